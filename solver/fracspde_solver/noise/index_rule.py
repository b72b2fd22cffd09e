"""Long sums over a mode's index, by quadrature."""

import math

import numpy as np

from fracspde_solver.kernels.arrays import Floats

_PANEL_RATIO = 3.0
_POINTS, _SHARES = np.polynomial.legendre.leggauss(4)


def log_panels(start: float, end: float, panels: int) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights for an integral from `start` to `end`, as [panel, node], even in the logarithm."""
    edges = np.linspace(math.log(start), math.log(end), panels + 1)
    half = (edges[1] - edges[0]) / 2
    nodes = np.exp(np.add.outer(edges[:-1] + half, half * _POINTS))
    return nodes, nodes * half * _SHARES


def index_rule(first: int, last: float, exact_terms: int = 8) -> tuple[Floats, Floats]:
    """Nodes and weights for a sum over j = first..last of terms that vary ever more slowly."""
    count = last - first + 1
    exact = np.arange(min(count, exact_terms), dtype=np.float64)
    if count <= exact_terms:
        return first + exact, np.ones(len(exact))
    offsets, weights = log_panels(exact_terms, count, math.ceil(math.log(count / exact_terms, _PANEL_RATIO)))
    return np.append(first + exact, first - 0.5 + offsets), np.append(np.ones(len(exact)), weights)
