"""How much of an array's squared norm lies in each octave of modes beyond a box."""

from dataclasses import replace
from functools import reduce

import numpy as np

from fracspde_solver.kernels.arrays import Integers
from fracspde_solver.space.arrays.interpolants import Interpolant
from fracspde_solver.space.arrays.profile import Profile
from fracspde_solver.space.box import Box
from fracspde_solver.space.mode_sums import Lumps

# By dimension, the modes of a polyline that are worked out. With many starts, a short table gets fewer.
_FOLLOWED = {1: (2**12, 2**16), 2: (2**7, 2**9), 3: (2**5, 2**6)}
# A share of the squared norm, above the error of a polyline's coefficients.
_ROUNDING = 1e-8
_OCTAVES_OF_THE_REST = 20


def doubled_modes(modes: int, octaves: int) -> int:
    return ((modes + 1) << octaves) - 1


def _octave_of(modes: int, positions: Integers) -> Integers:
    """Returns the octave of the modes at those positions, counted from 0, beyond a side with so many `modes`."""
    return np.maximum(np.ceil(np.log2((positions + 2) / (modes + 1))), 0).astype(np.int64)


def _followed(axis: Interpolant, modes: int, fewest: int, most: int) -> int:
    """Returns how many modes to work out: all of a series, and a polyline's whole octaves up to one for each value."""
    if axis.most_modes:
        return max(axis.most_modes, modes)
    wanted = min(max(len(axis.shares), fewest), most)
    return doubled_modes(modes, max(0, int(np.log2((wanted + 1) / (modes + 1)))))


def lumps_of_array(profile: Profile, box: Box) -> Lumps:
    """Returns the mean squares of the coefficients. Those that are not worked out are taken to decay as a jump's."""
    fewest, most = _FOLLOWED[box.dimension]
    fewest //= profile.count
    pairs = zip(profile.axes, box.sides, strict=True)
    fine = Box(tuple(replace(side, modes=_followed(axis, side.modes, fewest, most)) for axis, side in pairs))
    squares = profile.mean_squares(fine.modes)
    by_axis = [_octave_of(own, np.arange(count)) for own, count in zip(box.modes, fine.modes, strict=True)]
    octaves = reduce(np.maximum, np.ix_(*by_axis))
    followed = Lumps(fine.eigenvalues().ravel(), squares.ravel(), octaves.ravel())

    endless = [number for number, axis in enumerate(profile.axes) if not axis.most_modes]
    rest = profile.mean_square_norm() - squares.sum() if endless else 0.0
    if rest <= _ROUNDING * squares.sum():
        return followed
    edge = min(float(fine.sides[number].wavenumbers(fine.sides[number].indices()[-1] + 1)) for number in endless)
    first, further = min(by_axis[number][-1] for number in endless) + 1, np.arange(_OCTAVES_OF_THE_REST)
    beyond = Lumps(edge**2 * 4.0**further, rest / 2.0 ** (further + 1), first + further)
    return Lumps._make(map(np.concatenate, zip(followed, beyond, strict=True)))
