"""The ways to write a derivative in space: laplace(e), Δu, ∇²u, (-Δ)^s u, u_xx, d_dx(e) and their like."""

import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping
from functools import partial

from fracspde_solver.formula import AmbiguousBracketError, FormulaError, tree
from fracspde_solver.formula.algebra import gradients, operators
from fracspde_solver.formula.algebra.operators import (
    HIGHEST_POWER,
    OPERATOR_NODES,
    POWER_OF_LAPLACIAN,
    SECOND_DERIVATIVE,
)
from fracspde_solver.formula.parse.advice import unavailable
from fracspde_solver.formula.parse.atoms import POWERS, AtomParser
from fracspde_solver.formula.parse.latex_commands import FRACTION
from fracspde_solver.formula.parse.measures import laplacian_field
from fracspde_solver.formula.parse.names import Field, Lexicon
from fracspde_solver.formula.parse.tokens import BRACKETS, NAME, NUMBER, SUPERSCRIPT, Token, bracketed
from fracspde_solver.formula.tree import Node, written_as_field
from fracspde_solver.formula.vocabulary import (
    DELTA,
    DERIVATIVES,
    FIRST_DERIVATIVES,
    GRADIENT_ADVICE,
    GRADIENT_SQUARED,
    NABLA,
    OPERATORS,
    SECOND_DERIVATIVES,
)

# The chain rule repeats parts of an expression, so nesting it could grow a tree exponentially.
_MOST_NODES_A_CHARACTER = 50
_ONLY_CONSTANTS = "an operator acts on the modes, so it may only be added up and multiplied by constants"


class OperatorParser(AtomParser):
    def __init__(
        self,
        text: str,
        lexicon: Lexicon,
        max_depth: int,
        values: Mapping[str, float],
        is_observable: bool,
        allowed: bool,
    ) -> None:
        super().__init__(text, lexicon, max_depth, values, is_observable)
        self._allows_operators = allowed
        # Where each operator was written, by its number: that node is never copied.
        self._places: dict[Node, Token] = {}

    @abstractmethod
    def _starts_factor(self, left: Node) -> bool:
        """Whether what comes next would multiply `left`."""

    def _symbolic_derivative(self) -> Node | None:
        first = self._next
        if self._is_symbol(first):
            return self._whole_power()
        if self._starts_fractional_power():
            return self._fractional_power()
        self._refuse_parameter_as_operator()
        return None

    def _is_symbol(self, token: Token) -> bool:
        return token.kind == NABLA or (token.text == DELTA and DELTA not in self._parameters)

    def _is_field(self, token: Token) -> bool:
        return token.kind == NAME and (token.text in ("u", *DERIVATIVES) or bool(self._lexicon.field(token.text)))

    def _refuse_parameter_as_operator(self) -> None:
        """Beside a parameter Δ, each of Δu, Δ²(…), ΔΔu and (-Δ)^s u could mean the Laplacian as well."""
        if (name := self._next).text != DELTA:
            return
        is_negated = [token.kind for token in self._tokens[max(0, self._at - 2) : self._at]] == ["(", "-"]
        start = self._at
        self._at += 1 + (is_negated and self._ahead(2)[1].kind == ")")
        after = self._ahead(1 + self._length_of_power())[-1]
        self._at = start
        if self._is_field(after) or after.kind in BRACKETS or after.text == DELTA:
            advice = "write laplace(…) or frac_laplace(…, s) for the operator, or Δ*… for a product"
            raise AmbiguousBracketError(name.start, after.start, f"Δ is a parameter and also the Laplacian; {advice}")

    def _raised(self, first: Token, base: Node, exponent: Node) -> Node:
        return self._apply(first, "power", base, exponent)

    def _symbol(self) -> int:
        """Takes Δ, Δ², ∇² or ∇⁴, and gives its power of the Laplacian."""
        symbol = self._take()
        try:
            written = self._function_power(symbol)
        except FormulaError:
            advice = self._lexicon.in_own_names("write (-Δ)^s u for any other")
            raise FormulaError(symbol.start, f"only a whole power may follow Δ or ∇; {advice}") from None
        power = int(written.value) if written else 1
        if not power:
            raise FormulaError(symbol.start, f"{self._since(symbol)} does nothing; leave it out")
        if symbol.kind == NABLA and power % 2:
            raise self._vector_error(symbol)
        return power // 2 if symbol.kind == NABLA else power

    def _vector_error(self, token: Token) -> FormulaError:
        advice = f"{GRADIENT_ADVICE}; ∇·(D(u)∇u) is laplace(G(u)), where G is the antiderivative of D with G(0) = 0"
        return FormulaError(token.start, f"a formula holds no vectors; {self._lexicon.in_own_names(advice)}")

    def _whole_power(self) -> Node:
        first, power = self._next, self._symbol()
        operand = self._operand(first)
        node = self._power_of_laplacian(first, operand, tree.number(float(power)))
        node = tree.apply("negative", node) if power % 2 else node
        return tree.written_as(node, "laplace", operand, *([tree.number(power)] if power > 1 else []))

    def _starts_fractional_power(self) -> bool:
        opening, sign, symbol = self._ahead(3)
        if opening.kind not in BRACKETS or sign.kind != "-" or not self._is_symbol(symbol):
            return False
        written = bracketed(self._tokens, self._at)
        power = [token.kind if token.kind == "^" else token.text for token in written[3:-1]]
        return bool(written) and "".join(power) in (("2", "^2", "^{2}") if symbol.kind == NABLA else ("",))

    def _fractional_power(self) -> Node:
        first = self._next
        self._at += len(bracketed(self._tokens, self._at))
        power = self._exponent() if self._next.kind in (SUPERSCRIPT, *POWERS) else tree.number(1.0)
        operand = self._operand(first)
        return tree.written_as(self._power_of_laplacian(first, operand, power), "frac_laplace", operand, power)

    def _exponent(self) -> Node:
        sign = self._take()
        if sign.kind == SUPERSCRIPT:
            return self._finite(tree.number(float(sign.text)), sign)
        if self._next.text in self._parameters:  # In (-Δ)^s(u), s takes no argument.
            return self._parameter(self._take())
        if self._next.kind not in (NUMBER, FRACTION, *BRACKETS):
            raise self._unexpected("write the power as a number, a parameter, or a constant in brackets")
        with self._nested(sign):
            return self._atom()

    def _operand(self, first: Token) -> Node:
        """What a symbol such as Δ acts on."""
        symbol, start = self._since(first), self._next
        if not (start.kind in BRACKETS or self._is_field(start) or self._is_symbol(start)):
            example = self._lexicon.in_own_names(f"write {symbol} u or {symbol}(…)")
            advice = f"{example}, or give a constant such as Δt in the problem's parameters"
            raise FormulaError(first.start, f"{symbol} is an operator, and takes a component or a bracket; {advice}")
        with self._nested(first):
            operand = self._atom()
        written = self._since(start)
        if self._next.kind in (SUPERSCRIPT, *POWERS):
            readings = f"{symbol}({written}^p) or ({symbol} {written})^p"
        elif start.kind not in BRACKETS and self._starts_factor(operand):
            factor = self._text[self._next.start : self._next.end] if self._next.kind == NAME else "…"
            readings = f"{symbol}({written}*{factor}) or ({symbol} {written})*{factor}"
        else:
            self._refuse_arguments(first)
            return operand
        raise FormulaError(self._next.start, f"it is ambiguous what {symbol} acts on; write {readings}")

    def _out_of_place(self, first: Token) -> FormulaError:
        reason = "only the reaction and the observables may use a derivative"
        return FormulaError(first.start, f"{self._since(first)[:40]} is not available: {reason}; work it out by hand")

    def _operator(self, first: Token, op: str, operand: Node, argument: float) -> Node:
        if self._is_observable:
            advice = self._lexicon.in_own_names("write laplace(u), which on an interval is u_xx")
            raise FormulaError(first.start, f"an observable takes no second derivative along one axis; {advice}")
        if not self._allows_operators:
            raise self._out_of_place(first)
        if not operand.variables:
            raise FormulaError(first.start, f"{self._since(first)} acts on a constant; leave it out")
        node = operators.operator(op, operand, argument)
        self._places[node.operands[1]] = first
        return node

    def _power_of_laplacian(self, first: Token, operand: Node, power: Node) -> Node:
        if self._is_observable:
            with self._refusing_at(first):
                return laplacian_field(operand, power)
        if self._allows_operators and (power.variables or power.value <= 0):
            raise FormulaError(first.start, "the power of the Laplacian must be a constant; write one greater than 0")
        return self._operator(first, POWER_OF_LAPLACIAN, operand, power.value)

    def _laplacian(self, first: Token, operand: Node) -> Node:
        return tree.apply("negative", self._power_of_laplacian(first, operand, tree.number(1.0)))

    def _check_axes(self, name: Token, axes: Collection[int]) -> None:
        if not all(DERIVATIVES[axis] in self._lexicon.variables for axis in axes):
            raise FormulaError(name.start, unavailable(name.function or name.text, self._lexicon))

    def _higher_derivative(self, name: Token, field: Field) -> Node:
        counts = {axis: field.axes.count(letter) for axis, letter in enumerate("xyz") if letter in field.axes}
        self._check_axes(name, counts)
        if any(count % 2 for count in counts.values()):
            shown = self._lexicon.components[field.component]
            reason = "beyond the first, a derivative must be of even order along each axis, to keep every mode's shape"
            advice = f"write it with {shown}_x, {shown}_xx and {shown}_xxxx"
            raise FormulaError(name.start, f"{self._since(name)[:40]} is not available: {reason}; {advice}")
        node = self._component(field._replace(axes=""))
        for axis, count in counts.items():
            for _ in range(count // 2):
                node = self._operator(name, SECOND_DERIVATIVE, node, axis)
        return written_as_field(node, self._component_label(field), field.axes)

    def _by_the_chain_rule(self, first: Token, build: Callable[[list[int]], Node]) -> Node:
        """`build` takes the axes that the box has."""
        axes = [axis for axis, name in enumerate(DERIVATIVES) if name in self._lexicon.variables]
        if not axes:
            raise self._out_of_place(first)
        with self._refusing_at(first):
            node = build(axes)
        if node.size > _MOST_NODES_A_CHARACTER * len(self._since(first)):
            raise FormulaError(first.start, "this derivative is too long; work it out by hand, and simplify it")
        if not all(math.isfinite(part.value) for part in tree.walk(node)):
            raise FormulaError(first.start, "this derivative is not a finite number; work it out by hand")
        return node

    def _first_derivative(self, name: Token, operand: Node, axis: int) -> Node:
        self._check_axes(name, [axis])
        if operand.written and operand.written.op == name.function:  # d_dx(d_dx(e))
            return self._operator(name, SECOND_DERIVATIVE, operand.written.operands[0], axis)
        return self._by_the_chain_rule(name, lambda _: gradients.derivative_along(operand, axis))

    def _built(self, name: Token, arguments: list[Node]) -> Node:
        if name.function not in OPERATORS:
            return super()._built(name, arguments)
        operand, op = arguments[0], "laplace" if name.function == "laplacian" else name.function
        if op in SECOND_DERIVATIVES:
            self._check_axes(name, [SECOND_DERIVATIVES[op]])
            node = self._operator(name, SECOND_DERIVATIVE, operand, SECOND_DERIVATIVES[op])
        elif op in FIRST_DERIVATIVES:
            node = self._first_derivative(name, operand, FIRST_DERIVATIVES[op])
        elif op == GRADIENT_SQUARED:
            node = self._by_the_chain_rule(name, partial(gradients.gradient_squared, operand))
        elif op == "laplace":
            node = self._laplacian(name, operand)
        else:
            node = self._power_of_laplacian(name, *arguments)
        self._refuse_arguments(name)
        return tree.written_as(node, op, *arguments)

    def _first_operator(self, root: Node) -> Token:
        found = (self._places[node.operands[1]] for node in tree.walk(root) if node.op in OPERATOR_NODES)
        return min(found, key=lambda token: token.start)

    def _check_operators(self, root: Node) -> None:
        """That the whole formula can be split into multipliers of the modes and terms free of operators."""
        if not self._places:
            return
        try:
            monomials = [monomial for monomial, _ in operators.distributed(root)]
        except operators.MisplacedOperator as error:
            raise FormulaError(self._first_operator(error.parent).start, self._misplaced(error.parent)) from None
        start = self._first_operator(root).start
        if max(power + sum(axes) for _, power, axes in monomials) > HIGHEST_POWER:
            raise FormulaError(start, f"a term's order is too high; keep to Δ^{HIGHEST_POWER} at most")
        if not math.isfinite(sum(abs(monomial.coefficient) for monomial in monomials)):
            raise FormulaError(start, "the constant factor of an operator overflows; write a smaller one")

    def _misplaced(self, parent: Node) -> str:
        if parent.op not in ("multiply", "divide") or parent.written:
            fault = "is inside a function, a power or a comparison"
        elif parent.op == "divide" and operators.has_operators(parent.operands[1]):
            fault = "is in a divisor"
        else:
            fault = f"is {'multiplied' if parent.op == 'multiply' else 'divided'} by something that is not constant"
        advice = (
            "write the term as an operator on a whole expression: u*laplace(u) is laplace(u^2)/2 - gradient_squared(u)"
        )
        return f"this operator {fault}, but {_ONLY_CONSTANTS}; {self._lexicon.in_own_names(advice)}"
