"""The checks and the defaults of a study in time."""

import math
from collections.abc import Iterator
from typing import Self

from pydantic import ValidationInfo, field_validator, model_validator

from fracspde_solver.errors import Fault
from fracspde_solver.input.kinds.compared import ComparedSpec
from fracspde_solver.input.values import context_of, enforce
from fracspde_solver.model import kinds as model
from fracspde_solver.schemes import usual_subject
from fracspde_solver.space.box import Box

_COMMON_GRID = "Steps of the finest common grid (the least common multiple of all step counts)"


class TimeConvergence(ComparedSpec, model.TimeConvergence):
    @field_validator("steps")
    @classmethod
    def _steps_fit(cls, steps: list[int], info: ValidationInfo) -> list[int]:
        partners = 1 if context_of(info).has_reference or info.data.get("exact") else 2
        enforce(info, "max_steps", partners * math.lcm(*steps), _COMMON_GRID)
        return steps

    @field_validator("reference_steps")
    @classmethod
    def _reference_is_finer(cls, reference: int, info: ValidationInfo) -> int:
        steps = info.data.get("steps", [])
        if info.data.get("exact"):
            raise ValueError("exact takes the place of a reference run; give only one of the two.")
        if info.data.get("error_time") == "max" and any(reference % count for count in steps):
            multiple = math.lcm(*steps) * math.ceil(reference / math.lcm(*steps))
            raise ValueError(f"With error_time max, the reference needs a step at each of every row's; try {multiple}.")
        if steps and reference <= steps[-1]:
            raise ValueError(f"The reference must be finer than the finest row, {steps[-1]}; try {8 * steps[-1]}.")
        enforce(info, "max_steps", math.lcm(*steps, reference), _COMMON_GRID)
        return reference

    @property
    def common_steps(self) -> int:
        if self.reference_steps:
            return math.lcm(*self.steps, self.reference_steps)
        return math.lcm(*self.steps) * (1 if self.exact else 2)

    @model_validator(mode="after")
    def _fill_schemes(self) -> Self:
        self.schemes = self.schemes or [usual_subject(self.problem.equation).name]
        return self

    def largest_box(self) -> Box:
        return self.problem.equation.box(self.modes)

    def only_grid(self) -> Box:
        return self.largest_box()

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        for index, name in enumerate(self.schemes):
            yield from self.scheme_faults(name, f"#/schemes/{index}")
