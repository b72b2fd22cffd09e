"""The series of convergence studies, as their table and their plot both name them."""

from dataclasses import dataclass
from typing import Any

from service.reports.base import Job
from service.reports.captions import marked
from service.reports.labels import Comparison
from service.reports.phrases import joined

ERROR_MEASURES = {
    "distance-to-twice-the-steps": "RMS distance to twice the steps",
    "distance-to-reference": "RMS distance to the reference",
    "weak-to-twice-the-steps": "weak error against twice the steps",
    "weak-to-reference": "weak error against the reference",
}


@dataclass(frozen=True)
class Abscissa:
    """What errors are plotted against."""

    field: str  # of a row
    label: str
    slope_sign: int  # +1 if errors grow with it


@dataclass(frozen=True)
class LabelledSeries:
    label: str
    job: Job
    series: dict[str, Any]


def error_measure(job: Job) -> str:
    return ERROR_MEASURES[job["result"]["error_measure"]]


def labelled_series(comparison: Comparison) -> list[LabelledSeries]:
    """Every series of some studies. A label says only what differs between them."""
    jobs = comparison.jobs
    names = [series["name"] for job in jobs for series in job["result"]["series"]]
    names_suffice = len(set(names)) == len(names) and not any(map(comparison.differences, jobs))
    every = []
    for job, job_label in zip(jobs, comparison.labels(), strict=True):
        for series in job["result"]["series"]:
            parts = [] if names_suffice else [job_label]
            if names_suffice or len(set(names)) > 1:
                parts.append(series["name"])
            label = marked(joined(parts), job) if len(jobs) > 1 else joined(parts)
            every.append(LabelledSeries(label, job, series))
    return every
