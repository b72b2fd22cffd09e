"""Error against step size or modes, log-log."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from service.exports import labels
from service.exports.labels import ERROR_MEASURES, Job, LabelledSeries
from service.exports.style import COLOURS, DASHES, MARKERS, literal, settings_caption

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
        facts.append(ERROR_MEASURES[each.job["result"]["error_measure"]])
    return literal(each.label, 50, 2) + (f": {', '.join(facts)}" if facts else "")


def _draw_series(axes: Axes, index: int, series: dict[str, Any], unit: str) -> Line2D:
    colour, marker, dashes = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)], DASHES[index // 7 % 3]
    look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 6, "markerfacecolor": "none"}
    look["linestyle"] = dashes
    rows = [row for row in series["rows"] if row["error"] > 0]  # Zero has no place on this scale.
    if rows:
        x = np.array([row["step_size" if unit == "steps" else "modes"] for row in rows], dtype=float)
        errors, bars = np.array([[row["error"], 1.96 * (row["error_stderr"] or 0)] for row in rows]).T
        axes.errorbar(x, errors, [np.minimum(bars, 0.99 * errors), bars], capsize=2, lw=1.3, **look)
        if series["theoretical_rate"] is not None:
            slope = series["theoretical_rate"] * (1 if unit == "steps" else -1)
            axes.plot(x, _GUIDE_OFFSET * errors[-1] * (x / x[-1]) ** slope, ":", color=colour, lw=1.2)
    return Line2D([], [], **look)


def _label_axes(axes: Axes, unit: str, every: Sequence[LabelledSeries], measures: set[str]) -> None:
    key = "step_size" if unit == "steps" else "modes"
    places = sorted({row[key] for each in every for row in each.series["rows"]})
    axes.set_xlim(places[0] / 1.15, places[-1] * 1.15)
    if len(places) <= _MOST_TICKS:
        axes.set_xticks(places, [f"{place:.3g}" if unit == "steps" else str(place) for place in places])
        axes.xaxis.set_minor_locator(NullLocator())
    low, high = axes.get_ylim()
    if 3 < high / low < 100 and low > 1e-5 and high < 1e4:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low > 10 else (1, 1.5, 2, 3, 4, 6, 8)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, position: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("step size τ" if unit == "steps" else "modes on each axis")
    axes.set_ylabel(ERROR_MEASURES[min(measures)] if len(measures) == 1 else "RMS distance (see the legend)")
    axes.grid(True)


def _draw_studies(axes: Axes, unit: str, jobs: Sequence[Job]) -> None:
    every, measures = labels.labelled_series(jobs), {job["result"]["error_measure"] for job in jobs}
    axes.set(xscale="log", yscale="log")
    handles = [_draw_series(axes, index, each.series, unit) for index, each in enumerate(every)]
    entries = [_legend_entry(each, len(measures) > 1) for each in every]
    if not axes.has_data():
        axes.text(0.5, 0.5, "Every error is zero.", ha="center", transform=axes.transAxes)
    elif any(each.series["theoretical_rate"] is not None for each in every):
        handles.append(Line2D([], [], linestyle=":", color="0.3"))
        entries.append("slope of the theoretical order")
    _label_axes(axes, unit, every, measures)
    axes.set_title(settings_caption(labels.shared_settings(jobs), 80), fontsize=8.5, color="0.3")
    # A leading space keeps a label that starts with an underscore from being dropped.
    legend = axes.legend(handles, [f" {entry}" for entry in entries], loc="upper left", bbox_to_anchor=(0, -0.16))
    legend.set_title("Bars and ± are 95% intervals.", FontProperties(size=8.5))
    legend.set_alignment("left")


def study_figure(jobs: Sequence[Job]) -> Figure:
    groups = list(labels.studies_by_unit(jobs))
    entries = max(len(labels.labelled_series(group)) for _, group in groups)
    figure = Figure(figsize=(6.2 * len(groups), 4.9 + 0.22 * entries), layout="constrained")
    for axes, (unit, group) in zip(figure.subplots(1, len(groups), squeeze=False)[0], groups, strict=True):
        _draw_studies(axes, unit, group)
    if len(jobs) == 1 and jobs[0]["name"]:
        figure.suptitle(literal(jobs[0]["name"], 60))
    return figure
