"""Error against step size or modes, log-log."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from service.reports.labels import Comparison
from service.reports.series import Abscissa, LabelledSeries, error_measure, labelled_series
from service.reports.style import COLOURS, DASHES, MARKERS, literal, settings_caption

_MOST_TICKS = 8
_GUIDE_OFFSET = 0.85


def _legend_entry(each: LabelledSeries, name_measure: bool) -> str:
    series, facts = each.series, []
    if series["fitted_rate"] is not None:
        interval = series["fitted_rate_ci"]
        margin = (
            f" ± {max((interval[1] - interval[0]) / 2, 0.001):.3f}" if interval and interval[1] > interval[0] else ""
        )
        facts.append(f"rate {series['fitted_rate']:.3f}{margin}")
    if series["theoretical_rate"] is not None:
        facts.append(f"theory {series['theoretical_rate']:.3g}")
    if name_measure:
        facts.append(error_measure(each.job))
    return literal(each.label, 50, 2) + (f": {', '.join(facts)}" if facts else "")


def _draw_series(axes: Axes, index: int, series: dict[str, Any], abscissa: Abscissa) -> Line2D:
    colour, marker, dashes = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)], DASHES[index // 7 % 3]
    look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 6, "markerfacecolor": "none"}
    look["linestyle"] = dashes
    rows = [row for row in series["rows"] if row["error"] > 0]  # Zero has no place on this scale.
    if rows:
        x = np.array([row[abscissa.field] for row in rows], dtype=float)
        errors, bars = np.array([[row["error"], 1.96 * (row["error_stderr"] or 0)] for row in rows]).T
        axes.errorbar(x, errors, [np.minimum(bars, 0.99 * errors), bars], capsize=2, lw=1.3, **look)
        if series["theoretical_rate"] is not None:
            slope = series["theoretical_rate"] * abscissa.slope_sign
            axes.plot(x, _GUIDE_OFFSET * errors[-1] * (x / x[-1]) ** slope, ":", color=colour, lw=1.2)
    return Line2D([], [], **look)


def _label_axes(axes: Axes, abscissa: Abscissa, every: Sequence[LabelledSeries], measures: set[str]) -> None:
    places = sorted({row[abscissa.field] for each in every for row in each.series["rows"]})
    axes.set_xlim(places[0] / 1.15, places[-1] * 1.15)
    if len(places) <= _MOST_TICKS:
        axes.set_xticks(places, [format(place, abscissa.tick_format) for place in places])
        axes.xaxis.set_minor_locator(NullLocator())
    low, high = axes.get_ylim()
    if 3 < high / low < 100 and low > 1e-5 and high < 1e4:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low > 10 else (1, 1.5, 2, 3, 4, 6, 8)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, position: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(abscissa.label)
    axes.set_ylabel(min(measures) if len(measures) == 1 else "RMS distance (see the legend)")
    axes.grid(True)


def draw_studies(axes: Axes, abscissa: Abscissa, comparison: Comparison) -> None:
    every = labelled_series(comparison)
    measures = set(map(error_measure, comparison.jobs))
    axes.set(xscale="log", yscale="log")
    handles = [_draw_series(axes, index, each.series, abscissa) for index, each in enumerate(every)]
    entries = [_legend_entry(each, len(measures) > 1) for each in every]
    if not axes.has_data():
        axes.text(0.5, 0.5, "Every error is zero.", ha="center", transform=axes.transAxes)
    elif any(each.series["theoretical_rate"] is not None for each in every):
        handles.append(Line2D([], [], linestyle=":", color="0.3"))
        entries.append("slope of the theoretical order")
    _label_axes(axes, abscissa, every, measures)
    axes.set_title(settings_caption(comparison.shared_settings(), 80), fontsize=8.5, color="0.3")
    # A leading space keeps a label that starts with an underscore from being dropped.
    legend = axes.legend(handles, [f" {entry}" for entry in entries], loc="upper left", bbox_to_anchor=(0, -0.16))
    legend.set_title("Bars and ± are 95% intervals.", FontProperties(size=8.5))
    legend.set_alignment("left")
