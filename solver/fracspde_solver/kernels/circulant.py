"""Stationary Gaussian sequences of pairs (W_n, Y_n), drawn exactly by circulant embedding (Chan and Wood, 1999).

The covariances c(k) = E[X_(n+k) X_nᵀ] are wrapped round a circle of M steps. Their transform S(f) is a Hermitian
2 × 2 matrix, S = L L*, and X_n = M^−½ Σ L(f) ξ_f e^(2πinf/M) has those covariances up to the lag M/2. L is lower
triangular, so W is the same whether or not Y is drawn. One complex FFT gives W + iY.
"""

import math
from collections.abc import Sequence

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, Integers, aligned_zeros, spaced_rows
from fracspde_solver.kernels.fft.butterflies import run_stages
from fracspde_solver.kernels.fft.line_plan import by_vector, lane_fft
from fracspde_solver.kernels.normals import box_muller, uniform_and_angle
from fracspde_solver.kernels.simd.compiler import inline, kernel
from fracspde_solver.kernels.simd.elementary import logarithm
from fracspde_solver.kernels.simd.vectors import Pointer, Words, load, pointer, store

# L₁₁, the real and imaginary parts of L₂₁, and L₂₂.
_FACTORS = 4


def spectral_factors(covariances: Floats) -> Floats:
    """Returns the Cholesky factor L of the covariances' transform, scaled for unit normals.

    The covariances are [lag up to M/2, 2, 2, entry], and L is [frequency up to M/2, factor, entry].
    """
    length = 2 * (len(covariances) - 1)
    (ww, wr), (rw, rr) = np.moveaxis(covariances, (1, 2), (0, 1))
    circle = np.concatenate([rw[:-1], (rw[-1:] + wr[-1:]) / 2, wr[-2:0:-1]])
    s11, s22 = (np.fft.hfft(own, axis=0)[: len(own)] for own in (ww, rr))
    l11 = np.sqrt(np.maximum(s11, 1e-300))
    l21 = np.fft.rfft(circle, axis=0) / l11
    l22 = np.sqrt(np.maximum(s22 - np.abs(l21) ** 2, 0))
    factors = np.stack([l11, l21.real, l21.imag, l22], axis=1) / math.sqrt(2 * length)
    factors[[0, -1]] *= math.sqrt(2)  # There ξ is real.
    return np.asarray(factors)


@inline
def _draw(out: Pointer, count: int, mode: Words, sample: int, key: int) -> None:
    """Draws a complex normal for each frequency, with its two parts side by side."""
    for frequency in range(count):
        uniform, angle = uniform_and_angle(mode, sample, frequency, key)
        store(out, 2 * frequency * LANES, uniform)
        store(out, (2 * frequency + 1) * LANES, angle)
    for at in range(0, 2 * count * LANES, 2 * LANES):
        store(out, at, logarithm(load(out, at)))
    for at in range(0, 2 * count * LANES, 2 * LANES):
        real, imaginary = box_muller(load(out, at), load(out, at + LANES))
        store(out, at, real)
        store(out, at + LANES, imaginary)


@inline
def _colour(work: Floats, length: int, factors: Pointer, xi: Pointer, eta: Pointer) -> None:
    """Multiplies the normals by L. Slot f gets Ŵ + iŶ, and slot M − f the same of their conjugates."""
    imaginary = length * LANES
    for f in range(length // 2 + 1):
        own, mirrored, at = pointer(factors, _FACTORS * f * LANES), (length - f) % length, 2 * f * LANES
        is_complex = 1.0 if mirrored != f else 0.0
        l11, l21, l21_imaginary, l22 = load(own, 0), load(own, LANES), load(own, 2 * LANES), load(own, 3 * LANES)
        a, b = load(xi, at), load(xi, at + LANES) * is_complex
        w, w_imaginary = l11 * a, l11 * b
        r = l21 * a - l21_imaginary * b + l22 * load(eta, at)
        r_imaginary = l21 * b + l21_imaginary * a + l22 * load(eta, at + LANES) * is_complex
        store(work, f * LANES, w - r_imaginary)
        store(work, f * LANES + imaginary, r + w_imaginary)
        store(work, mirrored * LANES, w + r_imaginary)
        store(work, mirrored * LANES + imaginary, r - w_imaginary)


@kernel
def _draw_sequences(
    rows: Floats,
    factors: Floats,
    scales: Floats,
    modes: Integers,
    samples: Integers,
    keys: Integers,
    stages: Integers,
    tables: Floats,
    places: Integers,
    work: Floats,
    normals: Floats,
) -> None:
    """Fills `rows`, which is [step, W or Y, sample, entry]. With one key only W is drawn."""
    steps, stride = rows.shape
    length, size = places.size, modes.size
    for entry in range(0, size, LANES):
        own = pointer(factors, entry * factors.shape[1])
        for sample in range(samples.size):
            for part in range(keys.size):
                out = pointer(normals, part * normals.shape[1])
                _draw(out, length // 2 + 1, load(modes, entry), samples[sample], keys[part])
            _colour(work, length, own, pointer(normals, 0), pointer(normals, normals.shape[1]))
            run_stages(work, stages, 0, stages.size, tables)
            for part in range(keys.size):
                source, scale = pointer(work, part * length * LANES), load(scales, part * size + entry)
                column = pointer(rows, (part * samples.size + sample) * size + entry)
                for step in range(steps):
                    store(column, step * stride, load(source, pointer(places, step)[0]) * scale)


class Sequences:
    """A batch of sequences (W_n, Y_n), with all their steps held at once.

    `scales` is [W or Y, entry]. `keys` has the random generator's key for W, or those for both W and Y.
    """

    def __init__(
        self, factors: Floats, scales: Floats, modes: Integers, keys: Sequence[int], steps: int, batch: int
    ) -> None:
        self._factors, self._scales = by_vector(factors.reshape(-1, modes.size)), np.ascontiguousarray(scales)
        self._modes, self._keys, self._fft = modes, np.array(keys), lane_fft(2 * (len(factors) - 1))
        self._shape = len(keys), batch, modes.size
        self._rows = spaced_rows(steps, math.prod(self._shape))
        self._scratch = aligned_zeros([4 * len(factors) * LANES]), aligned_zeros([2, 2 * len(factors) * LANES])

    def draw(self, samples: Integers) -> None:
        given = self._factors, self._scales, self._modes, samples, self._keys
        _draw_sequences(self._rows, *given, *self._fft, *self._scratch)

    def at(self, step: int) -> Floats:
        """Returns the values of one step, as [W or Y, sample, entry]."""
        return self._rows[step, : math.prod(self._shape)].reshape(self._shape)
