"""Text to tokens: the many ways to type one symbol end here."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from solver.formula.errors import FormulaError
from solver.formula.names import WORD, advice_on, plain_character, read_word
from solver.formula.vocabulary import CONSTANTS, FUNCTIONS, MODULES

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
      | (?:\\|(?i:{"|".join(MODULES)})\.)?(?P<name>{WORD})""",
    re.VERBOSE,
)
_STRAY = {
    "=": "write only the right-hand side; to compare, write ==",
    ";": "separate arguments with commas, and end without a semicolon",
    "%": "there is no remainder or percent sign; write the number itself",
    **dict.fromkeys("'′’∂∇", "write u_x, u_y or u_z for a derivative"),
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
    character = plain_character(character)
    return _LOOKALIKES.get(character, character)


def _names(typed: str, start: int, end: int, parameters: Collection[str]) -> Iterator[Token]:
    names = read_word(typed, parameters)
    if names is None:
        raise FormulaError(start, f"unknown name '{typed[:40]}'; {advice_on(typed, parameters)}")
    at = end - len(typed)
    for name, length in names:
        at += length
        yield Token(NAME, name, start, at)
        start = at


def _refuse_capital_t(text: str, tokens: list[Token]) -> None:
    """Case is ignored, but beside lower-case variables T is more likely the final time than t."""
    names = [token for token in tokens if token.kind == NAME and token.text not in (*FUNCTIONS, *CONSTANTS)]
    capitals = [token for token in names if token.text == "t" and text[token.end - 1] == "T"]
    if capitals and any(text[token.start : token.end].rpartition(".")[2].islower() for token in names):
        raise FormulaError(capitals[-1].start, "T is ambiguous; write t for the time, or the final time as a number")


def tokenize(typed: str, parameters: Collection[str] = ()) -> list[Token]:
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
            tokens.extend(_names(match[NAME], at, match.end(), parameters))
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
