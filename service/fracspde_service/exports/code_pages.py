"""Text for a terminal or a file whose encoding lacks Greek and mathematics, as cp1252 on Windows does."""

import re
import unicodedata

_SPELLINGS = {
    "−": "-", "–": "-", "‖": "||", "∫": "integral of", "Σ": "sum of", "∑": "sum of", "√": "sqrt", "×": "x", "·": "*",
    "±": "+-", "≤": "<=", "≥": ">=", "²": "^2", "³": "^3", "⚠": "!", "†": "(!)", "…": "...", "λ": "lambda", "∞": "inf",
}  # fmt: skip


def can_write(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _greek_name(character: str) -> str | None:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    return match and (match[2].lower() if match[1] == "SMALL" else match[2].title())


def _spelt(character: str, encoding: str) -> str:
    for spelling in (
        character,
        _SPELLINGS.get(character),
        _greek_name(character),
        unicodedata.normalize("NFKC", character),
    ):
        if spelling and can_write(spelling, encoding):
            return spelling
    return character.encode("ascii", "backslashreplace").decode()


def writable(text: str, encoding: str) -> str:
    """α becomes alpha if need be. What has no such spelling is escaped, so that nothing is lost."""
    return text if can_write(text, encoding) else "".join(_spelt(character, encoding) for character in text)
