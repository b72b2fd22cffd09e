"""A results table, laid out like the paper's. All of it is plain text or phrases, which each renderer escapes."""

import math
from dataclasses import dataclass, replace

_MOST_PRINTED_ROWS = 32
_INTERVALS_WHEN_ABRIDGED = 20


@dataclass(frozen=True)
class Column:
    """One series or quantity. `cells` has one entry a row, of one value a heading; `footer` spans the headings."""

    label: str
    headings: tuple[str, ...]
    cells: list[tuple[str, ...]]
    footer: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """`keys` say what each row is, with one value for each key heading."""

    name: str  # a few words, for references to it
    title: str
    key_headings: tuple[str, ...]
    keys: list[tuple[str, ...]]
    columns: list[Column]
    notes: list[str]
    warnings: list[str]
    footer_keys: tuple[str, ...] = ()
    rows_are: str = ""  # what they are, if a selection of them still tells the story

    @property
    def has_labels(self) -> bool:
        return any(column.label for column in self.columns)

    def abridged(self) -> "Table":
        """For a screen that cannot scroll it by itself."""
        count = len(self.keys)
        if not self.rows_are or count <= _MOST_PRINTED_ROWS:
            return self
        rows = [*range(0, count - 1, math.ceil((count - 1) / _INTERVALS_WHEN_ABRIDGED)), count - 1]
        note = f"These are {len(rows)} of the {count:,} {self.rows_are}. The result and its table.csv have them all."
        return replace(
            self,
            keys=[self.keys[row] for row in rows],
            columns=[replace(column, cells=[column.cells[row] for row in rows]) for column in self.columns],
            notes=[note, *self.notes],
        )
