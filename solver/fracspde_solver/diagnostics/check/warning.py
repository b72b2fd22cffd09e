"""Compares the check's errors with their thresholds, for a result's `bias`, `too-few-steps` and `too-few-modes`."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracspde_solver.diagnostics.check import advice, bias, coupled_runs
from fracspde_solver.diagnostics.check.bias import TINY, BiasEstimate
from fracspde_solver.diagnostics.check.coupled_runs import LOST_IN_SPACE, LOST_IN_TIME, MODES, MOMENTS, NOISE, STEPS
from fracspde_solver.diagnostics.check.design import Design
from fracspde_solver.diagnostics.check.subsampling import SUBSAMPLING, SubsampledErrors
from fracspde_solver.diagnostics.check.thresholds import Thresholds, thresholds_for
from fracspde_solver.diagnostics.rounding_growth import rounding_warning
from fracspde_solver.errors import Notice
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Moments, Summary

# A cause is named only if it has this share of the error, since removing a smaller one would not help.
_BLAMED_SHARE = 0.3
# Advice aims at this share of the threshold, so that steps and modes together stay under it.
_AIM = 0.3
# An error of this share of the scale is beyond any order of convergence, and may be the start of a blow-up.
_PREASYMPTOTIC_SHARE = 0.25
# Rounding is noted only once it is large. It is taken to have mattered from this share of that time.
_TRUSTED_SHARE_OF_TIME = 0.5

_MAY_BLOW_UP = "If more steps do not settle it, the equation itself may blow up."
_BETWEEN_STEPS = "A maximum or a first time is seen only at the steps, and that error falls slowly."


class _Place(NamedTuple):
    output: int
    statistic: int


@dataclass(frozen=True)
class Assessment:
    """What the check says of a finished simulation. Arrays are [output time, statistic]."""

    design: Design
    summary: Summary  # with the check's moments and notes
    statistics: Moments  # the simulation's own, of its statistics
    times: list[float]

    @cached_property
    def _subsampled(self) -> SubsampledErrors:
        return SubsampledErrors(self.design.job, self.summary, self.statistics, np.array(self.times))

    @cached_property
    def _estimate(self) -> BiasEstimate:
        of_coupled = bias.estimate_bias(self.design, self.summary.moments[MOMENTS], self.statistics.mean)
        if coupled_runs.AT_DRIFT_ORDER in self.summary.moments:
            moments = self.summary.moments[coupled_runs.AT_DRIFT_ORDER]
            of_coupled = bias.larger_of(of_coupled, bias.estimate_bias(self.design, moments, self.statistics.mean))
        of_coupled = bias.with_missed_variance(self.design, self.summary, of_coupled)
        return (
            bias.with_subsampling(of_coupled, self._subsampled) if SUBSAMPLING in self.summary.moments else of_coupled
        )

    @cached_property
    def _errors_of_the_start(self) -> Floats:
        errors = np.zeros_like(self.statistics.mean)
        if SUBSAMPLING in self.summary.moments:
            errors[:, self.design.job.qoi.functional_columns] = self._subsampled.of_the_start()
        return errors

    def _own_order(self, place: _Place, cause: int) -> float:
        """Returns a functional's order of convergence in the steps or the modes. Other statistics get infinity."""
        columns = self.design.job.qoi.functional_columns
        if place.statistic not in columns:
            return math.inf
        ratios = self._subsampled.ratio_with_steps if cause == STEPS else self._subsampled.ratio_with_modes
        ratio = ratios[place.output, columns.index(place.statistic)]
        return -math.log2(ratio) if ratio else math.inf

    @cached_property
    def _thresholds(self) -> Thresholds:
        return thresholds_for(self.design, self.summary.moments[MOMENTS], self.statistics)

    def _lost_at(self, note: str) -> float:
        """Returns the time at which the run of that note overflowed, or infinity."""
        return float(self.summary.notes.get(note, math.inf))

    @property
    def _horizon(self) -> float:
        """From this time on nothing is blamed on steps or modes, since any two runs separate while rounding grows."""
        growth = self.summary.notes.get(coupled_runs.GROWN)
        return _TRUSTED_SHARE_OF_TIME * float(growth[0]) if growth else math.inf

    @property
    def bias(self) -> Floats:
        """Returns each error. After a coupled run has overflowed, it is at least the statistic's scale."""
        measured = np.maximum(self._estimate.total, self._errors_of_the_start)
        lost_at = min(self._lost_at(LOST_IN_TIME), self._lost_at(LOST_IN_SPACE))
        if lost_at == math.inf:
            return measured
        is_unknown = np.array(self.times)[:, None] >= min(lost_at, self.times[-1])
        return np.where(is_unknown, np.maximum(measured, self._thresholds.scale), measured)

    def warnings(self) -> list[Notice]:
        growth = self.summary.notes.get(coupled_runs.GROWN)
        notices = [rounding_warning(*growth)] if growth else []
        if detail := self._lost_in_time() or self._error_of_steps():
            notices.append(Notice(code="too-few-steps", detail=detail))
        # The warning no-limit says all that there is to say of the modes.
        has_said = self.design.job.equation.drift_divergence
        if not has_said and (detail := self._lost_in_space() or self._error_of_modes()):
            notices.append(Notice(code="too-few-modes", detail=detail))
        if detail := self._overshoot_at_the_start():
            notices.append(Notice(code="unresolved-formula", detail=detail))
        return notices

    def _overshoot_at_the_start(self) -> str | None:
        errors = self._errors_of_the_start
        for output, statistic in np.argwhere(errors > self._thresholds.limit)[-1:]:
            return (
                f"At t = 0 the series of the initial data overshoots the data. That moves "
                f"{self.design.job.qoi.names()[statistic]} at t = {self.times[output]:.6g} by about "
                f"{errors[output, statistic]:.2g}. Beside a jump, or a wall that the data does not fit, more modes do "
                "not help: smooth the data there, or leave t = 0 out, as in time_max((t > 0)*sup(u))."
            )
        return None

    def _lost_in_time(self) -> str | None:
        time = self._lost_at(LOST_IN_TIME)
        if time >= self._horizon:
            return None
        return (
            f"Too few steps: a check of this job at {self.design.own_steps} and {self.design.other_steps} steps "
            f"blew up by t = {time:.6g}, so no statistic from then on is to be trusted. "
            f"{advice.steps_after_a_blow_up(self.design.job)} {_MAY_BLOW_UP}"
        )

    def _lost_in_space(self) -> str | None:
        """If the run with the same steps on the job's own modes overflowed too, the steps are to blame."""
        time = self._lost_at(LOST_IN_SPACE)
        if time >= self._horizon or LOST_IN_TIME in self.summary.notes:
            return None
        return (
            f"Too few modes: a check of this job on other modes blew up by t = {time:.6g}, "
            f"so no statistic from then on is to be trusted. "
            f"Try modes {advice.scaled_modes(self.design.job.stepped.modes, 2)}, and more steps."
        )

    def _error_of_steps(self) -> str | None:
        place = self._worst_place(STEPS)
        if place is None:
            return None
        remedy = advice.more_steps(self.design.job, self._excess(place, STEPS), self._own_order(place, STEPS))
        sentences = [self._finding(place, "steps"), remedy]
        if self._own_order(place, STEPS) < 1:
            sentences.insert(1, _BETWEEN_STEPS)
        elif self._estimate.parts[*place, STEPS] > _PREASYMPTOTIC_SHARE * self._thresholds.scale[place.statistic]:
            sentences.append(_MAY_BLOW_UP)
        return " ".join(sentences)

    def _error_of_modes(self) -> str | None:
        place = self._worst_place(MODES, NOISE)
        if place is None:
            return None
        job = self.design.job
        of_modes = self._excess(place, MODES)
        of_noise = self._excess(place, NOISE)
        sentences = [self._finding(place, "modes")]
        if not job.equation.has_limit_at(self.times[place.output]):
            return f"{sentences[0]} It has no limit as modes grow, so no number of them would do."
        remedies = []
        if of_modes > 1:
            remedies.append(advice.more_modes(job, of_modes, self.summary.notes.get(coupled_runs.ENOUGH_MODES)))
        if of_noise > 1 or not remedies:  # A warning always has some advice.
            order = self._own_order(place, NOISE)
            remedies.append(advice.more_noise_modes(job, of_noise, self.times[place.output], order))
        # Without noise_modes both would name a count of modes.
        sentences += remedies if advice.takes_noise_modes(job) else [remedies[-1 if of_noise > of_modes else 0]]
        return " ".join(sentences)

    def _is_too_far(self) -> NDArray[np.bool_]:
        """Marks the errors that are over the threshold, significant, and not due to amplified rounding."""
        is_early = np.array(self.times)[:, None] < self._horizon
        return is_early & self._estimate.is_significant & (self._estimate.total > self._thresholds.limit)

    def _worst_place(self, *causes: int) -> _Place | None:
        """Finds the time and statistic at which these causes are to blame and most exceed the threshold."""
        parts = self._estimate.parts
        blamed = parts[..., causes].sum(axis=-1)
        is_due = self._is_too_far() & (blamed > _BLAMED_SHARE * parts.sum(axis=-1))
        if MODES in causes:  # The warning no-limit speaks for these.
            is_due[:, self.design.job.divergent_columns] = False
        if not is_due.any():
            return None
        with np.errstate(over="ignore"):
            in_limits = is_due * blamed / np.maximum(self._thresholds.limit, TINY)
        output, statistic = np.unravel_index(np.argmax(in_limits), in_limits.shape)
        return _Place(int(output), int(statistic))

    def _excess(self, place: _Place, cause: int) -> float:
        """Returns the factor by which that cause's error should fall."""
        return float(self._estimate.parts[*place, cause] / max(_AIM * self._thresholds.limit[place], TINY))

    def _finding(self, place: _Place, what: str) -> str:
        name = self.design.job.qoi.names()[place.statistic]
        has_limit = self.design.job.equation.has_limit_at(self.times[place.output])
        other_value = "the equation's own value" if has_limit else f"its value with more {what}"
        return (
            f"Too few {what}: at t = {self.times[place.output]:.6g}, {name} is {self.statistics.mean[place]:.4g}, "
            f"which is about {self._estimate.total[place]:.2g} from {other_value}."
        )
