"""The block program against NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import UNKNOWNS, apply, variable
from fracspde_solver.kernels.arrays import pad
from fracspde_solver.space.boundaries.dirichlet import Dirichlet
from fracspde_solver.space.box import Box
from fracspde_solver.space.grid_formula import GridFormula

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

RNG = np.random.default_rng(0)
EDGES = [0, 5e-324, 1e-310, 2.0**-1022, 1, 20, 700, 709.7, 710, 745, 1e6, 1.0000001e6, 1e22, 1.79e308, np.inf, np.nan]
SIZES = np.concatenate(
    [EDGES, 10 ** RNG.uniform(-308, 308, 4000), 10 ** RNG.uniform(-3, 7, 20_000), 1 + RNG.normal(size=1000) * 1e-6]
)
WHOLE_RANGE = np.concatenate([SIZES, -SIZES, np.arange(600_000, step=37) * np.pi / 2])
FUNCTIONS = "sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh exp expm1 log log1p log2 log10"


def run(text, u):
    box = Box((Dirichlet(1.0, 0.0, 1, len(u) + 1),))
    GridFormula([parse(text)], box)(values := pad(u[None]), 0.0, values)
    return values[0, : len(u)]


@pytest.mark.parametrize("name", [*FUNCTIONS.split(), "sqrt", "abs", "sign", "floor", "ceil", "cbrt"])
def test_functions_over_the_whole_range(name):
    np.testing.assert_allclose(run(f"{name}(u)", WHOLE_RANGE), getattr(np, name)(WHOLE_RANGE), rtol=9e-16, atol=5e-324)


@pytest.mark.parametrize("name", ["erf", "erfc"])
def test_error_functions(name):
    np.testing.assert_allclose(run(f"{name}(u)", WHOLE_RANGE), getattr(special, name)(WHOLE_RANGE), 1e-13, 1e-300)


@pytest.mark.parametrize("name", ["mod", "arctan2"])
@pytest.mark.parametrize("other", [0.0, 0.3, -2.0])
def test_functions_of_two_arguments(name, other):
    function = getattr(np, name)
    np.testing.assert_allclose(run(f"{name}(u, {other})", WHOLE_RANGE), function(WHOLE_RANGE, other), 9e-16, 5e-324)
    np.testing.assert_allclose(run(f"{name}({other}, u)", WHOLE_RANGE), function(other, WHOLE_RANGE), 9e-16, 5e-324)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, 7, 32, 33, -1, -2, 0.5, 1.5, -2.5, 1 / 3])
def test_powers(exponent):
    u = np.concatenate([RNG.normal(size=500) * 3, [0, np.inf, np.nan]])
    np.testing.assert_allclose(run(f"u^({exponent!r})", u), u**exponent, rtol=5e-15)


@pytest.mark.parametrize("text", ["min(u, 1)", "min(1, u)", "max(u, 1)", "max(1, u)", "0*u"])
def test_nan_is_not_swallowed(text):
    assert np.isnan(run(text, np.array([np.nan]))).all()


def unary(template, function):
    return lambda a: (template.format(a[0]), lambda values: function(a[1](values)))


def binary(template, function):
    return lambda a, b: (template.format(a[0], b[0]), lambda values: 1.0 * function(a[1](values), b[1](values)))


UNARY = [
    unary("sin({})", np.sin), unary("cos({})", np.cos), unary("tanh({})", np.tanh), unary("abs({})", abs),
    unary("(-{})", np.negative), unary("exp(-abs({}))", lambda a: np.exp(-abs(a))),
    unary("log(2 + abs({}))", lambda a: np.log(2 + abs(a))), unary("tanh({})^3", lambda a: np.tanh(a) ** 3),
]  # fmt: skip
BINARY = [
    binary("({} + {})", np.add), binary("({} - {})", np.subtract), binary("({} * {})", np.multiply),
    binary("({} / (1 + abs({})))", lambda a, b: a / (1 + abs(b))), binary("min({}, {})", np.minimum),
    binary("max({}, {})", np.maximum), binary("(1 + abs({}))^cos({})", lambda a, b: (1 + abs(a)) ** np.cos(b)),
    binary("({} >= {} + 0.123)", lambda a, b: a >= b + 0.123),
    binary("where({0} < 0.123, {1}, 2)", lambda a, b: np.where(a < 0.123, b, 2)),
]  # fmt: skip
LEAVES = st.sampled_from("uuuxyt").map(lambda name: (name, lambda values: values[name])) | st.floats(0, 3).map(
    lambda number: (repr(abs(number)), lambda values: number)
)
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds(lambda make, a: make(a), st.sampled_from(UNARY), inner)
        | st.builds(lambda make, a, b: make(a, b), st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=10,
)


@settings(max_examples=400)
@given(FORMULAS, st.booleans())
def test_random_formulas_match_numpy(formula, averaged):
    (text, function), rng, box = formula, np.random.default_rng(1), Box.of((1.0, 2.0), (5, 11))
    u, spread = rng.normal(size=(7, 5, 11)), rng.uniform(size=(5, 11)) * averaged
    compiled = GridFormula([parse(text)], box, [[0] * averaged])
    if averaged:
        compiled.spreads[0][...] = spread
    for time in (0.4, 0.0):
        compiled(values := pad(u).reshape(7, -1), time, values)
        place = {"x": np.arange(1, 6)[:, None] / 6, "y": np.arange(1, 12) / 6, "t": time}
        expected = sum(function({"u": u + side, **place}) + 0 * u for side in (spread, -spread)) / 2
        np.testing.assert_allclose(values.reshape(7, 5, 16)[..., :11], expected, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("modes", [7, 23, 639])
def test_several_formulas_of_several_components(modes):
    """A block of the program then spans many samples, ends within one, or is part of one."""
    box = replace(Box.of([1.0], (modes,)), components=(0, 1, 2), lifts=((2, parse("x + t")),))
    u, v, w = map(variable, UNKNOWNS[:3])
    square_of_both = apply("power", apply("multiply", u, v), parse("2"))
    compiled = GridFormula([square_of_both, w, parse("3"), u], box, averaged_over=[[0, 1], [], [], []])
    compiled.spreads[0][...], compiled.spreads[1][...] = 0.3, 0.4
    states, out = RNG.normal(size=(41, 3, modes)), np.empty((41, 4, modes + 1))
    compiled(pad(states).reshape(41, -1), 0.5, out.reshape(41, -1))
    a, b, c = states.swapaxes(0, 1)
    expected = [(a * b) ** 2 + (0.3 * b) ** 2 + (0.4 * a) ** 2, c + box.axes()[0] + 0.5, 3 + 0 * a, a]
    np.testing.assert_allclose(out[..., :modes], np.stack(expected, axis=1), rtol=1e-12, atol=1e-15)
