"""A simulation: its statistics at the output times."""

from collections.abc import Iterator, Sequence
from typing import Any

from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.numbers import brackets_note, exact_column, measured_column, rough_column
from fracspde_service.reports.captions.quantities import Quantity, definitions, quantities
from fracspde_service.reports.job import Fields, SimulationJob
from fracspde_service.reports.kinds.base import Report
from fracspde_service.reports.panels import Panel, Picture
from fracspde_service.reports.tables.sweep import Sweep
from fracspde_service.reports.tables.table import Column, Table

_BIAS_NOTE = "Bias is the estimated error of the steps and modes, shown where it exceeds the standard error."


def _column(quantity: Quantity) -> Column:
    means, biases = measured_column(quantity.means, quantity.stderrs), quantity.significant_biases
    if any(biases):
        return Column(quantity.label, ("Mean", "Bias"), list(zip(means, rough_column(biases), strict=True)))
    return Column(quantity.label, ("Mean",), [(mean,) for mean in means])


def _reading_notes(jobs: Sequence[SimulationJob], every: Sequence[Quantity]) -> list[str]:
    notes = brackets_note(stderr for each in every for stderr in each.stderrs)
    if any(any(each.significant_biases) for each in every):
        notes.append(_BIAS_NOTE)
    return [*notes, *titles.norm_notes(jobs)]


def _table(job: SimulationJob) -> Table:
    alone, every = Comparison([job]), list(quantities(job))
    return Table(
        name=alone.name or "simulation",
        title=titles.title("Simulation", alone),
        key_headings=("Time",),
        keys=[(time,) for time in exact_column(job.result.times, significant=8)],
        columns=[_column(quantity) for quantity in every],
        notes=[
            *_reading_notes([job], every),
            *definitions(every),
            *titles.memory_notes([job]),
            *titles.job_notes(alone),
        ],
        warnings=titles.warnings(alone),
        rows_are="output times",
    )


class SimulationReport(Report[SimulationJob]):
    has_fields = stands_alone = True
    plot_description = "Plots of the solution, and of the statistics in the table over time"
    dimensions = ("quantity", "time")

    def tables(self, jobs: Sequence[SimulationJob]) -> list[Table]:
        if len(jobs) == 1:
            return [_table(jobs[0])]
        sweep = Sweep(jobs)
        notes = _reading_notes(jobs, [finals.quantity for finals in sweep.finals])
        return [sweep.table("Final values", _column, notes)]

    def measurements(self, job: SimulationJob) -> Iterator[dict[str, Any]]:
        for quantity in quantities(job):
            rows = zip(job.result.times, quantity.means, quantity.stderrs, quantity.biases, strict=True)
            for time, mean, stderr, bias in rows:
                yield {"quantity": quantity.name, "time": time, "mean": mean, "stderr": stderr, "bias": bias}

    def picture(self, jobs: Sequence[SimulationJob], fields: Fields) -> Picture:
        from fracspde_service.reports.plots.simulation import simulation_picture
        from fracspde_service.reports.plots.sweep import sweep_picture

        return simulation_picture(jobs[0], fields) if len(jobs) == 1 else sweep_picture(Sweep(jobs))

    def panels(self, jobs: Sequence[SimulationJob]) -> Iterator[Panel]:
        from fracspde_service.reports.plots.simulation import simulation_panels
        from fracspde_service.reports.plots.sweep import sweep_panels

        return simulation_panels(jobs[0]) if len(jobs) == 1 else sweep_panels(Sweep(jobs))
