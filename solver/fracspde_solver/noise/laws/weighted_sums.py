"""The variance of a weighted sum of a motion's increments, which is what a quadrature makes of O."""

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.laws.base import Law


def variances_of_sums(weights: Floats, motion: Law, tau: float) -> Floats:
    """Σ_(j,k≤n) w_j w_k c_(j−k) for each n and each column of the weights [lag, mode], where c_k = Cov(Δβ_k, Δβ_0).

    The lag n adds w_n (2 (w ∗ c)_n − w_n c_0) to it.
    """
    steps = len(weights)
    if not motion.has_memory:
        return np.asarray(tau * np.cumsum(weights**2, axis=0))
    covariances = motion.increment_covariances(tau, steps)[:, None]
    spectrum = np.fft.rfft(weights, 2 * steps, axis=0) * np.fft.rfft(covariances, 2 * steps, axis=0)
    convolved = np.fft.irfft(spectrum, axis=0)[:steps]
    return np.asarray(np.cumsum(weights * (2 * convolved - weights * covariances[0]), axis=0))
