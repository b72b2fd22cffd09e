"""Stores the missed features as notes in a job's first chunk, and at its end warns of those that matter."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fracspde_solver.diagnostics.unresolved.sensitivity import NOTABLE, Finding
from fracspde_solver.errors import Notice

_STANDARD_ERRORS = 2
# A row that is this many times further from the truth than its own error says has not merely approximated a formula.
_UNDERSTATED = 4
_LEAST_SHARE_OF_A_ROW = 0.015
_MOST_WARNINGS = 3

Note = dict[str, Any]


def _note(finding: Finding, **where: int) -> Note:
    """Each entry of `gaps` is a time, a statistic, a gap and its share of the scale, for a statistic's worst times."""
    note: Note = {"cause": finding.cause, "remedy": finding.remedy, **where}
    if finding.effect:
        gaps, scales = finding.effect
        worst = np.argsort(-gaps, axis=0, kind="stable")[:32]
        note["gaps"] = [
            [int(time), column, float(gaps[time, column]), float(gaps[time, column] / scales[column])]
            for column in range(len(scales))
            for time in worst[:, column]
            if gaps[time, column] > NOTABLE * scales[column]
        ]
    return note


def as_notes(found: Iterable[Finding], **where: int) -> list[Note]:
    """For a study, `where` is the `series` and the `row` by whose error the findings are judged."""
    return [_note(finding, **where) for finding in found]


def _percent(share: float) -> str:
    return f"{100 * min(share, 1):.0f}%" if share >= 0.095 else f"{100 * share:.1f}%"


def _effect_on_a_simulation(note: Note, result: dict[str, Any]) -> str | None:
    statistics = [
        ("mean_square_norm", result["mean_square_norm"]),
        *((f"the observable {name!r}", values) for name, values in result["observables"].items()),
        *((f"{point.get('component', 'u')} at {point['position']}", point) for point in result["points"]),
    ]
    for time, column, gap, share in sorted(note["gaps"], key=lambda entry: -entry[-1]):
        name, statistic = statistics[column]
        if gap > _STANDARD_ERRORS * (statistic["stderr"][time] or 0):
            at = result["times"][time]
            return f"At t = {at:.6g}, {name} is off by about {gap:.2g}, {_percent(share)} of its scale."
    return None


def _effect_on_a_study(note: Note, result: dict[str, Any]) -> str | None:
    ((_, _, gap, share),) = note["gaps"]
    row = result["series"][note["series"]]["rows"][note["row"]]
    if gap <= _UNDERSTATED * row["error"] or share < _LEAST_SHARE_OF_A_ROW:
        return None
    size = f"{row['steps']} steps" if "steps" in row else f"{row['modes']} modes"
    return (
        f"The row at {size} and its partner both leave it out: they are off by about {gap:.2g}, {_percent(share)} of "
        f"the solution's norm, where the row's error says {row['error']:.2g}."
    )


def unresolved_warnings(notes: list[Note], result: dict[str, Any]) -> list[Notice]:
    details: dict[str, str] = {}
    for note in notes:
        judge = _effect_on_a_study if "row" in note else _effect_on_a_simulation
        effect = judge(note, result) if "gaps" in note else "The result may be as far off."
        if effect:  # A study's finest row speaks for the others.
            details.setdefault("" if "row" in note else note["cause"], f"{note['cause']}. {effect} {note['remedy']}")
    return [Notice(code="unresolved-formula", detail=detail) for detail in list(details.values())[:_MOST_WARNINGS]]
