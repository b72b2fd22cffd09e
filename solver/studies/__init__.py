"""The registry of job kinds."""

from typing import Any

from solver.spec.kinds import Expectation, Simulation, SpaceConvergence, Spec, TimeConvergence
from solver.studies.base import Study
from solver.studies.expectation import ExpectationStudy
from solver.studies.simulation import SimulationStudy
from solver.studies.space_convergence import SpaceStudy
from solver.studies.time_convergence import TimeStudy

STUDIES: dict[type[Spec], type[Study[Any]]] = {
    TimeConvergence: TimeStudy,
    SpaceConvergence: SpaceStudy,
    Simulation: SimulationStudy,
    Expectation: ExpectationStudy,
}
