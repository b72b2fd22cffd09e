"""The two ways to join values along one side. Each is linear in the values, which lie along the last axis."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers, Shape, corner
from fracspde_solver.kernels.fft.waves import Waves
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.resolution.quadrature import NODES, ORDER, SLAB_VALUES, WEIGHTS

# Coordinates in single precision, or written with six digits, still count as the nodes. It is a share of the side.
_NODE_ROUNDING = 1e-6
# On cells of a quarter wave, Taylor's series of a mode is right to 2e-9 after so many terms.
_TERMS = 11


class Chords(NamedTuple):
    """For each of some places, the two values between which it lies and their weights in a linear interpolation."""

    left: Integers
    right: Integers
    left_weight: Floats
    right_weight: Floats

    def of(self, lines: Floats) -> Floats:
        return np.asarray(lines[..., self.left] * self.left_weight + lines[..., self.right] * self.right_weight)


class Interpolant(ABC):
    """A function through values at ascending `shares` of the side. Of `side`, only the domain counts."""

    def __init__(self, side: Axis, shares: Floats) -> None:
        self.side, self.shares = side, shares

    def chords(self, shares: Floats) -> Chords:
        knots, sources, signs = self.side.continued(self.shares)
        left = np.clip(np.searchsorted(knots, shares, side="right") - 1, 0, len(knots) - 2)
        along = (shares - knots[left]) / (knots[left + 1] - knots[left])
        return Chords(sources[left], sources[left + 1], (1 - along) * signs[left], along * signs[left + 1])

    @property
    @abstractmethod
    def most_modes(self) -> int | None:
        """The number of modes beyond which every coefficient is zero, or None if they go on for ever."""

    @abstractmethod
    def coefficients(self, lines: Floats, modes: int) -> Floats:
        """Returns ∫ f e_j for the first modes."""

    @abstractmethod
    def orthonormal(self, lines: Floats) -> Floats:
        """Returns coefficients in some orthonormal basis that holds all of f, so that their squares add up to ∫ f²."""


class Series(Interpolant):
    """The series with a mode for each of the side's nodes that passes through the values there."""

    def __init__(self, side: Axis) -> None:
        super().__init__(side, side.half_intervals() / (2 * side.intervals))
        self._every = replace(side, modes=side.points)

    @property
    def most_modes(self) -> int:
        return self._every.modes

    @cached_property
    def _waves(self) -> Waves:
        return self._every.waves()

    def orthonormal(self, lines: Floats) -> Floats:
        """c_j = h Σ_k v_k e_j(x_k). A wave that alternates from node to node has Σ h e_j² = 2, and is halved."""
        every = self._every
        sums = self._waves.transposed_sum(lines, factor=every.length / every.intervals)
        return sums * np.where(every.half_waves() == every.intervals, 0.5, 1)

    def coefficients(self, lines: Floats, modes: int) -> Floats:
        return resized(self.orthonormal(lines), (modes,))


class Polyline(Interpolant):
    """The piecewise linear interpolant."""

    most_modes = None

    @cached_property
    def _corners(self) -> Floats:
        return np.union1d([0.0, 1.0], self.shares[(self.shares > 0) & (self.shares < 1)])

    def orthonormal(self, lines: Floats) -> Floats:
        """Over a piece of length h, from a to b, ∫ f² = h (a + b)²/4 + h (b − a)²/12."""
        values = self.chords(self._corners).of(lines)
        a, b, lengths = values[..., :-1], values[..., 1:], np.diff(self._corners) * self.side.length
        return np.concatenate([(a + b) * np.sqrt(lengths / 4), (b - a) * np.sqrt(lengths / 12)], axis=-1)

    def coefficients(self, lines: Floats, modes: int) -> Floats:
        """Integrates by Gauss's rule on every straight piece, so that no feature is missed, however thin.

        With e_j = Re(w e^(iωs)) and s = c + ½ + r in cell c,
        ∫ f e_j = Re(w* e^(−iω/2) Σ_p (−iω)^p/p! Σ_c e^(−iωc) ∫_c f r^p), and the sum over c is an FFT.
        """
        side = replace(self.side, modes=modes)
        half_waves = side.half_waves()
        cells = 2 << (max(math.ceil(half_waves[-1]), 16) - 1).bit_length()
        edges = np.union1d(self._corners * cells, np.arange(cells + 1))
        starts, widths = edges[:-1, None], np.diff(edges)[:, None]
        chords = self.chords(np.ravel(starts + widths * NODES) / cells)
        offsets, weights = np.ravel(starts % 1 - 0.5 + widths * NODES), np.ravel(widths * WEIGHTS)
        first_of_each_cell = ORDER * np.searchsorted(edges, np.arange(cells))
        omega = half_waves * np.pi / cells

        def integrate(slab: Floats) -> Floats:
            masses, total = chords.of(slab) * weights, np.zeros((len(slab), modes))
            factors = side.amplitudes().conj() * np.exp(-0.5j * omega) * side.length / cells
            for power in range(_TERMS):
                moments = np.add.reduceat(masses, first_of_each_cell, axis=-1)
                total += (side.cell_sums(moments) * factors).real
                masses *= offsets
                factors = factors * -1j * omega / (power + 1)
            return total

        flat = lines.reshape(-1, lines.shape[-1])
        slabs = np.array_split(flat, min(len(flat), math.ceil(len(flat) * len(offsets) / SLAB_VALUES)))
        return np.concatenate(list(map(integrate, slabs))).reshape(*lines.shape[:-1], modes)


def resized(coefficients: Floats, modes: Shape) -> Floats:
    """Cuts the coefficients off, or fills them up with zeros, along the last axes."""
    result = np.zeros((*coefficients.shape[: -len(modes)], *modes))
    shared = corner(list(map(min, result.shape, coefficients.shape)))
    result[shared] = coefficients[shared]
    return result


def interpolant_at(side: Axis, coordinates: Floats) -> Interpolant:
    """Returns a polyline, or for some job's nodes their series, since lines would damp a restart's high modes."""
    shares = (coordinates - side.origin) / side.length
    for modes in (len(shares), max(len(shares) - 1, 1)):  # A periodic grid has a node more than it has modes.
        series = Series(replace(side, intervals=side.intervals_for(modes)))
        if len(series.shares) == len(shares) and np.abs(series.shares - shares).max() <= _NODE_ROUNDING:
            return series
    return Polyline(side, shares)
