"""The parser's place in the tokens, and its reading of a name that is no function, perhaps at a point."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from fracspde_solver.formula import AmbiguousBracketError, FormulaError, tree
from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.parse.advice import advice_on, unavailable
from fracspde_solver.formula.parse.measures import MEASURES
from fracspde_solver.formula.parse.names import Field, Lexicon, function_named, function_spelling, spelling
from fracspde_solver.formula.parse.tokens import BRACKETS, END, NAME, SUPERSCRIPT, Token, bracketed, tokenize
from fracspde_solver.formula.tree import Node, field_node
from fracspde_solver.formula.vocabulary import CONSTANTS, DERIVATIVES, FUNCTIONS, GREEK, MOTION, VARIABLES

_MOST_NODES_A_CHARACTER = 4


def _advice(shown: str, brackets: str) -> str:
    """Several arguments, as in u(x, t), cannot have been meant as a factor."""
    are_several = "," in re.sub(r"\(.*\)", "", brackets[1:-1])
    return f"write {shown} alone" + ("" if are_several else f", or for a product write {shown}*{brackets}")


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


class NameParser(Cursor, ABC):
    def __init__(
        self, text: str, lexicon: Lexicon, max_depth: int, parameters: Mapping[str, float], is_observable: bool
    ) -> None:
        super().__init__(text, tokenize(text, lexicon), max_depth)
        self._lexicon, self._parameters, self._is_observable = lexicon, parameters, is_observable
        self._between_bars = False

    @abstractmethod
    def _enclosed(self, opening: Token, many: bool = False) -> tuple[list[Node], list[int]]:
        """What lies between a pair of brackets, and the places of its commas."""

    @abstractmethod
    def _higher_derivative(self, name: Token, field: Field) -> Node:
        """u_xx and its like."""

    def _named(self, name: Token) -> Node:
        if name.text in CONSTANTS:
            return tree.named(name.text, CONSTANTS[name.text])
        self._refuse_two_meanings(name)
        if name.text in self._parameters:
            node = self._parameter(name)
        elif field := self._lexicon.field(name.text):
            node = self._field(name, field)
            if self._is_observable and len(field.axes) < 2 and self._arguments():
                return self._point(name, node)
        elif name.function or name.text in ("u", *DERIVATIVES):
            raise self._unknown(name)
        elif name.text in self._lexicon.variables:
            node = tree.variable(name.text)
        else:
            raise FormulaError(name.start, unavailable(name.text, self._lexicon))
        if self._is_unknown(name):
            self._refuse_arguments(name)
        else:
            self._refuse_call(name)
        return node

    def _parameter(self, name: Token) -> Node:
        return self._finite(tree.named(self._label(name.text), self._parameters[name.text]), name)

    def _field(self, name: Token, field: Field) -> Node:
        if len(field.axes) > 1:
            return self._higher_derivative(name, field)
        if (f"u_{field.axes}" if field.axes else "u") not in self._lexicon.variables:
            raise FormulaError(name.start, unavailable(name.text, self._lexicon))
        return self._component(field)

    def _component(self, field: Field) -> Node:
        return field_node(field.component, self._component_label(field), field.axes)

    def _component_label(self, field: Field) -> str:
        return self._label(spelling(self._lexicon.components[field.component]))

    def _unknown(self, name: Token) -> FormulaError:
        """A word that would have had a meaning in another place."""
        advice = advice_on(name.text, self._lexicon)
        is_out_of_place = name.function in MEASURES and not self._is_observable
        if name.function and name.function not in GREEK.values() and not is_out_of_place:
            advice = self._lexicon.in_own_names(f"write its argument in brackets, as in {name.function}(u)")
        return FormulaError(name.start, f"unknown name '{self._text[name.start : name.end]}'; {advice}")

    def _length_of_power(self) -> int:
        """The number of tokens in the ², ^2 or ^{2} that comes next; 0 if none does."""
        if self._next.kind != "^":
            return int(self._next.kind == SUPERSCRIPT)
        return 1 + (len(bracketed(self._tokens, self._at + 1)) or 1)

    def _after_a_function(self, name: Token) -> Token:
        """Where a call's bracket would open. Γ²(a) and erf²(a) are calls, but gamma²(1 - u) is no way to write one."""
        takes_a_power = function_named(name.text) in FUNCTIONS and name.text != "gamma"
        return self._ahead(1 + self._length_of_power() * takes_a_power)[-1]

    def _refuse_two_meanings(self, name: Token) -> None:
        """Where a user's name is also that of a function or of the noise, and this place could take either."""
        if name.text not in self._lexicon.users_names:
            return
        kind, shown = "parameter" if name.text in self._parameters else "component", self._text[name.start : name.end]
        if name.text == MOTION and MOTION in self._lexicon.variables:
            raise FormulaError(name.start, f"B is the noise here, and also a {kind}; give the {kind} another name")
        after = self._after_a_function(name)
        if (function := function_named(name.text)) and after.kind in BRACKETS:
            other = function_spelling(function, self._lexicon.users_names)
            advice = f"write {shown}*(…) for a product, or {other}(…) for the function"
            raise AmbiguousBracketError(name.start, after.start, f"{shown} is a {kind} and also a function; {advice}")

    def _is_unknown(self, name: Token) -> bool:
        """Whether it is a function of the position or of the time that the job finds: a component, or the noise."""
        is_motion = name.text == MOTION and MOTION not in self._parameters
        return name.kind == NAME and (is_motion or bool(self._lexicon.field(name.text)))

    def _arguments(self) -> Sequence[Token]:
        """The brackets that come next, unless they hold an unknown. Only that shows u(…) to be a product."""
        written = bracketed(self._tokens, self._at)
        return [] if any(map(self._is_unknown, written)) else written

    def _refuse_arguments(self, first: Token) -> None:
        """For an unknown, its power or its derivative, which has just been read from `first` on."""
        if not (written := self._arguments()):
            return
        shown, brackets = self._since(first), self._text[written[0].start : written[-1].end]
        rule = "only an observable takes a value at a point, and no formula one at another time"
        if self._is_observable:
            rule = self._lexicon.in_own_names("only u and its derivatives have values at points, as in u(0.5)^2")
        cause = f"{shown}{brackets} reads as a value at another place or time, but {rule}; {_advice(shown, brackets)}"
        raise AmbiguousBracketError(first.start, written[0].start, cause)

    def _point(self, name: Token, field: Node) -> Node:
        written = self._arguments()
        shown, brackets = self._since(name), self._text[written[0].start : written[-1].end]
        if re.fullmatch(r"\[[-\d\s,]+\]", brackets):
            advice = f"write {shown}({brackets[1:-1]}) for its value at that position"
            raise FormulaError(name.start, f"{shown} takes no index; {advice}")
        coordinates, _ = self._enclosed(self._take(), many=True)
        if any(coordinate.variables for coordinate in coordinates):
            advice = _advice(shown, brackets)
            cause = f"a point must be constant, so {shown}{brackets} is none: there are no shifts or delays; {advice}"
            raise AmbiguousBracketError(name.start, written[0].start, cause)
        return functionals.functional(functionals.POINT, field, *coordinates)

    def _label(self, spelt: str) -> str:
        """c1 is typeset as c_1, unless that is another parameter."""
        indexed = re.sub("^([A-Za-z]+)([0-9]+)$", r"\1_\2", spelt)
        return spelt if indexed in self._parameters else indexed

    def _refuse_call(self, name: Token) -> None:
        """x[0] and k(x) look like products, and are meant as something else."""
        opening, inner, after = self._ahead(3)
        if opening.kind not in ("(", "[") or after.kind not in (BRACKETS[opening.kind], ","):
            return
        shown, argument, field = name.text, self._lexicon.shown(inner.text), self._lexicon.field(inner.text)
        is_indexable = name.text in ("x", *self._parameters) and name.end == opening.start
        if is_indexable and inner.text in ("0", "1", "2", "3") and after.kind != ",":
            advice = f"the coordinates are x, y and z, and a product is {shown}*{argument}"
            raise FormulaError(name.start, f"{shown} takes no index; {advice}")
        if name.text in self._parameters and (inner.text in VARIABLES or (field and not field.axes)):
            advice = f"write {shown} alone, or {shown}*{argument} for a product"
            raise FormulaError(name.start, f"{shown} takes no arguments; {advice}")
