"""Runs a formula as a short program over cache-sized blocks, so that a new formula needs no compiler."""

import math
from enum import IntEnum, auto

import numpy as np

from solver.arrays import LANES, Floats, Integers
from solver.kernels import elementary
from solver.kernels.compiler import inline, kernel
from solver.kernels.vectors import Vector, any_true, load, magnitude, negate, select, splat, square_root, store

BLOCK = 32 * LANES


class Op(IntEnum):
    """Instruction i is (op, a, b, c), and writes register i. Most take their names from the tree's operations."""

    STATE = auto()
    FIELD = auto()
    CONSTANT = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    NEGATIVE = auto()
    ABSOLUTE = auto()
    SQRT = auto()
    SIGN = auto()
    MINIMUM = auto()
    MAXIMUM = auto()
    LESS = auto()
    LESS_EQUAL = auto()
    EQUAL = auto()
    NOT_EQUAL = auto()
    WHERE = auto()
    # Vectorised in their usual range, and left to the C library outside it.
    SIN = auto()
    COS = auto()
    EXP = auto()
    LOG = auto()
    TANH = auto()
    # Always left to the C library.
    POWER = auto()
    TAN = auto()
    SINH = auto()
    COSH = auto()
    ARCSIN = auto()
    ARCCOS = auto()
    ARCTAN = auto()
    ARCSINH = auto()
    ARCCOSH = auto()
    ARCTANH = auto()
    EXPM1 = auto()
    LOG1P = auto()
    LOG10 = auto()
    LOG2 = auto()


@inline
def _exact(op: int, a: Vector, b: Vector, c: Vector) -> Vector:
    if op == Op.NEGATIVE:
        return negate(a)
    if op == Op.ABSOLUTE:
        return magnitude(a)
    if op == Op.SQRT:
        return square_root(a)
    if op == Op.SIGN:
        return select(a != a, a, (a > 0.0) - (a < 0.0))
    if op == Op.MINIMUM:
        return select(a != a, a, select(a < b, a, b))
    if op == Op.MAXIMUM:
        return select(a != a, a, select(a > b, a, b))
    if op == Op.LESS:
        return a < b
    if op == Op.LESS_EQUAL:
        return a <= b
    if op == Op.EQUAL:
        return a == b
    if op == Op.NOT_EQUAL:
        return a != b
    return select(a, b, c)


@inline
def _library(op: int, a: float, b: float) -> float:
    if op == Op.POWER:
        return math.pow(a, b)
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.LOG:
        return math.log(a)
    if op == Op.TAN:
        return math.tan(a)
    if op == Op.SINH:
        return math.sinh(a)
    if op == Op.COSH:
        return math.cosh(a)
    if op == Op.ARCSIN:
        return math.asin(a)
    if op == Op.ARCCOS:
        return math.acos(a)
    if op == Op.ARCTAN:
        return math.atan(a)
    if op == Op.ARCSINH:
        return math.asinh(a)
    if op == Op.ARCCOSH:
        return math.acosh(a)
    if op == Op.ARCTANH:
        return math.atanh(a)
    if op == Op.EXPM1:
        return math.expm1(a)
    if op == Op.LOG1P:
        return math.log1p(a)
    if op == Op.LOG10:
        return math.log10(a)
    return float(np.log2(a))


@inline
def _arithmetic(op: int, registers: Floats, to: int, a: int, b: int, size: int) -> None:
    if op == Op.ADD:
        for i in range(0, size, LANES):
            store(registers, to + i, load(registers, a + i) + load(registers, b + i))
    elif op == Op.SUBTRACT:
        for i in range(0, size, LANES):
            store(registers, to + i, load(registers, a + i) - load(registers, b + i))
    elif op == Op.MULTIPLY:
        for i in range(0, size, LANES):
            store(registers, to + i, load(registers, a + i) * load(registers, b + i))
    else:
        for i in range(0, size, LANES):
            store(registers, to + i, load(registers, a + i) / load(registers, b + i))


@inline
def _elementary(op: int, registers: Floats, to: int, a: int, size: int) -> None:
    low, high = -elementary.SINE_RANGE, elementary.SINE_RANGE
    if op == Op.SIN:
        for i in range(0, size, LANES):
            store(registers, to + i, elementary.sine(load(registers, a + i)))
    elif op == Op.COS:
        for i in range(0, size, LANES):
            store(registers, to + i, elementary.cosine(load(registers, a + i)))
    elif op == Op.EXP:
        low, high = -elementary.EXP_RANGE, elementary.EXP_RANGE
        for i in range(0, size, LANES):
            store(registers, to + i, elementary.exponential(load(registers, a + i)))
    elif op == Op.LOG:
        low, high = elementary.SMALLEST_NORMAL, elementary.LARGEST_FINITE
        for i in range(0, size, LANES):
            store(registers, to + i, elementary.logarithm(load(registers, a + i)))
    else:
        for i in range(0, size, LANES):
            store(registers, to + i, elementary.hyperbolic_tangent(load(registers, a + i)))
        return
    inside = splat(1.0)
    for i in range(0, size, LANES):
        x = load(registers, a + i)
        inside = select(x >= low, select(x <= high, inside, 0.0), 0.0)
    if any_true(inside - 1.0):
        for i in range(size):
            if not low <= registers[a + i] <= high:
                registers[to + i] = _library(op, registers[a + i], 0.0)


@kernel
def run_program(code: Integers, constants: Floats, fields: Floats, registers: Floats, u: Floats, out: Floats) -> None:
    """out = the last instruction's value. `fields` is [field, grid entry], the same for each sample."""
    grid = fields.shape[1]
    for start in range(0, u.size, BLOCK):
        size = min(BLOCK, u.size - start)
        for line in range(code.shape[0]):
            op, to = code[line, 0], line * BLOCK
            a, b, c = code[line, 1] * BLOCK, code[line, 2] * BLOCK, code[line, 3] * BLOCK
            if op == Op.STATE:
                for i in range(0, size, LANES):
                    store(registers, to + i, load(u, start + i))
            elif op == Op.FIELD:
                entry = start % grid
                for i in range(0, size, LANES):
                    store(registers, to + i, load(fields, code[line, 1] * grid + entry))
                    entry = entry + LANES if entry + LANES < grid else 0
            elif op == Op.CONSTANT:
                if start == 0:
                    for i in range(0, size, LANES):
                        store(registers, to + i, splat(constants[code[line, 1]]))
            elif op <= Op.DIVIDE:
                _arithmetic(op, registers, to, a, b, size)
            elif op <= Op.WHERE:
                for i in range(0, size, LANES):
                    value = _exact(op, load(registers, a + i), load(registers, b + i), load(registers, c + i))
                    store(registers, to + i, value)
            elif op <= Op.TANH:
                _elementary(op, registers, to, a, size)
            else:
                for i in range(size):
                    registers[to + i] = _library(op, registers[a + i], registers[b + i])
        last = (code.shape[0] - 1) * BLOCK
        for i in range(0, size, LANES):
            store(out, start + i, load(registers, last + i))
