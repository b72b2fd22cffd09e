"""The registry of job kinds: each one's fields."""

from solver.spec.kinds.base import SampledSpec, Spec
from solver.spec.kinds.expectation import Expectation
from solver.spec.kinds.simulation import Simulation
from solver.spec.kinds.space_convergence import SpaceConvergence
from solver.spec.kinds.time_convergence import TimeConvergence

__all__ = ["KINDS", "Expectation", "SampledSpec", "Simulation", "SpaceConvergence", "Spec", "TimeConvergence"]

KINDS: dict[str, type[Spec]] = {
    "time-convergence": TimeConvergence,
    "space-convergence": SpaceConvergence,
    "simulation": Simulation,
    "expectation": Expectation,
}
