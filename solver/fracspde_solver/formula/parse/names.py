"""What a word means: a function, a variable, a component, a parameter, a product of several, or nothing."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fracspde_solver.formula.parse.measures import MEASURES
from fracspde_solver.formula.vocabulary import (
    ALIASES,
    CONSTANTS,
    DELTA,
    DERIVATIVES,
    FUNCTIONS,
    GREEK,
    KEYWORDS,
    MODULES,
    MOTION,
    OPERATORS,
    SPECTRAL,
    VARIABLES,
    VECTOR_WORDS,
    WITHOUT_BRACKETS,
)

CALLABLES = {*FUNCTIONS, *MEASURES, *OPERATORS, *VECTOR_WORDS}

_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₓ"
_LETTER = "A-Za-z" + "".join(GREEK) + "".join(GREEK).upper()
WORD = rf"[{_LETTER}](?:[{_LETTER}0-9{_SUBSCRIPTS}]|_(?!\{{))*(?:_\{{\s*[A-Za-z0-9]+\s*\}})?"

_SPELT = GREEK | {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
LONGEST_NAME = 40
# A Greek letter stands alone, with its index: νu is ν·u.
PIECE = re.compile(rf"π|[^\0-\x7f](?:_\{{.*|_[A-Za-z0-9]+|[0-9{_SUBSCRIPTS}]*)|[\0-\x7f{_SUBSCRIPTS}]+")


def plain_character(character: str) -> str:
    """Full-width and italic forms become ASCII, one character for one."""
    if character.isascii() or unicodedata.decomposition(character).startswith(("<super>", "<sub>")):
        return character
    folded = unicodedata.normalize("NFKC", character)
    return folded if len(folded) == 1 else character


def spelling(name: str) -> str:
    r"""One form for all the ways to type a name: ε₁ and \varepsilon_{1} are epsilon_1, and Δt is Deltat."""
    if name.isascii() and name.isalnum() and not name.startswith("var"):
        return name
    word = "".join(map(plain_character, name)).strip().removeprefix("\\")
    word = re.sub(f"[{_SUBSCRIPTS}]+", lambda index: "_" + unicodedata.normalize("NFKC", index[0]), word)
    word = re.sub(r"_\{\s*(\w+)\s*\}", r"_\1", word)
    word = re.sub("^var(?=epsilon|theta|kappa|rho|sigma|phi)", "", word)
    return "".join(_SPELT.get(letter, letter) for letter in word)


def function_named(word: str) -> str:
    """The function or operator that a word names in any case, or else ""."""
    name = ALIASES.get(word.lower(), word.lower())
    return name if name in CALLABLES else ""


def function_spelling(function: str, users_names: Collection[str]) -> str:
    """A way to write the function that is none of the user's names."""
    spellings = function, function.capitalize(), function.upper()
    return next((each for each in spellings if each not in users_names), function.capitalize().swapcase())


def _unindexed(key: str) -> str:
    """c_1 is how c1 is typeset."""
    return re.sub("_(?=[0-9]+$)", "", key) if "_" in key else key


class Field(NamedTuple):
    """A component, or a derivative of one."""

    component: int
    axes: str  # the xx of v_xx


@dataclass(frozen=True)
class Lexicon:
    """The names that one formula has beyond those that all have."""

    parameters: Collection[str] = ()  # by their `spelling`
    components: Sequence[str] = ("u",)  # as the user wrote them
    variables: Collection[str] = ()  # those that it may use; u stands for every component

    @cached_property
    def keys(self) -> list[str]:
        return [spelling(name) for name in self.components]

    @property
    def users_names(self) -> list[str]:
        return [*self.parameters, *self.keys]

    @property
    def is_system(self) -> bool:
        return self.keys != ["u"]

    def field(self, key: str) -> Field | None:
        if key in self.parameters:
            return None
        derivative = None if key in self.keys or "_" not in key else re.fullmatch("(.+)_([xyz]+)", key)
        name, axes = derivative.groups() if derivative else (key, "")
        name = name if name in self.keys or name in self.parameters else _unindexed(name)
        return Field(self.keys.index(name), axes) if name in self.keys else None

    def shown(self, key: str) -> str:
        """A name for a message: a component's is as the user wrote it."""
        field = self.field(key)
        return key if field is None else "_".join(filter(None, (self.components[field.component], field.axes)))

    def in_own_names(self, advice: str) -> str:
        """Advice whose examples speak of u, for a system that may have no u."""
        first = "u" if "u" in self.keys else self.components[0]
        return re.sub(r"\bu(?=\b|_[xyz{])", lambda _: first, advice)


def _factors(word: str) -> list[str] | None:
    """`pix` is pi·x and `xsin` is x·sin. Not so `ux` or `ut`, which may be derivatives, or `ex`."""
    parts: list[str] = []
    while word and word.lower() not in FUNCTIONS and word not in DERIVATIVES and not (parts and word == "e"):
        head = "pi" if word[:2].lower() == "pi" else word[0]
        if head not in ("pi", *VARIABLES) or head in parts or ("u" in parts and head != "pi"):
            return None
        parts.append(head)
        word = word[len(head) :]
    return [*parts, word] if word else parts


def _whole_word(typed: str, lexicon: Lexicon) -> str | None:
    key = spelling(typed)
    known = (lexicon.parameters, CONSTANTS, SPECTRAL, DERIVATIVES, [DELTA], {MOTION} & {*lexicon.variables})
    if any(key in names for names in known) or lexicon.field(key):
        return key
    if _unindexed(key) in lexicon.parameters:
        return _unindexed(key)
    if key.lower() == "pi" and typed != "Π":
        return "pi"
    # The function is Γ. A small γ is a parameter that has been forgotten.
    return key if function_named(key) and typed != "γ" else ALIASES.get(key)


def read_word(typed: str, lexicon: Lexicon = Lexicon()) -> list[tuple[str, int]] | None:
    """The names that a word is the product of, each with the number of its characters."""
    if name := _whole_word(typed, lexicon):
        return [(name, len(typed))]
    names = []
    for piece in PIECE.findall(typed):
        if name := _whole_word(piece, lexicon):
            names.append((name, len(piece)))
        elif (piece.isascii() or piece.endswith("ₓ")) and (parts := _factors(spelling(piece))):
            if names and names[-1][0] in lexicon.keys and parts[0] in VARIABLES[1:]:  # φx, as ux
                return None
            lengths = [len(part) for part in parts[:-1]]
            names += zip(parts, [*lengths, len(piece) - sum(lengths)], strict=True)
        else:
            return None
    return names


def _meaning(name: str) -> str:
    if function_named(name):
        return f"the function {function_named(name)}"
    if name in CONSTANTS:
        return f"the constant {name}"
    return "the time t" if name == "t" else f"the variable {name}"


def why_reserved(name: str) -> str | None:
    """Why `name` cannot be a parameter, as a sentence; None if it can."""
    typed = "".join(map(plain_character, name)).strip().removeprefix("\\")
    if len(typed) > LONGEST_NAME or not re.fullmatch(WORD, typed):
        return (
            f"{name[:LONGEST_NAME]!r} is not a name. A name is a Latin or Greek letter, "
            f"then letters, digits or _, and has at most {LONGEST_NAME} characters."
        )
    key = spelling(typed)
    # With these, only the formula that could mean either is refused.
    if key == DELTA or (function_named(key) and key.lower() not in (*WITHOUT_BRACKETS, *KEYWORDS)):
        return None
    if re.fullmatch(f"u_[xyzt]+|{DELTA}u", key) and key not in DERIVATIVES:
        reading = "a derivative of u"
    elif key.lower() in KEYWORDS or key.lower() in MODULES:
        reading = "a word of their syntax"
    elif names := read_word(key):
        reading = _meaning(names[0][0]) if len(names) == 1 else "the product " + "*".join(part for part, _ in names)
    elif re.match("[eE][0-9]", key):
        reading = "the exponent of a number, as in 2e3"
    else:
        return None
    return f"Formulas already read '{name}' as {reading}; choose another name."


def _is_derivative(name: str, of: str, axes: str) -> bool:
    """As v_x or Δv is of v."""
    derivative = re.fullmatch(f"(.+)_[{axes}]+|{DELTA}(.+)", spelling(name))
    return derivative is not None and is_same_name(derivative[1] or derivative[2], of)


def is_same_name(one: str, other: str) -> bool:
    return _unindexed(spelling(one)) == _unindexed(spelling(other))


def component_name_fault(name: str, earlier_names: Collection[str], parameter_names: Collection[str]) -> str | None:
    """Why `name` cannot be a component beside those names, as a sentence; None if it can."""
    key = spelling(name)
    is_u = key == "u" and len(name) <= LONGEST_NAME
    if not is_u and (reading := why_reserved(name)):
        return reading
    if key in (*MEASURES, *OPERATORS, *VECTOR_WORDS):
        return f"Formulas already read '{name}' as the function {key}; choose another name."
    if key == DELTA:
        return f"Formulas already read '{name}' as the Laplacian; choose another name."
    for kind, others, axes in (("component", earlier_names, "xyzt"), ("parameter", parameter_names, "xyz")):
        for other in others:
            if is_same_name(name, other):
                why = "" if name == other else ", since they are two spellings of one name"
                return f"Formulas cannot tell the component '{name}' from the {kind} '{other}'{why}; rename one."
            if _is_derivative(other, name, axes):
                return f"The {kind} '{other}' reads as a derivative of the component '{name}'; rename one."
    for other in earlier_names:
        if _is_derivative(name, other, "xyzt"):
            return f"The component '{name}' reads as a derivative of the component '{other}'; rename one."
    return None
