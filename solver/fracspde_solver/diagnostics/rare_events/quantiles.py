"""Extrapolates the quantile function of u at a point: U(z), which u exceeds as rarely as a standard normal exceeds z.

Samples give U for the normal scores |z| ≤ 2. Beyond, dU/dz = (a + s |g(U)|) · A(U). So the tails are normal where g is
constant, and lognormal where it is linear. A is the factor by which f′(U) widens or narrows the distribution, which
lets a path leave a well.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.randomness import random_modes
from fracspde_solver.equation.steepness import barriers
from fracspde_solver.formula.algebra.terms import degree
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, UNKNOWNS, evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.box import Box
from fracspde_solver.space.mode_sums import mode_sizes

SAMPLED_SCORE = 2
SCORE_STEP = 0.25

_SIDES = np.array([[-1.0], [1.0]])
# A widening by less than this is left to the margin. With the most, a path crosses a barrier within one unit of z.
_LEAST_WIDENING, _MOST_WIDENING = 1.5, 16
# A g that grows faster than u would reach infinity at a finite z. U grows by at most e to this power in a unit of z.
_FASTEST_GROWTH = 4
# A lognormal's samples usually show too small a variance, and the more so the larger the spread k of its logarithm.
_UNDERSTATED = 0.2
# One level does not change the spread by more than this, whatever its few samples say.
_MOST_SCALING = 2
_LARGEST_STATE = 1e60
_TINY = 1e-300


class CentralRange(NamedTuple):
    """The quantiles U(−2), U(0) and U(2) at each place."""

    low: Floats
    middle: Floats
    high: Floats

    @classmethod
    def of_samples(cls, states: Floats) -> "CentralRange":
        """Estimates the quantiles from states that are [sample, place]."""
        beyond = math.erfc(SAMPLED_SCORE / math.sqrt(2)) / 2
        return cls(*np.quantile(states, [beyond, 0.5, 1 - beyond], axis=0))

    def moved_like(self, before: Floats, after: Floats) -> "CentralRange":
        """Shifts and scales the quantiles as some samples move from `before` to `after`. Both are [sample, place]."""
        middle = self.middle + np.median(after - before, axis=0)
        old, new = (np.abs(states - np.median(states, axis=0)).mean(axis=0) for states in (before, after))
        scale = np.clip(np.divide(new, old, out=np.ones_like(old), where=old > 0), 1 / _MOST_SCALING, _MOST_SCALING)
        low, high = middle + scale * (self.low - self.middle), middle + scale * (self.high - self.middle)
        return CentralRange(low, middle, high)

    def with_normal(self, variance: Floats | float) -> "CentralRange":
        """Approximates the quantiles of u plus an independent normal."""
        added = SAMPLED_SCORE * np.sqrt(variance)
        below, above = np.hypot(self.middle - self.low, added), np.hypot(self.high - self.middle, added)
        return CentralRange(self.middle - below, self.middle, self.middle + above)


class Quantiles(NamedTuple):
    """`states` is U at the `scores`, as [score, place]. `normal_states` is what U would be if the tails were normal."""

    scores: Floats
    states: Floats
    normal_states: Floats


def _logarithmic_mean(a: Floats, b: Floats) -> Floats:
    """Returns (b − a)/log(b/a), which is an interval's length over ∫ du/g if g goes linearly from a to b."""
    return np.where(np.isclose(a, b, atol=0), a, np.nan_to_num((b - a) / np.log(b / a)))


def independent_parts(equation: Equation, box: Box, time: float) -> float:
    """Estimates how many parts of the box vary independently, as (Σ v)²/Σ v² over the modes' variances v."""
    counts = [1.0 for noise in equation.noise.random_parts if not noise.eigenvalues]
    for source in random_modes(equation):
        variances = mode_sizes(source.formula, box, source.subject) ** 2 * source.variance(box.eigenvalues(), time)
        if variances.max() > 0:
            shares = variances / variances.max()
            counts.append(float(shares.sum() ** 2 / np.sum(shares**2)))
    return min(counts, default=1.0)


@dataclass(frozen=True)
class TailModel:
    """Extrapolates one component's quantiles from its f and g. `places` has the other components' usual values too."""

    equation: Equation
    box: Box
    places: Mapping[str, Floats]
    time: float
    number: int = 0

    @property
    def _component(self) -> Component:
        return self.equation.components[self.number]

    def _g(self, states: Floats) -> Floats:
        """Returns the root mean square of g over the time so far."""
        factor, unknown = self._component.noise.factor, self._component.unknown
        times = self.time * np.array([1 / 6, 1 / 2, 5 / 6] if "t" in factor.variables else [1])
        squares = sum(evaluate(factor, {**self.places, "t": time, unknown: states}) ** 2 for time in times)
        return np.asarray(np.sqrt(np.nan_to_num(squares / len(times) + np.zeros_like(states))))

    def _f(self, states: Floats) -> Floats:
        known: dict[str, Floats | float] = {**self.places, **dict.fromkeys(DERIVATIVE_PLACES, 0.0), "t": self.time / 2}
        return evaluate(self._component.reaction, known | {self._component.unknown: states})

    def _size_under(self, derivatives: Floats, slowest_decay: float) -> Floats:
        """Returns √((e^k − 1)/k) with k = 2 (f′ − μ) t, by which a linear reaction scales the standard deviation."""
        rates, caputo = derivatives - slowest_decay, self.equation.caputo
        if caputo:  # A derivative f′ grows a mode at the rate f′^(1/(β + a)).
            rates = np.where(rates > 0, np.abs(rates) ** (1 / caputo.reaction_power), rates)
        exponent = np.clip(2 * rates * self.time, -1e100, 200)
        return np.asarray(np.sqrt(np.where(exponent == 0, 1, np.expm1(exponent) / exponent)))

    def _largest_log_spread(self) -> float:
        """Returns the standard deviation that log u would have if g were u."""
        return math.sqrt(self._component.noise.increment_variance(self.box, self.time))

    def central_quantiles(self, mean: Floats, variance: Floats) -> CentralRange:
        """Fits to these moments a shifted lognormal, which starts where g's tangent is 0."""
        deviation = np.sqrt(variance)
        with np.errstate(all="ignore"):
            rise = (self._g(mean + 1e-3 * deviation) - self._g(mean - 1e-3 * deviation)) / 2e-3
            most = np.abs(rise) / deviation * self._largest_log_spread()
            sampled = np.sqrt(np.log1p((rise / self._g(mean)) ** 2))
            k = np.clip(np.nan_to_num(np.minimum(sampled * (1 + _UNDERSTATED * sampled), most)), 1e-6, 10)
            unit = np.copysign(deviation / np.sqrt(np.expm1(np.fmin(k, np.maximum(sampled, 1e-6)) ** 2)), rise)
        k = np.copysign(k, rise)
        scores = np.array([[-SAMPLED_SCORE], [0], [SAMPLED_SCORE]])
        return CentralRange(*(mean + unit * np.expm1(k * scores - k**2 / 2)))

    def quantiles(self, central: CentralRange, last_score: float, margin: float) -> Quantiles:
        """Extrapolates up to `last_score`. The distribution is widened by `margin`, as far as the noise allows."""
        scores = np.arange(0, last_score + SCORE_STEP, SCORE_STEP)
        speed = margin * np.abs(np.stack([central.low, central.high]) - central.middle) / SAMPLED_SCORE
        normal = central.middle + _SIDES * speed * scores[:, None, None]  # [score, side, place]
        component = self._component
        is_linear = degree(component.reaction, component.unknown) <= 1
        is_normal = is_linear and component.unknown not in component.noise.factor.variables
        with np.errstate(all="ignore"):
            states = normal if is_normal else self._continued(central, speed, margin, scores)

        if limits := barriers(self.equation).get(self.number):
            # What the samples show beyond a barrier is the steps' error, but they do show it.
            states = np.clip(states, np.minimum(limits.low, central.low), np.maximum(limits.high, central.high))

        def both_sides(both: Floats) -> Floats:
            return np.concatenate([both[:0:-1, 0], both[:, 1]])

        return Quantiles(np.concatenate([-scores[:0:-1], scores]), both_sides(states), both_sides(normal))

    def _continued(self, central: CentralRange, sampled_speed: Floats, margin: float, scores: Floats) -> Floats:
        """Integrates dU/dz outwards, as [score, side, place]. A step is exact if dU/dz is linear in U."""
        middle, edges = np.stack([central.middle] * 2), np.stack([central.low, central.high])
        g_middle, g_edges = self._g(middle), self._g(edges)
        usual_g = _logarithmic_mean(g_middle, g_edges)
        grows = self._component.unknown in self._component.noise.factor.variables
        s = np.minimum(sampled_speed / np.maximum(usual_g, _TINY), self._largest_log_spread()) * grows
        a = np.maximum(sampled_speed - margin * s * usual_g, 0)
        fastest = np.fmax(s * np.abs((g_edges - g_middle) / (edges - middle)), _FASTEST_GROWTH)

        slowest_decay = float(self._component.linear_symbol.on(self.box).min())
        f_middle = self._f(middle)
        usual_size = self._size_under((self._f(edges) - f_middle) / (edges - middle), slowest_decay)

        def speed(states: Floats, widening: Floats | float) -> Floats:
            driven = a + s * self._g(states) if grows else a
            # f may undo g's growth, but is not trusted to make a tail thinner than a normal one.
            widened = np.maximum(driven * widening, np.minimum(driven, sampled_speed))
            return np.asarray(np.minimum(widened, _MOST_WIDENING * sampled_speed + fastest * np.abs(states - middle)))

        path, f_before = [middle], f_middle
        widening: Floats | float = 1.0
        for score in scores[1:]:
            before = path[-1]
            first = speed(before, widening)
            exponent = 2 * (speed(before + _SIDES * SCORE_STEP / 2 * first, widening) / first - 1)
            step = SCORE_STEP * first * np.where(np.abs(exponent) > 1e-9, np.expm1(exponent) / exponent, 1)
            states = np.clip(before + _SIDES * step, -_LARGEST_STATE, _LARGEST_STATE)
            path.append(states)
            f = self._f(states)
            if score >= SAMPLED_SCORE:
                # The secant from the median still sees a jump in f that the local secant has passed.
                derivatives = np.fmax((f - f_before) / (states - before), (f - f_middle) / (states - middle))
                ratio = np.nan_to_num(self._size_under(derivatives, slowest_decay) / usual_size, nan=1)
                widening = np.minimum(ratio, np.clip(ratio / _LEAST_WIDENING, 1, _MOST_WIDENING))
            f_before = f
        return np.array(path)


def tail_models(equation: Equation, box: Box, at: Mapping[str, Floats], time: float, usual: Floats) -> list[TailModel]:
    """Returns a model for each component, in which the others keep their `usual` values, [component, place]."""
    places = {**at, **dict(zip(UNKNOWNS, usual, strict=False))}
    return [TailModel(equation, box, places, time, component.number) for component in equation.components]
