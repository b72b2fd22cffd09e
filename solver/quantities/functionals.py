"""Readings that are linear in u, and so need no grid: each is the sum of u's coefficients times its weights."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from solver.formula import readings
from solver.formula.tree import VARIABLE, Node
from solver.formula.vocabulary import SLOPES
from solver.kernels.arrays import Floats, aligned_zeros, pad
from solver.space.boundaries.base import Axis
from solver.space.box import Box


def is_linear(reading: Node) -> bool:
    """A value at a point, or the integral or the mean of u itself."""
    operand = reading.operands[0]
    is_of_u = operand.op == VARIABLE and operand.variables == {"u"}
    return reading.op == readings.POINT or (reading.op in readings.INTEGRALS and is_of_u)


def modes_at(side: Axis, position: float, slope: bool) -> Floats:
    """Each mode's value there, or its derivative."""
    if not slope:
        return side.values_at(np.array([position])).ravel()
    turns = (position - side.origin) / side.length * side.half_waves()
    waves = np.cos(np.pi * (turns % 2)) + 1j * np.where(turns % 1, np.sin(np.pi * (turns % 2)), 0)
    return np.asarray((side.weights(slope=True) * waves).real)


def with_modes(side: Axis, modes: int) -> Axis:
    return replace(side, modes=side.usable_modes(modes))


def _means_of_modes(side: Axis) -> Floats:
    """The mean of Re(w e^(iπns)) over 0 < s < 1 is Re(w ((−1)^n − 1)/(iπn)), or w if n is 0."""
    n, amplitudes = side.half_waves(), side.amplitudes()
    return np.where(n, -2 * (n % 2) * amplitudes.imag / (np.pi * np.maximum(n, 1)), amplitudes.real)


def _weights(reading: Node, box: Box) -> Floats:
    if reading.op == readings.POINT:
        field = readings.name_of(reading.operands[0])
        places = zip(box.sides, readings.position_of(reading), SLOPES, strict=False)
        factors = [modes_at(side, position, slope=field == name) for side, position, name in places]
    else:
        factors = [_means_of_modes(side) * (side.length if reading.op == "integral" else 1) for side in box.sides]
    return pad(reduce(np.multiply.outer, factors)).ravel()


def weights_of(linear: Sequence[Node], box: Box) -> Floats:
    """[reading, mode]"""
    weights = aligned_zeros([len(linear), box.mode_size])
    for row, reading in zip(weights, linear, strict=True):
        row[...] = _weights(reading, box)
    return weights
