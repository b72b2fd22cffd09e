"""The fields of a spec that state its equation."""

from functools import cached_property
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import Fault
from fracspde_solver.formula.tree import Node
from fracspde_solver.input.arrays.data import Array
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.building import Builder
from fracspde_solver.input.component_fields import Alpha, BoundaryValues, Components, Diffusivity
from fracspde_solver.input.inheritance import components_of, fault_of
from fracspde_solver.input.memory_fields import Hurst, Integration, TimeOrder, law_of_motions
from fracspde_solver.input.problem_values import (
    Boundary,
    Calculus,
    Initial,
    Lengths,
    Origin,
    Parameters,
    corner_of,
    one_for_each_axis,
)
from fracspde_solver.input.values import ModeFormula, NotNegative, Positive, ReactionFormula, StateFormula, context_of

# Further from zero than this many sides, the nodes would lose over half their digits.
_FARTHEST_ORIGIN = 1e8


class Problem(BaseModel):
    """du = (−κ(−Δ)^α u + f(u, ∇u, x, t)) dt + g(u, x, t) dB on a box, for a lone u or for each of its components."""

    model_config = ConfigDict(extra="forbid")

    alpha: Alpha | None = Field(
        None, description="The power α of −Δ, in (0, 1]. Required, unless the reaction has an operator or κ is 0."
    )
    rho: NotNegative | None = Field(None, description="Mode j has noise amplitude · λ^−ρ; 0 is space-time white noise.")
    final_time: Positive = Field(description="T")
    reaction: ReactionFormula | None = Field(
        None, description="f, a formula in u, u_x, u_y, u_z, x, y, z, t and operators such as laplace. Required."
    )
    initial: Initial | None = Field(
        None, description="u at t = 0: a formula in x, y, z, or the digest of an uploaded array. Required."
    )
    lengths: Lengths = Field([1.0], description="The box's one to three sides.")
    diffusivity: Diffusivity | None = Field(None, description="κ. Default: 1.")
    noise_amplitude: NotNegative = Field(1.0, description="0 gives the deterministic equation.")
    boundary: Boundary = Field("dirichlet", description="One for all axes, or one for each.")
    origin: Origin = Field([0.0], description="The box's lowest corner.")
    parameters: Parameters = Field({}, description="Names with numbers, for use in every formula.")
    noise_eigenvalues: ModeFormula | None = Field(
        None, description="In place of rho: q, in lambda and j or j1, j2, j3."
    )
    scalar_noise: bool = Field(False, description="In place of rho: one Brownian motion, the same at every point.")
    noise_factor: StateFormula = Field("1", description="g, a formula in u, x, y, z, t.")
    calculus: Calculus = Field("ito", description="Noise that is correlated in time has the default stratonovich.")
    initial_eigenvalues: ModeFormula | None = Field(None, description="The variance of each mode of the initial data.")
    boundary_values: BoundaryValues | None = Field(
        None, description="A smooth formula in x, y, z, t with u's data on the faces; on an interval, [lower, upper]."
    )
    components: Components | None = Field(
        None, description="In place of a lone u: one to eight names, each with the fields in which it differs."
    )
    hurst: Hurst | None = Field(None, description="H in (0, 1): fractional Brownian motions. 0.5 is white noise.")
    correlation_time: Positive | None = Field(None, description="In place of hurst: θ, for coloured noise.")
    time_order: TimeOrder = Field(1.0, description="β in (0, 1]: the order of the Caputo derivative in time.")
    reaction_integration: Integration = Field(0.0, description="a in [0, 1]: the order of f's fractional integral.")
    noise_integration: Integration | None = Field(
        None, description="b in [0, 1]: the order of the noise's fractional integral. Required with noise if β < 1."
    )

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
    def _fill_defaults(self) -> Self:
        self.origin = corner_of(self.origin, len(self.lengths))
        if self.diffusivity is None and self.alpha is not None:  # Without alpha, a spec with it would not post again.
            self.diffusivity = 1.0
        if "calculus" not in self.model_fields_set and law_of_motions(dict(self)).has_memory:
            self.calculus = "stratonovich"
        return self

    @cached_property
    def _fields(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in Problem.model_fields}
        if self.components:
            fields["components"] = {name: dict(own) for name, own in self.components.items()}
        return fields

    @cached_property
    def by_component(self) -> dict[str, dict[str, Any]]:
        """The fields as each one has them, by its name."""
        return components_of(self._fields)

    def fault(self, component: int, field: str, detail: str) -> Fault:
        return fault_of(self._fields, list(self.by_component)[component], field, detail)

    @cached_property
    def builder(self) -> Builder:
        return Builder(self._fields)

    def tree(self, formula: str) -> Node:
        """Of a formula of this spec that has been checked."""
        return self.builder.tree(formula)

    @property
    def arrays(self) -> list[Array]:
        """Those among the initial data, each once."""
        initials = [self.initial, *(own["initial"] for own in self.by_component.values())]
        return [name.array for name in dict.fromkeys(initials) if isinstance(name, NamedArray)]

    @cached_property
    def equation(self) -> Equation:
        return self.builder.equation()
