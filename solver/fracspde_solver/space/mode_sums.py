"""Sums of a spectrum over millions of modes, which miss no band however narrow or far out it lies.

The indices are cut into cells. Interval arithmetic finds the cells on which the formula is rough, and those are
halved until three nodes on each axis describe them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from fracspde_solver.errors import SolverError
from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats, Integers, along
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import Box

# With this no coefficient of a scheme can overflow.
LARGEST_EIGENVALUE = 1e80
# By dimension: how often the box's indices are doubled, the first cells in each doubling, and the most halvings.
_OCTAVES = {1: 24, 2: 14, 3: 8}
_CELLS_AN_OCTAVE = {1: 4, 2: 2, 3: 1}
_MOST_HALVINGS = {1: 2**13, 2: 2**14, 3: 2**13}
# A cell is left whole if no more than this share of the sum is uncertain on it.
_HARMLESS_SHARE = 1e-8
_NODES = 3

# From λ to what a unit of q adds to the sum there. It must not rise with λ.
Importance = Callable[[Floats], Floats]


def mode_variables(box: Box, indices: Sequence[Floats | Integers]) -> dict[str, Floats]:
    """Returns the variables that a spectrum's formula may use, for the modes with these j on each axis."""
    shaped = [along(np.asarray(own, dtype=float), axis, box.dimension) for axis, own in enumerate(indices)]
    eigenvalues = np.asarray(sum(box.squared_wavenumbers(indices)))
    return {"lambda": eigenvalues, "j": shaped[0], **{f"j{axis}": own for axis, own in enumerate(shaped, start=1)}}


def mode_sizes(formula: Node, box: Box, spec_key: str, indices: Sequence[Integers] | None = None) -> Floats:
    """Returns √q for the box's modes, or for those of `indices`. A constant mode where q is infinite gets 0."""
    indices = indices or [side.indices() for side in box.sides]
    variables = mode_variables(box, indices)
    values = np.broadcast_to(evaluate(formula, variables), variables["lambda"].shape)
    values = np.where((variables["lambda"] == 0) & (values == np.inf), 0.0, values)
    is_sound = (values >= 0) & (values <= LARGEST_EIGENVALUE)
    if is_sound.all():
        return np.sqrt(values)
    place = np.unravel_index(np.argmin(is_sound), values.shape)
    mode = ", ".join(str(own[at]) for own, at in zip(indices, place, strict=True))
    found = "undefined" if np.isnan(values[place]) else f"{values[place]:.4g}"
    raise SolverError(
        "spectrum-not-valid",
        f"{spec_key} is {found} at the mode j = {mode if box.dimension == 1 else f'({mode})'}, "
        f"λ = {variables['lambda'][place]:.6g}. A variance must lie between 0 and {LARGEST_EIGENVALUE:g}; "
        "only at the constant mode may it be infinite, which counts as 0.",
    )


class Lumps(NamedTuple):
    """Groups of modes, each with nearly one λ. Octave 0 is the box, and octave k ends at 2^k times its indices."""

    eigenvalues: Floats
    totals: Floats  # Σ q over its modes
    octaves: Integers


class _Cells(NamedTuple):
    """Arrays are [cell, axis]. A cell holds the indices from `starts` up to, but without, `ends`."""

    starts: Floats
    ends: Floats

    def picked(self, which: Integers) -> "_Cells":
        return _Cells(self.starts[which], self.ends[which])


def _joined(parts: list[_Cells]) -> _Cells:
    return _Cells(np.concatenate([part.starts for part in parts]), np.concatenate([part.ends for part in parts]))


def outer_box(box: Box) -> Box:
    """Returns the box of the modes that the lumps cover. It has no grid of its own."""
    factor = 2 ** _OCTAVES[box.dimension]

    def widened(side: Axis) -> Axis:
        added_indices = (factor - 1) * (side.last_index + 1)
        return replace(side, modes=side.modes + added_indices * side.modes_per_index)

    return Box(tuple(map(widened, box.sides)))


def _first_cells(box: Box) -> _Cells:
    """Cuts the indices so that no cell straddles an octave, and the index 0 has a cell of its own."""
    each_octave = _CELLS_AN_OCTAVE[box.dimension]
    edges = []
    for side in box.sides:
        end = side.last_index + 1
        steps = np.arange(-each_octave * end.bit_length(), each_octave * _OCTAVES[box.dimension] + 1)
        edges.append(np.unique([side.first_index, *np.ceil(end * 2.0 ** (steps / each_octave))]))

    def corners(sides: list[Floats]) -> Floats:
        return np.stack(np.meshgrid(*sides, indexing="ij"), axis=-1).reshape(-1, box.dimension)

    return _Cells(corners([own[:-1] for own in edges]), corners([own[1:] for own in edges]))


def _variables(box: Box, indices: list[Floats]) -> dict[str, Floats]:
    eigenvalues = np.asarray(sum(side.wavenumbers(own) ** 2 for side, own in zip(box.sides, indices, strict=True)))
    return {"lambda": eigenvalues, "j": indices[0], **{f"j{axis}": own for axis, own in enumerate(indices, start=1)}}


def _mode_counts(box: Box, cells: _Cells) -> Floats:
    modes_per_index = np.where(cells.starts > 0, [side.modes_per_index for side in box.sides], 1)
    return np.asarray(np.prod((cells.ends - cells.starts) * modes_per_index, axis=1))


def _contributions(formula: Node, box: Box, cells: _Cells, importance: Importance) -> tuple[Floats, Floats]:
    """Returns, for each cell, what it surely adds to the sum and how much more its rough functions may add."""
    first = _variables(box, list(cells.starts.T))
    last = _variables(box, list(cells.ends.T - 1))
    found = bounds(formula, {name: (first[name], last[name]) for name in first})
    counts = _mode_counts(box, cells)
    sure = np.maximum(found.low, 0) * counts * importance(last["lambda"])
    uncertain = found.rough_width * counts * importance(first["lambda"])
    return np.nan_to_num(sure, posinf=0), np.nan_to_num(uncertain)


def _halves(cells: _Cells, widths: Floats) -> _Cells:
    """Halves each cell across the axis on which `widths` is largest."""
    is_cut = np.arange(widths.shape[1]) == widths.argmax(axis=1)[:, None]
    middles = (cells.starts + cells.ends) // 2
    lower = _Cells(cells.starts, np.where(is_cut, middles, cells.ends))
    return _joined([lower, _Cells(np.where(is_cut, middles, cells.starts), cells.ends)])


def _refined(formula: Node, box: Box, importance: Importance, harmless: float) -> tuple[_Cells, _Cells]:
    """Returns the cells on which the formula is smooth, and the others."""
    is_read = [bool(formula.variables & {"lambda", "j", f"j{axis}"}) for axis in range(1, box.dimension + 1)]
    cells, halvings_left, total = _first_cells(box), _MOST_HALVINGS[box.dimension], 0.0
    smooth, rough = [], []
    while len(cells.starts):
        sure, uncertain = _contributions(formula, box, cells, importance)
        widths = (cells.ends - cells.starts) * is_read
        is_uncertain = (uncertain > harmless * (total + sure.sum())) & (widths.max(axis=1) > _NODES)
        total += sure[~is_uncertain].sum()
        worst_first = np.flatnonzero(is_uncertain)[np.argsort(-uncertain[is_uncertain], kind="stable")]
        # Some halvings are kept for the later rounds, in which the narrowest bands show.
        halved, left_whole = np.split(worst_first, [halvings_left // 4])
        halvings_left -= len(halved)
        smooth.append(cells.picked(np.flatnonzero(~is_uncertain)))
        rough.append(cells.picked(left_whole))
        cells = _halves(cells.picked(halved), widths[halved])
    return _joined(smooth), _joined(rough)


def _rule(cells: _Cells) -> tuple[Floats, Floats]:
    """Returns Gauss's three nodes for a mean over n whole numbers, and their shares, as [cell, axis, node].

    They lie at the middle and √((3n² − 7)/20) to either side. Up to n = 3 they are the numbers themselves.
    """
    squares = (cells.ends - cells.starts) ** 2
    offsets = np.sqrt(np.maximum(3 * squares - 7, 0) / 20)
    outer = np.divide(squares - 1, 24 * offsets**2, out=np.zeros_like(offsets), where=offsets > 0)
    nodes = (cells.starts + cells.ends - 1)[..., None] / 2 + offsets[..., None] * [-1, 0, 1]
    return nodes, np.stack([outer, 1 - 2 * outer, outer], axis=-1)


def lumps_of(formula: Node, box: Box, importance: Importance, harmless: float = _HARMLESS_SHARE) -> Lumps:
    """Sums the spectrum in lumps, taking q as 0 wherever the formula is negative or not finite."""
    return directed_lumps(formula, box, importance, harmless)[0]


def directed_lumps(formula: Node, box: Box, importance: Importance, harmless: float) -> tuple[Lumps, list[Floats]]:
    """Returns the lumps with their squared wavenumbers on each axis."""
    with np.errstate(all="ignore"):
        smooth, rough = _refined(formula, box, importance, harmless)
    cells = _joined([smooth, rough])
    nodes, shares = _rule(cells)
    # A formula such as mod(j, 2) has a meaning only at whole numbers.
    nodes[len(smooth.starts) :] = nodes[len(smooth.starts) :].round()

    def spread_out(values: Floats) -> list[Floats]:
        """Returns an array for each axis, shaped as [cell, node on x, node on y, …]."""
        shapes = [along(np.zeros(_NODES), axis, box.dimension).shape for axis in range(box.dimension)]
        return [values[:, axis].reshape(-1, *shape) for axis, shape in enumerate(shapes)]

    indices = spread_out(nodes)
    variables = _variables(box, indices)
    squares = np.broadcast_arrays(*(side.wavenumbers(own) ** 2 for side, own in zip(box.sides, indices, strict=True)))
    values = np.maximum(np.nan_to_num(evaluate(formula, variables), posinf=0), 0)
    totals = (values * reduce(np.multiply, spread_out(shares))).reshape(len(nodes), -1)
    totals *= _mode_counts(box, cells)[:, None]
    growth = (cells.ends / [side.last_index + 1 for side in box.sides]).max(axis=1)
    octaves = np.ceil(np.log2(np.maximum(growth, 1))).astype(np.int64)
    lumps = Lumps(variables["lambda"].ravel(), totals.ravel(), np.repeat(octaves, totals.shape[1]))
    return lumps, [own.ravel() for own in squares]


_PANEL_RATIO = 3.0
_POINTS, _SHARES = np.polynomial.legendre.leggauss(4)


def log_panels(start: float, end: float, panels: int) -> tuple[Floats, Floats]:
    """Returns Gauss's nodes and weights from `start` to `end` as [panel, node], on panels even in the logarithm."""
    edges = np.linspace(math.log(start), math.log(end), panels + 1)
    half = (edges[1] - edges[0]) / 2
    nodes = np.exp(np.add.outer(edges[:-1] + half, half * _POINTS))
    return nodes, nodes * half * _SHARES


def index_rule(first: int, last: float, exact_terms: int = 8) -> tuple[Floats, Floats]:
    """Returns nodes and weights for a sum over j = first..last of terms that vary ever more slowly."""
    count = last - first + 1
    exact = np.arange(min(count, exact_terms), dtype=np.float64)
    if count <= exact_terms:
        return first + exact, np.ones(len(exact))
    offsets, weights = log_panels(exact_terms, count, math.ceil(math.log(count / exact_terms, _PANEL_RATIO)))
    return np.append(first + exact, first - 0.5 + offsets), np.append(np.ones(len(exact)), weights)
