"""A batch of paths at one resolution, and what is read off them at the final time."""

import numpy as np

from solver.doubts.blow_up import GuardedEnsemble
from solver.doubts.rounding import Nudged
from solver.equation.steepness import Barriers
from solver.kernels.arrays import Floats, padded
from solver.multilevel.smoothing import smoothed_space, smoothed_watch
from solver.multilevel.subject import Subject, quadrature_of
from solver.quantities.observer import Observer
from solver.quantities.probes import Probes
from solver.schemes import nearest_to_the_equation
from solver.space.box import Box
from solver.work.workload import Batch

# A note: when rounding had grown to what share of the norm.
GROWN = "rounding grown"


class Run:
    """One rung's value. It is the same function of the path whichever role the rung has, so the levels telescope."""

    def __init__(self, subject: Subject, box: Box, steps: int, common_steps: int, batch: int, seed: int) -> None:
        equation = subject.equation
        space = smoothed_space(equation, box, batch, steps)
        tail = space.noise.tail(box)
        self._variance = tail.variance(equation.final_time) / box.volume
        self._run = nearest_to_the_equation(equation).with_tail(space, steps)
        self.ensemble = GuardedEnsemble([self._run], common_steps, seed)
        self._subject, quadrature = subject, quadrature_of(box)
        watch = smoothed_watch(subject.integrated, quadrature, equation.final_time)
        self._observe = Observer(watch, quadrature, batch)
        self.controls = space.noise.controls(space.process, equation.final_time)
        self._probes = Probes(subject.watch.points, box) if subject.watch.points else None

    def values(self, batch: Batch) -> Floats:
        """[sample, quantity]"""
        scalars = np.empty((len(batch.samples), self._subject.integrated.scalars))
        with self.ensemble.blaming_blow_ups(batch.samples, batch.tick):
            self._observe(self._run.u_hat, self._run.space.equation.final_time, scalars, self._variance)
        scalars[:, 0] += self._variance * self._run.space.box.volume
        return scalars[:, self._subject.columns]

    def states(self, positions: Floats, count: int) -> Floats:
        """[sample, position], for the batch's first samples."""
        states = np.empty((count, len(positions)))
        Probes(positions.tolist(), self._run.space.box)(self._run.u_hat[:count], states)
        return states

    def depths(self, limits: Barriers) -> Floats:
        """For each sample, how far u is beyond the barriers, on average over the box."""
        space = self._run.space
        space.load(self._run.u_hat)
        states = space.values.reshape(-1, *padded(space.box.points))[..., : space.box.points[-1]]
        return np.asarray(limits.depths(states).reshape(len(states), -1).mean(axis=1))

    def rounding_growth(self, batch: Batch) -> dict[str, list[float]]:
        """The note GROWN, if it is due. Levels round alike, and may all end in one false state."""
        nudged = Nudged(self._run)
        for done in self.ensemble.survive(batch.samples, [self._run, nudged.twin]):
            batch.tick(0.0)
            if not done:
                nudged.start()
            nudged.look()
        return {GROWN: nudged.grown} if nudged.grown else {}

    def own_controls(self) -> Floats:
        """[sample, quantity, control]: the centred ‖O‖², and, for a probe, O at its point."""
        assert self.controls
        ou = self.ensemble.path.end
        controls = np.zeros((len(ou), self._subject.watch.scalars, 2 if self._probes else 1))
        controls[..., 0] = self.controls.energy(ou)[:, None]
        if self._probes:
            self._probes(ou, controls[:, self._subject.watch.point_columns, 1])
        return controls[:, 1:]
