"""The fields of a spec that state its equation."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from solver.formula.parser import parse
from solver.formula.tree import evaluate
from solver.space.boundaries.dirichlet import Dirichlet
from solver.space.box import AXES, coordinates
from solver.space.equation import Equation
from solver.spec.values import Length, Listed, NotNegative, Positive, Real, SpaceFormula, StateFormula

Lengths = Annotated[list[Length], Field(min_length=1, max_length=3), Listed]

# Irrational shares of a side, which miss an isolated singularity such as that of sin(x − ½)/(x − ½).
_PROBES = np.arange(1, 12) * (math.sqrt(5) - 1) / 2 % 1


class Problem(BaseModel):
    """du = (−κ(−Δ)^α u + f(u, x, t)) dt + dB on a box, with u = 0 on its boundary."""

    model_config = ConfigDict(extra="forbid")

    alpha: Real = Field(description="The power α of −Δ, in (0, 1].")
    rho: NotNegative = Field(description="Mode j has noise σ = amplitude · λ^−ρ; 0 is space-time white noise.")
    final_time: Positive = Field(description="T")
    reaction: StateFormula = Field(description="f, a formula in u, x, y, z, t.")
    initial: SpaceFormula = Field(description="u at t = 0, a formula in x, y, z.")
    lengths: Lengths = Field([1.0], description="The box's one to three sides.")
    diffusivity: Positive = Field(1.0, description="κ")
    noise_amplitude: NotNegative = Field(1.0, description="0 gives the deterministic equation.")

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
        if info.context and (lengths := info.context.lengths):
            axes = [_PROBES * length for length in lengths]
            values = np.broadcast_to(evaluate(parse(initial), coordinates(axes)), [len(_PROBES)] * len(axes))
            for index in np.argwhere(~np.isfinite(values))[:1]:
                place = ", ".join(f"{AXES[axis]} = {axes[axis][at]:.4g}" for axis, at in enumerate(index))
                raise ValueError(f"The initial data is not finite at {place}; it must be defined on the whole box.")
        return initial

    @cached_property
    def equation(self) -> Equation:
        return Equation(
            alpha=self.alpha,
            diffusivity=self.diffusivity,
            lengths=tuple(self.lengths),
            boundaries=(Dirichlet,) * len(self.lengths),
            origin=(0.0,) * len(self.lengths),
            final_time=self.final_time,
            reaction=parse(self.reaction),
            initial=parse(self.initial),
            rho=self.rho,
            noise_amplitude=self.noise_amplitude,
        )
