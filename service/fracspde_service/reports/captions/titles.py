"""The title above a table, and the notes and warnings below it, in the same words for every kind."""

from collections.abc import Callable, Iterable, Sequence

from fracspde_service.reports.base import Job
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.phrases import Maths, Phrase, joined
from fracspde_service.reports.captions.problems import components_in, has_modal_noise
from fracspde_service.reports.captions.settings import one_line, shown

DOUBT_MARK = "†"
_MOST_JOBS_NAMED = 4


def title(what: str, comparison: Comparison) -> str:
    name, settings = comparison.name, comparison.shared_settings()
    return Phrase(f"{name.rstrip('.')}. " if name else "", joined([what, settings], " with "), ".")


def noise_facts(job: Job) -> str:
    """γ and the truncation error, where the job's noise has them."""
    result, facts = job["result"], []
    if result.get("gamma") is not None:
        facts.append(Phrase(Maths(f"γ = {result['gamma']:g}")))
    if "modes" not in job["spec"]:  # Nothing is truncated.
        return joined(facts)
    if result.get("truncation_error") is not None:
        facts.append(Phrase("spatial truncation error ", Maths(shown(float(f"{result['truncation_error']:.3g}")))))
    elif has_modal_noise(job["spec"]):
        facts.append(Phrase("spatial truncation error unbounded"))
    return joined(facts)


def norm_notes(jobs: Iterable[Job]) -> list[str]:
    has_several = any(len(components_in(job["spec"])) > 1 for job in jobs)
    return ["The square of a norm is summed over the components."] if has_several else []


def job_notes(comparison: Comparison, facts_of: Callable[[Job], str] = noise_facts) -> list[str]:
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
    return joined([label, DOUBT_MARK], " ") if job["warnings"] else label


def _whose(labels: Sequence[str], comparison: Comparison) -> str:
    if len(labels) == len(comparison.jobs):
        return "" if len(labels) == 1 else " (all jobs)"
    if len(labels) > _MOST_JOBS_NAMED:
        return f" ({len(labels)} of the jobs marked {DOUBT_MARK})"
    return Phrase(" (", joined(labels, "; "), ")")


def _grouped(comparison: Comparison, field: str) -> Iterable[tuple[str, str]]:
    """Each distinct code or detail, and which jobs have it."""
    owners: dict[str, list[str]] = {}
    for job, label in zip(comparison.jobs, comparison.labels(), strict=True):
        for text in dict.fromkeys(one_line(notice[field]) for notice in job["warnings"]):
            owners.setdefault(text, []).append(label)
    return [(text, _whose(labels, comparison)) for text, labels in owners.items()]


def warnings(comparison: Comparison) -> list[str]:
    return [Phrase("Warning", whose, ": ", detail) for detail, whose in _grouped(comparison, "detail")]


def brief_warnings(comparison: Comparison, end: str = ".") -> list[str]:
    """One line of their codes, or none."""
    codes = [Phrase(code, whose) for code, whose in _grouped(comparison, "code")]
    return [Phrase("Warning: ", joined(codes), end)] if codes else []
