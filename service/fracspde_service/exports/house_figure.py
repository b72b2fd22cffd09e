"""Figures that keep our style. matplotlib's settings are global, so use them from one thread of a process."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from fracspde_service.exports.latex_text import unicode_declarations
from fracspde_service.reports.plots.style import RC

WARNING_COLOUR = "#A8320A"
_SCREEN_PIXELS_AN_INCH, _LEAST_SCREEN_PIXELS = 80, 420
_SAVING_SETTINGS = ("savefig.", "pdf.", "pgf.", "ps.", "svg.")


@contextmanager
def house_style(changes: Mapping[str, Any] | None = None) -> Iterator[None]:
    # From the defaults, since a user's own settings might hand names to LaTeX.
    with matplotlib.style.context(["default", RC | dict(changes or {})]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class HouseFigure(Figure):
    """Keeps its style in a user's hands, where it is saved and shown outside `house_style`."""

    style_changes: Mapping[str, Any] | None = None

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """How it is saved stays the user's choice. PdfPages reads the font type again as it closes, and must agree."""
        users = {key: value for key, value in matplotlib.rcParams.items() if key.startswith(_SAVING_SETTINGS)}
        if users["savefig.dpi"] == "figure":
            del users["savefig.dpi"]
        if users["pgf.texsystem"] == "pdflatex":
            users["pgf.preamble"] = f"{unicode_declarations()}\n{users['pgf.preamble']}"
        with house_style(self.style_changes), matplotlib.rc_context(users):
            super().savefig(*arguments, **options)

    def make_current(self) -> None:
        """For `plt.savefig` and `plt.show`. pyplot keeps it until it is closed."""
        from matplotlib import pyplot

        if self.canvas.manager is None or not pyplot.fignum_exists(self.canvas.manager.num):
            pyplot.figure(FigureClass=lambda **options: self)  # type: ignore[arg-type]

    def show(self, warn: bool = True) -> None:
        from matplotlib import pyplot

        self.make_current()
        pyplot.show()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Jupyter shows a plain Figure only once pyplot has been used."""
        with house_style(self.style_changes):
            self.savefig(file := io.BytesIO(), format="png")
        width = max(round(_SCREEN_PIXELS_AN_INCH * self.get_figwidth()), _LEAST_SCREEN_PIXELS)
        return file.getvalue(), {"width": width}

    def _repr_mimebundle_(self, **options: Any) -> None:
        """Jupyter is about to show it. It would do so again at the cell's end, if pyplot still had it."""
        if self.canvas.manager and "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)
