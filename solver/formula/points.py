"""u(0.5) means the value at a point, and must not pass for the product 0.5 u.

u(…) is a point if its arguments are constants with no binary + or −. So u(1 − u) and u(1 − a) are products.
"""

from collections.abc import Collection, Sequence
from enum import Enum, auto
from itertools import pairwise

from solver.formula.errors import FormulaError
from solver.formula.tokens import BRACKETS, NAME, NUMBER, PAIRS, SUPERSCRIPT, Token
from solver.formula.vocabulary import CONSTANTS, FUNCTIONS, SLOPES

_ENDS_AN_OPERAND = (NUMBER, NAME, SUPERSCRIPT, "|", *PAIRS.values())


def _bracketed(tokens: Sequence[Token], opening: int) -> Sequence[Token]:
    """From the bracket at that place up to its partner. Empty if there is none."""
    level = 0
    for end in range(opening, len(tokens) if tokens[opening].kind in BRACKETS else 0):
        level += (tokens[end].kind in PAIRS) - (tokens[end].kind in PAIRS.values())
        if not level:
            return tokens[opening : end + 1]
    return []


def _has_a_sum(tokens: Sequence[Token]) -> bool:
    pairs = pairwise(tokens)
    return any(sign.kind in ("+", "-") and before.kind in _ENDS_AN_OPERAND for before, sign in pairs)


class Points(Enum):
    """Which of them a formula refuses."""

    NONE = auto()  # for a stored job's formulas, which are shown as they were read
    IN_NUMBERS = auto()  # in an equation, where u(a) is more likely a product
    ALL = auto()  # in an observable

    def check(self, text: str, name: Token, tokens: Sequence[Token], at: int, parameters: Collection[str]) -> None:
        """`at` is the place of the token after the name."""
        if self is Points.NONE or name.text not in ("u", *SLOPES):
            return
        written = _bracketed(tokens, at)
        names = {token.text for token in written if token.kind == NAME} - {*CONSTANTS, *FUNCTIONS}
        constants = parameters if self is Points.ALL else ()
        if len(written) < 3 or _has_a_sum(written) or not names <= set(constants):
            return
        brackets = text[written[0].start : written[-1].end]
        advice = f"to observe u at a point, list that under points; for a product write {name.text}*{brackets}"
        raise FormulaError(
            name.start, f"{name.text}{brackets} is the value at a point, which no formula takes; {advice}"
        )
