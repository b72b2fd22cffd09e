"""A place in a formula's tokens, and the errors that point at it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from fracspde_solver.formula import tree
from fracspde_solver.formula.errors import FormulaError
from fracspde_solver.formula.parse.tokens import END, Token
from fracspde_solver.formula.tree import Node

_MOST_NODES_A_CHARACTER = 4


class Cursor:
    def __init__(self, text: str, tokens: list[Token], max_depth: int) -> None:
        self._text, self._tokens, self._max_depth = text, tokens, max_depth
        self._at = self._depth = 0

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    @property
    def _last(self) -> Token:
        return self._tokens[self._at - 1]

    def _take(self) -> Token:
        self._at += 1
        return self._last

    def _since(self, first: Token) -> str:
        return self._text[first.start : self._last.end]

    @contextmanager
    def _nested(self, token: Token) -> Iterator[None]:
        self._depth += 1
        if self._depth > self._max_depth:
            limit = self._max_depth
            raise FormulaError(token.start, f"nested {limit + 1} deep or more, and the limit is {limit}; flatten it")
        yield
        self._depth -= 1

    def _finite(self, node: Node, first: Token) -> Node:
        if not math.isfinite(node.value):
            problem = "is not a real number" if math.isnan(node.value) else "overflows"
            raise FormulaError(first.start, f"the constant {self._since(first)} {problem}; write a finite number")
        return node

    def _apply(self, first: Token, op: str, *operands: Node) -> Node:
        return self._finite(tree.apply(op, *operands), first)

    def _check_size(self, node: Node, token: Token, complaint: str) -> None:
        """What holds a part twice would grow exponentially when nested."""
        if node.size > _MOST_NODES_A_CHARACTER * len(self._text):
            raise FormulaError(token.start, complaint)

    def _ahead(self, count: int) -> list[Token]:
        """The next tokens; the last repeats if there are too few."""
        return (self._tokens[self._at : self._at + count] + self._tokens[-1:] * count)[:count]

    def _divide(self, first: Token, sign: Token, dividend: Node, divisor: Node) -> Node:
        if divisor.op == tree.NUMBER and divisor.value == 0:
            raise FormulaError(sign.start, "division by zero; write a divisor that is not 0")
        return self._apply(first, "divide", dividend, divisor)

    def _at_decimal_comma(self, at: int) -> bool:
        before, comma, after = self._tokens[at - 1 : at + 2]
        touching = before.end == comma.start and comma.end == after.start
        return touching and before.text.isdigit() and after.text[:1].isdigit()

    def _comma_error(self, at: int, otherwise: str) -> FormulaError:
        before, comma, after = self._tokens[at - 1 : at + 2]
        if self._at_decimal_comma(at):
            return FormulaError(comma.start, f"this looks like a decimal comma; write {before.text}.{after.text}")
        return FormulaError(comma.start, otherwise)

    def _unexpected(self, advice: str) -> FormulaError:
        if self._next.kind == "," and self._at:
            return self._comma_error(self._at, "a comma only separates a function's arguments; remove it")
        found = "the formula ends too soon" if self._next.kind == END else f"unexpected '{self._next.text}'"
        return FormulaError(self._next.start, f"{found}; {advice}")
