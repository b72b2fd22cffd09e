"""An expectation's answer, above the multilevel plots: each level's mean, variance and samples."""

from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.quantities import quantities
from fracspde_service.reports.job import ExpectationJob, Fields
from fracspde_service.reports.panels import Panel, Picture
from fracspde_service.reports.plots.style import FULL_WIDTH, Legend, legend_label, literal, look

_NAN = float("nan")
_NOTES = ["± gives the bound on the error, at 95%. Level 0 holds the value itself, and each later one a correction."]
_FIGURES = {"mean": "|mean|", "variance": "variance", "samples": "samples"}


def _labels(job: ExpectationJob) -> list[str]:
    return [legend_label(literal(quantity.label, 30, 1)) for quantity in quantities(job)]


def _draw_levels(job: ExpectationJob, field: str, axes: Axes, fields: Fields) -> None:
    levels = job.result.levels
    axes.set(xlabel="level", ylabel=_FIGURES[field], xlim=(-0.3, len(levels) - 0.7))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if field == "samples":
        axes.semilogy([getattr(level, field) for level in levels], **look(0) | {"color": "0.2"})
        return
    curves = list(zip(*(getattr(level, field) for level in levels), strict=True))
    if not any(any(curve) for curve in curves):
        axes.text(0.5, 0.5, "zero on every level", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    for index, (curve, label) in enumerate(zip(curves, _labels(job), strict=True)):
        sizes = [abs(value or _NAN) for value in curve]  # Zero has no place on this scale.
        axes.semilogy(sizes, label=label, **look(index, axes))


def _draw(job: ExpectationJob, answer: str, legend: Legend, figure: SubFigure) -> None:
    figure.suptitle(answer, fontweight="bold")
    for axes, field in zip(figure.subplots(1, len(_FIGURES)), _FIGURES, strict=True):
        _draw_levels(job, field, axes, {})
        axes.grid(True)
    legend.draw(figure)


def levels_picture(job: ExpectationJob, answers: Sequence[str]) -> Picture:
    legend = Legend([(label, look(index)) for index, label in enumerate(_labels(job))], FULL_WIDTH)
    answer = literal("; ".join(answers), 90, 3)
    height = 3.1 + 0.2 * len(answer.splitlines()) + legend.height
    return Picture(FULL_WIDTH, height, Comparison([job]).shared_settings(), partial(_draw, job, answer, legend), _NOTES)


def level_panels(job: ExpectationJob) -> Iterator[Panel]:
    for field in _FIGURES:
        yield Panel(f"level-{field}", partial(_draw_levels, job, field), has_legend=field != "samples")
