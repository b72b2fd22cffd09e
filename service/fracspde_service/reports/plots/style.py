"""What all plots look like."""

import math
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.rcsetup import cycler
from matplotlib.typing import ColorType

from fracspde_service.reports.captions.numbers import exact_column
from fracspde_service.reports.captions.phrases import Phrase, parts_of
from fracspde_service.reports.captions.settings import one_line
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_solver.formula.typeset import to_latex

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes differ too, for print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dvp"
DASHES = ("-", "--", "-.")
FULL_WIDTH = 9.5
PANEL_HEIGHT = 2.6
SMALL = 8.5
_PANELS_ACROSS = 3

Row = tuple[float, Callable[[SubFigure], None]]  # It is a height in inches, and how to draw that part of a picture.

RC: dict[Any, Any] = {
    "font.size": 10,
    "axes.prop_cycle": cycler(color=COLOURS),
    "lines.linewidth": 1.3,
    "lines.markersize": 5.5,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "grid.color": "0.9",
    "savefig.dpi": 160,
    "svg.fonttype": "path",  # The letters are drawn, so a reader needs no font.
    "pdf.fonttype": 42,  # Journals refuse Type 3.
}


def colour(index: int) -> ColorType:
    """Of the style in force, which in a user's axes is the user's."""
    colours: list[ColorType] = rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
    return colours[index % len(colours)]


def next_colour(axes: Axes) -> ColorType:
    """The one that the axes' next curve would get. They then go on to the following one."""
    (line,) = axes.plot([], [])
    line.remove()
    return line.get_color()


def line_width(share: float) -> float:
    return float(share * rcParams["lines.linewidth"])


def marker_size(share: float) -> float:
    return float(share * rcParams["lines.markersize"])


def small_font() -> Any:
    return rcParams["legend.fontsize"]


def look(index: int, axes: Axes | None = None) -> dict[str, Any]:
    """The line and marker of the curve with this number. In `axes` that have curves, it goes on from their colours."""
    return {
        "color": next_colour(axes) if axes else colour(index),
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": DASHES[index // len(COLOURS) % len(DASHES)],
        "markerfacecolor": "none",
    }


def legend_label(text: str) -> str:
    """matplotlib drops a label that starts with an underscore."""
    return f" {text}" if text.startswith("_") else text


def tick_texts(places: Sequence[float], significant: int = 6) -> list[str]:
    texts = exact_column(places, significant)
    return [re.sub(r"(.*)e(.*)", r"$\1{\\times}10^{\2}$", text).replace(r"$1{\times}", "$") for text in texts]


def settings_caption(settings: str, width: int, lines: int) -> str:
    """Wrapped between settings, not within one."""
    return literal(re.sub(r"(?<!,) | (?![^,=]+ = )", "\u00a0", settings), width, lines).replace("\u00a0", " ")


def literal(text: str, width: int = 80, lines: int = 3) -> str:
    """Users' text, wrapped. With every $ escaped, matplotlib reads none of it as mathematics."""
    wrapped = textwrap.wrap(one_line(text), width, break_on_hyphens=False)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 1] + "…"]
    return "\n".join(wrapped).replace("$", r"\$")


def typeset(text: str, width: int, lines: int) -> str:
    """A phrase with its formulas as mathematics, if it fits one line and matplotlib can set them; or else as typed."""
    trees = [tree_of(part) for part in parts_of(text)]
    if not any(trees) or len(text) > width or re.search(r"[$\\]", text):
        return literal(text, width, lines)
    pieces = (f"${to_latex(tree)}$" if tree else Phrase(part) for part, tree in zip(parts_of(text), trees, strict=True))
    line = one_line("".join(pieces))
    try:
        MathTextParser("path").parse(line)
    except ValueError:
        return literal(text, width, lines)
    return line


def spaced_ticks(places: Sequence[float], most: float) -> list[float]:
    """Those of some rising places that have room for their labels on a logarithmic axis."""
    least_ratio = (places[-1] / places[0]) ** (1 / most)
    ticks = [places[0]]
    for place in places[1:]:
        if place >= ticks[-1] * least_ratio:
            ticks.append(place)
    return ticks


def hide_rounding(axes: Axes) -> None:
    """Draws a conserved quantity as the flat line that it is, rather than magnify its last digits."""
    low, high = axes.get_ylim()
    if high - low < 1e-10 * abs(high):
        axes.set_ylim(low - 0.05 * abs(low), high + 0.05 * abs(high))


def panel_rows(count: int) -> int:
    return math.ceil(count / _PANELS_ACROSS)


def panel_grid(figure: SubFigure, count: int) -> list[Axes]:
    """Panels of one size, in rows that are as full as they can be."""
    rows = panel_rows(count)
    grid = figure.add_gridspec(rows, math.ceil(count / rows))
    return [figure.add_subplot(grid[index]) for index in range(count)]


def draw_rows(rows: Sequence[Row], figure: SubFigure) -> None:
    parts = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=[height for height, _ in rows])[:, 0]
    for part, (_, draw) in zip(parts, rows, strict=True):
        draw(part)


@dataclass(frozen=True)
class Legend:
    """One legend below all the panels, in as many columns as fit. An entry is its text and the look of its line."""

    entries: Sequence[tuple[str, dict[str, Any]]]
    width: float

    @property
    def _columns(self) -> int:
        longest = max((len(line) for text, _ in self.entries for line in text.split("\n")), default=0)
        return max(1, min(len(self.entries), int(self.width / (0.7 + 0.068 * longest))))

    @property
    def height(self) -> float:
        lines = sum(text.count("\n") + 1 for text, _ in self.entries)
        return 0.15 + 0.2 * math.ceil(lines / self._columns) if self.entries else 0

    def draw(self, figure: SubFigure) -> None:
        if not self.entries:
            return
        handles = [Line2D([], [], **line) for _, line in self.entries]
        texts = [legend_label(text) for text, _ in self.entries]
        figure.legend(handles, texts, loc="outside lower center", ncols=self._columns)
