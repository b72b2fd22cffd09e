"""A job, cut into chunks by its spec alone. Merged in order, the chunks give the same digits wherever they ran."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

from solver.errors import Fault, Notice, SpecError
from solver.noise.tail import has_limit
from solver.noise.truncation import truncation_error
from solver.spec.kinds import Spec
from solver.spec.limits import UNLIMITED, Limits
from solver.spec.reader import read_fields
from solver.statistics.summary import Summary
from solver.studies import STUDIES
from solver.studies.base import Outcome, Sampler, Tick, batches
from solver.studies.cost import setup_seconds
from solver.studies.unresolved import formula_notes, formula_warnings
from solver.version import VERSION

# Enough chunks to keep many workers busy, each long enough to be worth a trip to the database.
_WANTED_CHUNKS, _SHORTEST_CHUNK, _LONGEST_CHUNK = 12, 0.08, 0.5
# The last chunks shrink in even steps, so that the workers finish together.
_MOST_TAPERED = 4
_SECONDS_PER_SUMMARY_VALUE = 5e-7


class Plan:
    """Cheap to make. The buffers come with the first chunk and serve the later ones, so one thread runs a plan."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._study = study = STUDIES[type(spec)](spec)
        self._batches = math.ceil(spec.samples / study.batch)
        seconds = study.chunking_seconds()
        target = min(max(seconds * self._batches / _WANTED_CHUNKS, _SHORTEST_CHUNK), _LONGEST_CHUNK)
        target = max(target, study.chunking_values() * _SECONDS_PER_SUMMARY_VALUE)
        full_chunks = math.ceil(self._batches / max(1, round(target / seconds)))
        self._tapered = min(_MOST_TAPERED, full_chunks // 2)
        self.chunk_count = min(self._batches, full_chunks + self._tapered // 2)

    @classmethod
    def read(cls, document: Any, limits: Limits = UNLIMITED) -> "Plan":
        """Raises SpecError with every fault. A stored spec is read without limits."""
        plan = cls(read_fields(document, limits))
        estimate = plan.estimate
        checks = {
            "max_work": ("#/samples", "work", "Work (samples × grid points × steps)"),
            "max_field_values": ("#/times", "field_values", "Stored field values (times × points × (2 + keep_paths))"),
            "max_chunk_bytes": ("#/modes", "chunk_bytes", "Estimated memory of one chunk, in bytes"),
        }
        faults = [
            Fault(pointer=pointer, detail=complaint)
            for limit, (pointer, figure, what) in checks.items()
            if (complaint := limits.exceeded(limit, estimate[figure], what))
        ]
        if faults:
            raise SpecError(faults)
        return plan

    @cached_property
    def estimate(self) -> dict[str, float]:
        cost = self._study.cost()
        return {
            "cpu_seconds": float(f"{cost.seconds * self._batches + setup_seconds(cost):.2g}"),
            "chunks": self.chunk_count,
            "chunk_bytes": 8 * cost.values,
            "work": self.spec.samples * self._study.work(),
            "field_values": self._study.stored_values(),
        }

    @property
    def warnings(self) -> list[Notice]:
        """Those known before the run."""
        equation, notices = self._study.equation, self._study.warnings()
        if has_limit(equation):
            return notices
        assert equation.gamma is not None and equation.rho is not None
        detail = (
            f"γ = 2ρ + α − d/2 = {equation.gamma:g} is not positive: the solution has no limit in L² as modes grow, "
            f"so these figures hold for these modes only. γ > 0 needs rho > {equation.rho - equation.gamma / 2:g}."
        )
        return [Notice(code="gamma-not-positive", detail=detail), *notices]

    @cached_property
    def _sampler(self) -> Sampler:
        return self._study.sampler()

    def _weight_from(self, chunk: int) -> int:
        """Of this chunk and all later ones. Counted from the last, chunks weigh 1, 2, …, tapered + 1, and then that."""
        left = self.chunk_count - chunk
        tapered = min(left, self._tapered)
        return tapered * (tapered + 1) // 2 + (left - tapered) * (self._tapered + 1)

    def _first_batch(self, chunk: int) -> int:
        """Each chunk gets one batch, and its weight's share of the rest."""
        spare = self._batches - self.chunk_count
        return chunk + spare - spare * self._weight_from(chunk) // self._weight_from(0)

    def samples_of(self, chunk: int) -> range:
        first, last = (self._first_batch(edge) * self._study.batch for edge in (chunk, chunk + 1))
        return range(first, min(last, self.spec.samples))

    def run_chunk(self, chunk: int, tick: Tick = lambda share: None) -> Summary:
        """Raises SolverError if a path blows up."""
        notes = formula_notes(self._study, tick) if chunk == 0 else {}
        summary = self._sampler.run(batches(self.samples_of(chunk), self._study.batch, tick))
        return replace(summary, notes=summary.notes | notes)

    def finish(self, summary: Summary, cpu_seconds: float) -> Outcome:
        """From all chunks, merged in order. The warnings include those known before the run."""
        outcome, equation = self._study.finish(summary), self._study.equation
        common = {
            "gamma": equation.gamma,
            "truncation_error": truncation_error(equation, self._study.box),
            "solver_version": VERSION,
            "cpu_seconds": round(cpu_seconds, 4),
        }
        warnings = self.warnings + outcome.warnings + formula_warnings(summary.notes, outcome.result)
        return replace(outcome, result=common | outcome.result, warnings=warnings)

    def partial(self, summary: Summary, cpu_seconds: float) -> dict[str, Any] | None:
        """The result of the first chunks, merged in order, with the `samples` that they hold."""
        samples = max((moments.count for moments in summary.moments.values()), default=0)
        return self.finish(summary, cpu_seconds).result | {"samples": samples} if samples else None
