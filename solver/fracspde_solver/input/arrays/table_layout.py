"""Where the numbers stand in a table of text, judged from its first lines. What has two readings is refused."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from fracspde_solver.input.arrays.names import ArrayError

NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
FORM = "Give two columns, x and u, or one with the values at the job's nodes. More dimensions need a .npy or a .npz."
# A comment, or a row with nothing in it. A spreadsheet's #N/A is neither.
SKIPPED = r"""[ \t,;|"]*|[ \t]*(?:#|(?:# |##|%).*)"""

# The first that gives rows of numbers is taken: a comma may be a decimal one, and spaces may pad any cell.
_SEPARATORS = (";", "\t", "|", ",", " ")
_LINES_TO_JUDGE_BY, _LONGEST_LINE = 200, 5000
_WITH_A_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?(e[+-]?\d+)?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]

    @property
    def numbers(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if NUMBER.fullmatch(cell)]

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell]


class Layout(NamedTuple):
    separator: str
    first_line: int  # of the data
    width: int  # No cell is filled from this column on.
    x: int | None
    values: dict[int, str]  # the columns that may hold initial data, with their headings


def _row(line: int, text: str, separator: str) -> Row:
    if len(text) > _LONGEST_LINE:
        raise ArrayError(f"Line {line} is too long for a row of a table. {FORM}")
    if separator == " ":
        return Row(line, text, [cell.strip('"') for cell in text.split()])
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    return Row(line, text, [cell.strip() for cell in cells])


def lines_of(text: str) -> Iterator[tuple[int, re.Match[str]]]:
    return enumerate(re.finditer(r"(.*)\n", text), start=1)


def rows_of(text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    lines = islice(lines_of(text), first_line - 1, None)
    return (_row(number, line[1], separator) for number, line in lines if not re.fullmatch(SKIPPED, line[1]))


def _first_rows(text: str, separator: str) -> list[Row]:
    return list(islice(rows_of(text, separator), _LINES_TO_JUDGE_BY))


def _separator(text: str) -> str:
    for separator in _SEPARATORS:
        counts = [len(row.numbers) for row in _first_rows(text, separator)]
        if 2 * sum(count > 1 for count in counts) >= sum(count > 0 for count in counts) > 0:
            return separator
    return ","


def _headings(text: str, separator: str, typical: Row) -> Row:
    """The last line above the data that names x or u, or else has a cell for each column. It may be a comment."""
    above = islice(lines_of(text), max(0, typical.line - 1 - _LINES_TO_JUDGE_BY), typical.line - 1)
    rows = [_row(number, line[1].lstrip("#% "), separator) for number, line in above]
    # Without units, as in u [K].
    rows = [row._replace(cells=[re.split(r"[(\[]", cell)[0].strip() for cell in row.cells]) for row in rows]
    named = [row for row in rows if {"x", "u", "X", "U"} & set(row.cells) and len(row.cells) >= len(typical.filled)]
    fitting = [row for row in rows if len(row.cells) == len(typical.cells) and row.filled and not row.numbers]
    return (named or fitting or [Row(0, "", [])])[-1]


def _data(rows: list[Row], headings: Row, typical: Row) -> list[Row]:
    """A row that is short or has a slip in it is data, to be refused, and must not pass for a title."""
    start = typical.line
    for row in reversed([row for row in rows if headings.line < row.line < typical.line]):
        has_the_shape = len(row.cells) == len(typical.cells) and (row.numbers or len(typical.numbers) == 1)
        if not (has_the_shape or row.filled[:1] == row.numbers[:1] or (headings.line and row.numbers)):
            break
        start = row.line
    return [row for row in rows if row.line >= start]


def _is_pandas_heading(data: list[Row]) -> bool:
    """pandas heads columns that have no names 0, 1, and its index with nothing."""
    first, *others = data
    if first.cells in (["", "0"], ["", "0", "1"]) and others and others[0].cells[0]:
        return True
    if [cell for cell in first.cells if cell] != ["0", "1"]:
        return False
    places = (row.cells[row.filled[0]] for row in others if row.numbers)
    if any(re.fullmatch(r"[+-]?[0.,]+(e.*)?", place, re.IGNORECASE) for place in places):  # x = 0 occurs only once.
        return True
    raise ArrayError(
        f"Line {first.line} may be pandas' headings 0 and 1, or the value 1 at x = 0. "
        "Write the headings x and u in its place, or above it."
    )


def _column(heading: str, headings: list[str]) -> int | None:
    return next((headings.index(each) for each in (heading, heading.upper()) if headings.count(each) == 1), None)


def _counts_the_rows(column: int, data: list[Row]) -> bool:
    cells = [row.cells[column] for row in data if column < len(row.cells)]
    return len(cells) > 2 and any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def _columns(headings: list[str], typical: Row, data: list[Row]) -> tuple[int | None, list[int]]:
    """That of x, and those of the values."""
    x, u, columns = _column("x", headings), _column("u", headings), typical.filled
    # A column of words is a note. An empty one may be a component whose values are missing.
    numeric, filled = {at for row in data for at in row.numbers}, {at for row in data for at in row.filled}
    others = [at for at, name in enumerate(headings) if at != x and name and (at in (*numeric, u) or at not in filled)]
    if x is not None and others and (len(columns) > 2 or len(others) > 1):
        if set("yz" if headings[x] == "x" else "YZ") & set(headings):
            raise ArrayError("A table holds one dimension. For more, use np.savez('start.npz', values=u, x=x, y=y).")
        return x, others
    # pandas and R write their index first, with no heading.
    has_index = bool(headings) and not headings[0] and columns[0] == 0 and len(columns) > 1
    if has_index and len(columns) == 2 and _counts_the_rows(0, data):
        raise ArrayError(
            "The first column has no heading, and may be x or only number the rows. Head it x, or leave it out."
        )
    columns = columns[has_index and len(columns) == 3 :]
    if len(columns) == 1 and x is None:
        return None, columns
    if len(columns) == 2 and x in columns:
        return x, [column for column in columns if column != x]
    if len(columns) == 2 and x is None and u != columns[0]:
        return columns[0], columns[1:]
    raise ArrayError(f"Line {typical.line} has {len(columns)} column(s), and no two are headed x and u. {FORM}")


def layout_of(text: str, separator: str = "") -> Layout:
    """Every line of the text ends with a line feed. Titles and notes may stand above the data. Raises ArrayError."""
    separator = separator or _separator(text)
    rows = _first_rows(text, separator)
    if not (widths := [len(row.numbers) for row in rows if row.numbers]):
        raise ArrayError(f"The file has no rows of numbers. {FORM}")
    width = max(set(widths), key=lambda each: (widths.count(each), each))
    typical = next(row for row in rows if len(row.numbers) == width)
    headings = _headings(text, separator, typical)
    data = _data(rows, headings, typical)
    may_be_one_column = not headings.line and all(_WITH_A_DECIMAL_COMMA.fullmatch(row.text.strip()) for row in data)
    if separator == "," and may_be_one_column and (paired := next((row for row in data if "," in row.text), None)):
        if any(row.cells in (["u"], ["U"]) for row in rows):
            return layout_of(text, ";")
        raise ArrayError(
            f"Line {paired.line}, {paired.text.strip()[:40]}, may be x and u, or one number with a decimal comma. "
            "Add the heading x,u for two columns, or u for one."
        )
    if not headings.line and _is_pandas_heading(data):
        headings, *data = data
        typical = data[0]
    names = headings.cells if typical.filled[-1] < len(headings.cells) <= len(typical.cells) else []
    x, values = _columns(names, typical, data)
    width = max(len(headings.cells), typical.filled[-1] + 1)
    return Layout(separator, data[0].line, width, x, {column: names[column] if names else "" for column in values})
