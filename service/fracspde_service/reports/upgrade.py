"""A job that an older release stored, as reports read it. No other report knows of releases."""

from fracspde_service.reports.base import Job
from fracspde_solver.version import VERSION, is_older

_AS_STORED = "as_stored"
_FIRST_VERSION_WITH_TODAYS_FORMULAS = "0.4.0"


def upgrade(job: Job) -> Job:
    """With each formula written so that today's parser reads it as it was solved."""
    version = (job["result"] or job.get("partial_result") or {}).get("solver_version", VERSION)
    if not is_older(version, _FIRST_VERSION_WITH_TODAYS_FORMULAS):
        return job
    from fracspde_service.reports.older_formulas import respelt_spec

    return job | {"spec": respelt_spec(job["spec"], version), _AS_STORED: job}


def as_stored(job: Job) -> Job:
    """What a file keeps, so that the version which it names can solve the job again."""
    stored: Job = job.get(_AS_STORED, job)
    return stored
