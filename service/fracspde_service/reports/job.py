"""A job as the reports read it, and a simulation's arrays. `upgrade` makes the former from a stored job."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from fracspde_solver.errors import Notice
from fracspde_solver.model.kinds import Expectation, Simulation, SpaceConvergence, Spec, TimeConvergence
from fracspde_solver.model.results import ExpectationResult, Result, SimulationResult, StudyResult

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

StoredJob = dict[str, Any]  # It is as the API shows it, and any release may have written it.
Fields = dict[str, "NDArray[np.float64]"]

# These arrays of a system have an axis for its components, after the axes named here. Those of a lone u have none.
LEADING_AXES = {
    "mean": ("time",), "variance": ("time",), "paths": ("path", "time"), "sample": (), "noise": ("path", "time"),
    "mode_mean": ("time",), "mode_variance": ("time",),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Job:
    """A job that has a result, whole or partial, is of one of the classes below."""

    id: str
    name: str | None
    warnings: list[Notice]
    spec: Spec
    result: Result | None
    stored: StoredJob  # Files keep this, so that the version which it names can solve the job again.

    @property
    def has_succeeded(self) -> bool:
        return bool(self.stored.get("result"))

    @property
    def solver_version(self) -> str:
        assert self.result
        return self.result.solver_version


class StudyJob(Job):
    spec: TimeConvergence | SpaceConvergence
    result: StudyResult


class SimulationJob(Job):
    spec: Simulation
    result: SimulationResult


class ExpectationJob(Job):
    spec: Expectation
    result: ExpectationResult


JobWithMeans = SimulationJob | ExpectationJob
JobT_co = TypeVar("JobT_co", bound=Job, covariant=True)


def _indexed(fields: Fields, index: int | None) -> Fields:
    """Indexes the components' axis, which None inserts. The arrays are views, and not copies."""
    places = {name: (*[slice(None)] * len(axes), index) for name, axes in LEADING_AXES.items()}
    return {name: each[places[name]] if name in places else each for name, each in fields.items()}


def with_component_axis(fields: Fields) -> Fields:
    """Shapes a lone u's arrays as those of a system of one component."""
    import numpy as np

    return fields if "components" in fields else _indexed(fields, None) | {"components": np.array(["u"])}


def fields_of_component(fields: Fields, component: str) -> Fields:
    """Shapes one component's arrays as those of a lone u."""
    return _indexed(fields, fields["components"].tolist().index(component)) if "components" in fields else fields
