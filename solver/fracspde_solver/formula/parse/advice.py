"""What to write in place of a name that has no reading, or none in this formula.

A name may be meant as one more unknown. If that were made a parameter, the job would run, and solve another equation.
"""

import difflib
import re

from fracspde_solver.formula.parse.names import CALLABLES, LONGEST_NAME, PIECE, Lexicon, read_word, spelling
from fracspde_solver.formula.vocabulary import (
    ADVICE,
    COMPLEX_ADVICE,
    CONSTANTS,
    DERIVATIVES,
    FUNCTIONS,
    GREEK,
    NOISE_ADVICE,
    OPERATORS,
    SPECTRAL,
    VARIABLES,
)

# Alone, numbered, or run together as in uv. u0 and v0 are levels.
_FIELDS = re.compile("[uvw](_?[1-9])?|[uvw]{2,3}", re.IGNORECASE)
_GREEK_FIELDS = ("phi", "psi", "theta", "rho", "eta", "omega")
_USUAL_CONSTANTS = {*GREEK.values(), "eps", "d", "f", "g", "k", "l"} - {*_GREEK_FIELDS}
_DEFINE = "write its value as a number, or give it in the problem's parameters"


def is_usually_constant(key: str) -> bool:
    """As eps, k_1, D_x, Du and c0 are."""
    stem = re.sub("_.*|[0-9]+$", "", key.lower())
    return stem in _USUAL_CONSTANTS or key.endswith("0") or key.lower() in ("du", "dv")


def plain_name(piece: str, lexicon: Lexicon, is_differentiated: bool, is_a_slip: bool) -> str | None:
    """The name of the unknown that this plainly is, or is a derivative of. None if it may be something else."""
    name = re.sub(r"(?i)_[xyz]+$|_\{[xyz]+\}$|ₓ+$", "", piece)[:LONGEST_NAME]
    key = spelling(name)
    if key in lexicon.parameters:
        return None
    if _FIELDS.fullmatch(key):
        letters = name if key.isalpha() else [name]
        return next((letter for letter in letters if spelling(letter) not in lexicon.users_names), None)
    if is_a_slip or is_usually_constant(key):
        return None
    return name if is_differentiated or name != piece else None


def listed_components(lexicon: Lexicon) -> str:
    *others, last = lexicon.components
    return f"the components are {', '.join(others)} and {last}" if others else f"the only component is {last}"


def on_a_further_unknown(name: str, lexicon: Lexicon) -> str:
    if lexicon.is_system:
        return f"{listed_components(lexicon)}; write one of those, or add {name} to components"
    example = f'"components": {{"u": {{"reaction": …}}, "{name}": {{"reaction": …}}}}'
    return f"the only unknown is u, unless the problem names its unknowns, each with its equation, as in {example}"


def unknown_piece(typed: str, lexicon: Lexicon) -> str:
    """The part of a word that is at fault, as the v of νv."""
    return next((piece for piece in PIECE.findall(typed) if read_word(piece, lexicon) is None), typed)


def _factors(word: str, lexicon: Lexicon, most: int = 4) -> list[str] | None:
    """Known names that spell the word. The last may be a function."""
    is_known = word in (*lexicon.parameters, *VARIABLES[1:], "j", "pi") or lexicon.field(word)
    if is_known or word in FUNCTIONS or word in OPERATORS:
        return [word]
    for cut in range(1, min(len(word), LONGEST_NAME) if most > 1 else 0):
        left = word[:cut]
        is_factor = left not in FUNCTIONS and left not in OPERATORS and _factors(left, lexicon, 1)
        if is_factor and (rest := _factors(word[cut:], lexicon, most - 1)):
            return [left, *rest]
    return None


def _on_a_product(word: str, lexicon: Lexicon) -> str | None:
    factors = _factors(word[: 4 * LONGEST_NAME], lexicon) or []
    is_users = [name in lexicon.parameters or (lexicon.is_system and lexicon.field(name)) for name in factors]
    if len(factors) < 2 or not any(is_users):
        return None
    return f"for a product write {'*'.join(map(lexicon.shown, factors))}"


def _on_a_component(word: str, key: str, shown: str) -> str | None:
    name = re.escape(key)
    if match := re.fullmatch(f"{name}([xyz])", word):
        return f"write {shown}_{match[1]} for the derivative, or {shown}*{match[1]} for a product"
    if match := re.fullmatch(f"{name}([xyz]{{2,8}}|(?:_[xyz]{{1,4}}){{2,4}})", word):
        return f"write {shown}_{match[1].replace('_', '')} for the derivative"
    if re.fullmatch(f"{name}_[xyzt]+|d_?[xyz]?{name}|d{name}d[xyzt]", word):
        return f"the only derivatives are in space, as {shown}_x and {shown}_xx; write only the right-hand side"
    return None


def _on_a_power(word: str, lexicon: Lexicon) -> str | None:
    match = re.fullmatch("(.+?)([0-9]{1,9})", word)
    if not match or match[1] not in (*lexicon.keys, *VARIABLES[1:]):
        return None
    base = lexicon.shown(match[1])
    return f"write {base}^{match[2]} for a power, or {match[2]}*{base} for a product"


def _on_a_slip(word: str, lexicon: Lexicon) -> str | None:
    """For a word that is likely to be something known, written in another way."""
    product = _on_a_product(word, lexicon)
    if product and word[0] in lexicon.parameters:  # Beside a parameter d, du is no differential.
        return product
    if word.lower() in ADVICE and not product:
        return lexicon.in_own_names(ADVICE[word.lower()])
    if re.fullmatch("d?[wb]_?t|d[wb]_?[a-z0-9]?", word.lower()) and not product:
        return NOISE_ADVICE
    for key, shown in zip(lexicon.keys, lexicon.components, strict=True):
        if advice := _on_a_component(word, key, shown):
            return advice
        if word.endswith(key) and word.removesuffix(key) in (*FUNCTIONS, *OPERATORS):
            return f"write {word.removesuffix(key)}({shown})"
    if word[-1] in VARIABLES and word[:-1] in FUNCTIONS:
        return f"write {word[:-1]}({word[-1]})"
    if len(word) > 1 and set(word) <= {*VARIABLES, "e"} and not product:
        return f"for a product write {'*'.join(word[:LONGEST_NAME])}; a derivative is written u_x"
    return product or _on_a_power(word, lexicon)


def _in_another_case(word: str, lexicon: Lexicon) -> str | None:
    """Advice for a word that would be a known name, were it not for its case."""
    derivatives = [name + word[len(name) :].lower() for name in lexicon.keys]
    known = [*lexicon.users_names, *filter(lexicon.field, derivatives), *lexicon.variables, *CONSTANTS]
    alike = [
        name
        for name in known
        if name.lower() == word.lower() and (name not in ("u", *DERIVATIVES) or lexicon.field(name))
    ]
    if word == "T" and alike in ([], ["t"]):
        return "T is ambiguous: write t for the time, or the final time as a number or a parameter"
    return f"did you mean {lexicon.shown(alike[0])}? Case counts. If not, {_DEFINE}" if alike else None


def _nearest(word: str, lexicon: Lexicon) -> str | None:
    is_a_letter = word.lower().rstrip("_0123456789") in GREEK.values() or len(word) < 3
    names = (*(() if is_a_letter else sorted(CALLABLES)), *lexicon.users_names)
    known = {name.lower(): name for name in names if name != word}
    swapped = [name for name in known if sorted(name) == sorted(word.lower())]
    nearest = swapped or difflib.get_close_matches(word[:LONGEST_NAME].lower(), known, n=1, cutoff=0.8)
    return lexicon.shown(known[nearest[0]]) if nearest else None


def advice_on(typed: str, lexicon: Lexicon, is_differentiated: bool = False) -> str:
    """What to write for a word that has no reading. `is_differentiated`: the formula takes a derivative of it."""
    piece = unknown_piece(typed, lexicon)
    word, may_be_a_field = spelling(piece), "u" in lexicon.variables
    if on_case := _in_another_case(word, lexicon):
        return on_case
    slip = _on_a_slip(word, lexicon)
    if may_be_a_field and (name := plain_name(piece, lexicon, is_differentiated, is_a_slip=bool(slip))):
        on_noise = "if W is the noise, give it by rho or noise_factor" if piece == "W" else None
        return "; ".join(filter(None, (_on_a_power(word, lexicon), on_a_further_unknown(name, lexicon), on_noise)))
    nearest = _nearest(word, lexicon)
    advice = slip or (f"did you mean {nearest}? If not, {_DEFINE}" if nearest else _DEFINE)
    if may_be_a_field and piece in ("I", "i"):
        advice += f"; {COMPLEX_ADVICE}"
    if may_be_a_field and lexicon.is_system:
        return f"{advice}; {listed_components(lexicon)}"
    if may_be_a_field and not (slip or nearest or is_usually_constant(word)):
        return f"{advice}; but if it is a second unknown, give each its own equation in components"
    return f"{advice}; the function is Gamma(…)" if word == "gamma" else advice


def unavailable(name: str, lexicon: Lexicon) -> str:
    """Why this formula cannot use the variable `name`, and where it belongs."""
    variables, field, shown = lexicon.variables, lexicon.field(name), lexicon.shown(name)
    is_derivative = bool(field and field.axes) or name in OPERATORS
    if not variables:
        return f"{shown} is not available: this must be a constant"
    if name in SPECTRAL and "lambda" in variables:
        reason = "the index is j on an interval, and j1, j2, j3 along the axes that a box has"
    elif name in SPECTRAL:
        reason = "it belongs in noise_eigenvalues and initial_eigenvalues, and a parameter needs another name"
        reason += f" ({COMPLEX_ADVICE})" if name == "j" and "u" in variables else ""
    elif is_derivative and "u_x" not in variables:
        reason = "only the reaction and the observables may use a derivative"
    elif is_derivative or (name in ("y", "z") and "x" in variables):
        reason = "the box has no such axis (see lengths)"
    elif field and lexicon.is_system:
        reason = "it is a component, and this formula cannot use one"
    else:
        reason = "this formula cannot use it"
    usable = [each for variable in variables for each in _in_every_component(variable, lexicon)]
    return f"{shown} is not available: {reason}; write it in terms of {', '.join(usable)}"


def _in_every_component(variable: str, lexicon: Lexicon) -> list[str]:
    return [name + variable[1:] for name in lexicon.components] if variable in ("u", *DERIVATIVES) else [variable]
