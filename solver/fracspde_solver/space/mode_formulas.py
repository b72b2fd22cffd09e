"""Formulas that give each mode a variance, as `noise_eigenvalues` and `initial_eigenvalues` do."""

from collections.abc import Sequence

import numpy as np

from fracspde_solver.errors import SolverError
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats, Integers, along
from fracspde_solver.space.box import Box

# With this no coefficient of a scheme can overflow.
LARGEST_EIGENVALUE = 1e80


def mode_variables(box: Box, indices: Sequence[Floats | Integers]) -> dict[str, Floats]:
    """Returns the variables that a spectrum's formula may use, for the modes with these j on each axis."""
    shaped = [along(np.asarray(own, dtype=float), axis, box.dimension) for axis, own in enumerate(indices)]
    eigenvalues = np.asarray(sum(box.squared_wavenumbers(indices)))
    return {"lambda": eigenvalues, "j": shaped[0], **{f"j{axis}": own for axis, own in enumerate(shaped, start=1)}}


def mode_sizes(formula: Node, box: Box, spec_key: str, indices: Sequence[Integers] | None = None) -> Floats:
    """Returns √q for the box's modes, or for those of `indices`. A constant mode where q is infinite gets 0."""
    indices = indices or [side.indices() for side in box.sides]
    variables = mode_variables(box, indices)
    values = np.broadcast_to(evaluate(formula, variables), variables["lambda"].shape)
    values = np.where((variables["lambda"] == 0) & (values == np.inf), 0.0, values)
    is_sound = (values >= 0) & (values <= LARGEST_EIGENVALUE)
    if is_sound.all():
        return np.sqrt(values)
    place = np.unravel_index(np.argmin(is_sound), values.shape)
    mode = ", ".join(str(own[at]) for own, at in zip(indices, place, strict=True))
    found = "undefined" if np.isnan(values[place]) else f"{values[place]:.4g}"
    raise SolverError(
        "spectrum-not-valid",
        f"{spec_key} is {found} at the mode j = {mode if box.dimension == 1 else f'({mode})'}, "
        f"λ = {variables['lambda'][place]:.6g}. A variance must lie between 0 and {LARGEST_EIGENVALUE:g}; "
        "only at the constant mode may it be infinite, which counts as 0.",
    )
