"""What is known of an expectation's errors from its formulas, and which its samples might not show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.doubts.overshoot import error_at_places
from solver.doubts.unseen.reach import Dynamics, Spread, independent_parts
from solver.doubts.unseen.tails import Tails
from solver.equation.steepness import STEEP_ORDER, is_crossed_steeply
from solver.formula.algebra import JUMPS
from solver.formula.tree import Node, variable, walk
from solver.kernels.arrays import Floats
from solver.multilevel.levels import Level
from solver.multilevel.subject import Subject, quadrature_of
from solver.space.box import AXES

# A mean that rarer states carry is far beyond any number of samples.
_LAST_SCORE = 12
# About two standard errors of a spread from the kept samples.
_MARGIN = 1.12


class States(NamedTuple):
    """u at the watched positions in the first samples, as [sample, position]."""

    of_base: Floats
    of_corrections: list[tuple[Floats, Floats]]  # the first few levels' coarser and finer runs

    def spread(self) -> Spread:
        """The base's, moved to where the levels lead: its own errors may keep an event out of its reach."""
        spread = Spread.of_samples(self.of_base)
        # At order one, all further corrections add up to the last one once more.
        for coarser, finer in self.of_corrections + self.of_corrections[-1:]:
            spread = spread.moved_like(coarser, finer)
        return spread


@dataclass(frozen=True)
class Priors:
    jumps: Floats  # for each quantity, how far a jump in u that no sample has met might move it
    grain: Floats  # for each quantity, an error that the finest levels may share
    least_ratio: float  # of a correction to the one before: they are known to fall no faster
    tails: Sequence[Tails] = ()  # for each quantity, if anything is random


def _jumps_in_u(observable: Node) -> bool:
    return any(node.op in JUMPS and "u" in node.variables for node in walk(observable))


def _jump_sizes(subject: Subject) -> Floats:
    """A jump is taken to have the height 1, so it can move an integral by the box's volume. A probe has none."""
    jumps = [_jumps_in_u(observable) for observable in subject.watch.observables.values()]
    probes = [False] * len(subject.watch.points)
    return np.where([*jumps, *probes], float(math.prod(subject.equation.lengths)), 0.0)


def _fall_of_the_noise_left_out(finest: Level) -> float:
    """Where the noise beyond the modes cannot be counted, the corrections fall no faster than it does."""
    equation = finest.subject.equation
    next_rung = finest.rung.at(finest.rung.number + 1)
    now = equation.unknown_variance(equation.box(finest.rung.modes))
    then = equation.unknown_variance(equation.box(next_rung.modes))
    return then / now if then < now else 0.0


def _tail_variance(level: Level) -> float:
    """At a point, of the noise beyond the level's modes that observables are averaged over."""
    equation = level.subject.equation
    return equation.component.noise.tail(level.box).variance(equation.final_time) / level.box.volume


@lru_cache(maxsize=8)
def _tails(level: Level, seen_spread: bytes) -> list[Tails]:
    """The spread is that on this level's modes. They are remembered, since every round asks for them again."""
    equation, watch, time = level.subject.equation, level.subject.watch, level.subject.equation.final_time
    positions, weights = level.watched_positions, level.places.weights
    at = {**dict(zip(AXES, positions.T, strict=False)), "t": np.full(len(positions), time)}
    spread = Spread(*np.frombuffer(seen_spread).reshape(-1, len(positions))).with_normal(_tail_variance(level))
    reach = Dynamics(equation, level.box, at, time).reach(spread, _LAST_SCORE, _MARGIN)
    parts = independent_parts(equation, level.box, time)

    def tails_on(columns: slice, tree: Node, weights: Floats, parts: float) -> Tails:
        own = reach._replace(states=reach.states[:, columns], normal_states=reach.normal_states[:, columns])
        return Tails.of(tree, {name: values[columns] for name, values in at.items()}, weights, own, parts)

    integrals = [tails_on(slice(len(weights)), tree, weights, parts) for tree in watch.observables.values()]
    probes = range(len(weights), len(positions))
    return integrals + [tails_on(slice(at, at + 1), variable("u"), np.ones(1), 1) for at in probes]


def _errors_of_overshoot(base: Level, states: Floats, depth: float) -> Floats:
    equation, weights = base.subject.equation, base.places.weights
    at, (at_places, at_probes) = base.places.at(equation.final_time), np.hsplit(states, [len(weights)])
    trees = base.subject.watch.observables.values()
    integrals = [error_at_places(equation, tree, at, at_places, depth).mean(axis=0) @ weights for tree in trees]
    return np.append(integrals, error_at_places(equation, variable("u"), {}, at_probes, depth).mean(axis=0))


def priors_of(levels: Sequence[Level], states: States | None, overshoot: float) -> Priors:
    """`states` and `overshoot` are those of the `Ladder`."""
    base, finest = levels[0], levels[-1]
    sizes = _jump_sizes(finest.subject)
    least_ratio = max(
        _fall_of_the_noise_left_out(finest), is_crossed_steeply(finest.subject.equation) * 2**-STEEP_ORDER
    )
    if states is None:
        # With no noise to blur them, the two ends of a jump are each known only to an interval of the quadrature.
        intervals = min(quadrature_of(finest.box).intervals)
        return Priors(jumps=np.zeros_like(sizes), grain=2 * sizes / intervals, least_ratio=least_ratio)
    tails = _tails(levels[len(states.of_corrections)], np.array(states.spread()).tobytes())
    # The three points that stand for the noise beyond the modes reach no rare state, on any level.
    variance = _tail_variance(finest)
    grain = np.array([each.error_of_averaging(variance) for each in tails])
    if overshoot:
        grain += _errors_of_overshoot(base, states.of_base, overshoot)
    return Priors(jumps=sizes, grain=grain, least_ratio=least_ratio, tails=tails)
