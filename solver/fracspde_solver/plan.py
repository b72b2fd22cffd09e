"""A job as rounds of chunks. Merged in order, the chunks give the same digits wherever they ran.

The spec alone cuts the first round. Each later one is a pure function of the spec and of what is merged so far.
"""

from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

from fracspde_solver.diagnostics.no_limit import divergence_warnings
from fracspde_solver.diagnostics.operators_at_walls import wall_warnings
from fracspde_solver.diagnostics.unresolved.warning import unresolved_warnings
from fracspde_solver.errors import Fault, Notice, SpecError
from fracspde_solver.input.arrays.fitting import array_warnings, held_bytes
from fracspde_solver.input.kinds import Spec
from fracspde_solver.input.limits import UNLIMITED, Limits
from fracspde_solver.input.reader import read_fields
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.studies import STUDIES
from fracspde_solver.version import VERSION
from fracspde_solver.work.checkpoint_pieces import Pieces
from fracspde_solver.work.checkpoints import WHOLE, Checkpoints, early_moments_in, frames_in
from fracspde_solver.work.chunks import chunk_count, pieces_of
from fracspde_solver.work.ledger import Outcome, Round
from fracspde_solver.work.workload import Sampler, Tick, Workload, batches

# Samplers keep their buffers from chunk to chunk, as long as they hold no more than this together.
_MOST_KEPT_VALUES = 2**23
# The name of a note. The summaries of running jobs are stored with it, so it changes only with the version.
_UNRESOLVED = "missed features"
_STORED_VALUES = "Stored values (times × points × (2 + keep_paths), and all of keep_values, spectrum and keep_noise)"
_OF_A_HISTORY = "Most of it is history: with memory every step of every mode is held. Take fewer steps or fewer modes."
_COSTS = {
    "max_work": ("#/samples", "work", "Work (samples × grid points × steps)"),
    "max_field_values": ("#/times", "field_values", _STORED_VALUES),
    "max_chunk_bytes": ("#/modes", "chunk_bytes", "Estimated RAM of one chunk, in bytes"),
}


def _tick_within(tick: Tick, piece: int, pieces: int) -> Tick:
    return lambda share: tick((piece + share) / pieces)


class Plan:
    """Cheap to make. The buffers come with the first chunk and serve the later ones, so one thread runs a plan."""

    def __init__(self, spec: Spec, *notices: Notice) -> None:
        self.spec, self._notices = spec, notices
        self._study = STUDIES[type(spec)](spec)
        self._cuts = self._study.cuts()
        self.chunk_count = chunk_count(self._cuts)  # of the first round
        self._samplers: dict[Workload, Sampler] = {}

    @classmethod
    def read(cls, document: Any, limits: Limits = UNLIMITED) -> "Plan":
        """Raises SpecError with every fault. A stored spec is read without limits."""
        plan = cls(read_fields(document, limits))
        if plan._excesses(limits) and (lighter := plan._study.cheaper_spec()):
            plan = cls(*lighter)
        if faults := plan._excesses(limits):
            raise SpecError(faults)
        return plan

    def _excesses(self, limits: Limits) -> list[Fault]:
        return [
            self._excess(figure, pointer, complaint)
            for limit, (pointer, figure, what) in _COSTS.items()
            if (complaint := limits.exceeded(limit, self.estimate[figure], what))
        ]

    def _excess(self, figure: str, pointer: str, complaint: str) -> Fault:
        if figure == "chunk_bytes" and self._study.is_mostly_history():
            pointer, complaint = "#/steps", f"{complaint} {_OF_A_HISTORY}"
        return Fault(pointer=self._study.sized_by or pointer, detail=complaint)

    @cached_property
    def estimate(self) -> dict[str, Any]:
        estimate = self._study.estimate()
        return estimate | {"chunk_bytes": estimate["chunk_bytes"] + sum(map(held_bytes, self.spec.problem.arrays))}

    @property
    def first_round(self) -> Round | None:
        """Returns None if the job has only one round."""
        if self.estimate["cpu_seconds"] is not None:
            return None
        return Round(tasks=[], first_chunk=0, end_chunk=self.chunk_count, progress=[0.0, 0.0])

    def next_round(self, ended: Round | None, summary: Summary) -> Round | None:
        """Returns None if the job is done. `summary` has every chunk so far."""
        tasks, share = self._study.next_tasks(summary)
        if not (ended and tasks):
            return None
        first, done = ended["end_chunk"], ended["progress"][1]
        end = first + chunk_count([self._study.cut_of(task) for task in tasks])
        return Round(tasks=tasks, first_chunk=first, end_chunk=end, progress=[done, done + (1 - done) * share])

    @cached_property
    def warnings(self) -> list[Notice]:
        """Lists the warnings that are known before the run."""
        equation, arrays = self._study.equation, self.spec.problem.arrays
        notices = (notice for array in arrays[::-1] for notice in array_warnings(array, equation.box(1)))
        of_arrays = {notice["code"]: notice for notice in notices}
        of_the_equation = divergence_warnings(equation) + wall_warnings(equation)
        return [*of_the_equation, *of_arrays.values(), *self._study.warnings(), *self._notices]

    def _sampler(self, workload: Workload) -> Sampler:
        if workload not in self._samplers:
            if sum(each.cost().values for each in (workload, *self._samplers)) > _MOST_KEPT_VALUES:
                self._samplers.clear()
            self._samplers[workload] = workload.sampler()
        return self._samplers[workload]

    def samples_of(self, chunk: int) -> range:
        return pieces_of(self._cuts, chunk)[0][1]

    def run_chunk(
        self, chunk: int, tick: Tick = lambda share: None, within: Round | None = None, checkpoints: Checkpoints = WHOLE
    ) -> Summary:
        """Raises SolverError if a path blows up."""
        notes = {}
        if chunk == 0:
            notes = checkpoints.notes(lambda: {_UNRESOLVED: self._study.unresolved_parts(lambda: tick(0.0))})
        if within and within["tasks"]:
            pieces = pieces_of([self._study.cut_of(task) for task in within["tasks"]], chunk - within["first_chunk"])
        else:
            pieces = pieces_of(self._cuts, chunk)
        # Only short pieces share a chunk, and a history is too large to store again and again.
        if len(pieces) > 1 or self._study.equation.caputo or self._study.noise.law.has_memory:
            checkpoints = WHOLE
        summaries = (
            self._sampler(workload).run(
                batches(samples, workload.batch, _tick_within(tick, number, len(pieces)), checkpoints)
            )
            for number, (workload, samples) in enumerate(pieces)
        )
        summary = reduce(Summary.merge, summaries)
        return replace(summary, notes=summary.notes | notes)

    def _common(self, cpu_seconds: float) -> dict[str, Any]:
        return {
            "gamma": self._study.equation.gamma,
            "truncation_error": self._study.truncation_error(),
            "solver_version": VERSION,
            "cpu_seconds": round(cpu_seconds, 4),
        }

    def finish(self, summary: Summary, cpu_seconds: float) -> Outcome:
        """Builds the outcome from all chunks, merged in order. The warnings include those known before the run."""
        outcome = self._study.finish(summary)
        warnings = self.warnings + outcome.warnings + unresolved_warnings(summary.notes[_UNRESOLVED], outcome.result)
        return replace(outcome, result=self._common(cpu_seconds) | outcome.result, warnings=warnings)

    def partial(self, summary: Summary, cpu_seconds: float) -> dict[str, Any] | None:
        """Builds the result of the first chunks, merged in order, with the `samples` that they hold."""
        samples = self._study.samples_in(summary)
        return self.finish(summary, cpu_seconds).result | {"samples": samples} if samples else None

    def early_result(self, pieces: Pieces, cpu_seconds: float) -> dict[str, Any]:
        """Builds the partial result of the first batch, as far as its checkpoints have come."""
        return self._common(cpu_seconds) | self._study.early_result(early_moments_in(pieces))

    def fields_of_frames(self, pieces: Pieces) -> dict[str, Floats]:
        """Returns a simulation's grid, mean and first path, at the output times of these stored frames."""
        return self._study.fields_of_frames(*frames_in(pieces))
