"""The title above a table, and the notes and warnings below it, in the same words for every kind."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.phrases import Maths, Phrase, joined
from fracspde_service.reports.captions.settings import MEMORY_FIELDS, memory_fields, one_line, shown
from fracspde_service.reports.job import Job, JobT_co
from fracspde_solver.model.problem import Problem

WARNING_MARK = "†"
_MOST_JOBS_NAMED = 4
_QUADRATURE = "semi-implicit-euler"


def title(what: str, comparison: Comparison[Job]) -> str:
    name, settings = comparison.name, comparison.shared_settings()
    return Phrase(f"{name.rstrip('.')}. " if name else "", joined([what, settings], " with "), ".")


def _has_modal_noise(problem: Problem) -> bool:
    """Whether all the noise is additive and lies in the box's own modes."""
    components = problem.by_component.values()
    noisy = [own for own in components if own.noise_amplitude] or components
    return all(not own.scalar_noise and own.noise_factor.strip() in ("1", "1.0") for own in noisy)


def noise_facts(job: Job) -> str:
    """γ and the truncation error, where the job's noise has them."""
    assert job.result
    gamma, error = job.result.gamma, job.result.truncation_error
    facts = [] if gamma is None else [Phrase(Maths(f"γ = {gamma:g}"))]
    if not hasattr(job.spec, "modes"):  # Nothing is truncated.
        return joined(facts)
    if error is not None:
        facts.append(Phrase("spatial truncation error ", Maths(shown(float(f"{error:.3g}")))))
    elif _has_modal_noise(job.spec.problem):
        facts.append(Phrase("spatial truncation error unbounded"))
    return joined(facts)


def norm_notes(jobs: Iterable[Job]) -> list[str]:
    has_several = any(len(job.spec.problem.by_component) > 1 for job in jobs)
    return ["The square of a norm is summed over the components."] if has_several else []


def memory_notes(jobs: Sequence[Job]) -> list[str]:
    """Explains the symbols of memory in words, since most exports do not show the equation."""
    used = [MEMORY_FIELDS[name] for name in memory_fields([job.spec.problem for job in jobs])]
    meanings = [Phrase(Maths(each.symbol), f" is {each.meaning[0].lower()}{each.meaning[1:-1]}") for each in used]
    notes: list[str] = [Phrase("Memory: ", joined(meanings, "; "), ".")] if meanings else []
    caputo = [job.spec for job in jobs if job.spec.problem.has_caputo_derivative]
    if any(_QUADRATURE in getattr(spec, "schemes", [getattr(spec, "scheme", "")]) for spec in caputo):
        notes.append(f"With a Caputo derivative, {_QUADRATURE} is the backward-Euler convolution quadrature.")
    return notes


def job_notes(comparison: Comparison[JobT_co], facts_of: Callable[[JobT_co], str] = noise_facts) -> list[str]:
    """One line of the facts if they hold for all the jobs, and a line for each job that has more to say."""
    every = [facts_of(job) for job in comparison.jobs]
    shared = every[0] if len(set(every)) == 1 else ""
    lines: list[str] = [Phrase("Noise: " if shared.startswith("spatial") else "", shared, ".")] if shared else []
    for job, label, facts in zip(comparison.jobs, comparison.labels(), every, strict=True):
        own = comparison.own_settings(job)
        said = joined(["" if own in label else own, "" if shared else facts])
        if said:
            lines.append(Phrase(label, ": ", said, "."))
    return lines


def marked(label: str, job: Job) -> str:
    return joined([label, WARNING_MARK], " ") if job.warnings else label


def _whose(labels: Sequence[str], comparison: Comparison[Job]) -> str:
    if len(labels) == len(comparison.jobs):
        return "" if len(labels) == 1 else " (all jobs)"
    if len(labels) > _MOST_JOBS_NAMED:
        return f" ({len(labels)} of the jobs marked {WARNING_MARK})"
    return Phrase(" (", joined(labels, "; "), ")")


def _grouped(comparison: Comparison[Job], field: Literal["code", "detail"]) -> Iterable[tuple[str, str]]:
    """Each distinct code or detail, and which jobs have it."""
    owners: dict[str, list[str]] = {}
    for job, label in zip(comparison.jobs, comparison.labels(), strict=True):
        for text in dict.fromkeys(one_line(notice[field]) for notice in job.warnings):
            owners.setdefault(text, []).append(label)
    return [(text, _whose(labels, comparison)) for text, labels in owners.items()]


def warnings(comparison: Comparison[Job]) -> list[str]:
    return [Phrase("Warning", whose, ": ", detail) for detail, whose in _grouped(comparison, "detail")]


def brief_warnings(comparison: Comparison[Job], end: str = ".") -> list[str]:
    """One line of their codes, or none."""
    codes = [Phrase(code, whose) for code, whose in _grouped(comparison, "code")]
    return [Phrase("Warning: ", joined(codes), end)] if codes else []
