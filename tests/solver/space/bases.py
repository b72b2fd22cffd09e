"""Each boundary's modes, written out, sharing nothing with the product."""

import numpy as np


def indices(boundary, modes):
    every = np.arange(modes)
    return {"neumann": every, "periodic": (every + 1) // 2}.get(boundary, every + 1)


def wavenumbers(boundary, modes, length):
    offset = 0.5 if boundary in ("dirichlet-neumann", "neumann-dirichlet") else 0
    return (indices(boundary, modes) - offset) * np.pi / length * (2 if boundary == "periodic" else 1)


def basis(boundary, modes, length, x, derivative=False):
    """[position, mode], with x measured from the start of the side."""
    k = wavenumbers(boundary, modes, length)
    is_sine = (np.arange(modes) % 2 == 0) & (k > 0) if boundary == "periodic" else boundary.startswith("dirichlet")
    angles, needs_sine = np.outer(x, k), np.not_equal(is_sine, derivative)
    values = np.sin(angles, where=needs_sine, out=np.empty_like(angles))
    np.cos(angles, where=~needs_sine, out=values)
    factors = np.where(is_sine, k, -k) if derivative else 1
    return values * factors * np.sqrt(np.where(k > 0, 2, 1) / length)
