"""The title above a table and the notes below it, in the same words for every kind."""

from collections.abc import Callable

from service.reports.base import Job
from service.reports.labels import Comparison, one_line
from service.reports.numbers import BRACKETS_NOTE


def title(what: str, comparison: Comparison) -> str:
    jobs, settings = comparison.jobs, comparison.shared_settings()
    name = one_line(jobs[0]["name"] or "") if len(jobs) == 1 else ""
    return (f"{name}. " if name else "") + what + (f" with {settings}." if settings else ".")


def notes(comparison: Comparison, further_fact: Callable[[Job], str] = lambda job: "") -> list[str]:
    """How to read the numbers, and then a line for each job."""
    lines = [BRACKETS_NOTE]
    for job, label in zip(comparison.jobs, comparison.labels(), strict=True):
        result, own = job["result"], comparison.own_settings(job)
        truncation = "unbounded" if result["truncation_error"] is None else f"{result['truncation_error']:.3g}"
        facts = [own if own not in label else "", f"γ = {result['gamma']:g}", f"spatial truncation error {truncation}"]
        prefix = f"{label}: " if len(comparison.jobs) > 1 else ""
        lines.append(prefix + ", ".join(filter(None, [*facts, further_fact(job)])) + ".")
    return lines
