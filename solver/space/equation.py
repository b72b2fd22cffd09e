"""The equation, as the numerics see it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.errors import SolverError
from solver.formula.tree import NUMBER, Node, evaluate, number
from solver.formula.vocabulary import SLOPES
from solver.kernels.arrays import Floats, Integers, along
from solver.space.boundaries.base import Axis
from solver.space.box import Box, per_axis

# With this no coefficient of a scheme can overflow.
LARGEST_EIGENVALUE = 1e80
# Orszag's rule: on a grid this much finer than the modes, a product of two series does not alias onto them.
_DEALIASING = 1.5
_ONE = number(1.0)


@dataclass(frozen=True)
class Equation:
    """du = (−κ(−Δ)^α u + f(u, ∇u, x, t)) dt + g(u, x, t) dB on a box.

    B is amplitude · β(t) if `scalar_noise`, and otherwise has σ = amplitude · √q in each mode, where q is
    `noise_eigenvalues` or λ^−2ρ. Mode j of the initial data gains √`initial_eigenvalues` times a normal.
    """

    alpha: float
    diffusivity: float
    lengths: tuple[float, ...]
    boundaries: tuple[type[Axis], ...]
    origin: tuple[float, ...]
    final_time: float
    reaction: Node
    initial: Node
    noise_amplitude: float
    rho: float | None = None
    noise_eigenvalues: Node | None = None
    scalar_noise: bool = False
    noise_factor: Node = _ONE
    stratonovich: bool = False
    initial_eigenvalues: Node | None = None

    @property
    def dimension(self) -> int:
        return len(self.lengths)

    @property
    def gamma(self) -> float | None:
        """γ = 2ρ + α − d/2, rounded so that a γ of 0 in decimals is 0."""
        return None if self.rho is None else round(2 * self.rho + self.alpha - self.dimension / 2, 12) + 0.0

    @cached_property
    def is_additive(self) -> bool:
        """Whether the noise, if any, is additive and in the box's own modes, so that u splits into z + O."""
        is_plain = self.noise_factor.op == NUMBER and self.noise_factor.value == 1 and not self.scalar_noise
        return is_plain or not self.noise_amplitude

    @property
    def has_spectrum(self) -> bool:
        """Whether there is noise, with a Brownian motion for each mode."""
        return bool(self.noise_amplitude) and not self.scalar_noise

    @property
    def is_random(self) -> bool:
        return bool(self.noise_amplitude or self.initial_eigenvalues)

    @cached_property
    def slope_axes(self) -> tuple[int, ...]:
        """The axes along which f reads u's derivative."""
        return tuple(axis for axis, name in enumerate(SLOPES) if name in self.reaction.variables)

    @property
    def is_the_papers(self) -> bool:
        """Whether it is of the class for which the paper proves its rates."""
        in_sines = all(boundary.first_index for boundary in self.boundaries)
        is_plain = self.is_additive and not self.slope_axes and not self.initial_eigenvalues
        return in_sines and is_plain and self.gamma is not None and self.gamma > 0

    def box(self, modes: int | Sequence[int]) -> Box:
        fineness = _DEALIASING if self.slope_axes else 1
        return Box.of(self.lengths, per_axis(modes, self.dimension), self.boundaries, self.origin, fineness)

    def decay_rates(self, eigenvalues: Floats) -> Floats:
        """μ = κ λ^α"""
        return self.diffusivity * eigenvalues**self.alpha

    def spectrum(self, box: Box) -> tuple[Floats, Floats]:
        """μ and σ, for each mode."""
        eigenvalues = box.eigenvalues()
        sigma = np.zeros(box.modes)
        if self.has_spectrum and self.noise_eigenvalues:
            sigma = mode_sizes(self.noise_eigenvalues, box, "noise_eigenvalues")
        elif self.has_spectrum:
            sigma = self.power_law(eigenvalues)
        return self.decay_rates(eigenvalues), self.noise_amplitude * sigma

    def power_law(self, eigenvalues: Floats) -> Floats:
        """λ^−ρ, and 0 at the constant mode where that is infinite."""
        assert self.rho is not None
        with np.errstate(divide="ignore"):
            return np.where((eigenvalues > 0) | (self.rho == 0), eigenvalues**-self.rho, 0.0)


def mode_variables(box: Box, indices: Sequence[Floats | Integers]) -> dict[str, Floats]:
    """What a spectrum's formula may use, for the modes with these j on each axis."""
    shaped = [along(np.asarray(own, dtype=float), axis, box.dimension) for axis, own in enumerate(indices)]
    eigenvalues = np.asarray(sum(side.wavenumbers(own) ** 2 for side, own in zip(box.sides, shaped, strict=True)))
    return {"lambda": eigenvalues, "j": shaped[0], **{f"j{axis}": own for axis, own in enumerate(shaped, start=1)}}


def mode_sizes(formula: Node, box: Box, field: str, indices: Sequence[Integers] | None = None) -> Floats:
    """√q for the box's modes, or for those of `indices`. A constant mode where q is infinite gets 0."""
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
        f"{field} is {found} at the mode j = {mode if box.dimension == 1 else f'({mode})'}, "
        f"λ = {variables['lambda'][place]:.6g}. A variance must lie between 0 and {LARGEST_EIGENVALUE:g}; "
        "only at the constant mode may it be infinite, which counts as 0.",
    )
