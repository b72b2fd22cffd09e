"""The stages of a transform, run in place on eight lines at once.

Each slot of the work array is a vector with one lane for each line, so every butterfly is a vector operation.
`line_plan` says which stages make up which transform, and where each output ends up.
"""

import math

from fracspde_solver.kernels.arrays import LANES, Floats, Integers
from fracspde_solver.kernels.simd.compiler import inline, kernel
from fracspde_solver.kernels.simd.vectors import (
    STRIP,
    Pointer,
    Strip,
    load,
    load_strip,
    muladd,
    negate,
    pointer,
    splat,
    store,
    transpose,
)

# A stage is (kind, base, length, span, table). Kinds from 2 up are the FFT's radices.
TURN, MATRIX, MIX, FOLD, DENSE = -3, -2, -1, 0, 1
STAGE_SIZE = 5

Complex = tuple[Strip, Strip]

_SIN_THIRD = math.sin(2 * math.pi / 3)
_COS_FIFTH, _SIN_FIFTH = math.cos(2 * math.pi / 5), math.sin(2 * math.pi / 5)
_COS_TWO_FIFTHS, _SIN_TWO_FIFTHS = math.cos(4 * math.pi / 5), math.sin(4 * math.pi / 5)


@inline
def _get(work: Pointer, slot: int, length: int) -> Complex:
    """Loads a complex value, whose imaginary part lies `length` slots after its real part."""
    return load_strip(work, slot * LANES), load_strip(work, (slot + length) * LANES)


@inline
def _put(work: Pointer, slot: int, length: int, value: Complex) -> None:
    store(work, slot * LANES, value[0])
    store(work, (slot + length) * LANES, value[1])


@inline
def _sum_difference(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inline
def _plus_minus_i(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    """Returns a + ib and a − ib."""
    return (a[0] - b[1], a[1] + b[0]), (a[0] + b[1], a[1] - b[0])


@inline
def _mix(p: float, a: Complex, q: float, b: Complex) -> Complex:
    return muladd(p, a[0], q * b[0]), muladd(p, a[1], q * b[1])


@inline
def _twiddle(a: Complex, table: Pointer, at: int) -> Complex:
    real, imaginary = table[at], table[at + 1]
    return muladd(a[0], real, negate(a[1] * imaginary)), muladd(a[0], imaginary, a[1] * real)


@inline
def _mirror(work: Pointer, half: int, i: int) -> Strip:
    """Leaves the difference x_(H−i) − x_(H+i) in slot H − i, and returns the sum."""
    low, high = load_strip(work, (half - i) * LANES), load_strip(work, (half + i) * LANES)
    store(work, (half - i) * LANES, low - high)
    return low + high


@inline
def _fold_pair(work: Pointer, half: int, length: int, q: int, table: Pointer) -> None:
    p = length - q
    conjugate_q = _twiddle((_mirror(work, half, q), _mirror(work, half, half - q)), table, 0)
    conjugate_p = conjugate_q
    if p != q:
        conjugate_p = _twiddle((_mirror(work, half, p), _mirror(work, half, half - p)), table, 2)
    even = conjugate_q[0] + conjugate_p[0], conjugate_p[1] - conjugate_q[1]
    odd = _twiddle((conjugate_q[1] + conjugate_p[1], conjugate_q[0] - conjugate_p[0]), table, 4)
    _put(work, half + p, length, (even[0] - odd[0], odd[1] - even[1]))
    _put(work, half + q, length, (even[0] + odd[0], even[1] + odd[1]))


@inline
def _fold(work: Pointer, half: int, length: int, table: Pointer) -> None:
    """Z_q = (V_q + V*_(Q−q)) + i e^(2πiq/H) (V_q − V*_(Q−q)), where V_q = ½ e^(iπq/2H) (a_q − i a_(H−q))."""
    for strip in range(0, LANES, STRIP):
        own = pointer(work, strip)
        first, middle = load_strip(own, half * LANES), _mirror(own, half, length) * math.sqrt(0.5)
        _put(own, half, length, (first + middle, first - middle))
    for q in range(1, length // 2 + 1):
        for strip in range(0, LANES, STRIP):
            _fold_pair(pointer(work, strip), half, length, q, pointer(table, 6 * (q - 1)))


@inline
def _four_point(x0: Complex, x1: Complex, x2: Complex, x3: Complex) -> tuple[Complex, Complex, Complex, Complex]:
    s02, d02 = _sum_difference(x0, x2)
    s13, d13 = _sum_difference(x1, x3)
    y0, y2 = _sum_difference(s02, s13)
    y1, y3 = _plus_minus_i(d02, d13)
    return y0, y1, y2, y3


@inline
def _four_spaced(work: Pointer, slot: int, length: int, gap: int) -> tuple[Complex, Complex, Complex, Complex]:
    x0, x1 = _get(work, slot, length), _get(work, slot + gap, length)
    return _four_point(x0, x1, _get(work, slot + 2 * gap, length), _get(work, slot + 3 * gap, length))


@inline
def _put_four(work: Pointer, length: int, span: int, values: tuple[Complex, Complex, Complex, Complex]) -> None:
    _put(work, 0, length, values[0])
    _put(work, span, length, values[1])
    _put(work, 2 * span, length, values[2])
    _put(work, 3 * span, length, values[3])


@inline
def _radix_four(work: Pointer, base: int, length: int, span: int, table: Pointer) -> None:
    start = base
    while start < base + length:
        for strip in range(0, LANES, STRIP):
            own = pointer(work, start * LANES + strip)
            _put_four(own, length, span, _four_spaced(own, 0, length, span))
        for j in range(1, span):
            for strip in range(0, LANES, STRIP):
                own, turns = pointer(work, (start + j) * LANES + strip), pointer(table, 6 * j)
                y0, y1, y2, y3 = _four_spaced(own, 0, length, span)
                _put_four(
                    own, length, span, (y0, _twiddle(y1, turns, 0), _twiddle(y2, turns, 2), _twiddle(y3, turns, 4))
                )
        start += 4 * span


@inline
def _eighth_turn(a: Complex) -> Complex:
    return (a[0] - a[1]) * math.sqrt(0.5), (a[0] + a[1]) * math.sqrt(0.5)


@inline
def _put_pair(work: Pointer, slot: int, length: int, pair: tuple[Complex, Complex]) -> None:
    _put(work, slot, length, pair[0])
    _put(work, slot + 4, length, pair[1])


@inline
def _eight_points(work: Pointer, length: int) -> None:
    even, odd = _four_spaced(work, 0, length, 2), _four_spaced(work, 1, length, 2)
    _put_pair(work, 0, length, _sum_difference(even[0], odd[0]))
    _put_pair(work, 1, length, _sum_difference(even[1], _eighth_turn(odd[1])))
    _put_pair(work, 2, length, _plus_minus_i(even[2], odd[2]))
    _put_pair(work, 3, length, _plus_minus_i(even[3], _eighth_turn(odd[3])))


@inline
def _radix_two(work: Pointer, base: int, length: int, span: int, table: Pointer) -> None:
    start = base
    while start < base + length:
        for j in range(span):
            for strip in range(0, LANES, STRIP):
                own = pointer(work, (start + j) * LANES + strip)
                y0, y1 = _sum_difference(_get(own, 0, length), _get(own, span, length))
                _put(own, 0, length, y0)
                _put(own, span, length, _twiddle(y1, table, 2 * j) if j else y1)
        start += 2 * span


@inline
def _three_points(work: Pointer, length: int) -> None:
    x0 = _get(work, 0, length)
    s, d = _sum_difference(_get(work, 1, length), _get(work, 2, length))
    y1, y2 = _plus_minus_i(_mix(-0.5, s, 1.0, x0), (d[0] * _SIN_THIRD, d[1] * _SIN_THIRD))
    _put(work, 0, length, (x0[0] + s[0], x0[1] + s[1]))
    _put(work, 1, length, y1)
    _put(work, 2, length, y2)


@inline
def _five_points(work: Pointer, length: int) -> None:
    x0 = _get(work, 0, length)
    s14, d14 = _sum_difference(_get(work, 1, length), _get(work, 4, length))
    s23, d23 = _sum_difference(_get(work, 2, length), _get(work, 3, length))
    near = _mix(_COS_FIFTH, s14, 1.0, _mix(_COS_TWO_FIFTHS, s23, 1.0, x0))
    far = _mix(_COS_TWO_FIFTHS, s14, 1.0, _mix(_COS_FIFTH, s23, 1.0, x0))
    y1, y4 = _plus_minus_i(near, _mix(_SIN_FIFTH, d14, _SIN_TWO_FIFTHS, d23))
    y2, y3 = _plus_minus_i(far, _mix(_SIN_TWO_FIFTHS, d14, -_SIN_FIFTH, d23))
    _put(work, 0, length, (x0[0] + s14[0] + s23[0], x0[1] + s14[1] + s23[1]))
    _put(work, 1, length, y1)
    _put(work, 2, length, y2)
    _put(work, 3, length, y3)
    _put(work, 4, length, y4)


@inline
def _last_stage(work: Pointer, base: int, length: int, radix: int) -> None:
    """Runs the FFT's last stage, which has the radix 3, 5 or 8 and needs no twiddle factors."""
    for slot in range(base, base + length, radix):
        for strip in range(0, LANES, STRIP):
            own = pointer(work, slot * LANES + strip)
            if radix == 8:
                _eight_points(own, length)
            elif radix == 3:
                _three_points(own, length)
            else:
                _five_points(own, length)


@inline
def _dense(work: Pointer, base: int, size: int, table: Pointer, at: int) -> None:
    """Computes a small sine transform as a dense product.

    y_k and y_(N−k) share their sums over odd j and over even j, with the latter's sign flipped.
    """
    for k in range(1, size // 2 + 1):
        odd, even = splat(0.0), splat(0.0)
        for j in range(1, size):
            odd, even = even, muladd(table[at], load(work, j * LANES), odd)
            at += 1
        if size % 2 == 0:
            odd, even = even, odd
        store(work, (base + size - k) * LANES, odd - even)
        store(work, (base + k) * LANES, odd + even)


@inline
def _mix_groups(work: Pointer, offsets: Pointer, groups: int, table: Pointer) -> None:
    """Each group of four slots is multiplied by a 4 × 4 matrix of its own."""
    for group in range(groups):
        at = pointer(offsets, 4 * group)
        a, b, c, d = load(work, at[0]), load(work, at[1]), load(work, at[2]), load(work, at[3])
        for row in range(4):
            weights = pointer(table, 16 * group + 4 * row)
            store(work, at[row], muladd(weights[0], a, muladd(weights[1], b, muladd(weights[2], c, weights[3] * d))))


@inline
def _matrix(work: Pointer, base: int, rows: int, columns: int, table: Pointer) -> None:
    """Multiplies the slots from 0 on by a matrix, and writes the product to the slots from `base` on."""
    for row in range(rows):
        total = splat(0.0)
        for column in range(columns):
            total = muladd(table[row * columns + column], load(work, column * LANES), total)
        store(work, (base + row) * LANES, total)


@inline
def _transpose_block(block: Pointer) -> None:
    vectors = transpose((
        load(block, 0), load(block, LANES), load(block, 2 * LANES), load(block, 3 * LANES),
        load(block, 4 * LANES), load(block, 5 * LANES), load(block, 6 * LANES), load(block, 7 * LANES),
    ))  # fmt: skip
    for index in range(LANES):
        store(block, index * LANES, vectors[index])


@inline
def _turn(work: Pointer, length: int, table: Pointer) -> None:
    """Gives each lane a twiddle of its own, and then swaps lanes with slots in each block of eight."""
    for first in range(0, length, LANES):
        for slot in range(first, first + LANES):
            for strip in range(0, LANES, STRIP):
                own = pointer(work, strip)
                value, factor = _get(own, slot, length), _get(pointer(table, strip), 2 * slot, 1)
                real = muladd(value[0], factor[0], negate(value[1] * factor[1]))
                _put(own, slot, length, (real, muladd(value[0], factor[1], value[1] * factor[0])))
        _transpose_block(pointer(work, first * LANES))
        _transpose_block(pointer(work, (first + length) * LANES))


@kernel
def run_stages(slots: Floats, layout: Integers, first: int, end: int, tables: Floats) -> None:
    """Runs the stages that stand in layout[first:end]."""
    work, table = pointer(slots, 0), pointer(tables, 0)
    for start in range(first, end, STAGE_SIZE):
        stage = pointer(layout, start)
        kind, base, length, span, at = stage[0], stage[1], stage[2], stage[3], stage[4]
        if kind == 4:
            _radix_four(work, base, length, span, pointer(table, at))
        elif kind == FOLD:
            _fold(work, base, length, pointer(table, at))
        elif kind == 8:
            _last_stage(work, base, length, 8)
        elif kind == 2:
            _radix_two(work, base, length, span, pointer(table, at))
        elif kind == DENSE:
            _dense(work, base, length, table, at)
        elif kind == MIX:
            _mix_groups(work, pointer(layout, end + base), length, pointer(table, at))
        elif kind == MATRIX:
            _matrix(work, base, length, span, pointer(table, at))
        elif kind == TURN:
            _turn(work, length, pointer(table, at))
        elif kind == 3:
            _last_stage(work, base, length, 3)
        else:
            _last_stage(work, base, length, 5)
