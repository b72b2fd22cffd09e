"""A formula holds no vectors, but it may make a number of gradients at once.

|∇u|, (∇u)², ∇u·∇v, ∇·∇u, dot(gradient(u), gradient(v)) and divergence(gradient(u)) are each read as a whole.
"""

from functools import partial

from fracspde_solver.formula import tree
from fracspde_solver.formula.algebra import gradients
from fracspde_solver.formula.algebra.gradients import GRADIENT_LENGTH, GRADIENT_PRODUCT
from fracspde_solver.formula.parse.atoms import POWERS
from fracspde_solver.formula.parse.latex_commands import OPENING_BAR
from fracspde_solver.formula.parse.operator_parser import OperatorParser
from fracspde_solver.formula.parse.tokens import BRACKETS, PAIRS, SUPERSCRIPT, Token
from fracspde_solver.formula.tree import Node
from fracspde_solver.formula.vocabulary import DIVERGENCE, DOT, GRADIENT, GRADIENT_SQUARED, NABLA


class VectorParser(OperatorParser):
    def _starts_gradient(self, distance: int = 0) -> bool:
        symbol, after = self._ahead(distance + 2)[distance:]
        is_nabla = symbol.kind == NABLA and after.kind not in (SUPERSCRIPT, "*", *POWERS)
        return is_nabla or (symbol.function == GRADIENT and after.kind in BRACKETS)

    def _symbolic_derivative(self) -> Node | None:
        first, second = self._ahead(2)
        if first.kind in ("|", OPENING_BAR) and self._starts_gradient(1):
            return self._length()
        if self._is_squared_gradient():
            return self._length()
        if self._starts_gradient():
            one = self._gradient(first)
            self._expect("*", first)
            return self._product_of_gradients(first, one, self._gradient(first))
        if first.kind == NABLA and second.kind == "*":
            self._at += 2
            return self._divergence(first)
        if first.function == DIVERGENCE and second.kind in BRACKETS:
            return self._divergence(self._take())
        if first.function == DOT and second.kind in BRACKETS:
            return self._dot()
        return super()._symbolic_derivative()

    def _expect(self, kind: str, first: Token) -> None:
        if self._next.kind != kind:
            raise self._vector_error(first)
        self._take()

    def _gradient(self, first: Token) -> Node:
        """Takes ∇e or gradient(e), and gives e."""
        if not self._starts_gradient():
            raise self._vector_error(first)
        return self._operand(self._take())

    def _is_squared_gradient(self) -> bool:
        opening, nabla, field, closing, *power = self._ahead(8)
        is_gradient = (opening.kind, nabla.kind, closing.kind) == ("(", NABLA, ")") and self._is_field(field)
        texts = [token.kind if token.kind == "^" else token.text for token in power]
        is_square = (power[0].kind, power[0].text) == (SUPERSCRIPT, "2") or texts[:2] == ["^", "2"]
        return is_gradient and (is_square or texts == ["^", "{", "2", "}"])

    def _length(self) -> Node:
        first = self._take()
        outside, self._between_bars = self._between_bars, first.kind == "|"
        operand = self._gradient(first)
        self._between_bars = outside
        self._expect(PAIRS.get(first.kind, first.kind), first)
        square = self._by_the_chain_rule(first, partial(gradients.gradient_squared, operand))
        return tree.written_as(tree.apply("sqrt", square), GRADIENT_LENGTH, operand)

    def _raised(self, first: Token, base: Node, exponent: Node) -> Node:
        """|∇u|² has no root in it, whose derivative would be infinite where u is flat."""
        is_square = not exponent.variables and exponent.value == 2
        if is_square and base.operands and base.written and base.written.op == GRADIENT_LENGTH:
            return tree.written_as(base.operands[0], GRADIENT_SQUARED, *base.written.operands)
        return super()._raised(first, base, exponent)

    def _product_of_gradients(self, first: Token, one: Node, other: Node) -> Node:
        node = self._by_the_chain_rule(first, partial(gradients.product_of_gradients, one, other))
        return tree.written_as(node, GRADIENT_PRODUCT, one, other)

    def _dot(self) -> Node:
        first, opening = self._take(), self._take()
        one = self._gradient(first)
        self._expect(",", first)
        other = self._gradient(first)
        self._expect(BRACKETS[opening.kind], first)
        self._refuse_arguments(first)
        return self._product_of_gradients(first, one, other)

    def _divergence(self, first: Token) -> Node:
        opening = self._take() if self._next.kind in BRACKETS else None
        operand = self._gradient(first)
        if opening:
            self._expect(BRACKETS[opening.kind], first)
        self._refuse_arguments(first)
        return tree.written_as(self._laplacian(first, operand), "laplace", operand)
