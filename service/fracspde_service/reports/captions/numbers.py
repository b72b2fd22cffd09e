"""Numbers as every table shows them."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

Pair = tuple[float, float | None]  # a value and its standard error

_BRACKETS_NOTE = "Brackets give one standard error, in units of the last digit."
ABSENT = "–"
SIGNIFICANT = 4
Z_95 = 1.96

_TINY = 1e-300
# Of a column's largest entry. What is smaller is taken for rounding error.
_ROUNDING = 1e-13
_LONGEST_BRACKET = 999.5
_MOST_EXTRA_DIGITS = 2
_PLAIN_EXPONENTS = range(-6, 7)


def brackets_note(stderrs: Iterable[float | None]) -> list[str]:
    return [_BRACKETS_NOTE] if any(stderrs) else []


def exponent_of(size: float, significant: int = SIGNIFICANT) -> int:
    return int(f"{size:.{significant - 1}e}".partition("e")[2])


def _size(value: float, stderr: float | None) -> float:
    return max(abs(value), stderr or 0)


def _decimals(value: float, stderr: float | None, significant: int) -> int:
    exponent = exponent_of(_size(value, stderr), significant)
    decimals = significant - 1 - exponent
    if stderr:
        return min(decimals, max(1 - math.floor(math.log10(stderr)), -exponent))
    return decimals


def _bracket(stderr: float | None, decimals: int) -> str:
    """None for a standard error that does not touch the last digit."""
    units = round((stderr or 0) * 10.0**decimals)
    return f"({units})" if units else ""


def _in_decimals(value: float, stderr: float | None, decimals: int) -> str:
    return f"{value:z.{decimals}f}{_bracket(stderr, decimals)}"


def _with_power(value: float, stderr: float | None, significant: int) -> str:
    if _size(value, stderr) < _TINY:
        return "0"
    exponent, decimals = exponent_of(_size(value, stderr), significant), _decimals(value, stderr, significant)
    return f"{value / 10.0**exponent:z.{decimals + exponent}f}{_bracket(stderr, decimals)}e{exponent}"


def _shared_decimals(pairs: Sequence[Pair], significant: int) -> int | None:
    """The fewest that cost no entry more than its last digit. None if they would give another far too many."""
    own = [_decimals(*pair, significant) for pair in pairs]
    shared = max(min(own), max(own) - 1)
    has_long_bracket = any((stderr or 0) * 10.0**shared >= _LONGEST_BRACKET for _, stderr in pairs)
    return None if has_long_bracket or shared > min(own) + _MOST_EXTRA_DIGITS else shared


def measured_column(
    values: Sequence[float], stderrs: Sequence[float | None] | None = None, significant: int = SIGNIFICANT
) -> list[str]:
    """As `measured`, but all have a power of ten or none has. Brackets without a power all count in one unit."""
    pairs = list(zip(values, stderrs or [None] * len(values), strict=True))
    largest = max((_size(*pair) for pair in pairs), default=0)
    if largest < _TINY:
        return ["0"] * len(pairs)
    telling = [pair for pair in pairs if _size(*pair) > _ROUNDING * largest]
    decimals = [_decimals(*pair, significant) for pair in telling]
    exponents = [exponent_of(_size(*pair), significant) for pair in telling]
    has_brackets = any(_bracket(stderr, places) for (_, stderr), places in zip(telling, decimals, strict=True))
    shared = _shared_decimals(telling, significant) if has_brackets else min(decimals)
    if max(exponents) < -3 or min(exponents) < -4 or min(decimals) < 0 or shared is None:
        return [_with_power(*pair, significant) for pair in pairs]

    def written(pair: Pair) -> str:
        if has_brackets or 0 < _size(*pair) <= _ROUNDING * largest:
            return _in_decimals(*pair, shared)
        return _in_decimals(*pair, _decimals(*pair, significant)) if _size(*pair) >= _TINY else "0"

    return list(map(written, pairs))


def exact_column(values: Sequence[float], significant: int) -> list[str]:
    """Times, settings or ticks, with no trailing zeros. Either all but 0 have a power of ten, or none has."""
    rounded = [Decimal(f"{value:z.{significant}g}").normalize() for value in values]
    if all(value.adjusted() in _PLAIN_EXPONENTS for value in rounded):
        return [f"{value:f}" for value in rounded]
    return [f"{value:e}".replace("e+", "e") if value else "0" for value in rounded]


def measured(value: float, stderr: float | None) -> str:
    """Four significant digits, or fewer where the standard error leaves them no meaning: 0.04215(8), 2.989(15)e-5."""
    return measured_column([value], [stderr])[0]


def rough_column(values: Sequence[float | None], missing: str = "") -> list[str]:
    """Two digits of each, which is all that an estimate of an error has."""
    texts = iter(measured_column([value for value in values if value is not None], significant=2))
    return [missing if value is None else next(texts) for value in values]


def significant_biases(
    means: Sequence[float], stderrs: Sequence[float | None], biases: Sequence[float | None]
) -> list[float | None]:
    """Each bias that exceeds its standard error or, where there is none, that touches the digits shown."""
    largest = max(map(abs, means), default=0)
    rounding = _ROUNDING * (largest or 1)

    def threshold(mean: float, stderr: float | None) -> float:
        if stderr and stderr > rounding:
            return stderr
        size = abs(mean) if abs(mean) > rounding else largest
        return 0.5 * 10.0 ** -_decimals(size, None, SIGNIFICANT) if size > _TINY else rounding

    rows = zip(means, stderrs, biases, strict=True)
    return [bias if bias and bias > threshold(mean, stderr) else None for mean, stderr, bias in rows]


def rate(value: float | None) -> str:
    return ABSENT if value is None else f"{value:z.3f}"


def rate_column(values: Sequence[float | None], stderrs: Sequence[float | None]) -> list[str]:
    decimals = 2 if any((stderr or 0) >= 0.1 for stderr in stderrs) else 3
    pairs = zip(values, stderrs, strict=True)
    return [ABSENT if value is None else _in_decimals(value, stderr, decimals) for value, stderr in pairs]
