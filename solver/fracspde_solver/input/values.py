"""The types of a spec's fields: generous about spelling, strict about meaning."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from numbers import Real as RealNumber
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)

from fracspde_solver.formula.algebra.functionals import POINT, all_functionals, component_of, name_of, position_of
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import UNKNOWNS, Node
from fracspde_solver.formula.vocabulary import DERIVATIVES, SPECTRAL, VARIABLES
from fracspde_solver.input import numerals
from fracspde_solver.input.limits import Limits
from fracspde_solver.schemes import SCHEMES
from fracspde_solver.space.box import AXES, per_axis

# A mode's three indices share 64 bits of the random counter.
_MOST_MODES_PER_AXIS_IN_3D = 2**21 - 1


@dataclass(frozen=True)
class Context:
    """What a field's check needs to know of the rest. What is itself at fault is None."""

    limits: Limits
    lengths: tuple[float, ...] | None
    final_time: float | None
    has_reference: bool
    origin: tuple[float, ...] | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)  # by their `spelling`
    components: tuple[str, ...] = ("u",)


def context_of(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context), "use read_spec"
    return info.context


def valid_or_none(adapter: TypeAdapter[Any], value: Any, context: Context | None = None) -> Any:
    try:
        return adapter.validate_python(value, context=context)
    except ValidationError:
        return None


def enforce(info: ValidationInfo, limit: str, asked: float, what: str) -> None:
    if complaint := context_of(info).limits.exceeded(limit, asked, what):
        raise ValueError(complaint)


def _real(value: Any, info: ValidationInfo) -> float:
    """It may use the problem's parameters, as in eps^2."""
    return numerals.real(value, context_of(info).parameters if info.context else None)


def as_list(value: Any) -> Any:
    """A single value stands for a list of one."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple | range) else [value]


def choose(value: Any, names: Collection[str], what: str) -> str:
    """Names ignore case, outer spaces, _ for -, and the accent of Itô."""
    name = (
        re.sub("[_‐‑–—−]", "-", unicodedata.normalize("NFKC", value).strip().lower()) if isinstance(value, str) else ""
    ).translate(str.maketrans("ôō", "oo"))
    if name in names:
        return name
    nearest = difflib.get_close_matches(name[:100], names, n=1, cutoff=0.65)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    raise ValueError(f"The {what} must be one of: {', '.join(names)}.{hint}")


def _label(text: str) -> str:
    if len(text) > 200:
        raise ValueError(f"A name has at most 200 characters, and this one has {len(text)}.")
    return unicodedata.normalize("NFC", text)


def present_variables(variables: Collection[str], dimension: int) -> list[str]:
    """Those that a box of that dimension has."""
    indices = [f"j{axis}" for axis in range(dimension + 1, len(AXES) + 1)]
    absent = [*AXES[dimension:], *DERIVATIVES[dimension:], *indices, *(["j"] if dimension > 1 else [])]
    return [name for name in variables if name not in absent]


def point_in_box(point: list[float], info: ValidationInfo) -> list[float]:
    lengths, origin = context_of(info).lengths, context_of(info).origin
    if lengths and len(point) != len(lengths):
        raise ValueError(f"A point needs a list of {len(lengths)} coordinate(s), one for each axis of the box.")
    if lengths and origin:
        ends = [(start, start + length) for start, length in zip(origin, lengths, strict=True)]
        nearest = [min(max(at, low), high) for at, (low, high) in zip(point, ends, strict=True)]
        # An end may be a rounded sum, or have been given in single precision.
        if not all(
            math.isclose(at, near, rel_tol=numerals.SINGLE_ROUNDING, abs_tol=1e-15 * side)
            for at, near, side in zip(point, nearest, lengths, strict=True)
        ):
            sides = " × ".join(f"[{low:.12g}, {high:.12g}]" for low, high in ends)
            raise ValueError(f"The point {point} lies outside the box, {sides}.")
        return nearest
    return point


def _check_points(tree: Node, info: ValidationInfo) -> None:
    lengths = context_of(info).lengths
    for functional in all_functionals([tree]).values():
        if functional.op != POINT:
            continue
        field, position = name_of(functional.operands[0]), position_of(functional)
        component = component_of(field)
        field = field.replace(UNKNOWNS[component], context_of(info).components[component], 1)
        written = f"{field}({', '.join(f'{at:g}' for at in position)})"
        product = f"For a product write {field}*(…)."
        if lengths and len(position) != len(lengths):
            raise ValueError(f"{written} is a point, and on this box needs {len(lengths)} coordinate(s). {product}")
        try:
            point_in_box(position, info)
        except ValueError as error:
            raise ValueError(f"{written} is the value at a point. {error} {product}") from None


def checked_formula(
    value: Any,
    info: ValidationInfo,
    variables: Collection[str],
    is_observable: bool = False,
    operators: bool = False,
    examine: Callable[[Node, ValidationInfo], None] = lambda tree, info: None,
) -> str:
    """`examine` may find a further fault in the tree of a formula that is not just a number."""
    if not isinstance(value, str):
        if operators and isinstance(value, list | dict):
            raise ValueError("This must be one formula. Several unknowns each have their own, under components.")
        if isinstance(value, bool) or not isinstance(value, RealNumber):
            raise ValueError('This must be a formula, such as "sin(pi*x)", or a number.')
        return repr(numerals.real(value)).removesuffix(".0")
    context = context_of(info)
    enforce(info, "max_formula_length", len(value), "Characters in the formula")
    present = present_variables(variables, len(context.lengths)) if context.lengths else variables
    depth = context.limits.max_formula_depth
    tree = parse(value, present, depth, context.parameters, is_observable, context.components, operators)
    _check_points(tree, info)
    examine(tree, info)
    return value.strip()


def formula_in(variables: Collection[str], is_observable: bool = False, operators: bool = False) -> PlainValidator:
    return PlainValidator(lambda value, info: checked_formula(value, info, variables, is_observable, operators))


def _modes(limit: str) -> PlainValidator:
    def check(value: Any, info: ValidationInfo) -> int | list[int]:
        listed = isinstance(value, list | tuple | np.ndarray)
        modes = [numerals.count(count) for count in value] if listed else numerals.count(value)
        if lengths := context_of(info).lengths:
            counts = per_axis(modes, len(lengths))
            if len(counts) != len(lengths):
                raise ValueError(
                    f"Give one number, or one for each of the box's {len(lengths)} axes, not {len(counts)}."
                )
            enforce(info, limit, math.prod(counts), "Modes, all axes together")
            if len(counts) == 3 and max(counts) > _MOST_MODES_PER_AXIS_IN_3D:
                raise ValueError(f"In three dimensions an axis has at most {_MOST_MODES_PER_AXIS_IN_3D} modes.")
        return modes

    return PlainValidator(check)


def _between(low: float, high: float) -> AfterValidator:
    def check(value: float) -> float:
        if value <= 0 < low:
            raise ValueError(f"This must be greater than 0, not {value:g}.")
        if not low <= value <= high:
            raise ValueError(f"This must lie between {low:g} and {high:g}, not {value:g}.")
        return value

    return AfterValidator(check)


_COUNT_SCHEMA = {"type": "integer", "minimum": 1}
_MODES_SCHEMA = WithJsonSchema(
    {"anyOf": [_COUNT_SCHEMA, {"type": "array", "items": _COUNT_SCHEMA, "minItems": 1, "maxItems": 3}]}
)
FORMULA_TYPE = {"type": ["string", "number"]}
FORMULA_SCHEMA = WithJsonSchema(FORMULA_TYPE)

Constant = Annotated[float, BeforeValidator(lambda value: numerals.real(value))]
Real = Annotated[float, BeforeValidator(_real)]
Whole = Annotated[int, BeforeValidator(numerals.whole)]
Count = Annotated[int, BeforeValidator(numerals.count), WithJsonSchema(_COUNT_SCHEMA)]
# Within these ranges no coefficient of a scheme can overflow.
Length = Annotated[Real, _between(1e-15, 1e15)]
Positive = Annotated[Real, _between(1e-40, 1e40)]
NotNegative = Annotated[Real, _between(0, 1e40)]
Label = Annotated[str, AfterValidator(_label)]
Listed = BeforeValidator(as_list)
Modes = Annotated[int | list[int], _modes("max_modes"), _MODES_SCHEMA]
NoiseModes = Annotated[int | list[int], _modes("max_noise_modes"), _MODES_SCHEMA]
StateFormula = Annotated[str, formula_in(VARIABLES), FORMULA_SCHEMA]
ObservableFormula = Annotated[str, formula_in((*VARIABLES, *DERIVATIVES), is_observable=True), FORMULA_SCHEMA]
ReactionFormula = Annotated[str, formula_in((*VARIABLES, *DERIVATIVES), operators=True), FORMULA_SCHEMA]
ModeFormula = Annotated[str, formula_in(SPECTRAL), FORMULA_SCHEMA]
SchemeName = Annotated[
    str,
    BeforeValidator(lambda value: choose(value, SCHEMES, "scheme")),
    WithJsonSchema({"type": "string", "enum": list(SCHEMES)}),
]
