"""Text to tokens: the many ways to type one symbol end here."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.parse import latex_commands
from fracspde_solver.formula.parse.advice import advice_on, unknown_piece
from fracspde_solver.formula.parse.names import WORD, Lexicon, function_named, plain_character, read_word, spelling
from fracspde_solver.formula.vocabulary import CONSTANTS, DELTA, FUNCTIONS, GREEK, MODULES, NABLA, OPERATORS

NUMBER, NAME, SUPERSCRIPT, END = "number", "name", "superscript", "end"
_UNKNOWN = "unknown"
BRACKETS = {"(": ")", "[": "]", "{": "}"}
PAIRS = {**BRACKETS, latex_commands.OPENING_BAR: latex_commands.CLOSING_BAR, "⌊": "⌋", "⌈": "⌉"}

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOOKALIKES = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("\u200b\u2060\u2061\u2062\ufeff", " "),
    "ˆ": "^",
    "∆": "Δ",
}
_SYNONYMS = {
    "**": "^", ".*": "*", "./": "/", "∛": "√", "≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=",
    "≠": "!=", "~=": "!=", "&&": "&", "and": "&", "or": "||",
}  # fmt: skip
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
      | (?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[+-]?[0-9]+)?)
      | (?P<superscript>[⁻⁺]?[{_SUPERSCRIPTS[:10]}]+)
      | (?P<symbol>\band\b|\bor\b|\*\*|\.[*/^]|[<>=!~]=|&&|\|\||[-+*/^()\[\]{{}},<>&|≤≥⩽⩾≠√∛⌊⌋⌈⌉∇])
      | \\(?:{"|".join(latex_commands.TYPEFACES)})\s*\{{\s*
        (?P<styled>{WORD}(?:\\_[A-Za-z0-9]*)*)\s*\}}(?P<index>_\{{\w+\}}|_\w)?
      | \\(?P<command>[A-Za-z]+|.)
      | (?P<module>(?i:{"|".join(map(re.escape, sorted(MODULES, reverse=True)))})\.)?(?P<name>{WORD})""",
    re.VERBOSE,
)
_WORD = re.compile(WORD)
_MATH_MODE = re.compile(r"(\$\$?)[^$]*(\1)|(\\\().*(\\\))|(\\\[).*(\\\])", re.DOTALL)
_SPLIT_EXPONENT = re.compile(r"(?:\s+[eE][+-]|[eE]\s+[+-]|[eE][+-]\s+)[0-9]")
# What JSON and Python make of a LaTeX command whose backslash was not doubled.
_ESCAPED = re.compile(r"\x08|\frac|\t(?:imes|anh?|au|heta|ext|frac)\b|\r(?:ight|ho)\b|\neq\b|\a|\v(?=[a-z])")
_NU = re.compile(r"\nu(?![A-Za-z])")
_STRAY = {
    "=": "write only the right-hand side; to compare, write ==",
    ";": "separate arguments with commas, and end without a semicolon",
    "%": "write mod(a, b) for a remainder, and a percentage as a plain number",
    **dict.fromkeys("'′’∂", "write u_x, u_y or u_z for a derivative"),
    ".": "write a decimal point between digits, and * for a product",
}


@dataclass(frozen=True)
class Token:
    kind: str  # NUMBER, NAME, SUPERSCRIPT, END, or the symbol itself
    text: str
    start: int
    end: int
    function: str = ""  # that a name stands for, in lower case


def _plain(character: str) -> str:
    """One character for one, so that positions stay true. Full-width and italic forms become ASCII."""
    character = plain_character(character)
    return _LOOKALIKES.get(character, character)


def _without_math_mode(text: str) -> str:
    """Blanks the $ … $ around a whole formula."""
    if match := _MATH_MODE.fullmatch(text.strip()):
        opening, closing = filter(None, match.groups())
        before, _, rest = text.partition(opening)
        inside, _, after = rest.rpartition(closing)
        return before + " " * len(opening) + inside + " " * len(closing) + after
    return text


def _refuse_lost_backslash(text: str, lexicon: Lexicon) -> None:
    suspects = list(_ESCAPED.finditer(text))
    for match in _NU.finditer(text):  # A line may well start with u, but hardly as a factor.
        before = text[: match.start()].rstrip(" ")[-1:]
        if "nu" in lexicon.users_names or before.isalnum() or before in (")", "}"):
            suspects.append(match)
    if suspects:
        command = "\\" + "abfnrtv"["\a\b\f\n\r\t\v".index(suspects[0][0][0])] + suspects[0][0][1:]
        advice = f"in JSON and Python, write \\{command}; otherwise write a space here"
        raise FormulaError(suspects[0].start(), f"this control character looks like LaTeX's {command}; {advice}")


def _with_sized_brackets(text: str, tokens: list[Token]) -> list[Token]:
    r"""Joins \left and its like to the bracket that must follow."""
    joined, remaining = [], iter(tokens)
    for token in remaining:
        if kinds := latex_commands.SIZERS.get(token.kind):
            bracket = next(remaining)
            if bracket.kind not in kinds:
                raise FormulaError(token.start, f"{token.text} needs a bracket that fits; write \\left( … \\right)")
            token = Token(kinds[bracket.kind], text[token.start : bracket.end], token.start, bracket.end)
        joined.append(token)
    return joined


def _names(word: str, start: int, end: int, lexicon: Lexicon) -> list[Token]:
    """`start` lies before the word if that has a prefix."""
    names = read_word(word, lexicon)
    if names is None:
        return [Token(_UNKNOWN, word, start, end)]
    tokens = []
    for name, length in names:
        word = word[length:]
        tokens.append(
            Token(NAME, name, start, end - len(word), "" if name in lexicon.users_names else function_named(name))
        )
        start = end - len(word)
    return tokens


def _command(match: re.Match[str], lexicon: Lexicon) -> list[Token]:
    command, start = match["command"], match.start()
    if command in latex_commands.SPACES:
        return []
    if command in latex_commands.SYMBOLS or command in latex_commands.SIZERS:
        return [Token(latex_commands.SYMBOLS.get(command, command), match[0], start, match.end())]
    for product in ("cdot", "times"):  # \cdotx, but not \cdots
        rest = command.removeprefix(product)
        if rest != command and (read_word(rest) or rest.lower() in MODULES):
            return [Token("*", "\\" + product, start, start + 1 + len(product))]
    word, key = _WORD.match(match.string, start + 1), spelling(command)
    is_named = key.lower() in (*GREEK.values(), *FUNCTIONS) or key == "e" or key.startswith("pi")
    if key in ("gamma", "Pi") and key not in lexicon.users_names and word and word[0] == command:  # γ and Π
        return [Token(_UNKNOWN, command, start, word.end())]
    if word and is_named and read_word(word[0], lexicon):
        return _names(word[0], start, word.end(), lexicon)
    if is_named and key in ("pi", "sqrt", *lexicon.users_names) and not match.string.startswith("_", match.end()):
        return _names(command, start, match.end(), lexicon)  # \frac\pi2
    if word and is_named and command not in latex_commands.ADVICE:
        return [Token(_UNKNOWN, word[0], start, word.end())]
    advice = latex_commands.ADVICE.get(command, "write it with numbers, names, brackets and + - * / ^")
    raise FormulaError(start, f"the command '{match[0][:40]}' is not understood; {advice}")


def _tokens_of(match: re.Match[str], lexicon: Lexicon) -> list[Token]:
    found, start, end = match[0], match.start(), match.end()
    if match["module"]:  # np.tau is not the parameter tau, and np.gamma is always the function.
        name = match["name"].lower()
        if name not in (*CONSTANTS, *FUNCTIONS):
            raise FormulaError(start, f"unknown name '{match['name'][:40]}'; {advice_on(match['name'], Lexicon())}")
        return [Token(NAME, name if name in CONSTANTS else found, start, end, function_named(name))]
    if match["name"]:
        return _names(match["name"], start, end, lexicon)
    if match["styled"]:
        return _names(match["styled"].replace("\\", "") + (match["index"] or ""), start, end, lexicon)
    if match["command"]:
        return _command(match, lexicon)
    if match["number"]:
        if _SPLIT_EXPONENT.match(match.string, end):
            raise FormulaError(end, "this is ambiguous; write 1e-3 with no space, or 1*e - 3 for the constant e")
        if re.search("E[+-]", found) and "E" in lexicon.users_names:
            raise FormulaError(
                start, f"beside your E, {found} is ambiguous; write {found.lower()}, or *E for a product"
            )
        return [Token(NUMBER, found.replace("*^", "e"), start, end)]
    if match["superscript"]:
        return [Token(SUPERSCRIPT, found.translate(str.maketrans(_SUPERSCRIPTS, "0123456789-+")), start, end)]
    return [Token(_SYNONYMS.get(found, found), found, start, end)] if match["symbol"] else []


def bracketed(tokens: Sequence[Token], opening: int) -> Sequence[Token]:
    """From the bracket at that place up to its partner. Empty if there is none."""
    level = 0
    for end in range(opening, len(tokens) if tokens[opening].kind in BRACKETS else 0):
        level += (tokens[end].kind in PAIRS) - (tokens[end].kind in PAIRS.values())
        if not level:
            return tokens[opening : end + 1]
    return []


def _operands(tokens: list[Token]) -> Iterator[Sequence[Token]]:
    """What each operator acts on, as far as one can tell without parsing."""
    tokens = tokens + [Token(END, "", 0, 0)] * 5
    for at, token in enumerate(tokens):
        if token.function not in OPERATORS and token.text not in (DELTA, NABLA):
            continue
        begin = at + 1 + (tokens[at + 1].kind == ")")
        if tokens[begin].kind == "^":
            begin += len(bracketed(tokens, begin + 1)) or 1
        begin += tokens[at + 1 + (tokens[at + 1].kind == ")")].kind in ("^", SUPERSCRIPT)
        operand = bracketed(tokens, begin) or tokens[begin : begin + 1]
        yield operand[:-2] if len(operand) > 3 and operand[-3].kind == "," else operand


def _is_differentiated(piece: str, tokens: list[Token], lexicon: Lexicon) -> bool:
    """Whether an operator acts on this name, with no component beside it."""
    words = [token.text for token in tokens if token.kind == _UNKNOWN]
    if any(word.endswith(f"Δ{piece}") or re.fullmatch(f"{re.escape(piece)}_[xyz]+", word) for word in words):
        return True
    operands = ({token.text for token in operand} for operand in _operands(tokens))
    return any(piece in names and not any(map(lexicon.field, names)) for names in operands)


def _refuse_unknown(text: str, tokens: list[Token], lexicon: Lexicon) -> None:
    if token := next((token for token in tokens if token.kind == _UNKNOWN), None):
        is_differentiated = _is_differentiated(unknown_piece(token.text, lexicon), tokens, lexicon)
        advice = advice_on(token.text, lexicon, is_differentiated)
        raise FormulaError(token.start, f"unknown name '{text[token.start : token.end][:40]}'; {advice}")


def tokenize(typed: str, lexicon: Lexicon) -> list[Token]:
    text = _without_math_mode("".join(map(_plain, typed)))
    _refuse_lost_backslash(text, lexicon)
    tokens: list[Token] = []
    at = 0
    try:
        while at < len(text):
            match = _TOKEN.match(text, at)
            if match is None:
                advice = _STRAY.get(text[at], "write it with numbers, names, brackets and + - * / ^")
                raise FormulaError(at, f"unexpected character {typed[at]!r}; {lexicon.in_own_names(advice)}")
            found = _tokens_of(match, lexicon)
            tokens += found
            at = found[-1].end if found else match.end()
    finally:  # An unknown name comes before a later fault, but what follows it shows what it is meant as.
        _refuse_unknown(text, tokens, lexicon)
    return _with_sized_brackets(text, [*tokens, Token(END, "", at, at)])
