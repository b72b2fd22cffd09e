"""How the values that stand beside a problem are read and checked."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema

from fracspde_solver.formula.parse.names import spelling
from fracspde_solver.formula.vocabulary import MOTION
from fracspde_solver.input.numerals import SINGLE_ROUNDING, real
from fracspde_solver.input.ranges import MOST_VALUES, Ranges
from fracspde_solver.input.values import (
    FORMULA_TYPE,
    Count,
    Label,
    Listed,
    ObservableFormula,
    Real,
    SchemeName,
    Whole,
    as_list,
    checked_formula,
    context_of,
    enforce,
    point_in_box,
)
from fracspde_solver.space.box import AXES

Item = TypeVar("Item")

MOST_ROWS = 64
EXACT_VARIABLES = (*AXES, "t", MOTION)
_FINAL_TIME = re.compile(r"(?<![A-Za-z_Δ])T(?!\w)")


def _distinct(items: list[Item]) -> list[Item]:
    if repeated := [item for item, count in Counter(items).items() if count > 1]:
        raise ValueError(f"{repeated[0]} is listed more than once; list each once.")
    return items


def _limited(limit: str, what: str) -> AfterValidator:
    def check(count: int, info: ValidationInfo) -> int:
        enforce(info, limit, count, what)
        return count

    return AfterValidator(check)


def _seed_in_range(seed: int) -> int:
    if not 0 <= seed < 2**53:
        raise ValueError(f"The seed must lie between 0 and 2^53 − 1 = {2**53 - 1}.")
    return seed


def _time_in_range(time: float, info: ValidationInfo) -> float:
    final_time = context_of(info).final_time
    if time < 0 or (final_time and time > final_time * (1 + SINGLE_ROUNDING)):
        raise ValueError(f"An output time must lie between 0 and final_time, and {time:.10g} does not.")
    # In single precision, 0.1 lies just beyond 0.1.
    return final_time if final_time and time > final_time * (1 + 1e-12) else time


def _written_out(times: Any, info: ValidationInfo) -> list[Any]:
    """T stands for the final time. A range that goes beyond it is one fault, and not one for each value."""
    context = context_of(info)
    has_another_t = context.final_time and context.parameters.get("T", context.final_time) != context.final_time
    if has_another_t and any(isinstance(item, str) and _FINAL_TIME.search(item) for item in as_list(times)):
        raise ValueError("T is the final time here, and also a parameter with another value; rename the parameter.")
    final_time = f"({context.final_time or 1!r})"
    items = [_FINAL_TIME.sub(final_time, item) if isinstance(item, str) else item for item in as_list(times)]
    values = Ranges(lambda written: real(written, context.parameters)).expanded(items)
    if len(values) > len(items):
        for extreme in (min, max):
            _time_in_range(extreme(real(value, context.parameters) for value in values), info)
    return values


def _exact(value: Any, info: ValidationInfo) -> str | dict[str, str]:
    """A system's is put in the order of its components, and under their own spellings."""
    names = context_of(info).components
    if not isinstance(value, Mapping) and len(names) == 1:
        return checked_formula(value, info, EXACT_VARIABLES)
    by_key = {spelling(str(name)): formula for name, formula in value.items()} if isinstance(value, Mapping) else {}
    if by_key.keys() != set(map(spelling, names)) or len(value) != len(names):
        example = ", ".join(f'"{name}": …' for name in names)
        raise ValueError(f"Give one formula for each component, as in {{{example}}}.")
    formulas = {}
    for name in names:
        try:
            formulas[name] = checked_formula(by_key[spelling(name)], info, EXACT_VARIABLES)
        except ValueError as error:
            raise ValueError(f"Component {name}: {error}") from None
    return formulas


Seed = Annotated[Whole, AfterValidator(_seed_in_range)]
Samples = Annotated[Count, _limited("max_samples", "Samples")]
Steps = Annotated[Count, _limited("max_steps", "Steps")]
_Distinct = AfterValidator(_distinct)
_WrittenOut = BeforeValidator(lambda rows: Ranges(are_counts=True).expanded(as_list(rows)))
Rows = Annotated[list[Count], Field(min_length=1, max_length=MOST_ROWS), _WrittenOut, _Distinct, AfterValidator(sorted)]
Schemes = Annotated[list[SchemeName], Field(min_length=1, max_length=MOST_ROWS), Listed, _Distinct]
_Time = Annotated[Real, AfterValidator(_time_in_range)]
Times = Annotated[list[_Time], Field(min_length=1, max_length=MOST_VALUES), BeforeValidator(_written_out)]
Points = Annotated[list[Annotated[list[Real], Listed, AfterValidator(point_in_box)]], Field(max_length=256), Listed]
Observables = Annotated[dict[Label, ObservableFormula], Field(max_length=32)]
Exact = Annotated[
    str | dict[str, str],
    PlainValidator(_exact),
    WithJsonSchema({"anyOf": [FORMULA_TYPE, {"type": "object", "additionalProperties": FORMULA_TYPE}]}),
]
