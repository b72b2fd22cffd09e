"""What a simulation keeps only if it is asked to: each sample's values, the modes' moments, and the noise."""

import math
from dataclasses import dataclass

import numpy as np

from fracspde_solver.input.kinds import Simulation
from fracspde_solver.kernels.arrays import Floats, Integers, Shape, pad, unpadded
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.motion import FurtherMotion, Motion
from fracspde_solver.quantities.linear_functionals import FieldValues
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.box import AXES, Box
from fracspde_solver.space.lifts import at_time
from fracspde_solver.space.projection import project
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.work.workload import Batch

# The names of the modes' moments, and of the kept noise.
SPECTRUM, NOISE = "spectrum", "noise"


@dataclass(frozen=True)
class OptionalOutputs:
    spec: Simulation
    qoi: Quantities
    stepped: Box
    whole: Box

    @property
    def has_scalar_noise(self) -> bool:
        """Tells whether all the noise is scalar."""
        problem = self.spec.problem
        pairs = list(zip(problem.by_component.values(), problem.equation.noise.parts, strict=True))
        return any(own.scalar_noise for own, _ in pairs) and not any(part.eigenvalues for _, part in pairs)

    @property
    def noise_nodes(self) -> int:
        """Counts the entries of one component's B."""
        return 1 if self.has_scalar_noise else self.stepped.grid_size

    def unpadded(self, values: Floats, shape: Shape) -> Floats:
        """Gives the last axis that shape, after an axis for the components if the spec names them."""
        return unpadded(values, (self.stepped.count, *shape) if self.qoi.components else shape)

    def _coefficients_of_lifts(self) -> Floats:
        """Projects the lifts at each output time, as [time, entry]."""
        hats = np.zeros((len(self.spec.output_steps), self.whole.count, *self.whole.modes))
        for component, lift in self.whole.lifts:
            for output, step in enumerate(self.spec.output_steps):
                hats[output, component] = project(at_time(lift, self.spec.time_at(step)), self.whole)
        return pad(hats).reshape(len(hats), -1)

    def size(self) -> int:
        """Counts the values that are stored."""
        spec, outputs = self.spec, len(self.spec.output_steps)
        nodes = self.stepped.count if self.has_scalar_noise else self.stepped.node_count
        of_values = spec.keep_values * spec.samples * self.qoi.scalars
        of_spectrum = spec.spectrum * 2 * self.whole.count * math.prod(self.whole.modes)
        of_noise = spec.keep_noise * spec.keep_paths * nodes
        return outputs * (of_values + of_spectrum + of_noise)

    def fields(self, summary: Summary) -> dict[str, Floats]:
        fields: dict[str, Floats] = {}
        if self.spec.keep_values:
            none = np.empty((0, len(self.spec.output_steps), self.qoi.scalars))  # The store may hold them all.
            fields |= {"values": np.concatenate([none, *summary.values]), "quantities": np.array(self.qoi.keys())}
        if modes := summary.moments.get(SPECTRUM):
            fields["mode_mean"] = self.unpadded(modes.mean + self._coefficients_of_lifts(), self.whole.modes)
            if modes.variance is not None:
                fields["mode_variance"] = self.unpadded(modes.variance, self.whole.modes)
            for axis, side in zip(AXES, self.whole.sides, strict=False):
                fields[f"wavenumbers_{axis}"] = side.wavenumbers(side.indices())
        if self.spec.keep_noise:
            noise = summary.noise
            of_motions = noise if self.qoi.components else noise[..., 0]
            fields[NOISE] = of_motions if self.has_scalar_noise else self.unpadded(noise, self.stepped.points)
        return fields


class _ScalarMotion:
    """One component's B, which has one node."""

    checkpoint_parts = ("_path",)

    def __init__(self, optional: OptionalOutputs, noise: Noise, samples: Integers) -> None:
        spec, process = optional.spec, noise.process(optional.stepped.only(noise.component))
        self._path = noise.path(process, spec.problem.final_time, spec.steps, (), spec.seed, len(samples))
        self._steps = self._path.walk(samples)

    def step(self) -> None:
        next(self._steps)

    def at(self, output: int) -> Floats:
        return self._path.end[:, :1]


class _MotionOnTheGrid:
    """One component's B, with a motion for each mode."""

    checkpoint_parts = ("_motion", "_further")

    def __init__(self, optional: OptionalOutputs, noise: Noise, samples: Integers) -> None:
        spec = optional.spec
        stepped, whole = optional.stepped.only(noise.component), optional.whole.only(noise.component)
        self._motion = Motion(noise, stepped, spec.problem.final_time, spec.steps, spec.seed, samples)
        times = list(map(spec.time_at, spec.output_steps))
        has_further = whole.modes != stepped.modes
        self._further = FurtherMotion(noise, stepped, whole, spec.seed, samples, times) if has_further else None
        self._on_the_grid = FieldValues(stepped, whole, len(samples))

    def step(self) -> None:
        self._motion.step()

    def at(self, output: int) -> Floats:
        coefficients = self._motion.coefficients()
        return self._on_the_grid(self._further.join(coefficients, output) if self._further else coefficients, 0.0)


class KeptNoise:
    """Every B of one batch. It is stepped beside the run."""

    checkpoint_parts = ("_motions",)

    def __init__(self, optional: OptionalOutputs, batch: Batch) -> None:
        problem = optional.spec.problem
        pairs = list(zip(problem.equation.noise.parts, problem.by_component.values(), strict=True))
        self._motions: list[_ScalarMotion | _MotionOnTheGrid] = [
            (_ScalarMotion if own.scalar_noise else _MotionOnTheGrid)(optional, part, batch.samples)
            for part, own in pairs
        ]
        self._units = [part.unit_of_motion(own.noise_amplitude) for part, own in pairs]
        self._nodes = optional.noise_nodes

    def step(self) -> None:
        for motion in self._motions:
            motion.step()

    def at(self, output: int) -> Floats:
        """Returns B as [sample, entry], on the grid or as one number a component. Outputs must come in order."""
        values = (unit * own.at(output)[:, : self._nodes] for unit, own in zip(self._units, self._motions, strict=True))
        return np.hstack([np.broadcast_to(each, (len(each), self._nodes)) for each in values])
