"""A problem that has been checked, and its equation."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import Fault
from fracspde_solver.formula.tree import Node
from fracspde_solver.input.arrays.data import Array
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.building import Builder
from fracspde_solver.input.document import pointer
from fracspde_solver.input.problem_values import corner_of, one_for_each_axis
from fracspde_solver.input.readers import Checked
from fracspde_solver.input.values import context_of
from fracspde_solver.model import problem as model

# Further from zero than this many sides, the nodes would lose over half their digits.
_FARTHEST_ORIGIN = 1e8


def fault_of(problem: Mapping[str, Any], name: str, field: str, detail: str) -> Fault:
    """A fault of one component. It points at the component's own field, unless that is inherited."""
    if problem.get("components") is None:
        return Fault(pointer=pointer(("problem", field)), detail=detail)
    own = problem["components"][name] or {}
    is_inherited = own.get(field) is None and problem.get(field) is not None
    path = ("problem", field) if is_inherited else ("problem", "components", name, field)
    return Fault(pointer=pointer(path), detail=f"Component {name}: {detail}")


class Problem(model.Problem, Checked):
    @field_validator("origin")
    @classmethod
    def _origin_fits(cls, origin: list[float], info: ValidationInfo) -> list[float]:
        if lengths := context_of(info).lengths:
            origin = corner_of(origin, len(lengths))
            one_for_each_axis(origin, info, "number")
            if any(abs(start) > _FARTHEST_ORIGIN * length for start, length in zip(origin, lengths, strict=True)):
                raise ValueError(f"This is over {_FARTHEST_ORIGIN:g} sides from zero; shift the formulas instead.")
        return origin

    @model_validator(mode="after")
    def _fill_defaults(self) -> Self:
        self.origin = corner_of(self.origin, len(self.lengths))
        if self.diffusivity is None and self.alpha is not None:  # Without alpha, a spec with it would not post again.
            self.diffusivity = 1.0
        if "calculus" not in self.model_fields_set and self.is_correlated:
            self.calculus = "stratonovich"
        return self

    def fault(self, component: int, field: str, detail: str) -> Fault:
        return fault_of(dict(self), list(self.by_component)[component], field, detail)

    @cached_property
    def builder(self) -> Builder:
        return Builder(self)

    def tree(self, formula: str) -> Node:
        """Of a formula of this spec that has been checked."""
        return self.builder.tree(formula)

    @property
    def arrays(self) -> list[Array]:
        """Those among the initial data, each once."""
        initials = [self.initial, *(own.initial for own in self.by_component.values())]
        return [name.array for name in dict.fromkeys(initials) if isinstance(name, NamedArray)]

    @cached_property
    def equation(self) -> Equation:
        return self.builder.equation()
