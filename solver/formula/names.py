"""What a word means: a function, a variable, a parameter, a product of several, or nothing."""

import difflib
import re
import unicodedata
from collections.abc import Collection

from solver.formula.vocabulary import (
    ADVICE,
    ALIASES,
    CONSTANTS,
    FUNCTIONS,
    GREEK,
    KEYWORDS,
    MODULES,
    NOISE_ADVICE,
    SLOPES,
    SPECTRAL,
    VARIABLES,
)

_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₓ"
_LETTER = "A-Za-z" + "".join(GREEK) + "".join(GREEK).upper()
WORD = rf"[{_LETTER}](?:[{_LETTER}0-9{_SUBSCRIPTS}]|_(?!\{{))*(?:_\{{\s*[A-Za-z0-9]+\s*\}})?"

_SPELT = GREEK | {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
_LONGEST_NAME = 40
# A Greek letter stands alone, with its index: νu is ν·u.
_PIECE = re.compile(rf"π|[^\0-\x7f](?:_\{{.*|_[A-Za-z0-9]+|[0-9{_SUBSCRIPTS}]*)|[\0-\x7f{_SUBSCRIPTS}]+")
_DERIVATIVES = "the only derivatives are u_x, u_y and u_z, and in an observable laplace(u)"


def plain_character(character: str) -> str:
    """Full-width and italic forms become ASCII, one character for one."""
    if unicodedata.decomposition(character).startswith(("<super>", "<sub>")):
        return character
    folded = unicodedata.normalize("NFKC", character)
    return folded if len(folded) == 1 else character


def spelling(name: str) -> str:
    r"""A name in ASCII, with its capitals: ε₁ and \varepsilon_{1} are epsilon_1, and Δt is Deltat."""
    word = "".join(map(plain_character, name)).strip().removeprefix("\\")
    word = re.sub(f"[{_SUBSCRIPTS}]+", lambda index: "_" + unicodedata.normalize("NFKC", index[0]), word)
    word = re.sub(r"_\{\s*(\w+)\s*\}", r"_\1", word)
    word = re.sub("(?i)^var(?=epsilon|theta|kappa|rho|sigma|phi)", "", word)
    return "".join(_SPELT.get(letter, letter) for letter in word)


def parameter_key(name: str) -> str:
    """One form for all spellings of a name."""
    return spelling(name).lower()


def _factors(word: str) -> list[str] | None:
    """`pix` is pi·x and `xsin` is x·sin. Not so `ux` or `ut`, which may be derivatives, or `ex`."""
    parts: list[str] = []
    while word and word not in FUNCTIONS and word not in SLOPES and not (parts and word == "e"):
        head = next((name for name in ("pi", *VARIABLES) if word.startswith(name)), None)
        if head is None or head in parts or ("u" in parts and head != "pi"):
            return None
        parts.append(head)
        word = word[len(head) :]
    return [*parts, word] if word else parts


def _whole_word(typed: str, parameters: Collection[str]) -> str | None:
    key = parameter_key(typed)
    if key in parameters or key in CONSTANTS or key in SPECTRAL or key in SLOPES:
        return key
    unindexed = re.sub("_(?=[0-9]+$)", "", key)  # c_1 is how c1 is typeset.
    return ALIASES.get(key) or (unindexed if unindexed in parameters else None)


def read_word(typed: str, parameters: Collection[str] = ()) -> list[tuple[str, int]] | None:
    """The names that a word is the product of, each with the number of its characters."""
    if name := _whole_word(typed, parameters):
        return [(name, len(typed))]
    names = []
    for piece in _PIECE.findall(typed):
        if name := _whole_word(piece, parameters):
            names.append((name, len(piece)))
        elif (piece.isascii() or piece.endswith("ₓ")) and (parts := _factors(parameter_key(piece))):
            lengths = [len(part) for part in parts[:-1]]
            names += zip(parts, [*lengths, len(piece) - sum(lengths)], strict=True)
        else:
            return None
    return names


def _product_advice(word: str, parameters: Collection[str]) -> str | None:
    known = {*parameters, *VARIABLES, *SLOPES, "j", "pi"}
    for cut in range(1, min(len(word), _LONGEST_NAME)):
        left, right = word[:cut], word[cut:]
        if (left in parameters or right in parameters) and left in known and (right in known or right in FUNCTIONS):
            return f"for a product write {left}*{right}"
    return None


def advice_on(typed: str, parameters: Collection[str] = ()) -> str:
    """What to write for a word that has no reading."""
    unknown = [piece for piece in _PIECE.findall(typed) if read_word(piece, parameters) is None]
    word = parameter_key(unknown[0] if unknown else typed)
    if product := _product_advice(word, parameters):
        return product
    if word in ADVICE:
        return ADVICE[word]
    if re.fullmatch("d?[wb]_?t|d[wb]_?[a-z0-9]?", word):
        return NOISE_ADVICE
    if re.fullmatch("u[xyz]", word):
        return f"write u_{word[1]} for the derivative, or u*{word[1]} for a product"
    if re.fullmatch("u_?[xyz]{2,}", word):
        return f"{_DERIVATIVES}; the diffusion is built in (see alpha and diffusivity)"
    if re.fullmatch("u_[xyzt]+|d_?[xyz]?u|dud[xyzt]", word):
        return f"{_DERIVATIVES}; write only the right-hand side"
    if match := re.fullmatch(r"([uxyzt])([0-9]+)", word):
        return f"write {match[1]}^{match[2]} for a power, or {match[2]}*{match[1]} for a product"
    if word[-1] in VARIABLES and word[:-1] in FUNCTIONS:
        return f"write {word[:-1]}({word[-1]})"
    if len(word) > 1 and set(word) <= {*VARIABLES, "e"}:
        return f"for a product write {'*'.join(word[:_LONGEST_NAME])}; {_DERIVATIVES}"
    define = "write its value as a number, or give it in the problem's parameters"
    functions = () if word.rstrip("_0123456789") in GREEK.values() or len(word) < 3 else FUNCTIONS
    known = [*functions, *parameters]
    swapped = [name for name in known if sorted(name) == sorted(word)]
    nearest = swapped or difflib.get_close_matches(word[:_LONGEST_NAME], known, n=1, cutoff=0.8)
    return f"did you mean {nearest[0]}? If not, {define}" if nearest else define


def _meaning(name: str) -> str:
    if name in FUNCTIONS:
        return f"the function {name}"
    if name in CONSTANTS:
        return f"the constant {name}"
    return "the time t" if name == "t" else f"the variable {name}"


def reserved_reading(name: str) -> str | None:
    """Why `name` cannot be a parameter, as a sentence; None if it can."""
    typed = "".join(map(plain_character, name)).strip().removeprefix("\\")
    if len(typed) > _LONGEST_NAME or not re.fullmatch(WORD, typed):
        return (
            f"{name[:_LONGEST_NAME]!r} is not a name. A name is a Latin or Greek letter, "
            f"then letters, digits or _, and has at most {_LONGEST_NAME} characters."
        )
    key = parameter_key(typed)
    if names := read_word(typed) or read_word(key):
        reading = _meaning(names[0][0]) if len(names) == 1 else "the product " + "*".join(part for part, _ in names)
    elif key in KEYWORDS or key in MODULES:
        reading = "a word of their syntax"
    elif re.fullmatch("u_[xyzt]+", key):
        reading = "a derivative of u"
    elif re.match("e[0-9]", key):
        reading = "the exponent of a number, as in 2e3"
    else:
        return None
    case = "" if name == name.lower() else ", whatever its case"
    return f"Formulas already read '{name}' as {reading}{case}; choose another name."


def unavailable(name: str, variables: Collection[str]) -> str:
    """Why this formula cannot use the variable `name`, and where it belongs."""
    if not variables:
        return f"{name} is not available: this must be a constant"
    if name in SPECTRAL and "lambda" in variables:
        reason = "the index is j on an interval, and j1, j2, j3 along the axes that a box has"
    elif name in SPECTRAL:
        reason = "it belongs in noise_eigenvalues and initial_eigenvalues, and a parameter needs another name"
    elif name in SLOPES and "u_x" not in variables:
        reason = "only the reaction and the observables may use a derivative"
    elif name in SLOPES or (name in ("y", "z") and "x" in variables):
        reason = "the box has no such axis (see lengths)"
    else:
        reason = "this formula cannot use it"
    return f"{name} is not available: {reason}; write it in terms of {', '.join(variables)}"
