"""An expectation: its values with their bounds, and the levels that they were summed from."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from fracspde_service.reports.captions import numbers, titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.numbers import ABSENT, brackets_note, measured_column, rough_column
from fracspde_service.reports.captions.quantities import Quantity, definitions, quantities
from fracspde_service.reports.captions.settings import shown
from fracspde_service.reports.job import ExpectationJob, Fields
from fracspde_service.reports.kinds.base import Report
from fracspde_service.reports.panels import Panel, Picture
from fracspde_service.reports.tables.sweep import Sweep
from fracspde_service.reports.tables.table import Column, Table

_MOST_DIGITS = 15
_BOUND_NOTE = "The bound is the estimated bias plus 1.96 standard errors: the error is within it with probability 95%."
_LEVELS_NOTE = "The first level holds the value itself, and each later one a correction to it."


def _digits(means: Sequence[float], tolerance: float) -> int:
    """Enough to show a hundredth of the tolerance."""
    wanted = numbers.exponent_of(max(map(abs, means))) - numbers.exponent_of(tolerance) + 3
    return min(max(wanted, numbers.SIGNIFICANT), _MOST_DIGITS)


def _verdict(bound: float | None, tolerance: float) -> str:
    if bound is None:
        return "unknown"
    return "yes" if bound <= tolerance else "no"


def _values_table(job: ExpectationJob) -> Table:
    alone, every, tolerance = Comparison([job]), list(quantities(job)), job.spec.tolerance
    means, stderrs = [each.means[0] for each in every], [each.stderrs[0] for each in every]
    bounds = [each.bounds[0] for each in every]
    texts = {
        "Mean": measured_column(means, stderrs, _digits(means, tolerance)),
        "Standard error": rough_column(stderrs, ABSENT),
        "Bias": rough_column([each.biases[0] for each in every], ABSENT),
        "Bound": rough_column(bounds, ABSENT),
        "Within tolerance": [_verdict(bound, tolerance) for bound in bounds],
    }
    verdict = "The tolerance was met." if job.result.tolerance_met else "The tolerance was not met."
    notes = [verdict, *brackets_note(stderrs), _BOUND_NOTE, *definitions(every), *titles.memory_notes([job])]
    return Table(
        name=alone.name or "expectation",
        title=titles.title("Expectations at the final time", alone),
        key_headings=("Quantity",),
        keys=[(each.label,) for each in every],
        columns=[Column("", (heading,), [(text,) for text in column]) for heading, column in texts.items()],
        notes=[*notes, *titles.job_notes(alone)],
        warnings=titles.warnings(alone),
    )


def _answers(job: ExpectationJob) -> Iterator[str]:
    for each in quantities(job):
        (mean,) = measured_column(each.means, significant=_digits(each.means, job.spec.tolerance))
        (bound,) = rough_column(each.bounds, "unknown")
        yield f"{each.label}: {mean} ± {bound}"


def _levels_table(job: ExpectationJob) -> Table:
    alone, levels = Comparison([job]), job.result.levels
    sizes = [(shown(level.modes), str(level.steps), str(level.samples)) for level in levels]
    columns = [Column("", ("Modes", "Steps", "Samples"), list(sizes))]
    for index, quantity in enumerate(quantities(job)):
        means = measured_column([level.mean[index] for level in levels])
        variances = rough_column([level.variance[index] for level in levels], ABSENT)
        columns.append(Column(quantity.label, ("Mean", "Variance"), list(zip(means, variances, strict=True))))
    return Table(
        name=f"{alone.name or 'expectation'} levels",
        title=f"{alone.name.rstrip('.')}. The levels." if alone.name else "The levels of the expectations.",
        key_headings=("Level",),
        keys=[(str(number),) for number in range(len(levels))],
        columns=columns,
        notes=[_LEVELS_NOTE],
        warnings=titles.brief_warnings(alone),
    )


def _swept_column(tolerance: float, quantity: Quantity) -> Column:
    means = measured_column(quantity.means, quantity.stderrs, _digits(quantity.means, tolerance))
    bounds = rough_column(quantity.bounds, ABSENT)
    return Column(quantity.label, ("Mean", "Bound"), list(zip(means, bounds, strict=True)))


class ExpectationReport(Report[ExpectationJob]):
    stands_alone = is_table_first = True
    plot_description = "Plots of each level's mean, variance and samples"
    dimensions = ("quantity",)

    def tables(self, jobs: Sequence[ExpectationJob]) -> list[Table]:
        if len(jobs) == 1:
            return [_values_table(jobs[0]), _levels_table(jobs[0])]
        column_of = partial(_swept_column, min(job.spec.tolerance for job in jobs))
        notes = [*brackets_note(each.stderrs[0] for job in jobs for each in quantities(job)), _BOUND_NOTE]
        return [Sweep(jobs).table("Expectations at the final time", column_of, notes)]

    def measurements(self, job: ExpectationJob) -> Iterator[dict[str, Any]]:
        for quantity in quantities(job):
            yield {
                "quantity": quantity.name,
                "time": job.result.times[0],
                "mean": quantity.means[0],
                "stderr": quantity.stderrs[0],
                "bias": quantity.biases[0],
                "bound": quantity.bounds[0],
                "tolerance": job.spec.tolerance,
                "tolerance_met": job.result.tolerance_met,
            }

    def picture(self, jobs: Sequence[ExpectationJob], fields: Fields) -> Picture:
        from fracspde_service.reports.plots.expectation import levels_picture
        from fracspde_service.reports.plots.sweep import sweep_picture

        return levels_picture(jobs[0], list(_answers(jobs[0]))) if len(jobs) == 1 else sweep_picture(Sweep(jobs))

    def panels(self, jobs: Sequence[ExpectationJob]) -> Iterator[Panel]:
        from fracspde_service.reports.plots.expectation import level_panels
        from fracspde_service.reports.plots.sweep import sweep_panels

        return level_panels(jobs[0]) if len(jobs) == 1 else sweep_panels(Sweep(jobs))
