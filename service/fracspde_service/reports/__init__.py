"""The tables and pictures of jobs. The command line uses these too, so they load nothing heavy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from fracspde_service.reports.captions.phrases import Phrase
from fracspde_service.reports.job import Fields, Job, StoredJob
from fracspde_service.reports.kinds.base import Report
from fracspde_service.reports.kinds.convergence import SpaceConvergenceReport, TimeConvergenceReport
from fracspde_service.reports.kinds.expectation import ExpectationReport
from fracspde_service.reports.kinds.simulation import SimulationReport
from fracspde_service.reports.panels import Panel, Picture, by_name
from fracspde_service.reports.tables.table import Table
from fracspde_solver.model.kinds import SampledSpec
from fracspde_solver.model.results import Partial, PartialSimulationResult

# Tables and pictures come in this order.
REPORTS: dict[str, Report[Any]] = {
    "time-convergence": TimeConvergenceReport(),
    "space-convergence": SpaceConvergenceReport(),
    "simulation": SimulationReport(),
    "expectation": ExpectationReport(),
}


def report_of(job: Job) -> Report[Any]:
    return REPORTS[job.spec.kind]


def has_fields(stored: StoredJob) -> bool:
    return REPORTS[stored["spec"]["kind"]].has_fields


def _by_report(jobs: Sequence[Job]) -> Iterator[tuple[Report[Any], list[Job]]]:
    for report in REPORTS.values():
        group = [job for job in jobs if report_of(job) is report]
        if group:
            yield report, group


def _partial_tables(job: Job) -> list[Table]:
    """A running or cancelled job's figures so far are shown as a result's are, and marked as partial."""
    if not isinstance(partial := job.result, Partial):
        return []
    share = f"{partial.samples:,} samples"
    if isinstance(job.spec, SampledSpec):
        share = f"{partial.samples:,} of {job.spec.samples:,} samples"
        job = replace(job, spec=job.spec.model_copy(update={"samples": partial.samples}))
    if isinstance(partial, PartialSimulationResult) and partial.until is not None:
        share += f", up to t = {partial.until:.8g}"
    start = f"Partial result, from {share}. "
    return [replace(table, title=Phrase(start, table.title)) for table in report_of(job).tables([job])]


def tables(jobs: Sequence[Job], shared_only: bool = False) -> list[Table]:
    """Where jobs of a kind have tables of their own, the one that they share comes after those.

    A job with only a partial result gets tables of its own, after the others.
    """
    found = []
    for report, group in _by_report([job for job in jobs if job.has_succeeded]):
        if report.stands_alone and len(group) > 1 and not shared_only:
            found += [table for job in group for table in report.tables([job])]
        found += report.tables(group)
    return found + [table for job in jobs for table in _partial_tables(job)]


def pictures(jobs: Sequence[Job], fields: Fields) -> list[Picture]:
    """One for each kind among the jobs."""
    return [report.picture(group, fields) for report, group in _by_report(jobs)]


def panels(jobs: Sequence[Job]) -> dict[str, Panel]:
    """Fields are drawn only for a job that stands alone."""
    every = (panel for report, group in _by_report(jobs) for panel in report.panels(group))
    return by_name(panel for panel in every if len(jobs) == 1 or not panel.needs_fields)


def plot_description(jobs: Sequence[Job]) -> str:
    return report_of(jobs[0]).plot_description if len(jobs) == 1 else f"The results of {len(jobs)} jobs"


def sharing_a_plot(jobs: Sequence[Job]) -> list[Job]:
    """All but those that have a picture of their own and no other job of their kind beside them."""
    return [job for report, group in _by_report(jobs) if len(group) > 1 or not report.stands_alone for job in group]
