"""The reductions in time (integral, maximum, minimum and first time), and the error of a sampled maximum.

A reduction takes in many steps at once, and returns a new state. `times` is [step], and `values` is [step, sample].
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.kernels.arrays import Floats, Integers

# The error of a sampled maximum is judged from so many values on each side of it.
NEIGHBOURS = 2


def peak_window(peaks: Integers, count: int) -> Integers:
    """Returns the indices around each sample's peak, as [neighbour, sample]. Beyond an end, the end repeats."""
    return np.asarray(np.clip(peaks + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)[:, None], 0, count - 1))


def peak_error(around: Floats) -> Floats:
    """Bounds how far the true maximum exceeds the sampled one, from the equally spaced values in a `peak_window`.

    A parabola rises by at most an eighth of its second difference. Beside a jump that says nothing, and the function
    is taken to go on as it does on its smooth side.
    """
    curvatures = np.abs(np.diff(around, 2, axis=0)) / 8
    least_drop = around[NEIGHBOURS] - np.maximum(around[NEIGHBOURS - 1], around[NEIGHBOURS + 1])
    return np.asarray(np.minimum(curvatures[1], curvatures.min(axis=0) + least_drop))


class TimeReduction(ABC):
    @classmethod
    @abstractmethod
    def at_the_start(cls, value: Floats) -> Self:
        """Returns the state at t = 0, from the value there."""

    @abstractmethod
    def after(self, times: Floats, values: Floats) -> Self: ...

    @abstractmethod
    def result(self, time: float, bounds_peaks: bool) -> Floats:
        """Returns the value at the last step's `time`, or with `bounds_peaks` its bound between the steps."""


@dataclass(frozen=True)
class _Integral(TimeReduction):
    total: Floats
    time: float
    last: Floats

    @classmethod
    def at_the_start(cls, value: Floats) -> Self:
        return cls(0 * value, 0.0, value)

    def after(self, times: Floats, values: Floats) -> Self:
        """The trapezoidal rule: each value counts for half of the step before it, and half of the one after."""
        halves = np.diff(times, prepend=self.time) / 2
        weights = halves + np.append(halves[1:], 0)
        added = halves[0] * self.last + np.einsum("k,ks->s", weights, values)
        return type(self)(self.total + added, times[-1], values[-1].copy())

    def result(self, time: float, bounds_peaks: bool) -> Floats:
        return self.total


@dataclass(frozen=True)
class _Maximum(TimeReduction):
    """The running maximum of `sign` times the values."""

    best: Floats
    around: Floats  # the values in the window of the best
    recent: Floats  # the last ones, since a window may reach across two runs of steps

    sign: ClassVar[int] = 1

    @classmethod
    def at_the_start(cls, value: Floats) -> Self:
        repeated = np.tile(cls.sign * value, (2 * NEIGHBOURS + 1, 1))
        return cls(repeated[0], repeated, repeated[1:])

    def after(self, times: Floats, values: Floats) -> Self:
        joined = np.concatenate([self.recent, self.sign * values])
        peak = NEIGHBOURS + joined[NEIGHBOURS:].argmax(axis=0)
        around = joined[peak_window(peak, len(joined)), np.arange(joined.shape[1])]
        best = around[NEIGHBOURS]
        around = np.where(best >= self.best, around, self.around)
        return type(self)(np.maximum(best, self.best), around, joined[-len(self.recent) :])

    def result(self, time: float, bounds_peaks: bool) -> Floats:
        return self.sign * (self.best + peak_error(self.around) if bounds_peaks else self.best)


class _Minimum(_Maximum):
    sign = -1


@dataclass(frozen=True)
class _FirstTime(TimeReduction):
    when: Floats  # infinite until the condition has held
    time: float
    step: float

    @classmethod
    def at_the_start(cls, value: Floats) -> Self:
        return cls(np.where(value != 0, 0.0, np.inf), 0.0, 0.0)

    def after(self, times: Floats, values: Floats) -> Self:
        holds = values != 0
        when = np.where(holds.any(axis=0), times[holds.argmax(axis=0)], np.inf)
        return type(self)(np.minimum(self.when, when), times[-1], self.step or times[0])

    def result(self, time: float, bounds_peaks: bool) -> Floats:
        when = np.maximum(self.when - bounds_peaks * self.step, 0)
        return np.where(when < self.time, when, time)


TIME_REDUCTIONS: dict[str, type[TimeReduction]] = {
    functionals.TIME_INTEGRAL: _Integral,
    functionals.TIME_MAX: _Maximum,
    functionals.TIME_MIN: _Minimum,
    functionals.FIRST_TIME: _FirstTime,
}
