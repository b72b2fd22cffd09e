from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from solver.space.box import per_axis
from solver.spec.kinds.base import Rows, Spec, Steps
from solver.spec.values import (
    Modes,
    SchemeName,
)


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
