"""Python functions as formulas."""

import functools
import math
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import special

from fracspde.specs.given import formulas_as_text
from fracspde_solver.errors import SpecError
from tests.fracspde.specs.traced import text

RNG = np.random.default_rng(1)
GENERATORS = [RNG]
TABLE = np.linspace(0, 1, 5)
WIDTH = 0.1


def refusal(formula, place="reaction", **problem):
    with pytest.raises(SpecError) as caught:
        text(formula, place, **problem)
    (fault,) = caught.value.errors
    return fault["detail"]


def accumulating(u, x):
    total = np.zeros_like(x)
    for k in (1, 2):
        total += np.sin(k * np.pi * x) / k
    u *= 2
    return total - u


class Well:
    depth = 3

    def __call__(self, u):
        return self.depth * u

    def slope(self, u_x):
        return -self.depth * u_x


def narrowed(u):
    return u / WIDTH


def doubled(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return 2 * function(*arguments)

    return wrapper


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda u: u - u**3, "u - u^3"),
        (lambda t, u: u * (1 - u) / (2 * t), "u*(1 - u)/(2*t)"),
        (lambda u: u * 0.5, "u*0.5"),
        (lambda u, x: u - (x - 1) + -2 * u, "u - (x - 1) + (-2*u)"),
        (lambda u: -(u**2) + (-u) ** 2 + (-2) ** u + u**-1, "-u^2 + (-u)^2 + (-2)^u + u^(-1)"),
        (lambda u, x: (u**x) ** 2 + u**x**2, "(u^x)^2 + u^(x^2)"),
        (lambda u, x: np.sin(2 * np.pi * x) / (2 * np.pi) + np.e**x, "sin(2*pi*x)/(2*pi) + e^x"),
        (lambda u: (0.1 + 0.2) * u + 1e-7, "0.30000000000000004*u + 1e-07"),
        (lambda u: np.float32(0.5) * u + Fraction(1, 4) + np.array(2), "0.5*u + 0.25 + 2"),
        (lambda u, x: np.where((x > 0.2) & ~(x > 0.5), 1, 0), "where(x > 0.2 and (x > 0.5) == 0, 1, 0)"),
        (lambda u, x: (x > 0).astype(float) + (x > 1), "(x > 0) + (x > 1)"),
        (lambda u: np.clip(u, 0, np.inf) + u.clip(max=1), "max(u, 0) + min(u, 1)"),
        (lambda u: special.gamma(u) + special.gammaln(u), "gamma(u) + lgamma(u)"),
        (lambda u, x, y, z, t: 0, "0"),
        (lambda u, /, power=2, *, t: u**power * t, "u^2*t"),
        (lambda u, scale=None: u if scale is None else scale * u, "u"),
        (lambda u: TABLE[1] * u / WIDTH, "0.25*u/0.1"),
        (accumulating, "0 + sin(pi*x)/1 + sin(2*pi*x)/2 - u*2"),
        (np.sin, "sin(u)"),
        (abs, "abs(u)"),
        (special.erf, "erf(u)"),
        (np.sinc, "where(pi*u == 0, 1, sin(pi*u)/(pi*u))"),
        (np.poly1d([2, 0, 1]), "(2*u + 0)*u + 1"),
        (functools.partial(np.maximum, 0), "max(0, u)"),
        (functools.partial(lambda rate, u, t: rate * u + t, 2, t=3), "2*u + 3"),
        (Well(), "3*u"),
        (Well().slope, "-3*u_x"),
        (doubled(lambda x, u: x - u), "2*(x - u)"),
        (eval("lambda u, x: x", {}), "x"),
        (np.vectorize(lambda u, x: x**2), "x^2"),
        (numba.njit(lambda x, u: x * np.tanh(u)), "x*tanh(u)"),
        (numba.vectorize(lambda u, x: x + 1), "x + 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_text_of_a_reaction(function, expected):
    assert text(function) == expected


def test_each_place_has_its_own_variables():
    assert text(np.sin, "initial") == "sin(x)"
    assert text(lambda x, y=0, t=2: x + y + t, "initial") == "x + 0 + 2"
    assert text(lambda x, y=0, t=2: x + y + t, "initial", lengths=np.ones(2)) == "x + y + 2"
    assert text(lambda lam, j: lam / j, "noise_eigenvalues") == "lambda/j"
    assert text(lambda lambda_, j2: lambda_ * j2, "initial_eigenvalues", lengths=[1, 1]) == "lambda*j2"
    assert text(lambda u, lam=2, j=3: lam * u**j, "noise_factor") == "2*u^3"
    assert text(lambda t, B: np.exp(B - t / 2), "exact", scalar_noise=True) == "exp(B - t/2)"
    assert text(lambda t, B=2: B * t, "exact") == "2*t"
    assert "lambda or of j" in refusal(np.exp, "noise_eigenvalues")
    assert "variables here are u, x, t, u_x" in refusal(lambda v: v)


def test_parameters_stay_names():
    assert text(lambda u, a=1, b=2: a * (u + b), parameters={"a": 5}) == "a*(u + 2)"
    assert text(lambda u, ε, gamma: gamma * (u / ε), parameters={"\\epsilon": 1, "gamma": 2}) == "gamma*(u/epsilon)"
    assert text(lambda u, lam: lam * u, parameters={"lam": 1}) == "lam*u"


@pytest.mark.parametrize(
    ("function", "place", "parameter", "advice"),
    [
        (lambda u: u / WIDTH, "reaction", "WIDTH", "Add WIDTH to the function's arguments"),
        (lambda u: 2 * narrowed(u), "reaction", "WIDTH", "Add WIDTH to the function's arguments"),
        (Well(), "reaction", "depth", "Add depth to the function's arguments"),
        (functools.partial(lambda u, a: a * u, a=2), "reaction", "a", "partial fixes a"),
        (lambda u, A: A * u, "reaction", "a", "did you mean a?"),
        (lambda lam: 1 / lam, "noise_eigenvalues", "lam", "Rename the parameter"),
    ],
)
def test_a_parameter_is_never_confused_with_something_else(function, place, parameter, advice):
    assert advice in refusal(function, place, parameters={parameter: 1})


def test_an_observable_takes_points_and_reductions():
    assert text(lambda u: u(0.5) ** 2, "observables") == "u(0.5)^2"
    assert text(lambda u_x, L: u_x(L / 2, -1e-5), "weak_observable", parameters={"L": 1}) == "u_x(L/2, -1e-05)"
    assert text(lambda u: (u - u.mean()) / np.mean(u**2), "observables") == "(u - mean(u))/mean(u^2)"
    assert text(lambda u: abs(u).max() + np.max(u) - np.min(u), "observables") == "sup(abs(u)) + sup(u) - inf(u)"
    assert text(lambda u, a: u(1 - a), "observables", parameters={"a": 1}) == "u(1 - a)"
    assert "numbers or parameters" in refusal(lambda u, x: u(x), "observables")
    assert "no function" in refusal(lambda u: (2 * u)(0.5), "observables")
    assert "np.maximum" in refusal(lambda u: np.max(u, 0), "observables")


def swallowing(u):
    try:
        return math.log(u)
    except:  # noqa: E722
        return 0


def aliasing(u):
    v = u
    v += 1
    return u * v


def masking(u, x):
    values = np.zeros_like(x)
    values[x > 0.5] = 1
    return values


def iterating(u):
    for _ in range(100):
        u = u * (1 - u)
    return u


def draw():
    return RNG.normal()


class Coin:
    def __init__(self):
        self.generator = np.random.default_rng(2)

    def __call__(self, u):
        return u * (self.generator.uniform() < 2)


COMPILED = numba.njit(lambda u: u)


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda u: 1 if u > 0 else 0, "np.where"),
        (lambda u, x: 0 < x < 1, "(a < x) & (x < b)"),
        (lambda u: u > 0 and u < 1, "& | ~"),
        (lambda u: max(u, 0), "np.maximum"),
        (lambda u: u in (0, 1), "np.where"),
        (lambda u: math.sin(u), "np.sin for math.sin"),
        (math.sin, "np.sin for math.sin"),
        (lambda u: math.floor(u), "np.sin for math.sin"),
        (lambda u: float(u), "float()"),
        (lambda u: round(u), "np.floor"),
        (lambda u: u * ((u > 0) is True), "Write =="),
        (lambda u: u - u ^ 3, "Write **"),
        (lambda u, x: x > 0 & x, "its own brackets"),
        (lambda u, x: (x > 0) + (x > 0.5), "adds two comparisons"),
        (lambda u, x: (x > 0) * (x < 1) + (x > 0.5), "adds two comparisons"),
        (lambda u, x: np.full_like(x > 0, 2), "converts to bool"),
        (lambda u, x: x.astype(int), "converts to int"),
        (aliasing, "a = a + b"),
        (lambda u: np.add(u, 1, out=u), "option out"),
        (lambda u: u - np.mean(u), "only an observable"),
        (lambda u: u / u.max(), "only an observable"),
        (lambda u: u(0.5), "Only an observable"),
        (lambda u: np.sum(u), "return the integrand"),
        (lambda u: np.add.reduce(u), "add.reduce"),
        (lambda u: np.roll(u, 1), "u_x"),
        (lambda u: np.gradient(u), "u_x"),
        (lambda u: np.emath.sqrt(u), "formulas do not have"),
        (lambda u: special.j0(u), "j0, which formulas do not have"),
        (lambda u: u / len(u), "one point at a time"),
        (lambda u, x: x[0], "x and y for x[0]"),
        (masking, "a[c] ="),
        (lambda u, x: np.ones(x.shape), "np.ones_like"),
        (lambda u, x: np.asarray(x), "Use the argument as it is"),
        (lambda u, x: np.sum([x, x**2], axis=0), "Python's sum"),
        (lambda u: TABLE * u, "single numbers"),
        (lambda u, x: TABLE, "single numbers"),
        (lambda u, x: np.interp(x, TABLE, TABLE), "as an array"),
        (lambda u: u + np.random.default_rng().choice([1]), "initial_eigenvalues"),
        (lambda u: u + (random.random() < 2), "initial_eigenvalues"),
        (lambda u: u + RNG.integers(1), "initial_eigenvalues"),
        (Coin(), "initial_eigenvalues"),
        (lambda u: u + draw(), "draws random numbers"),
        (lambda u: u + GENERATORS[0].normal(), "another formula each time"),
        (swallowing, "np.sin for math.sin"),
        (iterating, "closed form"),
        (lambda u: 1j * u, "real numbers"),
        (lambda u: np.where(u > 0, u, np.nan), "finite numbers"),
        (lambda u: None, "returns nothing"),
        (lambda u: (u, u), "several values"),
        (lambda *values: values[0], "no names"),
        (lambda u: u + {}["k"], "raised KeyError"),
        (lambda u: COMPILED(u), "py_func"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_traced_is_told_what_to_write(function, advice):
    assert advice in refusal(function)


def test_a_sweep_has_functions_among_its_values_and_parameters_among_its_keys():
    sweep = {
        "reaction": (np.sin, "u", lambda u, a=0, b=0, c=0: a * b * c * u),
        "problem.noise_factor": np.cos,
        "problem": {"initial": [np.sin], "parameters": {"c": [1]}},
        "observables": [{"q": np.square}],
        "a": np.arange(2),
        "parameters.b": [1, 2],
    }
    written = formulas_as_text({"sweep": sweep})["sweep"]
    assert written["reaction"] == ["sin(u)", "u", "a*b*c*u"]
    assert written["problem.noise_factor"] == "cos(u)"
    assert written["problem"] == {"initial": ["sin(x)"], "parameters": {"c": [1]}}
    assert written["observables"] == [{"q": "u^2"}]
    assert sweep["problem"]["initial"] == [np.sin]


def test_every_fault_has_its_pointer():
    spec = {"problem": {"initial": math.sin}, "observables": {"a/b": len}, "sweep": {"reaction": ["u", math.exp]}}
    with pytest.raises(SpecError) as caught:
        formulas_as_text(spec)
    pointers = [fault["pointer"] for fault in caught.value.errors]
    assert pointers == ["#/problem/initial", "#/observables/a~1b", "#/sweep/reaction/1"]


def test_everything_else_is_left_alone():
    for initial in (TABLE, [1.0, 2.0], Path("start.npy"), "x", 1, None):
        assert text(initial, "initial") is initial
    assert formulas_as_text({"name": np.sin, "problem": 3}) == {"name": np.sin, "problem": 3}
    assert formulas_as_text({"spec": {"problem": {"reaction": np.sin}}})["spec"]["problem"] == {"reaction": "sin(u)"}


def test_text_imports_no_numerics_and_a_function_no_sympy():
    lines = [
        "import sys; from fracspde.specs.given import formulas_as_text",
        "formulas_as_text({'problem': {'reaction': 'u'}}); assert 'numpy' not in sys.modules",
        "formulas_as_text({'problem': {'reaction': abs}}); assert not {'sympy', 'numba'} & set(sys.modules)",
    ]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


def test_a_function_keeps_its_meaning_beside_a_parameter_of_its_name():
    assert text(lambda u, gamma: gamma * special.gamma(u), parameters={"γ": 1}) == "gamma*Gamma(u)"
    assert text(lambda u, mean: u.mean() - mean, "observables", parameters={"mean": 1}) == "Mean(u) - mean"


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (np.zeros_like, "0 + x + 2*x"),
        (np.ones_like, "1 + x + 2*x"),
        (lambda x: np.full_like(x, 3.0), "3 + x + 2*x"),
        (lambda x: np.where(x < 1, 0.0, 1.0), "where(x < 1, 0, 1) + x + 2*x"),
        (lambda x: 0 * np.ones_like(x), None),
        (lambda x: np.clip(np.ones_like(x), 0, 1), None),
    ],
)
def test_an_inner_function_adds_in_place(start, expected):
    def add(out, term):
        out += term

    def initial(x):
        out = start(x)
        add(out, x)
        add(out, 2 * x)
        return out

    assert text(initial, "initial") == expected if expected else "in place" in refusal(initial, "initial")


@pytest.mark.parametrize("place", ["reaction", "noise_factor", "observables"])
@pytest.mark.parametrize("function", [lambda x: x - x**3, lambda x, t: t * x, lambda y, a: a * y])
def test_a_function_of_the_position_alone_may_be_meant_as_one_of_u(function, place):
    message = refusal(function, place, parameters={"a": 1})
    assert "write lambda u: …, and for one of the position write lambda u, " in message


def test_a_function_of_the_time_alone_is_a_source():
    assert text(lambda t: np.sin(t)) == "sin(t)"


def test_annotations_that_cannot_be_evaluated_do_no_harm():
    """From Python 3.14 on, they are deferred without being asked."""
    deferring = "" if sys.version_info >= (3, 14) else "from __future__ import annotations\n"
    exec(deferring + "def f(u: NDArray, x: Unknown = 1) -> NDArray: return u * x", names := {})
    assert text(names["f"]) == "u*x"
