"""What a stored problem remembers: the past of u, through a Caputo derivative, or that of its noise."""

from collections.abc import Iterable

from fracspde_service.reports.base import Job
from fracspde_service.reports.captions.phrases import Maths, Phrase, joined
from fracspde_service.reports.captions.problems import DEFAULTS, Problem, Spec, problem_of

MEMORY_SYMBOLS = {
    "time_order": "β", "reaction_integration": "a", "noise_integration": "b", "hurst": "H", "correlation_time": "θ",
}  # fmt: skip
_MEANINGS = {
    "time_order": "the order of the Caputo derivative in time",
    "reaction_integration": "the order of the Riemann–Liouville integral of the reaction",
    "noise_integration": "the order of the Riemann–Liouville integral of the noise",
    "hurst": "the Hurst index of the fractional noise",
    "correlation_time": "the correlation time of the Ornstein–Uhlenbeck noise",
}
_QUADRATURE = "semi-implicit-euler"


def has_caputo_derivative(problem: Problem) -> bool:
    return bool(problem["time_order"] != 1)


def is_correlated(problem: Problem) -> bool:
    """Whether its noise, if it has any, is other than white in time."""
    return problem["hurst"] not in (None, 0.5) or problem["correlation_time"] is not None


def has_memory(problem: Problem) -> bool:
    return has_caputo_derivative(problem) or is_correlated(problem)


def memory_fields(specs: Iterable[Spec]) -> list[str]:
    """Those that some spec does not leave at their defaults."""
    problems = [problem_of(spec) for spec in specs]
    return [name for name in MEMORY_SYMBOLS if any(problem[name] != DEFAULTS.get(name) for problem in problems)]


def _runs_the_quadrature(spec: Spec) -> bool:
    return has_caputo_derivative(problem_of(spec)) and _QUADRATURE in (spec.get("scheme"), *spec.get("schemes", ()))


def memory_notes(jobs: Iterable[Job]) -> list[str]:
    """A caption's symbols in words, since most exports do not show the equation."""
    specs = [job["spec"] for job in jobs]
    meanings = [Phrase(Maths(MEMORY_SYMBOLS[name]), f" is {_MEANINGS[name]}") for name in memory_fields(specs)]
    notes: list[str] = [Phrase("Memory: ", joined(meanings, "; "), ".")] if meanings else []
    if any(map(_runs_the_quadrature, specs)):
        notes.append(f"With a Caputo derivative, {_QUADRATURE} is the backward-Euler convolution quadrature.")
    return notes
