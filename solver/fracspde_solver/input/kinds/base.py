"""The fields that job kinds share."""

import secrets
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fracspde_solver.errors import Fault
from fracspde_solver.input.arrays.fitting import misfit
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.boundary_faults import boundary_faults
from fracspde_solver.input.memory_faults import memory_faults
from fracspde_solver.input.noise_faults import noise_faults
from fracspde_solver.input.operator_faults import operator_faults
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.ranges import Ranges
from fracspde_solver.input.values import Count, Label, SchemeName, Whole, as_list, enforce
from fracspde_solver.schemes import SCHEMES, most_accurate, scheme_for
from fracspde_solver.space.box import Box

Item = TypeVar("Item")

MOST_ROWS = 64
_IGNORED_ARRAY = (
    "No component would start from this array, since each has an initial of its own. "
    "Remove those that the array is to replace, or remove the array."
)


def _distinct(items: list[Item]) -> list[Item]:
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"{repeated[0]} is listed more than once; list each once.")
    return items


def _steps_within_limit(steps: int, info: ValidationInfo) -> int:
    enforce(info, "max_steps", steps, "Steps")
    return steps


Distinct = AfterValidator(_distinct)
Steps = Annotated[Count, AfterValidator(_steps_within_limit)]
_WrittenOut = BeforeValidator(lambda rows: Ranges(are_counts=True).expanded(as_list(rows)))
Rows = Annotated[list[Count], Field(min_length=1, max_length=MOST_ROWS), _WrittenOut, Distinct, AfterValidator(sorted)]


class Spec(BaseModel):
    """What every kind has."""

    model_config = ConfigDict(extra="forbid")

    kind: str
    name: Label | None = None
    problem: Problem
    seed: Whole = Field(default_factory=lambda: secrets.randbits(53), description="0 to 2^53 − 1; drawn if absent.")

    @field_validator("seed")
    @classmethod
    def _seed_in_range(cls, seed: int) -> int:
        if not 0 <= seed < 2**53:
            raise ValueError(f"The seed must lie between 0 and 2^53 − 1 = {2**53 - 1}.")
        return seed

    def largest_box(self) -> Box:
        """Every mode that the job is known to hold."""
        return self.problem.equation.box(1)

    def only_grid(self) -> Box | None:
        """The box on whose nodes every run of the job steps, if there is one."""
        return None

    def fixed_samples(self) -> int | None:
        return None

    def faults(self) -> Iterator[Fault]:
        """Those that lie between fields, each of which is sound by itself."""
        yield from self._misfits()
        yield from memory_faults(self.problem)
        yield from boundary_faults(self.problem)
        yield from operator_faults(self.problem, self.largest_box())
        yield from noise_faults(self.problem, self.largest_box())

    def _misfits(self) -> Iterator[Fault]:
        """The problem's own array has an axis for its components, if it names any."""
        problem, job = self.problem, (self.largest_box(), self.only_grid(), self.fixed_samples())
        count = len(problem.components) if problem.components else None
        if isinstance(problem.initial, NamedArray):
            is_ignored = problem.components and all(own.initial is not None for own in problem.components.values())
            if reason := _IGNORED_ARRAY if is_ignored else misfit(problem.initial.array, *job, count):
                yield Fault(pointer="#/problem/initial", detail=reason)
        for index, own in enumerate((problem.components or {}).values()):
            if isinstance(own.initial, NamedArray) and (reason := misfit(own.initial.array, *job)):
                yield problem.fault(index, "initial", reason)


class SampledSpec(Spec):
    """A kind whose spec says how to discretise and how much to sample."""

    samples: Count = Field(description="The number of Monte Carlo paths.")

    @field_validator("samples")
    @classmethod
    def _samples_within_limit(cls, samples: int, info: ValidationInfo) -> int:
        enforce(info, "max_samples", samples, "Samples")
        return samples

    def fixed_samples(self) -> int:
        return self.samples

    def scheme_faults(self, name: str, pointer: str) -> Iterator[Fault]:
        equation = self.problem.equation
        if reason := scheme_for(name, equation).refusal(equation):
            fitting = ", ".join(other for other in SCHEMES if not scheme_for(other, equation).refusal(equation))
            yield Fault(pointer=pointer, detail=f"{name} {reason}. These schemes can solve this problem: {fitting}.")


class OneSchemeSpec(SampledSpec):
    """A kind that runs one scheme."""

    scheme: SchemeName = Field(default_factory=str, description="Default: the most accurate one that applies.")

    @model_validator(mode="after")
    def _fill_scheme(self) -> Self:
        self.scheme = self.scheme or most_accurate(self.problem.equation).name
        return self

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from self.scheme_faults(self.scheme, "#/scheme")
