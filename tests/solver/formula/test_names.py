import pytest

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.parse.names import why_reserved
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate

PARAMETERS = {"c": 2, "nu": 3, "ε": 5, "u0": 7, "c_1": 11, "eps2": 13, "xtra": 17, "Δt": 19, "mu": 23}
VALUES = {"u": 0.5, "x": 0.25, "u_x": 4, "u_y": 8, "lambda": 16, "j": 32, "j1": 64, "j2": 128}
READINGS = {
    "2c": 4, "c u": 1, "nu*u": 1.5, "νu": 1.5, r"\nu u": 1.5, "2πνx/pi": 1.5, "ε": 5, "ϵ": 5,
    r"\epsilon": 5, r"\varepsilon": 5, "u0": 7, "c_1": 11, "c_{1}u": 5.5, "c₁": 11, "2eps2": 26, "xtra": 17,
    "Δt": 19, "µ": 23, "c(1-u)": 1, "u^c": 0.25,
    "-u*u_x": -2, "uu_x": 2, "u u_{x}": 2, "uₓ": 4, "u_y^2": 64,
    "lambda^-1": 1 / 16, "λj": 512, r"\lambda_j": 16, "j_1 + j₂": 192, "2j1": 128,
}  # fmt: skip
REFUSALS = {
    "ux": "write u_x", "u'": "write u_x", "u_xx": "only the reaction", "u_{xx}": "only the reaction",
    "u_t": "only derivatives", "u_z": "no such axis", "j3": "along the axes", "cu": "c*u", "eps": "parameters",
    "1/2c": "ambiguous", "c*T": "T is ambiguous", "κu": "parameters", "nuu": "nu*u", "xtr": "did you mean xtra",
    "rand()": "noise_eigenvalues", "u*dW": "noise_factor", "dW_t": "noise_factor",
}  # fmt: skip


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    assert evaluate(parse(text, VALUES, parameters=PARAMETERS), VALUES) == pytest.approx(READINGS[text], rel=1e-15)


@pytest.mark.parametrize("text", REFUSALS)
def test_refusal(text):
    with pytest.raises(FormulaError) as raised:
        parse(text, VALUES, parameters=PARAMETERS)
    assert REFUSALS[text] in str(raised.value)


@pytest.mark.parametrize(("text", "home"), [("u_x", "reaction"), ("λ", "noise_eigenvalues"), ("j", "eigenvalues")])
def test_a_variable_out_of_place_is_told_where_it_belongs(text, home):
    with pytest.raises(FormulaError, match=home):
        parse(text)


@pytest.mark.parametrize(
    "name",
    ["e", "PI", "Δu", "xt", "pix", "π", "sin", "lambda", "λ", "j", "j_1", "u_x", "u_t", "and", "e2", "", "2c", "a b"],
)
def test_reserved_names(name):
    assert repr(name) in why_reserved(name)


@pytest.mark.parametrize("name", [*PARAMETERS, *"LDTUEXJΛΔ", "alpha", r"\beta", "k_{on}", "ux", "x0", "gamma", "ω₀"])
def test_a_free_name_is_read_as_its_parameter(name):
    assert why_reserved(name) is None
    assert parse(f"2{name}", parameters={name: 3}).value == 6
