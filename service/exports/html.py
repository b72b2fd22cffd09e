"""Tables as a fragment of HTML. It has no script and no style, and all its text is escaped."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from service import reports
from service.reports.base import Job
from service.reports.table import Table


def _heading(text: str, scope: str, span: int = 1) -> str:
    return f'<th scope="{scope}" colspan="{span}">{escape(text)}</th>'


def _cell(text: str, span: int = 1) -> str:
    return f'<td colspan="{span}">{escape(text)}</td>' if span > 1 else f"<td>{escape(text)}</td>"


def _row(first: str, others: Iterable[str]) -> str:
    return f"<tr>{first}{''.join(others)}</tr>"


def _lines(table: Table) -> Iterator[str]:
    columns = table.columns
    yield f'<p class="title">{escape(table.title)}</p>'
    # A wide table scrolls by itself, with the keyboard too.
    yield '<div class="scroll" tabindex="0"><table><thead>'
    yield _row(_cell(""), (_heading(column.label, "col", len(column.headings)) for column in columns))
    headings = (_heading(heading, "col") for column in columns for heading in column.headings)
    yield _row(_heading(table.key_heading, "col"), headings)
    yield "</thead><tbody>"
    for index, key in enumerate(table.keys):
        yield _row(_heading(key, "row"), (_cell(text) for column in columns for text in column.cells[index]))
    yield "</tbody><tfoot>"
    for index, key in enumerate(table.footer_keys):
        yield _row(_heading(key, "row"), (_cell(column.footer[index], len(column.headings)) for column in columns))
    yield "</tfoot></table></div>"
    yield f'<p class="hint">{escape(" ".join(table.notes))}</p>'


def html_table(jobs: Sequence[Job]) -> bytes:
    lines = [line for table in reports.tables(jobs) for line in _lines(table)]
    versions = ", ".join(dict.fromkeys((job["result"] or job["partial_result"])["solver_version"] for job in jobs))
    lines.append(f'<p class="hint">Solver {escape(versions)}.</p>')
    return "\n".join(['<div class="fracspde-report">', *lines, "</div>"]).encode()
