"""Operators in a reaction: how they are written, where they may stand, and how they are split off."""

import random

import numpy as np
import pytest

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.operators import Monomial, has_operators, split_operators
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.formula.typeset import to_latex, to_mathml

IN_A_PLANE = ("u", "x", "y", "t", "u_x", "u_y")
NO_AXES = (0, 0, 0)


def read(text, components=("u", "v"), is_observable=False, **parameters):
    parameters = {"s": 0.5, "eps": 2} | parameters
    operators = not is_observable
    return parse(
        text, IN_A_PLANE, parameters=parameters, is_observable=is_observable, components=components, operators=operators
    )


SPELLINGS = {
    Monomial(-1, 1, NO_AXES): [
        "laplace(u)", "Laplacian[u]", "Δu", "∆u", "Δ(u)", "∇²u", "∇^2 u", r"\Delta u", r"\Delta{u}", r"\nabla^2 u",
        r"\nabla^{2}\left(u\right)", "-(-Δ)u", "Δu/eps*2", "0.25eps^2Δu", "laplace(u + u)/2", "2Δu - Δu",
        "∇**2 u", "∇·∇u", r"\nabla\cdot(\nabla u)", "divergence(gradient(u))",
    ],
    Monomial(1, 2, NO_AXES): ["Δ²u", r"\Delta^2 u", "∇⁴u", "ΔΔu", "laplace(laplace(u))", "(-Δ)²u", "Δ(Δu)"],
    Monomial(1, 0.5, NO_AXES): [
        "frac_laplace(u, s)", "(-Δ)^s u", "(-Δ)^s(u)", "(−Δ)^0.5u", "(-∇²)^(1/2) u", r"(-\Delta)^{s} u",
        r"\left(-\Delta\right)^\frac12 u", "frac_laplace(frac_laplace(u, 0.1), 0.4)",
    ],
    Monomial(-1, 0, (1, 0, 0)): ["u_xx", "u_{xx}", "uₓₓ", "d2_dx2(u)", "d_dx(d_dx(u))"],
    Monomial(-1, 0, (0, 1, 0)): ["u_yy", "d2_dy2(u)"],
    Monomial(1, 0, (2, 0, 0)): ["u_xxxx", "d2_dx2(u_xx)"],
    Monomial(1, 0, (1, 1, 0)): ["u_xxyy", "u_xyxy"],
}  # fmt: skip


@pytest.mark.parametrize(("text", "monomial"), [(text, key) for key, texts in SPELLINGS.items() for text in texts])
def test_spelling(text, monomial):
    split = split_operators(read(text))
    assert (split.plain.value, split.linear, split.terms) == (0, {0: (monomial,)}, ())


DERIVATIVES = {"u": 2, "u1": 3, "x": 0.5, "u_x": 3, "u_y": 4, "u1_x": 5, "u1_y": 6}
OF_GRADIENTS = {
    "|∇u|²": 25, "|∇u|**2": 25, "(∇u)^2": 25, r"\left|\nabla u\right|^{2}": 25, "2|∇u|": 10, "|gradient(u)|^3": 125,
    "gradient_squared(u^2)": 400, "∇u·∇v": 39, "dot(gradient(u), gradient(x*v))": 3 * 5.5 + 4 * 3, "d_dy(u*v)": 24,
    "heaviside(u - 2) + Heaviside(x)": 1.5, "hypot(u_x, u_y)": 5,
    "heaviside(u - 2, 1) + heaviside(u - 2, 0) + Heaviside(u - 2, 0.5) + heaviside(-u, 1)": 1.5,
}  # fmt: skip


@pytest.mark.parametrize("text", OF_GRADIENTS)
def test_what_needs_no_more_than_slopes(text):
    assert evaluate(read(text), DERIVATIVES) == pytest.approx(OF_GRADIENTS[text], rel=1e-15)


def test_a_squared_length_has_a_slope_where_u_is_flat():
    assert evaluate(derivative(read("|∇u|²"), "u_x"), {"u_x": 0, "u_y": 0}) == 0


def test_cahn_hilliard():
    plain, linear, ((symbol, term),) = split_operators(read("laplace(u^3 - u - 0.05*laplace(u)) - u"))
    assert linear == {0: (Monomial(1, 1, NO_AXES), Monomial(-0.05, 2, NO_AXES))}
    assert (to_latex(plain), symbol, to_latex(term)) == ("-u", (Monomial(-1, 1, NO_AXES),), "u^{3}")


@pytest.mark.parametrize(
    ("text", "linear", "terms"),
    [
        ("laplace(4*(u^3 - u))", {0: [4]}, ["u^{3}"]),
        ("laplace((u + v)/2)", {0: [-0.5], 1: [-0.5]}, []),
        ("laplace(u_x)", {}, ["u_{x}"]),
        ("laplace(u^2) + 2*laplace(u v)", {}, ["u^{2} + 2 u v"]),
        ("laplace(u^2) + d2_dx2(u^2)", {}, ["u^{2}"]),
        ("laplace(u^2 + u) - laplace(u + u^2) + 0*v_xx", {}, []),
    ],
)
def test_like_terms_are_gathered(text, linear, terms):
    split = split_operators(read(text))
    assert {key: [each.coefficient for each in symbol] for key, symbol in split.linear.items()} == linear
    assert [to_latex(term) for _, term in split.terms] == terms


def test_a_tree_without_operators_is_left_as_it_is():
    tree = read("u - d_dx(u^2)")
    assert not has_operators(tree)
    assert split_operators(tree) == (tree, {}, ())


REFUSALS = {
    "u*laplace(u)": (3, "multiplied by"), "1 + t*u_xx": (7, "multiplied by"), "Δu/(1 + v)": (1, "divided by"),
    "1/Δu": (3, "in a divisor"), "Δu*Δv": (1, "multiplied by"), "Δv + sin(2Δu)": (11, "inside a function"),
    "laplace(u)^2": (1, "a power"), "u_xx > 0": (1, "comparison"), "laplace(u*Δv)": (11, "multiplied by"),
    "sec(Δu)": (5, "inside a function"), "Δu^2": (3, "Δ(u^p) or (Δ u)^p"), "Δu v": (4, "Δ(u*v) or (Δ u)*v"),
    "Δ(u + v)²": (9, "ambiguous"), "u_xxx": (1, "even order"), "v_xy": (1, "even order"), "u_zz": (1, "no such axis"),
    "d_dz(u)": (1, "no such axis"), "d2_dz2(u)": (1, "no such axis"), "∇u": (1, "gradient_squared"),
    "frac_laplace(u, 0)": (1, "greater than 0"), "(-Δ)^{x} u": (1, "constant"), "Δ^s u": (1, "(-Δ)^s u"),
    "Δ^5(Δ^4 u)": (1, "too high"), "Δx": (1, "parameters"), "laplace(2)": (1, "acts on a constant"),
    "1e200*Δ(1e200*u)": (7, "overflows"), "d_dx(u*u_x)": (1, "holds no derivative"), "d_dx(Δu)": (1, "no derivative"),
    "∇·(u∇v)": (1, "antiderivative"), "divergence(u*gradient(v))": (1, "no vectors"), "(∇u)^3": (2, "no vectors"),
    "dot(u, v)": (1, "no vectors"), "∇u·∇v^2": (6, "ambiguous"), "|∇u + 1|": (1, "no vectors"), "Δ^0 u": (1, "nothing"),
    "u_x_x": (1, "write u_xx"), "1j*Δu": (2, "imaginary"), "I*Δu": (1, "imaginary"), "heaviside(u, x)": (1, "where("),
    "d_dx(u*(x < 0.5))": (1, "jump"), "laplace u": (1, "laplace(u)"), "laplace(u)(0.5)": (1, "laplace(u)*(0.5)"),
}  # fmt: skip


@pytest.mark.parametrize("text", REFUSALS)
def test_refusal(text):
    with pytest.raises(FormulaError) as raised:
        read(text)
    position, words = REFUSALS[text]
    assert (raised.value.position, words in str(raised.value)) == (position, True), str(raised.value)


def test_the_chain_rule_cannot_blow_up():
    with pytest.raises(FormulaError, match="too long"):
        read("d_dx(d_dy(" * 15 + "sin(x*y)*exp(x^2*y)" + "))" * 15)


@pytest.mark.parametrize("text", ["Δu", "laplace(u)", "u_xx", "d_dx(u)", "gradient_squared(u)"])
def test_a_noise_factor_has_no_derivatives(text):
    with pytest.raises(FormulaError, match="only the reaction and the observables"):
        parse(text)


def test_an_observable_has_laplacians_of_components():
    for text, same in {"Δv": "laplace(v)", "∇⁴u": "frac_laplace(u, 2)", "(-Δ)^{-1} v": "frac_laplace(v, -1)"}.items():
        ours, theirs = (read(each, is_observable=True) for each in (text, same))
        values = dict.fromkeys(theirs.variables, 2.0)
        assert evaluate(ours, values) == evaluate(theirs, values)
    assert read("gradient_squared(v) + d_dx(u)", is_observable=True).variables == {"u_x", "u1_x", "u1_y"}
    with pytest.raises(FormulaError, match=r"write laplace\(u\)"):
        read("u_xx^2", is_observable=True)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("laplace(u^3 - eps*laplace(u))", r"\Delta (u^{3} - \mathrm{eps}\,\Delta u)"),
        ("laplace(u^2)*2", r"\Delta (u^{2}) \cdot 2"),
        ("laplace(u)*s", r"\Delta u \cdot s"),
        ("-frac_laplace(u + v, s) - ∇⁴v", r"-(-\Delta)^{s} (u + v) - \Delta^{2} v"),
        ("-u*u_x - u_xx - v_xxyy", "-u u_{x} - u_{xx} - v_{xxyy}"),
        ("d_dx(u^2) + d2_dy2(v)", r"\partial_{x} (u^{2}) + \partial_{yy} v"),
        ("dot(gradient(u), gradient(v^2))", r"\nabla u \cdot \nabla (v^{2})"),
        ("|∇u|", r"\left|\nabla u\right|"),
        ("gradient_squared(u)", r"\left|\nabla u\right|^{2}"),
    ],
)
def test_typesetting(text, latex):
    assert to_latex(read(text)) == latex


def test_mathml():
    assert to_mathml("Δu_x + u_xx") == (
        "<math><mi>Δ</mi><mo>\u2062</mo><msub><mi>u</mi><mi>x</mi></msub>"
        "<mo>+</mo><msub><mi>u</mi><mi>xx</mi></msub></math>"
    )


X, Y = np.meshgrid(*[np.arange(16) * np.pi / 8] * 2, indexing="ij")
K = np.meshgrid(*[np.fft.fftfreq(16, 1 / 16)] * 2, indexing="ij")
LAMBDA = K[0] ** 2 + K[1] ** 2
U, V = np.sin(X) * np.cos(Y) + 0.3, np.cos(X + Y)


def multiplied(multiplier, field):
    return np.fft.ifft2(multiplier * np.fft.fft2(field + 0 * X)).real


def slope(field, axis):
    return multiplied(1j * K[axis], field)


VALUES = {"x": X, "u": U, "u1": V} | {
    f"{name}_{letter}": slope(field, axis) for name, field in (("u", U), ("u1", V)) for axis, letter in enumerate("xy")
}
LEAVES = {
    "u": U, "v": V, "u^2": U**2, "u*v": U * V, "u_x": slope(U, 0), "(1 + v)": 1 + V, "sin(x)": np.sin(X),
    "v_yy": multiplied(-K[1] ** 2, V), "d_dx(u^2*sin(x))": slope(U**2 * np.sin(X), 0),
    "gradient_squared(u*v)": slope(U * V, 0) ** 2 + slope(U * V, 1) ** 2,
}  # fmt: skip
FORMS = {
    "({} + {})": np.add, "({} - {})": np.subtract, "(-{})": np.negative, "eps*{}": lambda a: 2 * a,
    "{}/3": lambda a: a / 3, "laplace({})": lambda a: multiplied(-LAMBDA, a), "Δ({})": lambda a: multiplied(-LAMBDA, a),
    "frac_laplace({}, 0.7)": lambda a: multiplied(LAMBDA**0.7, a), "d2_dx2({})": lambda a: multiplied(-K[0] ** 2, a),
    "({} + {} - {})": lambda a, b, c: a + b - c,
}  # fmt: skip


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(list(LEAVES.items()))
    form, function = rng.choice(list(FORMS.items()))
    texts, fields = zip(*(random_expression(rng, depth - 1) for _ in range(form.count("{}"))), strict=True)
    return form.format(*texts), function(*fields)


def multiplier_of(symbol):
    return sum(factor * LAMBDA**power * K[0] ** (2 * x) * K[1] ** (2 * y) for factor, power, (x, y, _) in symbol)


def test_the_split_adds_up_to_the_expression():
    rng = random.Random(0)
    for _ in range(200):
        text, expected = random_expression(rng, 4)
        plain, linear, terms = split_operators(read(text))
        parts = [(symbol, (U, V)[component]) for component, symbol in linear.items()]
        parts += [(symbol, evaluate(term, VALUES)) for symbol, term in terms]
        total = evaluate(plain, VALUES) + sum(multiplied(multiplier_of(symbol), field) for symbol, field in parts)
        # Rounding in the highest mode is multiplied by up to 128⁴ · 64.
        np.testing.assert_allclose(total, expected, atol=1e-7 * (1 + np.abs(expected).max()), err_msg=text)
        assert len({symbol for symbol, _ in terms}) == len(terms)


# As py-pde prints its own equations.
@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("∇²(c³ - c - 0.3 * ∇²c)", "laplace(c^3 - c - 0.3*laplace(c))"),
        ("-∇²(c + 0.5 * ∇²c) - 0.5 * |∇c|²", "-laplace(c + 0.5*laplace(c)) - 0.5*gradient_squared(c)"),
        ("0.1 * ∇²(c) + 2 * c²", "0.1*laplace(c) + 2*c^2"),
    ],
)
def test_py_pdes_notation(text, same):
    assert to_latex(read(text, ("c",))) == to_latex(read(same, ("c",)))
