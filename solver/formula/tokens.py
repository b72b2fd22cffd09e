"""Text to tokens: the many ways to type one symbol end here."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from solver.formula.errors import FormulaError
from solver.formula.vocabulary import ADVICE, CONSTANTS, FUNCTIONS, MODULES, VARIABLES

NUMBER, NAME, SUPERSCRIPT, END = "number", "name", "superscript", "end"

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOOKALIKES = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("\u200b\u2060\u2061\u2062\ufeff", " "),
    "ˆ": "^",
}
_SYNONYMS = {
    "**": "^", ".*": "*", "./": "/", "\\cdot": "*", "\\times": "*", "≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=",
    "≠": "!=", "~=": "!=", "&&": "&", "and": "&", "or": "||",
}  # fmt: skip
_TOKEN = re.compile(
    rf"""(?P<space>\s+|\\left\b|\\right\b|\\[,;! ])
      | (?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[+-]?[0-9]+)?)
      | (?P<superscript>[⁻⁺]?[{_SUPERSCRIPTS[:10]}]+)
      | (?P<symbol>\\cdot|\\times|\band\b|\bor\b|\*\*|\.[*/^]|[<>=!~]=|&&|\|\||[-+*/^()\[\]{{}},<>&|≤≥⩽⩾≠√])
      | (?:\\|(?i:{"|".join(MODULES)})\.)?(?P<name>π|[A-Za-z][A-Za-z0-9_]*)""",
    re.VERBOSE,
)
_STRAY = {
    "=": "write only the right-hand side; to compare, write ==",
    ";": "separate arguments with commas, and end without a semicolon",
    "%": "there is no remainder or percent sign; write the number itself",
    ".": "write a decimal point between digits, and * for a product",
}


@dataclass(frozen=True)
class Token:
    kind: str  # NUMBER, NAME, SUPERSCRIPT, END, or the symbol itself
    text: str
    start: int
    end: int


def _plain(character: str) -> str:
    """One character for one, so that positions stay true. Full-width and italic forms become ASCII."""
    if not unicodedata.decomposition(character).startswith(("<super>", "<sub>")):
        folded = unicodedata.normalize("NFKC", character)
        character = folded if len(folded) == 1 else character
    return _LOOKALIKES.get(character, character)


def _factors(word: str) -> list[str] | None:
    """`pix` is pi·x and `xsin` is x·sin. Not so `ux` or `ut`, which may be derivatives, or `ex`."""
    parts: list[str] = []
    while word and word not in FUNCTIONS and not (parts and word == "e"):
        head = next((name for name in ("pi", *VARIABLES) if word.startswith(name)), None)
        if head is None or head in parts or ("u" in parts and head != "pi"):
            return None
        parts.append(head)
        word = word[len(head) :]
    return [*parts, word] if word else parts


def _advice(word: str) -> str:
    if word in ADVICE:
        return ADVICE[word]
    if match := re.fullmatch(r"([uxyzt])([0-9]+)", word):
        return f"write {match[1]}^{match[2]} for a power, or {match[2]}*{match[1]} for a product"
    if word[-1] in VARIABLES and word[:-1] in FUNCTIONS:
        return f"write {word[:-1]}({word[-1]})"
    if set(word) <= {*VARIABLES, "e"}:
        return f"for a product write {'*'.join(word)}; derivatives are not supported"
    nearest = difflib.get_close_matches(word, [*FUNCTIONS, "pi"], n=1)
    return f"did you mean {nearest[0]}?" if nearest else "write a number, pi, e, or one of u, x, y, z, t"


def _names(typed: str, start: int, end: int) -> Iterator[Token]:
    word = typed.lower()
    if word == "π" or word in CONSTANTS:
        yield Token(NAME, word.replace("π", "pi"), start, end)
        return
    parts = _factors(word)
    if parts is None:
        raise FormulaError(start, f"unknown name '{typed[:40]}'; {_advice(word)}")
    at = end - len(word)
    for part in parts:
        at += len(part)
        yield Token(NAME, part, start, at)
        start = at


def _refuse_capital_t(text: str, tokens: list[Token]) -> None:
    """Case is ignored, but beside lower-case variables T is more likely the final time than t."""
    typed = {text[token.end - 1]: token for token in tokens if token.kind == NAME and token.text in VARIABLES}
    if "T" in typed and any(letter.islower() for letter in typed):
        raise FormulaError(typed["T"].start, "T is ambiguous; write t for the time, or the final time as a number")


def tokenize(typed: str) -> list[Token]:
    text = "".join(map(_plain, typed))
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            advice = _STRAY.get(text[at], "write it with numbers, names, brackets and + - * / ^")
            raise FormulaError(at, f"unexpected character {typed[at]!r}; {advice}")
        found = match[0]
        if match.lastgroup == NAME:
            tokens.extend(_names(match[NAME], at, match.end()))
        elif match.lastgroup == NUMBER:
            tokens.append(Token(NUMBER, found.replace("*^", "e"), at, match.end()))
        elif match.lastgroup == SUPERSCRIPT:
            tokens.append(
                Token(SUPERSCRIPT, found.translate(str.maketrans(_SUPERSCRIPTS, "0123456789-+")), at, match.end())
            )
        elif match.lastgroup == "symbol":
            tokens.append(Token(_SYNONYMS.get(found, found), found, at, match.end()))
        at = match.end()
    _refuse_capital_t(text, tokens)
    return [*tokens, Token(END, "", at, at)]
