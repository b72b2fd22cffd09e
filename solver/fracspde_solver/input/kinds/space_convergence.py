"""The checks of a study in space."""

from collections.abc import Iterator
from itertools import pairwise

from pydantic import ValidationInfo, field_validator

from fracspde_solver.errors import Fault
from fracspde_solver.input.kinds.base import OneSchemeSpec
from fracspde_solver.input.kinds.compared import ComparedSpec
from fracspde_solver.model import kinds as model
from fracspde_solver.space.box import Box, per_axis


class SpaceConvergence(OneSchemeSpec, ComparedSpec, model.SpaceConvergence):
    @field_validator("reference_modes")
    @classmethod
    def _reference_is_larger(cls, reference: int | list[int] | None, info: ValidationInfo) -> int | list[int] | None:
        rows, exact = info.data.get("modes"), info.data.get("exact")
        if reference is None:
            if exact is None and "exact" in info.data:  # It is absent from there if it is at fault.
                raise ValueError("This field is required, unless the rows are compared with a formula exact.")
            return None
        if exact:
            raise ValueError("exact takes the place of a reference run; give only one of the two.")
        if rows and min(per_axis(reference, 1), default=0) <= rows[-1]:
            raise ValueError(f"The reference needs more modes on every axis than the largest row, {rows[-1]}.")
        return reference

    def largest_box(self) -> Box:
        return self.problem.equation.box(self.reference_modes or self.modes[-1])

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        boxes = [*map(self.problem.equation.box, self.modes), *[self.largest_box()] * (not self.exact)]
        for index, (box, following) in enumerate(pairwise(boxes)):
            if box.modes == following.modes:
                detail = (
                    "On a periodic axis an even count acts as the odd one below it, "
                    f"so {self.modes[index]} modes are the same as the next count. Choose counts further apart."
                )
                yield Fault(pointer="#/modes", detail=detail)
