"""A field's number, however it was written."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.parse.parser import parse

_NUMERAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,6})?")
# As formulas these would be differences and quotients.
_DATE = re.compile(r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2[0-9]{4}")
_RANGE = re.compile(r"[0-9.]+[-–][0-9.]+")
_LONGEST_FORMULA = 200

Parameters = Mapping[str, float] | None

# Relative errors that a few operations leave.
SINGLE_ROUNDING, _DOUBLE_ROUNDING = 3e-7, 1e-12
_FURTHEST_FROM_WHOLE = 0.01


def _constant(text: str, parameters: Parameters) -> float:
    refusal = f"{text[:40]!r} is not a number; write one such as 0.5, 1e-3 or 2*pi"
    if len(text) > _LONGEST_FORMULA:
        raise ValueError(f"{refusal}, in at most {_LONGEST_FORMULA} characters.")
    if _DATE.fullmatch(text) or _RANGE.fullmatch(text):
        raise ValueError(f"{refusal}, and not a date or a range. A difference takes spaces: 2 - 1.")
    try:
        return parse(text, (), parameters=parameters).value
    except FormulaError as error:
        if re.fullmatch(r"[-+0-9eE.,'’_\s]*[,'’_\s][-+0-9eE.]*", text):
            raise ValueError(f"{refusal}, with a decimal point and no separators.") from None
        # Advice on names is for formulas.
        cause = str(error).partition(";")[0] if "unknown name" in str(error) else error
        raise ValueError(f"{refusal}. {cause}.") from None


def _exact(value: Any, parameters: Parameters = None) -> Decimal:
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        number = Decimal(text) if _NUMERAL.fullmatch(text) else Decimal(_constant(text, parameters))
    elif isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError("This must be a number.")
    elif isinstance(value, Integral):
        number = Decimal(int(value))
    else:
        try:
            number = Decimal(float(value))
        except OverflowError:  # a Fraction
            number = Decimal("inf")
    if not math.isfinite(number):
        raise ValueError("This must be a finite number.")
    return number


def real(value: Any, parameters: Parameters = None) -> float:
    return float(_exact(value, parameters)) + 0.0  # −0 becomes 0


def _is_rounding(number: float, nearest: int) -> bool:
    is_single = abs(number) < 2**24 and float(np.float32(number)) == number
    allowed = (SINGLE_ROUNDING if is_single else _DOUBLE_ROUNDING) * abs(nearest)
    return abs(number - nearest) <= min(allowed, _FURTHEST_FROM_WHOLE)


def whole(value: Any) -> int:
    """0.7/0.001 is 699.9999999999999, and means 700."""
    number = _exact(value)
    nearest = round(number)
    if abs(number - nearest) > _FURTHEST_FROM_WHOLE or not _is_rounding(float(number), nearest):
        raise ValueError(f"This must be a whole number, not {float(number)}.")
    return nearest


def count(value: Any) -> int:
    if (number := whole(value)) < 1:
        raise ValueError(f"This must be at least 1, not {number}.")
    return number
