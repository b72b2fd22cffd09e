"""How far the true maximum of a function may lie above the largest of its values at even places."""

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers

# The slack is judged from so many values on each side of the largest.
NEIGHBOURS = 2


def window(peaks: Integers, count: int) -> Integers:
    """[neighbour, sample]: the places around each sample's peak. Beyond an end, the end repeats."""
    return np.asarray(np.clip(peaks + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)[:, None], 0, count - 1))


def slack(around: Floats) -> Floats:
    """From the values in a `window`.

    A parabola rises by at most an eighth of its second difference. Beside a jump that says nothing, and the function
    is taken to go on as it does on its smooth side.
    """
    curvatures = np.abs(np.diff(around, 2, axis=0)) / 8
    least_drop = around[NEIGHBOURS] - np.maximum(around[NEIGHBOURS - 1], around[NEIGHBOURS + 1])
    return np.asarray(np.minimum(curvatures[1], curvatures.min(axis=0) + least_drop))
