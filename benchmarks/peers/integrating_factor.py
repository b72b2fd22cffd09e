"""The stepper of the references without noise. It shares no code with any contestant."""

from collections.abc import Callable

import numpy as np


def runge_kutta(
    modes: np.ndarray, half: np.ndarray, change: Callable[[np.ndarray], np.ndarray], steps: int
) -> np.ndarray:
    """The classical scheme with an integrating factor, for du = (L u + N(u)) dt. `half` is e^(τL/2), `change` τN."""
    for _ in range(steps):
        first = change(modes)
        second = change(half * (modes + first / 2))
        third = change(half * modes + second / 2)
        fourth = change(half * (half * modes + third))
        modes = half**2 * (modes + first / 6) + half * (second + third) / 3 + fourth / 6
    return modes
