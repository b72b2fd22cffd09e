"""The model's job kinds, with the checks between their fields and the defaults that follow from the equation."""

from fracspde_solver.input.kinds.base import SampledSpec, Spec
from fracspde_solver.input.kinds.convergence import SpaceConvergence, TimeConvergence
from fracspde_solver.input.kinds.expectation import Expectation
from fracspde_solver.input.kinds.simulation import Simulation

__all__ = ["KINDS", "Expectation", "SampledSpec", "Simulation", "SpaceConvergence", "Spec", "TimeConvergence"]

KINDS: dict[str, type[Spec]] = {
    "time-convergence": TimeConvergence,
    "space-convergence": SpaceConvergence,
    "simulation": Simulation,
    "expectation": Expectation,
}
