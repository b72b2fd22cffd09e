"""A spec with a `sweep` as the specs of its jobs: one for each combination of the values, all with one seed."""

import itertools
import math
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from solver.errors import Fault, SpecError
from solver.spec.arrays.objects import with_arrays_named
from solver.spec.document import pointer, spec_within, unstorable_text, without_arrays
from solver.spec.keys import Place, advice_on_unused, holds_keys, target_of, with_value
from solver.spec.limits import UNLIMITED
from solver.spec.ranges import Ranges
from solver.spec.reader import read_fields
from solver.spec.sweep_components import is_overridden, listed_components
from solver.spec.sweep_tables import swept_entries
from solver.spec.values import as_list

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
    for key, given in swept_entries(sweep, lambda key: holds_keys(key, spec)):
        try:
            axes.append(_axis(key, given, {**spec, "sweep": sweep}))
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
        read_fields(spec, UNLIMITED)
    except SpecError as error:
        return {(fault["pointer"], fault["detail"]) for fault in error.errors}
    return set()


def _unused(axes: Sequence[_Axis], choices: Sequence[list[tuple[_Axis, int]]], spec: Any) -> Iterator[Fault]:
    """A misspelt field must not pass for a parameter, and give the same job many times."""

    def is_missed(axis: _Axis, choice: list[tuple[_Axis, int]]) -> bool:
        others = [each for each in choice if each[0] is not axis]
        return bool(_complaints(_job_spec(spec, others)) - _complaints(_job_spec(spec, choice)))

    for axis in axes:
        if axis.guessed and not any(is_missed(axis, choice) for choice in choices):
            yield _fault(advice_on_unused(axis.place[-1], spec), axis.key)
            return


def _overridden(axes: Sequence[_Axis], choices: Sequence[list[tuple[_Axis, int]]], spec: Any) -> Iterator[Fault]:
    """A default that no component takes up would give the same job many times, too."""
    for axis in axes:
        field, jobs = axis.place[-1], (_job_spec(spec, choice) for choice in choices)
        if axis.place == ("problem", field) and all(is_overridden(field, job) for job in jobs):
            name = next(iter(listed_components(_job_spec(spec, choices[0])).values()), "u")[:40]
            detail = (
                f"No component takes the problem's '{field}', since each gives its own in place of it. "
                f"Sweep a component's, as '{name}.{field}', or leave it out of those that are to follow this one."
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


def has_sweep(document: Any) -> bool:
    spec = spec_within(document)
    return isinstance(spec, Mapping) and "sweep" in spec


def read_sweep(document: Any, read: Callable[[Any], Read]) -> list[Read]:
    """`read` of each job's spec, the last key varying fastest. A spec with no sweep is a sweep of one.

    Raises SpecError with the faults of all the jobs.
    """
    if not has_sweep(document):
        return [read(document)]
    spec = without_arrays(with_arrays_named(spec_within(document)))
    sweep = spec.pop("sweep")
    axes = _axes({} if sweep is None else sweep, spec)
    if spec.get("seed") is None:
        spec["seed"] = secrets.randbits(53)
    indices = itertools.product(*(range(len(axis.values)) for axis in axes))
    choices = [list(zip(axes, each, strict=True)) for each in indices]
    if idle := [*_unused(axes, choices, spec), *_overridden(axes, choices, spec)]:
        raise SpecError(idle)

    jobs: list[Read] = []
    faults_by_job: list[list[Fault]] = []
    for choice in choices:
        try:
            jobs.append(read(_job_spec(spec, choice)))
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
