"""Runs a formula as a short program over cache-sized blocks, so that a new formula needs no compiler."""

import math
from enum import IntEnum, auto

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, Integers
from fracspde_solver.kernels.simd import elementary
from fracspde_solver.kernels.simd.compiler import inline, kernel, subroutine
from fracspde_solver.kernels.simd.vectors import (
    Pointer,
    Vector,
    any_true,
    lane,
    load,
    magnitude,
    negate,
    pointer,
    round_down,
    select,
    splat,
    square_root,
    store,
)
from fracspde_solver.kernels.threads.sharing import share_with_scratch

BLOCK = 32 * LANES

# The instructions, the constants, and the fields as [field, grid entry].
Program = tuple[Integers, Floats, Floats]


class Op(IntEnum):
    """Instruction i is (op, a, b, c), and writes register i. Most take their names from the tree's operations."""

    STATE = auto()
    # Where a sample has b lines on the grid: GATHER reads line a of u, and SCATTER writes register c to line a of out.
    GATHER = auto()
    SCATTER = auto()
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
    FLOOR = auto()
    CEIL = auto()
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
    ERF = auto()
    ERFC = auto()
    CBRT = auto()
    ARCTAN2 = auto()
    MOD = auto()
    GAMMA = auto()
    LGAMMA = auto()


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
    if op == Op.FLOOR:
        return round_down(a)
    if op == Op.CEIL:
        return negate(round_down(negate(a)))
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
def _beyond_range(op: int, a: float) -> float:
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.EXP:
        return math.exp(a)
    return math.log(a)


@inline
def _library(op: int, a: float, b: float) -> float:
    if op == Op.POWER:
        return math.pow(a, b)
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
    if op == Op.ERF:
        return math.erf(a)
    if op == Op.ERFC:
        return math.erfc(a)
    if op == Op.CBRT:
        return float(np.cbrt(a))
    if op == Op.ARCTAN2:
        return math.atan2(a, b)
    if op == Op.MOD:
        return float(np.mod(a, b))
    if op == Op.GAMMA:
        return math.gamma(a)
    if op == Op.LGAMMA:
        return math.lgamma(a)
    return float(np.log2(a))


@inline
def _arithmetic(op: int, to: Pointer, a: Pointer, b: Pointer, size: int) -> None:
    if op == Op.ADD:
        for i in range(0, size, LANES):
            store(to, i, load(a, i) + load(b, i))
    elif op == Op.SUBTRACT:
        for i in range(0, size, LANES):
            store(to, i, load(a, i) - load(b, i))
    elif op == Op.MULTIPLY:
        for i in range(0, size, LANES):
            store(to, i, load(a, i) * load(b, i))
    else:
        for i in range(0, size, LANES):
            store(to, i, load(a, i) / load(b, i))


@inline
def _store_checked(op: int, to: Pointer, i: int, x: Vector, fast: Vector, outside: Vector) -> None:
    """Stores `fast`, and redoes by the C library each lane that is `outside` its range.

    So no value depends on its neighbours.
    """
    store(to, i, fast)
    if any_true(outside):
        for index in range(LANES):
            if lane(outside, index):
                to[i + index] = _beyond_range(op, lane(x, index))


@inline
def _elementary(op: int, to: Pointer, a: Pointer, size: int) -> None:
    """Applies sin, cos, exp, log or tanh. NaN needs no check, except in the logarithm."""
    if op == Op.SIN:
        for i in range(0, size, LANES):
            x = load(a, i)
            _store_checked(Op.SIN, to, i, x, elementary.sine(x), magnitude(x) > elementary.SINE_RANGE)
    elif op == Op.COS:
        for i in range(0, size, LANES):
            x = load(a, i)
            _store_checked(Op.COS, to, i, x, elementary.cosine(x), magnitude(x) > elementary.SINE_RANGE)
    elif op == Op.EXP:
        for i in range(0, size, LANES):
            x = load(a, i)
            _store_checked(Op.EXP, to, i, x, elementary.exponential(x), magnitude(x) > elementary.EXP_RANGE)
    elif op == Op.LOG:
        for i in range(0, size, LANES):
            x = load(a, i)
            outside = select(x >= elementary.SMALLEST_NORMAL, x == math.inf, 1.0)
            _store_checked(Op.LOG, to, i, x, elementary.logarithm(x), outside)
    else:
        for i in range(0, size, LANES):
            store(to, i, elementary.hyperbolic_tangent(load(a, i)))


@inline
def _operand(registers: Floats, state: Pointer, register: int) -> Pointer:
    return pointer(registers, register * BLOCK) if register else state


@inline
def _copy_line(
    lines: Pointer, block: Pointer, line: int, count: int, grid: int, start: int, size: int, op: int
) -> None:
    """Copies between a block and one of the `count` lines of each sample. A block may span several samples."""
    sample, entry, done = start // grid, start % grid, 0
    while done < size:
        run = min(size - done, grid - entry)
        there, here = pointer(lines, (sample * count + line) * grid + entry), pointer(block, done)
        source, target = (there, here) if op == Op.GATHER else (here, there)
        for i in range(0, run, LANES):
            store(target, i, load(source, i))
        sample, entry, done = sample + 1, 0, done + run


@subroutine
def run_blocks(
    first: int,
    end: int,
    registers: Floats,
    code: Integers,
    constants: Floats,
    places: tuple[Pointer, ...],
    grid: int,
    total: int,
) -> None:
    """Runs the program on some blocks. A line has `grid` entries, and one line of all samples has `total`."""
    fields, others, u, out = places
    last = code.shape[0] - 1
    for start in range(first * BLOCK, end * BLOCK, BLOCK):
        size, state = min(BLOCK, total - start), pointer(u, start)
        for line in range(min(1, last), last + 1):
            op = code[line, 0]
            to = pointer(out, start) if line == last else pointer(registers, line * BLOCK)
            a, b = _operand(registers, state, code[line, 1]), _operand(registers, state, code[line, 2])
            if op == Op.STATE:
                source = pointer(others, (code[line, 1] - 1) * total + start) if line else state
                for i in range(0, size, LANES):
                    store(to, i, load(source, i))
            elif op == Op.GATHER:
                _copy_line(u, to, code[line, 1], code[line, 2], grid, start, size, Op.GATHER)
            elif op == Op.SCATTER:
                c = _operand(registers, state, code[line, 3])
                _copy_line(out, c, code[line, 1], code[line, 2], grid, start, size, Op.SCATTER)
            elif op == Op.FIELD:
                field, entry = pointer(fields, code[line, 1] * grid), start % grid
                for i in range(0, size, LANES):
                    store(to, i, load(field, entry))
                    entry = entry + LANES if entry + LANES < grid else 0
            elif op == Op.CONSTANT:
                if start == first * BLOCK or line == last:
                    for i in range(0, size, LANES):
                        store(to, i, splat(constants[code[line, 1]]))
            elif op <= Op.DIVIDE:
                _arithmetic(op, to, a, b, size)
            elif op <= Op.WHERE:
                c = _operand(registers, state, code[line, 3])
                for i in range(0, size, LANES):
                    store(to, i, _exact(op, load(a, i), load(b, i), load(c, i)))
            elif op <= Op.TANH:
                _elementary(op, to, a, size)
            else:
                for i in range(size):
                    to[i] = _library(op, a[i], b[i])


@kernel
def run_program(
    code: Integers, constants: Floats, fields: Floats, registers: Floats, others: Floats, u: Floats, out: Floats
) -> None:
    """Writes the last instruction's value to `out`. `fields` is [field, grid entry], the same for each sample.

    Register 0 is u itself and the last is `out` itself, which may be u. State k > 0 is others[k − 1].
    If u has several lines for each sample the program gathers them, and if `out` has, it scatters.
    """
    grid, places = fields.shape[1], (pointer(fields, 0), pointer(others, 0), pointer(u, 0), pointer(out, 0))
    total = u.shape[0] * grid
    share_with_scratch(run_blocks, -(-total // BLOCK), BLOCK, registers, (code, constants, places, grid, total))
