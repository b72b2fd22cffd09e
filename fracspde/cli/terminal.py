"""What the commands print. Users' text goes in as `Text`, so that rich reads no markup in it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from fracspde.progress import Show, Standing, can_show_a_bar, progress_bar, time_left
from service import reports
from service.reports import captions
from service.reports.base import Job
from service.reports.labels import Comparison
from service.reports.settings import one_line
from service.reports.table import Column, Table

results, messages = Console(highlight=False), Console(stderr=True, highlight=False)

_GAP = 2
_WIDEST_LABEL = 24


def say(text: str, style: str = "") -> None:
    """To standard error."""
    messages.print(Text("\n".join(map(one_line, text.split("\n"))), style), soft_wrap=True)


def title_of(job: Job) -> str:
    return one_line(job["name"] or f"job {job['id'][:8]}")


def _lines(column: Column) -> list[str]:
    """The headings, the rows and the footer, as text of one width."""
    rows = [column.headings, *column.cells]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
    return [*lines, *column.footer]


def _width(column: Column) -> int:
    return max(*map(len, _lines(column)), min(cell_len(column.label), _WIDEST_LABEL))


def _blocks(table: Table, width: int) -> Iterator[list[Column]]:
    """As many columns side by side as fit; no digit is ever cut off."""
    room = width - sum(_key_widths(table)) - (_GAP + 1) * (len(table.key_headings) - 1)
    block: list[Column] = []
    for column in table.columns:
        if block and sum(_width(each) + _GAP + 1 for each in [*block, column]) > room:
            yield block
            block = []
        block.append(column)
    yield block


def _key_rows(table: Table) -> list[tuple[str, ...]]:
    blanks = [""] * (len(table.key_headings) - 1)
    return [*table.keys, *((key, *blanks) for key in table.footer_keys)]


def _key_widths(table: Table) -> list[int]:
    columns = zip(table.key_headings, *_key_rows(table), strict=True)
    return [min(max(map(cell_len, texts)), _WIDEST_LABEL) for texts in columns]


def _grid(table: Table, block: list[Column]) -> RichTable:
    grid = RichTable(box=box.HORIZONTALS, pad_edge=False, show_edge=False)
    for heading, width in zip(table.key_headings, _key_widths(table), strict=True):
        grid.add_column(Text(heading), justify="right", overflow="fold", max_width=width)
    texts = [_lines(column) for column in block]
    for column, lines in zip(block, texts, strict=True):
        heading = f"{column.label}\n{lines[0]}" if table.has_labels else lines[0]
        grid.add_column(Text(heading), width=_width(column), overflow="fold")
    for index, keys in enumerate(_key_rows(table), start=1):
        cells = [*keys, *(lines[index] for lines in texts)]
        grid.add_row(*map(Text, cells), end_section=index == len(table.keys))
    return grid


def print_results(jobs: Sequence[Job], console: Console = results, shared_only: bool = False) -> None:
    for table in reports.tables(jobs, shared_only):
        console.print(Text(table.title, "bold"))
        console.line()
        for block in _blocks(table, console.width):
            console.print(_grid(table, block))
            console.line()
        console.print(Text("\n".join(table.notes)))
        for warning in table.warnings:
            console.print(Text(warning, "yellow"), soft_wrap=True)
        console.line()


def print_warnings_of_shared_tables(jobs: Sequence[Job]) -> None:
    """In full, for jobs whose own tables are left out: the shared one has only their codes."""
    sharing = reports.sharing_a_plot([job for job in jobs if job["result"]])
    if unsaid := [job for job in sharing if reports.report_of(job).stands_alone]:
        for warning in captions.warnings(Comparison(unsaid)):
            results.print(Text(warning, "yellow"), soft_wrap=True)


def print_notices(jobs: Sequence[Job], console: Console, after_tables: bool = False) -> None:
    for job in jobs:
        told = after_tables and (job["result"] or job.get("partial_result"))  # A table has its job's warnings.
        for notice in [] if told else job["warnings"]:
            console.print(Text(f"Warning ({title_of(job)}): {one_line(notice['detail'])}", "yellow"), soft_wrap=True)
        if job["error"]:
            say(f"Failed ({title_of(job)}): {job['error']['detail']}", "red")
        elif job["status"] != "succeeded":
            console.print(Text(f"{title_of(job)}: {_state(job)}"))


def _state(job: Job) -> str:
    fraction, left = job["progress"]["fraction"], job["progress"]["eta_seconds"]
    if job["status"] != "running":
        return str(job["status"])
    return f"running, {fraction:.0%}" + ("" if left is None else f", {time_left(left)}")


def print_jobs(jobs: Iterable[Job]) -> None:
    for job in jobs:
        created = datetime.fromisoformat(job["created_at"]).astimezone().strftime("%Y-%m-%d %H:%M")
        name = one_line(job["name"] or job["spec"]["kind"])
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
