"""Text for a terminal or a file whose encoding lacks Greek and mathematics, as cp1252 on Windows does."""

import unicodedata

from solver.formula.vocabulary import GREEK

_SPELLINGS = GREEK | {
    "−": "-", "–": "-", "‖": "||", "∫": "integral of", "Σ": "sum of", "∑": "sum of", "√": "sqrt", "×": "x", "·": "*",
    "±": "+-", "≤": "<=", "≥": ">=", "²": "^2", "³": "^3", "⚠": "!", "†": "(!)", "…": "...", "Δ": "Delta", "∞": "inf",
}  # fmt: skip


def can_write(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _spelt(character: str, encoding: str) -> str:
    for spelling in (character, _SPELLINGS.get(character), unicodedata.normalize("NFKC", character)):
        if spelling and can_write(spelling, encoding):
            return spelling
    return character.encode("ascii", "backslashreplace").decode()


def writable(text: str, encoding: str) -> str:
    """α becomes alpha if need be. What has no such spelling is escaped, so that nothing is lost."""
    return text if can_write(text, encoding) else "".join(_spelt(character, encoding) for character in text)
