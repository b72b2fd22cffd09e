"""A results table, laid out like the paper's. All of it is plain text, which each renderer escapes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """One series or quantity. `cells` has one entry a row, of one value a heading; `footer` spans the headings."""

    label: str
    headings: tuple[str, ...]
    cells: list[tuple[str, ...]]
    footer: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """All its columns have the same number of headings."""

    title: str
    key_heading: str
    keys: list[str]
    columns: list[Column]
    footer_keys: tuple[str, ...]
    notes: list[str]
