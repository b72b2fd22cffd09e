"""Formulas in several components, and what is said of a second unknown where there is only u."""

import pytest

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.functionals import all_functionals
from fracspde_solver.formula.parse.names import component_name_fault
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import VARIABLE, evaluate, users_name
from fracspde_solver.formula.typeset import to_latex, to_mathml
from fracspde_solver.formula.vocabulary import MOTION

IN_A_PLANE = ("u", "x", "y", "t", "u_x", "u_y")
NAMES = ("V", "u", "φ", "c_1", "w", "u1")
VALUES = {"u": 2, "u1": 3, "u2": 5, "u3": 7, "u4": 11, "u5": 13, "u_x": 17, "u1_y": 19, "u2_x": 23, "u3_x": 29, "x": 31}


def read(text, components=NAMES, variables=IN_A_PLANE, is_observable=False):
    return parse(
        text, variables, parameters={"k": 0.5}, is_observable=is_observable, components=components, operators=True
    )


def refusal(text, *arguments, **options):
    with pytest.raises(FormulaError) as raised:
        read(text, *arguments, **options)
    return str(raised.value)


READINGS = {
    "V": 2, "V u": 6, "u": 3, "phi": 5, r"\varphi w": 55, "kφu": 7.5, "c₁": 7, "c_{1}": 7, "w": 11, "u1": 13, "u_1": 13,
    "V_x": 17, "V_{x}": 17, "u_y": 19, "φₓ": 23, r"\phi_x": 23, "c_1_x": 29, "V(1 - u)": -4, "x φ": 155,
}  # fmt: skip


@pytest.mark.parametrize("text", READINGS)
def test_a_component_is_the_variable_of_its_place(text):
    assert evaluate(read(text), VALUES) == READINGS[text]


REFUSALS = {
    "V(x,t)": "write V alone", "V2": "V^2", "V^+ - 1": "max(V, 0)", "Vx": "write V_x", "φx": "write φ_x",
    "V(0.5)": "V(0.5) reads as a value", "w_x(0)": "w_x*(0)", "uV": "write u*V", "kuV": "write k*u*V",
    "V[0]": "only an observable", "k(V)": "k*V", "V_t": "only derivatives", "V_z": "V_z is not available",
    "sinV": "sin(V)", "q": "the components are V, u, φ, c_1, w and u1", "Vxx": "V_xx", "V_xy": "V_xy is not",
    "v": "did you mean V?", "W_X": "did you mean w_x?", "Φ": "did you mean φ?",
}  # fmt: skip


@pytest.mark.parametrize("text", REFUSALS)
def test_the_guards_of_u_hold_for_every_component(text):
    assert REFUSALS[text] in refusal(text)


@pytest.mark.parametrize("text", ["u", "u_x", "xu", "u_xx", "laplace(u)"])
def test_u_is_unknown_where_it_is_no_component(text):
    message = refusal(text, ("S", "I", "R"))
    assert "unknown name 'u" in message
    assert "the components are S, I and R" in message


def test_a_formula_without_components_says_so():
    assert "V is not available: it is a component" in refusal("V", variables=("x",))
    assert refusal("λ", ("a", "b"), ("u", "x", "u_x")).endswith("in terms of a, b, x, a_x, b_x")


def test_the_noise_meets_a_component_named_b_only_where_it_is_used():
    assert read("B", ("a", "b"), ("x", MOTION)).variables == {MOTION}
    assert read("x", ("A", "B"), ("x", MOTION)).variables == {"x"}
    assert read("B", ("A", "B")).variables == {"u1"}
    assert "give the component another name" in refusal("B", ("A", "B"), ("x", MOTION))


def test_an_observable_reads_any_component():
    tree = read("w(0.5, 0.5) + c_1_y(0, 1)", is_observable=True)
    fields = [point.operands[0] for point in all_functionals([tree]).values()]
    assert [(field.op, *field.variables, users_name(field)) for field in fields] == [
        (VARIABLE, "u4", "w"),
        (VARIABLE, "u3_y", "c_1_y"),
    ]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("u V^2 - u1", "u V^{2} - u_{1}"),
        ("φ_x*c_1_x", r"\phi_{x} c_{1,x}"),
        ("V*(x + 1)", r"V \cdot (x + 1)"),
        ("w_xx + laplace(V)", r"w_{xx} + \Delta V"),
    ],
)
def test_typesetting_shows_the_users_names(text, latex):
    assert to_latex(text, components=NAMES) == latex
    assert "u4" not in to_mathml(text, components=NAMES)


@pytest.mark.parametrize("name", [*"uUwWQVbBcSIRTEKNXY", "δ", "phi", "ψ", "c_1", "u1", "u2", "ux", "gamma", "prey"])
def test_a_free_name(name):
    assert component_name_fault(name, ["n"], ["k"]) is None
    assert evaluate(read(f"2{name} + {name}_x", ("n", name)), {"u1": 3, "u1_x": 1}) == 7


@pytest.mark.parametrize(
    "name",
    [
        *"xtjek",
        "sin",
        "pi",
        "lambda",
        "",
        "2c",
        "a b",
        "u_x",
        "n_x",
        "n_t",
        "D",
        "a",
        "m",
        "mean",
        "laplace",
        "d_dx",
        "Δ",
    ],
)
def test_a_name_that_is_taken(name):
    assert repr(name) in component_name_fault(name, ["n", "m_xx"], ["k", "D_x", "Δa"])


@pytest.mark.parametrize(
    "text",
    ["u - v", "w", "V", "v_x", "v_{xx}", "u*v^2", "uv^2", "νv", "u2", "u_1", "c_x", "laplace(c^3 - c)", "Δc", "∇²φ",
     "n^2 + d_dx(n)", "(-Δ)^0.5 c", "frac_laplace(c, s)", "v + $"],
)  # fmt: skip
def test_a_second_species_is_told_of_components(text):
    with pytest.raises(FormulaError, match="components") as raised:
        parse(text, IN_A_PLANE, parameters={"nu": 1}, operators=True)
    assert "parameter" not in str(raised.value)


@pytest.mark.parametrize("text", ["eps*u", "F*u", "κ u", "D_x*u", "v0", "laplace(u^3 - gamma*laplace(u))", "k_1"])
def test_a_constant_is_told_of_parameters(text):
    message = refusal(text, ("u",))
    assert ("parameters" in message, "components" in message) == (True, False)


@pytest.mark.parametrize("text", ["c*u", "prey", "φ", "laplace(a*u)", "frac_laplace(u, s)"])
def test_a_name_that_may_be_either_is_told_of_both(text):
    message = refusal(text, ("u",))
    assert ("parameters" in message, "components" in message) == (True, True)


def test_initial_data_have_no_species():
    assert "components" not in refusal("v*x", ("u",), ("x",))
