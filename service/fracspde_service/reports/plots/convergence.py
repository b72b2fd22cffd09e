"""Error against step size or modes, log-log."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.numbers import Z_95, exact_column
from fracspde_service.reports.captions.phrases import joined
from fracspde_service.reports.captions.series import (
    Abscissa,
    LabelledSeries,
    error_measure,
    labelled_series,
    theory_notes,
)
from fracspde_service.reports.captions.titles import marked
from fracspde_service.reports.job import StudyJob
from fracspde_service.reports.panels import Picture
from fracspde_service.reports.plots import style
from fracspde_service.reports.plots.style import Legend, legend_label, look, typeset
from fracspde_solver.model.results import Series

_TICKS_AN_INCH = 1.7
_MOST_SERIES_TOGETHER, _SERIES_A_PANEL = 10, 8
_WIDTH = 6.2
_LONGEST_LABEL = 100
_LETTERS_A_LABEL = 35
_BARS_NOTE = "Bars and ± are 95% intervals."
_GUIDE_OFFSET = 0.85


def _legend_entry(each: LabelledSeries, name_measure: bool, width: int = 76) -> str:
    series, facts = each.series, []
    if series.fitted_rate is not None:
        interval = series.fitted_rate_ci
        margin = (
            f" ± {max((interval[1] - interval[0]) / 2, 0.001):.3f}" if interval and interval[1] > interval[0] else ""
        )
        facts.append(f"rate {series.fitted_rate:.3f}{margin}")
    if series.theoretical_rate is not None:
        facts.append(f"theory {series.theoretical_rate:.3g}{each.theory_mark}")
    if name_measure:
        facts.append(error_measure(each.job))
    label = each.label if len(each.label) <= _LONGEST_LABEL else each.label[:_LONGEST_LABEL] + "…"
    return typeset(joined([label, joined(facts)], ": "), width, 5)


def _brief_entry(each: LabelledSeries, name_measure: bool) -> str:
    """For a lone panel, which has less room."""
    rate = each.series.fitted_rate
    facts = ["" if rate is None else f"rate {rate:.2f}", error_measure(each.job) if name_measure else ""]
    return legend_label(typeset(joined([each.label, joined(facts)], ": "), 50, 3))


def _draw_series(axes: Axes, line: dict[str, Any], series: Series, abscissa: Abscissa) -> None:
    rows = [row for row in series.rows if row.error > 0]  # Zero has no place on this scale.
    if not rows:
        return
    x = np.array([getattr(row, abscissa.field) for row in rows], dtype=float)
    errors, bars = np.array([[row.error, Z_95 * (row.error_stderr or 0)] for row in rows]).T
    open_below = bars >= errors  # Such a bar has no lower end on this scale, and gets an arrow.
    axes.errorbar(x, errors, [np.where(open_below, 0, bars), bars], capsize=2, **line)
    if open_below.any():
        tops = errors[open_below]
        axes.errorbar(x[open_below], tops, 0.6 * tops, uplims=True, fmt="none", color=line["color"])
    if series.theoretical_rate is not None:
        slope = series.theoretical_rate * abscissa.slope_sign
        axes.plot(
            x, _GUIDE_OFFSET * errors[-1] * (x / x[-1]) ** slope, ":", color=line["color"], lw=style.line_width(0.9)
        )


def tick_labels(places: Sequence[float], final_times: set[float]) -> list[str]:
    """Whole numbers and fractions such as 1/32; failing that, shares of T; failing that, decimals."""
    fractions = [Fraction(place).limit_denominator(10**7) for place in places]
    exact = all(math.isclose(fraction, place) for fraction, place in zip(fractions, places, strict=True))
    if exact and all(fraction.numerator < 10 or fraction.denominator == 1 for fraction in fractions):
        return list(map(str, fractions))
    if len(final_times) == 1:
        return [f"T/{round(min(final_times) / place)}" for place in places]
    return style.tick_texts(places, significant=3)


def _label_axes(axes: Axes, abscissa: Abscissa, every: Sequence[LabelledSeries], measures: set[str]) -> None:
    places = sorted({getattr(row, abscissa.field) for each in every for row in each.series.rows})
    axes.set_xlim(places[0] / 1.15, places[-1] * 1.15)
    ticks = style.spaced_ticks(places, _TICKS_AN_INCH * axes.bbox.width / axes.figure.dpi)
    axes.set_xticks(ticks, tick_labels(ticks, {each.job.spec.problem.final_time for each in every}))
    axes.xaxis.set_minor_locator(NullLocator())
    low, high = axes.get_ylim()
    if 3 < high / low < 100 and low > 1e-5 and high < 1e4:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low > 10 else (1, 1.5, 2, 3, 4, 6, 8)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, position: exact_column([value], 6)[0]))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(abscissa.label)
    axes.set_ylabel(style.literal(min(measures), _LETTERS_A_LABEL, 3) if len(measures) == 1 else "error")


def draw_studies(axes: Axes, abscissa: Abscissa, every: Sequence[LabelledSeries], measures: set[str]) -> None:
    axes.set(xscale="log", yscale="log")
    for index, each in enumerate(every):
        line = look(index, axes) | {"label": _brief_entry(each, len(measures) > 1)}
        _draw_series(axes, line, each.series, abscissa)
    if not axes.has_data():
        axes.text(0.5, 0.5, "all errors = 0", ha="center", transform=axes.transAxes)
    _label_axes(axes, abscissa, every, measures)


def _groups(comparison: Comparison[StudyJob]) -> list[Comparison[StudyJob]]:
    """Few enough series for a panel each: by the first setting that differs, unless that leaves single curves."""
    jobs, varied = comparison.jobs, comparison.varied
    most_series = max(len(job.result.series) for job in jobs)
    by_value: dict[str, list[StudyJob]] = {}
    is_grid = varied and (most_series > 1 or len(set(varied[0])) <= len(jobs) / 2)
    for index, job in enumerate(jobs):
        by_value.setdefault(varied[0][index].shown if is_grid else "", []).append(job)
    size = max(1, _SERIES_A_PANEL // most_series)
    groups = [alike[start : start + size] for alike in by_value.values() for start in range(0, len(alike), size)]
    return [Comparison(group, comparison.along_rows) for group in groups]


def _panel_title(group: Comparison[StudyJob], whole: Comparison[StudyJob]) -> str:
    """What the group's jobs have in common, and the others have not."""
    first = group.jobs[0]
    common = [each for key, each in whole.differences(first).items() if key not in group.differences(first)]
    title = joined(each.sentence for each in common)
    return marked(title, first) if len(group.jobs) == 1 else title


def _panels_picture(abscissa: Abscissa, comparison: Comparison[StudyJob], measures: set[str]) -> Picture:
    groups = _groups(comparison)
    series = [labelled_series(group) for group in groups]
    entries = [[_legend_entry(each, len(measures) > 1, width=42) for each in every] for every in series]
    legend_lines = max(sum(entry.count("\n") + 1 for entry in panel) for panel in entries)
    notes = [f"{_BARS_NOTE} Dotted lines have the slope of the theoretical order."]
    notes += theory_notes(labelled_series(comparison))

    def draw(figure: SubFigure) -> None:
        for axes, group, every, texts in zip(
            style.panel_grid(figure, len(groups)), groups, series, entries, strict=True
        ):
            draw_studies(axes, abscissa, every, measures)
            axes.grid(True)
            axes.set_title(typeset(_panel_title(group, comparison), 36, 2))
            axes.tick_params(labelsize=style.SMALL)
            axes.yaxis.label.set_fontsize(style.SMALL)
            handles = [Line2D([], [], **look(index)) for index in range(len(every))]
            below: dict[str, Any] = {"bbox_to_anchor": (-0.2, -0.22), "fontsize": 7.5, "labelspacing": 0.3}
            axes.legend(handles, list(map(legend_label, texts)), loc="upper left", **below)

    height = 0.15 + style.panel_rows(len(groups)) * (3.1 + 0.14 * legend_lines)
    return Picture(style.FULL_WIDTH, height, comparison.shared_settings(), draw, notes)


def studies_picture(abscissa: Abscissa, comparison: Comparison[StudyJob]) -> Picture:
    every = labelled_series(comparison)
    measures = set(map(error_measure, comparison.jobs))
    if len(every) > _MOST_SERIES_TOGETHER and len(comparison.jobs) > 1:
        return _panels_picture(abscissa, comparison, measures)
    entries = [(_legend_entry(each, len(measures) > 1), look(index)) for index, each in enumerate(every)]
    if any(each.series.theoretical_rate is not None for each in every):
        entries.append(("slope of the theoretical order", {"linestyle": ":", "color": "0.3"}))
    legend = Legend(entries, _WIDTH)

    def draw(figure: SubFigure) -> None:
        draw_studies(axes := figure.add_subplot(), abscissa, every, measures)
        axes.grid(True)
        legend.draw(figure)

    return Picture(_WIDTH, 4 + legend.height, comparison.shared_settings(), draw, [_BARS_NOTE, *theory_notes(every)])
