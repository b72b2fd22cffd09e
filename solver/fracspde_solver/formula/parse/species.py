"""Whether an unknown name is meant as one more unknown of the equation.

If such a name were made a parameter, the job would run, and solve another equation.
"""

import re

from fracspde_solver.formula.parse.names import LONGEST_NAME, Lexicon, spelling
from fracspde_solver.formula.vocabulary import GREEK

# Alone, numbered, or run together as in uv. u0 and v0 are levels.
_FIELDS = re.compile("[uvw](_?[1-9])?|[uvw]{2,3}", re.IGNORECASE)
_GREEK_FIELDS = ("phi", "psi", "theta", "rho", "eta", "omega")
_CONSTANTS = {*GREEK.values(), "eps", "d", "f", "g", "k", "l"} - {*_GREEK_FIELDS}


def is_usually_constant(key: str) -> bool:
    """As eps, k_1, D_x, Du and c0 are."""
    stem = re.sub("_.*|[0-9]+$", "", key.lower())
    return stem in _CONSTANTS or key.endswith("0") or key.lower() in ("du", "dv")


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


def listed(lexicon: Lexicon) -> str:
    *others, last = lexicon.components
    return f"the components are {', '.join(others)} and {last}" if others else f"the only component is {last}"


def advice(name: str, lexicon: Lexicon) -> str:
    if lexicon.is_system:
        return f"{listed(lexicon)}; write one of those, or add {name} to components"
    example = f'"components": {{"u": {{"reaction": …}}, "{name}": {{"reaction": …}}}}'
    return f"the only unknown is u, unless the problem names its unknowns, each with its equation, as in {example}"
