"""What a result looks like, one file a kind of job. The command line uses these too, so they load nothing heavy.

A report reads succeeded jobs as the API shows them. Any release may have stored them, so newer fields may be absent.
"""

from collections.abc import Iterator, Sequence

from fracspde_service.reports.base import Fields, Job, Picture, Report
from fracspde_service.reports.kinds.expectation import ExpectationReport
from fracspde_service.reports.kinds.simulation import SimulationReport
from fracspde_service.reports.kinds.space_convergence import SpaceConvergenceReport
from fracspde_service.reports.kinds.time_convergence import TimeConvergenceReport
from fracspde_service.reports.panels import Panel, by_name
from fracspde_service.reports.partial import partial_tables
from fracspde_service.reports.tables.table import Table

# Tables and pictures come in this order.
REPORTS: dict[str, Report] = {
    "time-convergence": TimeConvergenceReport(),
    "space-convergence": SpaceConvergenceReport(),
    "simulation": SimulationReport(),
    "expectation": ExpectationReport(),
}


def report_of(job: Job) -> Report:
    return REPORTS[job["spec"]["kind"]]


def _by_report(jobs: Sequence[Job]) -> Iterator[tuple[Report, list[Job]]]:
    for report in REPORTS.values():
        group = [job for job in jobs if report_of(job) is report]
        if group:
            yield report, group


def tables(jobs: Sequence[Job], shared_only: bool = False) -> list[Table]:
    """Where jobs of a kind have tables of their own, the one that they share comes after those.

    A job with only a partial result gets tables of its own, after the others.
    """
    found = []
    for report, group in _by_report([job for job in jobs if job["result"]]):
        if report.stands_alone and len(group) > 1 and not shared_only:
            found += [table for job in group for table in report.tables([job])]
        found += report.tables(group)
    unfinished = [job for job in jobs if job.get("partial_result")]
    return found + [table for job in unfinished for table in partial_tables(report_of(job), job)]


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
