"""How the values that only a problem has are read and checked."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)

from fracspde_solver.formula.parse.names import spelling, why_reserved
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import DIGEST_PREFIX, is_digest, names_a_file, saved_name
from fracspde_solver.input.values import (
    FORMULA_SCHEMA,
    FORMULA_TYPE,
    Constant,
    Length,
    Listed,
    Real,
    as_list,
    checked_formula,
    choose,
    context_of,
    enforce,
)
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import AXES, coordinates

_MOST_PARAMETERS = 64
_LEAST_DIFFUSIVITY = 1e-40
# Nearer to a limit of their range, the formulas of H and β would divide by rounding errors.
MARGIN = 1e-6
# Irrational shares of a side, which miss an isolated singularity such as that of sin(x − ½)/(x − ½).
_PROBES = np.arange(1, 12) * (math.sqrt(5) - 1) / 2 % 1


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
    if len(context_of(info).lengths or ()) == 1 and "-".join(names) in BOUNDARIES.keys() - set(names):
        raise ValueError(f"A list has one entry for each axis. For the two ends of one, write '{'-'.join(names)}'.")
    one_for_each_axis(names, info, "boundary")
    return names


def _parameter_name(name: str) -> str:
    if reason := why_reserved(name):
        raise ValueError(reason)
    return name


def _distinct_parameters(parameters: dict[str, float]) -> dict[str, float]:
    seen: dict[str, str] = {}
    for name in parameters:
        earlier = seen.setdefault(spelling(name), name)
        if earlier != name:
            raise ValueError(f"'{earlier}' and '{name}' are two spellings of one name; keep one.")
    return parameters


def _check_defined(initial: Node, info: ValidationInfo) -> None:
    context = context_of(info)
    if context.lengths and context.origin:
        axes = [start + _PROBES * length for start, length in zip(context.origin, context.lengths, strict=True)]
        values = evaluate(initial, coordinates(axes))
        for index in np.argwhere(~np.isfinite(np.broadcast_to(values, [len(_PROBES)] * len(axes))))[:1]:
            place = ", ".join(f"{AXES[axis]} = {axes[axis][at]:.4g}" for axis, at in enumerate(index))
            raise ValueError(f"The initial data is not finite at {place}; it must be defined on the whole box.")


def _initial_formula(value: Any, info: ValidationInfo) -> str:
    return checked_formula(value, info, AXES, examine=_check_defined)


def _array_or_formula(value: Any, as_formula: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    """Whoever reads a spec has put a NamedArray in place of each name that it could find."""
    if isinstance(value, NamedArray):
        enforce(info, "max_array_bytes", value.array.size, "Bytes of the array, at 8 for each number")
        return value
    if is_digest(value):
        raise ValueError(
            f"There is no array {value} here. A saved job needs its {saved_name(value)} beside it. "
            "On the page, choose the array's file again; over HTTP, send it to POST /arrays."
        )
    if isinstance(value, str) and value.strip().startswith(DIGEST_PREFIX):
        raise ValueError(f"An array's digest is {DIGEST_PREFIX} and 64 hexadecimal digits, in lower case.")
    if names_a_file(value):
        raise ValueError(
            "This names a file, and no file is opened here. The commands, fracspde.solve and the client read it "
            "for you. On the page, choose the file; over HTTP, send it to POST /arrays and give its digest."
        )
    if isinstance(value, list):
        raise ValueError("A list is not taken as initial data. Give a formula, a NumPy array, or an array's file.")
    return as_formula(value)


def _alpha_in_range(alpha: float) -> float:
    if 1 < alpha <= 2:
        operator = "laplace(laplace(u))" if alpha == 2 else f"frac_laplace(u, {alpha:g})"
        raise ValueError(
            f"alpha must lie in (0, 1]. Some authors write (−Δ)^(α/2), with α up to 2; "
            f"here the operator is (−Δ)^α, so their {alpha:g} is {alpha / 2:g}. "
            f"If you mean (−Δ)^{alpha:g} itself, leave alpha out and subtract {operator} in the reaction."
        )
    if not 0 < alpha <= 1:
        raise ValueError(f"alpha must lie in (0, 1], not {alpha:g}.")
    return alpha


def _diffusivity_in_range(diffusivity: float) -> float:
    if diffusivity < 0:
        raise ValueError(f"This must not be negative, and is {diffusivity:g}: backward diffusion has no solution.")
    if diffusivity and not _LEAST_DIFFUSIVITY <= diffusivity <= 1 / _LEAST_DIFFUSIVITY:
        raise ValueError(f"This must be 0, or lie between 1e-40 and 1e+40, not {diffusivity:g}.")
    return diffusivity


def _boundary_values(value: Any, info: ValidationInfo) -> str | list[str]:
    if isinstance(value, dict):
        raise ValueError("Give one formula for all faces, or on an interval the list [lower, upper].")
    if not isinstance(value, list | tuple):
        return checked_formula(value, info, (*AXES, "t"))
    if len(context_of(info).lengths or [1]) > 1:
        raise ValueError(
            "A list is for the two ends of an interval. Give one formula with the right values on all faces."
        )
    if len(value) != 2:
        raise ValueError(f"The list has one value for each end, as [lower, upper], and not {len(value)}.")
    ends = []
    for end, formula in zip(("lower", "upper"), value, strict=True):
        try:
            ends.append(checked_formula(formula, info, ("t",)))
        except ValueError as error:
            raise ValueError(f"For the {end} end: {error}") from None
    return ends


def _hurst_in_range(hurst: float) -> float:
    if not 0 < hurst < 1:
        raise ValueError(f"hurst must lie between 0 and 1, and be neither, not {hurst:g}. White noise has 0.5.")
    if not MARGIN <= hurst <= 1 - MARGIN:
        raise ValueError(f"hurst must be at least {MARGIN:g} from 0 and from 1.")
    return hurst


def _order_in_range(order: float) -> float:
    if order > 1:
        raise ValueError(
            f"time_order must lie in (0, 1], not {order:g}. An order above 1 makes a wave equation, "
            "which needs an initial velocity and is not solved here."
        )
    if order < MARGIN:
        raise ValueError(f"time_order must lie in (0, 1], and be at least {MARGIN:g}, not {order:g}.")
    return order


def _integration_in_range(order: float) -> float:
    if not 0 <= order <= 1:
        raise ValueError(f"This is the order of a fractional integral, and must lie in [0, 1], not {order:g}.")
    return order


_BOUNDARY_SCHEMA = {"type": "string", "enum": list(BOUNDARIES)}
Initial = Annotated[str, PlainValidator(_initial_formula), FORMULA_SCHEMA, WrapValidator(_array_or_formula)]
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
Alpha = Annotated[Real, AfterValidator(_alpha_in_range)]
Diffusivity = Annotated[Real, AfterValidator(_diffusivity_in_range)]
BoundaryValues = Annotated[
    str | list[str],
    PlainValidator(_boundary_values),
    WithJsonSchema({"anyOf": [FORMULA_TYPE, {"type": "array", "items": FORMULA_TYPE, "minItems": 2, "maxItems": 2}]}),
]
Hurst = Annotated[Real, AfterValidator(_hurst_in_range)]
TimeOrder = Annotated[Real, AfterValidator(_order_in_range)]
Integration = Annotated[Real, AfterValidator(_integration_in_range)]
