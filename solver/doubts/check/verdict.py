"""From the twins' differences to each statistic's `bias`, and to the warnings that it calls for."""

import math

import numpy as np

from solver.doubts.check import twins
from solver.doubts.check.design import Design
from solver.doubts.check.twins import MODES, NOISE, OWN, SIZE, STEPS
from solver.doubts.rounding import rounding_warning
from solver.errors import Notice
from solver.kernels.arrays import Floats
from solver.statistics.summary import Moments, Summary

# An error must be told over 2% of the scale and three standard errors, and must not be under 0.5% or one. The
# estimate is good to a factor of about two, so the line is drawn midway.
_SCALE_SHARE, _STANDARD_ERRORS = 0.01, 1.7
# The twins' own standard errors by which a difference must stand out; with few paths, no more can be asked.
_SIGNIFICANCE, _SIGNIFICANCE_OF_FEW, _FEW_PATHS = 3.5, 2.5, 8
# Parts of opposite sign are not known well enough to cancel further than this.
_LEAST_UNCANCELLED = 0.2
# A part is named if it has this share of the error, and advice aims at this share of the line.
_BLAMED_SHARE, _AIM = 0.3, 0.3
_LARGEST_ADVISED_FACTOR, _MOST_NOISE_MODES = 64, 2**24


def _doublings(excess: float, order: float) -> int:
    """The power of two by which a count must grow for an error of that order to fall by `excess`."""
    return 1 << max(1, math.ceil(min(math.log2(max(excess, 1)) / order, 62)))


class Verdict:
    """Arrays are [output time, statistic]. `job` has the simulation's own moments of them."""

    def __init__(self, design: Design, summary: Summary, job: Moments, times: list[float]) -> None:
        self._design, self._subject, self._times = design, design.subject, times
        self._grown = summary.notes.get(twins.GROWN)
        self._lost = {note: summary.notes[note] for note in twins.LOST if note in summary.notes}
        # While rounding grows, any two runs part, whatever their steps and modes.
        self._horizon = self._grown[0] / 2 if self._grown else math.inf
        moments = summary.moments[twins.MOMENTS]
        watch = self._subject.watch
        self._mean = job.mean[:, : watch.scalars]
        self._scale = np.full(watch.scalars, math.sqrt(self._mean[:, 0].max() / self._subject.stepped.volume))
        self._scale[0] = self._mean[:, 0].max()
        sizes = np.maximum(moments.mean[..., SIZE].max(axis=0), np.abs(self._mean).max(axis=0))
        self._scale[watch.integral_columns] = sizes[watch.integral_columns]

        variance = np.zeros_like(self._mean)
        if job.variance is not None:
            variance = job.variance[:, : watch.scalars]
        elif moments.variance is not None:
            variance = self._at_outputs(moments.variance[..., OWN, OWN])
        self._line = np.maximum(_SCALE_SHARE * self._scale, _STANDARD_ERRORS * np.sqrt(variance / job.count))

        parts, covariance = self._parts_of(moments)
        significance = _SIGNIFICANCE if moments.count >= _FEW_PATHS else _SIGNIFICANCE_OF_FEW
        part_stderr = np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0))
        # A part that is lost in the twins' sampling error is shrunk, so that it does not pass for an error.
        weights = 1 - np.minimum(1, np.sqrt(significance) * part_stderr / np.maximum(np.abs(parts), 1e-300)) ** 2
        shrunk = weights * parts
        size = np.maximum(np.abs(shrunk.sum(axis=-1)), _LEAST_UNCANCELLED * np.abs(shrunk).sum(axis=-1))
        stderr = np.sqrt(np.maximum(np.einsum("...i,...ij,...j", weights, covariance, weights), 0))
        self._parts = np.abs(self._at_outputs(shrunk))
        self._measured = self._at_outputs(size)
        is_early = np.array(times)[:, None] < self._horizon
        self._is_clear = is_early & (self._measured >= significance * self._at_outputs(stderr))

    def _parts_of(self, moments: Moments) -> tuple[Floats, Floats]:
        """The parts' means, and the covariance of those.

        A difference often grows with the path's own value, whose mean the job knows far better than the twins do.
        Regression on it removes that share of their sampling error, which is most of it under multiplicative noise.
        """
        subject, mean = self._subject, moments.mean[..., :OWN]
        covariance = moments.comoment / max(moments.count - 1, 1) / moments.count
        has_same_law = self._design.refines and subject.whole.modes == subject.stepped.modes
        if not has_same_law or not _FEW_PATHS <= moments.count < subject.samples / 2:
            return mean, covariance[..., :OWN, :OWN]
        with_own, of_own = covariance[..., OWN, :OWN], covariance[..., OWN, OWN, None]
        slopes = np.divide(with_own, of_own, out=np.zeros_like(with_own), where=of_own > 0)
        outputs = np.searchsorted(subject.output_steps, np.array(self._design.looks) // 2)
        gap = self._mean[outputs] - moments.mean[..., OWN]
        residual = covariance[..., :OWN, :OWN] - slopes[..., None] * with_own[..., None, :]
        return mean + slopes * gap[..., None], residual * (moments.count - 1) / (moments.count - 3)

    def _at_outputs(self, values: Floats) -> Floats:
        """From the times at which the twins were compared, along the first axis."""
        known = np.array(self._design.looks) / self._design.common_steps
        wanted = np.array(self._subject.output_steps) / self._subject.steps
        return np.apply_along_axis(lambda column: np.interp(wanted, known, column), 0, values)

    @property
    def bias(self) -> Floats:
        """Once a twin is lost, nothing is known of a statistic but its scale."""
        if not self._lost:
            return self._measured
        is_unknown = np.array(self._times)[:, None] >= min(*self._lost.values(), self._times[-1])
        return np.where(is_unknown, np.maximum(self._measured, self._scale), self._measured)

    def _worst(self, *parts: int) -> tuple[int, int] | None:
        """The time and the statistic at which these parts are most to blame, if they are anywhere."""
        blamed = self._parts[..., parts].sum(axis=-1)
        is_due = self._is_clear & (self._measured > self._line) & (blamed > _BLAMED_SHARE * self._parts.sum(axis=-1))
        if not is_due.any():
            return None
        time, column = np.unravel_index(np.argmax(is_due * blamed / np.maximum(self._line, 1e-300)), blamed.shape)
        return int(time), int(column)

    def _excess(self, place: tuple[int, int], part: int) -> float:
        return float(self._parts[*place, part] / max(_AIM * self._line[place], 1e-300))

    def _finding(self, place: tuple[int, int], cause: str) -> str:
        time, column = place
        name = self._subject.watch.names()[column]
        return (
            f"Too few {cause}: at t = {self._times[time]:.6g}, {name} is {self._mean[place]:.4g}, "
            f"which is about {self._measured[place]:.2g} from the equation's own value."
        )

    def _step_detail(self) -> str | None:
        steps, place = self._subject.steps, self._worst(STEPS)
        unsettled = " If more steps do not settle it, the equation itself may blow up."
        if self._lost.get(twins.LOST_IN_TIME, math.inf) < self._horizon:
            return (
                f"Too few steps: a check of this job at {self._design.own_steps} and {self._design.twin_steps} steps "
                f"blew up by t = {self._lost[twins.LOST_IN_TIME]:.6g}, so no statistic from then on is to be trusted. "
                f"Try {4 * steps} steps.{unsettled}"
            )
        if place is None:
            return None
        factor = min(_doublings(self._excess(place, STEPS), self._subject.scheme.weak_order), _LARGEST_ADVISED_FACTOR)
        is_wild = self._parts[*place, STEPS] > self._scale[place[1]] / 4
        return f"{self._finding(place, 'steps')} Try {factor * steps} steps.{unsettled if is_wild else ''}"

    def _scaled_modes(self, counts: tuple[int, ...], factor: int) -> str:
        scaled = [factor * (count + 1) - 1 for count in counts]
        return str(scaled[0] if len(set(scaled)) == 1 else scaled)

    def _noise_advice(self, place: tuple[int, int]) -> str:
        equation, whole = self._subject.equation, self._subject.whole
        if equation.divergence:
            return "This noise has no limit as modes grow, so no number of them would do."
        before, after = (
            equation.component.noise.tail(equation.box([factor * count for count in whole.modes])).variance(
                self._times[place[0]]
            )
            for factor in (2, 4)
        )
        order = math.log2(before / after) if before > after > 0 else 1
        factor = _doublings(self._excess(place, NOISE), order)
        if math.prod(factor * (count + 1) for count in whole.modes) > _MOST_NOISE_MODES:
            return "More of the noise's modes are missing than noise_modes can hold; the kind expectation counts all."
        return f"The noise's further modes are missing: try noise_modes {self._scaled_modes(whole.modes, factor)}."

    def _mode_detail(self) -> str | None:
        modes, place = self._subject.stepped.modes, self._worst(MODES, NOISE)
        lost = self._lost.get(twins.LOST_IN_SPACE, math.inf)
        if lost < self._horizon and twins.LOST_IN_TIME not in self._lost:
            return (
                f"Too few modes: a check of this job on other modes blew up by t = {lost:.6g}, "
                f"so no statistic from then on is to be trusted. "
                f"Try modes {self._scaled_modes(modes, 2)}, and more steps."
            )
        if place is None:
            return None
        advice = []
        if self._excess(place, MODES) > 1:
            order = self._subject.equation.component.noise.order_in_modes
            factor = min(_doublings(self._excess(place, MODES), order), _LARGEST_ADVISED_FACTOR)
            advice.append(f"Try modes {self._scaled_modes(modes, factor)}.")
        if self._excess(place, NOISE) > 1 or not advice:
            advice.append(self._noise_advice(place))
        return " ".join([self._finding(place, "modes"), *advice])

    def warnings(self) -> list[Notice]:
        notices = [rounding_warning(*self._grown)] if self._grown else []
        details = {"too-few-steps": self._step_detail(), "too-few-modes": self._mode_detail()}
        return notices + [Notice(code=code, detail=detail) for code, detail in details.items() if detail]
