"""What to tell someone whose spec has a field that does not exist."""

import difflib
import re

from pydantic import BaseModel

from fracspde_solver.input.kinds import KINDS
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.readers import ComponentFields
from fracspde_solver.model.about import fields_of
from fracspde_solver.model.kinds import MODELS

_OTHER_NAMES = {name: about.other_names for model in MODELS for name, about in fields_of(model).items()}
_CONVERSIONS = {
    **dict.fromkeys(
        ("dt", "tau", "τ", "delta_t", "δt", "time_step", "timestep", "step_size", "stepsize"),
        " It is their number: final_time over the time step.",
    ),
    **dict.fromkeys(("dx", "h"), " It is their number: about a side's length over the spacing."),
    **dict.fromkeys(("beta", "β", "gamma", "γ", "theta", "θ", "a", "b"), " A formula's constant goes in 'parameters'."),
}
_NEAR = 0.75


def _meant(word: str, known: list[str]) -> str | None:
    """The first of `known` that `word` is another name for, or else the one that it nearly spells."""
    for field in known:
        if word == field or word in _OTHER_NAMES.get(field, "").split():
            return field
    return next(iter(difflib.get_close_matches(word, known, n=1, cutoff=_NEAR)), None)


def unknown_field(name: str, model: type[BaseModel], kind: type[BaseModel]) -> str:
    """`name` was found in `model`, which is the job's `kind`, its problem, or a component."""
    here = list(model.model_fields)
    if model is ComponentFields:
        elsewhere, place = list(Problem.model_fields), "in 'problem' itself, since all components share it"
    elif model is Problem:
        elsewhere, place = list(kind.model_fields), "beside 'problem', not inside it"
    else:
        elsewhere, place = list(Problem.model_fields), "inside 'problem'"
    if model is Problem and name == "spectrum":
        return "Unknown field here. The noise's is 'noise_eigenvalues'; to keep u's, set 'spectrum' beside 'problem'."
    if name in elsewhere:
        return f"Unknown field here; '{name}' belongs {place}."
    if name == "sweep":
        return "A sweep stands beside 'problem', and makes several jobs: use fracspde.solve, or POST /sweeps."
    if name == "spec":
        return "Unknown field. A saved job is read as the spec that it holds; make your changes inside 'spec'."
    known = f"Known here: {', '.join(here)}."
    owners = [title for title, other in KINDS.items() if name in other.model_fields]
    word = re.sub(r"[\s-]+", "_", name[:100].strip().lower())
    if owners and model is not ComponentFields and word not in ("scheme", "schemes"):
        listed = " and ".join(filter(None, [", ".join(owners[:-1]), owners[-1]]))
        return f"Unknown field for this kind; '{name}' belongs to {listed}. {known}"
    if name == "H":  # In lower case it is the grid's spacing.
        word = "hurst"
    if (field := _meant(word, here + elsewhere)) is None:
        return f"Unknown field. {known}"
    where = "" if field in here else f", which belongs {place}"
    return f"Unknown field; did you mean '{field}'{where}?{_CONVERSIONS.get(word, '')} {known}"
