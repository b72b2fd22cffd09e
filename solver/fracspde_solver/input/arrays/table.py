"""A table of x and u as people and spreadsheets save it. NumPy reads the numbers; a fault is then sought by line."""

import csv
import io
import math
import re
from contextlib import suppress
from itertools import islice

import numpy as np
import webencodings

from fracspde_solver.input.arrays.data import LONGEST_NAME, MOST_NAMES, Array, checked_array
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.arrays.table_layout import FORM, NUMBER, SKIPPED, Layout, layout_of, lines_of, rows_of
from fracspde_solver.kernels.arrays import Floats

_PLAIN_CHARACTERS = {
    "\r\n": "\n", "\r": "\n", **dict.fromkeys("−–", "-"), **dict.fromkeys("\u00a0\u2009\u202f", " "),
    **dict.fromkeys("\u200b\ufeff\x1a", ""),
}  # fmt: skip
_SWAPPED_MARKS = str.maketrans(",.", ".,")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_CLEAR_MARKS = "it is not clear which mark is decimal. Write every number with a decimal point, and with no other mark."


def _loaded(body: str, separator: str, columns: list[int], width: int) -> Floats:
    """[column, row]. Raises ValueError unless every line has a finite number in each, and no cell beyond `width`."""
    # Empty cells pad each row, so that one which is too short or too long cannot pass.
    padding = (' ""' if separator == " " else separator) * (width + 1 - max(columns))
    table = np.loadtxt(
        io.BytesIO(body.replace("\n", padding + "\n").encode()),
        dtype=[("numbers", float, (len(columns),)), ("beyond", "S1")],
        delimiter=separator.strip(" ") or None,
        usecols=[*columns, width],
        comments=None,
        quotechar='"',
        encoding="latin-1",
        ndmin=1,
    )
    if len(table) != body.count("\n") or np.any(table["beyond"] != b"") or not np.isfinite(table["numbers"]).all():
        raise ValueError
    return table["numbers"].T


def _numbers(text: str, layout: Layout, columns: list[int]) -> Floats | None:
    """[column, row], with one decimal mark throughout. None if some row is at fault."""
    _, first = next(islice(lines_of(text), layout.first_line - 1, None))
    body = re.sub(rf"\n(?:{SKIPPED})(?=\n)", "", text[first.start() :])
    if '"' in body and layout.separator != " ":
        body = body.replace(' "', '"')
    with suppress(ValueError):
        return _loaded(body, layout.separator, columns, layout.width)
    with suppress(ValueError):
        swapped = (each.translate(_SWAPPED_MARKS) for each in (body, layout.separator))
        numbers = _loaded(next(swapped), next(swapped), columns, layout.width)
        cells = (row.cells[at] for row in rows_of(text, layout.separator, layout.first_line) for at in columns)
        if any("," in cell and not _MAYBE_THOUSANDS.fullmatch(cell) for cell in cells):
            return numbers
    return None


def _fault(text: str, layout: Layout, columns: list[int]) -> str:
    first_with_mark: dict[str, str] = {}
    for line, _, cells in rows_of(text, layout.separator, layout.first_line):
        if any(cells[layout.width :]):
            return f"Line {line} has more columns than those above it. {FORM}"
        for cell in (cells[column] if column < len(cells) else "" for column in columns):
            if not NUMBER.fullmatch(cell) or not math.isfinite(float(cell.replace(",", "."))):
                found = repr(cell[:40]) if cell else "an empty cell"
                return f"Line {line} has {found} where a finite number belongs. Mend or remove that line."
            for mark in {".", ","}.intersection(cell):
                first_with_mark.setdefault(mark, f"{cell[:40]} on line {line}")
    if "," in first_with_mark:
        return f"In {' and '.join(first_with_mark.values())}, {_CLEAR_MARKS}"
    return f"A cell's quotation marks are not closed on its line. {FORM}"


def _read(text: str) -> Array:
    layout = layout_of(text)
    places, headings = [] if layout.x is None else [layout.x], layout.values
    if len(headings) > MOST_NAMES:
        raise ArrayError(f"The table has over {MOST_NAMES} columns of numbers. {FORM}")
    numbers = _numbers(text, layout, [*places, *headings])
    if numbers is None and len(headings) > 1:  # A column that no job asks for may have gaps.
        whole = {at: name for at, name in headings.items() if _numbers(text, layout, [*places, at]) is not None}
        headings = whole | {at: name for at, name in headings.items() if name == "u"} or headings
        numbers = _numbers(text, layout, [*places, *headings])
    if numbers is None:
        raise ArrayError(_fault(text, layout, [*places, *headings]))
    if len(layout.values) == 1:
        return checked_array(numbers[-1], list(numbers[:-1]))
    return checked_array(numbers[1:], [numbers[0]], columns=[name[:LONGEST_NAME] for name in headings.values()])


def read_table(content: bytes) -> Array:
    """Raises ArrayError."""
    # A byte that is not UTF-8 becomes a character that no number holds, so it is harmless in a title.
    text, _ = webencodings.decode(content, "utf-8")
    if "\0" in text:
        raise ArrayError("This is not a .npy, a .npz, a .mat or a CSV file in UTF-8. Save it as one of those.")
    for typed, plain in _PLAIN_CHARACTERS.items():
        text = text.replace(typed, plain)
    try:
        return _read(text if text.endswith("\n") else text + "\n")
    except csv.Error:
        raise ArrayError(f"The file is not a table of numbers. {FORM}") from None
