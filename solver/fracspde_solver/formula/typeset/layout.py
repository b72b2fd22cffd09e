"""Where a formula needs brackets, dots and fractions, whatever the notation."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto
from functools import reduce

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.gradients import GRADIENT_LENGTH, GRADIENT_PRODUCT
from fracspde_solver.formula.tree import FIELD, NAMED, NUMBER, VARIABLE, Node
from fracspde_solver.formula.typeset.notations import GREEK_LETTERS, NO_SIGN, THIN_SPACE, Notation
from fracspde_solver.formula.typeset.text import Precedence
from fracspde_solver.formula.vocabulary import (
    DERIVATIVES,
    FIRST_DERIVATIVES,
    GRADIENT_SQUARED,
    OPERATORS,
    SECOND_DERIVATIVES,
)

_RELATIONS = {"less": "<", "less_equal": "<=", "equal": "==", "not_equal": "!="}
_FENCES = {"absolute": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_FUNCTION_NAMES = {
    "log": "ln", "sign": "sgn", "minimum": "min", "maximum": "max", "arctan2": "atan2", "arcsinh": "arsinh",
    "arccosh": "arcosh", "arctanh": "artanh", "gamma": "Gamma",
}  # fmt: skip
_FUNCTIONALS = (functionals.POINT, *functionals.OVER_THE_BOX, *functionals.OVER_TIME)
# Each one's name, and what it runs over.
_REDUCTIONS = {
    "mean": ("mean", "x"), "sup": ("sup", "x"), "inf": ("inf", "x"), functionals.TIME_MAX: ("max", "t"),
    functionals.TIME_MIN: ("min", "t"), functionals.FIRST_TIME: ("first", "t"),
}  # fmt: skip
_MOST_PARTS_IN_AN_EXPONENT = 12


class _Edge(Enum):
    """What a piece starts or ends with, which decides the sign between two factors."""

    PLAIN = auto()
    DIGIT = auto()
    FRACTION = auto()
    WORD = auto()
    FIELD = auto()  # u or a derivative, which would seem to take a bracket as its argument
    BRACKET = auto()
    OPERATOR_LETTER = auto()  # Δ, Γ and Δu, which would seem to act on what follows


@dataclass(frozen=True)
class _Piece:
    markup: str
    rank: Precedence = Precedence.ATOM
    first: _Edge = _Edge.PLAIN
    last: _Edge = _Edge.PLAIN
    tall: bool = False
    parts: int = 1
    signed: bool = False  # starts with a minus
    unsigned: "_Piece | None" = None  # the a of −a
    quotient: "tuple[_Piece, _Piece] | None" = None  # the same value as one fraction
    call: tuple[str, str] | None = None  # a function and its bracket
    is_whole: bool = False
    has_field: bool = False
    is_field: bool = False


def _written(root: Node) -> Iterator[Node]:
    """As `walk`, but through what was written."""
    pending = [(root, False)]
    while pending:
        node, expanded = pending.pop()
        while node.written:
            node = node.written
        if expanded:
            yield node
        else:
            pending += [(node, True), *((operand, False) for operand in reversed(node.operands))]


def _holding(markup: str, rank: Precedence, *pieces: _Piece) -> _Piece:
    tall, has_field = any(piece.tall for piece in pieces), any(piece.has_field for piece in pieces)
    return _Piece(markup, rank, tall=tall, parts=1 + sum(piece.parts for piece in pieces), has_field=has_field)


class _Layout:
    def __init__(self, notation: Notation) -> None:
        self._notation = notation

    def _number(self, value: float) -> _Piece:
        if value < 0:
            return self._negative(self._number(-value))
        number = Decimal(repr(abs(value))).normalize()
        exponent, text = number.adjusted(), f"{number:f}"
        if exponent >= -4 and not (exponent >= 6 and text.endswith("0000")):
            markup = self._notation.number(text)
            return _Piece(markup, first=_Edge.DIGIT, last=_Edge.DIGIT, is_whole=text.isdigit())
        scale, mantissa = self._power(self._number(10), self._number(exponent)), number.scaleb(-exponent)
        return scale if mantissa == 1 else self._infix(self._number(float(mantissa)), "×", scale, Precedence.PRODUCT)

    def _name(self, name: str) -> _Piece:
        parts = re.fullmatch("([A-Za-z0-9]+)_([A-Za-z0-9]+)", name) or re.fullmatch("(j)([123])", name)
        base = parts[1] if parts else name
        edge = _Edge.PLAIN if len(base) == 1 or base in GREEK_LETTERS else _Edge.WORD
        markup = self._notation.name(base)
        if parts:
            markup = self._notation.indexed(markup, parts[2])
        if name in ("u", *DERIVATIVES):
            return _Piece(markup, last=_Edge.FIELD, has_field=True, is_field=True)
        return _Piece(markup, first=edge, last=_Edge.OPERATOR_LETTER if name in ("Delta", "Gamma") else edge)

    def _field(self, name: str, axes: str = "") -> _Piece:
        """The derivative of c_1 is c_{1,x}."""
        parts = re.fullmatch("([A-Za-z0-9]+)_([A-Za-z0-9]+)", name)
        base, index = parts.groups() if parts else (name, "")
        first = self._name(base).first
        markup, indices = self._notation.name(base), ",".join(filter(None, (index, axes)))
        markup = self._notation.indexed(markup, indices) if indices else markup
        return _Piece(
            markup, first=first, last=first if first == _Edge.WORD else _Edge.FIELD, has_field=True, is_field=True
        )

    def _fenced(self, pair: str, inside: _Piece) -> _Piece:
        piece = _holding(self._notation.fenced(pair, inside.markup, inside.tall), Precedence.ATOM, inside)
        return replace(piece, last=inside.last) if inside.signed and inside.last == _Edge.OPERATOR_LETTER else piece

    def _at_least(self, rank: Precedence, piece: _Piece, may_be_signed: bool = False) -> _Piece:
        needs_brackets = piece.rank < rank or (piece.signed and not may_be_signed)
        return replace(self._fenced("()", piece), first=_Edge.BRACKET) if needs_brackets else piece

    def _infix(self, left: _Piece, sign: str, right: _Piece, rank: Precedence) -> _Piece:
        joined = _holding(self._notation.infix(left.markup, sign, right.markup), rank, left, right)
        return replace(joined, first=left.first, last=right.last, signed=left.signed)

    def _negative(self, operand: _Piece) -> _Piece:
        operand = self._at_least(Precedence.PRODUCT, operand)
        negated = _holding(self._notation.negative(operand.markup), Precedence.PRODUCT, operand)
        return replace(negated, last=operand.last, signed=True, unsigned=operand)

    def _sum(self, left: _Piece, sign: str, right: _Piece) -> _Piece:
        right = self._at_least(Precedence.SUM if sign == "+" else Precedence.PRODUCT, right)
        return self._infix(self._at_least(Precedence.SUM, left, may_be_signed=True), sign, right, Precedence.SUM)

    def _side_by_side(self, left: _Piece, right: _Piece) -> _Piece:
        left, right = self._at_least(Precedence.PRODUCT, left), self._at_least(Precedence.PRODUCT, right)
        is_mixed_number = (left.last, right.first) == (_Edge.DIGIT, _Edge.FRACTION)
        looks_like_a_delay = (left.last, right.first) == (_Edge.FIELD, _Edge.BRACKET) and not right.has_field
        if right.first == _Edge.DIGIT or is_mixed_number or looks_like_a_delay or left.last == _Edge.OPERATOR_LETTER:
            sign = "·"
        else:
            sign = THIN_SPACE if _Edge.WORD in (left.last, right.first) else NO_SIGN
        return self._infix(left, sign, right, Precedence.PRODUCT)

    def _product(self, left: _Piece, right: _Piece) -> _Piece:
        if left.unsigned:
            return self._negative(self._product(left.unsigned, right))
        quotient = (self._side_by_side(left.quotient[0], right), left.quotient[1]) if left.quotient else None
        return replace(self._side_by_side(left, right), quotient=quotient)

    def _fraction(self, above: _Piece, below: _Piece) -> _Piece:
        """a/b·c/d is one fraction, so that a long quotient does not nest."""
        if above.unsigned:
            return self._negative(self._fraction(above.unsigned, below))
        if above.quotient:
            above, earlier_divisor = above.quotient
            below = self._side_by_side(earlier_divisor, below)
        fraction = _holding(self._notation.fraction(above.markup, below.markup), Precedence.PRODUCT, above, below)
        return replace(fraction, first=_Edge.FRACTION, tall=True, quotient=(above, below))

    def _flattened(self, exponent: _Piece) -> _Piece:
        """A simple fraction with a slash."""
        if exponent.unsigned:
            return self._negative(self._flattened(exponent.unsigned))
        if not exponent.quotient or any(part.tall for part in exponent.quotient):
            return exponent
        above, below = exponent.quotient
        above, below = self._at_least(Precedence.PRODUCT, above), self._at_least(Precedence.POWER, below)
        return self._infix(above, "/", below, Precedence.PRODUCT)

    def _power(self, base: _Piece, exponent: _Piece) -> _Piece:
        exponent = self._flattened(exponent)
        if base.call and exponent.is_whole:
            markup = self._notation.call(self._notation.power(base.call[0], exponent.markup), base.call[1])
        else:
            base = self._at_least(Precedence.ATOM, base)
            markup = self._notation.power(base.markup, exponent.markup)
        last = _Edge.FIELD if base.is_field else base.last if base.last == _Edge.OPERATOR_LETTER else _Edge.PLAIN
        return replace(_holding(markup, Precedence.POWER, base, exponent), first=base.first, last=last)

    def _call(self, function: str, *arguments: _Piece) -> _Piece:
        listed = reduce(lambda left, right: self._infix(left, ",", right, Precedence.OR), arguments)
        bracket = self._fenced("()", listed)
        piece = _holding(self._notation.call(function, bracket.markup), Precedence.POWER, bracket)
        return replace(piece, first=_Edge.WORD, call=(function, bracket.markup) if len(arguments) == 1 else None)

    def _exponential(self, exponent: _Piece) -> _Piece:
        if self._flattened(exponent).tall or exponent.parts > _MOST_PARTS_IN_AN_EXPONENT:
            return replace(self._call(self._notation.function("exp"), exponent), call=None)
        return self._power(self._name("e"), exponent)

    def _root(self, radicand: _Piece, degree: _Piece | None = None) -> _Piece:
        return _holding(
            self._notation.root(radicand.markup, degree.markup if degree else None), Precedence.POWER, radicand
        )

    def _relation(self, signs: list[str], sides: list[_Piece], rank: Precedence) -> _Piece:
        needed = Precedence.SUM if rank == Precedence.RELATION else rank
        joined, *rest = (self._at_least(needed, side, may_be_signed=True) for side in sides)
        for sign, side in zip(signs, rest, strict=True):
            joined = self._infix(joined, sign, side, rank)
        return joined

    def _integral(self, integrand: _Piece, over: str, limits: tuple[str, ...] = ()) -> _Piece:
        integrand = self._at_least(Precedence.PRODUCT, integrand, may_be_signed=True)
        integral = _holding(self._notation.integral(integrand.markup, over, limits), Precedence.SUM, integrand)
        return replace(integral, has_field=False)

    def _acting(self, symbol: _Piece, operand: _Piece) -> _Piece:
        acted_on = operand if operand.is_field else self._fenced("()", operand)
        return replace(self._infix(symbol, NO_SIGN, acted_on, Precedence.PRODUCT), last=_Edge.OPERATOR_LETTER)

    def _operator(self, op: str, operand: _Piece, power: _Piece | None = None) -> _Piece:
        notation = self._notation
        if op in FIRST_DERIVATIVES or op in SECOND_DERIVATIVES:
            axes = "xyz"[FIRST_DERIVATIVES[op]] if op in FIRST_DERIVATIVES else 2 * "xyz"[SECOND_DERIVATIVES[op]]
            symbol = _Piece(notation.indexed(notation.name("∂"), axes))
        else:
            symbol = self._negative(self._name("Delta")) if op == functionals.POWER else self._name("Delta")
            symbol = self._power(symbol, power) if power else symbol
        return self._acting(symbol, operand)

    def _gradients(self, op: str, operands: list[_Piece]) -> _Piece:
        first, *others = (self._acting(_Piece(self._notation.name("∇")), operand) for operand in operands)
        if op == GRADIENT_PRODUCT:
            return self._infix(first, "·", others[0], Precedence.PRODUCT)
        length = self._fenced("||", first)
        return length if op == GRADIENT_LENGTH else self._power(length, self._number(2))

    def _functional(self, op: str, operands: list[_Piece]) -> _Piece:
        """An integral ranks as a sum, so that it is bracketed wherever its end might be in doubt."""
        notation, first = self._notation, operands[0]
        match op:
            case functionals.POINT:
                return replace(
                    self._call(first.markup, *operands[1:]), call=None, rank=Precedence.ATOM, first=_Edge.PLAIN
                )
            case "integral":
                return self._integral(first, "x")
            case functionals.TIME_INTEGRAL:
                return self._integral(first, "t", ("0", "t"))
        name, index = _REDUCTIONS[op]
        return replace(self._call(notation.indexed(notation.function(name), index), first), call=None)

    def _function(self, op: str, operands: list[_Piece]) -> _Piece:
        notation = self._notation
        if op in _FENCES:
            return self._fenced(_FENCES[op], operands[0])
        if op in (GRADIENT_SQUARED, GRADIENT_LENGTH, GRADIENT_PRODUCT):
            return self._gradients(op, operands)
        if op in OPERATORS:
            return self._operator(op, *operands)
        if op in _FUNCTIONALS:
            return self._functional(op, operands)
        match op:
            case "lgamma":
                gamma = self._call(notation.function("Gamma"), *operands)
                return self._call(notation.function("ln"), self._fenced("||", gamma))
            case "sqrt" | "root":
                return self._root(*operands)
            case "cbrt":
                return self._root(operands[0], self._number(3))
            case "exp":
                return self._exponential(operands[0])
            case "expm1":
                return self._sum(self._exponential(operands[0]), "-", self._number(1))
            case "log1p":
                return self._call(notation.function("ln"), self._sum(self._number(1), "+", operands[0]))
            case "log2" | "log10":
                return self._call(notation.indexed(notation.function("log"), op.removeprefix("log")), *operands)
        return self._call(notation.function(_FUNCTION_NAMES.get(op, op)), *operands)

    def piece(self, node: Node, operands: list[_Piece]) -> _Piece:
        if node.op == NUMBER:
            return self._number(node.value)
        if node.op == FIELD:
            return self._field(*node.label.split())
        if node.op in (NAMED, VARIABLE):
            return self._name(node.label or min(node.variables))
        if node.op == "chain" or node.op in _RELATIONS:
            return self._relation(node.label.split() or [_RELATIONS[node.op]], operands, Precedence.RELATION)
        match node.op:
            case "and" | "or":
                return self._relation([node.op], operands, Precedence[node.op.upper()])
            case "add" | "subtract":
                return self._sum(operands[0], "+" if node.op == "add" else "-", operands[1])
            case "negative":
                return self._negative(*operands)
            case "multiply":
                return self._product(*operands)
            case "divide":
                return self._fraction(*operands)
            case "power":
                return self._power(*operands)
        return self._function(node.op, operands)


def lay_out(root: Node, notation: Notation) -> str:
    layout = _Layout(notation)
    stack: list[_Piece] = []
    for node in _written(root):
        operands = [stack.pop() for _ in node.operands][::-1]
        stack.append(layout.piece(node, operands))
    return stack[0].markup
