"""The checks that job kinds share, between fields that are each sound by themselves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

from pydantic import (
    ValidationInfo,
    field_validator,
    model_validator,
)

from fracspde_solver.errors import Fault
from fracspde_solver.formula.algebra.functionals import all_nodes, component_of, power_of
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import FIELD_MARK, Node
from fracspde_solver.formula.vocabulary import DERIVATIVES, VARIABLES
from fracspde_solver.input.arrays.fitting import misfit
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.boundary_faults import boundary_faults
from fracspde_solver.input.document import pointer
from fracspde_solver.input.memory_faults import memory_faults
from fracspde_solver.input.noise_faults import noise_faults
from fracspde_solver.input.operator_faults import operator_faults
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.readers import Checked
from fracspde_solver.input.values import present_variables
from fracspde_solver.model import kinds as model
from fracspde_solver.schemes import SCHEMES, most_accurate, scheme_for
from fracspde_solver.space.box import Box

_IGNORED_ARRAY = (
    "No component would start from this array, since each has an initial of its own. "
    "Remove those that the array is to replace, or remove the array."
)


def observable_tree(problem: Problem, formula: str) -> Node:
    """Of a formula that has been checked."""
    variables, names = present_variables((*VARIABLES, *DERIVATIVES), len(problem.lengths)), tuple(problem.by_component)
    return parse(formula, variables, parameters=problem.parameters, is_observable=True, components=names)


def fractional_fields(tree: Node) -> list[str]:
    """The powers of −Δ other than 1 that it reads. A formula has none of those in closed form."""
    names = {name for node in all_nodes(tree) for name in node.variables if name.startswith(FIELD_MARK)}
    return [name for name in sorted(names) if power_of(name) != 1]


def observable_faults(problem: Problem, formula: str, *path: str) -> Iterator[Fault]:
    for field in fractional_fields(observable_tree(problem, formula)) if problem.equation.lifts else ():
        if (component := problem.equation.components[component_of(field)]).lift:
            detail = (
                f"{component.name} has boundary values, and its fractional Laplacian is in general infinite on the "
                f"faces. Observe laplace({component.name}), or its derivatives."
            )
            yield Fault(pointer=pointer(path), detail=detail)
            return


class Spec(model.Spec, Checked):
    if TYPE_CHECKING:
        problem: Problem

    @field_validator("problem", mode="before")
    @classmethod
    def _read_problem(cls, problem: Any, info: ValidationInfo) -> Problem:
        return Problem.model_validate(problem, context=info.context)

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
            is_ignored = problem.components and all(own["initial"] is not None for own in problem.components.values())
            if reason := _IGNORED_ARRAY if is_ignored else misfit(problem.initial.array, *job, count):
                yield Fault(pointer="#/problem/initial", detail=reason)
        for index, own in enumerate((problem.components or {}).values()):
            if isinstance(own["initial"], NamedArray) and (reason := misfit(own["initial"].array, *job)):
                yield problem.fault(index, "initial", reason)


class SampledSpec(Spec, model.SampledSpec):
    def fixed_samples(self) -> int:
        return self.samples

    def scheme_faults(self, name: str, pointer: str) -> Iterator[Fault]:
        equation = self.problem.equation
        if reason := scheme_for(name, equation).refusal(equation):
            fitting = ", ".join(other for other in SCHEMES if not scheme_for(other, equation).refusal(equation))
            yield Fault(pointer=pointer, detail=f"{name} {reason}. These schemes can solve this problem: {fitting}.")


class OneSchemeSpec(SampledSpec, model.OneSchemeSpec):
    @model_validator(mode="after")
    def _fill_scheme(self) -> Self:
        self.scheme = self.scheme or most_accurate(self.problem.equation).name
        return self

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from self.scheme_faults(self.scheme, "#/scheme")
