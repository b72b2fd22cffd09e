"""The checks of how a study measures its errors."""

from collections.abc import Iterator

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.errors import Fault
from fracspde_solver.formula.algebra.terms import is_given, substituted
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.states import MOTIONS
from fracspde_solver.formula.tree import Node, evaluate, variable
from fracspde_solver.formula.vocabulary import MOTION
from fracspde_solver.input.document import pointer
from fracspde_solver.input.job_values import EXACT_VARIABLES
from fracspde_solver.input.kinds.base import SampledSpec
from fracspde_solver.input.kinds.watched import fractional_fields, observable_faults, observable_tree
from fracspde_solver.model import kinds as model
from fracspde_solver.space.box import coordinates
from fracspde_solver.space.resolution.lattice import place_text

# The exact solution is tried at the nodes of so many intervals on each axis. The worker tries it at all.
_TRIED_INTERVALS = 4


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
