"""`solve`: a spec on this machine's cores, to a result that can show itself."""

import inspect
import operator
from collections.abc import Iterator, Mapping
from typing import Any

from fracspde.host.cores import cores
from fracspde.host.progress import progress_bar
from fracspde.solution import Solution, Sweep, failure_of, warn_of
from fracspde.specs.given import GivenSpecs, documents_of, gives_several
from fracspde_solver.model.about import About, by_section, fields_of
from fracspde_solver.model.kinds import KINDS, SWEEP, Spec
from fracspde_solver.model.problem import Problem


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

    The equation is du = (−κ(−Δ)^α u + f) dt + g dB on a box, where B is the noise. For example:

    >>> problem = {"alpha": 0.7, "diffusivity": 0.1, "reaction": "u - u^3", "initial": "sin(pi x)"}
    >>> problem |= {"rho": 0.5, "final_time": 1}
    >>> spec = {"kind": "simulation", "problem": problem, "modes": 63, "steps": 100, "samples": 400, "seed": 1}
    >>> solution = solve(spec | {"observables": {"mass": "u"}})
    >>> round(solution.result["observables"]["mass"]["mean"][-1], 1)
    0.6
    >>> solution.panels  # for solution.plot("mass") and solution.save("mass.pdf", panel="mass")
    ['square-norm', 'mass', 'u', 'u-history']

    {fields}

    `fracspde new simulation` prints a spec with a comment on each field.
    """
    from fracspde.local.run import Run, jobs_of
    from fracspde_solver.errors import SolverError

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


def _lines_on(title: str, fields: Mapping[str, About]) -> Iterator[str]:
    yield f"{title}:"
    yield from (f"    {name:<22}{about.meaning}" for name, about in by_section(fields).items())


def _lines_on_the_fields() -> Iterator[str]:
    yield from _lines_on("Fields of `problem`", fields_of(Problem))
    yield from _lines_on("Fields of every spec", fields_of(Spec) | {"sweep": SWEEP})
    for kind, model in KINDS.items():
        own = {name: about for name, about in fields_of(model).items() if name not in Spec.model_fields}
        yield from _lines_on(f"Further fields of the kind {kind}", own)


# Python 3.13 strips a docstring's indentation, and so that is done here for every version.
solve.__doc__ = inspect.cleandoc(solve.__doc__ or "").replace("{fields}", "\n".join(_lines_on_the_fields()))
