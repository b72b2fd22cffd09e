"""The square norm, the observables and the probes of a simulation or an expectation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from fracspde_service.reports.captions.numbers import Z_95, significant_biases
from fracspde_service.reports.captions.phrases import Maths, Phrase, joined
from fracspde_service.reports.captions.settings import formula, is_integrated, one_line, shown, symbol_of
from fracspde_service.reports.job import JobWithMeans, SimulationJob
from fracspde_solver.model.problem import Problem
from fracspde_solver.model.results import Statistic

_MOST_NORMS_WRITTEN_OUT = 3


@dataclass(frozen=True)
class Quantity:
    """Its lists have one value for each time or, across several jobs, for each job."""

    name: str  # unique within a job
    label: str
    means: list[float]
    stderrs: list[float | None]
    biases: list[float | None]
    definition: str = ""  # of an observable: its formula, under an integral sign if it was integrated
    symbol: str = ""  # for an axis, in place of the label
    component: str = ""  # of a probe

    @property
    def is_probe(self) -> bool:
        return bool(self.component)

    @property
    def panel_name(self) -> str:
        return "square-norm" if self.name == "mean_square_norm" else str(self.label)

    @property
    def axis_label(self) -> str:
        return self.symbol or self.label

    @property
    def significant_biases(self) -> list[float | None]:
        return significant_biases(self.means, self.stderrs, self.biases)

    @property
    def margins(self) -> list[float]:
        """Half the width of each 95% interval of sampling."""
        return [Z_95 * (stderr or 0) for stderr in self.stderrs]

    @property
    def bounds(self) -> list[float | None]:
        return [None if bias is None else bias + margin for bias, margin in zip(self.biases, self.margins, strict=True)]


def _quantity(name: str, label: str, statistic: Statistic, **more: Any) -> Quantity:
    biases = statistic.bias or [None] * len(statistic.mean)
    return Quantity(name, label, statistic.mean, statistic.stderr, biases, **more)


def _definition(observable: str, problem: Problem) -> Phrase:
    written = formula(observable, problem, is_observable=True)
    return Phrase(Maths("∫ "), written, Maths(" dx")) if is_integrated(observable, problem) else written


def _norm_symbol(problem: Problem) -> str:
    squares = [f"‖{one_line(name)}‖²" for name in problem.by_component]
    if len(squares) > _MOST_NORMS_WRITTEN_OUT:
        squares[1:-1] = ["…"]
    return f"E({' + '.join(squares)})" if len(squares) > 1 else f"E{squares[0]}"


def quantities(job: JobWithMeans) -> Iterator[Quantity]:
    problem, formulas = job.spec.problem, job.spec.observables
    if isinstance(job, SimulationJob):
        yield _quantity("mean_square_norm", "Square norm", job.result.mean_square_norm, symbol=_norm_symbol(problem))
    for name, statistic in job.result.observables.items():
        definition = _definition(formulas[name], problem) if name in formulas else ""
        yield _quantity(f"observable {name}", one_line(name), statistic, definition=definition)
    for point in job.result.points:
        component, place = point.component or "u", f"({', '.join(map(shown, point.position))})"
        label = Phrase(symbol_of(component, problem), Maths(place))
        yield _quantity(component + place, label, point, component=component)


def definitions(every: Iterable[Quantity]) -> list[str]:
    """A note that says what the observables are, if there are any."""
    defined = [Phrase(each.label, Maths(" = "), each.definition) for each in every if each.definition]
    return [Phrase("Observables: ", joined(defined), ".")] if defined else []
