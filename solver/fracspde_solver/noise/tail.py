"""The noise in every mode beyond a box, for any spectrum: Gaussian, with a variance that needs no sampling.

Each axis is summed term by term near the box, and by Gauss panels further out. The outermost panels end at the same
wavenumbers on every axis, and so form shells, each a magnified copy of the last. Under a power law the shells' sums
are a geometric series, which says whether the whole converges, and gives what lies beyond them.
"""

from collections.abc import Callable
from functools import lru_cache, reduce

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.noise.spectra import Spectrum
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import LinearSymbol
from fracspde_solver.space.mode_sums import index_rule, log_panels, mode_variables

# For each dimension: the terms that are summed one by one on an axis, and the shells.
_EXACT_TERMS, _SHELLS = {1: 1024, 2: 32, 3: 8}, {1: 20, 2: 12, 3: 7}
_NEAR_REACH, _SHELL_RATIO = 4, 3.0
_FURTHER_SHELLS = 128
_BINS_PER_LOG = 32
# The quadrature cannot tell a ratio nearer to 1 from 1.
_LARGEST_RATIO = 1 - 1e-5
_KEPT, _NEAR = -2, -1
# The μ that stands for 0. No final time tells the two apart, and the stationary variance stays finite.
STILL = 1e-100
_FASTEST = 1e250

# From a time to the variance that further modes add at a point, on average over the box.
TruncatedVarianceAt = Callable[[float], float]


def _side_rule(side: Axis, reach: float, exact_terms: int, shells: int) -> tuple[Floats, Floats, Integers]:
    """Returns indices, weights and shell numbers along one axis. The shells start at the wavenumber `reach`."""
    start = side.index_at(reach)
    kept = index_rule(side.first_index, side.last_index, exact_terms)
    near = index_rule(side.last_index + 1, start - 0.5, exact_terms)
    far = log_panels(start, start * _SHELL_RATIO**shells, shells)
    indices = np.concatenate([kept[0], near[0], far[0].ravel()])
    weights = np.concatenate([kept[1], near[1], far[1].ravel()])
    numbers = np.repeat([_KEPT, _NEAR, *range(shells)], [len(kept[0]), len(near[0]), *map(len, far[0])])
    return indices, weights * np.where(indices, side.modes_per_index, 1), numbers


def _ratio(terms: Floats, shell: Integers) -> float:
    """Returns the ratio of the last shell's sum to the one before."""
    before, last = (float(terms[shell == number].sum()) for number in (shell.max() - 1, shell.max()))
    if not np.isfinite(terms).all() or before == 0 < last:
        return np.inf
    return last / before if last else 0.0


class Tail:
    """O on the modes beyond a box. This base class is the empty tail."""

    converges = True

    def variance(self, time: float) -> float:
        """Returns Σ Var O_j(t), or 0 unless that sum `converges`."""
        return 0.0

    @property
    def truncated_variance(self) -> TruncatedVarianceAt | None:
        """The variance of the truncated modes as a function of time, for a scheme to average f over, or None."""
        return None


class SpectralTail(Tail):
    def __init__(
        self,
        box: Box,
        amplitude: float,
        spectrum: Spectrum,
        linear_symbol: LinearSymbol,
        law: Law,
        gamma: float | None,
        nearer: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`nearer` has μ and the stationary variance of modes within the box that are to count as well."""
        exact_terms, shells = _EXACT_TERMS[box.dimension], _SHELLS[box.dimension]
        edges = [np.array(_NEAR_REACH * (side.last_index + 1) + exact_terms) for side in box.sides]
        reach = max(float(side.wavenumbers(edge)) for side, edge in zip(box.sides, edges, strict=True))
        indices, weights, numbers = zip(
            *(_side_rule(side, reach, exact_terms, shells) for side in box.sides), strict=True
        )
        variables, shell = mode_variables(box, indices), reduce(np.maximum.outer, numbers)
        beyond = shell > _KEPT
        with np.errstate(all="ignore"):
            eigenvalues = spectrum.far_eigenvalues(variables)
            strengths = (amplitude**2 * eigenvalues * reduce(np.multiply.outer, weights))[beyond]
            mu, shell = (
                np.maximum(linear_symbol.rates_at(box.squared_wavenumbers(indices)), STILL)[beyond],
                shell[beyond],
            )
            stationary = law.stationary_variance(strengths, mu)
        # Modes that do not decay are summed apart, since they would hide the others.
        groups = [np.where((mu > STILL) == decays, stationary, 0) for decays in (True, False)]
        ratios = [_ratio(group, shell) if gamma is None else _SHELL_RATIO ** (-2 * gamma) for group in groups]
        self.has_finite_trace = _ratio(strengths, shell) < _LARGEST_RATIO
        self.converges = max(ratios) < (_LARGEST_RATIO if gamma is None else 1)
        self._mu: Floats = np.zeros(0)
        self._stationary: Floats = np.zeros(0)
        if self.converges:
            nearer_mu, nearer_stationary = nearer or (np.zeros(0), np.zeros(0))
            self._lump(np.append(nearer_mu, mu), np.append(nearer_stationary, stationary))
            for group, ratio in zip(groups, ratios, strict=True):
                self._extend(mu, group, shell, ratio, linear_symbol)
        self._law, self._volume = law, box.volume
        self._remembered = lru_cache(maxsize=2**14)(self._pointwise)

    def _lump(self, mu: Floats, stationary: Floats) -> None:
        """Lumps modes of nearly one μ into one, at their mean."""
        bins = ((np.log(mu) - np.log(mu.min())) * _BINS_PER_LOG).astype(np.int64)
        totals, moments = np.bincount(bins, stationary), np.bincount(bins, stationary * mu)
        self._mu, self._stationary = moments[totals > 0] / totals[totals > 0], totals[totals > 0].astype(float)

    def _extend(
        self, mu: Floats, stationary: Floats, shell: Integers, ratio: float, linear_symbol: LinearSymbol
    ) -> None:
        """Adds the shells that follow those given. The last stands for all the rest."""

        def mean_rate(number: int) -> float:
            return float(np.average(mu[shell == number], weights=stationary[shell == number]))

        last = shell.max()
        if not stationary[shell == last].any():
            return
        growth = (
            mean_rate(last) / mean_rate(last - 1)
            if linear_symbol.operators
            else _SHELL_RATIO ** (2 * linear_symbol.alpha)
        )
        further = np.arange(1, _FURTHER_SHELLS + 1)
        totals = stationary[shell == last].sum() * ratio**further
        totals[-1] /= 1 - ratio
        with np.errstate(over="ignore"):
            rates = np.minimum(mean_rate(last) * growth**further, _FASTEST)
        self._mu, self._stationary = np.append(self._mu, rates), np.append(self._stationary, totals)

    def variance(self, time: float) -> float:
        return float(np.sum(self._stationary * self._law.saturation(self._mu, time)))

    def _pointwise(self, time: float) -> float:
        return self.variance(time) / self._volume

    @property
    def truncated_variance(self) -> TruncatedVarianceAt | None:
        return self._remembered if self.converges else None
