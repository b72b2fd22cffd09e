"""Tables for a terminal. Users' text goes in as `Text`, so that rich reads no markup in it."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from fracspde_service import reports
from fracspde_service.exports.code_pages import can_write, writable
from fracspde_service.reports.job import Job
from fracspde_service.reports.tables.table import Column, Table

_GAP = 2
_WIDEST_LABEL = 24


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


def _in_encoding(value: Any, encoding: str) -> Any:
    """A table or a part of one. It is spelt out before it is laid out, so that its columns line up."""
    if isinstance(value, Table | Column):
        return type(value)(**{name: _in_encoding(part, encoding) for name, part in vars(value).items()})
    if isinstance(value, str):
        return writable(value, encoding)
    return type(value)(_in_encoding(part, encoding) for part in value)


def _grid(table: Table, block: list[Column], encoding: str) -> RichTable:
    rules = box.HORIZONTALS if can_write(str(box.HORIZONTALS), encoding) else box.ASCII
    grid = RichTable(box=rules, pad_edge=False, show_edge=False)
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


def print_results(
    jobs: Sequence[Job], console: Console, shared_only: bool = False, encoding: str | None = None
) -> None:
    """`encoding` is that of where the text will go, if that is not the console itself."""
    encoding = encoding or console.encoding
    for table in _in_encoding([each.abridged() for each in reports.tables(jobs, shared_only)], encoding):
        console.print(Text(table.title, "bold"))
        console.line()
        for block in _blocks(table, console.width):
            console.print(_grid(table, block, encoding))
            console.line()
        console.print(Text("\n".join(table.notes)))
        for warning in table.warnings:
            console.print(Text(warning, "yellow"), soft_wrap=True)
        console.line()
