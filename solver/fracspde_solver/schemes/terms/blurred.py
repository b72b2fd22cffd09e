"""The reaction, on average over a part of u that is normal and that the run does not hold."""

from collections.abc import Callable, Mapping

import numpy as np

from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.formula.states import UNKNOWNS
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.joint import TruncatedVariances
from fracspde_solver.space.grid_formula import GridFormula


class BlurredReaction:
    """(f(u + √v) + f(u − √v))/2, where v is a component's `variances` plus its `further` one at the time."""

    def __init__(
        self,
        space: Galerkin,
        variances: Mapping[int, Floats | float],
        further: TruncatedVariances | None,
        change: Callable[[Node], Node] = lambda formula: formula,
    ) -> None:
        strays = {
            component.number: [noisy for noisy in variances if UNKNOWNS[noisy] in component.drift_variables]
            for component in space.equation.components
        }
        self._f = space.drift_formula(space.reactions, change, strays) if variances else space.f
        self._widened = []
        for component, spread in self._f.spreads.items():
            np.sqrt(variances[component], out=spread)
            if further and component in further:
                self._widened.append((variances[component], further[component], spread))

    def at(self, time: float) -> GridFormula:
        for variance, further_variance, spread in self._widened:
            np.sqrt(variance + further_variance(time), out=spread)
        return self._f
