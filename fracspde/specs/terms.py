"""Pieces of a formula's text. Each knows how tightly it binds, so that it gets brackets only where it needs them."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

# Far above a spec's own limit. It stops a loop that doubles the text in each turn.
_LONGEST_TEXT = 100_000
_MOST_MULTIPLES_OF_PI = 64


class NoFormulaError(Exception):
    """Why a function or an expression has no text, and what to write."""


class Binding(IntEnum):
    OR, AND, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(8)


_BINDINGS = {
    "or": Binding.OR,
    "and": Binding.AND,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), Binding.COMPARISON),
    **dict.fromkeys("+-", Binding.SUM),
    **dict.fromkeys("*/", Binding.PRODUCT),
    "^": Binding.POWER,
}


@dataclass(frozen=True)
class Term:
    text: str
    binding: Binding = Binding.ATOM
    variables: frozenset[str] = frozenset()
    is_boolean: bool = False  # in NumPy, where such values have an arithmetic of their own

    def bracketed(self, needed: bool) -> str:
        return f"({self.text})" if needed else self.text


def _made_of(text: str, binding: Binding, *parts: Term) -> Term:
    if len(text) > _LONGEST_TEXT:
        raise NoFormulaError(
            f"Its text passes {_LONGEST_TEXT:,} characters, since a loop is written out and a value is repeated "
            "wherever it is used. Write a closed form, or take fewer terms."
        )
    variables = frozenset[str]().union(*(part.variables for part in parts))
    return Term(text, binding, variables, is_boolean=binding <= Binding.COMPARISON)


def variable(name: str) -> Term:
    return Term(name, variables=frozenset({name}))


def number(value: float) -> Term:
    """Text that is read back as the same double."""
    if not math.isfinite(value):
        raise NoFormulaError(f"It uses the number {value}, and a formula takes finite numbers only.")
    if math.copysign(1, value) < 0:
        size = number(-value)  # −2π is written as (−2)π, which is the same number.
        return Term(f"-{size.text}", min(size.binding, Binding.SIGN))
    multiple = round(value / math.pi)
    if 0 < multiple <= _MOST_MULTIPLES_OF_PI and multiple * math.pi == value:
        return Term("pi") if multiple == 1 else Term(f"{multiple}*pi", Binding.PRODUCT)
    return Term("e" if value == math.e else repr(float(value)).removesuffix(".0"))


def negated(term: Term) -> Term:
    return _made_of(f"-{term.bracketed(term.binding <= Binding.SIGN)}", Binding.SIGN, term)


def infix(left: Term, sign: str, right: Term) -> Term:
    """The order of operations is kept, since rounding depends on it: a + (b + c) keeps its brackets."""
    binding = _BINDINGS[sign]
    runs_from_the_left = binding not in (Binding.COMPARISON, Binding.POWER)
    before = left.bracketed(left.binding < binding or (left.binding == binding and not runs_from_the_left))
    after = right.bracketed(right.binding <= binding or (binding >= Binding.SUM and right.text.startswith("-")))
    space = " " if binding <= Binding.SUM else ""
    return _made_of(f"{before}{space}{sign}{space}{after}", binding, left, right)


def call(name: str, *arguments: Term) -> Term:
    return _made_of(f"{name}({', '.join(each.text for each in arguments)})", Binding.ATOM, *arguments)


def condition(term: Term) -> Term:
    """`and` and `or` join comparisons only."""
    return term if term.binding <= Binding.COMPARISON else infix(term, "!=", number(0))


def point_value(field: Term, position: list[Term]) -> Term:
    if not position or any(each.variables for each in position):
        raise NoFormulaError(
            f"A point must be given by numbers or parameters, as in {field.text}(0.5) or {field.text}(L - 0.1). "
            f"For the whole field write {field.text} alone, and for a product write *."
        )
    return replace(call(field.text, *position), variables=field.variables)
