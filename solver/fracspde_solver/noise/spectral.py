"""The noises that have a motion for each mode: their base class, and additive noise."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.process import Process
from fracspde_solver.noise.spectra import Divergence, Eigenvalues, Spectrum
from fracspde_solver.noise.tail import STILL, SpectralTail
from fracspde_solver.space.box import Box
from fracspde_solver.space.mode_sums import directed_lumps, outer_box

_SURVEY_ERROR = 1e-4
# Until the slow modes have filled, a far band may matter although it has only this share of the stationary variance.
_HARMLESS_SHARE = 1e-16
# Two tails are compared at the times in which modes of these wavenumbers fill, as multiples of the box's first.
_COMPARED_WAVES = 10 ** np.arange(8)


@dataclass(frozen=True, kw_only=True)
class SpectralNoise(Noise):
    """B = Σ σ_j β_j e_j, with σ = amplitude · √q."""

    spectrum: Spectrum

    motions_per_mode = 1

    def _smooth_tail(self, box: Box, nearer: tuple[Floats, Floats] | None = None) -> SpectralTail:
        """Sums the tail by a smooth quadrature, which could step over a band far from the box."""
        gamma = self.gamma(box.dimension)
        return SpectralTail(box, self.amplitude, self.spectrum, self.truncated_symbol, self.law, gamma, nearer)

    def _surveyed_tail(self, box: Box) -> SpectralTail:
        def importance(eigenvalues: Floats) -> Floats:
            """Modes that do not decay would hide all others, so they count as the slowest that do."""
            rates = self.truncated_symbol.rates(eigenvalues)
            rates = np.where(rates > 0, rates, rates[rates > 0].min(initial=1.0))
            return np.where(eigenvalues > 0, self.law.stationary_variance(np.ones_like(rates), rates), 0)

        lumps, squares = directed_lumps(self.spectrum.tree, box, importance, _HARMLESS_SHARE)
        mu = np.maximum(self.truncated_symbol.rates_at(squares), STILL)[lumps.octaves > 0]
        stationary = self.law.stationary_variance(self.amplitude**2 * lumps.totals[lumps.octaves > 0], mu)
        return self._smooth_tail(outer_box(box), (mu, stationary))

    def _beyond(self, box: Box) -> SpectralTail:
        return _tail_of(self, box.only(0))

    def divergence(self, box: Box) -> Divergence | None:
        gamma = self.gamma(box.dimension)
        converges = self._smooth_tail(box.with_one_mode()).converges if gamma is None else gamma > 0
        return None if converges else self.spectrum.divergence(gamma, self.linear_symbol, self.law)

    def has_finite_trace(self, box: Box) -> bool:
        return self._smooth_tail(box.with_one_mode()).has_finite_trace

    def with_eigenvalues(self, formula: Node) -> Self:
        return replace(self, spectrum=Eigenvalues(formula))

    @property
    def eigenvalues(self) -> Node:
        return self.spectrum.tree

    def sigma(self, box: Box) -> Floats:
        return self.amplitude * self.spectrum.sizes(box)

    def mean_variance_rate(self, box: Box) -> float:
        return float(np.sum(self.sigma(box) ** 2) / box.volume)


@lru_cache(maxsize=64)
def _tail_of(noise: SpectralNoise, box: Box) -> SpectralTail:
    """Returns the tail by the smooth quadrature, which is more exact, unless a survey shows that it misses a band."""
    smooth = noise._smooth_tail(box)
    if not (noise.spectrum.may_have_bands and smooth.converges):
        return smooth
    surveyed = noise._surveyed_tail(box)
    times = 1 / np.maximum(noise.truncated_symbol.rates(box.sides[0].wavenumbers(_COMPARED_WAVES) ** 2), STILL)
    agree = all(math.isclose(smooth.variance(time), surveyed.variance(time), rel_tol=_SURVEY_ERROR) for time in times)
    return smooth if agree else surveyed


@dataclass(frozen=True, kw_only=True)
class AdditiveNoise(SpectralNoise):
    """The noise with g = 1, under which u = R + O. All that is known of O is then known of u."""

    has_tail = True

    def step_variance(self, process: Process, tau: float) -> Floats:
        return process.box.squared_mode_sum(self.law.step_variance(process.sigma**2, process.mu, tau))

    def tail(self, box: Box) -> SpectralTail:
        return self._beyond(box)

    def truncation_error(self, box: Box, time: float) -> float | None:
        if self.divergence(box):
            return None
        gamma = self.gamma(box.dimension)
        if gamma is not None and self.linear_symbol.diffusivity and all(all(side.walls) for side in box.sides):
            remainder = self.law.power_law_remainder(gamma, self.linear_symbol, box, time)
            if remainder is not None:
                return self.amplitude * remainder
        return math.sqrt(self.tail(box).variance(time))
