"""A simulation: its statistics at the output times. Each has a table and a figure of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from service.reports import captions
from service.reports.base import Fields, Job, OwnFigure, Report
from service.reports.labels import Comparison, one_line, shown
from service.reports.numbers import measured
from service.reports.table import Column, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class _Quantity:
    name: str  # unique within a job
    label: str
    statistic: dict[str, Any]


def _quantities(job: Job) -> Iterator[_Quantity]:
    result = job["result"]
    yield _Quantity("mean_square_norm", "Square norm", result["mean_square_norm"])
    for name, statistic in result["observables"].items():
        yield _Quantity(f"observable {name}", one_line(name), statistic)
    for point in result["points"]:
        name = f"u({', '.join(map(shown, point['position']))})"
        yield _Quantity(name, name, point)


def _column(quantity: _Quantity) -> Column:
    pairs = zip(quantity.statistic["mean"], quantity.statistic["stderr"], strict=True)
    return Column(quantity.label, ("Mean",), [(measured(mean, stderr),) for mean, stderr in pairs])


def _table(job: Job) -> Table:
    alone = Comparison([job])
    return Table(
        title=captions.title("Simulation", alone),
        key_heading="Time",
        keys=[f"{time:.8g}" for time in job["result"]["times"]],
        columns=[_column(quantity) for quantity in _quantities(job)],
        footer_keys=(),
        notes=captions.notes(alone),
    )


def _figure(job: Job, fields: Fields) -> "Figure":
    from service.reports.simulation_plot import simulation_figure

    return simulation_figure(job, fields)


class SimulationReport(Report):
    has_fields = True
    plot_description = "Plot of the solution at the last output time"

    def tables(self, jobs: Sequence[Job]) -> list[Table]:
        return [_table(job) for job in jobs]

    def measurements(self, job: Job) -> Iterator[dict[str, Any]]:
        for quantity in _quantities(job):
            means, stderrs = quantity.statistic["mean"], quantity.statistic["stderr"]
            for time, mean, stderr in zip(job["result"]["times"], means, stderrs, strict=True):
                yield {"quantity": quantity.name, "time": time, "mean": mean, "stderr": stderr}

    def plots(self, jobs: Sequence[Job]) -> list[OwnFigure]:
        return [OwnFigure(partial(_figure, job)) for job in jobs]
