"""LaTeX as people paste it, and brackets that are no products."""

from math import atan2, cos, e, erf, erfc, exp, log2, log10, pi, sin, sqrt

import pytest

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.parse.parser import DEEPEST, parse
from fracspde_solver.formula.tree import evaluate

u, x, t = 0.7, 0.3, 1.3
PARAMETERS = {"nu": 3, "delta": 5, "gamma": 7, "k": 2, "s": 11, "tau": 13}

READINGS = {
    r"\sqrt[3]{8}": 2, r"\sqrt[3]{-8}": -2, r"\sqrt[5]{-32}": -2, r"\sqrt[4]{16}x": 2 * x, r"\sqrt [3] 8": 2,
    r"\sqrt[k]{u}": sqrt(u), r"\sqrt[3](8)": 2, "sqrt[3]{8}": 2, "∛8": 2, r"\sqrt{2}x": sqrt(2) * x, r"\sqrt2": sqrt(2),
    r"\sqrt x": sqrt(x), "Sqrt[3](1-u)": sqrt(3) * (1 - u), "Sqrt[2] x": sqrt(2) * x,
    r"\sqrt\left[u\right]x": sqrt(u) * x,
    r"\frac{1}{2}x": x / 2, r"\frac{1+u}{1-u}": (1 + u) / (1 - u), r"\frac12": 0.5, r"\frac\pi2": pi / 2,
    r"\dfrac{u}{\tfrac{x}{t}}": u * t / x, r"2\frac{u}{3}": 2 * u / 3, r"u^\frac{1}{2}": sqrt(u), r"\frac1x": 1 / x,
    r"u^2\frac{1}{2}": u * u / 2, r"1/\frac{1}{2}": 2, r"-\frac{u}{2}^2": -u * u / 4, r"e^{-\frac{t}{2}}": exp(-t / 2),
    r"\sin^{2}(x)": sin(x) ** 2, r"\cos^{2}{\left(\pi x \right)}": cos(pi * x) ** 2, r"\sin{x}\cos{t}": sin(x) * cos(t),
    r"u\cdot x\div t": u * x / t, r"2\cdotx": 2 * x, r"3\times10^{-2}": 0.03, r"2\,x\;t\!u": 2 * x * t * u,
    r"\left|1-2\left|u\right|\right|": 0.4, r"\left|2|u|x-1\right|": 1 - 2 * u * x, r"\lvert -u\rvert": u,
    r"\bigl(1-u\bigr)\Big[1+u\Big]": 1 - u * u, r"2\left\{1+u\right\}": 3.4, r"\max\{u,0\}": u,
    r"\left\lfloor t\right\rfloor + \lceil t\rceil": 3, "⌊-t⌋": -2, r"\mathrm{e}^{u}": exp(u),
    r"\operatorname{erf}(u)": erf(u), r"\log_{10}(u)": log10(u), r"\log_2(u)": log2(u), r"0 \le x \leq 1": 1,
    r"$u^{2}$": u * u, r" \[ \nu u \] ": 3 * u, r"x > 0 \wedge t \neq 1": 1, r"\gamma\cdot(1-u)": 7 * (1 - u),
    "erfc(u)": erfc(u), "scipy.special.erf(u)": erf(u), "floor(-u) + ceil(u)": 0, "mod(-u, 1)": 1 - u, "cbrt(-8)": -2,
    "atan2(u, -x)": atan2(u, -x), "Mod[7, -2]": -1, "e^+u": exp(u), "2e - 3": 2 * e - 3, "x(t)": x * t,
}  # fmt: skip

REFUSALS = {
    "x[0]": "no index", "sin(pi*x[1])": "no index", "x(1)": "no index", "u[x]": "u alone", "k(x)": "no arguments",
    r"u\left(x,t\right)": "u alone", "log[2](u)": "base", "sqrt[3](8)": "root", "√[3]{8}": "root",
    r"\sqrt[0]{u}": "degree", r"\sqrt[4]{-1}": "not a real", r"\sqrt 2x": "root ends", r"\sqrt23": "operator",
    r"2\frac{1}{2}": "mixed number", r"\frac{1}{0}": "zero", r"\frac{1}": "braces", r"\frac(1)(2)": "braces",
    r"\frac123": "operator", r"1/2\frac{u}{2}": "ambiguous", r"\frac{\partial u}{\partial x}": "u_x",
    r"\sin{x}^2": "argument ends", r"\sin{\pi}x": "argument ends", r"\sin^{-1}(u)": "arcsin", r"\sin \pi x": "sin(…)",
    r"2\left<u\right>3": "bracket", r"\left. u \right|": "", r"\left u": "bracket", r"u\right": "bracket",
    r"\left|u|": "", r"u\x": "not understood", r"2\t": "not understood", r"u\cdots": "not understood",
    r"\k": "not understood", r"\hat{u}": "not understood", r"\int u": "not understood", r"\|u\|": "norms",
    r"{1 \over 2}": "frac", r"\Delta u": "only the reaction", r"\gamma(1+u)": "Gamma(…)", r"\Pi": "did you mean pi",
    r"\begin{cases}": "where", r"\mathrm{u+1}": "one name", r"\log_3(u)": "unknown", r"\epsilon u": "parameters",
    "u^+ - 1": "positive part", "u^+(1-u)": "positive part", "e^-2|x|": "exponent", "e^-π²t": "exponent",
    "e^-2√t": "exponent", "1.5 e-3": "no space", "1e -3": "no space", "math.tau": "unknown", "u % 2": "mod(a, b)",
    "\nu*u": r"write \\nu", "\frac{1}{2}": r"write \\frac", "2\times u": r"write \\times", "\beta": "JSON",
    r"\sqrt[5]{" * 30 + "u" + "}" * 30: "nested",
}  # fmt: skip


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    value = evaluate(parse(text, parameters=PARAMETERS), {"u": u, "x": x, "t": t})
    assert value == pytest.approx(READINGS[text], rel=1e-14)


@pytest.mark.parametrize("text", REFUSALS)
def test_refusal(text):
    with pytest.raises(FormulaError) as raised:
        parse(text, parameters=PARAMETERS)
    assert REFUSALS[text] in str(raised.value)


def test_a_line_may_start_with_u_but_not_as_a_factor():
    assert evaluate(parse("\nu +\nu"), {"u": 1.0}) == 2
    with pytest.raises(FormulaError, match="JSON"):
        parse("2\nu")


@pytest.mark.parametrize("opening", [r"2x\frac{1}{", r"x\sqrt[3]{"])
def test_depth_is_limited(opening):
    assert parse(opening * DEEPEST + "u" + "}" * DEEPEST).variables == {"u", "x"}
    with pytest.raises(FormulaError, match="limit"):
        parse(opening * (DEEPEST + 1) + "u" + "}" * (DEEPEST + 1))
