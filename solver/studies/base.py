"""What a job kind provides: its work, and a way to read the merged samples."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from solver.errors import Notice
from solver.kernels.arrays import Floats
from solver.noise.truncation import truncation_error
from solver.spec.kinds import Spec
from solver.statistics.summary import Summary
from solver.studies.cost import batch_size
from solver.studies.workload import Cut, Workload

Kind = TypeVar("Kind", bound=Spec)


@dataclass(frozen=True)
class Outcome:
    result: dict[str, Any]
    warnings: list[Notice] = field(default_factory=list)
    fields: dict[str, Floats] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)  # for the table convergence_rows


class Study(ABC, Generic[Kind]):
    def __init__(self, spec: Kind) -> None:
        self.spec, self.equation = spec, spec.problem.equation

    @abstractmethod
    def cuts(self) -> list[Cut]:
        """The job's work, in the order in which it merges."""

    def stored_values(self) -> int:
        return 0

    def warnings(self) -> list[Notice]:
        """Those known before the run."""
        return []

    def lightened(self) -> tuple[Kind, Notice] | None:
        """The spec without work that the user did not ask for, and the warning that says so, if there is any."""
        return None

    @abstractmethod
    def truncation_error(self) -> float | None: ...

    @abstractmethod
    def finish(self, summary: Summary) -> Outcome: ...


class SampledStudy(Study[Kind], Workload):
    """A job whose spec gives its modes and its samples."""

    def __init__(self, spec: Kind) -> None:
        super().__init__(spec)
        self.box = spec.largest_box()
        self.batch = batch_size(self.box, spec.samples)

    def cuts(self) -> list[Cut]:
        return [Cut(self, range(self.spec.samples))]

    def truncation_error(self) -> float | None:
        return truncation_error(self.equation, self.box)
