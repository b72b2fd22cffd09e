"""The square norm, the observables and the probes of a simulation or an expectation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from fracspde_service.reports.base import Job
from fracspde_service.reports.captions.numbers import Z_95, telling_biases
from fracspde_service.reports.captions.phrases import Maths, Phrase, joined
from fracspde_service.reports.captions.problems import Spec, components_in
from fracspde_service.reports.captions.settings import formula, is_integrated, one_line, shown, symbol_of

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
    def telling_biases(self) -> list[float | None]:
        return telling_biases(self.means, self.stderrs, self.biases)

    @property
    def margins(self) -> list[float]:
        """Half the width of each 95% interval of sampling."""
        return [Z_95 * (stderr or 0) for stderr in self.stderrs]

    @property
    def bounds(self) -> list[float | None]:
        return [None if bias is None else bias + margin for bias, margin in zip(self.biases, self.margins, strict=True)]


def _quantity(name: str, label: str, statistic: dict[str, Any], **more: Any) -> Quantity:
    biases = statistic.get("bias") or [None] * len(statistic["mean"])
    return Quantity(name, label, statistic["mean"], statistic["stderr"], biases, **more)


def as_taken(observable: str, job: Job) -> Phrase:
    written = formula(observable, job["spec"], is_observable=True)
    return Phrase(Maths("∫ "), written, Maths(" dx")) if is_integrated(observable, job) else written


def _norm_symbol(spec: Spec) -> str:
    squares = [f"‖{one_line(name)}‖²" for name in components_in(spec)]
    if len(squares) > _MOST_NORMS_WRITTEN_OUT:
        squares[1:-1] = ["…"]
    return f"E({' + '.join(squares)})" if len(squares) > 1 else f"E{squares[0]}"


def quantities(job: Job) -> Iterator[Quantity]:
    result, spec = job["result"], job["spec"]
    if "mean_square_norm" in result:
        yield _quantity("mean_square_norm", "Square norm", result["mean_square_norm"], symbol=_norm_symbol(spec))
    for name, statistic in result["observables"].items():
        definition = as_taken(spec["observables"][name], job) if name in spec["observables"] else ""
        yield _quantity(f"observable {name}", one_line(name), statistic, definition=definition)
    for point in result["points"]:
        component, place = point.get("component", "u"), f"({', '.join(map(shown, point['position']))})"
        yield _quantity(component + place, Phrase(symbol_of(component, spec), Maths(place)), point, component=component)


def definitions(every: Iterable[Quantity]) -> list[str]:
    """A note that says what the observables are, if there are any."""
    defined = [Phrase(each.label, Maths(" = "), each.definition) for each in every if each.definition]
    return [Phrase("Observables: ", joined(defined), ".")] if defined else []
