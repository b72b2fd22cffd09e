"""The warning `unresolved-formula`."""

from typing import Any

from solver.errors import Notice
from solver.schemes.ensemble import Tick
from solver.studies.base import Study


def formula_notes(study: Study[Any], tick: Tick) -> dict[str, Any]:
    """Once a job, for its summary's notes."""
    return {}


def formula_warnings(notes: dict[str, Any], result: dict[str, Any]) -> list[Notice]:
    return []
