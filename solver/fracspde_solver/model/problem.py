"""The fields of a spec that state its equation. Captions give them in this order."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

from pydantic import BaseModel

from fracspde_solver.model.about import About, Section, fields_of

BOUNDARIES = {
    "dirichlet": "Dirichlet", "neumann": "Neumann", "periodic": "Periodic",
    "dirichlet-neumann": "Dirichlet–Neumann", "neumann-dirichlet": "Neumann–Dirichlet",
}  # fmt: skip
# A problem gives its noise one shape in space, by one of these fields.
NOISE_SHAPES = ("rho", "noise_eigenvalues", "scalar_noise")
# Each of these fields brings memory by itself. The others of that section only go with them.
KINDS_OF_MEMORY = ("time_order", "hurst", "correlation_time")


# fmt: off
class Problem(BaseModel):
    """du = (−κ(−Δ)^α u + f(u, ∇u, x, t)) dt + g(u, x, t) dB on a box, for a lone u or for each of its components."""

    alpha: Annotated[float | None, About(
        Section.EQUATION, "Power α, in (0, 1]", "alpha", "α, the power of −Δ, in (0, 1]. 1 is ordinary diffusion.",
        "If your source writes (−Δ)^(α/2), halve its α.",
        default="required, unless f has an [operator](systems.md#operators-in-a-reaction) or κ is 0",
        example=1, symbol="α", other_names="α s order", own_label="Power α",
    )] = None
    time_order: Annotated[float, About(
        Section.MEMORY, "Order in time β, in (0, 1]", "time_order", "The order of the Caputo derivative in time.",
        "Under 1, [the equation](memory.md#the-caputo-derivative) is ∂^β u = −κ(−Δ)^α u + I^a f + I^b (g dB/dt), "
        "where I is the Riemann–Liouville integral.",
        example=0.8, symbol="β", is_rare=True,
        other_names="beta β caputo caputo_order time_derivative fractional_order time_fractional memory",
    )] = 1.0
    reaction_integration: Annotated[float, About(
        Section.MEMORY, "Integration a of f", "integration",
        "The order of the Riemann–Liouville integral of the reaction.",
        "0 takes f as it is. For ∂u/∂t = ∂^(1−β) Δu + f, it is 1 − β.",
        example=0, symbol="a", other_names="a", is_rare=True,
    )] = 0.0
    noise_integration: Annotated[float | None, About(
        Section.MEMORY, "Integration b of the noise", "integration",
        "The order of the Riemann–Liouville integral of the noise.",
        "Papers differ. 0 takes the noise as it is. For ∂u/∂t = ∂^(1−β) Δu + noise, it is 1 − β.",
        default="required with noise, if β < 1", example=0.2, symbol="b", other_names="b gamma γ", is_rare=True,
    )] = None
    rho: Annotated[float | None, About(
        Section.NOISE, "Noise decay ρ", "not_negative",
        "The noise's smoothness in space. 0 is white noise, and more is smoother.",
        "The mode with the eigenvalue λ has q = λ^−2ρ.",
        example=0.5, symbol="ρ", other_names="ρ", own_label="Decay ρ of its noise",
    )] = None
    noise_eigenvalues: Annotated[str | None, About(
        Section.NOISE, "Eigenvalues q of the covariance", "mode_formula",
        "In place of rho: q, the variance that the noise gives a mode in unit time.",
        "It is a formula in `lambda` and the mode's indices `j`, or `j1`, `j2`, `j3`.",
        example="exp(-lambda)", symbol="q", other_names="q covariance spectrum", own_label="Eigenvalues of its noise",
    )] = None
    scalar_noise: Annotated[bool, About(
        Section.NOISE, "One Brownian motion", "flag", "In place of rho: one Brownian motion, the same at every point.",
        example=True, own_label="One Brownian motion",
    )] = False
    hurst: Annotated[float | None, About(
        Section.MEMORY, "Hurst index H, in (0, 1)", "hurst", "The Hurst index of the fractional noise.",
        "0.5 is white noise. Less is rougher [in time](memory.md#noise-that-is-correlated-in-time), "
        "and more is smoother.",
        example=0.7, symbol="H", is_rare=True,
        other_names="hurst_index hurst_parameter hurst_exponent fbm fgn fractional_noise",
    )] = None
    correlation_time: Annotated[float | None, About(
        Section.MEMORY, "Correlation time θ", "positive", "The correlation time of the Ornstein–Uhlenbeck noise.",
        "Such coloured noise forgets its past over this time. Give H or θ, and not both.",
        example=0.1, symbol="θ", other_names="theta θ tau_c colour color coloured_noise colored_noise", is_rare=True,
    )] = None
    final_time: Annotated[float, About(
        Section.EQUATION, "Final time T", "positive", "T, the time at which the job ends.", example=1, symbol="T",
        other_names="t time tf t_final t_end tend t_max tmax end_time total_time duration horizon tspan t_span",
    )]
    reaction: Annotated[str | None, About(
        Section.EQUATION, "Reaction f", "reaction", "f, a formula in u, x, y, z, t and the derivatives u_x, u_y, u_z.",
        "Burgers' is `-u*u_x`. It may hold operators, such as `laplace(u^3)`, `frac_laplace(u, s)` or `u_xx`.",
        default="required", example="u - u^3", symbol="f", other_names="f nonlinearity drift source forcing rhs",
        own_label="Reaction",
    )] = None
    noise_factor: Annotated[str, About(
        Section.NOISE, "Noise factor g", "state_formula", "g, a formula in u, x, y, z and t. The noise is g dB.",
        example="u", symbol="g", other_names="g multiplicative multiplicative_noise", is_rare=True,
        own_label="Factor of its noise",
    )] = "1"
    calculus: Annotated[str, About(
        Section.NOISE, "Calculus", "choice", "ito or stratonovich.",
        "The latter needs Σ q to be finite if g depends on u.",
        default="`ito`, or `stratonovich` for correlated noise", example="ito", is_rare=True,
        choices={"ito": "Itô", "stratonovich": "Stratonovich"},
    )] = "ito"
    initial: Annotated[str | None, About(
        Section.EQUATION, "Initial data", "initial", "u at t = 0: a formula in x, y and z, or an array.",
        "It may jump, as `where(x < 0.5, 1, 0)` does, and need not fit the boundary. "
        "An [array](own-data.md) may come from a .npy, .npz, .mat or CSV file.",
        default="required", example="sin(pi x)", symbol="u₀", own_label="Starts from",
        other_names="u0 u_0 ic init initial_condition initial_conditions initial_data initial_value",
    )] = None
    initial_eigenvalues: Annotated[str | None, About(
        Section.EQUATION, "Variance of each initial mode", "mode_formula",
        "The variance of a random addition to each mode at t = 0.", "It is a formula like `noise_eigenvalues`.",
        example="exp(-lambda)", is_rare=True, own_label="Variance of its initial modes",
    )] = None
    lengths: Annotated[list[float], About(
        Section.BOX, "Sides", "lengths", "The box's one to three sides. Their number is the dimension.",
        example=[1, 1], other_names="l domain box size interval dim dimension dimensions",
    )] = [1.0]
    origin: Annotated[list[float], About(
        Section.BOX, "Lowest corner", "origin", "The box's lowest corner.", example=0, is_rare=True,
    )] = [0.0]
    boundary: Annotated[str | list[str], About(
        Section.BOX, "Boundary", "boundary", "dirichlet (u = 0), neumann (zero slope) or periodic.",
        "`dirichlet-neumann` and `neumann-dirichlet` have the lower end first. Give one for all axes, or a list. "
        "Zero slope does not stop a drift such as `-u_x` from carrying mass out.",
        example="neumann", choices=BOUNDARIES, other_names="bc bcs boundary_condition boundary_conditions",
    )] = "dirichlet"
    boundary_values: Annotated[str | list[str] | None, About(
        Section.BOX, "Boundary values", "boundary_values", "The values or slopes at the boundary, in place of 0.",
        "They are [a formula](systems.md#boundary-values) in x, y, z and t, or on an interval `[lower, upper]`.",
        default="0", example="1 + t", is_rare=True, own_label="Values at the boundary",
        other_names="boundary_value boundary_data bc_values dirichlet flux left right",
    )] = None
    diffusivity: Annotated[float | None, About(
        Section.EQUATION, "Diffusivity κ", "diffusivity", "κ, the strength of the diffusion. It may be 0.",
        default="1 if α is given", example=1, symbol="κ", is_rare=True, own_label="Diffusivity κ",
        other_names="kappa κ d diffusion diffusion_coefficient viscosity",
    )] = None
    noise_amplitude: Annotated[float, About(
        Section.NOISE, "Noise amplitude", "not_negative", "A factor on B. 0 turns the noise off.",
        example=1, is_rare=True, own_label="Amplitude of its noise",
        other_names="sigma σ amplitude noise noise_strength noise_intensity noise_level",
    )] = 1.0
    parameters: Annotated[dict[str, float], About(
        Section.EQUATION, "Parameters", "parameters", "Names with numbers, for use in formulas and in numbers.",
        example={"eps": 0.1}, other_names="params constants eps epsilon ε nu ν", is_rare=True,
    )] = {}
    components: Annotated[dict[str, dict[str, Any]] | None, About(
        Section.COMPONENTS, "Components", "components", "Several unknowns, each with the fields in which it differs.",
        "There may be [up to eight](systems.md#several-components).",
        default="a lone u", example={"u": {"reaction": "-v"}, "v": {"reaction": "u"}},
        other_names="species variables fields unknowns equations system",
    )] = None
    # fmt: on

    @cached_property
    def by_component(self) -> dict[str, "Problem"]:
        """The problem as each component has it, by name and in order. A lone u is the case of one component."""
        given = {name: getattr(self, name) for name in Problem.model_fields}
        return {name: Problem.model_construct(**own) for name, own in components_of(given).items()}

    @property
    def is_system(self) -> bool:
        """Whether it names its components. Its arrays then have an axis for them, even if there is only one."""
        return self.components is not None

    @property
    def boundaries(self) -> list[str]:
        """One for each axis."""
        return [self.boundary] * len(self.lengths) if isinstance(self.boundary, str) else self.boundary

    @property
    def end_conditions(self) -> list[tuple[str, str]]:
        """The conditions at the lower and the upper end of each axis."""
        return [(name.partition("-")[0], name.rpartition("-")[2]) for name in self.boundaries]

    @property
    def kappa(self) -> float:
        """The factor of (−Δ)^α, which is 0 without an α."""
        return 0.0 if self.alpha is None else 1.0 if self.diffusivity is None else self.diffusivity

    @property
    def has_caputo_derivative(self) -> bool:
        return self.time_order != 1

    @property
    def is_correlated(self) -> bool:
        """Whether its noise, if it has any, is other than white in time."""
        return self.hurst not in (None, 0.5) or self.correlation_time is not None

    @property
    def has_memory(self) -> bool:
        return self.has_caputo_derivative or self.is_correlated


OWN_FIELDS = {name: about for name, about in fields_of(Problem).items() if about.own_label}


def components_of(problem: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The same as `Problem.by_component`, for fields that have not been checked yet."""
    shared = {name: value for name, value in problem.items() if name != "components"}
    components = {}
    for name, given in ({"u": {}} if problem.get("components") is None else problem["components"]).items():
        own = {field: value for field, value in (given or {}).items() if value is not None}
        # A shape of its own replaces the problem's, but scalar_noise: false only says what the noise is not.
        if any(own.get(shape, False) is not False for shape in NOISE_SHAPES):
            own = {"rho": None, "noise_eigenvalues": None, "scalar_noise": False} | own
        components[name] = shared | own
    return components
