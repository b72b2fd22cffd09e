"""Recovers B, where the schemes hold only O. Since dO = −μO dt + dB, a step adds O⁺ − O + μτ Ō to B."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers, aligned_zeros, corner, pad
from fracspde_solver.kernels.steps.updates import scale_add, step_ou_with_mean
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.further_modes import OutputNormals
from fracspde_solver.noise.laws.white import White
from fracspde_solver.noise.normals import Stream
from fracspde_solver.space.box import Box, modes_of


class Motion:
    """B's coefficients on the stepped modes. It draws the runs' own normals again, and so touches no run."""

    checkpoint_parts = ("_path", "_decayed")

    def __init__(self, noise: Noise, box: Box, final_time: float, steps: int, seed: int, samples: Integers) -> None:
        process = noise.process(box).of_increments()
        self._steps, self._zeta = steps, pad(process.mu * final_time / steps).ravel()
        self._path = process.path(final_time, steps, [steps], seed, len(samples))
        self._decayed = aligned_zeros(self._path.end.shape)
        self._walk = self._path.walk(samples)

    def step(self) -> None:
        next(self._walk)
        scale_add(self._decayed, self._zeta, self._path.means[self._steps], self._decayed)

    def coefficients(self) -> Floats:
        return self._path.end + self._decayed


class FurtherMotion:
    """B's coefficients on the further modes of `FurtherModes`, exact from one of the output `times` to the next.

    It needs a law without memory.
    """

    checkpoint_parts = ("_end", "_decayed")

    def __init__(
        self, noise: Noise, stepped: Box, whole: Box, seed: int, samples: Integers, times: Sequence[float]
    ) -> None:
        self._process, self._stepped = replace(noise, linear_symbol=noise.truncated_symbol).process(whole), stepped
        self._process.sigma[corner(stepped.modes)] = 0
        self._samples, self._times, self._gaps = samples, times, np.diff([0.0, *times])
        streams = Stream.FURTHER_MODES, Stream.FURTHER_MEANS
        self._xi, self._eta = (OutputNormals(seed, stream, whole, len(samples)) for stream in streams)
        self._end, self._mean, self._decayed = aligned_zeros([3, len(samples), whole.mode_size])

    def join(self, stepped: Floats, output: int) -> Floats:
        """Moves on to the next output time, and returns B's `stepped` coefficients together with the further ones."""
        law, mu, sigma, gap = self._process.law, self._process.mu, self._process.sigma, self._gaps[output]
        assert isinstance(law, White)
        xi, eta = self._xi.draw(self._samples, output), self._eta.draw(self._samples, output)
        transition = law.between_outputs(mu, sigma, self._times[output], gap)
        step_ou_with_mean(self._end, *transition, xi, self._mean, *law.bridge(mu, sigma, gap), eta)
        scale_add(self._decayed, pad(mu * gap).ravel(), self._mean, self._decayed)
        joined: Floats = self._end + self._decayed
        modes_of(joined, self._process.box, self._stepped)[...] = modes_of(stepped, self._stepped, self._stepped)
        return joined
