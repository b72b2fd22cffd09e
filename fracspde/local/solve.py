"""`solve`: a spec on this machine's cores, to a result that can show itself."""

import operator
from typing import Any

from fracspde.host.cores import cores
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

    The equation is du = (−κ(−Δ)^α u + f) dt + g dB on a box, where B is the noise. For example:

    >>> problem = {"alpha": 0.7, "diffusivity": 0.1, "reaction": "u - u^3", "initial": "sin(pi x)"}
    >>> problem |= {"rho": 0.5, "final_time": 1}
    >>> spec = {"kind": "simulation", "problem": problem, "modes": 63, "steps": 100, "samples": 400, "seed": 1}
    >>> solution = solve(spec | {"observables": {"mass": "u"}})
    >>> round(solution.result["observables"]["mass"]["mean"][-1], 1)
    0.6
    >>> solution.panels  # for solution.plot("mass") and solution.save("mass.pdf", panel="mass")
    ['square-norm', 'mass', 'u', 'u-history']

    Fields of `problem`:
        alpha, diffusivity      α in (0, 1], and κ
        reaction, initial       f, and u at t = 0, as formulas
        final_time              the time at which the job ends
        rho                     the noise's smoothness in space, 0 for white noise; or noise_eigenvalues or scalar_noise
        noise_amplitude         a factor on B, 0 for no noise
        noise_factor, calculus  g as a formula, and "ito" or "stratonovich"
        lengths, origin         the box's one to three sides, and its lowest corner
        boundary                "dirichlet", "neumann" or "periodic", perhaps with boundary_values
        parameters, components  named numbers for the formulas, and several unknowns in place of u
        initial_eigenvalues     the variances of a random start
        hurst, correlation_time fractional or coloured noise
        time_order              a Caputo derivative, with reaction_integration and noise_integration

    Every spec has `kind` and `problem`, and may have `name`, `seed` and `sweep`. By kind, it needs | may have:
        simulation          modes, steps, samples | scheme, times, observables, points, keep_paths, keep_values,
                            keep_noise, spectrum, noise_modes, check
        expectation         tolerance | observables, points, max_work
        time-convergence    modes, steps as a list, samples | schemes, reference_steps
        space-convergence   modes as a list, reference_modes, steps, samples | scheme
    The last two may also have weak_observable, exact, error_norm and error_time.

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
