"""The parts of a formula that need no operator: numbers, brackets, calls, roots and fractions."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fracspde_solver.formula import FormulaError, tree
from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.terms import is_condition
from fracspde_solver.formula.parse.latex_commands import CLOSING_BAR, FRACTION, OPENING_BAR
from fracspde_solver.formula.parse.measures import MEASURES
from fracspde_solver.formula.parse.name_parser import NameParser
from fracspde_solver.formula.parse.tokens import BRACKETS, NAME, NUMBER, PAIRS, SUPERSCRIPT, Token
from fracspde_solver.formula.tree import Node
from fracspde_solver.formula.vocabulary import FUNCTIONS, GREEK, NABLA, VECTOR_WORDS

POWERS = ("^", ".^")
STARTS_ATOM = (NUMBER, NAME, "√", NABLA, FRACTION, *PAIRS)
_PAIR_FUNCTIONS = {"|": "absolute", OPENING_BAR: "absolute", "⌊": "floor", "⌈": "ceil"}
_BUILDERS = FUNCTIONS | MEASURES
_EXAMPLES = {functionals.POWER: "u, 0.5"}
_CLOSING_AS_TYPED = {CLOSING_BAR: r"\right|"}


class AtomParser(NameParser):
    @abstractmethod
    def _either(self) -> Node:
        """A whole expression."""

    @abstractmethod
    def _symbolic_derivative(self) -> Node | None:
        """Δu and its like, if that is what comes next."""

    @contextmanager
    def _refusing_at(self, name: Token) -> Iterator[None]:
        """For what builds a node, and knows neither the place nor the components' names."""
        try:
            yield
        except ValueError as error:
            raise FormulaError(name.start, self._lexicon.in_own_names(str(error))) from None

    def _enclosed(self, opening: Token, many: bool = False) -> tuple[list[Node], list[int]]:
        """What lies between a pair of brackets or bars, and the places of its commas."""
        closing = PAIRS.get(opening.kind, opening.kind)
        outside, self._between_bars = self._between_bars, opening.kind == "|"
        with self._nested(opening):
            nodes, commas = [self._either()], []
            while many and self._next.kind == ",":
                commas.append(self._at)
                self._take()
                nodes.append(self._either())
        if closing == "|" and self._next.text == "||" and not is_condition(nodes[0]):  # as in |x − 1||x − 2|
            both = self._next
            bars = (Token("|", "|", start, start + 1) for start in (both.start, both.start + 1))
            self._tokens[self._at : self._at + 1] = bars
        if self._next.kind != closing:
            closing = _CLOSING_AS_TYPED.get(closing, closing)
            raise self._unexpected(f"write '{closing}' to close the '{opening.text}' at position {opening.start + 1}")
        self._take()
        self._between_bars = outside
        return nodes, commas

    def _atom(self) -> Node:
        if derivative := self._symbolic_derivative():
            return derivative
        if self._next.kind not in ("|", *STARTS_ATOM):
            raise self._unexpected("write a number, a name or a bracket here")
        token = self._take()
        if token.kind == NUMBER:
            return self._finite(tree.number(float(token.text)), token)
        if token.kind == "√":
            return self._radical(token)
        if token.kind == FRACTION:
            return self._fraction(token)
        if token.kind != NAME:
            (node,), _ = self._enclosed(token)
            return tree.apply(_PAIR_FUNCTIONS[token.kind], node) if token.kind in _PAIR_FUNCTIONS else node
        if token.function == "sqrt" and (root := self._latex_root(token)):
            return root
        return self._call(token) if self._is_function(token) else self._named(token)

    def _is_function(self, name: Token) -> bool:
        """Without brackets, gamma or mean is more likely a parameter that has been forgotten."""
        is_called = self._after_a_function(name).kind in BRACKETS
        is_plain = name.function in FUNCTIONS and name.function not in GREEK.values()
        return is_plain or (is_called and name.function not in ("", *VECTOR_WORDS))

    def _check_root_ends(self) -> None:
        if self._last.kind in (NUMBER, NAME) and self._next.kind in (NAME, SUPERSCRIPT, *POWERS):
            raise FormulaError(self._next.start, "it is ambiguous where the root ends; write sqrt(…)")

    def _radical(self, token: Token) -> Node:
        opening, _, closing, after = self._ahead(4)
        if (opening.kind, closing.kind) == ("[", "]") and after.kind in BRACKETS:
            raise FormulaError(opening.start, r"this is ambiguous; write \sqrt[n]{…} for a root, or * for a product")
        with self._nested(token):
            node = self._apply(token, "cbrt" if token.text == "∛" else "sqrt", self._atom())
        self._check_root_ends()
        return node

    def _latex_argument(self, command: Token) -> Node:
        """What is in braces, or else one digit or name."""
        token = self._next
        if token.kind == "{":
            return self._enclosed(self._take())[0][0]
        if token.kind == NUMBER and token.text.isdigit():
            if len(token.text) > 1:  # \frac12
                first = replace(token, text=token.text[0], end=token.start + 1)
                self._tokens[self._at : self._at + 1] = [first, replace(token, text=token.text[1:], start=first.end)]
            return tree.number(float(self._take().text))
        if token.kind == NAME and not token.function:
            return self._named(self._take())
        raise self._unexpected(f"write each argument of {self._text[command.start : command.end]} in braces")

    def _fraction(self, command: Token) -> Node:
        earlier, begin = self._tokens[max(0, self._at - 3) : self._at - 1], self._at
        node = self._divide(command, command, self._latex_argument(command), self._latex_argument(command))
        follows_whole_number = earlier and earlier[-1].kind == NUMBER and earlier[-1].text.isdigit()
        in_digits = all(token.text.isdigit() or token.kind in ("{", "}") for token in self._tokens[begin : self._at])
        if follows_whole_number and in_digits and earlier[0].kind not in POWERS:
            raise FormulaError(command.start, "this may be a mixed number or a product; write + or * before it")
        return node

    def _latex_root(self, name: Token) -> Node | None:
        r"""\sqrt[n]{a} or \sqrt 2. None for a call, such as Mathematica's Sqrt[2]."""
        is_command, kinds = self._text[name.start] == "\\", [token.kind for token in self._ahead(4)]
        if is_command and kinds[0] in (NUMBER, NAME):
            node = self._apply(name, "sqrt", self._latex_argument(name))
            self._check_root_ends()
            return node
        if kinds[0] != "[" or self._next.text != "[" or not (is_command or kinds[2:] == ["]", "{"]):
            return None
        (degree,), _ = self._enclosed(self._take())
        if self._next.kind not in STARTS_ATOM:
            return self._apply(name, "sqrt", degree)
        radicand = self._enclosed(self._take())[0][0] if self._next.kind == "(" else self._latex_argument(name)
        self._check_root_ends()
        if degree.variables or degree.value <= 0:
            raise FormulaError(name.start, "a root's degree must be a positive constant; write a power with ^")
        node = self._finite(_root(radicand, degree), name)
        self._check_size(node, name, "too many odd roots are nested; write powers with ^")
        return tree.written_as(node, "root", radicand, degree)

    def _function_power(self, name: Token) -> Node | None:
        """The 2 of sin²(x), sin^2(x) or sin^{2}(x), which are sin(x)²."""
        if self._next.kind not in (SUPERSCRIPT, "^"):
            return None
        sign, opening, inner, closing = self._ahead(4)
        if sign.kind == SUPERSCRIPT:
            power, length = sign, 1
        elif BRACKETS.get(opening.kind) == closing.kind:
            power, length = inner, 4
        else:
            power, length = opening, 2
        if not power.text.isdigit():
            advice = f"write {name.text}(u)^p for a power, or the inverse by name (arcsin)"
            raise FormulaError(sign.start, f"only a whole power may follow a function's name; {advice}")
        self._at += length
        return self._finite(tree.number(float(power.text)), name)

    def _check_call_ends(self, name: Token, written: list[Token], argument: Node) -> None:
        opening, after = written[0], self._next
        is_indexed = opening.kind != "(" and len(written) == 3 and written[1].text.isdigit() and after.kind in BRACKETS
        if is_indexed and (name.text == "log" or (name.text, opening.kind) == ("sqrt", "[")):
            advice = r"write log(a)/log(b) for a base, \sqrt[n]{a} for a root, or * for a product"
            raise FormulaError(opening.start, f"{self._since(name)} before a bracket is ambiguous; {advice}")
        # LaTeX prints no braces: \sin{x}^2 shows as sin x², and \sin{\pi}x as sin πx.
        is_bare = opening.text == "{" and written[1].kind != "(" and self._text[name.start] == "\\"
        goes_on = after.kind == NAME and not after.function and not argument.variables
        if is_bare and name.function != "sqrt" and (goes_on or after.kind in (SUPERSCRIPT, *POWERS)):
            raise FormulaError(after.start, f"it is ambiguous where the argument ends; write {name.function}(…)")

    def _call(self, name: Token) -> Node:
        if name.function in MEASURES and not self._is_observable:
            raise FormulaError(name.start, f"only an observable may use {name.function}; write a formula without it")
        power = self._function_power(name)
        if self._next.kind not in BRACKETS:
            argument = self._lexicon.shown(self._next.text) if self._next.kind in (NAME, NUMBER) else "u"
            if self._ahead(2)[1].kind == NAME:
                argument = "…"
            advice = self._lexicon.in_own_names(f"write {name.function}({argument})")
            raise FormulaError(name.start, f"{name.function} needs brackets; {advice}")
        begin = self._at
        arguments, commas = self._enclosed(self._take(), many=True)
        self._check_count(name, len(arguments), commas)
        self._check_call_ends(name, self._tokens[begin : self._at], arguments[0])
        node = self._finite(self._built(name, arguments), name)
        return self._apply(name, "power", node, power) if power else node

    def _check_count(self, name: Token, count: int, commas: list[int]) -> None:
        function = _BUILDERS.get(name.function)
        exactly = function.arguments if function else 1 + (name.function == functionals.POWER)
        wanted, optional = exactly or 2, function.optional if function else 0
        if count > 2 and function and function.on_too_many:
            commas = []  # In integral(u,0,1) they are no decimal ones.
        if count > wanted + optional and (suspects := list(filter(self._at_decimal_comma, commas))):
            raise self._comma_error(suspects[0], "")
        if count < wanted or (exactly and count > wanted + optional):
            example = _EXAMPLES.get(name.function) or ", ".join(
                ["condition", "a", "b"][-wanted:] if wanted > 1 else "u"
            )
            if not exactly and self._is_observable:
                example += f"), or over the box {'sup' if name.function.startswith('max') else 'inf'}(u"
            on_too_many = function.on_too_many if function else ""
            advice = self._lexicon.in_own_names(on_too_many or f"write {name.function}({example})")
            raise FormulaError(name.start, f"{name.function} got {count} argument(s); {advice}")

    def _built(self, name: Token, arguments: list[Node]) -> Node:
        with self._refusing_at(name):
            return _BUILDERS[name.function].build(*arguments)


def _root(radicand: Node, degree: Node) -> Node:
    """An odd root of a negative number is negative."""
    if degree.value in (2, 3):
        return tree.apply("sqrt" if degree.value == 2 else "cbrt", radicand)
    exponent = tree.apply("divide", tree.number(1.0), degree)
    if degree.value % 2 != 1:
        return tree.apply("power", radicand, exponent)
    size = tree.apply("power", tree.apply("absolute", radicand), exponent)
    return tree.apply("multiply", tree.apply("sign", radicand), size)
