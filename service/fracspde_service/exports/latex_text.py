"""Text, phrases and numbers as LaTeX that needs no package."""

import re
import unicodedata
from itertools import groupby

from fracspde_service.reports.captions.phrases import Maths, Part, parts_of
from fracspde_service.reports.captions.settings import one_line

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon varphi chi "
    "psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
_COMMANDS = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"$\\{name}$" for character, name in _GREEK.items()},
    **{character: f"$^{digit}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}", "`": "{}`{}", "[": "{[}", "]": "{]}",
    "–": "--", "—": "---", "−": "$-$", "×": r"$\times$", "·": r"$\cdot$", "≤": r"$\le$", "≥": r"$\ge$", "±": r"$\pm$",
    "√": r"$\surd$", "⁻": "$^-$", "‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
    "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "µ": r"$\mu$", "\u00a0": "~", "…": r"\dots{}",
    "†": r"$^\dagger$", "‖": r"$\|$", "∫": r"$\int$", "∞": r"$\infty$", "≈": r"$\approx$", "→": r"$\to$",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def unicode_declarations() -> str:
    """A preamble with which pdflatex knows the Greek letters and the signs in our labels."""
    signs = {sign: command.strip("$") for sign, command in _COMMANDS.items() if command.startswith("$")}
    return "\n".join(rf"\DeclareUnicodeCharacter{{{ord(sign):04X}}}{{\ensuremath{{{signs[sign]}}}}}" for sign in signs)


def _character(character: str) -> str:
    if character in _COMMANDS or character.isascii():
        return _COMMANDS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def escape(text: str) -> str:
    """Text that prints as itself. A character that plain LaTeX lacks prints as its code point."""
    text = re.sub(r"(?<!\S)'(?=\w)", "‘", one_line(text)).replace("--", "-\0-")
    text = re.sub(r"\S{40,}", lambda word: "\1".join(word[0]), text)  # TeX could not break so long a word.
    return "".join(map(_character, text)).replace("\0", "{}").replace("\1", r"\hskip0pt plus.1pt{}")


def _maths(text: str) -> str:
    """Inside $ $. A dot is narrower than a cross, which lets three schemes stand side by side."""
    text = text.replace(" dx", r"\,dx")
    text = re.sub(r"(?<![\d.])1e(-?\d+)", r"10^{\1}", text)
    text = re.sub(r"(?<=[\d)])e\+?(-?)0*(\d+)", r"{\\cdot}10^{\1\2}", text)
    return "".join(character if character.isascii() else _COMMANDS[character].strip("$") + " " for character in text)


def _in_maths(part: Part) -> str | None:
    if isinstance(part, Maths):
        return _maths(part.text)
    if isinstance(part, str):
        return None
    from fracspde_service.reports.captions.typesetting import tree_of
    from fracspde_solver.formula.typeset import to_latex

    tree = tree_of(part)
    return None if tree is None else to_latex(tree) + " "


def phrase(text: str) -> str:
    """Neighbouring pieces of mathematics share one pair of $."""
    pieces = []
    typeset = [(part, _in_maths(part)) for part in parts_of(text) if part]
    for is_text, run in groupby(typeset, lambda pair: pair[1] is None):
        if is_text:
            pieces.append(escape("".join(part if isinstance(part, str) else part.text for part, _ in run)))
        else:
            # An = at either end keeps its spacing only beside something.
            maths = re.sub(r"^ =|= $", r"{}={}", "".join(latex or "" for _, latex in run))
            pieces.append(f"${maths.strip()}$")
    return "".join(pieces)


def cell(text: str) -> str:
    """A number as mathematics, and anything else as text."""
    is_number = parts_of(text) == (text,) and re.fullmatch(r"\[?-?\d[-+\d.,e()× ]*]?", text)
    return f"${_maths(text)}$" if is_number else phrase(text)
