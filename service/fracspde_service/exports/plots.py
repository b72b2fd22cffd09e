"""A result's whole picture as a figure, one panel in a user's axes or a journal's column, and figures as files."""

import io
import math
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.text import Text

from fracspde_service import reports
from fracspde_service.exports.house_figure import WARNING_COLOUR, HouseFigure, house_style
from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison, provenance
from fracspde_service.reports.job import Fields, Job
from fracspde_service.reports.panels import Panel, Picture, panel_called
from fracspde_service.reports.plots.style import SMALL, literal, settings_caption

# In inches: 86 mm, which is a column of most journals that have two.
_COLUMN_WIDTH = 3.375
_SMALLEST_FONT = 7.5
_LETTERS_A_LINE = 54
_LETTERS_OF_A_HANDLE = 8
_LINE_INCHES = 0.15
_JOURNAL: dict[str, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "legend.fontsize": _SMALLEST_FONT,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "figure.constrained_layout.h_pad": 0.03,
    "figure.constrained_layout.w_pad": 0.03,
    "savefig.dpi": 400,
}
_MOST_WARNINGS_IN_FULL = 4
_SETTINGS_LINES_A_COMPONENT = 4
_LETTERS_AN_INCH = 14.3
_MARGIN_INCHES = 0.08
_METADATA_KEYS = {"pdf": "Subject", "png": "Description", "svg": "Description"}


def _own_texts(axes: Axes) -> list[Text]:
    legend = axes.get_legend()
    return [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts, *(legend.get_texts() if legend else ())]


def draw_into(axes: Axes, panel: Panel, fields: Fields) -> None:
    """In the style that is in force, which is the user's."""
    figure = axes.figure
    earlier = {text: text.get_text() for text in _own_texts(axes)}
    earlier_axes = {*figure.axes, *axes.child_axes}
    panel.draw(axes, fields)
    if panel.has_legend and axes.get_legend_handles_labels()[0]:
        axes.legend()
    added_axes: list[Any] = [each for each in (*figure.axes, *axes.child_axes) if each not in earlier_axes]
    for text in (text for each in (axes, *added_axes) for text in _own_texts(each)):
        if text.get_text() != earlier.get(text, ""):
            # Names are not LaTeX, and a user's font may lack a sign such as ‖.
            text.set_usetex(False)
            text.set_fontfamily([*rcParams["font.family"], "DejaVu Sans"])


def _add_legend(figure: HouseFigure, axes: Axes) -> float:
    """Below the axes, where it hides nothing. Returns its height."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return 0.0
    longest = max(len(line) for label in labels for line in label.split("\n"))
    columns = max(1, min(len(labels), _LETTERS_A_LINE // (longest + _LETTERS_OF_A_HANDLE)))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return 0.1 + _LINE_INCHES * math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)


def panel_figure(jobs: Sequence[Job], panel: Panel, fields: Fields) -> HouseFigure:
    """It has no title and no sentence. The codes of any warnings stand above it."""
    height = _COLUMN_WIDTH * panel.shape
    with house_style(_JOURNAL):
        # A constrained layout pushes the labels of a map, whose shape is fixed, out of the figure.
        figure = HouseFigure(figsize=(_COLUMN_WIDTH, height), layout="compressed")
        figure.style_changes = _JOURNAL
        panel.draw(axes := figure.add_subplot(), fields)
        height += _add_legend(figure, axes) if panel.has_legend else 0
        for line in titles.brief_warnings(Comparison(jobs), end=""):
            text = literal(line, _LETTERS_A_LINE, 4)
            figure.suptitle(text, fontsize=_SMALLEST_FONT, color=WARNING_COLOUR)
            height += _LINE_INCHES * len(text.splitlines())
        figure.set_figheight(height)
    return figure


def _inches(text: str, line_inches: float = _LINE_INCHES) -> float:
    return line_inches * len(text.splitlines()) + _MARGIN_INCHES if text else 0


def _warning_text(comparison: Comparison[Job], letters: int, bare: bool) -> str:
    lines = titles.warnings(comparison)
    if bare or len(lines) > _MOST_WARNINGS_IN_FULL:
        lines = titles.brief_warnings(comparison, end="")
    return "\n".join(literal(line, letters, 8) for line in lines)


def framed(pictures: Sequence[Picture], jobs: Sequence[Job], bare: bool) -> HouseFigure:
    """The pictures side by side, under the title and their parameters, and above their notes and the warnings."""
    comparison, widths = Comparison(jobs), [picture.width for picture in pictures]
    width = sum(widths)
    title = "" if bare else literal(comparison.name, int(10 * width))
    lines = _SETTINGS_LINES_A_COMPONENT * max(len(job.spec.problem.by_component) for job in jobs)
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
        figure.text(*corner, warning, va="bottom", fontsize=7.5 if bare else SMALL, color=WARNING_COLOUR)
    return figure


def figure_of(jobs: Sequence[Job], fields: Fields | None = None, *, bare: bool = False) -> HouseFigure:
    """One job's plot, with its fields if it has any, or the plot that several share.

    A `bare` one has no title, no line of parameters and no notes, and gives warnings by their codes.
    """
    with house_style():
        return framed(reports.pictures(jobs, fields or {}), jobs, bare)


def _as_file(figure: HouseFigure, jobs: Sequence[Job], file_type: str) -> bytes:
    file, source = io.BytesIO(), "\n".join(map(provenance, jobs))
    options = {"metadata": {_METADATA_KEYS[file_type]: source}} if file_type in _METADATA_KEYS else {}
    with house_style(figure.style_changes):
        figure.savefig(file, format=file_type, **options)
        figure.set_layout_engine("none")  # Laying out is most of the work, and once is enough.
    return file.getvalue()


def plot_files(
    jobs: Sequence[Job], file_types: Sequence[str], fields: Fields, *, bare: bool = False, panel: Panel | None = None
) -> Iterator[bytes]:
    """The whole picture or one panel, as a file of each type."""
    figure = panel_figure(jobs, panel, fields) if panel else figure_of(jobs, fields, bare=bare)
    return (_as_file(figure, jobs, file_type) for file_type in file_types)


def plot(
    jobs: Sequence[Job], file_type: str, fields: Fields | None = None, *, bare: bool = False, panel: str | None = None
) -> bytes:
    """Raises UnknownPanelError."""
    chosen = None if panel is None else panel_called(panel, reports.panels(jobs))
    return next(plot_files(jobs, [file_type], fields or {}, bare=bare, panel=chosen))
