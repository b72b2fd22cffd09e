"""What the noises with a motion for each mode have in common."""

from dataclasses import dataclass

import numpy as np

from solver.kernels.arrays import Floats
from solver.noise.base import Noise
from solver.noise.spectra import Divergence, Spectrum
from solver.noise.tail import SpectralTail
from solver.space.box import Box


@dataclass(frozen=True, kw_only=True)
class SpectralNoise(Noise):
    """B = Σ σ_j β_j e_j, with σ = amplitude · √q."""

    spectrum: Spectrum

    motions_per_mode = 1

    def _beyond(self, box: Box) -> SpectralTail:
        return SpectralTail(box, self.amplitude, self.spectrum, self.decay, self.law, self.gamma(box.dimension))

    def divergence(self, box: Box) -> Divergence | None:
        gamma = self.gamma(box.dimension)
        converges = self._beyond(box.with_one_mode()).converges if gamma is None else gamma > 0
        return None if converges else self.spectrum.divergence(gamma)

    def has_finite_trace(self, box: Box) -> bool:
        return self._beyond(box.with_one_mode()).has_finite_trace

    def sigma(self, box: Box) -> Floats:
        return self.amplitude * self.spectrum.sizes(box)

    def mean_variance_rate(self, box: Box) -> float:
        return float(np.sum(self.sigma(box) ** 2) / box.volume)
