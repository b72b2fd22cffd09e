"""Figures, and figures as files. matplotlib's settings are global, so call this from one thread of a process."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from service import reports
from service.exports.fields import read_fields
from service.reports import captions
from service.reports.base import Fields, Job, Picture
from service.reports.labels import Comparison, provenance
from service.reports.problems import components_in
from service.reports.style import RC, SMALL, literal, settings_caption

_WARNING_COLOUR = "#A8320A"
_MOST_WARNINGS_IN_FULL = 4
_SETTINGS_LINES_A_COMPONENT = 4
_LINE_INCHES = 0.15
_LETTERS_AN_INCH = 14.3
_MARGIN_INCHES = 0.08
_SCREEN_PIXELS_AN_INCH = 80
_SAVING_SETTINGS = ("savefig.", "pdf.", "ps.", "svg.")


@contextmanager
def house_style() -> Iterator[None]:
    # From the defaults, since a user's own settings might hand names to LaTeX.
    with matplotlib.style.context(["default", RC]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class HouseFigure(Figure):
    """Keeps its style in a user's hands, where it is saved and shown outside `house_style`."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """How it is saved stays the user's choice. PdfPages reads the font type again as it closes, and must agree."""
        users = {key: value for key, value in matplotlib.rcParams.items() if key.startswith(_SAVING_SETTINGS)}
        if users["savefig.dpi"] == "figure":
            del users["savefig.dpi"]
        with house_style(), matplotlib.rc_context(users):
            super().savefig(*arguments, **options)

    def show(self, warn: bool = True) -> None:
        """In a window. Only now does pyplot get the figure, and it keeps it until that is closed."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda **options: self)  # type: ignore[arg-type]
        pyplot.show()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Jupyter shows a plain Figure only once pyplot has been used."""
        with house_style():
            self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue(), {"width": round(_SCREEN_PIXELS_AN_INCH * self.get_figwidth())}


def _inches(text: str, line_inches: float = _LINE_INCHES) -> float:
    return line_inches * len(text.splitlines()) + _MARGIN_INCHES if text else 0


def _warning_text(comparison: Comparison, letters: int, bare: bool) -> str:
    lines = captions.warnings(comparison)
    if bare or len(lines) > _MOST_WARNINGS_IN_FULL:
        lines = captions.brief_warnings(comparison, end="")
    return "\n".join(literal(line, letters, 8) for line in lines)


def framed(pictures: Sequence[Picture], jobs: Sequence[Job], bare: bool) -> HouseFigure:
    """The pictures side by side, under the title and their parameters, and above their notes and the warnings."""
    comparison, widths = Comparison(jobs), [picture.width for picture in pictures]
    width = sum(widths)
    title = "" if bare else literal(comparison.name, int(10 * width))
    lines = _SETTINGS_LINES_A_COMPONENT * max(len(components_in(job["spec"])) for job in jobs)
    captioned = [] if bare else pictures
    settings = [settings_caption(each.settings, int(_LETTERS_AN_INCH * each.width), lines) for each in captioned]
    warning = _warning_text(comparison, int(_LETTERS_AN_INCH * width), bare)
    sentences = dict.fromkeys(note for each in captioned for note in each.notes)
    notes = "\n".join(literal(note, int(_LETTERS_AN_INCH * width)) for note in sentences)
    title_height, foot = _inches(title, 0.2), _inches(notes) + _inches(warning)
    body = max(picture.height for picture in pictures)
    head = title_height + max(map(_inches, settings), default=0)
    height = head + body + foot

    figure = HouseFigure(figsize=(width, height), layout="constrained")
    # Empty strips keep the room for the text, which the layout does not see.
    # One without text is left out: a ratio near 0 beside a tall picture makes the layout's solver fail, or abort.
    strips = [inches for inches in (head, body, foot) if inches]
    grid = figure.add_gridspec(len(strips), len(widths), width_ratios=widths, height_ratios=strips, hspace=0, wspace=0)
    for index, picture in enumerate(pictures):
        picture.draw(figure.add_subfigure(grid[1 if head else 0, index]))
    if title:
        figure.text(0.5, 1 - _MARGIN_INCHES / height, title, ha="center", va="top", fontsize=11)
    for index, line in enumerate(settings):
        middle, top = (sum(widths[:index]) + widths[index] / 2) / width, 1 - (title_height + _MARGIN_INCHES) / height
        figure.text(middle, top, line, ha="center", va="top", fontsize=SMALL, color="0.3")
    if notes:
        bottom = (_inches(warning) + _MARGIN_INCHES) / height
        figure.text(0.5, bottom, notes, ha="center", va="bottom", fontsize=SMALL, color="0.3")
    if warning:
        corner = 2 * _MARGIN_INCHES / width, _MARGIN_INCHES / height
        figure.text(*corner, warning, va="bottom", fontsize=7.5 if bare else SMALL, color=_WARNING_COLOUR)
    return figure


def figure_of(jobs: Sequence[Job], fields: Fields | None = None, *, bare: bool = False) -> HouseFigure:
    """One job's plot, with its fields if it has any, or the plot that several share.

    A `bare` one has no title, no line of parameters and no notes, and gives warnings by their codes.
    """
    with house_style():
        return framed(reports.pictures(jobs, fields or {}), jobs, bare)


def plot_files(
    jobs: Sequence[Job], file_types: Sequence[str], npz: bytes | None = None, *, bare: bool = False
) -> Iterator[bytes]:
    """One figure as each of svg, png or pdf."""
    source = "\n".join(map(provenance, jobs))
    figure = figure_of(jobs, read_fields(npz) if npz else None, bare=bare)
    for file_type in file_types:
        file, metadata = io.BytesIO(), {"Subject" if file_type == "pdf" else "Description": source}
        with house_style():
            figure.savefig(file, format=file_type, metadata=metadata)
            figure.set_layout_engine("none")  # Laying out is most of the work, and once is enough.
        yield file.getvalue()


def plot(jobs: Sequence[Job], file_type: str, npz: bytes | None = None, *, bare: bool = False) -> bytes:
    return next(plot_files(jobs, [file_type], npz, bare=bare))
