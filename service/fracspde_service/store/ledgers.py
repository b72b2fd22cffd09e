"""A job's ledger as columns of its row, which have the names of the ledger's fields."""

from dataclasses import fields
from typing import Any

from fracspde_service.store.status import JobRow
from fracspde_solver.work.ledger import Ledger

_COLUMNS = [field.name for field in fields(Ledger)]


def ledger_of(job: JobRow) -> Ledger:
    return Ledger(**{name: getattr(job, name) for name in _COLUMNS})


def columns_of(ledger: Ledger) -> dict[str, Any]:
    return {name: getattr(ledger, name) for name in _COLUMNS}


def changed_columns(job: JobRow, ledger: Ledger) -> dict[str, Any]:
    """A round's tasks and the warnings may be long, and most commits change neither."""
    return {name: value for name, value in columns_of(ledger).items() if value != getattr(job, name)}
