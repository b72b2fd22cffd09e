"""The fields that say how a study measures its errors."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema

from solver.errors import Fault
from solver.formula.parser import parse
from solver.formula.readings import POWER, all_nodes
from solver.formula.tree import Node, evaluate
from solver.formula.vocabulary import MOTION
from solver.space.box import AXES, coordinates
from solver.space.resolution.lattice import place_text
from solver.spec.kinds.base import SampledSpec
from solver.spec.kinds.watched import observable_tree
from solver.spec.values import FORMULA_SCHEMA, ObservableFormula, choose, formula_in

_VARIABLES = (*AXES, "t", MOTION)
# The exact solution is tried at the nodes of so many intervals on each axis. The worker tries it at all.
_TRIED_INTERVALS = 4


def _one_of(what: str, *names: str) -> tuple[Any, Any]:
    return BeforeValidator(lambda value: choose(value, names, what)), WithJsonSchema({"type": "string", "enum": names})


Exact = Annotated[str, formula_in(_VARIABLES), FORMULA_SCHEMA]
ErrorNorm = Annotated[str, *_one_of("error_norm", "l2", "max")]
ErrorTime = Annotated[str, *_one_of("error_time", "final", "max")]


class ComparedSpec(SampledSpec):
    """A kind whose rows are each compared with a finer run, or with an exact solution."""

    weak_observable: ObservableFormula | None = Field(None, description="Errors are then those of its mean at T.")
    exact: Exact | None = Field(None, description="The solution, in x, y, z, t, and B if the noise is scalar.")
    error_norm: ErrorNorm = Field("l2", description="max is the largest error over the box.")
    error_time: ErrorTime = Field("final", description="max is each path's largest error over its steps.")

    def exact_tree(self) -> Node | None:
        return None if self.exact is None else parse(self.exact, _VARIABLES, parameters=self.problem.parameters)

    def _why_exact_cannot_be(self, exact: Node) -> str | None:
        problem, equation = self.problem, self.problem.equation
        noise = equation.component.noise
        if MOTION in exact.variables and not problem.scalar_noise:
            return "B is one number only if the noise is scalar. Set scalar_noise, or leave exact out."
        is_driven_by_modes = noise.eigenvalues and "u" not in noise.factor.variables
        if is_driven_by_modes or problem.initial_eigenvalues or (equation.is_random and not noise.is_random):
            return (
                "No formula can follow paths whose every mode is random. exact needs scalar noise or none "
                "(noise_amplitude: 0), and one start for all samples. Leave it out to compare with a finer run."
            )
        grid = equation.box(1).closed([_TRIED_INTERVALS] * equation.dimension)
        at = coordinates(grid.axes())
        values = np.broadcast_to(evaluate(exact, at | {"t": equation.final_time, MOTION: 0.1}), grid.points)
        for index in np.argwhere(~np.isfinite(values))[:1]:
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
        fields = (node.definition for node in all_nodes(observable_tree(self.problem, weak_observable)))
        if self.exact and any(each and each.op == POWER and each.operands[1].value != 1 for each in fields):
            detail = "The formula exact has no fractional Laplacian to observe. Leave exact out, or use laplace(u)."
            yield Fault(pointer="#/weak_observable", detail=detail)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if (exact := self.exact_tree()) and (reason := self._why_exact_cannot_be(exact)):
            yield Fault(pointer="#/exact", detail=reason)
        if self.weak_observable:
            yield from self._weak_faults(self.weak_observable)
