"""What is known of an expectation's errors from its formulas alone, and which its samples might not show."""

import math
from dataclasses import dataclass

import numpy as np

from solver.formula.tree import Node, walk
from solver.kernels.arrays import Floats
from solver.multilevel.levels import Level, Subject, quadrature_of

_JUMPS = {"less", "less_equal", "equal", "not_equal", "where", "sign", "floor", "ceil"}


@dataclass(frozen=True)
class Priors:
    unseen: Floats  # for each quantity, how far an event that no sample has met might move it
    grain: Floats  # for each quantity, an error that the finest levels may share
    least_ratio: float  # of a correction to the one before: they are known to fall no faster


def _jumps_in_u(observable: Node) -> bool:
    return any(node.op in _JUMPS and "u" in node.variables for node in walk(observable))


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


def priors_up_to(finest: Level) -> Priors:
    sizes = _jump_sizes(finest.subject)
    least_ratio = _fall_of_the_noise_left_out(finest)
    if finest.subject.equation.is_random:
        return Priors(unseen=sizes, grain=np.zeros_like(sizes), least_ratio=least_ratio)
    # With no noise to blur them, the two ends of a jump are each known only to an interval of the quadrature.
    intervals = min(quadrature_of(finest.box).intervals)
    return Priors(unseen=np.zeros_like(sizes), grain=2 * sizes / intervals, least_ratio=least_ratio)
