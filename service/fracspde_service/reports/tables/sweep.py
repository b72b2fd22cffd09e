"""Several simulations, or several expectations: their final values, by the settings in which they differ."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.numbers import exact_column
from fracspde_service.reports.captions.phrases import Maths, Phrase
from fracspde_service.reports.captions.quantities import Quantity, definitions, quantities
from fracspde_service.reports.captions.settings import Setting, shown
from fracspde_service.reports.job import Job, JobWithMeans
from fracspde_service.reports.tables.table import Column, Table

_MOST_KEY_COLUMNS = 4


@dataclass(frozen=True)
class FinalValues:
    """A quantity's last value in each of the jobs that have it, which `rows` numbers."""

    quantity: Quantity
    rows: list[int]
    histories: list[Quantity]  # of each of those jobs, over its own times


def _key_column(settings: Sequence[Setting]) -> list[str]:
    if all(isinstance(each.value, float) for each in settings):
        return [Phrase(Maths(text)) for text in exact_column([each.value for each in settings], significant=12)]
    return [each.shown for each in settings]


class Sweep(Comparison[JobWithMeans]):
    def settings(self, job: Job) -> dict[str, Setting]:
        """With the last output time, where that is not T."""
        assert isinstance(job, JobWithMeans)
        settings, last = super().settings(job), job.result.times[-1]
        if any(each.result.times[-1] != each.spec.problem.final_time for each in self.jobs):
            settings["time"] = Setting("time", Phrase(Maths("t")), Phrase(Maths(shown(last))), last)
        return settings

    @property
    def has_histories(self) -> bool:
        return any(len(job.result.times) > 1 for job in self.jobs)

    @cached_property
    def finals(self) -> list[FinalValues]:
        found: dict[tuple[str, str], dict[int, Quantity]] = {}
        for row, job in enumerate(self.jobs):
            for quantity in quantities(job):
                found.setdefault((quantity.name, quantity.definition), {})[row] = quantity
        uses = Counter(name for name, _ in found)
        finals = []
        for (name, definition), by_row in found.items():
            each = list(by_row.values())
            across = replace(
                each[0],
                label=each[0].label if uses[name] == 1 else Phrase(each[0].label, ": ", definition),
                symbol=each[0].symbol if len({quantity.symbol for quantity in each}) == 1 else "",
                means=[quantity.means[-1] for quantity in each],
                stderrs=[quantity.stderrs[-1] for quantity in each],
                biases=[quantity.biases[-1] for quantity in each],
            )
            finals.append(FinalValues(across, list(by_row), each))
        return finals

    def table(self, what: str, column_of: Callable[[Quantity], Column], notes: Sequence[str]) -> Table:
        keys: list[tuple[str, ...]] = list(zip(*map(_key_column, self.varied), strict=True))
        headings = tuple(values[0].symbol for values in self.varied)
        notes = [*notes, *definitions(finals.quantity for finals in self.finals), *titles.memory_notes(self.jobs)]
        if len(self.leading_keys) > _MOST_KEY_COLUMNS or len(set(keys)) < len(self.jobs):
            headings, keys = ("Job",), [(label,) for label in self.labels()]
            notes += titles.job_notes(self, lambda job: "")
        if any(job.warnings for job in self.jobs):
            headings += ("",)
            keys = [(*key, titles.marked("", job)) for key, job in zip(keys, self.jobs, strict=True)]
        columns = []
        for finals in self.finals:
            column = column_of(finals.quantity)
            cells, blank = dict(zip(finals.rows, column.cells, strict=True)), ("",) * len(column.headings)
            columns.append(replace(column, cells=[cells.get(row, blank) for row in range(len(self.jobs))]))
        return Table(
            name=f"{self.name} {what}",
            title=titles.title(what, self),
            key_headings=headings,
            keys=keys,
            columns=columns,
            notes=notes,
            warnings=titles.brief_warnings(self),
        )
