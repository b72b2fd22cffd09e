"""The checks and the defaults of an expectation."""

from collections.abc import Iterator
from typing import Self

from pydantic import ValidationInfo, field_validator, model_validator

from fracspde_solver.equation.rough_observables import without_a_limit
from fracspde_solver.errors import Fault
from fracspde_solver.input.document import pointer
from fracspde_solver.input.kinds.base import Spec, observable_faults, observable_tree
from fracspde_solver.input.values import context_of, enforce
from fracspde_solver.model import kinds as model

# About ten minutes of a core.
_USUAL_WORK = 2 * 10**10
# By dimension: about twice the work of the first samples of the four coarsest levels.
_LEAST_WORK = {1: 10**5, 2: 2 * 10**6, 3: 10**8}


class Expectation(Spec, model.Expectation):
    @field_validator("max_work")
    @classmethod
    def _work_within_limit(cls, max_work: int, info: ValidationInfo) -> int:
        enforce(info, "max_work", max_work, "Work (samples × grid points × steps)")
        return max_work

    @model_validator(mode="after")
    def _fill_defaults(self, info: ValidationInfo) -> Self:
        self.max_work = self.max_work or min(_USUAL_WORK, int(context_of(info).limits.max_work))
        if not self.observables and not self.points:
            self.observables = {"square": " + ".join(f"{name}^2" for name in self.problem.by_component)}
        return self

    def _lack_of_a_limit(self) -> Fault | None:
        problem = self.problem
        why = problem.equation.drift_divergence or problem.equation.divergence
        if why is None:
            return None
        has_rho = list(problem.by_component.values())[why.component].rho is not None
        detail = (
            f"This equation has no limit as modes grow, and so no expectations of its own. {why.cause}. {why.remedy}"
        )
        return problem.fault(why.component, why.field or ("rho" if has_rho else "noise_eigenvalues"), detail)

    def faults(self) -> Iterator[Fault]:
        equation, faults = self.problem.equation, list(super().faults())
        for name, formula in self.observables.items():
            faults += observable_faults(self.problem, formula, "observables", name)
        if faults:
            yield from faults
        elif fault := self._lack_of_a_limit():
            yield fault
        else:
            trees = {name: observable_tree(self.problem, formula) for name, formula in self.observables.items()}
            for name, reason in without_a_limit(equation, trees).items():
                detail = f"This has no limit as modes grow, and so no expectation: {reason}"
                yield Fault(pointer=pointer(("observables", name)), detail=detail)
        if self.max_work < (least := _LEAST_WORK[equation.dimension] * len(equation.components)):
            yield Fault(pointer="#/max_work", detail=f"Even the coarsest levels take more; allow {least:g} or more.")
