"""A tree as text that the parser reads back with every operation in its place, since rounding depends on that."""

import math
from enum import IntEnum

from fracspde_solver.formula.tree import NAMED, NUMBER, VARIABLE, Node, walk

_MOST_MULTIPLES_OF_PI = 64


class Precedence(IntEnum):
    OR, AND, RELATION, SUM, PRODUCT, SIGN, POWER, ATOM = range(8)


INFIXES = {
    "or": Precedence.OR,
    "and": Precedence.AND,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), Precedence.RELATION),
    **dict.fromkeys("+-", Precedence.SUM),
    **dict.fromkeys("*/", Precedence.PRODUCT),
    "^": Precedence.POWER,
}
_Piece = tuple[str, Precedence]


def _number(value: float) -> _Piece:
    """It is read back as the same double."""
    if math.copysign(1, value) < 0:
        text, precedence = _number(-value)  # −2π is written as (−2)π, which is the same number.
        return f"-{text}", min(precedence, Precedence.SIGN)
    multiple = round(value / math.pi)
    if 0 < multiple <= _MOST_MULTIPLES_OF_PI and multiple * math.pi == value:
        return ("pi", Precedence.ATOM) if multiple == 1 else (f"{multiple}*pi", Precedence.PRODUCT)
    return "e" if value == math.e else repr(value).removesuffix(".0"), Precedence.ATOM


def _bracketed(piece: _Piece, is_needed: bool) -> str:
    return f"({piece[0]})" if is_needed else piece[0]


def _infix(left: _Piece, sign: str, right: _Piece) -> _Piece:
    own = INFIXES[sign]
    runs_from_the_left = own not in (Precedence.RELATION, Precedence.POWER)
    before = _bracketed(left, left[1] < own or (left[1] == own and not runs_from_the_left))
    after = _bracketed(right, right[1] <= own or (own >= Precedence.SUM and right[0].startswith("-")))
    space = " " if own <= Precedence.SUM else ""
    return f"{before}{space}{sign}{space}{after}", own


def _piece(node: Node, operands: list[_Piece]) -> _Piece:
    if node.op == NUMBER:
        return _number(node.value)
    if node.op in (VARIABLE, NAMED):
        return min(node.variables, default=node.label), Precedence.ATOM
    if node.op in INFIXES:
        return _infix(operands[0], node.op, operands[1])
    if node.op == "negative":
        return "-" + _bracketed(operands[0], operands[0][1] <= Precedence.SIGN), Precedence.SIGN
    return f"{node.op}({', '.join(text for text, _ in operands)})", Precedence.ATOM


def to_text(root: Node) -> str:
    """For a tree whose operations are the signs of `INFIXES`, "negative", and the names of what is called."""
    stack: list[_Piece] = []
    for node in walk(root):
        first = len(stack) - len(node.operands)
        stack[first:] = [_piece(node, stack[first:])]
    return stack[0][0]
