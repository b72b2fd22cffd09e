"""What tells jobs apart, in the words that tables and plots share."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Generic

from fracspde_service.reports.captions import settings
from fracspde_service.reports.captions.numbers import ABSENT
from fracspde_service.reports.captions.phrases import joined
from fracspde_service.reports.captions.settings import MEMORY_FIELDS, OwnField, Setting, one_line
from fracspde_service.reports.job import Job, JobT_co
from fracspde_solver.model.problem import KINDS_OF_MEMORY

SEED = "spec.seed"
_LONGEST_LABEL = 48
_KINDS_OF_MEMORY = {f"problem.{name}" for name in KINDS_OF_MEMORY}
# Two defaults depend on those, and the other fields of memory are often written as 1 - beta.
_GOING_WITH_MEMORY = {"spec.scheme", "problem.calculus", *(f"problem.{name}" for name in MEMORY_FIELDS)}
_GOING_WITH_MEMORY -= _KINDS_OF_MEMORY


def _follows_memory(values: Sequence[Setting], varied: Sequence[Sequence[Setting]]) -> bool:
    """Whether a setting differs between jobs only where their memory does."""
    leaders = (each for each in varied if each[0].key in _KINDS_OF_MEMORY)
    return values[0].key in _GOING_WITH_MEMORY and any(
        len(set(zip(leader, values, strict=True))) == len(set(leader)) for leader in leaders
    )


@dataclass(frozen=True)
class Comparison(Generic[JobT_co]):
    """Jobs that are shown together. `along_rows` is a field of the spec that the rows show already."""

    jobs: Sequence[JobT_co]
    along_rows: str | None = None

    @cached_property
    def _own_fields(self) -> set[OwnField]:
        """Where one job gives v.alpha, another that leaves it to the problem is compared by the value that v has."""
        return {each for job in self.jobs for each in settings.own_fields(job.spec.problem)}

    @cached_property
    def _memory_fields(self) -> list[str]:
        return settings.memory_fields([job.spec.problem for job in self.jobs])

    def settings(self, job: Job) -> dict[str, Setting]:
        every = settings.settings_of(job.spec, self._own_fields, self._memory_fields)
        return {key: each for key, each in every.items() if key != f"spec.{self.along_rows}"}

    @cached_property
    def _agreed(self) -> dict[str, Setting]:
        first, *others = map(self.settings, self.jobs)
        return {key: each for key, each in first.items() if all(other.get(key) == each for other in others)}

    def shared_settings(self) -> str:
        """The settings on which all the jobs agree, but for the usual defaults."""
        return joined(each.sentence for each in self._agreed.values() if not each.usual)

    def differences(self, job: Job) -> dict[str, Setting]:
        """The settings in which one job differs from some other."""
        return {key: each for key, each in self.settings(job).items() if key not in self._agreed}

    def own_settings(self, job: Job) -> str:
        return joined(each.sentence for each in self.differences(job).values())

    @cached_property
    def varied(self) -> list[list[Setting]]:
        """Each setting that differs, with its value in every job. A sweep's first key changes slowest, and is first."""
        differences = [self.differences(job) for job in self.jobs]
        blanks = {key: Setting(key, each.symbol, ABSENT, None) for own in differences for key, each in own.items()}
        varied = [[own.get(key, blank) for own in differences] for key, blank in blanks.items()]

        def rank(values: list[Setting]) -> tuple[bool, bool, int]:
            return values[0].key == SEED, _follows_memory(values, varied), sum(a != b for a, b in pairwise(values))

        return sorted(varied, key=rank)

    @cached_property
    def leading_keys(self) -> set[str]:
        """Of the settings that differ, but for those that only follow the memory."""
        return {values[0].key for values in self.varied if not _follows_memory(values, self.varied)}

    def _leading_settings(self, job: Job) -> str:
        return joined(each.sentence for key, each in self.differences(job).items() if key in self.leading_keys)

    @property
    def name(self) -> str:
        """The name that all the jobs have, if there is one."""
        names = {one_line(job.name or "") for job in self.jobs}
        return names.pop() if len(names) == 1 else ""

    def labels(self) -> list[str]:
        """Names if they tell the jobs apart, or else the settings that do, or else numbers."""
        count = len(self.jobs)
        names = [one_line(job.name or "") for job in self.jobs]
        if count == 1 or (all(names) and len(set(names)) == count):
            return names
        for describe in (self.own_settings, self._leading_settings):
            differences = [describe(job) for job in self.jobs]
            if len(set(differences)) == count and all(0 < len(each) <= _LONGEST_LABEL for each in differences):
                return differences
        return [f"{number}. {name}" if name else f"job {number}" for number, name in enumerate(names, start=1)]


def provenance(job: Job) -> str:
    """One line of ASCII JSON: all that it takes to get the same digits again."""
    return json.dumps({"solver_version": job.solver_version, "spec": job.stored["spec"]})
