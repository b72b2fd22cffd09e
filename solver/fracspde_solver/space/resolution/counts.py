"""How many modes and steps it takes to resolve a formula."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fracspde_solver.formula.algebra.terms import factors, given_parts, independent_factors, terms
from fracspde_solver.formula.tree import Node
from fracspde_solver.space.box import AXES, Box
from fracspde_solver.space.resolution.lattice import Lattice, Span, spans_of
from fracspde_solver.space.resolution.quadrature import mean_size

# Shares of ∫|formula| that may be uncertain: about eight cells across a pulse, and about two hundred.
SEEN, RESOLVED = 0.25, 0.01
# A feature that is seen with some number of cells may be missed with this many times fewer.
MISSED_FACTOR = 4
MOST_CELLS = 2**20
_POLE_CELLS = 2**10  # Beside a pole there is no bound, and this many cells are taken to see it.
_MOST_PIECES = 32


class Counts(NamedTuple):
    """`is_capped` says that some formula needs more than these."""

    modes: tuple[int, ...]
    steps: int
    is_capped: bool


def unresolved_shares(root: Node, spans: Mapping[str, Span], size: float) -> tuple[float, dict[str, float]]:
    """Returns the uncertain share of ∫|formula|, whose mean is `size`, in all and by the variables to blame."""
    lattice = Lattice(root, spans)
    rough = lattice.rough_cells(1e-6)
    widths = np.where(
        np.isinf(rough.rough_width), SEEN * _POLE_CELLS, np.minimum(rough.rough_width, 1e100 * size) / size
    )
    shares = widths * rough.weight / lattice.cell_count
    by_name = {name: float(shares[rough.axes >> axis & 1 > 0].sum()) for axis, name in enumerate(lattice.names)}
    return float(shares.sum()), by_name


def cells_needed(root: Node, spans: Mapping[str, Span], share: float) -> tuple[dict[str, int], bool]:
    """Returns the cells for each variable, a power of two times the span's own, and whether the cap was hit."""
    cells = {name: span.cells for name, span in spans.items() if name in root.variables}
    size = mean_size(root, spans)
    while 0 < size < math.inf:
        total, shares = unresolved_shares(
            root, {name: spans[name]._replace(cells=n) for name, n in cells.items()}, size
        )
        if total <= share:
            break
        growing = [name for name in cells if shares[name] > share / len(cells) and cells[name] < MOST_CELLS]
        if not growing:
            return cells, True
        for name in growing:  # Far from the goal, every other doubling is skipped.
            cells[name] *= 4 if shares[name] > 1e3 * share and 4 * cells[name] <= MOST_CELLS else 2
    return cells, False


def _pieces(roots: Iterable[Node]) -> Iterator[Node]:
    """Yields the parts to resolve. Each term is judged by its own size, so that a ripple on a constant counts."""
    pending = [part for root in roots for part in given_parts(root)]
    while pending:
        node = pending.pop()
        own = terms(node)
        if len(own) > 1:
            pending += own
        elif node.variables:
            yield from (factor for factor in independent_factors(node) if factor.variables)
            pending += [factor for factor in factors(node) if factor.op in ("add", "subtract")]


def resolving_counts(box: Box, final_time: float, formulas: Iterable[Node], observables: Iterable[Node]) -> Counts:
    """Returns the least modes, 2^k − 1 on each axis, and steps, 2^k, at which every feature is seen at all."""
    spans = spans_of(box, [1] * box.dimension) | {"t": Span(0.0, final_time, 1)}
    is_capped = False
    most = dict.fromkeys(spans, 1)
    # An observable is read at one time, and so asks for no steps.
    for pieces, names in ((_pieces(formulas), list(spans)), (_pieces(observables), AXES)):
        for _, piece in zip(range(_MOST_PIECES), pieces, strict=False):
            cells, is_short = cells_needed(piece, spans, SEEN)
            most |= {name: max(most[name], count) for name, count in cells.items() if name in names}
            is_capped |= is_short
    return Counts(tuple(max(1, most[name] - 1) for name in AXES[: box.dimension]), most["t"], is_capped)
