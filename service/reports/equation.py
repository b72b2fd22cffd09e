"""A spec's own equation as MathML, with its box, its data and its noise."""

from collections.abc import Iterator
from html import escape
from typing import Any

from service.reports.phrases import parts_of
from service.reports.settings import Spec, formula, problem_of
from service.reports.typesetting import tree_of
from solver.formula import tree
from solver.formula.typeset import to_mathml
from solver.spec.arrays.names import brief, is_digest
from solver.spec.noise_shape import NoiseShape

Problem = dict[str, Any]

_THIN = '<mspace width="0.17em"></mspace>'
_D = '<mi mathvariant="normal">d</mi>'
_LAPLACIAN = '<mi mathvariant="normal">Δ</mi>'
_MINUS = "<mo>−</mo>"
_GAP = "□"
_CONDITIONS = {
    "dirichlet": "<math><mi>u</mi><mo>=</mo><mn>0</mn></math> on the boundary",
    "neumann": "zero slope at the boundary",
    "periodic": "periodic",
}
# The sign between g and dB, and its meaning.
_CALCULI = {"ito": (_THIN, "in Itô’s sense"), "stratonovich": ("<mo>∘</mo>", "in Stratonovich’s sense")}


def _math(*pieces: str) -> str:
    return f"<math>{''.join(pieces)}</math>"


def _inner(node: tree.Node) -> str:
    return to_mathml(node).removeprefix("<math>").removesuffix("</math>")


def _number(value: float) -> str:
    return _inner(tree.number(float(f"{value:.12g}")))


def _factor(value: float) -> str:
    return "" if value == 1 else _number(value) + _THIN


def _bracketed(inside: str, stretchy: bool = False) -> str:
    opening, closing = (f'<mo stretchy="{str(stretchy).lower()}">{sign}</mo>' for sign in "()")
    return f"<mrow>{opening}<mrow>{inside}</mrow>{closing}</mrow>"


def _of_mode(letter: str) -> str:
    return f"<msub><mi>{letter}</mi><mi>j</mi></msub>"


def _formula(text: str, spec: Spec, operand_of: str = "") -> str:
    """As the operand of `add` or `multiply`, it gets the brackets that it needs there."""
    (part,) = parts_of(formula(text, spec))
    node = tree_of(part)
    if node is None:
        return _bracketed(f"<mtext>{escape(formula(text, spec))}</mtext>")
    if not operand_of:
        return _inner(node)
    beside_a_gap = _inner(tree.apply(operand_of, node, tree.variable(_GAP)))
    return beside_a_gap[: beside_a_gap.rindex("<mo")] + ("</mrow>" if beside_a_gap.endswith("</mrow>") else "")


def _plus(term: str) -> str:
    negative = f"<mrow>{_MINUS}"
    return f"{_MINUS}<mrow>{term.removeprefix(negative)}" if term.startswith(negative) else f"<mo>+</mo>{term}"


def _drift(problem: Problem, spec: Spec) -> str:
    if problem["alpha"] == 1:
        diffusion = f"{_factor(problem['diffusivity'])}{_LAPLACIAN}<mi>u</mi>"
    else:
        operator = f"<msup>{_bracketed(_MINUS + _LAPLACIAN)}<mrow>{_number(problem['alpha'])}</mrow></msup>"
        diffusion = f"{_MINUS}{_factor(problem['diffusivity'])}{operator}<mi>u</mi>"
    reaction = _formula(str(problem["reaction"]), spec, "add")
    if reaction == _number(0):
        return f"<mrow>{diffusion}</mrow>"
    return _bracketed(diffusion + _plus(reaction), stretchy="<mfrac>" in reaction)


def _box(problem: Problem) -> str:
    sides = zip(problem["origin"], problem["lengths"], strict=True)
    intervals = (_bracketed(f"{_number(start)}<mo>,</mo>{_number(start + length)}") for start, length in sides)
    return _math("<mo>×</mo>".join(intervals))


def _boundary(problem: Problem) -> str:
    names = problem["boundary"]
    if len(set(names)) == 1:
        return _CONDITIONS[names[0]]
    return ", ".join(
        f"{_CONDITIONS[name]} in {_math(f'<mi>{axis}</mi>')}" for axis, name in zip("xyz", names, strict=False)
    )


def _sum(*factors: str, over: str = "<mi>j</mi>") -> str:
    return f"<msub><mo>∑</mo><mrow>{over}</mrow></msub>{''.join(factors)}{_of_mode('e')}"


def _given(initial: str, spec: Spec, operand_of: str = "") -> str:
    return f"<mtext>{brief(initial)}</mtext>" if is_digest(initial) else _formula(initial, spec, operand_of)


def _initial(problem: Problem, spec: Spec) -> str:
    start, spectrum = f"<mi>u</mi>{_bracketed('<mn>0</mn>')}<mo>=</mo>", problem["initial_eigenvalues"]
    if spectrum is None:
        return _math(start, _given(str(problem["initial"]), spec))
    random = _sum(f"<msqrt>{_of_mode('p')}</msqrt>", _of_mode("ξ"))
    return (
        f"{_math(start, _given(str(problem['initial']), spec, 'add'), '<mo>+</mo>', random)} with "
        f"{_math(_of_mode('p'), '<mo>=</mo>', _formula(spectrum, spec))} and standard normal {_math(_of_mode('ξ'))}"
    )


def _scalar_motion(start: str, problem: Problem, spec: Spec) -> str:
    return f"{_math(start, '<mi>β</mi>')}, one Brownian motion for the whole box"


def _motions_with_eigenvalues(start: str, problem: Problem, spec: Spec) -> str:
    spectrum = _math(_of_mode("q"), "<mo>=</mo>", _formula(problem["noise_eigenvalues"], spec))
    series = _sum(f"<msqrt>{_of_mode('q')}</msqrt>", _of_mode("β"))
    return f"{_math(start, series)} with {spectrum} and independent Brownian motions {_math(_of_mode('β'))}"


def _motions_with_a_power_law(start: str, problem: Problem, spec: Spec) -> str:
    rho = problem["rho"]
    weight = f"<msubsup><mi>λ</mi><mi>j</mi><mrow>{_number(-rho)}</mrow></msubsup>" if rho else ""
    skips_constant_mode = rho and "dirichlet" not in problem["boundary"]
    over = f"{_of_mode('λ')}<mo>&gt;</mo><mn>0</mn>" if skips_constant_mode else "<mi>j</mi>"
    series = _sum(weight, _of_mode("β"), over=over)
    return f"{_math(start, series)} with independent Brownian motions {_math(_of_mode('β'))}"


_MOTIONS = {
    NoiseShape.SCALAR: _scalar_motion,
    NoiseShape.EIGENVALUES: _motions_with_eigenvalues,
    NoiseShape.POWER_LAW: _motions_with_a_power_law,
}


def _noise(problem: Problem, spec: Spec) -> tuple[str, list[str]]:
    """Its term in the equation, and the conditions that explain the term."""
    if not problem["noise_amplitude"]:
        return "", []
    start = f"<mi>B</mi><mo>=</mo>{_factor(problem['noise_amplitude'])}"
    conditions = [_MOTIONS[NoiseShape.of(problem)](start, problem, spec)]
    factor = _formula(str(problem["noise_factor"]), spec, "multiply")
    if factor == _number(1):
        return f"<mo>+</mo>{_D}<mi>B</mi>", conditions
    product, sense = _CALCULI[problem["calculus"]]
    return f"{_plus(factor)}{product}{_D}<mi>B</mi>", [*conditions, sense]


def _conditions(problem: Problem, spec: Spec, of_the_noise: list[str]) -> Iterator[str]:
    data = [_initial(problem, spec), *of_the_noise]
    yield f"on {_box(problem)} up to {_math('<mi>t</mi><mo>=</mo>', _number(problem['final_time']))}"
    yield _boundary(problem)
    yield from data
    if any(_of_mode("e") in condition for condition in data):
        pairs = _math(_bracketed(f"{_of_mode('λ')}<mo>,</mo>{_of_mode('e')}"))
        yield f"{pairs} are the eigenpairs of {_math(_MINUS, _LAPLACIAN)}"
    for name, value in problem["parameters"].items():
        yield _math(_formula(name, spec), "<mo>=</mo>", _number(value))


def equation_mathml(spec: Spec) -> str:
    """A fragment of HTML, for a filled-in spec of any release. It has no script and no style."""
    problem = problem_of(spec)
    noise_term, of_the_noise = _noise(problem, spec)
    equation = _math(f"{_D}<mi>u</mi><mo>=</mo>{_drift(problem, spec)}{_THIN}{_D}<mi>t</mi>", noise_term)
    conditions = "; ".join(_conditions(problem, spec, of_the_noise))
    return f'<div class="scroll" tabindex="0"><p class="equation">{equation}</p><p class="hint">{conditions}.</p></div>'
