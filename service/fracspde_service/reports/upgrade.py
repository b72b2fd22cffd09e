"""Reads a job that any release stored as a `Job` in today's shape. No report and no export knows of releases."""

from typing import Any

from fracspde_service.reports.job import ExpectationJob, Job, SimulationJob, StoredJob, StudyJob
from fracspde_solver.model import results
from fracspde_solver.model.kinds import KINDS
from fracspde_solver.model.problem import Problem
from fracspde_solver.version import VERSION, is_older

_FIRST_VERSION_WITH_TODAYS_FORMULAS = _FIRST_VERSION_WITH_A_MANIFEST = "0.4.0"
_STUDY = StudyJob, results.StudyResult, results.PartialStudyResult
# Each kind has a class for its job, one for its result, and one for its partial result.
_CLASSES: dict[str, tuple[type[Job], type[results.Result], type[results.Result]]] = {
    "time-convergence": _STUDY,
    "space-convergence": _STUDY,
    "simulation": (SimulationJob, results.SimulationResult, results.PartialSimulationResult),
    "expectation": (ExpectationJob, results.ExpectationResult, results.PartialExpectationResult),
}


def _meets_the_assumptions(problem: Problem) -> bool:
    """A result from before 0.3.0 does not say whether its theory applies, so the problem is examined."""
    from fracspde_service.reports.captions.settings import as_read
    from fracspde_service.reports.captions.typesetting import tree_of
    from fracspde_solver.formula.algebra.smoothness import meets_the_assumptions

    f, u0 = (tree_of(as_read(str(text), problem)) for text in (problem.reaction, problem.initial))
    return bool(f and u0 and meets_the_assumptions(f, u0, problem.origin, problem.lengths, problem.final_time))


def upgrade(stored: StoredJob) -> Job:
    """Fields that the job lacks get their defaults, and today's parser reads each formula as it was solved."""
    given: dict[str, Any] = stored["spec"]
    found = stored.get("result") or stored.get("partial_result")
    version = found["solver_version"] if found else VERSION
    if is_older(version, _FIRST_VERSION_WITH_TODAYS_FORMULAS):
        from fracspde_service.reports.older_formulas import respelt_spec  # It loads the parser, which is slow.

        given = respelt_spec(given, version)
    spec = KINDS[given["kind"]].model_validate(given)
    if len(spec.problem.origin) == 1:  # The default serves a box of any dimension.
        spec.problem.origin = spec.problem.origin * len(spec.problem.lengths)
    job_class, whole, partial = _CLASSES[spec.kind]
    result = (whole if stored.get("result") else partial).model_validate(found) if found else None
    for series in result.series if isinstance(result, results.StudyResult) else ():
        if series.theory_applies is None:
            series.theory_applies = series.theoretical_rate is not None and _meets_the_assumptions(spec.problem)
    return (job_class if found else Job)(stored["id"], stored["name"], stored["warnings"], spec, result, stored)


def may_lack_a_manifest(stored: StoredJob) -> bool:
    """Whether the release that saved the job in a folder may have been one that wrote no manifest there."""
    version = (stored["result"] or {}).get("solver_version", "0")
    return "spec" in stored and is_older(version, _FIRST_VERSION_WITH_A_MANIFEST)
