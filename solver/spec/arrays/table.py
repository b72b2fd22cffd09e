"""A table of x and u as people and spreadsheets save it. What could be read in two ways is refused."""

import csv
import io
import json
import re
from array import array
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.spec.arrays.data import Array, checked_array
from solver.spec.arrays.errors import ArrayError

# The first that gives a row of numbers is taken: a comma may be a decimal one, and spaces may pad any cell.
_SEPARATORS = (";", "\t", "|", ",", " ")
_LINES_TO_JUDGE_BY, _LONGEST_LINE = 200, 5000
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_CONTROLS = re.compile("[\0-\x08\x0e-\x19]")
_PLAIN_CHARACTERS = str.maketrans("−–\u00a0\u2009\u202f", "--   ", "\u200b\ufeff\x1a")
_FORM = "Give two columns, x and u, or one with the values at the job's nodes. More dimensions need a .npy or a .npz."


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def numbers(self) -> int:
        return sum(_NUMBER.fullmatch(cell) is not None for cell in self.cells)

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell]


def _decoded(content: bytes) -> str:
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("latin-1")  # Only a title or a heading can have such letters.
    if _CONTROLS.search(text):
        raise ArrayError("This is not a .npy, a .npz or a CSV file. Save the array with np.save or np.savez.")
    return text.translate(_PLAIN_CHARACTERS)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in line.split()]
    cells = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
    )
    return [cell.strip() for cell in cells]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(text, newline=None), start=1):
        if len(line) > _LONGEST_LINE:
            raise ArrayError(f"Line {number} is too long for a row of a table. {_FORM}")
        if line.strip(' \t\n,;|"'):
            yield number, line


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("# ", "#\n", "##", "%"))


def _rows(text: str, separator: str) -> Iterator[_Row]:
    return (_Row(number, _cells(line, separator)) for number, line in _lines(text) if not _is_comment(line))


def _separator(text: str) -> str:
    """With one column, a comma in a number is taken for a separator. The repeated x then gives that away."""
    for separator in _SEPARATORS:
        rows = list(islice(_rows(text, separator), _LINES_TO_JUDGE_BY))
        if 2 * sum(row.numbers > 1 for row in rows) >= sum(row.numbers > 0 for row in rows) > 0:
            return separator
    return ","


def _headings(text: str, separator: str, typical: _Row) -> _Row:
    """The last line above the data that names x or u, or else has a cell for each column. It may be a comment."""
    above = (each for each in islice(_lines(text), _LINES_TO_JUDGE_BY) if each[0] < typical.line)
    rows = [_Row(number, _cells(line.lstrip("#% "), separator)) for number, line in above]
    # Without units, as in u [K].
    names = [_Row(row.line, [re.split(r"[(\[]", cell.lower())[0].strip() for cell in row.cells]) for row in rows]
    named = [row for row in names if {"x", "u"} & set(row.cells) and len(row.cells) >= len(typical.filled)]
    fitting = [row for row in names if len(row.cells) == len(typical.cells) and not row.numbers]
    return (named or fitting or [_Row(0, [])])[-1]


def _top(text: str, separator: str) -> tuple[list[str], _Row, int]:
    """The headings, a sound row of data, and the line at which the data start. Titles and notes may stand above."""
    rows = list(islice(_rows(text, separator), _LINES_TO_JUDGE_BY))
    widths = [row.numbers for row in rows if row.numbers]
    if not widths:
        raise ArrayError(f"The file has no rows of numbers. {_FORM}")
    width = max(set(widths), key=lambda each: (widths.count(each), each))
    typical = next(row for row in rows if row.numbers == width)
    headings, start = _headings(text, separator, typical), typical.line
    # A row with a slip in it is data, to be refused, and must not pass for a title.
    for row in reversed([row for row in rows if headings.line < row.line < typical.line]):
        if not ((row.numbers or width == 1) and len(row.cells) == len(typical.cells)):
            break
        start = row.line
    return headings.cells, typical, start


def _columns(headings: list[str], typical: _Row) -> list[int]:
    """Those of x and of u, or that of u alone."""
    if {"y", "z"} & set(headings) and len(typical.filled) > 2:
        raise ArrayError("A table holds one dimension. For more, use np.savez('start.npz', values=u, x=x, y=y).")
    is_aligned = typical.filled[-1] < len(headings) <= len(typical.cells)
    named = {name: headings.index(name) for name in ("x", "u") if is_aligned and headings.count(name) == 1}
    # pandas writes its index first, with no heading. Beside one other column, it is x.
    has_index = is_aligned and not headings[0] and typical.filled == [0, 1, 2]
    columns = typical.filled[has_index:]
    others = [column for column in columns if column not in named.values()]
    if len(named) == 2:
        return [named["x"], named["u"]]
    if len(columns) == 2 and len(others) == 1:
        return [named.get("x", others[0]), named.get("u", others[0])]
    if len(columns) > 2 or "x" in named:
        raise ArrayError(f"Line {typical.line} has {len(columns)} column(s), and no two are headed x and u. {_FORM}")
    return columns


class _Numbers:
    """The cells as numbers, with one decimal mark throughout."""

    def __init__(self) -> None:
        self.values = array("d")
        self._first_with: dict[str, str] = {}
        self._commas_are_decimal = False

    def add(self, cell: str, line: int) -> None:
        if not _NUMBER.fullmatch(cell) or cell[-1].isalpha():
            found = repr(cell[:40]) if cell else "an empty cell"
            raise ArrayError(f"Line {line} has {found} where a finite number belongs. Mend or remove that line.")
        for mark in ".,":
            if mark in cell and mark not in self._first_with:
                self._first_with[mark] = f"{cell[:40]} on line {line}"
        if "," in cell and not _MAYBE_THOUSANDS.fullmatch(cell):
            self._commas_are_decimal = True
        self.values.append(float(cell.replace(",", ".")))

    def refuse_doubtful_marks(self) -> None:
        if len(self._first_with) > 1 or ("," in self._first_with and not self._commas_are_decimal):
            raise ArrayError(
                f"In {' and '.join(self._first_with.values())}, it is not clear which mark is decimal. "
                "Write every number with a decimal point, and with no mark between thousands."
            )


def _read(text: str) -> Array:
    separator, numbers = _separator(text), _Numbers()
    headings, typical, start = _top(text, separator)
    columns = _columns(headings, typical)
    width = max(len(headings), typical.filled[-1] + 1)
    for line, cells in _rows(text, separator):
        if line < start:
            continue
        if any(cells[width:]):
            raise ArrayError(f"Line {line} has more columns than line {typical.line}. {_FORM}")
        for column in columns:
            numbers.add(cells[column] if column < len(cells) else "", line)
    numbers.refuse_doubtful_marks()
    *places, values = np.frombuffer(numbers.values).reshape(-1, len(columns)).T
    return checked_array(values, places)


def read_table(content: bytes) -> Array:
    """Raises ArrayError."""
    try:
        return _read(_decoded(content))
    except csv.Error:
        raise ArrayError(f"The file is not a table of numbers. {_FORM}") from None
