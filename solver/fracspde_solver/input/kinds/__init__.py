"""The model's job kinds, with the checks between their fields and the defaults that follow from the equation."""

from fracspde_solver.input.kinds.base import SampledSpec, Spec
from fracspde_solver.input.kinds.expectation import Expectation
from fracspde_solver.input.kinds.simulation import Simulation
from fracspde_solver.input.kinds.space_convergence import SpaceConvergence
from fracspde_solver.input.kinds.time_convergence import TimeConvergence

__all__ = ["KINDS", "Expectation", "SampledSpec", "Simulation", "SpaceConvergence", "Spec", "TimeConvergence"]

KINDS: dict[str, type[Spec]] = {
    "time-convergence": TimeConvergence,
    "space-convergence": SpaceConvergence,
    "simulation": Simulation,
    "expectation": Expectation,
}
