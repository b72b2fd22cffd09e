"""The types of the fields that only a problem has."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema

from solver.formula.names import parameter_key, reserved_reading
from solver.space.boundaries import BOUNDARIES
from solver.spec.values import Constant, Length, Listed, Real, as_list, choose, context_of

_MOST_PARAMETERS = 64
_CALCULI = ("ito", "stratonovich")


def one_for_each_axis(values: list[Any], info: ValidationInfo, what: str) -> None:
    lengths = context_of(info).lengths
    if lengths and len(values) != len(lengths):
        raise ValueError(f"Give one {what}, or one for each of the box's {len(lengths)} axes, not {len(values)}.")


def corner_of(origin: list[float], dimension: int) -> list[float]:
    """One number serves every axis."""
    return origin * dimension if len(origin) == 1 else origin


def _boundary(value: Any, info: ValidationInfo) -> str | list[str]:
    if isinstance(value, str):
        return choose(value, BOUNDARIES, "boundary")
    names = [choose(name, BOUNDARIES, "boundary") for name in as_list(value)]
    one_for_each_axis(names, info, "boundary")
    return names


def _parameter_name(name: str) -> str:
    if reason := reserved_reading(name):
        raise ValueError(reason)
    return name


def _distinct_parameters(parameters: dict[str, float]) -> dict[str, float]:
    seen: dict[str, str] = {}
    for name in parameters:
        earlier = seen.setdefault(parameter_key(name), name)
        if earlier != name:
            raise ValueError(f"'{earlier}' and '{name}' are one name, since formulas ignore case; keep one.")
    return parameters


def _calculus(value: Any) -> str:
    return choose(value.replace("ô", "o").replace("ō", "o") if isinstance(value, str) else value, _CALCULI, "calculus")


_BOUNDARY_SCHEMA = {"type": "string", "enum": list(BOUNDARIES)}
Lengths = Annotated[list[Length], Field(min_length=1, max_length=3), Listed]
Origin = Annotated[list[Real], Field(min_length=1, max_length=3), Listed]
Boundary = Annotated[
    str | list[str],
    PlainValidator(_boundary),
    WithJsonSchema({"anyOf": [_BOUNDARY_SCHEMA, {"type": "array", "items": _BOUNDARY_SCHEMA, "maxItems": 3}]}),
]
Parameters = Annotated[
    dict[Annotated[str, AfterValidator(_parameter_name)], Constant],
    Field(max_length=_MOST_PARAMETERS),
    AfterValidator(_distinct_parameters),
]
Calculus = Annotated[str, BeforeValidator(_calculus), WithJsonSchema({"type": "string", "enum": list(_CALCULI)})]
