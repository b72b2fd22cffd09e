"""The series of convergence studies, as their table and their plot both name them."""

from dataclasses import dataclass
from typing import Any

from service.reports.base import Job
from service.reports.labels import Comparison

ERROR_MEASURES = {
    "distance-to-twice-the-steps": "RMS distance to twice the steps",
    "distance-to-reference": "RMS distance to the reference",
}


@dataclass(frozen=True)
class Abscissa:
    """What errors are plotted against."""

    field: str  # of a row
    label: str
    tick_format: str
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
    names = {series["name"] for job in jobs for series in job["result"]["series"]}
    every = []
    for job, job_label in zip(jobs, comparison.labels(), strict=True):
        for series in job["result"]["series"]:
            parts = [job_label] if len(jobs) > 1 else []
            if len(jobs) == 1 or len(names) > 1:
                parts.append(series["name"])
            every.append(LabelledSeries(", ".join(parts), job, series))
    return every
