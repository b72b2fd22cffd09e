"""A spec with a `sweep` as the specs of its jobs: one for each combination of the values, all with one seed."""

import itertools
import math
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.arrays.objects import with_arrays_named
from fracspde_solver.input.document import has_sweep, pointer, spec_within, unstorable_text, without_arrays
from fracspde_solver.input.keys import (
    Place,
    advice_on_unused,
    is_in_a_formula,
    swept_entries,
    target_of,
    why_ignored,
    with_value,
    without_overridden,
)
from fracspde_solver.input.limits import UNLIMITED
from fracspde_solver.input.ranges import Ranges
from fracspde_solver.input.reader import read_fields
from fracspde_solver.input.values import as_list

Read = TypeVar("Read")

MOST_JOBS = 64
_MOST_FAULTS = 100
# The fields that are lists themselves, with the kind in which they are.
_LISTS = {"times": "simulation", "steps": "time-convergence", "modes": "space-convergence"}
_COUNTS = ("steps", "modes", "samples", "noise_modes", "reference_steps", "reference_modes")


@dataclass(frozen=True)
class _Axis:
    key: str
    place: Place
    values: list[Any]
    guessed: bool  # neither a field nor a listed parameter, so a formula must use it


def _fault(detail: str, *path: object) -> Fault:
    return Fault(pointer=pointer(("sweep", *path)), detail=detail)


def _written_out(given: Any, place: Place, spec: Mapping[str, Any]) -> list[Any]:
    """A name is text, whatever it looks like. In a list of lists, a range is one job's list."""
    values: list[Any] = as_list(given)
    if place == ("name",):
        return values
    field = place[0] if len(place) == 1 else ""
    is_list_of_lists = isinstance(given, list) and _LISTS.get(field, "") == str(spec.get("kind"))
    return Ranges(are_counts=field in _COUNTS).expanded(values, keeps_ranges=is_list_of_lists)


def _axis(key: Any, given: Any, spec: Mapping[str, Any]) -> _Axis:
    if not isinstance(key, str):
        raise ValueError("A sweep's keys are the names of fields or parameters.")
    if given is None or isinstance(given, Mapping) or not as_list(given):
        raise ValueError("Give a list of one or more values, such as [0.4, 0.6].")
    place, is_guessed = target_of(key, spec)
    return _Axis(key, place, _written_out(given, place, spec), is_guessed)


def _axes(sweep: Any, spec: Mapping[str, Any]) -> list[_Axis]:
    if not isinstance(sweep, Mapping) or len(sweep) > MOST_JOBS:
        raise SpecError([_fault('This must give a few fields a list of values each, as in {"alpha": [0.4, 0.6]}.')])
    axes: list[_Axis] = []
    faults = list(unstorable_text(sweep, ("sweep",)))
    for key, given in swept_entries(sweep, spec):
        try:
            axes.append(_axis(key, given, spec))
        except ValueError as error:
            faults.append(_fault(str(error), key))
    for earlier, later in itertools.combinations(axes, 2):
        if all(one == other for one, other in zip(earlier.place, later.place, strict=False)):
            faults.append(_fault(f"'{earlier.key}' sweeps this too; keep one.", later.key))
    count = math.prod(len(axis.values) for axis in axes)
    if count > MOST_JOBS:
        faults.append(_fault(f"This sweep makes {count} jobs, and the limit is {MOST_JOBS}. Split it."))
    if faults:
        raise SpecError(faults[:_MOST_FAULTS])
    return axes


def _job_spec(spec: Any, choice: Sequence[tuple[_Axis, int]]) -> Any:
    for axis, index in choice:
        spec = with_value(spec, axis.place, axis.values[index])
    return spec


def _complaints(spec: Any) -> set[tuple[str, str]]:
    try:
        read_fields(without_overridden(spec), UNLIMITED)
    except SpecError as error:
        return {(fault["pointer"], fault["detail"]) for fault in error.errors}
    return set()


def _needs(job: Any, parameter: str) -> bool:
    """Whether the job has a further fault without that parameter."""
    given = job["problem"].get("parameters") if isinstance(job.get("problem"), Mapping) else None
    if not isinstance(given, Mapping):
        return True  # The reader refuses this job.
    others = {name: value for name, value in given.items() if name != parameter}
    complaints = _complaints(with_value(job, ("problem", "parameters"), others))
    return bool(complaints and complaints - _complaints(job))


def _ignored(axis: _Axis, jobs: Sequence[Any], spec: Any) -> Iterator[Fault]:
    """A key that changes nothing would give the same job many times."""
    if reason := why_ignored(axis.place, jobs):
        yield _fault(reason, axis.key)
    if axis.place[1:-1] != ("parameters",) or any(_needs(job, axis.place[-1]) for job in jobs):
        return
    if axis.guessed and not any(is_in_a_formula(axis.place[-1], each) for each in (spec, *jobs)):
        yield _fault(advice_on_unused(axis.place[-1], spec), axis.key)
    elif not any(map(_complaints, jobs)):  # A formula's first fault hides whether the rest of it uses the parameter.
        detail = (
            f"No formula that the jobs solve uses the parameter '{axis.place[-1]}', so they would all be alike. "
            "A formula of the problem does not count if the sweep or every component puts another in its place."
        )
        yield _fault(detail, axis.key)


def _traced(fault: Fault, choice: Sequence[tuple[_Axis, int]], in_every_job: bool) -> Fault:
    """Points at the swept value if that is at fault, and otherwise says with which values the field is."""
    for axis, index in choice:
        place = pointer(axis.place)
        if f"{fault['pointer']}/".startswith(f"{place}/"):
            path = (axis.key,) if fault["detail"].startswith("Unknown field") else (axis.key, index)
            return _fault(fault["detail"], *path)
    if in_every_job:
        return fault
    values = ", ".join(f"{axis.key} = {str(axis.values[index])[:40]}" for axis, index in choice)
    return Fault(pointer=fault["pointer"], detail=f"With {values}: {fault['detail']}")


def read_sweep(document: Any, read: Callable[[Any], Read]) -> list[Read]:
    """`read` of each job's spec, the last key varying fastest. A spec with no sweep is a sweep of one.

    Raises SpecError with the faults of all the jobs.
    """
    if not has_sweep(document):
        return [read(document)]
    spec = without_arrays(with_arrays_named(spec_within(document)))
    axes = _axes(spec.pop("sweep"), spec)
    if spec.get("seed") is None:
        spec["seed"] = secrets.randbits(53)
    indices = itertools.product(*(range(len(axis.values)) for axis in axes))
    choices = [list(zip(axes, each, strict=True)) for each in indices]
    specs = [_job_spec(spec, choice) for choice in choices]
    if ignored := next((fault for axis in axes for fault in _ignored(axis, specs, spec)), None):
        raise SpecError([ignored])

    jobs: list[Read] = []
    faults_by_job: list[list[Fault]] = []
    for each in specs:
        try:
            jobs.append(read(each))
            faults_by_job.append([])
        except SpecError as error:
            faults_by_job.append(error.errors)
    found: dict[tuple[str, str], Fault] = {}
    for choice, faults in zip(choices, faults_by_job, strict=True):
        for fault in faults:
            traced = _traced(fault, choice, all(fault in others for others in faults_by_job))
            found.setdefault((traced["pointer"], fault["detail"]), traced)
    if found:
        raise SpecError(list(found.values())[:_MOST_FAULTS])
    return jobs
