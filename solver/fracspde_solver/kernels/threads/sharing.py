"""A long loop of a kernel, in pieces that other threads may take.

The pieces depend on the loop's length alone, and their results are summed in order. So no digit depends on which
thread took which piece, or on how many there were. The kernel's own thread never waits for a helper to arrive: it takes
pieces until none is left. A piece lasts some microseconds, which is less than waking a thread does, so helpers spin.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.simd.compiler import as_variable, inline, kernel, macro, subroutine
from fracspde_solver.kernels.threads.atomics import TABLE, add, addresses, call, pause, read, read_number, swap, write

# A piece has about so many values, unless that makes too many pieces.
PIECE_VALUES = 2**13
_MOST_PIECES = 256
# A helper's scratch space. A loop that needs more is not shared.
SCRATCH_VALUES = 2**19

# Slots of the table. Those that different threads write are two cache lines apart, since CPUs fetch lines in pairs.
HELPERS, WIDEST = 0, 1  # how many are spinning, and the most pieces that a loop has had
_IS_TAKEN = 16  # One loop is shared at a time.
_TICKETS, _FROM_THE_END = 32, 33  # the pieces that are left, and those that helpers have taken
_DONE = 48  # by helpers
_FUNCTION, _ARGUMENTS, _COUNT, _GRAIN = range(64, 68)
_RESULTS = 80

if hasattr(os, "register_at_fork"):  # A fork has none of its parent's threads.
    os.register_at_fork(after_in_child=partial(TABLE.fill, 0))

Body = Callable[..., float | None]


@inline
def _run_piece(function: int, arguments: int, count: int, grain: int, piece: int, scratch: int) -> float:
    return float(call(function, arguments, piece * grain, min(piece * grain + grain, count), scratch))


@subroutine
def _run_pieces(function: int, arguments: int, count: int, least_grain: int, scratch: int, scratch_size: int) -> float:
    may_share = scratch_size <= SCRATCH_VALUES
    grain = least_grain * -(-count // (least_grain * _MOST_PIECES))
    pieces, taken, total = -(-count // grain), 0, 0.0
    if may_share and pieces > read(WIDEST):
        write(WIDEST, pieces)
    if not (may_share and read(HELPERS)) or swap(_IS_TAKEN, 1):
        for piece in range(pieces):
            total += _run_piece(function, arguments, count, grain, piece, scratch)
        return total
    write(_FUNCTION, function)
    write(_ARGUMENTS, arguments)
    write(_COUNT, count)
    write(_GRAIN, grain)
    write(_DONE, 0)
    write(_FROM_THE_END, 0)
    write(_TICKETS, pieces)
    # This thread starts at the front and helpers at the end, so that each tends to find its part in its own cache.
    while add(_TICKETS, -1) > 0:
        total += _run_piece(function, arguments, count, grain, taken, scratch)
        taken += 1
    while taken + read(_DONE) < pieces:
        pause()
    for piece in range(taken, pieces):
        total += read_number(_RESULTS + piece)
    write(_IS_TAKEN, 0)
    return total


@macro
def share(body: Body, count: int, arguments: tuple[Any, ...]) -> float:
    """Calls body(begin, end, *arguments) on pieces of range(count) that start at whole vectors. Sums the results."""
    function, stored = addresses(body, (), arguments)
    return _run_pieces(function, stored, count, as_variable(PIECE_VALUES), as_variable(0), as_variable(0))


@macro
def share_if_long(body: Callable[..., float], count: int, arguments: tuple[Any, ...]) -> float:
    """Does as `share` does, but calls a short loop directly.

    A sample may be a single vector, for which a call by address costs too much.
    """
    return body(as_variable(0), count, *arguments) if count <= PIECE_VALUES else share(body, count, arguments)


@macro
def share_with_scratch(body: Body, count: int, values_each: int, scratch: Floats, arguments: tuple[Any, ...]) -> None:
    """Calls body(begin, end, scratch, *arguments). A helper brings its own scratch space, with anything in it."""
    function, stored = addresses(body, (scratch,), arguments)
    grain = max(1, PIECE_VALUES // values_each)
    _run_pieces(function, stored, count, grain, as_variable(scratch.ctypes.data), scratch.size)


@kernel
def help_out(scratch: Floats, patience: int, most_pieces: int) -> int:
    """Takes pieces until it has had the most, or has looked in vain so many times in a row. Returns how many it had."""
    had = looks = 0
    add(HELPERS, 1)
    while had < most_pieces and looks < patience:
        # The loop stays the same while a piece with a ticket is not done.
        if read(_TICKETS) > 0 and add(_TICKETS, -1) > 0:
            count, grain = read(_COUNT), read(_GRAIN)
            piece = (count - 1) // grain - add(_FROM_THE_END, 1)
            write(
                _RESULTS + piece,
                _run_piece(read(_FUNCTION), read(_ARGUMENTS), count, grain, piece, scratch.ctypes.data),
            )
            add(_DONE, 1)
            had, looks = had + 1, 0
        else:
            looks += 1
            pause()
    add(HELPERS, -1)
    return had
