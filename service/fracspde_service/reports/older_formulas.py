"""The formulas of a job that a release before 0.4.0 solved, in today's spelling.

Those releases ignored case, and took most brackets after a name for a product. Shown as it was typed, such a formula
would seem to be another equation than the one that gave the job's numbers.
"""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pydantic import BaseModel

from fracspde_service.reports.captions.settings import FORMULA_READERS, OBSERVABLE_READERS
from fracspde_solver.formula import DEEPEST, AmbiguousBracketError, FormulaError
from fracspde_solver.formula.parse.names import PIECE, WORD, Lexicon, is_same_name, plain_character, read_word, spelling
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.parse.tokens import NAME, NUMBER, PAIRS, SUPERSCRIPT, bracketed, tokenize
from fracspde_solver.formula.vocabulary import DERIVATIVES, MOTION, SPECTRAL, VARIABLES
from fracspde_solver.input.arrays.names import is_digest
from fracspde_solver.model.about import fields_of
from fracspde_solver.model.kinds import KINDS
from fracspde_solver.model.problem import Problem, components_of
from fracspde_solver.version import is_older


class _Writer:
    def __init__(self, problem: Mapping[str, Any], version: str) -> None:
        self._parameters, self._version = problem.get("parameters") or {}, version
        names = [spelling(name) for name in self._parameters]
        self._lexicon = Lexicon(names, list(components_of(problem)), (*VARIABLES, *DERIVATIVES, *SPECTRAL))

    def _name(self, typed: str) -> str | None:
        """The name that a word stood for, or the word itself if it still does. None if it is no single name."""
        key = spelling(typed)
        stem, axes = re.fullmatch("(.+?)(_[xyz]+)?", key.lower()).groups("")  # type: ignore[union-attr]
        for name in self._lexicon.users_names:
            if is_same_name(name.lower(), key.lower()):
                return typed if is_same_name(name, key) else name
        for name in self._lexicon.keys:
            if is_same_name(name.lower(), stem):
                return typed if self._lexicon.field(key) else name + axes
        today = read_word(typed, self._lexicon)
        if today and len(today) == 1:
            return typed
        return key.lower() if len(PIECE.findall(typed)) == 1 and read_word(key.lower(), self._lexicon) else None

    def _word(self, match: re.Match[str]) -> str:
        prefix, typed = match["prefix"] or "", match["word"]
        pieces = [typed] if self._name(typed) or prefix else PIECE.findall(typed)
        names = [self._name(piece) or piece for piece in pieces]
        return match[0] if names == pieces or "." in prefix else " " * bool(prefix) + " ".join(names)

    def _product_that_is_now_a_point(self, text: str) -> int | None:
        """The place of the first bracket that today makes a point, and did not then."""
        tokens = tokenize(text, self._lexicon)
        for at, token in enumerate(tokens[:-1]):
            written = bracketed(tokens, at + 1) if token.kind == NAME and self._lexicon.field(token.text) else []
            ends = (NUMBER, NAME, SUPERSCRIPT, "|", *PAIRS.values())
            has_a_sum = any(a.kind in ends and b.kind in ("+", "-") for a, b in pairwise(written))
            is_constant = not any(self._lexicon.field(each.text) for each in written)
            if written and is_constant and (has_a_sum or is_older(self._version, "0.3.0")):
                return written[0].start
        return None

    def formula(self, text: str, reader: str) -> str:
        if is_digest(text):
            return text
        if is_older(self._version, "0.2.0"):
            text = re.sub(r"\\sqrt\s*\[([^\]]*)\]", r"sqrt(\1)", text)
        plain = "".join(map(plain_character, text)).replace("∆", "Δ")
        respelt = re.sub(rf"(?P<prefix>\\|[a-z]\.)?(?P<word>{WORD})", self._word, plain)
        text, is_observable = text if respelt == plain else respelt, reader in OBSERVABLE_READERS
        variables = (*self._lexicon.variables, *[MOTION] * (reader == "exact"))
        while True:
            try:
                index = self._product_that_is_now_a_point(text) if is_observable else None
                if index is None:
                    parse(text, variables, DEEPEST, self._parameters, is_observable, self._lexicon.components, True)
                    return text
            except AmbiguousBracketError as error:
                index = error.index
            except FormulaError:  # Reports show it as plain text.
                return text
            text = f"{text[:index]}*{text[index:]}"

    def _value(self, value: Any, reader: str) -> Any:
        if isinstance(value, Mapping):
            return {name: self._value(each, reader) for name, each in value.items()}
        if isinstance(value, list):
            return [self._value(each, reader) for each in value]
        return self.formula(value, reader) if isinstance(value, str) else value

    def fields(self, given: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
        readers = {name: about.reader for name, about in fields_of(model).items() if about.reader in FORMULA_READERS}
        return {name: self._value(value, readers[name]) if name in readers else value for name, value in given.items()}


def respelt_spec(spec: Mapping[str, Any], version: str) -> dict[str, Any]:
    writer = _Writer(spec["problem"], version)
    problem = writer.fields(spec["problem"], Problem)
    if components := problem.get("components"):
        problem["components"] = {name: writer.fields(own, Problem) for name, own in components.items()}
    return writer.fields(spec, KINDS[spec["kind"]]) | {"problem": problem}
