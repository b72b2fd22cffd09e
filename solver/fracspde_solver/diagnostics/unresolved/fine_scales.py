"""Finds initial data and sources that are so much finer than the modes that twice the modes would miss them too."""

import math
from typing import NamedTuple

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.sources import mode_spans
from fracspde_solver.formula.algebra.terms import independent_factors, product_of
from fracspde_solver.formula.tree import Node, apply, number
from fracspde_solver.kernels.arrays import Floats, corner
from fracspde_solver.space.box import AXES, Box
from fracspde_solver.space.projection import project_adaptively
from fracspde_solver.space.resolution.lattice import Lattice, doubled, is_rough
from fracspde_solver.space.resolution.quadrature import mean_of

# A formula is too fine if twice the modes leave out this share of what the modes do. For a jump it is a half.
_FAR = 0.65
_NEGLIGIBLE = {1: 1e-5, 2: 1e-3, 3: 1e-3}  # shares of ∫ formula², near the quadrature's own error
_MOST_MODES = {1: 2**13, 2: 2**16, 3: 2**15}
_ENOUGH = 0.98


class Expansion(NamedTuple):
    """`total` is ∫ formula². `hat` holds its coefficients on `wide`, a box with more modes if they can be afforded."""

    total: float
    wide: Box
    hat: Floats

    @property
    def remainder(self) -> float:
        return max(0.0, self.total - float(np.sum(self.hat**2)))


def _widened(equation: Equation, box: Box, root: Node, factor: int) -> Box:
    counts = zip(AXES, box.modes, strict=False)
    return equation.box([(count + 1) * factor - 1 if name in root.variables else count for name, count in counts])


def _energy(hat: Floats, modes: tuple[int, ...]) -> float:
    return float(np.sum(hat[*corner(modes)] ** 2))


def may_lie_beyond(root: Node, box: Box) -> bool:
    return any(is_rough(factor, doubled(mode_spans(box))) for factor in independent_factors(root))


def fine_scale_expansion(root: Node, equation: Equation, box: Box, hat: Floats, most_modes: float) -> Expansion | None:
    """Expands the formula on a wider box if it is too fine for `box`, on which `hat` holds its coefficients."""
    spans, own = mode_spans(box), independent_factors(root)
    total = box.volume * mean_of(product_of(apply("power", factor, number(2.0)) for factor in own), spans)
    held = _energy(hat, box.modes)
    if not _NEGLIGIBLE[max(len(factor.variables) for factor in own)] * total < total - held < math.inf:
        return None
    # A jump has twice as much in its last octave of modes as in the next.
    next_octave = (held - _energy(hat, tuple(count // 2 for count in box.modes))) / 2
    twice = _widened(equation, box, root, 2)
    if math.prod(twice.modes) <= _MOST_MODES[box.dimension]:
        next_octave = _energy(project_adaptively(root, twice), twice.modes) - held
    if total - held - next_octave < _FAR * (total - held):
        return None
    boxes, most_modes = [box], min(most_modes, _MOST_MODES[box.dimension])
    while math.prod((wider := _widened(equation, box, root, 2 ** len(boxes))).modes) <= most_modes:
        boxes.append(wider)
    hat = project_adaptively(root, boxes[-1]) if len(boxes) > 1 else hat
    wanted = held + _ENOUGH * (total - held)
    wide = next((each for each in boxes if _energy(hat, each.modes) >= wanted), boxes[-1])
    return Expansion(total, wide, hat[*corner(wide.modes)])


def roughest_place(root: Node, box: Box) -> dict[str, float]:
    """Returns the middle of the cell on which interval arithmetic finds the formula roughest."""
    place: dict[str, float] = {}
    for factor in independent_factors(root):
        if factor.variables:
            lattice = Lattice(factor, {name: span._replace(cells=1000) for name, span in mode_spans(box).items()})
            rough = lattice.rough_cells(1e-3)
            if not len(rough.corners):
                lattice = Lattice(factor, doubled(mode_spans(box)))
                rough = lattice.rough_cells(1e-3)
            for cell in rough.corners[np.argsort(-rough.rough_width, kind="stable")[:1]]:
                place |= {name: float(lattice.position(at, cell[at] + 0.5)) for at, name in enumerate(lattice.names)}
    return dict(sorted(place.items()))
