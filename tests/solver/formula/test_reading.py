import pytest
from numpy import arctan, cos, e, exp, log, pi, sin, sqrt

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.parse.parser import DEEPEST, parse
from fracspde_solver.formula.tree import evaluate

u, x, y, z, t = 0.7, 0.3, 1.9, 0.45, 1.3

READINGS = {
    "-u^2": -(u**2), "2^3^2": 512, "2**-u**2": 2 ** -(u**2), "u - -x": u + x, "1/2/4": 0.125, "1 - 2 - 3": -4,
    "2x": 2 * x, "2 pi x": 2 * pi * x, "sin(2πx)": sin(2 * pi * x), "2pix": 2 * pi * x, "xy": x * y,
    "u(1-u)": u * (1 - u), "(1-u)(1+u)u": (1 - u * u) * u, "xsin(y)cos(t)": x * sin(y) * cos(t), "2exp(u)": 2 * exp(u),
    "u − u³": u - u**3, "u⁻²": u**-2, "x²y²": (x * y) ** 2, "3·u": 3 * u, "3 × u ÷ 2": 1.5 * u,
    "u\u00a0–\t1\r\n": u - 1,
    "1e-3u": 1e-3 * u, "1E−3": 1e-3, "2e": 2 * e, "2e-x": 2 * e - x, ".5u + 5.": u / 2 + 5, "1*^-3": 1e-3,
    "u^2(1-u)": u * u * (1 - u), "x^2 y": x * x * y, "pi^2sin(x)": pi**2 * sin(x), "e^-t sin(x)": exp(-t) * sin(x),
    "e^{-2t}": exp(-2 * t), "sin²(x)": sin(x) ** 2, "cos^2(x)": cos(x) ** 2, "sin(x)^2": sin(x) ** 2, "(1/2)x": x / 2,
    "√u": sqrt(u), "2√(u+1)": 2 * sqrt(u + 1), "u|x-1|": u * (1 - x), "|u-1|^2 u": (1 - u) ** 2 * u, "𝑢＋２": u + 2,
    "|x-1||x-0.5|": 0.7 * 0.2, "|x||y||u-1|": x * y * (1 - u), "|x-|y||": y - x, "|x|>1||y>1": 1,
    "np.sin(u)": sin(u), "math.pi": pi, "numpy.arctan(u)": arctan(u), "np.power(u, 3)": u**3, "np.e": e,
    "u.^3": u**3, "x.*(1-x)": x * (1 - x), "1./u": 1 / u, "2.^u": 2**u, "u ~= 1": 1, "atan(u)": arctan(u),
    "Sin[2 Pi x]": sin(2 * pi * x), "If[x < 1, 2, 3]": 2, "ArcTan[u]": arctan(u), "Max[u, x, y]": y,
    "SIN(u)": sin(u), "EXP(-t)*x": exp(-t) * x, "ln(u)": log(u), "sech(0)": 1, "sympy.E^u": exp(u),
    r"2\pi\cdot\sin\left(x\right)": 2 * pi * sin(x),
    "0.2 < x < 0.25": 0, "0.2 < x ≤ 0.3": 1, "(x > 1) | (y > 1)": 1, "x > 0 & y < 1": 0, "x > 1 or y > 1 and z < 1": 1,
    "x > 1 | y > 1": 1, "|x - 1| < 0.8": 1, "max(0,5*u)": 5 * u, "where(x < 0.5,1,0)": 1, "sign(-u)": -1, "z t": z * t,
}  # fmt: skip

# The position, and words of the cause or the fix.
REFUSALS = {
    "1/2x": (4, "1/(2*x) or (1/2)*x"), "u/2(1-u)": (4, "ambiguous"), "sin(x)/2 pi": (10, "ambiguous"),
    "e^2x": (4, "e^(2*x) or e^2*x"), "e^-2 t": (6, "exponent"), "2^u(1-u)": (4, "exponent"), "√2x": (3, "sqrt"),
    "sin u": (1, "sin(u)"), "cos": (1, "cos(u)"), "sinx": (1, "sin(x)"), "sin^-1(u)": (4, "arcsin"),
    "0,5*u": (2, "0.5"), "sin(0,5*u)": (6, "0.5"), "max(u,0,5)": (8, "0.5"), "where(x<0,5,1,0)": (10, "0.5"),
    "sinn(u)": (1, "did you mean sin"), "1 + eps*u": (5, "parameters"), "u2": (1, "u^2"), "uxx": (1, "u_xx"),
    "u(x,t)": (1, "u alone"), "2 3": (3, "operator"), "1.2.3": (4, "operator"), "t/T": (3, "final time"),
    "u + 1e999": (5, "overflows"), "u*exp(1000)": (3, "overflows"), "9^9^9": (1, "overflows"), "u/0": (3, "zero"),
    "log(0)": (1, "overflows"), "sqrt(-1)": (1, "not a real"), "1e200*1e200*u": (1, "overflows"), "nan": (1, "finite"),
    "u.^2.^3": (5, "MATLAB"), "u²^3": (3, "ambiguous"), "Log[2, u]": (1, "log(u)"),
    "where(u, 1)": (1, "condition, a, b"),
    "": (1, "empty"), "(u": (3, "')'"), "sin(u]": (6, "')'"), "u)": (2, "remove"), "u +": (4, "too soon"),
    "u = 1": (3, "=="),
    "u & 1": (3, "comparisons"), "u // 2": (4, "unexpected"), "__import__('os')": (1, "unexpected"),
    "u.real": (2, "unexpected"),
}  # fmt: skip


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    assert evaluate(parse(text), {"u": u, "x": x, "y": y, "z": z, "t": t}) == pytest.approx(READINGS[text], rel=1e-14)


@pytest.mark.parametrize("text", REFUSALS)
def test_refusal(text):
    with pytest.raises(FormulaError) as raised:
        parse(text)
    position, words = REFUSALS[text]
    assert (raised.value.position, words in str(raised.value)) == (position, True), str(raised.value)


@pytest.mark.parametrize(("opening", "closing"), [("(", ")"), ("sin(", ")"), ("-", ""), ("u^", ""), ("√", "")])
@pytest.mark.parametrize("limit", [50, DEEPEST])
def test_depth_counts_nesting_as_written(opening, closing, limit):
    assert parse(opening * limit + "u" + closing * limit, max_depth=limit).variables == {"u"}
    with pytest.raises(FormulaError, match=f"limit is {limit}"):
        parse(opening * (limit + 1) + "u" + closing * (limit + 1), max_depth=limit)


def test_a_long_sum_or_product_is_flat():
    assert evaluate(parse("+".join(["u"] * 1000), max_depth=1), {"u": 1.0}) == 1000
    assert evaluate(parse("*".join(["u"] * 1000), max_depth=1), {"u": 2.0}) == 2.0**1000
