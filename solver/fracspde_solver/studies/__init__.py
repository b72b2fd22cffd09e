"""The registry of job kinds."""

from typing import Any

from fracspde_solver.input.kinds import Expectation, Simulation, SpaceConvergence, Spec, TimeConvergence
from fracspde_solver.studies.base import Study
from fracspde_solver.studies.expectation import ExpectationStudy
from fracspde_solver.studies.simulation import SimulationStudy
from fracspde_solver.studies.space_convergence import SpaceStudy
from fracspde_solver.studies.time_convergence import TimeStudy

STUDIES: dict[type[Spec], type[Study[Any]]] = {
    TimeConvergence: TimeStudy,
    SpaceConvergence: SpaceStudy,
    Simulation: SimulationStudy,
    Expectation: ExpectationStudy,
}
