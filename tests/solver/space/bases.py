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
    sines, cosines = np.sin(np.outer(x, k)), np.cos(np.outer(x, k))
    values = k * np.where(is_sine, cosines, -sines) if derivative else np.where(is_sine, sines, cosines)
    return values * np.sqrt(np.where(k > 0, 2, 1) / length)
