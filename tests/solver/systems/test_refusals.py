"""Each refusal points at its field, names the component, and says what to do."""

import pytest

from fracspde_solver.errors import SpecError
from fracspde_solver.plan import Plan
from tests.harness.specs import expectation, lone, simulation, study, system

V = "#/problem/components/v"


def faults_of(spec):
    with pytest.raises(SpecError) as caught:
        Plan.read(spec)
    return [(fault["pointer"], fault["detail"]) for fault in caught.value.errors]


def pair(v, problem=(), kind=simulation, **fields):
    return system({"u": {}, "v": v}, problem, kind, **fields)


OF_COMPONENTS = [
    (pair({}, {"parameters": {"v": 1}}), V, "cannot tell the component 'v' from the parameter 'v'"),
    (system({"u": {}, "x": {}}), "#/problem/components/x", "choose another name"),
    (system({"θ": {}, "theta": {}}), "#/problem/components/theta", "cannot tell"),
    (system({f"c{k}": {} for k in range(9)}), "#/problem/components", "one to 8 components, and this one has 9"),
    (system({}), "#/problem/components", "one to 8"),
    (system(["u", "v"]), "#/problem/components", "must be an object"),
    (pair("u - v"), V, "Component v: This must be an object"),
    (
        system({"u": {"reaction": "1"}, "v": None}, {"reaction": None}),
        f"{V}/reaction",
        "Component v: It has no reaction",
    ),
    (system({"u": {"initial": "1"}, "v": {}}, {"initial": None}), f"{V}/initial", "Component v: It has no initial"),
    (system({"u": {"alpha": 1}, "v": {"reaction": "laplace(u)"}}, {"alpha": None}), f"{V}/alpha", "as in laplace(v)"),
    (pair({"reaction": "u*w"}), f"{V}/reaction", "Component v: At position 3: unknown name 'w'"),
    (pair({"boundary": "neumann"}), f"{V}/boundary", "since all components share it"),
    (pair({"calculus": "ito"}), f"{V}/calculus", "since all components share it"),
    (pair({"kappa": 1}), f"{V}/kappa", "did you mean 'diffusivity'"),
    (pair({"diffusivity": -1}), f"{V}/diffusivity", "backward diffusion"),
    (pair({"noise_amplitude": 1}), f"{V}/rho", "Component v: The noise is required"),
    (pair({"rho": 0, "scalar_noise": True}), f"{V}/scalar_noise", "only one of"),
    (pair({"noise_eigenvalues": "1 - j"}), f"{V}/noise_eigenvalues", "Component v: noise_eigenvalues is -1"),
    (
        pair({"noise_amplitude": 1, "diffusivity": 0}, {"rho": 0}, expectation),
        "#/problem/rho",
        "Component v: This equation has no limit",
    ),
    (
        pair({"noise_amplitude": 1, "rho": 0}, kind=expectation, observables={"a": "v_x^2"}),
        "#/observables/a",
        "a derivative of v",
    ),
    (pair({}, scheme="liu"), "#/scheme", "several components"),
    (pair({}, kind=study, exact="0"), "#/exact", "one formula for each component"),
    (pair({}, kind=study, exact={"u": "0", "v": "B"}), "#/exact/v", "only if the noise is scalar"),
    (pair({}, observables={"a": "v(2)"}), "#/observables/a", "v(2) is the value at a point"),
    (pair({"diffusivity": 0, "initial_eigenvalues": 1}, kind=expectation), f"{V}/initial_eigenvalues", "no limit"),
    (lone({"alpha": 1, "reaction": ["u", "v"]}), "#/problem/reaction", "under components"),
    (pair({}, {"boundary": ["neumann", "dirichlet"]}), "#/problem/boundary", "write 'neumann-dirichlet'"),
    (lone({"alpha": 1, "reaction": "u - v"}), "#/problem/reaction", "components"),
]
OF_OPERATORS = [
    (lone({"reaction": "u"}), "#/problem/alpha", "This field is required"),
    (lone({"reaction": "u_xx", "diffusivity": 1}), "#/problem/diffusivity", "there is no alpha"),
    (lone({"reaction": "0", "alpha": 2}), "#/problem/alpha", "their 2 is 1. If you mean (−Δ)^2 itself"),
    (lone({"reaction": "-u_xx"}), "#/problem/reaction", "backward diffusion"),
    (lone({"reaction": "laplace(u^3 - u)"}), "#/problem/reaction", "backward diffusion"),
    (lone({"reaction": "-1e-9*u_xx", "alpha": 0.5}), "#/problem/reaction", "backward diffusion"),
    (lone({"reaction": "-u_xxxx - u_yy", "lengths": [1, 1]}), "#/problem/reaction", "backward diffusion"),
    (pair({"reaction": "laplace(laplace(v))"}), f"{V}/reaction", "Component v: The highest operator on v"),
    (pair({"reaction": "x*laplace(v)"}), f"{V}/reaction", "Component v: At position"),
    (system({"v": {"reaction": "2*laplace(u)"}, "u": {"reaction": "laplace(v)"}}), f"{V}/reaction", "together"),
    (system({"u": {"reaction": "v"}, "v": {"reaction": "-u_xx"}}, {"diffusivity": 0}), f"{V}/reaction", "together"),
    (lone({"reaction": "-frac_laplace(u, 8)", "lengths": [1e-9]}), "#/problem/reaction", "rescale"),
    (lone({"reaction": "u_xx"}, scheme="liu"), "#/scheme", "an operator"),
]
OF_BOUNDARY_VALUES = [
    (pair({"boundary_values": values}, problem), f"{V}/boundary_values", words)
    for values, problem, words in [
        ([1, 2, 3], {}, "[lower, upper]"),
        ([1, "x"], {}, "For the upper end"),
        ([1, 2], {"lengths": [1, 1]}, "one formula"),
        ("u", {}, "not available"),
        (1, {"boundary": "periodic"}, "has no faces"),
        ([1, 2], {"boundary": "periodic"}, "has no faces"),
        ("x*y", {"boundary": ["dirichlet", "periodic"], "lengths": [1, 1]}, "periodic in y"),
        ("y*(1 - y)", {"boundary": ["dirichlet", "periodic"], "lengths": [1, 1]}, "periodic in y"),
        (1, {"boundary": "neumann"}, "slope counts"),
        ([0, "t"], {"boundary": "neumann", "alpha": 0.5}, "net flux"),
        ("y > 0.99", {"lengths": [1, 1]}, "must be smooth"),
        (["t > 0.1", 0], {}, "min(t/0.01, 1)"),
        ("abs(x - 0.3)", {}, "a kink"),
        ("abs(x - 0.5)", {}, "a kink"),
        ("sqrt((x - 0.3)^2)*t", {}, "a kink"),
        ("1/(x - 0.3)", {}, "in x"),
        ("sqrt(x)", {}, "in x"),
        ("sin(" * 40 + "x" + ")" * 40, {}, "less nesting"),
        (["1/t", 0], {}, "not finite"),
        (1, {"reaction": "u_xx"}, "do not go with operators"),
    ]
] + [(pair({"boundary_values": 1}, observables={"a": "frac_laplace(v, 0.5)"}), "#/observables/a", "v has boundary")]


@pytest.mark.parametrize(("spec", "pointer", "words"), [*OF_COMPONENTS, *OF_OPERATORS, *OF_BOUNDARY_VALUES])
def test_a_refusal(spec, pointer, words):
    ((found, detail),) = faults_of(spec)
    assert found == pointer
    assert words in detail


@pytest.mark.parametrize(
    "spec",
    [
        lone({"reaction": "laplace(u^2)"}),
        lone({"reaction": "u", "diffusivity": 0}),
        lone({"reaction": "-u_xx - 1e-6*u_xxxx", "diffusivity": 0}),
        system({"u": {"reaction": "-laplace(v)"}, "v": {"reaction": "laplace(u)"}}, {"diffusivity": 0}),
        system({"u": {"reaction": "v"}, "v": {"reaction": "u_xx + u"}}, {"diffusivity": 0}),
        system({"u": {"reaction": "u_xx + u_yy"}, "v": {"alpha": 0.5}}, {"alpha": None, "lengths": [1, 1]}),
        pair({"boundary_values": [1, 1]}, {"boundary": "neumann", "alpha": 0.5}),
        pair({"boundary_values": "exp(x)*sin(y)"}, {"boundary": "neumann", "alpha": 0.5, "lengths": [1, 1]}),
        pair({"boundary_values": "x*sin(y)"}, {"boundary": ["dirichlet", "periodic"], "lengths": [1, 6.28319]}),
        pair({"boundary_values": "y*(1 + tanh((x - 0.5)/0.02))/2*sqrt(t)"}, {"lengths": [1, 1]}),
        pair({"boundary_values": "log(x^2 + y^2)"}, {"lengths": [1, 1], "origin": [1, 0]}),
    ],
)
def test_what_is_sound_is_accepted_and_posts_again(spec):
    stored = Plan.read(spec).spec.model_dump()
    assert Plan.read(stored).spec.model_dump() == stored
