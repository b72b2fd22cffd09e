"""What a simulation keeps only if it is asked to: each sample's values, the modes' moments, and the noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.kernels.arrays import Floats, unpadded
from solver.noise.motion import FurtherMotion, Motion
from solver.quantities.fields import FieldValues
from solver.quantities.watch import Watch
from solver.space.box import AXES, Box
from solver.spec.kinds import Simulation
from solver.statistics.summary import Summary
from solver.work.workload import Batch

# The names of the modes' moments, and of the kept noise.
SPECTRUM, NOISE = "spectrum", "noise"


@dataclass(frozen=True)
class Keepsakes:
    spec: Simulation
    watch: Watch
    stepped: Box
    whole: Box

    def size(self) -> int:
        """The values that are stored."""
        spec, outputs = self.spec, len(self.spec.output_steps)
        nodes = 1 if spec.problem.scalar_noise else math.prod(self.stepped.points)
        of_values = spec.keep_values * spec.samples * self.watch.scalars
        of_spectrum = spec.spectrum * 2 * math.prod(self.whole.modes)
        of_noise = spec.keep_noise * spec.keep_paths * nodes
        return outputs * (of_values + of_spectrum + of_noise)

    def fields(self, summary: Summary) -> dict[str, Floats]:
        fields: dict[str, Floats] = {}
        if self.spec.keep_values:
            none = np.empty((0, len(self.spec.output_steps), self.watch.scalars))  # The store may hold them all.
            fields |= {"values": np.concatenate([none, *summary.values]), "quantities": np.array(self.watch.keys())}
        if modes := summary.moments.get(SPECTRUM):
            fields["mode_mean"] = unpadded(modes.mean, self.whole.modes)
            if modes.variance is not None:
                fields["mode_variance"] = unpadded(modes.variance, self.whole.modes)
            for axis, side in zip(AXES, self.whole.sides, strict=False):
                fields[f"wavenumbers_{axis}"] = side.wavenumbers(side.indices())
        if self.spec.keep_noise:
            noise = summary.noise
            fields[NOISE] = noise[..., 0] if self.spec.problem.scalar_noise else unpadded(noise, self.stepped.points)
        return fields


class KeptNoise:
    """B at the output times, as [path, time, node]. Scalar noise has one node."""

    def __init__(self, keepsakes: Keepsakes, batch: int) -> None:
        self._spec, self._stepped, self._whole = keepsakes.spec, keepsakes.stepped, keepsakes.whole
        self._noise, self._batch = self._spec.problem.equation.component.noise, batch

    def _of_one_motion(self, batch: Batch) -> Iterator[Floats]:
        spec, noise, outputs = self._spec, self._noise, set(self._spec.output_steps)
        path = noise.path(noise.process(self._stepped), spec.problem.final_time, spec.steps, (), spec.seed, self._batch)
        steps = path.walk(batch.samples)
        for done in range(max(outputs) + 1):
            batch.tick(1.0)
            if done in outputs:
                yield path.end[:, :1].copy()
            next(steps, None)

    def _of_modes(self, batch: Batch) -> Iterator[Floats]:
        spec, outputs = self._spec, set(self._spec.output_steps)
        motion = Motion(self._noise, self._stepped, spec.problem.final_time, spec.steps, spec.seed, self._batch)
        for done, coefficients in zip(range(max(outputs) + 1), motion.walk(batch.samples), strict=False):
            batch.tick(1.0)
            if done in outputs:
                yield coefficients

    def _on_the_grid(self, batch: Batch) -> Iterator[Floats]:
        spec, outputs = self._spec, self._of_modes(batch)
        if self._whole.modes != self._stepped.modes:
            further = FurtherMotion(self._noise, self._stepped, self._whole, spec.seed, self._batch)
            outputs = map(
                further.join, further.walk(batch.samples, list(map(spec.time_at, spec.output_steps))), outputs
            )
        on_the_grid = FieldValues(self._stepped, self._whole, self._batch)
        return (on_the_grid(coefficients).copy() for coefficients in outputs)

    def __call__(self, batch: Batch, kept: int) -> Floats:
        outputs = self._of_one_motion(batch) if self._spec.problem.scalar_noise else self._on_the_grid(batch)
        unit = self._noise.unit_of_motion(self._spec.problem.noise_amplitude)
        return unit * np.stack([values[:kept] for values in outputs], axis=1)
