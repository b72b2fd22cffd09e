"""Smooth functions of x ≥ 0 that go with a power of x far out, tabulated once and then interpolated.

The knots are even in asinh(ln(x)/4): 5% apart near x = 1, where the functions turn, and ever further beyond.
"""

from collections.abc import Callable

import numpy as np

from fracspde_solver.kernels.arrays import Floats

_SCALE, _LEAST, _MOST = 4.0, -32.0, 150.0
_KNOTS = np.linspace(np.arcsinh(_LEAST / _SCALE), np.arcsinh(_MOST / _SCALE), 560)
LOGS = _SCALE * np.sinh(_KNOTS)  # ln x at the knots

Function = Callable[[Floats], Floats]


def spline(knots: Floats, values: Floats) -> Function:
    """Returns the interpolating spline of degree five along the first axis."""
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(knots, values, k=5)  # type: ignore[no-any-return]


def _logarithm(x: Floats) -> Floats:
    return np.log(np.maximum(x, np.exp(_LEAST)))


def interpolant(values: Floats) -> Function:
    """Returns the function with these values at the knots, which is constant beyond them."""
    between = spline(_KNOTS, values)
    return lambda x: between(np.arcsinh(np.minimum(_logarithm(x), _MOST) / _SCALE))


def positive_interpolant(values: Floats, exponent: float) -> Function:
    """Interpolates in the logarithm, and goes on as x^−exponent. Further axes of `values` come after those of x."""
    logarithm, further = interpolant(np.log(values)), (None,) * (values.ndim - 1)
    return lambda x: np.exp(logarithm(x) - exponent * np.maximum(_logarithm(x) - _MOST, 0)[..., *further])
