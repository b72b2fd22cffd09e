"""The three kinds of job."""

import math
import secrets
from collections import Counter
from operator import lt
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from solver.space.box import per_axis
from solver.spec.problem import Problem
from solver.spec.values import (
    Count,
    Label,
    Listed,
    Modes,
    NoiseModes,
    Real,
    SchemeName,
    StateFormula,
    Whole,
    context_of,
    enforce,
)

Item = TypeVar("Item")

_MOST_ROWS = 64
_DEFAULT_INTERVALS = 20
_COMMON_GRID = "Steps of the finest common grid (the least common multiple of all step counts)"


def _distinct(items: list[Item]) -> list[Item]:
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"{repeated[0]} is listed more than once; list each once.")
    return items


def _steps_within_limit(steps: int, info: ValidationInfo) -> int:
    enforce(info, "max_steps", steps, "Steps")
    return steps


def _time_in_range(time: float, info: ValidationInfo) -> float:
    final_time = context_of(info).final_time
    if time < 0 or (final_time and time > final_time * (1 + 1e-12)):
        raise ValueError(f"An output time must lie between 0 and final_time, and {time:g} does not.")
    return time


def _point_in_box(point: list[float], info: ValidationInfo) -> list[float]:
    if lengths := context_of(info).lengths:
        if len(point) != len(lengths):
            raise ValueError(f"A point needs a list of {len(lengths)} coordinate(s), one for each axis of the box.")
        if not all(0 <= at <= length for at, length in zip(point, lengths, strict=True)):
            raise ValueError(f"The point {point} lies outside the box, whose sides are {list(lengths)}.")
    return point


Steps = Annotated[Count, AfterValidator(_steps_within_limit)]
Rows = Annotated[
    list[Count], Field(min_length=1, max_length=_MOST_ROWS), Listed, AfterValidator(_distinct), AfterValidator(sorted)
]
Schemes = Annotated[list[SchemeName], Field(min_length=1, max_length=_MOST_ROWS), Listed, AfterValidator(_distinct)]
Times = Annotated[list[Annotated[Real, AfterValidator(_time_in_range)]], Field(min_length=1, max_length=10_000), Listed]
Point = Annotated[list[Real], Listed, AfterValidator(_point_in_box)]


class Spec(BaseModel):
    """What every kind has."""

    model_config = ConfigDict(extra="forbid")

    kind: str
    name: Label | None = None
    problem: Problem
    samples: Count = Field(description="The number of Monte Carlo paths.")
    seed: Whole = Field(default_factory=lambda: secrets.randbits(53), description="0 to 2^53 − 1; drawn if absent.")

    @field_validator("samples")
    @classmethod
    def _samples_within_limit(cls, samples: int, info: ValidationInfo) -> int:
        enforce(info, "max_samples", samples, "Samples")
        return samples

    @field_validator("seed")
    @classmethod
    def _seed_in_range(cls, seed: int) -> int:
        if not 0 <= seed < 2**53:
            raise ValueError(f"The seed must lie between 0 and 2^53 − 1 = {2**53 - 1}.")
        return seed


class TimeConvergence(Spec):
    """Errors and rates as the time step shrinks."""

    kind: Literal["time-convergence"]
    schemes: Schemes = ["liu"]
    modes: Modes
    steps: Rows = Field(description="One row each.")
    reference_steps: Count | None = Field(None, description="Compare with averaged-midpoint at this many steps.")

    @field_validator("steps")
    @classmethod
    def _steps_fit(cls, steps: list[int], info: ValidationInfo) -> list[int]:
        partners = 1 if context_of(info).has_reference else 2
        enforce(info, "max_steps", partners * math.lcm(*steps), _COMMON_GRID)
        return steps

    @field_validator("reference_steps")
    @classmethod
    def _reference_is_finer(cls, reference: int, info: ValidationInfo) -> int:
        steps = info.data.get("steps", [])
        if steps and reference <= steps[-1]:
            raise ValueError(f"The reference must be finer than the finest row, {steps[-1]}; try {8 * steps[-1]}.")
        enforce(info, "max_steps", math.lcm(*steps, reference), _COMMON_GRID)
        return reference

    @property
    def common_steps(self) -> int:
        return math.lcm(*self.steps, self.reference_steps) if self.reference_steps else 2 * math.lcm(*self.steps)


class SpaceConvergence(Spec):
    """Errors and rates as modes are added, with and without postprocessing of the noise."""

    kind: Literal["space-convergence"]
    scheme: SchemeName = "averaged-midpoint"
    modes: Rows = Field(description="One row each; a row has this many modes on every axis.")
    reference_modes: Modes
    steps: Steps

    @field_validator("reference_modes")
    @classmethod
    def _reference_is_larger(cls, reference: int | list[int], info: ValidationInfo) -> int | list[int]:
        rows = info.data.get("modes")
        if rows and min(per_axis(reference, 1), default=0) <= rows[-1]:
            raise ValueError(f"The reference needs more modes on every axis than the largest row, {rows[-1]}.")
        return reference


class Simulation(Spec):
    """Statistics of the solution over time."""

    kind: Literal["simulation"]
    scheme: SchemeName = "averaged-midpoint"
    modes: Modes
    noise_modes: NoiseModes | None = Field(None, description="Modes of the noise in every output; default: modes.")
    steps: Steps
    times: Times | None = Field(None, description="Output times, moved to the nearest step; default: up to 21.")
    observables: dict[Label, StateFormula] = Field({}, max_length=32, description="Each is integrated over the box.")
    points: Annotated[list[Point], Field(max_length=256), Listed] = Field([], description="Probe positions.")
    keep_paths: Whole = Field(0, ge=0, description="How many sample paths to keep whole.")

    @field_validator("noise_modes")
    @classmethod
    def _noise_covers_modes(cls, noise_modes: int | list[int], info: ValidationInfo) -> int | list[int]:
        modes, lengths = info.data.get("modes"), context_of(info).lengths
        if modes and lengths and any(map(lt, per_axis(noise_modes, len(lengths)), per_axis(modes, len(lengths)))):
            raise ValueError(f"noise_modes must be at least modes, {modes}, on every axis.")
        return noise_modes

    @field_validator("keep_paths")
    @classmethod
    def _paths_exist(cls, keep_paths: int, info: ValidationInfo) -> int:
        if keep_paths > info.data.get("samples", keep_paths):
            raise ValueError(f"There are only {info.data['samples']} samples to keep.")
        return keep_paths

    @model_validator(mode="after")
    def _fill_defaults(self) -> Self:
        self.noise_modes = self.noise_modes or self.modes
        if self.times is None:
            count = min(self.steps, _DEFAULT_INTERVALS)
            self.times = [self.time_at((2 * k * self.steps + count) // (2 * count)) for k in range(count + 1)]
        return self

    def time_at(self, step: int) -> float:
        """Fifteen digits, so that 3/4 of 0.1 shows as 0.075."""
        final_time = self.problem.final_time
        return final_time if step == self.steps else float(f"{final_time * step / self.steps:.15g}")

    @property
    def output_steps(self) -> list[int]:
        return sorted({math.floor(time / self.problem.final_time * self.steps + 0.5) for time in self.times or ()})


KINDS: dict[str, type[Spec]] = {
    "time-convergence": TimeConvergence,
    "space-convergence": SpaceConvergence,
    "simulation": Simulation,
}
