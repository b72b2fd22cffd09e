"""`solve`: a spec on this machine's cores, to a result that can show itself."""

import operator
from typing import Any

from fracspde.host.cores import cores
from fracspde.host.name_clashes import require_own_packages
from fracspde.host.progress import progress_bar
from fracspde.solution import Solution, Sweep, failure_of, warn_of
from fracspde.specs.given import GivenSpecs, documents_of, gives_several


def _worker_count(workers: int | None) -> int:
    if workers is None:
        return cores()
    if not hasattr(workers, "__index__") or operator.index(workers) < 1:
        raise ValueError(f"workers must be a whole number of 1 or more, or None for all cores; not {workers!r}.")
    return operator.index(workers)


def solve(spec: GivenSpecs, *, workers: int | None = None, progress: bool = True) -> Any:
    """Solves a spec, given as a dict or as a JSON, YAML or TOML file, with the same digits as the service.

    Returns a Solution; or a Sweep, for a spec with a `sweep` or a list of specs. It uses all cores unless
    `workers` says how many. A bad spec raises SpecError before any work. A failed job raises SolverError once the
    others have ended, and its `succeeded` is a Sweep of those, or None.
    """
    require_own_packages()
    from fracspde.local.run import Run, jobs_of
    from solver.errors import SolverError

    count, documents = _worker_count(workers), documents_of(spec)
    jobs = [job for document in documents for job in jobs_of(document)]
    with progress_bar(progress) as show:
        Run(jobs, count, show).to_the_end()
    views = [job.view for job in jobs]
    solutions = [Solution(job.view, job.fields) for job in jobs if job.view["result"]]
    warn_of(views)
    if failure := failure_of(views):
        error = SolverError(failure["code"], failure["detail"])
        error.succeeded = Sweep(solutions) if solutions else None  # type: ignore[attr-defined]
        raise error
    return Sweep(solutions) if gives_several(spec, documents) else solutions[0]
