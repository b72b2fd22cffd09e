"""Error against step size or modes, log-log."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from service.reports.base import Picture
from service.reports.labels import Comparison
from service.reports.numbers import Z_95
from service.reports.series import Abscissa, LabelledSeries, error_measure, labelled_series
from service.reports.style import FULL_WIDTH, Legend, literal, look, spaced_ticks

_MOST_TICKS = 9
_MOST_SERIES_NARROW = 12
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


def _draw_series(axes: Axes, index: int, series: dict[str, Any], abscissa: Abscissa) -> None:
    rows = [row for row in series["rows"] if row["error"] > 0]  # Zero has no place on this scale.
    if not rows:
        return
    x = np.array([row[abscissa.field] for row in rows], dtype=float)
    errors, bars = np.array([[row["error"], Z_95 * (row["error_stderr"] or 0)] for row in rows]).T
    axes.errorbar(x, errors, [np.minimum(bars, 0.99 * errors), bars], capsize=2, **look(index))
    if series["theoretical_rate"] is not None:
        slope = series["theoretical_rate"] * abscissa.slope_sign
        axes.plot(x, _GUIDE_OFFSET * errors[-1] * (x / x[-1]) ** slope, ":", color=look(index)["color"], lw=1.2)


def tick_labels(places: Sequence[float], final_times: set[float]) -> list[str]:
    """Whole numbers and fractions such as 1/32; failing that, shares of T; failing that, decimals."""
    fractions = [Fraction(place).limit_denominator(10**7) for place in places]
    exact = all(math.isclose(fraction, place) for fraction, place in zip(fractions, places, strict=True))
    if exact and all(fraction.numerator < 10 or fraction.denominator == 1 for fraction in fractions):
        return list(map(str, fractions))
    if len(final_times) == 1:
        return [f"T/{round(min(final_times) / place)}" for place in places]
    return [f"{place:.3g}" for place in places]


def _label_axes(axes: Axes, abscissa: Abscissa, every: Sequence[LabelledSeries], measures: set[str]) -> None:
    places = sorted({row[abscissa.field] for each in every for row in each.series["rows"]})
    axes.set_xlim(places[0] / 1.15, places[-1] * 1.15)
    ticks = spaced_ticks(places, _MOST_TICKS)
    axes.set_xticks(ticks, tick_labels(ticks, {each.job["spec"]["problem"]["final_time"] for each in every}))
    axes.xaxis.set_minor_locator(NullLocator())
    low, high = axes.get_ylim()
    if 3 < high / low < 100 and low > 1e-5 and high < 1e4:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low > 10 else (1, 1.5, 2, 3, 4, 6, 8)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, position: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(abscissa.label)
    axes.set_ylabel(min(measures) if len(measures) == 1 else "error (see the legend)")
    axes.grid(True)


def studies_picture(abscissa: Abscissa, comparison: Comparison) -> Picture:
    every = labelled_series(comparison)
    measures = set(map(error_measure, comparison.jobs))
    entries = [(_legend_entry(each, len(measures) > 1), look(index)) for index, each in enumerate(every)]
    if any(each.series["theoretical_rate"] is not None for each in every):
        entries.append(("slope of the theoretical order", {"linestyle": ":", "color": "0.3"}))
    width, height = (6.2, 4.0) if len(every) <= _MOST_SERIES_NARROW else (FULL_WIDTH, 5.5)
    legend = Legend(entries, width, "Bars and ± are 95% intervals.")

    def draw(figure: SubFigure) -> None:
        axes = figure.add_subplot(xscale="log", yscale="log")
        for index, each in enumerate(every):
            _draw_series(axes, index, each.series, abscissa)
        if not axes.has_data():
            axes.text(0.5, 0.5, "Every error is zero.", ha="center", transform=axes.transAxes)
        _label_axes(axes, abscissa, every, measures)
        legend.draw(figure)

    return Picture(width, height + legend.height, comparison.shared_settings(), draw)
