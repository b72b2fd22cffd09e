"""The fields that say what to observe."""

import math
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from solver.spec.numerals import SINGLE_ROUNDING
from solver.spec.values import Label, Listed, ObservableFormula, Real, context_of


def _point_in_box(point: list[float], info: ValidationInfo) -> list[float]:
    lengths, origin = context_of(info).lengths, context_of(info).origin
    if lengths and len(point) != len(lengths):
        raise ValueError(f"A point needs a list of {len(lengths)} coordinate(s), one for each axis of the box.")
    if lengths and origin:
        ends = [(start, start + length) for start, length in zip(origin, lengths, strict=True)]
        nearest = [min(max(at, low), high) for at, (low, high) in zip(point, ends, strict=True)]
        # An end may be a rounded sum, or have been given in single precision.
        if not all(
            math.isclose(at, near, rel_tol=SINGLE_ROUNDING, abs_tol=1e-15 * side)
            for at, near, side in zip(point, nearest, lengths, strict=True)
        ):
            sides = " × ".join(f"[{low:.12g}, {high:.12g}]" for low, high in ends)
            raise ValueError(f"The point {point} lies outside the box, {sides}.")
        return nearest
    return point


Point = Annotated[list[Real], Listed, AfterValidator(_point_in_box)]
Points = Annotated[list[Point], Field(max_length=256, description="Probe positions."), Listed]
Observables = Annotated[
    dict[Label, ObservableFormula], Field(max_length=32, description="Each is integrated over the box.")
]
