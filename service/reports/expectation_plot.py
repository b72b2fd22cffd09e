"""The multilevel plots: each level's mean, variance and samples."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from service.reports.base import Job, Picture
from service.reports.labels import Comparison
from service.reports.quantities import quantities
from service.reports.style import FULL_WIDTH, Legend, literal, look

_NAN = float("nan")


def _draw_levels(axes: Axes, curves: Sequence[Sequence[float]], label: str, count: int) -> None:
    axes.set(xlabel="level", ylabel=label, xlim=(-0.3, count - 0.7))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if not any(any(curve) for curve in curves):
        axes.text(0.5, 0.5, "zero on every level", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    for index, curve in enumerate(curves):
        axes.plot([abs(value or _NAN) for value in curve], **look(index))  # Zero has no place on this scale.
    axes.set_yscale("log")
    axes.grid(True)


def _draw(job: Job, legend: Legend, figure: SubFigure) -> None:
    levels = job["result"]["levels"]
    means, variances, samples = figure.subplots(1, 3)
    for axes, field, label in ((means, "mean", "|mean|"), (variances, "variance", "variance")):
        _draw_levels(axes, list(zip(*(level[field] for level in levels), strict=True)), label, len(levels))
    _draw_levels(samples, [[level["samples"] for level in levels]], "samples", len(levels))
    samples.lines[0].set_color("0.2")
    legend.draw(figure)


def levels_picture(job: Job) -> Picture:
    entries = [(literal(quantity.label, 30, 1), look(index)) for index, quantity in enumerate(quantities(job))]
    legend = Legend(entries, FULL_WIDTH, "Level 0 holds the value itself, and each later one a correction.")
    return Picture(FULL_WIDTH, 3 + legend.height, Comparison([job]).shared_settings(), partial(_draw, job, legend))
