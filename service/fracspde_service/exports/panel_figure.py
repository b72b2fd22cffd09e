"""One panel: in a user's axes, or as a figure for a journal's column."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.text import Text

from fracspde_service.exports.house_figure import WARNING_COLOUR, HouseFigure, house_style
from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.job import Fields, Job
from fracspde_service.reports.panels import Panel
from fracspde_service.reports.plots.style import literal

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
