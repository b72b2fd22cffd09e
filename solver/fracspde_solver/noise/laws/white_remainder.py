"""The truncation error under white noise with σ = λ^−ρ: √Σ σ²(1 − e^−2μt)/(2μ) over all sine modes beyond a box.

Users have published this sum's digits, so it is kept beside the general one of `tail`.
A smooth cut-off χ splits it at a wavenumber k = √λ far beyond the kept modes. Within that, each axis is summed term by
term near its start and by Gauss panels further on. Beyond it the modes are a continuum, and the sum is an integral
over k alone. Everything is in logarithms, because with γ near 0 the tail reaches past any float.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fracspde_solver.kernels.arrays import Floats, along
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import LinearSymbol
from fracspde_solver.space.mode_sums import index_rule

_CUTOFF_DISTANCE, _CUTOFF_SHARPNESS, _CUTOFF_REACH = 300.0, 4, 2.5


# ln of k^d times a mode's variance, from ln k.
_LogTerm = Callable[[Floats], Floats]


def _log_term(gamma: float, linear_symbol: LinearSymbol, time: float, log_k: Floats) -> Floats:
    """Returns ln of k^d times a mode's variance at amplitude 1, which is k^−2γ (1 − e^−x)/(2κ) with x = 2μT."""
    log_x = math.log(2 * linear_symbol.diffusivity * time) + 2 * linear_symbol.alpha * log_k
    saturation = np.log(-np.expm1(-np.exp(np.clip(log_x, -40, 40)))) + np.minimum(log_x + 40, 0)
    return np.asarray(saturation - 2 * gamma * log_k - math.log(2 * linear_symbol.diffusivity))


def _log_sum(logs: Floats) -> float:
    return float(logs.max() + np.log(np.exp(logs - logs.max()).sum()))


def _near_terms(log_term: _LogTerm, box: Box, cutoff: float) -> list[float]:
    kept = [index_rule(1, count) for count in box.modes]
    beyond = [
        index_rule(count + 1, cutoff * _CUTOFF_REACH * length / math.pi)
        for count, length in zip(box.modes, box.lengths, strict=True)
    ]
    every = [(np.append(low[0], high[0]), np.append(low[1], high[1])) for low, high in zip(kept, beyond, strict=True)]
    terms = []
    for first_beyond in range(box.dimension):  # Each mode left out has a first axis on which it is.
        rules = [*kept[:first_beyond], beyond[first_beyond], *every[first_beyond + 1 :]]
        eigenvalues, log_weights = np.zeros(1), np.zeros(1)
        for axis, (nodes, weights) in enumerate(rules):
            eigenvalues = eigenvalues + along((nodes * math.pi / box.lengths[axis]) ** 2, axis, box.dimension)
            log_weights = log_weights + along(np.log(weights), axis, box.dimension)
        log_chi = -((eigenvalues / cutoff**2) ** (_CUTOFF_SHARPNESS / 2))
        log_k = np.log(eigenvalues) / 2
        terms.append(_log_sum(log_term(log_k) - box.dimension * log_k + log_weights + log_chi))
    return terms


def _far_term(log_term: _LogTerm, gamma: float, box: Box, cutoff: float, edge: float) -> float:
    """Returns ln ∫ variance · (1 − χ) · c k^d d(ln k), where c k^(d−1) is the density of modes."""
    reach = np.geomspace(1e-3, 30 + 400 / gamma, 4000)
    log_k = math.log(edge) + reach
    outside = np.log(-np.expm1(-np.exp(np.minimum(_CUTOFF_SHARPNESS * (log_k - math.log(cutoff)), 40))))
    density = box.volume / math.pi**box.dimension * (1 if box.dimension == 1 else math.pi / 2)
    widths = reach * math.log(reach[1] / reach[0])
    return _log_sum(log_term(log_k) + outside + np.log(widths * density))


def remainder_norm(gamma: float, linear_symbol: LinearSymbol, box: Box, time: float) -> float:
    """Returns the truncation error within 1%. It needs γ > 0."""
    log_term = partial(_log_term, gamma, linear_symbol, time)
    edge = max((count + 1) * math.pi / length for count, length in zip(box.modes, box.lengths, strict=True))
    cutoff = _CUTOFF_DISTANCE * edge
    terms = [*_near_terms(log_term, box, cutoff), _far_term(log_term, gamma, box, cutoff, edge)]
    return math.exp(_log_sum(np.array(terms)) / 2)
