"""The warning `unresolved-formula`: looked for once in a job, and judged against its result at the end."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from solver.errors import Notice
from solver.schemes import SCHEMES
from solver.schemes.ensemble import Tick
from solver.space.resolution.poles import check_sources
from solver.studies.base import Study
from solver.studies.missed import NOTABLE, Missed, Search
from solver.studies.pilots import Pilot
from solver.studies.simulation import SimulationStudy
from solver.studies.space_convergence import SpaceStudy
from solver.studies.time_convergence import TimeStudy

_NOTES = "unresolved"
_STANDARD_ERRORS = 2
# A row that is this many times further from the truth than its own error says has not merely approximated a formula.
_UNDERSTATED = 4
_LEAST_SHARE_OF_A_ROW = 0.015
_MOST_WARNINGS = 3

Note = dict[str, Any]


def _note(missed: Missed, **where: int) -> Note:
    """`gaps` has a time, a statistic, a gap and its share of the scale, for the worst times of each statistic."""
    note: Note = {"cause": missed.cause, "remedy": missed.remedy, **where}
    if missed.effect:
        gaps, scales = missed.effect
        worst = np.argsort(-gaps, axis=0, kind="stable")[:32]
        note["gaps"] = [
            [int(time), column, float(gaps[time, column]), float(gaps[time, column] / scales[column])]
            for column in range(len(scales))
            for time in worst[:, column]
            if gaps[time, column] > NOTABLE * scales[column]
        ]
    return note


def _of_simulation(study: SimulationStudy, pause: partial[None]) -> Iterator[Note]:
    spec = study.spec
    pilot = Pilot(SCHEMES[spec.scheme], spec.steps, spec.seed, spec.samples, pause, study.output_steps, spec.points)
    check_sources(study.equation, spec.time_at(pilot.last_step))
    search = Search(study.equation, study.stepped, study.watch.observables, pilot)
    for found in (search.between_samples(), search.beyond_the_modes(), search.in_observables(study.box)):
        yield from map(_note, found)


def _of_time_study(study: TimeStudy, pause: partial[None]) -> Iterator[Note]:
    spec = study.spec
    check_sources(study.equation, study.equation.final_time)
    for series, name in enumerate(spec.schemes):
        for row, steps in reversed(list(enumerate(spec.steps))):
            search = Search(study.equation, study.box, {}, Pilot(SCHEMES[name], steps, spec.seed, 1, pause))
            yield from (_note(missed, series=series, row=row) for missed in search.between_samples())
            if not series and steps == spec.steps[-1]:
                yield from (_note(missed, series=series, row=row) for missed in search.beyond_the_modes())
            if study.equation.reaction.variables.isdisjoint("t") and "t" not in study.equation.noise_factor.variables:
                return  # What the grid misses is the same in every row.


def _of_space_study(study: SpaceStudy, pause: partial[None]) -> Iterator[Note]:
    """Rows are measured against the reference, so that only what it misses goes unreported."""
    spec = study.spec
    check_sources(study.equation, study.equation.final_time)
    search = Search(study.equation, study.box, {}, Pilot(SCHEMES[spec.scheme], spec.steps, spec.seed, 1, pause))
    for found in (search.between_samples(), search.beyond_the_modes()):
        yield from (_note(missed, series=1, row=len(spec.modes) - 1) for missed in found)


def formula_notes(study: Study[Any], tick: Tick) -> dict[str, Any]:
    """Once a job, for its summary's notes. Raises SolverError for a source that has no integral."""
    pause, notes = partial(tick, 0.0), list[Note]()
    if isinstance(study, SimulationStudy):
        notes = list(_of_simulation(study, pause))
    elif isinstance(study, TimeStudy):
        notes = list(_of_time_study(study, pause))
    elif isinstance(study, SpaceStudy):
        notes = list(_of_space_study(study, pause))
    return {_NOTES: notes} if notes else {}


def _percent(share: float) -> str:
    return f"{100 * min(share, 1):.0f}%" if share >= 0.095 else f"{100 * share:.1f}%"


def _harm_to_a_simulation(note: Note, result: dict[str, Any]) -> str | None:
    statistics = [
        ("mean_square_norm", result["mean_square_norm"]),
        *((f"the observable {name!r}", values) for name, values in result["observables"].items()),
        *((f"u at {point['position']}", point) for point in result["points"]),
    ]
    for time, column, gap, share in sorted(note["gaps"], key=lambda entry: -entry[-1]):
        name, statistic = statistics[column]
        if gap > _STANDARD_ERRORS * (statistic["stderr"][time] or 0):
            return (
                f"At t = {result['times'][time]:.6g}, {name} is off by about {gap:.2g}, {_percent(share)} of its scale."
            )
    return None


def _harm_to_a_study(note: Note, result: dict[str, Any]) -> str | None:
    ((_, _, gap, share),) = note["gaps"]
    row = result["series"][note["series"]]["rows"][note["row"]]
    if gap <= _UNDERSTATED * row["error"] or share < _LEAST_SHARE_OF_A_ROW:
        return None
    size = f"{row['steps']} steps" if "steps" in row else f"{row['modes']} modes"
    return (
        f"The row at {size} and its partner both leave it out: they are off by about {gap:.2g}, {_percent(share)} of "
        f"the solution's norm, where the row's error says {row['error']:.2g}."
    )


def formula_warnings(notes: dict[str, Any], result: dict[str, Any]) -> list[Notice]:
    details: dict[str, str] = {}
    for note in notes.get(_NOTES, ()):
        judge = _harm_to_a_study if "row" in note else _harm_to_a_simulation
        harm = judge(note, result) if "gaps" in note else "The result may be as far off."
        if harm:  # A study's finest row speaks for the others.
            details.setdefault("" if "row" in note else note["cause"], f"{note['cause']}. {harm} {note['remedy']}")
    return [Notice(code="unresolved-formula", detail=detail) for detail in list(details.values())[:_MOST_WARNINGS]]
