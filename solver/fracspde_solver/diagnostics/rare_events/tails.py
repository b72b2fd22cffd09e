"""Integrates an observable h over the tails of u, to find what n samples leave out of its mean and its variance.

Only the residual counts: h less a parabola that is fitted on the central quantiles. Samples estimate the rest well.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracspde_solver.diagnostics.rare_events.places import depends_on_an_event
from fracspde_solver.diagnostics.rare_events.quantiles import SAMPLED_SCORE, SCORE_STEP, Quantiles
from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.algebra.functionals import components_in
from fracspde_solver.formula.algebra.terms import substituted
from fracspde_solver.formula.tree import UNKNOWNS, Node, apply, evaluate, variable
from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.quantities.integrals import NORMAL_RULE

# An event that n samples have not met has a chance under 3/n, with 95% confidence.
RULE_OF_THREE = 3
# A cell on which the formula is rough is cut into so many, so often. That finds a bump of a millionth of the spread.
_PIECES, _CUTS = 8, 6
_MOST_CELLS_A_CUT = 128
_LARGEST_VALUE = 1e100
_ROUNDING = 1e-12
# The cells are too wide for a narrower normal.
_LEAST_VARIANCE = 0.05


class _Cells(NamedTuple):
    """Intervals of the normal score z, each at one place, with the states at their ends."""

    places: Integers
    scores: Floats  # at the middle
    widths: Floats
    lows: Floats
    highs: Floats

    def picked(self, which: Integers) -> "_Cells":
        return _Cells(self.places[which], *(values[which] for values in self[1:]))

    def cut(self) -> "_Cells":
        parts = self.picked(np.repeat(np.arange(len(self.places)), _PIECES))
        starts = np.tile(np.arange(_PIECES) / _PIECES, len(self.places))
        scores = parts.scores + parts.widths * (starts + 0.5 / _PIECES - 0.5)
        lows, highs = (parts.lows + (parts.highs - parts.lows) * share for share in (starts, starts + 1 / _PIECES))
        return _Cells(parts.places, scores, parts.widths / _PIECES, lows, highs)


def _normal_density(scores: Floats, mean: Floats | float = 0.0, variance: Floats | float = 1.0) -> Floats:
    return np.asarray(np.exp(-((scores - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance))


def _refined(tree: Node, at: Mapping[str, Floats], cells: _Cells) -> _Cells:
    """Cuts cells where interval arithmetic finds kinks, jumps or bumps, however thin. The likeliest go first."""
    done = []
    for _ in range(_CUTS):
        ranges = {name: (values[cells.places], values[cells.places]) for name, values in at.items()}
        roughness = bounds(tree, ranges | {"u": (cells.lows, cells.highs)}).rough_width
        stakes = np.minimum(roughness, _LARGEST_VALUE) * cells.widths * _normal_density(cells.scores)
        count = min(int(np.count_nonzero(stakes)), _MOST_CELLS_A_CUT)
        rough, others = np.split(np.argsort(-stakes, kind="stable"), [count])
        done.append(cells.picked(others))
        cells = cells.picked(rough).cut()
        if not count:
            break
    return _Cells(*map(np.concatenate, zip(*done, cells, strict=True)))


def _values(tree: Node, at: Mapping[str, Floats], places: Integers, states: Floats) -> Floats:
    values = evaluate(tree, {name: each[places] for name, each in at.items()} | {"u": states})
    return np.clip(np.broadcast_to(values, states.shape), -_LARGEST_VALUE, _LARGEST_VALUE)


def _residuals(tree: Node, at: Mapping[str, Floats], quantiles: Quantiles, cells: _Cells) -> tuple[Floats, Floats]:
    """Returns h less the parabola, and h less its value at z = 0. Both are 0 where h is undefined."""
    is_usual, middle = np.abs(quantiles.scores) <= SAMPLED_SCORE, len(quantiles.scores) // 2
    offsets = quantiles.normal_states - quantiles.normal_states[middle]
    below, above = -offsets[middle - 1], offsets[middle + 1]
    # On a wall with a boundary value the spread is mere rounding, and may show only further from the middle.
    unit = np.maximum(below + above, np.abs(offsets[is_usual]).max(axis=0) / is_usual.sum() + 1e-300)
    usual = np.nan_to_num(_values(tree, at, np.arange(len(unit)), quantiles.states[is_usual]))
    powers = (offsets[is_usual] / unit).T[..., None] ** np.arange(3)
    centre = usual[len(usual) // 2]
    parabolas = np.einsum("pks,sp->pk", np.linalg.pinv(powers), usual - centre)[cells.places]

    widths = np.where(cells.scores < 0, (below / unit)[cells.places], (above / unit)[cells.places])
    offset = cells.scores / SCORE_STEP * widths
    values = _values(tree, at, cells.places, (cells.lows + cells.highs) / 2)
    from_centre = np.nan_to_num(values - centre[cells.places])
    from_parabola = from_centre - (parabolas[:, 0] + offset * (parabolas[:, 1] + offset * parabolas[:, 2]))
    is_real = np.abs(from_parabola) > _ROUNDING * (1 + offset**2) * np.abs(usual).max(axis=0)[cells.places]
    return from_parabola * (is_real & ~np.isnan(values)), from_centre


@dataclass(frozen=True)
class Tails:
    """The tail integrals of one observable. The arrays have an entry for each cell, with the largest residual first."""

    chances: Floats  # that a sample has so large a residual somewhere, summed up to that cell
    means: Floats  # what those cells add to the mean, in size
    variances: Floats  # and to the variance
    _scores: Floats
    _deviations: Floats  # of u at the cell's place
    _integrands: Floats  # the signed residual, times the cell's width and its place's volume

    @classmethod
    def of(cls, tree: Node, at: Mapping[str, Floats], weights: Floats, quantiles: Quantiles, parts: float) -> "Tails":
        """`weights` are the volumes of the places. The box has so many independent `parts`, and each may be rare."""
        scores, states = quantiles.scores, quantiles.states
        places = np.tile(np.arange(len(weights)), len(scores) - 1)
        middles = np.repeat(scores[:-1] + SCORE_STEP / 2, len(weights))
        whole = _Cells(places, middles, np.full(len(places), SCORE_STEP), states[:-1].ravel(), states[1:].ravel())
        cells = _refined(tree, at, whole)
        from_parabola, from_centre = _residuals(tree, at, quantiles, cells)
        # Far out a parabola is no guide to an h that levels off.
        sizes = np.minimum(np.abs(from_parabola), np.abs(from_centre))
        chances = cells.widths * _normal_density(cells.scores)

        # An h that lives on a small share of the box is rare only as often as that share is.
        volume = weights.sum()
        sizes_by_place = np.sqrt(np.bincount(cells.places, chances * sizes**2))
        if sizes_by_place.any():
            relative = sizes_by_place / sizes_by_place.max()
            parts = max(parts, volume * (weights @ relative**2) / (weights @ relative) ** 2)
        order = np.argsort(-sizes, kind="stable")
        masses = (chances * weights[cells.places])[order]
        middle = len(scores) // 2
        deviations = (quantiles.normal_states[middle + 1] - quantiles.normal_states[middle - 1]) / (2 * SCORE_STEP)
        return cls(
            chances=np.cumsum(masses) * parts / volume,
            means=np.cumsum(masses * sizes[order]),
            variances=np.cumsum(masses * sizes[order] ** 2) * volume / parts,
            _scores=cells.scores[order],
            _deviations=deviations[cells.places[order]],
            _integrands=(from_parabola * cells.widths * weights[cells.places])[order],
        )

    def contribution(self, chance: float) -> tuple[float, float]:
        """Returns what the rarest samples, with that chance in all, add to the mean and to the variance."""
        chances = np.append(0, self.chances)
        mean, variance = (np.interp(chance, chances, np.append(0, sums)) for sums in (self.means, self.variances))
        return float(mean), float(variance)

    def error_of_averaging(self, variance: float) -> float:
        """Returns the mean's error if a normal part of u with that variance is replaced by `NORMAL_RULE`'s points."""
        if not variance:
            return 0.0
        shares = np.minimum(variance / np.maximum(self._deviations**2, variance), 1 - _LEAST_VARIANCE)
        terms = (w * _normal_density(self._scores, node * np.sqrt(shares), 1 - shares) for node, w in NORMAL_RULE)
        averaged = sum(terms)
        return math.fabs(self._integrands @ (averaged - _normal_density(self._scores)))


def _in_one_state(tree: Node, components: Sequence[int]) -> Node:
    """Writes each component as its usual value plus a slope times the leading component's deviation."""
    deviation = apply("subtract", variable("state"), variable("usual state"))
    for component in components:
        moved = apply("multiply", variable(f"slope {component}"), deviation)
        tree = substituted(tree, UNKNOWNS[component], apply("add", variable(f"usual {component}"), moved))
    return tree


def tails_along_lines(
    tree: Node, at: Mapping[str, Floats], weights: Floats, marginals: Sequence[Quantiles], parts: float
) -> Iterator[Tails]:
    """Yields a system's tails along lines in its state space, since the model has one dimension.

    Each component deviates alone. An event may need several at once, so the others also move with it, and against it.
    """
    read, middle = components_in(tree) or [0], len(marginals[0].scores) // 2
    usual = [quantiles.states[middle] for quantiles in marginals]
    widths = [quantiles.normal_states[middle + 1] - quantiles.normal_states[middle - 1] for quantiles in marginals]
    for leading in read:
        others = [component for component in read if component != leading]
        line = substituted(_in_one_state(tree, others), UNKNOWNS[leading], variable("state"))
        for sign in (0, 1, -1) if others and depends_on_an_event(tree) else (0,):
            known = {"usual state": usual[leading], **{f"usual {other}": usual[other] for other in others}}
            unit = np.where(widths[leading] > 0, widths[leading], np.inf)
            known |= {f"slope {other}": sign * widths[other] / unit for other in others}
            in_u = substituted(line, "state", variable("u"))
            yield Tails.of(in_u, {**at, **known}, weights, marginals[leading], parts)
