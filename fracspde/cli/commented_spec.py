"""A spec as YAML, with a comment on each field, and with the fields that it could also have."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from fracspde_solver.input.kinds import KINDS
from fracspde_solver.input.problem import Problem

_COMMENT_COLUMN = 34
_PLAIN = re.compile(r"(?:[\w(]|-\S)(?:(?!: | #)[^\n])*(?<![:\s])|\w")
# Each field's meaning, and a value to start from.
FIELDS: dict[str, tuple[str, Any]] = {
    "kind": ("simulation, expectation, time-convergence or space-convergence", None),
    "name": ("The title of tables and plots", "My equation"),
    "problem": ("du = (−κ(−Δ)^α u + f) dt + g dB on a box, where B is the noise", None),
    "alpha": ("α, in (0, 1]. 1 is ordinary diffusion.", 1),
    "diffusivity": ("κ", 1),
    "reaction": ("f, a formula in u, u_x, x, y, z and t", "u - u^3"),
    "initial": ("u at t = 0: a formula in x, y and z, or an array's file", "sin(pi x)"),
    "final_time": ("T, the time at which the job ends", 1),
    "lengths": ("The sides of the box. Their number is the dimension.", [1, 1]),
    "origin": ("The box's lowest corner", 0),
    "boundary": ("dirichlet (u = 0), neumann (zero slope) or periodic", "neumann"),
    "boundary_values": ("Values or slopes at the boundary in place of 0", "1 + t"),
    "parameters": ("Names with numbers, for use in every formula", {"eps": 0.1}),
    "rho": ("The noise's smoothness in space. 0 is white noise, and more is smoother.", 0.5),
    "noise_eigenvalues": ("In place of rho: the noise's variance in the mode with eigenvalue lambda", "exp(-lambda)"),
    "scalar_noise": ("In place of rho: one Brownian motion for the whole box", True),
    "noise_amplitude": ("A factor on the noise. 0 turns it off.", 1),
    "noise_factor": ("g, a formula in u, x, y, z and t", "u"),
    "calculus": ("ito or stratonovich", "ito"),
    "initial_eigenvalues": ("The variance of a random addition to each mode at t = 0", "exp(-lambda)"),
    "hurst": ("Fractional noise with this Hurst index, in (0, 1)", 0.7),
    "correlation_time": ("In place of hurst: coloured noise, which forgets over this time", 0.1),
    "time_order": ("The order of a Caputo derivative in time, in (0, 1]", 0.8),
    "reaction_integration": ("With time_order: the order of a fractional integral of f", 0),
    "noise_integration": ("With time_order: the order of a fractional integral of the noise", 0.2),
    "components": ("Several unknowns, each with its own fields", {"u": {"reaction": "-v"}, "v": {"reaction": "u"}}),
    "scheme": ("`fracspde schemes` lists them", "exponential-euler"),
    "schemes": ("Compared on the same noise. `fracspde schemes` lists them.", ["exponential-euler"]),
    "modes": ("Basis functions on each axis. A study in space takes a list.", None),
    "noise_modes": ("Adds the noise's finer modes to every output, up to this count", 1023),
    "reference_modes": ("Each row is compared with a run on this many modes", 255),
    "steps": ("Time steps from 0 to T. A study in time takes a list.", None),
    "reference_steps": ("Each row is compared with a run of this many steps", 1024),
    "samples": ("Independent paths. Four times as many halve the error bars.", None),
    "tolerance": ("The absolute error allowed in each mean", None),
    "max_work": ("A cap on samples × grid points × steps", "2e10"),
    "times": ("Output times: a list, or a range such as 0:0.1:T", "linspace(0, T, 61)"),
    "observables": ("Names, each with a formula. One that varies over the box is integrated.", {"mass": "u"}),
    "points": ("Places at which u is reported", [[0.5]]),
    "keep_paths": ("How many paths to keep whole, to draw and to watch", 1),
    "keep_values": ("Keep each sample's observables, for histograms", True),
    "spectrum": ("Keep each mode's mean and variance, for the structure factor", True),
    "keep_noise": ("Keep the noise of the kept paths", True),
    "check": ("Estimate the error of the steps and modes, and warn if it matters", False),
    "exact": ("Compare with this formula in x, y, z and t, in place of a finer run", "exp(-t) sin(pi x)"),
    "weak_observable": ("Measure the error of this formula's mean, and not of the paths", "u^2"),
    "error_norm": ("l2 or max", "max"),
    "error_time": ("final or max", "max"),
    "seed": ("The same seed gives the same digits. Without one, it is drawn.", 1),
    "sweep": ("One job for each value", {"alpha": [0.6, 0.8, 1]}),
}


def _inline(value: Any, in_brackets: bool = False) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_inline(key, True)}: {_inline(each, True)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(_inline(each, True) for each in value)}]"
    is_plain = isinstance(value, str) and _PLAIN.fullmatch(value) and not (in_brackets and set(value) & set(",[]{}"))
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def _commented(line: str, field: str) -> str:
    return f"{line:<{_COMMENT_COLUMN - 2}}  # {FIELDS[field][0]}"


def _entries(table: Mapping[str, Any], indent: str) -> Iterator[str]:
    """Their keys are the user's names, or a component's fields, which the problem's comments explain."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield f"{indent}{_inline(key)}:"
            yield from _entries(value, indent + "  ")
        else:
            yield f"{indent}{_inline(key)}: {_inline(value)}"


def _fields(given: Mapping[str, Any], possible: list[str], indent: str = "") -> Iterator[str]:
    for field, value in given.items():
        if not isinstance(value, Mapping):
            yield _commented(f"{indent}{field}: {_inline(value)}", field)
            continue
        yield _commented(f"{indent}{field}:", field)
        yield from (
            _fields(value, [*Problem.model_fields], "  ") if field == "problem" else _entries(value, indent + "  ")
        )
    yield f"\n{indent}# Further fields. To use one, remove the # before it."
    for field in FIELDS:
        if field in possible and field not in given:
            yield _commented(f"{indent}# {field}: {_inline(FIELDS[field][1])}", field)
    yield ""


def commented_spec(spec: Mapping[str, Any]) -> str:
    return "\n".join(_fields(spec, [*KINDS[spec["kind"]].model_fields, "sweep"]))
