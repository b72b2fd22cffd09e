"""A stored spec's problem and its components, with every field. Specs of older releases lack the newer ones."""

from typing import Any

from fracspde_solver.model.problem import components_of

Spec = dict[str, Any]
Problem = dict[str, Any]

# In the order of a caption.
PROBLEM_FIELDS = (
    "alpha", "time_order", "reaction_integration", "noise_integration", "rho", "noise_eigenvalues", "scalar_noise",
    "hurst", "correlation_time", "final_time", "reaction", "noise_factor", "calculus", "initial",
    "initial_eigenvalues", "lengths", "origin", "boundary", "boundary_values", "diffusivity", "noise_amplitude",
)  # fmt: skip
DEFAULTS = {
    "lengths": [1], "origin": 0, "boundary": "dirichlet", "diffusivity": 1, "noise_amplitude": 1, "noise_factor": "1",
    "scalar_noise": False, "calculus": "ito", "time_order": 1, "reaction_integration": 0,
}  # fmt: skip


def problem_of(spec: Spec) -> Problem:
    """With every field, and with an `origin` and a `boundary` for each axis."""
    given = {name: value for name, value in spec["problem"].items() if value is not None}
    problem: Problem = dict.fromkeys(PROBLEM_FIELDS) | DEFAULTS | {"parameters": {}} | given
    for name in ("origin", "boundary"):
        values = problem[name] if isinstance(problem[name], list) else [problem[name]]
        problem[name] = values * (len(problem["lengths"]) // len(values))
    return problem


def components_in(spec: Spec) -> dict[str, Problem]:
    """The problem as each component has it, by name. Without an `alpha`, its `diffusivity` is 0."""
    components = components_of(problem_of(spec))
    return {name: own | {"diffusivity": 0} if own["alpha"] is None else own for name, own in components.items()}


def conditions_at_ends(boundary: str) -> tuple[str, str]:
    """Of an axis, the lower end first."""
    lower, _, upper = boundary.partition("-")
    return lower, upper or lower


def has_modal_noise(spec: Spec) -> bool:
    """Whether all the noise is additive and lies in the box's own modes."""
    components = list(components_in(spec).values())
    noisy = [own for own in components if own["noise_amplitude"]] or components
    return all(not own["scalar_noise"] and str(own["noise_factor"]).strip() in ("1", "1.0") for own in noisy)
