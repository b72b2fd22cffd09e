"""The layout of arrays that the kernels rely on.

A batch is a C-ordered array [sample, axis 1, ..., axis d]. Its last axis is padded to a whole number of
vectors, so no loop has a remainder and a sample's digits do not depend on its place in the batch.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]
Shape = tuple[int, ...]

LANES = 8


def round_up(count: int, multiple: int = LANES) -> int:
    return -(-count // multiple) * multiple


def padded(shape: Sequence[int]) -> Shape:
    return (*shape[:-1], round_up(shape[-1]))


def aligned_zeros(shape: Sequence[int]) -> Floats:
    """Returns zeros that start on a cache line, so that no vector straddles two lines."""
    size = math.prod(shape)
    raw = np.zeros(size + LANES)
    start = -raw.ctypes.data % (8 * LANES) // 8
    return raw[start : start + size].reshape(shape)


def spaced_rows(count: int, size: int) -> Floats:
    """Returns rows for `size` numbers each.

    They lie an odd number of cache lines apart, so that reading a column does not evict it from the cache.
    """
    return aligned_zeros([count, round_up(size, 2 * LANES) + LANES])


def pad(values: Floats) -> Floats:
    """Returns a copy of `values` with the last axis padded with zeros."""
    result = aligned_zeros(padded(values.shape))
    result[..., : values.shape[-1]] = values
    return result


def corner(shape: Sequence[int]) -> tuple[slice, ...]:
    """Returns the index of the first `shape` entries on each axis."""
    return tuple(slice(0, count) for count in shape)


def unpadded(values: Floats, shape: Sequence[int]) -> Floats:
    """Returns a view in which the last axis, which is flat and padded, has that shape."""
    return values.reshape(*values.shape[:-1], *padded(shape))[..., : shape[-1]]


def along(values: Floats, axis: int, dimension: int) -> Floats:
    """Returns a vector shaped to broadcast along one axis of a box."""
    return values.reshape([-1 if other == axis else 1 for other in range(dimension)])


def square_norms(batch: Floats) -> Floats:
    """Returns each sample's sum of squares. einsum uses no BLAS, whose digits may depend on its thread count."""
    flat = batch.reshape(len(batch), -1)
    norms: Floats = np.einsum("ij,ij->i", flat, flat)
    return norms
