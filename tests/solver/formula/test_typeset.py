import random
import re
import subprocess
import sys
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.formula.typeset import to_latex, to_mathml
from tests.solver.formula.generated import LEAVES, random_formula

PARAMETERS = {"nu": 0.3, "ε": 0.07, "u0": 1.1, "c_1": 1.2, "c1": 1.3, "Re": 1.4, "k_on": 1.5, "a_b_c": 1.6, "Δ": 1.7}
VALUES = {"u": np.linspace(-1.93, 2.11, 9), "x": 0.61, "t": 1.37, "u_x": -0.83, "lambda": 9.87, "j1": 3.0}

LATEX = {
    "sin(2*pi*x)": r"\sin(2 \pi x)", "1/3": r"\frac{1}{3}", "nu*u": r"\nu u", "((u)) - (u**3)": "u - u^{3}",
    "u^2*(t - 1)": r"u^{2} \cdot (t - 1)",
    "u*(t - 1)": r"u \cdot (t - 1)", "-2u_x*(x - 1)^2": r"-2 u_{x} \cdot (x - 1)^{2}", "u*(0.5)": r"u \cdot 0.5",
    "u*(1-u)*(u-0.25)": "u (1 - u) (u - 0.25)", "-u*u_x": "-u u_{x}",
    "(u-u^3)/ε^2": r"\frac{u - u^{3}}{\varepsilon^{2}}",
    "-1/2*u": r"-\frac{1}{2} u", "u/2/x": r"\frac{u}{2 x}", "2*3": r"2 \cdot 3", "2*(1/3)": r"2 \cdot \frac{1}{3}",
    "u - (x - t)": "u - (x - t)", "u + (x - t)": "u + x - t", "u*-x": r"u \cdot (-x)", "(-u)^2": "(-u)^{2}",
    "(u^2)^3": "(u^{2})^{3}", "(u/2)^2": r"\left(\frac{u}{2}\right)^{2}", "u^(1/3)": "u^{1/3}",
    "exp(-t/2)": "e^{-t/2}", "np.sin(x)**2": r"\sin^{2}(x)", "sech(x)": r"\mathrm{sech}(x)", "log(u)": r"\ln(u)",
    "abs(u)*sqrt(x)": r"\left|u\right| \sqrt{x}", "cbrt(u)": r"\sqrt[3]{u}", "max(u,x,0)": r"\max(u, x, 0)",
    "2.5e-7u": r"2.5 \times 10^{-7} u", "1e6": "10^{6}", "1200": "1200", "0.2<x<=0.5": r"0.2 < x \le 0.5",
    "u*(x>1)": r"u \cdot (x > 1)", "u0 + k_on": "u_{0} + k_{on}", "Re*u": r"\mathrm{Re}\,u",
    "j1/lambda": r"\frac{j_{1}}{\lambda}", "c1 + c_1": r"\mathrm{c1} + c_{1}",
}  # fmt: skip


def random_trees(count):
    rng, leaves = random.Random(0), (*LEAVES, *PARAMETERS, "u_x", "lambda", "j1", "2.5e-7", "1e6", "1")
    for _ in range(count):
        with suppress(FormulaError):
            yield parse(random_formula(rng, 3, leaves), VALUES, parameters=PARAMETERS)


def read_back(latex):
    """Our parser wants == for =, so that an equation is never taken for a formula."""
    return evaluate(parse(latex.replace(" = ", " == "), VALUES, parameters=PARAMETERS), VALUES)


@pytest.mark.parametrize("text", LATEX)
def test_latex(text):
    assert to_latex(text, PARAMETERS) == LATEX[text]


def test_latex_reads_back_with_the_same_values():
    # lgamma is typeset as ln|Γ|, which overflows sooner.
    trees = [tree for tree in random_trees(1200) if r"\left|\Gamma" not in to_latex(tree)]
    assert len(trees) > 700
    for tree in trees:
        np.testing.assert_allclose(
            read_back(to_latex(tree)), evaluate(tree, VALUES), 1e-7, 1e-9, err_msg=to_latex(tree)
        )


def test_a_derivative_can_be_typeset():
    slope = derivative(parse("max(u, 0)^2 - u/4"), "u")
    np.testing.assert_allclose(read_back(to_latex(slope)), 2 * np.maximum(VALUES["u"], 0) - 0.25)


@pytest.mark.parametrize("signs", ["+-", "*", "/", "*/"])
def test_a_long_formula_does_not_nest(signs):
    text = "t" + "".join(sign + "t" for sign in signs) * 400
    assert read_back(to_latex(text)) == pytest.approx(evaluate(parse(text), VALUES), rel=1e-12)


def test_mathml():
    assert to_mathml("nu^2/3 < 1", PARAMETERS) == (
        "<math><mfrac><mrow><msup><mrow><mi>ν</mi></mrow><mrow><mn>2</mn></mrow></msup></mrow>"
        "<mrow><mn>3</mn></mrow></mfrac><mo>&lt;</mo><mn>1</mn></math>"
    )


def test_mathml_is_well_formed_and_holds_the_numbers_of_the_latex():
    for tree in random_trees(200):
        root = ElementTree.fromstring(to_mathml(tree))
        assert all(len(part) == 2 for part in root.iter() if part.tag in ("mfrac", "msup", "msub", "mroot"))
        numbers = [re.findall(r"[0-9.]+", text) for text in (" ".join(root.itertext()), to_latex(tree))]
        assert sorted(numbers[0]) == sorted(numbers[1])


def test_latex_needs_no_package():
    built_in = (
        "frac sqrt left right lfloor rfloor lceil rceil cdot times le ge ne wedge vee mathrm pi nu lambda varepsilon "
        "Delta Gamma sin cos tan sec csc cot sinh cosh tanh coth arcsin arccos arctan exp ln log min max , _"
    )
    for latex in map(to_latex, random_trees(500)):
        assert set(re.findall(r"\\([A-Za-z]+|.)", latex)) <= set(built_in.split())
        assert not set(latex) & set("$%#&~")


def test_typesetting_does_not_load_numba():
    code = "import sys, fracspde_solver.formula.typeset as t; t.to_latex('erf(1)'); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
