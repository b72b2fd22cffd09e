"""The keys of a sweep that reach into a system's components, and the fields that no component would take up."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import TypeAdapter, ValidationError

from fracspde_solver.formula.parse.names import spelling
from fracspde_solver.input.field_advice import unknown_field
from fracspde_solver.input.kinds import Spec
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.readers import ComponentFields
from fracspde_solver.model.problem import OWN_FIELDS, components_of

_FLAG = TypeAdapter(bool)


def _given_components(spec: Mapping[str, Any]) -> Mapping[Any, Any]:
    problem = spec.get("problem")
    given = problem.get("components") if isinstance(problem, Mapping) else None
    return given if isinstance(given, Mapping) else {}


def listed_components(spec: Mapping[str, Any]) -> dict[str, str]:
    """Each name as the spec spells it, by the form that all its spellings share."""
    return {spelling(name): name for name in _given_components(spec) if isinstance(name, str)}


def _component(name: str, spec: Mapping[str, Any]) -> str:
    listed = listed_components(spec)
    if spelling(name) in listed:
        return listed[spelling(name)]
    if not listed:
        raise ValueError(
            f"There is no component '{name[:40]}', since the spec's problem lists no components. "
            "Give a field of the problem by its own name, such as 'diffusivity'."
        )
    names = ", ".join(known[:40] for known in listed.values())
    raise ValueError(f"There is no component '{name[:40]}'. The problem has: {names}.")


def _own_field(field: str) -> str:
    if field in OWN_FIELDS:
        return field
    if field in Problem.model_fields:
        raise ValueError(f"All components share '{field}'. Sweep it as 'problem.{field}'.")
    raise ValueError(unknown_field(field, ComponentFields, Spec))


def place_in_a_component(key: str, spec: Mapping[str, Any]) -> tuple[str, ...] | None:
    """For v.alpha or components.v.alpha, and for components.v as a whole. None for other keys. Raises ValueError."""
    inner = key.removeprefix("problem.")
    name, dot, field = inner.removeprefix("components.").partition(".")
    is_short_form = dot and name != "parameters" and (field in OWN_FIELDS or listed_components(spec))
    if not (inner.startswith("components.") or is_short_form):
        return None
    place = "problem", "components", _component(name, spec)
    return (*place, _own_field(field)) if dot else place


def _with_flag_read(fields: Mapping[str, Any] | None) -> Mapping[str, Any]:
    """YAML leaves false as text."""
    try:
        return {**(fields or {}), "scalar_noise": _FLAG.validate_python((fields or {}).get("scalar_noise"))}
    except ValidationError:
        return fields or {}


def _is_overridden(field: str, spec: Mapping[str, Any]) -> bool:
    """Whether every component of this job gives its own in place of the problem's."""
    given = _given_components(spec)
    if field not in OWN_FIELDS or not given or not all(isinstance(own, Mapping | None) for own in given.values()):
        return False
    marker = object()
    problem = {field: marker, "components": {name: _with_flag_read(own) for name, own in given.items()}}
    return all(fields[field] is not marker for fields in components_of(problem).values())


def why_ignored(place: tuple[str, ...], jobs: Sequence[Mapping[str, Any]]) -> str | None:
    """Why a value at that place would change none of these jobs; None if some component takes it up."""
    field = place[-1]
    if place != ("problem", field) or not all(_is_overridden(field, job) for job in jobs):
        return None
    name = next(iter(listed_components(jobs[0]).values()), "u")[:40]
    return (
        f"No component takes the problem's '{field}', since each gives its own in place of it. "
        f"Change a component's, as '{name}.{field}', or leave it out of those that are to follow this one."
    )


def without_overridden(spec: Mapping[str, Any]) -> Mapping[str, Any]:
    """Without the problem's fields that no component takes up."""
    if not _given_components(spec):
        return spec
    taken_up = {field: value for field, value in spec["problem"].items() if not _is_overridden(field, spec)}
    return {**spec, "problem": taken_up}
