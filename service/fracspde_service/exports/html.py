"""Tables, below the equation if the jobs share one, as HTML with no script or style, and all its text escaped."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from fracspde_service import reports
from fracspde_service.reports.captions.phrases import parts_of
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_service.reports.equations.equation import equation_mathml
from fracspde_service.reports.job import Job
from fracspde_service.reports.tables.table import Table
from fracspde_solver.formula.typeset import to_mathml


def _markup(text: str) -> str:
    pieces = []
    for part in parts_of(text):
        tree = tree_of(part)
        pieces.append(to_mathml(tree) if tree else escape(part if isinstance(part, str) else part.text))
    return "".join(pieces)


def _heading(text: str, scope: str, span: int = 1) -> str:
    return f'<th scope="{scope}" colspan="{span}">{_markup(text)}</th>'


def _cell(text: str, span: int = 1) -> str:
    return f'<td colspan="{span}">{_markup(text)}</td>' if span > 1 else f"<td>{_markup(text)}</td>"


def _row(first: str, others: Iterable[str]) -> str:
    return f"<tr>{first}{''.join(others)}</tr>"


def _lines(table: Table) -> Iterator[str]:
    columns = table.columns
    # A typeset formula cannot wrap, so a long one scrolls.
    yield f'<p class="title scroll">{_markup(table.title)}</p>'
    for warning in table.warnings:
        yield f'<p class="notice" role="note"><strong>⚠ {_markup(warning)}</strong></p>'
    # A wide table scrolls by itself, with the keyboard too.
    yield '<div class="scroll" tabindex="0"><table><thead>'
    if table.has_labels:
        labels = (_heading(column.label, "col", len(column.headings)) for column in columns)
        yield _row(_cell("", len(table.key_headings)), labels)
    headings = [*table.key_headings, *(heading for column in columns for heading in column.headings)]
    yield _row("", (_heading(heading, "col") for heading in headings))
    yield "</thead><tbody>"
    for index, keys in enumerate(table.keys):
        cells = (_cell(text) for column in columns for text in column.cells[index])
        yield _row("".join(_heading(text, "row") for text in keys), cells)
    yield "</tbody><tfoot>"
    for index, key in enumerate(table.footer_keys):
        footers = (_cell(column.footer[index], len(column.headings)) for column in columns)
        yield _row(_heading(key, "row", len(table.key_headings)), footers)
    yield "</tfoot></table></div>"
    yield f'<p class="hint scroll">{" ".join(map(_markup, table.notes))}</p>'


def html_table(jobs: Sequence[Job], shared_only: bool = False, abridged: bool = False) -> bytes:
    equations = {equation_mathml(job.spec.problem) for job in jobs}
    lines = list(equations) if len(equations) == 1 else []
    for table in reports.tables(jobs, shared_only):
        lines += _lines(table.abridged() if abridged else table)
    versions = ", ".join(dict.fromkeys(job.solver_version for job in jobs))
    lines.append(f'<p class="hint">Solver {escape(versions)}.</p>')
    return "\n".join(['<div class="fracspde-report">', *lines, "</div>"]).encode()
