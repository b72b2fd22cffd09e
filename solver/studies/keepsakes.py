"""What a simulation keeps only if it is asked to: each sample's values, the modes' moments, and the noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.kernels.arrays import Floats, Shape, pad, unpadded
from solver.noise.base import Noise
from solver.noise.motion import FurtherMotion, Motion
from solver.quantities.fields import FieldValues
from solver.quantities.watch import Watch
from solver.space.box import AXES, Box
from solver.space.lifts import at_time
from solver.space.projection import project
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

    @property
    def has_scalar_noise(self) -> bool:
        """Whether that is all the noise there is."""
        problem = self.spec.problem
        pairs = list(zip(problem.by_component.values(), problem.equation.noise.parts, strict=True))
        return any(own["scalar_noise"] for own, _ in pairs) and not any(part.eigenvalues for _, part in pairs)

    def unpadded(self, values: Floats, shape: Shape) -> Floats:
        """With the last axis as that shape, after one for the components if the spec names them."""
        return unpadded(values, (self.stepped.count, *shape) if self.watch.components else shape)

    def _coefficients_of_lifts(self) -> Floats:
        """[time, entry]"""
        hats = np.zeros((len(self.spec.output_steps), self.whole.count, *self.whole.modes))
        for component, lift in self.whole.lifts:
            for output, step in enumerate(self.spec.output_steps):
                hats[output, component] = project(at_time(lift, self.spec.time_at(step)), self.whole)
        return pad(hats).reshape(len(hats), -1)

    def size(self) -> int:
        """The values that are stored."""
        spec, outputs = self.spec, len(self.spec.output_steps)
        nodes = self.stepped.count if self.has_scalar_noise else self.stepped.node_count
        of_values = spec.keep_values * spec.samples * self.watch.scalars
        of_spectrum = spec.spectrum * 2 * self.whole.count * math.prod(self.whole.modes)
        of_noise = spec.keep_noise * spec.keep_paths * nodes
        return outputs * (of_values + of_spectrum + of_noise)

    def fields(self, summary: Summary) -> dict[str, Floats]:
        fields: dict[str, Floats] = {}
        if self.spec.keep_values:
            none = np.empty((0, len(self.spec.output_steps), self.watch.scalars))  # The store may hold them all.
            fields |= {"values": np.concatenate([none, *summary.values]), "quantities": np.array(self.watch.keys())}
        if modes := summary.moments.get(SPECTRUM):
            fields["mode_mean"] = self.unpadded(modes.mean + self._coefficients_of_lifts(), self.whole.modes)
            if modes.variance is not None:
                fields["mode_variance"] = self.unpadded(modes.variance, self.whole.modes)
            for axis, side in zip(AXES, self.whole.sides, strict=False):
                fields[f"wavenumbers_{axis}"] = side.wavenumbers(side.indices())
        if self.spec.keep_noise:
            noise = summary.noise
            of_motions = noise if self.watch.components else noise[..., 0]
            fields[NOISE] = of_motions if self.has_scalar_noise else self.unpadded(noise, self.stepped.points)
        return fields


class _KeptMotion:
    """One component's B at the output times."""

    def __init__(self, keepsakes: Keepsakes, noise: Noise, batch: int) -> None:
        self._spec, self._noise, self._batch = keepsakes.spec, noise, batch
        self._stepped, self._whole = (box.only(noise.component) for box in (keepsakes.stepped, keepsakes.whole))
        self._own = list(self._spec.problem.by_component.values())[noise.component]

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
        return (on_the_grid(coefficients, 0.0).copy() for coefficients in outputs)

    def __call__(self, batch: Batch, kept: int) -> Floats:
        """[path, time, node]. Scalar noise has one node."""
        outputs = self._of_one_motion(batch) if self._own["scalar_noise"] else self._on_the_grid(batch)
        unit = self._noise.unit_of_motion(self._own["noise_amplitude"])
        return unit * np.stack([values[:kept] for values in outputs], axis=1)


class KeptNoise:
    """Every B at the output times, as [path, time, entry], with the entries of a batch's values or else one each."""

    def __init__(self, keepsakes: Keepsakes, batch: int) -> None:
        self._motions = [_KeptMotion(keepsakes, part, batch) for part in keepsakes.spec.problem.equation.noise.parts]
        self._nodes = 1 if keepsakes.has_scalar_noise else keepsakes.stepped.grid_size

    def __call__(self, batch: Batch, kept: int) -> Floats:
        motions = [motion(batch, kept)[..., : self._nodes] for motion in self._motions]
        return np.concatenate([np.broadcast_to(each, (*each.shape[:2], self._nodes)) for each in motions], axis=-1)
