"""Text with mathematics in it. It is a plain string to the terminal and to plots; LaTeX and HTML look at its parts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Maths:
    """Symbols and numbers that a report wrote, never a user."""

    text: str


@dataclass(frozen=True)
class Formula:
    """A formula of a spec, as it was typed, and the names that the spec gives."""

    text: str
    parameters: tuple[tuple[str, float], ...] = ()
    is_observable: bool = False  # Then u(0.5) is a point.
    is_reaction: bool = False  # Then it may hold operators.
    components: tuple[str, ...] = ("u",)


Part = str | Maths | Formula


class Phrase(str):
    parts: tuple[Part, ...]

    def __new__(cls, *pieces: Part) -> Self:
        parts = tuple(part for piece in pieces for part in parts_of(piece))
        phrase = super().__new__(cls, "".join(part if isinstance(part, str) else part.text for part in parts))
        phrase.parts = parts
        return phrase


def parts_of(piece: Part) -> tuple[Part, ...]:
    return piece.parts if isinstance(piece, Phrase) else (piece,)


def joined(pieces: Iterable[Part], separator: Part = ", ") -> Phrase:
    """Empty pieces are left out."""
    separated = [each for piece in pieces if piece for each in (separator, piece)]
    return Phrase(*separated[1:])
