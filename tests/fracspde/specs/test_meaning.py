"""The text of a traced function computes what the function does."""

import functools
import operator
import random

import numpy as np
import pytest
from scipy import special

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from tests.fracspde.specs.traced import text

# Functions that are written otherwise than NumPy computes them agree only to rounding. At random they would
# reach jumps, which magnify that, so they are compared on their own.
REWRITTEN = [
    lambda u, x: np.hypot(u, x),
    lambda u, x: np.sinc(u),
    lambda u, x: special.expit(300 * u),
    lambda u, x: np.logaddexp(400 * u, x),
    lambda u, x: special.xlogy(u, abs(u)),
    lambda u, x: np.exp2(u) + np.float_power(u, 3),
    lambda u, x: np.heaviside(np.log(u), 0.3),
    lambda u, x: u // 0.1,
    lambda u, x: np.polyval([2.5, -1, 0.5], u),
]
OF_ONE = [operator.neg, operator.pos, abs, np.square, np.reciprocal, np.zeros_like, np.ones_like, np.fabs]
OF_ONE += [np.sin, np.cos, np.tan, np.sinh, np.cosh, np.tanh, np.arcsin, np.arccos, np.arctan, np.arcsinh, np.arccosh]
OF_ONE += [np.arctanh, np.exp, np.expm1, np.log, np.log1p, np.log2, np.log10, np.sqrt, np.cbrt, np.sign, np.floor]
OF_ONE += [np.ceil, special.erf, special.erfc, special.gamma, special.gammaln]
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv, np.power]
OF_TWO = [*ARITHMETIC * 5, operator.mod, np.minimum, np.maximum, np.arctan2]
COMPARISONS = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]
JOINTS = [operator.and_, operator.or_, operator.xor, operator.mul, operator.eq, np.maximum, np.logical_or]
CONSTANTS = [1, 2, 3, -1, -2.5, 0.1, 1 / 3, 1e-7, -3e21, np.pi, -2 * np.pi, np.e]


def applying(operation, *operands):
    return lambda values: operation(*(operand(values) for operand in operands))


def random_test(rng, depth):
    if depth <= 0 or rng.random() < 0.4:
        return applying(rng.choice(COMPARISONS), random_value(rng, depth - 1), random_operand(rng, depth - 1))
    if rng.random() < 0.25:
        return applying(rng.choice([operator.invert, np.logical_not]), random_test(rng, depth - 1))
    return applying(rng.choice(JOINTS), random_test(rng, depth - 1), random_test(rng, depth - 1))


def random_operand(rng, depth):
    constant = rng.choice(CONSTANTS)
    return (lambda values: constant) if rng.random() < 0.35 else random_value(rng, depth)


def random_value(rng, depth):
    """A function of a dictionary of arrays."""
    if depth <= 0:
        return operator.itemgetter(rng.choice(["u", "x", "t", "a"]))
    value, other, kind = random_value(rng, depth - 1), random_operand(rng, depth - rng.randint(1, 3)), rng.random()
    if kind < 0.25:
        return applying(operator.neg if kind < 0.08 else rng.choice(OF_ONE), value)
    if kind < 0.8:
        return applying(rng.choice(OF_TWO), *rng.sample([value, other], 2))
    if kind < 0.84:
        return applying(np.clip, value, other, random_operand(rng, 0))
    test = random_test(rng, depth - 1)
    if kind < 0.88:
        return applying(lambda c, d, a, b: np.select([c, d], [a, b], 2), test, random_test(rng, 0), value, other)
    if kind < 0.94:
        return applying(np.where, test, value, other)
    return applying(rng.choice(ARITHMETIC[:3]), *rng.sample([test, value], 2))


def test_the_text_of_a_random_function_means_what_the_function_computes():
    rng, compared = random.Random(7), 0
    values = {name: np.array([rng.choice([0, 1, rng.uniform(-2, 2)]) + 0.0 for _ in range(24)]) for name in "uxt"}
    for _ in range(1000):
        body = random_value(rng, rng.randint(1, 4))
        with np.errstate(all="ignore"):
            expected = body({**values, "a": np.full(24, 0.7)})
        written = text(functools.partial(lambda body, u, x, t, a: body(locals()), body), parameters={"a": 0.7})
        try:
            tree = parse(written, parameters={"a": 0.7}, is_observable=False)
        except FormulaError as error:  # A part that is constant, such as log(-a), has no value.
            assert any(reason in str(error) for reason in ("the constant", "division by zero")), written
            continue
        np.testing.assert_allclose(np.broadcast_to(evaluate(tree, values), 24), expected, rtol=1e-12, err_msg=written)
        compared += np.isfinite(expected).any()
    assert compared > 850


@pytest.mark.parametrize("function", REWRITTEN)
def test_a_function_that_formulas_lack_is_written_with_others(function):
    values = {"u": np.arange(-30, 31) / 10, "x": np.linspace(2, -1, 61)}
    with np.errstate(all="ignore"):
        expected = function(**values)
    np.testing.assert_allclose(evaluate(parse(text(function)), values), expected, rtol=1e-14, atol=1e-300)
