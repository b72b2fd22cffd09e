"""Case counts, and a formula in which a user's name could also be one of ours is refused."""

import math

import pytest

from fracspde_solver.errors import SpecError
from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.parse.names import CALLABLES, why_reserved
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.formula.vocabulary import DERIVATIVES, VARIABLES
from fracspde_solver.plan import Plan
from tests.harness.solving import solve
from tests.harness.specs import lone, simulation, system


def read(text, is_observable=False, **parameters):
    return parse(text, (*VARIABLES, *DERIVATIVES), 64, parameters, is_observable, operators=not is_observable)


def value(text, **parameters):
    return evaluate(read(text, **parameters), {"u": 5, "u_x": 7, "t": 11, "x": 13})


def refusal(text, is_observable=False, **parameters):
    with pytest.raises(FormulaError) as raised:
        read(text, is_observable, **parameters)
    return str(raised.value)


@pytest.mark.parametrize("reaction", ["-δ Δ^2 u", "-δΔ²u", r"-\delta \Delta^{2} u", "-delta (-Δ)^2 u", "-δ Δ(Δu)"])
def test_a_small_delta_is_not_the_laplacian(reaction):
    problem = {"reaction": reaction, "parameters": {"δ": 0.01}, "initial": "sin(pi x)"}
    norm = solve(lone(problem, samples=1)).result["mean_square_norm"]["mean"][-1]
    assert norm == pytest.approx(math.exp(-2 * 0.01 * math.pi**4 * 0.2) / 2, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "parameters", "meant"),
    [
        ("K*u", {"k": 1}, "k"), ("-U*u_x", {}, "u"), ("E*u", {}, "e"), ("u_X", {}, "u_x"), ("sin(X)", {}, "x"),
        ("Ω u", {"ω": 1}, "omega"), (r"\sigma u", {"Sigma": 1}, "Sigma"), ("Eps", {"eps": 1}, "eps"), ("2Π", {}, "pi"),
        ("k_On", {"k_on": 1}, "k_on"), ("2πX", {}, "x"),
    ],
)  # fmt: skip
def test_a_name_in_another_case_is_unknown_and_the_near_one_is_suggested(text, parameters, meant):
    assert f"did you mean {meant}?" in refusal(text, **parameters)


def test_names_that_differ_in_case_are_two():
    assert value("k - K + U*u_x + E*u - T*t + ω/Ω", k=1, K=2, U=3, E=4, T=6, ω=1, Ω=4) == -1 + 21 + 20 - 66 + 0.25
    assert value("SIN(Pi/2) + Exp[0] + PI - pi") == 2
    pair = system(
        {"u": {"reaction": "U", "diffusivity": 0}, "U": {"initial": 1}}, {"boundary": "neumann"}, points=[0.5]
    )
    assert [point["mean"][-1] for point in solve(pair).result["points"]] == pytest.approx([0.2, 1])


@pytest.mark.parametrize("name", sorted(name for name in CALLABLES if not why_reserved(name)))
def test_a_parameter_with_a_functions_name_takes_no_bracket(name):
    assert value(f"{name}*(1 - u)", **{name: 3}) == -12
    for is_observable in (False, True):
        message = refusal(f"{name}(2 - u)", is_observable, **{name: 3})
        assert f"write {name}*(…) for a product, or {name.capitalize()}(…) for the function" in message


def test_the_function_stays_within_reach():
    for text in ("Gamma(2 - a)", "Γ(2 - a)", r"\Gamma(2 - a)", "scipy.special.gamma(2 - a)"):
        assert value(f"gamma*{text}", gamma=3, a=0.5) == pytest.approx(3 * math.gamma(1.5))
    assert value("gamma(3)", Gamma=7) == 2
    assert value("gamma^2(1 - u)", gamma=3) == -36
    assert "or Erf(…)" in refusal("erf^2(1 - u)", erf=3)
    assert "or GAMMA(…)" in refusal("Γ(3)", Γ=1, γ=1)
    assert "Gamma(…)" in refusal("γ(2 - u)", γ=1)
    assert read("Mean(u) - mean", is_observable=True, mean=1).variables != {"u"}


@pytest.mark.parametrize("text", ["γ(1 - u)", r"\gamma(1 - u)", "gamma*u"])
def test_a_forgotten_gamma_is_not_the_function(text):
    assert "give it in the problem's parameters" in refusal(text)


@pytest.mark.parametrize("text", ["Δu", "Δ u_x", "Δ²u", "Δ^{2}(u)", "(-Δ)^2 u", "(-Δ)^0.5 u", "∆u", "ΔΔu", r"\Delta u"])
def test_a_parameter_delta_must_not_look_like_the_laplacian(text):
    assert "a parameter and also the Laplacian" in refusal(text, Δ=3)


def test_a_parameter_delta_elsewhere():
    assert value("Δ*u + Δ^2*u + u/Δ + Δt u", Δ=5, Δt=2) == 25 + 125 + 1 + 10


def test_a_parameter_e_must_not_look_like_an_exponent():
    assert "ambiguous" in refusal("2E+1", E=3)
    assert value("2E + 2e+1 + 1E2", E=3) == 126


def test_a_parameter_t_must_not_be_another_final_time():
    spec = simulation({"parameters": {"T": 0.1}}, times="linspace(0, T, 3)")
    with pytest.raises(SpecError, match="T is the final time here, and also a parameter"):
        Plan.read(spec)
    spec["problem"]["final_time"] = "T"
    assert Plan.read(spec).spec.times == [0, 0.05, 0.1]


@pytest.mark.parametrize(
    "text", ["integral(u, 0, 0.5)", "integral(u,0,1)", "mean(u, x)", "time_integral(u(0.5), 0, 1)"]
)
def test_a_reduction_takes_no_limits(text):
    message = refusal(text, is_observable=True)
    assert "takes no limits" in message
    read(message.partition("say, ")[2], is_observable=True)
