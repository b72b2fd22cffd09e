"""The pieces of MathML that a typeset equation is made of."""

from html import escape

from fracspde_service.reports.captions.phrases import parts_of
from fracspde_service.reports.captions.settings import formula
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_solver.formula import tree
from fracspde_solver.formula.typeset import to_mathml
from fracspde_solver.model.problem import Problem

THIN = '<mspace width="0.17em"></mspace>'
LAPLACIAN = '<mi mathvariant="normal">Δ</mi>'
MINUS, EQUALS = "<mo>−</mo>", "<mo>=</mo>"
_GAP = "□"


def math(*pieces: str) -> str:
    return f"<math>{''.join(pieces)}</math>"


def _inner(node: tree.Node) -> str:
    return to_mathml(node).removeprefix("<math>").removesuffix("</math>")


def number(value: float) -> str:
    return _inner(tree.number(float(f"{value:.12g}")))


def factor(value: float) -> str:
    return "" if value == 1 else number(value) + THIN


def bracketed(inside: str, stretchy: bool = False) -> str:
    opening, closing = (f'<mo stretchy="{str(stretchy).lower()}">{sign}</mo>' for sign in "()")
    return f"<mrow>{opening}<mrow>{inside}</mrow>{closing}</mrow>"


def indexed(base: str, index: str) -> str:
    return f"<msub><mrow>{base}</mrow><mrow>{index}</mrow></msub>"


def typeset(text: str, problem: Problem, operand_of: str = "", is_reaction: bool = False) -> str:
    """As the operand of `add` or `multiply`, the formula gets the brackets that it needs there."""
    written = formula(text, problem, is_reaction=is_reaction)
    (part,) = parts_of(written)
    node = tree_of(part)
    if node is None:
        return bracketed(f"<mtext>{escape(written)}</mtext>")
    if not operand_of:
        return _inner(node)
    beside_a_gap = _inner(tree.apply(operand_of, node, tree.variable(_GAP)))
    return beside_a_gap[: beside_a_gap.rindex("<mo")] + ("</mrow>" if beside_a_gap.endswith("</mrow>") else "")


def plus(term: str) -> str:
    negative = f"<mrow>{MINUS}"
    return f"{MINUS}<mrow>{term.removeprefix(negative)}" if term.startswith(negative) else f"<mo>+</mo>{term}"
