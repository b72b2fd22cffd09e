"""A name that is no function: a constant, a parameter, a variable, or a component, perhaps at a point."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping

from solver.formula import readings, tree
from solver.formula.advice import advice_on, unavailable
from solver.formula.cursor import Cursor
from solver.formula.errors import FormulaError
from solver.formula.fields import field_node
from solver.formula.measures import MEASURES
from solver.formula.names import NEWER_NAMES, Field, Lexicon, spelling
from solver.formula.points import Points
from solver.formula.tokens import BRACKETS, Token, tokenize
from solver.formula.tree import Node
from solver.formula.vocabulary import (
    CONSTANTS,
    MOTION,
    NEWER_FUNCTIONS,
    OPERATORS,
    SLOPES,
    VARIABLES,
)

NEWER_CALLS = (*NEWER_FUNCTIONS, *MEASURES, *OPERATORS)


class NameParser(Cursor, ABC):
    def __init__(
        self, text: str, lexicon: Lexicon, max_depth: int, parameters: Mapping[str, float], points: Points
    ) -> None:
        super().__init__(text, tokenize(text, lexicon), max_depth)
        self._lexicon, self._parameters, self._points = lexicon, parameters, points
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
        if name.text == MOTION and MOTION in self._lexicon.variables:
            self._check_motion(name)
        if name.text in self._parameters:
            node = self._parameter(name)
        elif field := self._lexicon.field(name.text):
            node = self._field(name, field)
            if self._is_at_a_point():
                return self._point(name, node)
        elif name.text in (*NEWER_NAMES, "u", *SLOPES):
            raise self._unknown(name)
        elif name.text in self._lexicon.variables:
            node = tree.variable(name.text)
            node = tree.written_as(node, tree.NAMED, label="B") if name.text == MOTION else node
        else:
            raise FormulaError(name.start, unavailable(name.text, self._lexicon))
        self._refuse_arguments(name)
        return node

    def _parameter(self, name: Token) -> Node:
        return self._finite(tree.named(self._label(name.spelling), self._parameters[name.text]), name)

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
        is_measure = name.text in MEASURES and self._points is Points.READ
        if is_measure or (name.text in OPERATORS and "u_x" in self._lexicon.variables):
            advice = self._lexicon.in_own_names(f"write its argument in brackets, as in {name.text}(u)")
        return FormulaError(name.start, f"unknown name '{self._text[name.start : name.end]}'; {advice}")

    def _check_motion(self, name: Token) -> None:
        if MOTION in self._lexicon.keys:
            raise FormulaError(name.start, "B is the noise here, and also a component; give the component another name")
        if name.spelling == "B" and MOTION in self._parameters:
            raise FormulaError(name.start, "B is the noise here, and also a parameter; give the parameter another name")
        if name.spelling != "B" and MOTION not in self._parameters:
            raise FormulaError(name.start, "unknown name 'b'; write B for the noise, or give b in the parameters")

    def _is_at_a_point(self) -> bool:
        return bool(self._points.brackets_at(self._tokens, self._at, self._parameters))

    def _point(self, name: Token, field: Node) -> Node:
        written = self._points.brackets_at(self._tokens, self._at, self._parameters)
        shown, brackets = self._lexicon.shown(name.text), self._text[written[0].start : written[-1].end]
        product = f"for a product write {shown}*{brackets}"
        if self._points is not Points.READ:
            cause = f"{shown}{brackets} is the value at a point, which only an observable takes; {product}"
            raise FormulaError(name.start, cause)
        if re.fullmatch(r"\[[-\d\s,]+\]", brackets):
            advice = f"write {shown}({brackets[1:-1]}) for its value at that position"
            raise FormulaError(name.start, f"{shown} takes no index; {advice}")
        coordinates, _ = self._enclosed(self._take(), many=True)
        return readings.reading(readings.POINT, field, *coordinates)

    def _label(self, spelt: str) -> str:
        """c1 is typeset as c_1, unless that is another parameter."""
        indexed = re.sub("^([A-Za-z]+)([0-9]+)$", r"\1_\2", spelt)
        return spelt if indexed.lower() in self._parameters else indexed

    def _refuse_arguments(self, name: Token) -> None:
        """x[0], u(x, t) and k(x) look like products, and are meant as something else."""
        opening, inner, after = self._ahead(3)
        shown, argument = self._lexicon.shown(name.text), self._lexicon.shown(inner.text)
        field, inner_field = self._lexicon.field(name.text), self._lexicon.field(inner.text)
        of_a_variable = inner.text in VARIABLES or bool(inner_field and not inner_field.axes)
        is_short = after.kind in (")", ",") and (of_a_variable or inner.text in ("0", "1", "2", "3"))
        if name.text in NEWER_CALLS and opening.kind == "(" and (is_short or (name.spelling == "Gamma" and not field)):
            kind = "component" if field else "parameter"
            advice = f"for the function, give the {kind} another name; for a product write {shown}*(…)"
            raise FormulaError(name.start, f"{shown} is a {kind} here, and takes no arguments; {advice}")
        if opening.kind not in ("(", "[") or after.kind not in (BRACKETS[opening.kind], ","):
            return
        is_indexable = name.text in ("x", *self._parameters) or (field and not field.axes)
        if is_indexable and name.end == opening.start and inner.text in ("0", "1", "2", "3") and after.kind != ",":
            advice = f"the coordinates are x, y and z, and a product is {shown}*{argument}"
            raise FormulaError(name.start, f"{shown} takes no index; {advice}")
        is_field = (field or name.text == MOTION) and inner.text in VARIABLES[1:]
        if is_field or (name.text in self._parameters and of_a_variable):
            advice = f"write {shown} alone, or {shown}*{argument} for a product"
            raise FormulaError(name.start, f"{shown} takes no arguments; {advice}")
