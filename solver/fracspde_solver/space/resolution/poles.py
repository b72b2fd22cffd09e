"""Places where a formula has no integral, or no value."""

import math
from collections.abc import Mapping

import numpy as np

from fracspde_solver.errors import SolverError
from fracspde_solver.formula.algebra.terms import COORDINATES, given_parts, independent_factors
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.box import Box, coordinates
from fracspde_solver.space.resolution.lattice import Lattice, Span, offsets, place_text

_FOLLOWED, _PINNED_TO = 24, 2.0**-46
_DISTANCES = 2.0 ** -np.array([14, 22, 30])
# In no special direction, so that each leaves a singular line or surface.
_DIRECTIONS = np.array([[0.83, 0.47, 0.29, 0.61], [0.37, -0.91, 0.53, -0.23], [-0.59, 0.31, 0.79, 0.43]])
_DIRECTIONS = np.concatenate([_DIRECTIONS, -_DIRECTIONS, np.abs(_DIRECTIONS), -np.abs(_DIRECTIONS)])
_STATES = (0.0, 0.37, -0.61, 1.0, 1.7, -2.3, 1e3)


def _unbounded(lattice: Lattice, low: Floats, size: Floats | float, pieces: int) -> Floats:
    """Returns the low corners of those pieces of the cells on which the formula has no bound."""
    dimension = len(lattice.names)
    corners = (low[:, None] + offsets([pieces] * dimension) * size / pieces).reshape(-1, dimension)
    return np.asarray(corners[np.isinf(lattice.bounds(corners, corners + size / pieces).largest)])


def _candidates(lattice: Lattice) -> Floats:
    """Follows the unbounded cells on which the formula is largest, down to points."""
    dimension = len(lattice.names)
    low, size, pieces = np.zeros((1, dimension)), 1.0, 64 if dimension == 1 else 4
    while len(low) and size > _PINNED_TO:
        low, size = _unbounded(lattice, low, size, pieces), size / pieces
        if len(low) > _FOLLOWED:
            inside = low[:, None] + size * np.abs(_DIRECTIONS[:3, :dimension])
            heights = np.nan_to_num(np.abs(lattice.values(list(np.moveaxis(inside, -1, 0))))).max(axis=1)
            low = low[np.argsort(-heights, kind="stable")[:_FOLLOWED]]
    return low


def _diverges(lattice: Lattice, point: Floats) -> bool:
    """Growth like distance^−s has no integral if s reaches the number of directions that leave the singular set."""
    dimension = len(point)
    places = point + _DISTANCES[:, None, None] * _DIRECTIONS[:, :dimension]
    sizes = np.abs(lattice.values(list(np.moveaxis(places, -1, 0))))
    sizes = np.where(((places >= 0) & (places <= 1)).all(axis=(0, 2)) & ~np.isnan(sizes), sizes, 0).max(axis=1)
    if np.isinf(sizes[-1]):
        return True
    if not sizes.all():
        return False
    outer, inner = np.diff(np.log(sizes)) / -np.diff(np.log(_DISTANCES))
    if inner < 0.98:
        return False
    low = np.maximum(point - 0.47 * _DISTANCES[1], 0)
    size = np.minimum(point + 0.53 * _DISTANCES[1], 1) - low
    coarse, fine = (max(1, len(_unbounded(lattice, low[None], size, pieces))) for pieces in (3, 17))
    directions = max(1, dimension - round(math.log(fine / coarse, 17 / 3)))
    # Rounding can feign growth very near a removable singularity, but not further out as well.
    return bool(inner >= directions - 0.02 and outer >= directions / 2)


def place_without_integral(root: Node, spans: Mapping[str, Span]) -> dict[str, float] | None:
    for factor in independent_factors(root):
        if not factor.variables:
            continue
        lattice = Lattice(factor, {name: span._replace(cells=1) for name, span in spans.items()})
        points = _candidates(lattice)
        _, distinct = np.unique(points.round(9), axis=0, return_index=True)
        for point in points[distinct]:
            if _diverges(lattice, point):
                shares = zip(lattice.names, lattice.spans, point, strict=True)
                return {name: round(span.start / span.length + at, 10) * span.length for name, span, at in shares}
    return None


def check_defined(root: Node, box: Box, time: float, what: str = "The reaction") -> None:
    """Raises `reaction-not-finite` if at some node the formula has no value, whatever the state is."""
    known: dict[str, Floats | float] = {**coordinates(box.axes()), "t": time}
    for part in given_parts(root):
        own = evaluate(part, known)
        is_undefined = ~np.isfinite(own) | (own == 0)  # It may be a divisor, as in u/t.
        for state in _STATES:
            if is_undefined.any():
                values = evaluate(root, known | dict.fromkeys(root.variables - COORDINATES, state))
                is_undefined = is_undefined & ~np.isfinite(values)
        if is_undefined.any():
            index = np.unravel_index(np.argmax(is_undefined), is_undefined.shape)
            names = [name for name in known if name in part.variables]
            place = {name: float(np.broadcast_to(known[name], is_undefined.shape)[index]) for name in names}
            there = " & ".join(f"({name} == {value!r})" for name, value in place.items())
            raise SolverError(
                "reaction-not-finite",
                f"{what} is undefined or infinite at {place_text(place)}, whatever u is. If it has a limit there, "
                f"write where({there if len(place) > 1 else there[1:-1]}, the limit, the formula). Otherwise keep "
                "its argument in range, as in sqrt(abs(x)) or 1/(t + 0.01).",
            )
