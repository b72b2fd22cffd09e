"""The RMS norm at the final time of the OU modes that a job leaves out: √Σ σ²(1 − e^−2μT)/(2μ), summed to infinity.

A smooth cut-off χ splits the sum at a wavenumber k = √λ far beyond the kept modes. Within it, each axis is
summed term by term near its ends and by Gauss panels in between. Beyond it the modes are a continuum, and the sum
is an integral over k alone. Everything is in logarithms, because with γ near 0 the tail reaches past any float.
"""

import math

import numpy as np

from solver.kernels.arrays import Floats, along
from solver.space.box import Box
from solver.space.equation import Equation

_EXACT_TERMS = 8
_PANEL_RATIO = 3.0
_CUTOFF_DISTANCE, _CUTOFF_SHARPNESS, _CUTOFF_REACH = 300.0, 4, 2.5


def _log_term(equation: Equation, log_k: Floats) -> Floats:
    """ln of k^d times a mode's variance at amplitude 1, which is k^−2γ (1 − e^−x)/(2κ) with x = 2μT."""
    log_x = math.log(2 * equation.diffusivity * equation.final_time) + 2 * equation.alpha * log_k
    saturation = np.log(-np.expm1(-np.exp(np.clip(log_x, -40, 40)))) + np.minimum(log_x + 40, 0)
    return np.asarray(saturation - 2 * equation.gamma * log_k - math.log(2 * equation.diffusivity))


def _index_rule(first: int, last: float) -> tuple[Floats, Floats]:
    """Nodes and weights for a sum over j = first..last of terms that vary ever more slowly."""
    count = last - first + 1
    exact = np.arange(min(count, _EXACT_TERMS), dtype=np.float64)
    nodes, weights = first + exact, np.ones(len(exact))
    if count > _EXACT_TERMS:
        panels = math.ceil(math.log(count / _EXACT_TERMS, _PANEL_RATIO))
        edges = np.linspace(math.log(_EXACT_TERMS), math.log(count), panels + 1)
        points, shares = np.polynomial.legendre.leggauss(4)
        half = (edges[1] - edges[0]) / 2
        offsets = np.exp(np.add.outer(edges[:-1] + half, half * points))
        nodes = np.append(nodes, first - 0.5 + offsets)
        weights = np.append(weights, offsets * half * shares)
    return nodes, weights


def _log_sum(logs: Floats) -> float:
    return float(logs.max() + np.log(np.exp(logs - logs.max()).sum()))


def _near_terms(equation: Equation, box: Box, cutoff: float) -> list[float]:
    kept = [_index_rule(1, count) for count in box.modes]
    beyond = [
        _index_rule(count + 1, cutoff * _CUTOFF_REACH * length / math.pi)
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
        terms.append(_log_sum(_log_term(equation, log_k) - box.dimension * log_k + log_weights + log_chi))
    return terms


def _far_term(equation: Equation, box: Box, cutoff: float, edge: float) -> float:
    """∫ variance · (1 − χ) · c k^d d(ln k), where c k^(d−1) is the density of modes."""
    reach = np.geomspace(1e-3, 30 + 400 / equation.gamma, 4000)
    log_k = math.log(edge) + reach
    outside = np.log(-np.expm1(-np.exp(np.minimum(_CUTOFF_SHARPNESS * (log_k - math.log(cutoff)), 40))))
    density = box.volume / math.pi**box.dimension * (1 if box.dimension == 1 else math.pi / 2)
    widths = reach * math.log(reach[1] / reach[0])
    return _log_sum(_log_term(equation, log_k) + outside + np.log(widths * density))


def truncation_error(equation: Equation, box: Box) -> float | None:
    """Within 1%. None if the sum diverges, which it does for γ ≤ 0."""
    if not equation.noise_amplitude:
        return 0.0
    if equation.gamma <= 0:
        return None
    edge = max((count + 1) * math.pi / length for count, length in zip(box.modes, box.lengths, strict=True))
    cutoff = _CUTOFF_DISTANCE * edge
    terms = [*_near_terms(equation, box, cutoff), _far_term(equation, box, cutoff, edge)]
    return equation.noise_amplitude * math.exp(_log_sum(np.array(terms)) / 2)
