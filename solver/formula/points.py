"""u(0.5) means the value at a point, and must not pass for the product 0.5 u.

u(…) is a point if its arguments are constants with no binary + or −. So u(1 − u) and u(1 − a) are products.
"""

from collections.abc import Collection, Sequence
from enum import Enum, auto
from itertools import pairwise

from solver.formula.tokens import NAME, NUMBER, PAIRS, SUPERSCRIPT, Token, bracketed
from solver.formula.vocabulary import CONSTANTS, FUNCTIONS

_ENDS_AN_OPERAND = (NUMBER, NAME, SUPERSCRIPT, "|", *PAIRS.values())


def _has_a_sum(tokens: Sequence[Token]) -> bool:
    pairs = pairwise(tokens)
    return any(sign.kind in ("+", "-") and before.kind in _ENDS_AN_OPERAND for before, sign in pairs)


class Points(Enum):
    """What a formula makes of them."""

    NONE = auto()  # They are products: a stored job's formulas are shown as they were read.
    IN_NUMBERS = auto()  # Those without a parameter are refused. In an equation, u(a) is more likely a product.
    READ = auto()  # in an observable, which may also call the `MEASURES`

    def brackets_at(self, tokens: Sequence[Token], at: int, parameters: Collection[str]) -> Sequence[Token]:
        """The tokens from `at` on that give a point. Empty if they give none."""
        written = bracketed(tokens, at)
        names = {token.text for token in written if token.kind == NAME} - {*CONSTANTS, *FUNCTIONS}
        constants = parameters if self is Points.READ else ()
        is_point = self is not Points.NONE and len(written) > 2 and not _has_a_sum(written) and names <= set(constants)
        return written if is_point else []
