"""The series of convergence studies, as their table and their plot both name them."""

from collections.abc import Iterable
from dataclasses import dataclass

from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.phrases import joined
from fracspde_service.reports.captions.titles import marked
from fracspde_service.reports.job import StudyJob
from fracspde_solver.model.results import Series

_THEORY_MARK = "*"
_THEORY_NOTE = "* The theorem may not apply: it needs a smooth f with bounded derivatives, and smooth initial data."

ERROR_MEASURES = {
    "distance-to-twice-the-steps": "RMS distance to twice the steps",
    "distance-to-reference": "RMS distance to the reference",
    "distance-to-exact": "RMS distance to the exact solution",
    "weak-to-exact": "weak error against the exact solution",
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
    job: StudyJob
    series: Series

    @property
    def theory_mark(self) -> str:
        """What follows its theoretical rate."""
        is_unproved = self.series.theoretical_rate is not None and not self.series.theory_applies
        return _THEORY_MARK if is_unproved else ""


def theory_notes(every: Iterable[LabelledSeries]) -> list[str]:
    return [_THEORY_NOTE] if any(each.theory_mark for each in every) else []


def error_measure(job: StudyJob) -> str:
    in_norm = " in the maximum norm" if job.spec.error_norm == "max" else ""
    when = " at each path’s worst time" if job.spec.error_time == "max" else ""
    return ERROR_MEASURES[job.result.error_measure] + in_norm + when


def labelled_series(comparison: Comparison[StudyJob]) -> list[LabelledSeries]:
    """Every series of some studies. A label says only what differs between them."""
    jobs = comparison.jobs
    names = [series.name for job in jobs for series in job.result.series]
    names_suffice = len(set(names)) == len(names) and not any(map(comparison.differences, jobs))
    every = []
    for job, job_label in zip(jobs, comparison.labels(), strict=True):
        for series in job.result.series:
            parts = [] if names_suffice else [job_label]
            if names_suffice or len(set(names)) > 1:
                parts.append(series.name)
            label = marked(joined(parts), job) if len(jobs) > 1 else joined(parts)
            every.append(LabelledSeries(label, job, series))
    return every
