"""What a result looks like, one file a kind of job. The command line uses these too, so they load nothing heavy.

A report reads succeeded jobs as the API shows them. Any release may have stored them, so newer fields may be absent.
"""

from collections.abc import Iterator, Sequence

from service.reports.base import Job, OwnFigure, Panel, Report
from service.reports.partial import partial_tables
from service.reports.simulation import SimulationReport
from service.reports.space_convergence import SpaceConvergenceReport
from service.reports.table import Table
from service.reports.time_convergence import TimeConvergenceReport

# Tables and panels come in this order.
REPORTS: dict[str, Report] = {
    "time-convergence": TimeConvergenceReport(),
    "space-convergence": SpaceConvergenceReport(),
    "simulation": SimulationReport(),
}


def report_of(job: Job) -> Report:
    return REPORTS[job["spec"]["kind"]]


def _by_report(jobs: Sequence[Job]) -> Iterator[tuple[Report, list[Job]]]:
    for report in REPORTS.values():
        group = [job for job in jobs if report_of(job) is report]
        if group:
            yield report, group


def tables(jobs: Sequence[Job]) -> list[Table]:
    """A job with only a partial result gets tables of its own, after the others."""
    succeeded, unfinished = [job for job in jobs if job["result"]], [job for job in jobs if job.get("partial_result")]
    whole = [table for report, group in _by_report(succeeded) for table in report.tables(group)]
    return whole + [table for job in unfinished for table in partial_tables(report_of(job), job)]


def plots(jobs: Sequence[Job]) -> list[Panel | OwnFigure]:
    return [plot for report, group in _by_report(jobs) for plot in report.plots(group)]


def has_own_figure(job: Job) -> bool:
    """If not, its panels go on one figure with those of other jobs."""
    return any(isinstance(plot, OwnFigure) for plot in plots([job]))
