"""Tokens to a tree, by recursive descent. What could be read in two ways is refused, with both readings.

either     = both {("or" | "|") both}
both       = comparison {("and" | "&") comparison}
comparison = sum {("<" | "<=" | ...) sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed | power}
signed     = ("+" | "-") signed | power
power      = atom ["^" signed | superscript]
"""

from collections.abc import Collection, Mapping, Sequence
from functools import partial, reduce

from fracspde_solver.formula import DEEPEST, FormulaError, tree
from fracspde_solver.formula.parse.atoms import POWERS, STARTS_ATOM
from fracspde_solver.formula.parse.names import Lexicon, spelling
from fracspde_solver.formula.parse.tokens import END, NAME, NUMBER, PAIRS, SUPERSCRIPT, Token
from fracspde_solver.formula.parse.vector_parser import VectorParser
from fracspde_solver.formula.tree import UNKNOWNS, Node, users_name
from fracspde_solver.formula.vocabulary import VARIABLES

_COMPARISONS = {"<": "less", "<=": "less_equal", "==": "equal", "!=": "not_equal", ">": "less", ">=": "less_equal"}


def parse(
    text: str,
    variables: Collection[str] = VARIABLES,
    max_depth: int = DEEPEST,
    parameters: Mapping[str, float] | None = None,
    is_observable: bool = False,
    components: Sequence[str] = ("u",),
    operators: bool = False,
) -> Node:
    """The tree of `text`, or FormulaError. `parameters` are further constants.

    Among `variables`, u stands for all the `components`, and u_x for their derivatives along x. Give only those that
    the box has, since gradient_squared sums over them. With `operators`, the tree is for `split_operators`.
    Only an observable may take a point, as in u(0.5), or call the `MEASURES`.
    """
    values = {spelling(name): float(value) for name, value in (parameters or {}).items()}
    lexicon = Lexicon(values, tuple(components), tuple(variables))
    return _Parser(text, lexicon, max_depth, values, is_observable, operators).formula()


class _Parser(VectorParser):
    def __init__(
        self,
        text: str,
        lexicon: Lexicon,
        max_depth: int,
        values: dict[str, float],
        is_observable: bool,
        operators: bool,
    ) -> None:
        super().__init__(text, lexicon, max_depth, values, is_observable, operators)
        self._conditions: set[Node] = set()

    def formula(self) -> Node:
        if self._next.kind == END:
            raise FormulaError(0, "the formula is empty; write 0 for none")
        node = self._either()
        if self._next.kind != END:
            raise self._unexpected("remove it, or open a bracket before it")
        self._check_operators(node)
        return node

    def _logical(self, op: str, token: Token, left: Node, right: Node) -> Node:
        if left not in self._conditions or right not in self._conditions:
            raise FormulaError(token.start, f"'{token.text}' joins comparisons; write, say, (x > 0.2) & (x < 0.5)")
        node = tree.written_as(tree.apply(op, left, right), "and" if op == "minimum" else "or", left, right)
        self._conditions.add(node)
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
        sides, signs, links = [self._sum()], [], []
        while self._next.kind in _COMPARISONS:  # a < b < c is (a < b) and (b < c)
            sign, left, right = self._take().kind, sides[-1], self._sum()
            links.append(tree.apply(_COMPARISONS[sign], *((right, left) if ">" in sign else (left, right))))
            sides.append(right)
            signs.append(sign)
        if not links:
            return sides[0]
        node = tree.written_as(reduce(partial(tree.apply, "minimum"), links), "chain", *sides, label=" ".join(signs))
        self._check_size(node, self._last, "too many chained comparisons are nested; write (a < b) & (b < c)")
        self._conditions.add(node)
        return node

    def _sum(self) -> Node:
        first, node = self._next, self._product()
        while self._next.kind in ("+", "-"):
            node = self._apply(first, "add" if self._take().kind == "+" else "subtract", node, self._product())
        return node

    def _starts_factor(self, left: Node) -> bool:
        if self._next.kind == "|":
            return not self._between_bars and left not in self._conditions and not self._in_comparison()
        return self._next.kind in STARTS_ATOM

    def _in_comparison(self) -> bool:
        """Whether a comparison sign precedes, within the same brackets: then a bar might mean "or"."""
        level = 0
        for token in reversed(self._tokens[: self._at]):
            level += (token.kind in PAIRS.values()) - (token.kind in PAIRS)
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
                if divisor:
                    node = self._divide(first, divisor, node, operand)
                else:
                    node = self._apply(first, "multiply", node, operand)
            elif self._starts_factor(node):
                node = self._apply(first, "multiply", node, self._juxtaposed(first, divisor))
            else:
                return node

    def _juxtaposed(self, first: Token, divisor: Token | None) -> Node:
        start, left = self._next, self._since(first)
        if start.kind == NUMBER:
            raise FormulaError(start.start, f"an operator is missing before {start.text}; write * or ^ there")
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
        if self._next.kind not in (SUPERSCRIPT, *POWERS):
            return base
        is_a_lone_unknown, sign = self._last is first and self._is_unknown(first), self._take()
        if sign.kind == SUPERSCRIPT:
            exponent = self._finite(tree.number(float(sign.text)), sign)
        else:
            begin = self._at
            with self._nested(sign):
                exponent = self._signed()
            self._check_sign_of_exponent(base, self._tokens[begin : self._at])
            self._check_exponent(first, sign, self._tokens[begin : self._at], exponent)
        if self._next.kind in (SUPERSCRIPT, *POWERS):
            raise FormulaError(self._next.start, "a power of a power is ambiguous; write (a^b)^c or a^(b^c)")
        if is_a_lone_unknown:  # u²(0.5) is a way to write u(0.5)².
            self._refuse_arguments(first)
        return self._raised(first, base, exponent)

    def _check_sign_of_exponent(self, base: Node, written: list[Token]) -> None:
        """u^+ - 1 and u^+ x speak of the positive part."""
        if base.variables.isdisjoint(UNKNOWNS) or written[0].kind not in ("+", "-"):
            return
        if written[1].kind in ("+", "-") or (written[0].kind == "+" and written[1].kind != NUMBER):
            u = users_name(base) if base.op == tree.VARIABLE else "…"
            advice = f"write max({u}, 0) for a positive part, max(-{u}, 0) for a negative one, or bracket the exponent"
            raise FormulaError(written[0].start, f"this sign is ambiguous; {advice}")

    def _check_exponent(self, base: Token, sign: Token, written: list[Token], exponent: Node) -> None:
        level = 0
        for token in written:
            level += (token.kind in PAIRS) - (token.kind in PAIRS.values())
            if level == 0 and token.kind in POWERS and ".^" in (token.kind, sign.kind):
                raise FormulaError(token.start, "MATLAB reads this from the left; write (a^b)^c or a^(b^c)")
        after = self._next
        if (
            written[-1].kind not in (NUMBER, NAME, SUPERSCRIPT)
            or after.kind == NUMBER
            or not self._starts_factor(exponent)
        ):
            return
        # u^2(1 − u) and x^2 y are plain. e^2x, e^-2 t and 2^u(1 − u) may mean a longer exponent.
        touching, constant = written[-1].end == after.start, not exponent.variables
        is_word = after.kind == NAME and not after.function and not self._is_symbol(after)
        plain = constant and base.kind != NUMBER and not is_word
        if (constant and base.text == "e") or (touching and not plain):
            power, rest = self._since(base), after.text if after.kind == NAME else "(…)"
            readings = f"{self._text[base.start : sign.end]}({self._since(written[0])}*{rest}) or {power}*{rest}"
            raise FormulaError(after.start, f"it is ambiguous where the exponent ends; write {readings}")
