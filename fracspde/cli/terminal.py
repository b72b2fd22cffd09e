"""What the commands print. Users' text goes in as `Text`, so that rich reads no markup in it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta

from rich.console import Console
from rich.text import Text

from fracspde.host.progress import Show, Standing, can_show_a_bar, progress_bar, time_left
from fracspde_service import reports
from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.settings import one_line
from fracspde_service.reports.job import Job, StoredJob
from fracspde_service.reports.upgrade import upgrade

_ONE_MOMENT = timedelta(milliseconds=1)

results, messages = Console(highlight=False), Console(stderr=True, highlight=False)


def say(text: str, style: str = "") -> None:
    """To standard error."""
    messages.print(Text("\n".join(map(one_line, text.split("\n"))), style), soft_wrap=True)


def title_of(job: StoredJob) -> str:
    return one_line(job["name"] or f"job {job['id'][:8]}")


def print_warnings_of_shared_tables(jobs: Sequence[Job]) -> None:
    """In full, for jobs whose own tables are left out: the shared one has only their codes."""
    sharing = reports.sharing_a_plot([job for job in jobs if job.has_succeeded])
    if unsaid := [job for job in sharing if reports.report_of(job).stands_alone]:
        for warning in titles.warnings(Comparison(unsaid)):
            results.print(Text(warning, "yellow"), soft_wrap=True)


def print_notices(jobs: Sequence[StoredJob], console: Console, after_tables: bool = False) -> None:
    for job in jobs:
        told = after_tables and (job["result"] or job.get("partial_result"))  # A table has its job's warnings.
        for notice in [] if told else job["warnings"]:
            console.print(Text(f"Warning ({title_of(job)}): {one_line(notice['detail'])}", "yellow"), soft_wrap=True)
        if job["error"]:
            say(f"Failed ({title_of(job)}): {job['error']['detail']}", "red")
        elif job["status"] != "succeeded":
            console.print(Text(f"{title_of(job)}: {_state(job)}"))


def _state(job: StoredJob) -> str:
    fraction, left = job["progress"]["fraction"], job["progress"]["eta_seconds"]
    if job["status"] != "running":
        return str(job["status"])
    return f"running, {fraction:.0%}" + ("" if left is None else f", {time_left(left)}")


def _own_settings(job: StoredJob, jobs: Sequence[StoredJob]) -> str:
    """What tells it from the other jobs of its sweep, which were stored in the same moment."""
    created = datetime.fromisoformat(job["created_at"])
    sweep = [other for other in jobs if abs(datetime.fromisoformat(other["created_at"]) - created) <= _ONE_MOMENT]
    return Comparison(list(map(upgrade, sweep))).own_settings(upgrade(job)) if len(sweep) > 1 else ""


def print_jobs(jobs: Sequence[StoredJob]) -> None:
    for job in jobs:
        created = datetime.fromisoformat(job["created_at"]).astimezone().strftime("%Y-%m-%d %H:%M")
        name = one_line(", ".join(filter(None, [job["name"] or job["spec"]["kind"], _own_settings(job, jobs)])))
        results.print(Text(f"{job['id']}  {created}  {_state(job):<9}  {name}"), soft_wrap=True)


@contextmanager
def progress() -> Iterator[Show]:
    """A bar in a terminal. Elsewhere, a line for each tenth of work that takes a while."""
    told: set[tuple[str, int]] = set()

    def tell(standing: Standing) -> None:
        tenth = standing.title, int(10 * standing.fraction)
        if (standing.seconds_left or 0) > 2 and tenth not in told:
            say(f"{one_line(standing.title)}: running, {standing.fraction:.0%}, {standing.outlook}")
            told.add(tenth)

    with progress_bar() as show:
        yield show if can_show_a_bar() else tell
