"""Numbers as every table shows them."""

import math

BRACKETS_NOTE = "Brackets give one standard error, in units of the last digit."
ABSENT = "–"


def _bracket(stderr: float | None, decimals: int) -> str:
    return f"({max(1, round(stderr * 10.0**decimals))})" if stderr else ""


def measured(value: float, stderr: float | None) -> str:
    """Four significant digits, or fewer where the standard error leaves them no meaning: 0.04215(8), 2.989(15)e-5."""
    size = max(abs(value), stderr or 0)
    if size < 1e-300:
        return "0"
    exponent = int(f"{size:.3e}".partition("e")[2])
    decimals = 3 - exponent
    if stderr:
        decimals = min(decimals, max(1 - math.floor(math.log10(stderr)), -exponent))
    if exponent >= -3 and decimals >= 0:
        return f"{value:.{decimals}f}{_bracket(stderr, decimals)}"
    return f"{value / 10.0**exponent:.{decimals + exponent}f}{_bracket(stderr, decimals)}e{exponent}"


def rate(value: float | None, stderr: float | None = None) -> str:
    return ABSENT if value is None else f"{value:.3f}{_bracket(stderr, 3)}"
