"""The fields of a spec that state its equation."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from solver.equation.component import Component
from solver.equation.equation import Equation
from solver.formula.names import parameter_key
from solver.formula.parser import parse
from solver.formula.tree import NUMBER, Node, evaluate, number
from solver.formula.vocabulary import SLOPES, SPECTRAL, VARIABLES
from solver.noise.additive import AdditiveNoise
from solver.noise.base import Noise
from solver.noise.laws.white import White
from solver.noise.multiplicative import MultiplicativeNoise
from solver.noise.scalar import ScalarNoise
from solver.noise.silence import Silence
from solver.noise.spectra import Eigenvalues, PowerLaw, Spectrum
from solver.space.boundaries import BOUNDARIES
from solver.space.box import AXES, Box, coordinates
from solver.space.decay import Decay
from solver.spec.arrays.data import Array
from solver.spec.arrays.fitting import profile_on
from solver.spec.arrays.named import NamedArray
from solver.spec.problem_values import (
    Boundary,
    Calculus,
    Initial,
    Lengths,
    Origin,
    Parameters,
    corner_of,
    one_for_each_axis,
)
from solver.spec.values import (
    ModeFormula,
    NotNegative,
    Positive,
    ReactionFormula,
    Real,
    StateFormula,
    context_of,
)

# Irrational shares of a side, which miss an isolated singularity such as that of sin(x − ½)/(x − ½).
_PROBES = np.arange(1, 12) * (math.sqrt(5) - 1) / 2 % 1
# Further from zero than this many sides, the nodes would lose over half their digits.
_FARTHEST_ORIGIN = 1e8


def _tree(formula: str, parameters: Mapping[str, float]) -> Node:
    return parse(formula, (*VARIABLES, *SLOPES, *SPECTRAL), parameters=parameters)


class Problem(BaseModel):
    """du = (−κ(−Δ)^α u + f(u, ∇u, x, t)) dt + g(u, x, t) dB on a box."""

    model_config = ConfigDict(extra="forbid")

    alpha: Real = Field(description="The power α of −Δ, in (0, 1].")
    rho: NotNegative | None = Field(None, description="Mode j has noise amplitude · λ^−ρ; 0 is space-time white noise.")
    final_time: Positive = Field(description="T")
    reaction: ReactionFormula = Field(description="f, a formula in u, u_x, u_y, u_z, x, y, z, t.")
    initial: Initial = Field(description="u at t = 0: a formula in x, y, z, or the digest of an uploaded array.")
    lengths: Lengths = Field([1.0], description="The box's one to three sides.")
    diffusivity: Positive = Field(1.0, description="κ")
    noise_amplitude: NotNegative = Field(1.0, description="0 gives the deterministic equation.")
    boundary: Boundary = Field("dirichlet", description="One for all axes, or one for each.")
    origin: Origin = Field([0.0], description="The box's lowest corner.")
    parameters: Parameters = Field({}, description="Names with numbers, for use in every formula.")
    noise_eigenvalues: ModeFormula | None = Field(
        None, description="In place of rho: q, in lambda and j or j1, j2, j3."
    )
    scalar_noise: bool = Field(False, description="In place of rho: one Brownian motion, the same at every point.")
    noise_factor: StateFormula = Field("1", description="g, a formula in u, x, y, z, t.")
    calculus: Calculus = "ito"
    initial_eigenvalues: ModeFormula | None = Field(None, description="The variance of each mode of the initial data.")

    @field_validator("alpha")
    @classmethod
    def _alpha_in_range(cls, alpha: float) -> float:
        if 1 < alpha <= 2:
            raise ValueError(
                f"alpha must lie in (0, 1]. Some authors write (−Δ)^(α/2), with α up to 2; "
                f"here the operator is (−Δ)^α, so their {alpha:g} is {alpha / 2:g}."
            )
        if not 0 < alpha <= 1:
            raise ValueError(f"alpha must lie in (0, 1], not {alpha:g}.")
        return alpha

    @field_validator("initial")
    @classmethod
    def _initial_is_defined(cls, initial: str, info: ValidationInfo) -> str:
        context = context_of(info)
        if context.lengths and context.origin and not isinstance(initial, NamedArray):
            axes = [start + _PROBES * length for start, length in zip(context.origin, context.lengths, strict=True)]
            values = evaluate(_tree(initial, context.parameters), coordinates(axes))
            for index in np.argwhere(~np.isfinite(np.broadcast_to(values, [len(_PROBES)] * len(axes))))[:1]:
                place = ", ".join(f"{AXES[axis]} = {axes[axis][at]:.4g}" for axis, at in enumerate(index))
                raise ValueError(f"The initial data is not finite at {place}; it must be defined on the whole box.")
        return initial

    @field_validator("origin")
    @classmethod
    def _origin_fits(cls, origin: list[float], info: ValidationInfo) -> list[float]:
        if lengths := context_of(info).lengths:
            origin = corner_of(origin, len(lengths))
            one_for_each_axis(origin, info, "number")
            if any(abs(start) > _FARTHEST_ORIGIN * length for start, length in zip(origin, lengths, strict=True)):
                raise ValueError(f"This is over {_FARTHEST_ORIGIN:g} sides from zero; shift the formulas instead.")
        return origin

    @model_validator(mode="after")
    def _fill_origin(self) -> Self:
        self.origin = corner_of(self.origin, len(self.lengths))
        return self

    def tree(self, formula: str) -> Node:
        """Of a formula of this spec that has been checked."""
        return _tree(formula, {parameter_key(name): value for name, value in self.parameters.items()})

    @property
    def array(self) -> Array | None:
        """The initial data, unless it is a formula."""
        return self.initial.array if isinstance(self.initial, NamedArray) else None

    def _initial(self, domain: Box) -> Node:
        return profile_on(domain, self.array).as_node() if self.array else self.tree(self.initial)

    def _spectrum(self) -> Spectrum | None:
        if self.noise_eigenvalues is not None:
            return Eigenvalues(self.tree(self.noise_eigenvalues))
        return None if self.rho is None else PowerLaw(self.rho)

    def _noise(self, decay: Decay) -> Noise:
        amplitude, factor, spectrum = self.noise_amplitude, self.tree(self.noise_factor), self._spectrum()
        is_constant = factor.op == NUMBER and factor.value >= 0
        if is_constant:  # With a spectrum such noise is additive, and every scheme takes it.
            amplitude, factor = amplitude * factor.value, number(1.0)
        parts: dict[str, Any] = {"amplitude": amplitude, "spectrum": spectrum, "factor": factor}
        parts |= {"law": White(), "decay": decay}
        stratonovich = self.calculus == "stratonovich" and "u" in factor.variables
        if not amplitude:
            return Silence(**parts)
        if self.scalar_noise:
            return ScalarNoise(**parts, stratonovich=stratonovich)
        return AdditiveNoise(**parts) if is_constant else MultiplicativeNoise(**parts, stratonovich=stratonovich)

    @cached_property
    def equation(self) -> Equation:
        names = [self.boundary] * len(self.lengths) if isinstance(self.boundary, str) else self.boundary
        boundaries = tuple(BOUNDARIES[name] for name in names)
        decay = Decay(self.alpha, self.diffusivity)
        component = Component(
            name="u",
            decay=decay,
            reaction=self.tree(self.reaction),
            initial=self._initial(Box.of(self.lengths, (1,) * len(names), boundaries, self.origin)),
            noise=self._noise(decay),
            initial_eigenvalues=None if self.initial_eigenvalues is None else self.tree(self.initial_eigenvalues),
        )
        return Equation(
            lengths=tuple(self.lengths),
            boundaries=boundaries,
            origin=tuple(self.origin),
            final_time=self.final_time,
            components=(component,),
        )
