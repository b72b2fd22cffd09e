"""What a job kind provides: its work, and a way to read the merged samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from fracspde_solver.diagnostics.unresolved.warning import Note
from fracspde_solver.errors import Notice
from fracspde_solver.input.kinds import SampledSpec, Spec
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.work.chunks import Cut, chunk_count
from fracspde_solver.work.cost import batch_size
from fracspde_solver.work.ledger import Outcome, Task
from fracspde_solver.work.workload import Workload

Kind = TypeVar("Kind", bound=Spec)
SampledKind = TypeVar("SampledKind", bound=SampledSpec)

# A sample without a history holds roughly so many values for each mode.
_VALUES_WITHOUT_HISTORY = 16


class Study(ABC, Generic[Kind]):
    sized_by: ClassVar[str | None] = None  # the field to blame for any cost over a limit, if there is just one

    def __init__(self, spec: Kind) -> None:
        self.spec, self.equation = spec, spec.problem.equation
        self.noise = self.equation.noise

    @abstractmethod
    def cuts(self) -> list[Cut]:
        """Lists the first round's work, in the order in which it merges."""

    def unresolved_parts(self, pause: Callable[[], None]) -> list[Note]:
        """Finds what the grid or the steps leave unresolved. Raises SolverError for a source that has no integral."""
        return []

    def next_tasks(self, summary: Summary) -> tuple[list[Task], float]:
        """Returns the round after those merged, if any, and its likely share of all the work that is left."""
        return [], 1.0

    def cut_of(self, task: Task) -> Cut:
        raise NotImplementedError

    def estimate(self) -> dict[str, Any]:
        """Estimates the whole job's cost. Its `cpu_seconds` is None if it has later rounds."""
        cuts = self.cuts()
        return {
            "cpu_seconds": float(f"{sum(cut.seconds for cut in cuts):.2g}"),
            "chunks": chunk_count(cuts),
            "chunk_bytes": 8 * max(cut.workload.cost().values for cut in cuts),
            "work": sum(len(cut.samples) * cut.workload.work() for cut in cuts),
            "field_values": self.stored_values(),
        }

    @abstractmethod
    def samples_in(self, summary: Summary) -> int:
        """Counts the samples in a summary, or returns 0 if there are not enough to finish."""

    def early_result(self, moments: Floats) -> dict[str, Any]:
        """Builds a partial result from the moments that the kind's sampler has handed to its checkpoints."""
        raise NotImplementedError

    def fields_of_frames(self, first_output: int, frames: Sequence[Sequence[Floats]]) -> dict[str, Floats]:
        """Builds the fields to show while the job runs, from the frames that its checkpoints have stored."""
        raise NotImplementedError

    def stored_values(self) -> int:
        return 0

    def is_mostly_history(self) -> bool:
        """Tells whether the history that memory needs is what fills a chunk's RAM."""
        return False

    def warnings(self) -> list[Notice]:
        """Lists the warnings that are known before the run."""
        return []

    def cheaper_spec(self) -> tuple[Kind, Notice] | None:
        """Returns the spec without any work that the user did not ask for, and the warning that says so, or None."""
        return None

    @abstractmethod
    def truncation_error(self) -> float | None: ...

    @abstractmethod
    def finish(self, summary: Summary) -> Outcome: ...


class SampledStudy(Study[SampledKind], Workload):
    """A job whose spec gives its modes and its samples."""

    def __init__(self, spec: SampledKind) -> None:
        super().__init__(spec)
        self.box = spec.largest_box()

    @abstractmethod
    def history(self) -> int:
        """Counts the values of history that one sample holds under memory."""

    @cached_property
    def batch(self) -> int:  # type: ignore[override]
        return batch_size(self.box, self.spec.samples, self.history())

    def is_mostly_history(self) -> bool:
        return self.history() > _VALUES_WITHOUT_HISTORY * self.box.state_size

    def cuts(self) -> list[Cut]:
        return [Cut(self, range(self.spec.samples))]

    def samples_in(self, summary: Summary) -> int:
        return next(iter(summary.moments.values())).count

    def truncation_error(self) -> float | None:
        return self.noise.truncation_error(self.box, self.equation.final_time)
