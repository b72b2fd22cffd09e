"""O(t) = ∫ K_b(t − s) dB(s), which is what the noise gives a mode under a Caputo derivative. B has any law.

On a grid, O_n = Σ w_(n−k) ΔB_k, where w is the mean of K_b over a step. Under white noise the increments' remainder
is independent of them, and a fresh normal at each step gives O its exact variance. Correlated noise gets none.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers, aligned_zeros, pad
from fracspde_solver.kernels.mittag_leffler import step_ends, step_integrals
from fracspde_solver.kernels.steps.history import History, convolution_passes, tabulate, weight_tables
from fracspde_solver.kernels.steps.updates import scale, scale_add
from fracspde_solver.noise.laws import filtered
from fracspde_solver.noise.laws.base import Footprint, Law, MuSigma, variances_of_sums
from fracspde_solver.noise.laws.coloured import Coloured
from fracspde_solver.noise.normals import Normals, Stream, mode_counters
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.space.box import Box


@dataclass(frozen=True)
class Subdiffusive(Law):
    motion: Law
    order: float  # β
    integration: float  # b

    @property
    def hurst(self) -> float:
        return self.motion.hurst

    @property
    def smoothing(self) -> float:
        return filtered.smoothing(self.order, self.integration, self.hurst)

    @property
    def smoothing_formula(self) -> str:
        return "α min(2, 2(β + b + H − 1)/β)"

    @property
    def of_motion(self) -> Law:
        return self.motion

    def motion_variance(self, time: float) -> float:
        return self.motion.motion_variance(time)

    def _unit_variances(self, mu: Floats, times: Floats) -> Floats:
        """Returns Var O for σ = 1, as [time, μ]."""
        if isinstance(self.motion, Coloured):
            return filtered.coloured_variances(self.order, self.integration, self.motion.theta, mu, times)
        return filtered.fractional_variance(self.order, self.integration, self.hurst, mu, times[:, None])

    def variance(self, strength: Floats, mu: Floats, time: float) -> Floats:
        return strength * self._unit_variances(mu.ravel(), np.array([time])).reshape(mu.shape)

    def weights(self, mu: Floats, tau: float, steps: int) -> Floats:
        """Returns the weights w of the increments, as [lag, μ]."""
        return step_integrals(self.order, self.integration, mu, tau, steps) / tau

    def _variances_on_a_grid(self, mu: Floats, tau: float, steps: int) -> Floats:
        return variances_of_sums(self.weights(mu, tau, steps), self.motion, tau)

    def remainders(self, modes: MuSigma, tau: float, steps: int) -> Floats:
        """Returns the standard deviation that the increments leave out of O at each step's end, as [step, mode]."""

        def of_unit_noise(mu: Floats) -> list[Floats]:
            exact = self._unit_variances(mu, step_ends(tau, steps))
            return [np.sqrt(np.maximum(exact - self._variances_on_a_grid(mu, tau, steps), 0))]

        mu, sigma = modes
        (remainders,) = tabulate(of_unit_noise, mu, steps)
        remainders *= sigma
        return remainders

    def path_variance(self, strength: Floats, mu: Floats, time: float, steps: int) -> Floats:
        if not self.motion.has_memory:
            return self.variance(strength, mu, time)
        (variances,) = tabulate(lambda rates: self._variances_on_a_grid(rates, time / steps, steps)[-1:], mu, steps)
        return strength * variances

    def step_variance(self, strength: Floats, mu: Floats, tau: float) -> Floats:
        """O has no stationary state, so its variance after one step stands in, which has the same order in τ."""
        return self.variance(strength, mu, tau)

    def path(
        self, box: Box, modes: MuSigma, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> NoisePath:
        """Returns a path of O on each run's grid, or that of B alone if no run reads O."""
        mu, sigma = modes
        motion = self.motion.path(box, (np.zeros_like(mu), sigma), final_time, steps, (), seed, batch)
        if not (counts and sigma.any()):
            return motion
        flat = pad(mu).ravel(), pad(sigma).ravel()
        grids = {count: _Grid(self, flat, final_time / count, count, steps // count, batch) for count in counts}
        normals = Normals(seed, Stream.REMAINDER, mode_counters(box), batch)
        return _SubdiffusivePath(motion, grids, normals, is_white=not self.motion.has_memory)

    def footprint(self, steps: int, counts: Collection[int]) -> Footprint:
        """The runs of a study may all read the common grid, in place of their own."""
        own, held = self.motion.footprint(steps, ()), max(sum(counts), steps) if counts else 0
        tables = weight_tables(held) + held if held else 0
        return Footprint(own.rows + held + 6, own.tables + tables, own.passes + held * (convolution_passes(held) + 4))


class _Grid:
    """O on the grid of one run, each of whose steps spans `stride` common ones."""

    def __init__(self, law: Subdiffusive, modes: MuSigma, tau: float, steps: int, stride: int, batch: int) -> None:
        mu, self.stride = modes[0], stride
        self._history = History(tabulate(lambda rates: [law.weights(rates, tau, steps)], mu, steps)[0], batch)
        self.end, self._before, self._increment = (aligned_zeros([batch, len(mu)]) for _ in range(3))
        if law.motion.has_memory:
            return
        self._remainders = law.remainders(modes, tau, steps)
        if stride > 1:
            self._couple(law, modes, tau / stride, law.weights(mu, tau, 1)[0])

    def _couple(self, law: Subdiffusive, modes: MuSigma, h: float, first_weight: Floats) -> None:
        """The fresh normal is the mix that comes nearest to what the common grid has more: its own fresh normal, and
        how far its last increment lies from the mean of this step's. Both are independent of all that this grid has.
        """
        (mu, sigma), deviation = modes, math.sqrt(h * (1 - 1 / self.stride))
        of_increment = (law.weights(mu, h, 1)[0] - first_weight) * h / deviation
        angle = np.arctan2(of_increment, law.remainders((mu, np.ones_like(mu)), h, 1)[0])
        self._of_normal = np.cos(angle)
        self._of_increment = np.divide(np.sin(angle), sigma * deviation, out=np.zeros_like(mu), where=sigma > 0)

    def start(self) -> None:
        self._history.start()
        self._before.fill(0)
        self.end.fill(0)

    def step(self, motion: Floats) -> None:
        np.subtract(motion, self._before, out=self._increment)
        self._before[...] = motion
        self._history.convolve(self._increment, self.end)

    def add_remainder(self, step: int, normal: Floats, earlier_motion: Floats) -> None:
        """Adds the variance that the increments leave out, after `step`. `earlier_motion` is B one common step ago."""
        if self.stride > 1:
            mixed = self._before - earlier_motion - self._increment / self.stride
            scale(mixed, self._of_increment, mixed)
            scale_add(mixed, self._of_normal, normal, mixed)
            normal = mixed
        scale_add(self.end, self._remainders[step], normal, self.end)


class _SubdiffusivePath(NoisePath):
    """O on the grids of several runs, from one path of B. `end` is O on the finest grid."""

    def __init__(self, motion: NoisePath, grids: dict[int, _Grid], normals: Normals, is_white: bool) -> None:
        self._motion, self._grids, self._normals, self._is_white = motion, grids, normals, is_white
        self.end, self.means = grids[max(grids)].end, {}
        self._earlier = aligned_zeros(self.end.shape)
        self._needs_earlier = is_white and any(grid.stride > 1 for grid in grids.values())

    @property
    def motion(self) -> Floats:
        return self._motion.end

    def end_on(self, steps: int) -> Floats:
        return self._grids[steps].end

    def fresh_normals(self) -> Floats:
        return self._normals.draw_alone(*self._present)

    def walk(self, samples: Integers) -> Iterator[int]:
        self._earlier.fill(0)
        for grid in self._grids.values():
            grid.start()
        return self._walk(samples, self._motion.walk(samples))

    def _walk(self, samples: Integers, steps: Iterator[int]) -> Iterator[int]:
        for done in steps:
            self._present = samples, done
            normal = self._normals.draw(samples, done - 1) if self._is_white else None
            for grid in self._grids.values():
                if done % grid.stride == 0:
                    grid.step(self.motion)
                    if normal is not None:
                        grid.add_remainder(done // grid.stride - 1, normal, self._earlier)
            if self._needs_earlier:
                self._earlier[...] = self.motion
            yield done
