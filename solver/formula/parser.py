"""Tokens to a tree, by recursive descent. What could be read in two ways is refused, with both readings.

either     = both {("or" | "|") both}
both       = comparison {("and" | "&") comparison}
comparison = sum {("<" | "<=" | ...) sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed | power}
signed     = ("+" | "-") signed | power
power      = atom ["^" signed | superscript]
"""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial, reduce

from solver.formula import DEEPEST, tree
from solver.formula.errors import FormulaError
from solver.formula.names import parameter_key, unavailable
from solver.formula.tokens import END, NAME, NUMBER, SUPERSCRIPT, Token, tokenize
from solver.formula.tree import Node
from solver.formula.vocabulary import CONSTANTS, FUNCTIONS, VARIABLES

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_COMPARISONS = {"<": "less", "<=": "less_equal", "==": "equal", "!=": "not_equal", ">": "less", ">=": "less_equal"}
_POWERS = ("^", ".^")
_MOST_NODES_A_CHARACTER = 4


def parse(
    text: str,
    variables: Collection[str] = VARIABLES,
    max_depth: int = DEEPEST,
    parameters: Mapping[str, float] | None = None,
) -> Node:
    """The tree of `text`, or FormulaError. `parameters` are further constants."""
    values = {parameter_key(name): float(value) for name, value in (parameters or {}).items()}
    return _Parser(text, variables, max_depth, values).formula()


class _Parser:
    def __init__(self, text: str, variables: Collection[str], max_depth: int, parameters: dict[str, float]) -> None:
        self._text, self._variables, self._max_depth = text, tuple(variables), max_depth
        self._constants = CONSTANTS | parameters
        self._tokens = tokenize(text, parameters)
        self._at = self._depth = 0
        self._between_bars = False
        self._conditions: set[Node] = set()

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

    def formula(self) -> Node:
        if self._next.kind == END:
            raise FormulaError(0, "the formula is empty; write 0 for none")
        node = self._either()
        if self._next.kind != END:
            raise self._unexpected("remove it, or open a bracket before it")
        return node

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

    def _logical(self, op: str, token: Token, left: Node, right: Node) -> Node:
        if left not in self._conditions or right not in self._conditions:
            raise FormulaError(token.start, f"'{token.text}' joins comparisons; write, say, (x > 0.2) & (x < 0.5)")
        self._conditions.add(node := tree.apply(op, left, right))
        return node

    def _either(self) -> Node:
        node = self._both()
        while self._next.kind in ("|", "||") and not self._between_bars:
            node = self._logical("maximum", self._take(), node, self._both())
        return node

    def _both(self) -> Node:
        node = self._comparison()
        while self._next.kind == "&":
            node = self._logical("minimum", self._take(), node, self._comparison())
        return node

    def _comparison(self) -> Node:
        left, links = self._sum(), []
        while self._next.kind in _COMPARISONS:  # a < b < c is (a < b) and (b < c)
            sign, right = self._take().kind, self._sum()
            links.append(tree.apply(_COMPARISONS[sign], *((right, left) if ">" in sign else (left, right))))
            left = right
        if links:
            self._conditions.add(left := reduce(partial(tree.apply, "minimum"), links))
            # A chain holds its middle twice, so chains within chains would grow exponentially.
            if left.size > _MOST_NODES_A_CHARACTER * len(self._text):
                raise FormulaError(self._last.start, "too many chained comparisons are nested; write (a < b) & (b < c)")
        return left

    def _sum(self) -> Node:
        first, node = self._next, self._product()
        while self._next.kind in ("+", "-"):
            node = self._apply(first, "add" if self._take().kind == "+" else "subtract", node, self._product())
        return node

    def _starts_factor(self, left: Node) -> bool:
        if self._next.kind == "|":
            return not self._between_bars and left not in self._conditions and not self._in_comparison()
        return self._next.kind in (NUMBER, NAME, "√", *_BRACKETS)

    def _in_comparison(self) -> bool:
        """Whether a comparison sign precedes, within the same brackets: then a bar might mean "or"."""
        level = 0
        for token in reversed(self._tokens[: self._at]):
            level += (token.kind in _BRACKETS.values()) - (token.kind in _BRACKETS)
            if level < 0 or (level == 0 and token.kind in (",", *_COMPARISONS)):
                return token.kind in _COMPARISONS
        return False

    def _product(self) -> Node:
        first, node = self._next, self._signed()
        divisor: Token | None = None
        while True:
            if self._next.kind in ("*", "/"):
                divisor = self._next if self._take().kind == "/" else None
                operand = self._signed()
                if divisor and operand.op == tree.NUMBER and operand.value == 0:
                    raise FormulaError(divisor.start, "division by zero; write a divisor that is not 0")
                node = self._apply(first, "divide" if divisor else "multiply", node, operand)
            elif self._starts_factor(node):
                node = self._apply(first, "multiply", node, self._juxtaposed(first, divisor))
            else:
                return node

    def _juxtaposed(self, first: Token, divisor: Token | None) -> Node:
        before, start, left = self._last, self._next, self._since(first)
        if start.kind == NUMBER:
            raise FormulaError(start.start, f"an operator is missing before {start.text}; write * or ^ there")
        ahead = [token.text for token in self._tokens[self._at : self._at + 3]]
        if before.text == "u" and ahead[0] == "(" and ahead[1] in VARIABLES[1:] and ahead[2] in (")", ","):
            raise FormulaError(before.start, f"u takes no arguments; write u alone, or u*{ahead[1]} for a product")
        below = self._since(divisor) if divisor else ""
        node = self._power()
        if divisor:
            right = self._since(start)
            readings = f"{left[: -len(below)]}({below}*{right}) or ({left})*{right}"
            raise FormulaError(start.start, f"{self._since(first)} is ambiguous; write {readings}")
        return node

    def _signed(self) -> Node:
        if self._next.kind not in ("+", "-"):
            return self._power()
        sign = self._take()
        with self._nested(sign):
            operand = self._signed()
        return tree.apply("negative", operand) if sign.kind == "-" else operand

    def _power(self) -> Node:
        first, base = self._next, self._atom()
        if self._next.kind not in (SUPERSCRIPT, *_POWERS):
            return base
        sign = self._take()
        if sign.kind == SUPERSCRIPT:
            exponent = self._finite(tree.number(float(sign.text)), sign)
        else:
            begin = self._at
            with self._nested(sign):
                exponent = self._signed()
            self._check_exponent(first, sign, self._tokens[begin : self._at], exponent)
        if self._next.kind in (SUPERSCRIPT, *_POWERS):
            raise FormulaError(self._next.start, "a power of a power is ambiguous; write (a^b)^c or a^(b^c)")
        return self._apply(first, "power", base, exponent)

    def _check_exponent(self, base: Token, sign: Token, written: list[Token], exponent: Node) -> None:
        level = 0
        for token in written:
            level += (token.kind in _BRACKETS) - (token.kind in _BRACKETS.values())
            if level == 0 and token.kind in _POWERS and ".^" in (token.kind, sign.kind):
                raise FormulaError(token.start, "MATLAB reads this from the left; write (a^b)^c or a^(b^c)")
        after = self._next
        if written[-1].kind not in (NUMBER, NAME) or after.kind not in (NAME, *_BRACKETS):
            return
        # u^2(1 − u) and x^2 y are plain. e^2x, e^-2 t and 2^u(1 − u) may mean a longer exponent.
        touching, constant = written[-1].end == after.start, not exponent.variables
        plain = constant and base.kind != NUMBER and (after.kind != NAME or after.text in FUNCTIONS)
        if (constant and base.text == "e") or (touching and not plain):
            power, rest = self._since(base), after.text if after.kind == NAME else "(…)"
            readings = f"{self._text[base.start : sign.end]}({self._since(written[0])}*{rest}) or {power}*{rest}"
            raise FormulaError(after.start, f"it is ambiguous where the exponent ends; write {readings}")

    def _enclosed(self, opening: Token, many: bool = False) -> tuple[list[Node], list[int]]:
        """What lies between a pair of brackets or bars, and the places of its commas."""
        closing = _BRACKETS.get(opening.kind, opening.kind)
        outside, self._between_bars = self._between_bars, opening.kind == "|"
        with self._nested(opening):
            nodes, commas = [self._either()], []
            while many and self._next.kind == ",":
                commas.append(self._at)
                self._take()
                nodes.append(self._either())
        if self._next.kind != closing:
            raise self._unexpected(f"write '{closing}' to close the '{opening.text}' at position {opening.start + 1}")
        self._take()
        self._between_bars = outside
        return nodes, commas

    def _atom(self) -> Node:
        if self._next.kind not in (NUMBER, NAME, "|", "√", *_BRACKETS):
            raise self._unexpected("write a number, a name or a bracket here")
        token = self._take()
        if token.kind == NUMBER:
            return self._finite(tree.number(float(token.text)), token)
        if token.kind == "√":
            return self._root(token)
        if token.kind != NAME:
            (node,), _ = self._enclosed(token)
            return tree.apply("absolute", node) if token.kind == "|" else node
        if token.text in self._constants:
            return tree.number(self._constants[token.text])
        if token.text in FUNCTIONS:
            return self._call(token)
        if token.text not in self._variables:
            raise FormulaError(token.start, unavailable(token.text, self._variables))
        return tree.variable(token.text)

    def _root(self, token: Token) -> Node:
        with self._nested(token):
            node = self._apply(token, "sqrt", self._atom())
        if self._last.kind in (NUMBER, NAME) and self._next.kind in (NAME, SUPERSCRIPT, *_POWERS):
            raise FormulaError(self._next.start, "it is ambiguous where the root ends; write sqrt(…)")
        return node

    def _call(self, name: Token) -> Node:
        function, power = FUNCTIONS[name.text], None
        if self._next.kind in (SUPERSCRIPT, "^"):  # sin²(x) is sin(x)²
            sign = self._take()
            power = sign if sign.kind == SUPERSCRIPT or self._next.kind == END else self._take()
            if not power.text.isdigit():
                raise FormulaError(sign.start, f"write {name.text}(u)^p for a power, or the inverse by name (arcsin)")
        if self._next.kind not in _BRACKETS:
            argument = self._next.text if self._next.kind in (NAME, NUMBER) else "u"
            raise FormulaError(name.start, f"{name.text} needs brackets; write {name.text}({argument})")
        arguments, commas = self._enclosed(self._take(), many=True)
        wanted = function.arguments or 2
        if len(arguments) > wanted and (suspects := list(filter(self._at_decimal_comma, commas))):
            raise self._comma_error(suspects[0], "")
        if len(arguments) < wanted or (function.arguments and len(arguments) > wanted):
            example = ", ".join(["condition", "a", "b"][-wanted:] if wanted > 1 else "u")
            raise FormulaError(
                name.start, f"{name.text} got {len(arguments)} argument(s); write {name.text}({example})"
            )
        node = self._finite(function.build(*arguments), name)
        return self._apply(name, "power", node, self._finite(tree.number(float(power.text)), name)) if power else node
