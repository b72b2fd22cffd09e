"""Short keys, such as alpha, v.diffusivity or a parameter's name, as places in a spec."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from fracspde_solver.formula.parse.names import spelling
from fracspde_solver.input.field_advice import unknown_field
from fracspde_solver.input.kinds import KINDS, Spec
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.readers import ComponentFields
from fracspde_solver.model.problem import OWN_FIELDS, components_of

_FLAG = TypeAdapter(bool)
Place = tuple[str, ...]

_PARAMETERS = ("problem", "parameters")
# The longest key is problem.components.v.alpha.
_MOST_PARTS = 4
_TABLES = ("problem", "parameters", "problem.parameters")
_JOB_FIELDS = {name for kind in KINDS.values() for name in kind.model_fields}
_HOLDERS_OF_FORMULAS = ("problem", "observables", "weak_observable", "exact", "times", "points", "sweep")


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


class Target(NamedTuple):
    place: Place
    is_guessed: bool = False  # neither a field nor a listed parameter, so a formula must use it


def _listed_parameters(spec: Mapping[str, Any]) -> dict[str, str]:
    problem = spec.get("problem")
    given = problem.get("parameters") if isinstance(problem, Mapping) else None
    names = given if isinstance(given, Mapping) else ()
    return {spelling(name): name for name in names if isinstance(name, str)}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for child in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(child)


def is_in_a_formula(name: str, spec: Mapping[str, Any]) -> bool:
    """Or among the values of the spec's sweep, which may be formulas."""
    word = re.compile(rf"(?<![A-Za-z_]){re.escape(spelling(name))}(?![A-Za-z0-9_])")
    texts = _texts([spec.get(field) for field in _HOLDERS_OF_FORMULAS])
    return any(word.search(spelling(text)) for text in texts)


def target_of(key: str, spec: Mapping[str, Any]) -> Target:
    """Raises ValueError."""
    if place := place_in_a_component(key, spec):
        return Target(place)
    inner = key.removeprefix("problem.")
    name = inner.removeprefix("parameters.")
    listed = _listed_parameters(spec).get(spelling(name))
    is_field = name == inner and (name in Problem.model_fields or key in _JOB_FIELDS)
    if is_field and listed and key == name:
        field = f"problem.{key}" if key in Problem.model_fields else "another name for the parameter"
        raise ValueError(f"'{key}' is both a field and a parameter; use parameters.{key}, or {field}.")
    if is_field:
        return Target(("problem", name) if name in Problem.model_fields else (name,))
    if not listed and spelling(name) in listed_components(spec):
        raise ValueError(f"'{name}' is a component. Sweep one of its fields, such as '{name}.diffusivity'.")
    return Target((*_PARAMETERS, listed or name), is_guessed=not listed)


def advice_on_unused(name: str, spec: Mapping[str, Any]) -> str:
    """For a key that was guessed to be a parameter."""
    if alike := [each for key, each in _listed_parameters(spec).items() if key.lower() == spelling(name).lower()]:
        return f"There is no parameter '{name}'; did you mean '{alike[0]}'? Case counts."
    advice = unknown_field(name, Problem, KINDS.get(str(spec.get("kind")), Spec))
    advice = advice.replace(", which belongs beside 'problem', not inside it", "")
    return f"{advice} No formula uses it as a parameter either."


def _holds_keys(key: str, spec: Mapping[str, Any]) -> bool:
    """Whether a table under this key lists further keys. Under any other it is a slip for a list of values."""
    inner, components = key.removeprefix("problem."), listed_components(spec)
    if key in _TABLES or inner == "components" or re.fullmatch(r"components\.[^.]*", inner):
        return True
    is_known = inner in (*Problem.model_fields, *_JOB_FIELDS) or spelling(inner) in _listed_parameters(spec)
    # A misspelt component is opened too, and then told of the right ones.
    return spelling(inner) in components or (bool(components) and "." not in inner and not is_known)


def swept_entries(sweep: Any, spec: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[Any, Any]]:
    """Each dotted key, with its values. TOML reads problem.alpha = […] as a table `problem` that holds `alpha`."""
    for key, given in sweep.items() if isinstance(sweep, Mapping) else ():
        name = f"{prefix}{key}" if prefix else key
        is_table = isinstance(name, str) and isinstance(given, Mapping) and given and name.count(".") + 1 < _MOST_PARTS
        if is_table and _holds_keys(name, spec):
            yield from swept_entries(given, spec, f"{name}.")
        else:
            yield name, given


def with_value(fields: Any, place: Place, value: Any) -> Any:
    """What is no object stays as it is, for the reader to refuse."""
    if not place:
        return value
    fields = {} if fields is None else fields
    if not isinstance(fields, Mapping):
        return fields
    return {**fields, place[0]: with_value(fields.get(place[0]), place[1:], value)}
