import math
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from solver.spec.kinds.base import MOST_ROWS, Distinct, Rows, Spec
from solver.spec.values import (
    Count,
    Listed,
    Modes,
    SchemeName,
    context_of,
    enforce,
)

_COMMON_GRID = "Steps of the finest common grid (the least common multiple of all step counts)"


Schemes = Annotated[list[SchemeName], Field(min_length=1, max_length=MOST_ROWS), Listed, Distinct]


class TimeConvergence(Spec):
    """Errors and rates as the time step shrinks."""

    kind: Literal["time-convergence"]
    schemes: Schemes = Field(["liu"], description="They are compared on one path.")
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
