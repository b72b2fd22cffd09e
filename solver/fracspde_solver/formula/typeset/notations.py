"""The markup for each element of mathematics, in LaTeX and in MathML."""

from html import escape
from typing import Protocol

from fracspde_solver.formula.vocabulary import GREEK

_CAPITALS = ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "upsilon", "phi", "psi", "omega")
GREEK_LETTERS = {
    **{name: letter for letter, name in GREEK.items()},
    **{name.capitalize(): letter.upper() for letter, name in GREEK.items() if name in _CAPITALS},
}
THIN_SPACE, NO_SIGN = "thin space", "no sign"


class Notation(Protocol):
    """Arguments called `text`, `sign` or `pair` are plain; the others are markup."""

    def number(self, text: str) -> str: ...
    def name(self, text: str) -> str: ...
    def function(self, text: str) -> str: ...
    def infix(self, left: str, sign: str, right: str) -> str: ...
    def negative(self, operand: str) -> str: ...
    def indexed(self, base: str, text: str) -> str: ...
    def power(self, base: str, exponent: str) -> str: ...
    def fraction(self, above: str, below: str) -> str: ...
    def root(self, radicand: str, degree: str | None) -> str: ...
    def fenced(self, pair: str, inside: str, tall: bool) -> str: ...
    def call(self, function: str, arguments: str) -> str: ...
    def integral(self, integrand: str, text: str, limits: tuple[str, ...]) -> str: ...


class Latex:
    _BUILT_IN = (
        "sin", "cos", "tan", "sec", "csc", "cot", "sinh", "cosh", "tanh", "coth", "arcsin", "arccos", "arctan",
        "exp", "ln", "log", "min", "max", "sup", "inf",
    )  # fmt: skip

    def number(self, text: str) -> str:
        return text

    def name(self, text: str) -> str:
        if text in _LATEX_SYMBOLS:
            return _LATEX_SYMBOLS[text]
        if text in GREEK_LETTERS:
            return r"\varepsilon" if text == "epsilon" else "\\" + text
        return text if len(text) == 1 else r"\mathrm{" + text.replace("_", r"\_") + "}"

    def function(self, text: str) -> str:
        return "\\" + text if text in self._BUILT_IN else self.name(text)

    def infix(self, left: str, sign: str, right: str) -> str:
        return left + _LATEX_SIGNS.get(sign, f" {sign} ") + right

    def negative(self, operand: str) -> str:
        return "-" + operand

    def indexed(self, base: str, text: str) -> str:
        return f"{base}_{{{text}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def root(self, radicand: str, degree: str | None) -> str:
        if degree is None:
            return rf"\sqrt{{{radicand}}}"
        # Braces hide a ] from TeX, which would end the degree there.
        return rf"\sqrt[{{{degree}}}]{{{radicand}}}" if "]" in degree else rf"\sqrt[{degree}]{{{radicand}}}"

    def fenced(self, pair: str, inside: str, tall: bool) -> str:
        opening, closing = {"⌊⌋": (r"\lfloor ", r"\rfloor"), "⌈⌉": (r"\lceil ", r"\rceil")}.get(pair, tuple(pair))
        if pair == "()" and not tall:
            return f"({inside})"
        return rf"\left{opening}{inside}\right{closing}"

    def call(self, function: str, arguments: str) -> str:
        return function + arguments

    def integral(self, integrand: str, text: str, limits: tuple[str, ...]) -> str:
        ends = "".join(f"{sign}{{{limit}}}" for sign, limit in zip("_^", limits, strict=False))
        return rf"\int{ends} {integrand}\,\mathrm{{d}}{text}"


_LATEX_SYMBOLS = {"∇": r"\nabla", "∂": r"\partial"}
_LATEX_SIGNS = {
    NO_SIGN: " ", THIN_SPACE: r"\,", "·": r" \cdot ", "×": r" \times ", "/": "/", ",": ", ", "<=": r" \le ",
    ">=": r" \ge ", "==": " = ", "!=": r" \ne ", "and": r" \wedge ", "or": r" \vee ",
}  # fmt: skip
_MATHML_SIGNS = {
    NO_SIGN: "\u2062", "-": "−", "·": "⋅", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "and": "∧", "or": "∨",
}  # fmt: skip


class MathML:
    def number(self, text: str) -> str:
        return f"<mn>{escape(text)}</mn>"

    def name(self, text: str) -> str:
        return f"<mi>{escape(GREEK_LETTERS.get(text, text))}</mi>"

    def function(self, text: str) -> str:
        return self.name(text)

    def infix(self, left: str, sign: str, right: str) -> str:
        if sign == THIN_SPACE:
            return f'{left}<mo lspace="0" rspace="0.17em">\u2062</mo>{right}'
        tight = ' lspace="0" rspace="0"' if sign == "/" else ""
        return f"{left}<mo{tight}>{escape(_MATHML_SIGNS.get(sign, sign))}</mo>{right}"

    def negative(self, operand: str) -> str:
        return f"<mrow><mo>−</mo>{operand}</mrow>"

    def indexed(self, base: str, text: str) -> str:
        return f"<msub>{base}{self.number(text) if text.isdigit() else self.name(text)}</msub>"

    def power(self, base: str, exponent: str) -> str:
        return f"<msup><mrow>{base}</mrow><mrow>{exponent}</mrow></msup>"

    def fraction(self, above: str, below: str) -> str:
        return f"<mfrac><mrow>{above}</mrow><mrow>{below}</mrow></mfrac>"

    def root(self, radicand: str, degree: str | None) -> str:
        if degree is None:
            return f"<msqrt>{radicand}</msqrt>"
        return f"<mroot><mrow>{radicand}</mrow><mrow>{degree}</mrow></mroot>"

    def fenced(self, pair: str, inside: str, tall: bool) -> str:
        opening, closing = (f'<mo stretchy="{str(tall).lower()}" lspace="0" rspace="0">{sign}</mo>' for sign in pair)
        return f"<mrow>{opening}<mrow>{inside}</mrow>{closing}</mrow>"

    def call(self, function: str, arguments: str) -> str:
        return f"{function}<mo>\u2061</mo>{arguments}"

    def integral(self, integrand: str, text: str, limits: tuple[str, ...]) -> str:
        ends = "".join(self.number(limit) if limit.isdigit() else self.name(limit) for limit in limits)
        sign = f"<msubsup><mo>∫</mo>{ends}</msubsup>" if limits else "<mo>∫</mo>"
        return f'{sign}{integrand}<mspace width="0.17em"></mspace><mi mathvariant="normal">d</mi>{self.name(text)}'
