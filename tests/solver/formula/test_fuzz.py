"""Any text gives a tree that everything downstream can use, or a refusal that points into it."""

import random
import re

import numpy as np
import pytest

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.operators import split_operators
from fracspde_solver.formula.parse import latex_commands
from fracspde_solver.formula.parse.names import CALLABLES
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate, walk
from fracspde_solver.formula.typeset import to_latex, to_mathml
from fracspde_solver.formula.vocabulary import ADVICE, DERIVATIVES, FUNCTIONS, GREEK, SPECTRAL, VARIABLES
from fracspde_solver.kernels.program import Op
from tests.solver.formula.generated import LEAVES, random_formula

pytestmark = pytest.mark.filterwarnings("error")

PARAMETERS = {"c": 2.0, "nu": 0.0, "Δ": -1.0, "k_1": 1e308, "u0": 0.5}
VALUES = dict.fromkeys((*VARIABLES, *DERIVATIVES, *SPECTRAL), np.array([-0.7, 0.0, 1.3]))
COMMANDS = [*latex_commands.SYMBOLS, *latex_commands.SIZERS, *latex_commands.SPACES, *latex_commands.ADVICE]
PIECES = [
    [*"ux2e013.,()[]{}|&^*/+-<= _π²⁻₁ₓ√∛⌊⌋\\$'\n\t\u00a0", "**", ".^", "1e308", "T", " or ", "np.", "_{", "^{"],
    [r"\frac", r"\frac{", r"\sqrt", r"\sqrt[", "}{", "]{", r"\left(", r"\right)", r"\left|", r"\right|", r"\mathrm{"],
    [*VALUES, *PARAMETERS, *"(){}"],
    [*FUNCTIONS, *ADVICE, *GREEK, *("\\" + name for name in (*COMMANDS, *FUNCTIONS, *GREEK.values()))],
]


def random_piece(rng):
    return chr(rng.randrange(0x3000)) if rng.random() < 0.03 else rng.choice(rng.choice(PIECES))


def random_text(rng):
    """A heap of pieces, or a sound formula with a few slips."""
    if rng.random() < 0.4:
        return "".join(random_piece(rng) for _ in range(rng.randrange(8)))
    text = random_formula(rng, 2, (*LEAVES, *VALUES, *PARAMETERS))
    if rng.random() < 0.5:
        try:
            text = to_latex(text, PARAMETERS)
        except FormulaError:
            return text
    for _ in range(rng.randrange(3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", random_piece(rng)]) + text[at + rng.randrange(3) :]
    return text


def is_read(text):
    try:
        tree = parse(text, VALUES, parameters=PARAMETERS)
    except FormulaError as error:
        assert 1 <= error.position <= len(text) + 1
        assert ";" in str(error), "a refusal says what to write"
        return False
    for root in (tree, derivative(tree, "u")):
        assert evaluate(root, VALUES).shape in ((), (3,))
        assert all(node.op.upper() in Op.__members__ for node in walk(root) if node.operands)
    assert to_latex(tree).isascii()
    assert to_mathml(tree).endswith("</math>")
    return True


@pytest.mark.slow
def test_any_text_is_read_or_refused(seed=0, count=5000):
    rng, read = random.Random(seed), 0
    for _ in range(count):
        text = random_text(rng)
        try:
            read += is_read(text)
        except Exception as error:
            pytest.fail(f"{text!r}: {error!r}")
    assert 0.2 < read / count < 0.8


COMPONENTS = ("v", "u", "φ")
DERIVED = ("v", "φ_x", "u_xx", "v_yyyy", "Δv", "∇²φ", "|∇u|²", "(-Δ)^c v", "∇u·∇v", "laplace(u^3 - c*Δu)", "d_dx(v^2)")
OPERATOR_PIECES = [
    *"vφΔ∇·|²⁴^()(){},- uc0", "(-Δ)", "(-∇²)", r"\Delta ", r"\nabla", "_x", "_xy", "_{xx}", "(0.5)", "1e308",
    *(f"{name}(" for name in sorted(CALLABLES)),
]  # fmt: skip


def random_text_with_operators(rng):
    if rng.random() < 0.3:
        return "".join(rng.choice(OPERATOR_PIECES) for _ in range(rng.randrange(9)))
    text = " - ".join(rng.choice([*DERIVED, random_formula(rng, 1, (*LEAVES, *DERIVED))]) for _ in range(2))
    text = rng.choice(["{}", "{}", "Δ({})", "frac_laplace({}, c)", "gradient_squared({})", "d_dy({})"]).format(text)
    for _ in range(rng.randrange(3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice([*OPERATOR_PIECES, random_piece(rng)]) + text[at + rng.randrange(3) :]
    return text


def is_read_with_operators(text, parameters, components, is_observable):
    try:
        tree = parse(text, VALUES, 64, parameters, is_observable, components, operators=not is_observable)
    except FormulaError as error:
        assert 1 <= error.position <= len(text) + 1
        assert ";" in str(error), "a refusal says what to write"
        assert not re.search("u[1-7]", str(error)) or re.search("u[1-7]", text), "it shows the user's names"
        return False
    plain, linear, terms = split_operators(tree)
    for root in (plain, *(term for _, term in terms)):
        assert evaluate(root, dict.fromkeys(root.variables, 0.3)).shape == ()
    for symbol in (*linear.values(), *(symbol for symbol, _ in terms)):
        assert all(0 < abs(each.coefficient) < np.inf and 0 < each.power + sum(each.axes) <= 8 for each in symbol)
    assert to_latex(tree).isascii()
    assert to_mathml(tree).endswith("</math>")
    return True


@pytest.mark.slow
def test_any_text_with_components_and_operators_is_read_or_refused(seed=0, count=4000):
    rng, read = random.Random(seed), 0
    for _ in range(count):
        text, parameters = random_text_with_operators(rng), rng.choice([{"c": 0.5}, {"c": 0.5}, PARAMETERS])
        components, is_observable = rng.choice([COMPONENTS, COMPONENTS, ("u",)]), rng.random() < 1 / 3
        try:
            read += is_read_with_operators(text, parameters, components, is_observable)
        except Exception as error:
            pytest.fail(f"{text!r} with {parameters}, {components}, {is_observable}: {error!r}")
    assert 0.05 < read / count < 0.8
