"""The checks and the defaults of the studies in time and in space, and of how they measure their errors."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from fracspde_solver.equation.component import Component
from fracspde_solver.errors import Fault
from fracspde_solver.formula.algebra.terms import is_given, substituted
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import MOTIONS, Node, evaluate, variable
from fracspde_solver.formula.vocabulary import MOTION
from fracspde_solver.input.document import pointer
from fracspde_solver.input.job_values import EXACT_VARIABLES
from fracspde_solver.input.kinds.base import (
    OneSchemeSpec,
    SampledSpec,
    fractional_fields,
    observable_faults,
    observable_tree,
)
from fracspde_solver.input.values import context_of, enforce
from fracspde_solver.model import kinds as model
from fracspde_solver.schemes import usual_subject
from fracspde_solver.space.box import Box, coordinates, per_axis
from fracspde_solver.space.resolution.lattice import place_text

# The exact solution is tried at the nodes of so many intervals on each axis. The worker tries it at all.
_TRIED_INTERVALS = 4
_COMMON_GRID = "Steps of the finest common grid (the least common multiple of all step counts)"


class ComparedSpec(SampledSpec, model.ComparedSpec):
    def _source_of_motion(self, component: int) -> int | None:
        """Whose noise B is in that component's formula: its own, or else the only scalar one."""
        scalar = [index for index, own in enumerate(self.problem.by_component.values()) if own.scalar_noise]
        noisy = [index for index in scalar if self.problem.equation.noise.parts[index].is_random] or scalar
        return component if component in noisy else noisy[0] if len(noisy) == 1 else None

    def exact_trees(self) -> list[Node]:
        """Of each component, with one of `MOTIONS` for B. It is empty if there is no exact solution."""
        problem, trees = self.problem, []
        formulas = self.exact.values() if isinstance(self.exact, dict) else filter(None, [self.exact])
        for index, formula in enumerate(formulas):
            tree = parse(
                formula, EXACT_VARIABLES, parameters=problem.parameters, components=tuple(problem.by_component)
            )
            source = self._source_of_motion(index)
            trees.append(tree if source is None else substituted(tree, MOTION, variable(MOTIONS[source])))
        return trees

    def _why_exact_cannot_be(self, component: Component, exact: Node) -> str | None:
        equation, noise = self.problem.equation, component.noise
        if MOTION in exact.variables and any(own.scalar_noise for own in self.problem.by_component.values()):
            return "B could be the noise of several other components. Leave exact out to compare with a finer run."
        if MOTION in exact.variables:
            return "B is one number only if the noise is scalar. Set scalar_noise, or leave exact out."
        is_driven_by_modes = noise.eigenvalues and is_given(noise.factor)
        if is_driven_by_modes or component.initial_eigenvalues or (component.is_random and not noise.is_random):
            return (
                "No formula can follow paths whose every mode is random. exact needs scalar noise or none "
                "(noise_amplitude: 0), and one start for all samples. Leave it out to compare with a finer run."
            )
        grid = equation.box(1).closed([_TRIED_INTERVALS] * equation.dimension)
        at = coordinates(grid.axes())
        values = evaluate(exact, at | {"t": equation.final_time} | dict.fromkeys(MOTIONS, 0.1))
        for index in np.argwhere(~np.isfinite(np.broadcast_to(values, grid.points)))[:1]:
            place = place_text({name: nodes[k] for name, nodes, k in zip(at, grid.axes(), index, strict=True)})
            return f"It is not finite at {place} at the final time; it must be defined on the whole box."
        return None

    def _weak_faults(self, weak_observable: str) -> Iterator[Fault]:
        if self.error_norm != "l2":
            detail = "A weak error is that of one number, and has no norm. Leave this out, or observe sup(u)."
            yield Fault(pointer="#/error_norm", detail=detail)
        if self.error_time != "final":
            detail = "A weak error is that of a mean at T. Leave this out, or observe, say, time_max(integral(u^2))."
            yield Fault(pointer="#/error_time", detail=detail)
        yield from observable_faults(self.problem, weak_observable, "weak_observable")
        if self.exact and fractional_fields(observable_tree(self.problem, weak_observable)):
            detail = "The formula exact has no fractional Laplacian to observe. Leave exact out, or use laplace(u)."
            yield Fault(pointer="#/weak_observable", detail=detail)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        for component, exact in zip(self.problem.equation.components, self.exact_trees(), strict=False):
            if reason := self._why_exact_cannot_be(component, exact):
                path = ("exact", component.name) if isinstance(self.exact, dict) else ("exact",)
                yield Fault(pointer=pointer(path), detail=reason)
        if self.weak_observable:
            yield from self._weak_faults(self.weak_observable)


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
