"""The stochastic convolution O on finitely many modes."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.space.box import Box


@dataclass(frozen=True, eq=False)
class Process:
    """dO = −μO dt + σ dβ with O(0) = 0, for each mode of `box`. Those of `Noises` have a component axis."""

    box: Box
    mu: Floats
    sigma: Floats
    law: Law

    def of(self, component: int) -> "Process":
        """Picks one component's process from that of all."""
        return Process(self.box.only(component), self.mu[component], self.sigma[component], self.law)

    def of_increments(self) -> "Process":
        """Returns the process whose path gives B's increments: this one, or B's own under a Caputo derivative."""
        motion = self.law.of_motion
        return self if motion is self.law else Process(self.box, np.zeros_like(self.mu), self.sigma, motion)

    def variances(self, time: float) -> Floats:
        """Returns Var O(t) for each mode."""
        return self.law.variance(self.sigma**2, self.mu, time)

    def gradient_step_variance(self, axis: int, tau: float) -> float:
        """Returns the variance within a step of O's derivative along an axis, on average over the box."""
        squares = self.box.squared_wavenumbers()[axis]
        return float(np.sum(squares * self.law.step_variance(self.sigma**2, self.mu, tau))) / self.box.volume

    def path(self, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int) -> NoisePath:
        return self.law.path(self.box, (self.mu, self.sigma), final_time, steps, counts, seed, batch)
