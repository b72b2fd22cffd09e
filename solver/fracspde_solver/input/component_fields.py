"""The fields that each component may have for itself, and their types, which the problem's own fields share."""

from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)

from fracspde_solver.input.problem_values import Initial
from fracspde_solver.input.values import (
    FORMULA_TYPE,
    ModeFormula,
    NotNegative,
    ReactionFormula,
    Real,
    StateFormula,
    checked_formula,
    context_of,
)
from fracspde_solver.space.box import AXES

_LEAST_DIFFUSIVITY = 1e-40


def _alpha_in_range(alpha: float) -> float:
    if 1 < alpha <= 2:
        operator = "laplace(laplace(u))" if alpha == 2 else f"frac_laplace(u, {alpha:g})"
        raise ValueError(
            f"alpha must lie in (0, 1]. Some authors write (−Δ)^(α/2), with α up to 2; "
            f"here the operator is (−Δ)^α, so their {alpha:g} is {alpha / 2:g}. "
            f"If you mean (−Δ)^{alpha:g} itself, leave alpha out and subtract {operator} in the reaction."
        )
    if not 0 < alpha <= 1:
        raise ValueError(f"alpha must lie in (0, 1], not {alpha:g}.")
    return alpha


def _diffusivity_in_range(diffusivity: float) -> float:
    if diffusivity < 0:
        raise ValueError(f"This must not be negative, and is {diffusivity:g}: backward diffusion has no solution.")
    if diffusivity and not _LEAST_DIFFUSIVITY <= diffusivity <= 1 / _LEAST_DIFFUSIVITY:
        raise ValueError(f"This must be 0, or lie between 1e-40 and 1e+40, not {diffusivity:g}.")
    return diffusivity


def _boundary_values(value: Any, info: ValidationInfo) -> str | list[str]:
    if isinstance(value, dict):
        raise ValueError("Give one formula for all faces, or on an interval the list [lower, upper].")
    if not isinstance(value, list | tuple):
        return checked_formula(value, info, (*AXES, "t"))
    if len(context_of(info).lengths or [1]) > 1:
        raise ValueError(
            "A list is for the two ends of an interval. Give one formula with the right values on all faces."
        )
    if len(value) != 2:
        raise ValueError(f"The list has one value for each end, as [lower, upper], and not {len(value)}.")
    ends = []
    for end, formula in zip(("lower", "upper"), value, strict=True):
        try:
            ends.append(checked_formula(formula, info, ("t",)))
        except ValueError as error:
            raise ValueError(f"For the {end} end: {error}") from None
    return ends


Alpha = Annotated[Real, AfterValidator(_alpha_in_range)]
Diffusivity = Annotated[Real, AfterValidator(_diffusivity_in_range)]
BoundaryValues = Annotated[
    str | list[str],
    PlainValidator(_boundary_values),
    WithJsonSchema({"anyOf": [FORMULA_TYPE, {"type": "array", "items": FORMULA_TYPE, "minItems": 2, "maxItems": 2}]}),
]


class ComponentFields(BaseModel):
    """Each field has the meaning of the problem's own, which is its default."""

    model_config = ConfigDict(extra="forbid")

    reaction: ReactionFormula | None = None
    initial: Initial | None = None
    initial_eigenvalues: ModeFormula | None = None
    alpha: Alpha | None = None
    diffusivity: Diffusivity | None = None
    boundary_values: BoundaryValues | None = None
    rho: NotNegative | None = None
    noise_eigenvalues: ModeFormula | None = None
    scalar_noise: bool | None = None
    noise_amplitude: NotNegative | None = None
    noise_factor: StateFormula | None = None


# In YAML, a component that inherits everything is null.
Components = Annotated[
    dict[str, Annotated[ComponentFields, BeforeValidator(lambda fields: {} if fields is None else fields)]],
    Field(min_length=1),
]
