"""A results table, laid out like the paper's. All of it is plain text or phrases, which each renderer escapes."""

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
    """`keys` say what each row is, with one value for each key heading."""

    name: str  # a few words, for references to it
    title: str
    key_headings: tuple[str, ...]
    keys: list[tuple[str, ...]]
    columns: list[Column]
    notes: list[str]
    warnings: list[str]
    footer_keys: tuple[str, ...] = ()

    @property
    def has_labels(self) -> bool:
        return any(column.label for column in self.columns)
