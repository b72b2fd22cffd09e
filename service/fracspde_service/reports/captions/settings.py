"""A spec's fields as captions show them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from fracspde_service.reports.captions.memory import MEMORY_SYMBOLS, is_correlated, memory_fields
from fracspde_service.reports.captions.phrases import Formula, Maths, Phrase, joined
from fracspde_service.reports.captions.problems import (
    DEFAULTS,
    PROBLEM_FIELDS,
    Problem,
    Spec,
    components_in,
    problem_of,
)
from fracspde_solver.input.arrays.names import brief, is_digest

OwnField = tuple[str, str]  # a component, and a field that it does not inherit

_SYMBOLS = {
    "alpha": "α", "rho": "ρ", "noise_eigenvalues": "q", "final_time": "T", "reaction": "f", "noise_factor": "g",
    "initial": "u₀", "diffusivity": "κ", "weak_observable": "h",
} | MEMORY_SYMBOLS  # fmt: skip
_SPELT_OUT = {"beta": "β", "theta": "θ"}
_LONGEST_FORMULA = 300  # Every export holds the whole spec besides.
_WORDS = {"lengths": "sides", "noise_amplitude": "amplitude", "exact": "exact solution"}
_FORMULAS = (
    "noise_eigenvalues", "reaction", "noise_factor", "initial", "initial_eigenvalues", "boundary_values", "exact",
)  # fmt: skip
_PROPER_NAMES = {
    "ito": "Itô", "stratonovich": "Stratonovich", "dirichlet": "Dirichlet", "neumann": "Neumann",
    "dirichlet-neumann": "Dirichlet–Neumann", "neumann-dirichlet": "Neumann–Dirichlet",
}  # fmt: skip
_SPEC_FIELDS = (
    "weak_observable", "exact", "error_norm", "error_time", "tolerance", "scheme", "modes", "noise_modes",
    "reference_modes", "steps", "reference_steps", "samples", "max_work", "seed",
)  # fmt: skip
# Captions leave these out. They also stand in for fields that an older release did not store.
_USUAL = DEFAULTS | {"error_norm": "l2", "error_time": "final"}


@dataclass(frozen=True)
class Setting:
    key: str  # its path in the spec
    symbol: str = field(compare=False)
    shown: str
    value: Any = field(compare=False)
    usual: bool = field(default=False, compare=False)

    @property
    def sentence(self) -> Phrase:
        return Phrase(self.symbol, Maths(" = "), self.shown)

    @property
    def name(self) -> str:
        """Its key as a sweep abbreviates it: alpha, or v.alpha."""
        return re.sub(r"^(problem(\.parameters|\.components)?|spec)\.", "", self.key)

    @property
    def number(self) -> float | None:
        """None unless it can stand on an axis."""
        value = self.value[0] if isinstance(self.value, list) and len(set(self.value)) == 1 else self.value
        return float(value) if type(value) in (int, float) else None


def one_line(text: str) -> str:
    """Without control characters, which a terminal would obey and XML forbids."""
    hidden = ("Cc", "Cf", "Cs", "Cn", "Zl", "Zp")
    return "".join(" " if unicodedata.category(character) in hidden else character for character in text)


def shown(value: Any) -> str:
    if isinstance(value, list):
        return " × ".join(map(shown, value))
    if isinstance(value, float):
        return f"{value:.12g}".replace("e-0", "e-").replace("e+", "e")
    return one_line(str(value))


def as_read(text: str, spec: Spec, is_observable: bool = False, is_reaction: bool = False) -> Formula:
    parameters = tuple(problem_of(spec)["parameters"].items())
    return Formula(one_line(text), parameters, is_observable, is_reaction, tuple(components_in(spec)))


def is_integrated(observable: str, job: Mapping[str, Any]) -> bool:
    from fracspde_service.reports.captions import typesetting

    return typesetting.is_integrated(as_read(observable, job["spec"], is_observable=True))


def formula(text: str, spec: Spec, is_observable: bool = False, is_reaction: bool = False) -> Phrase:
    if is_digest(text):
        return Phrase(brief(text))
    if len(text) > _LONGEST_FORMULA:
        return Phrase(one_line(text[:_LONGEST_FORMULA]) + "…")
    return Phrase(as_read(text, spec, is_observable, is_reaction))


def symbol_of(component: str, spec: Spec) -> Phrase:
    """A Latin letter needs no reading."""
    return Phrase(Maths(component)) if re.fullmatch("[A-Za-z]", component) else formula(component, spec)


def _listed(pieces: Iterable[str], brackets: str) -> Phrase:
    return Phrase(Maths(brackets[0]), joined(pieces, Maths(", ")), Maths(brackets[1]))


def _shown_field(name: str, value: Any, job: Mapping[str, Any]) -> str:
    if name == "boundary_values" and isinstance(value, list):
        return _listed((formula(str(end), job["spec"]) for end in value), "[]")
    if name in _FORMULAS:
        return formula(str(value), job["spec"], is_reaction=name == "reaction")
    if name == "weak_observable":
        return formula(str(value), job["spec"], is_observable=True)
    if name == "calculus" and is_correlated(problem_of(job["spec"])):
        return "ordinary"
    if name in ("boundary", "calculus", "scheme", "error_norm", "error_time"):
        names = value if isinstance(value, list) else [value]
        return shown([_PROPER_NAMES.get(each, each) for each in names])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "origin" and isinstance(value, list):
        return Phrase(Maths(f"({', '.join(map(shown, value))})"))
    return Phrase(Maths(shown(value)))


def _setting(section: str, name: str, value: Any, job: Mapping[str, Any]) -> Setting:
    # In a system, u₀ would seem to be the component u's alone.
    has_symbol = name in _SYMBOLS and not (name == "initial" and (job["spec"]["problem"].get("components") is not None))
    symbol = Phrase(Maths(_SYMBOLS[name])) if has_symbol else _WORDS.get(name, name.replace("_", " "))
    usual = name == "max_work" or (name in _USUAL and value == _USUAL[name])
    return Setting(f"{section}.{name}", symbol, _shown_field(name, value, job), value, usual)


def _parameters(spec: Spec, remembered: Collection[str]) -> Iterator[Setting]:
    taken = {*_SYMBOLS, *_SYMBOLS.values(), *_WORDS.values(), *PROBLEM_FIELDS, *_SPEC_FIELDS}
    # Parameters are often called a or b, and need no further word unless the caption has such a field too.
    taken -= {each for name, symbol in MEMORY_SYMBOLS.items() if name not in remembered for each in (name, symbol)}
    for name, value in problem_of(spec)["parameters"].items():
        symbol = Phrase("parameter " if _SPELT_OUT.get(name, name) in taken else "", formula(name, spec))
        yield Setting(f"problem.parameters.{name}", symbol, Phrase(Maths(shown(value))), value)


def own_fields(spec: Spec) -> set[OwnField]:
    components = spec["problem"].get("components") or {}
    return {
        (name, field) for name, own in components.items() for field, value in (own or {}).items() if value is not None
    }


def _is_inherited(name: str, value: Any, components: Mapping[str, Problem], apart: Collection[OwnField]) -> bool:
    """Whether the problem's field has a value, and some component has it from there."""
    heirs = (own for component, own in components.items() if (component, name) not in apart)
    return value is not None and any(own[name] == value for own in heirs)


def _problem_settings(job: Mapping[str, Any], apart: Collection[OwnField]) -> Iterator[Setting]:
    spec = job["spec"]
    problem, components = problem_of(spec), components_in(spec)
    inherited = [name for name in PROBLEM_FIELDS if _is_inherited(name, problem[name], components, apart)]
    if len(set(problem["boundary"])) == 1:
        problem["boundary"] = problem["boundary"][0]
    if len(problem["origin"]) == 1 or not any(problem["origin"]):
        problem["origin"] = problem["origin"][0]
    if problem.get("components") is not None:
        symbols = _listed((symbol_of(name, spec) for name in components), "()")
        yield Setting("problem.components", "components", symbols, list(components))
    for name in inherited:
        yield _setting("problem", name, problem[name], job)


def _component_settings(job: Mapping[str, Any], apart: Collection[OwnField]) -> Iterator[Setting]:
    """They have the names by which a sweep reaches them."""
    for component, own in components_in(job["spec"]).items():
        for name in PROBLEM_FIELDS:
            if (component, name) in apart and own[name] is not None:
                symbol = one_line(f"{component}.{name}")
                yield Setting(f"problem.components.{symbol}", symbol, _shown_field(name, own[name], job), own[name])


def _job_settings(job: Mapping[str, Any]) -> Iterator[Setting]:
    spec = job["spec"]
    fields = {name: spec.get(name, _USUAL.get(name)) for name in _SPEC_FIELDS}
    if fields["noise_modes"] == fields["modes"]:
        del fields["noise_modes"]
    for name, value in fields.items():
        if isinstance(value, Mapping):  # It has an entry for each component.
            for component, own in value.items():
                symbol = Phrase(f"{name} ", symbol_of(component, spec))
                yield Setting(f"spec.{name}.{component}", symbol, _shown_field(name, own, job), own)
        elif value is not None:
            yield _setting("spec", name, value, job)


def _calculus_matters(spec: Spec) -> bool:
    from fracspde_service.reports.captions.typesetting import reads_the_solution

    noisy = (own for own in components_in(spec).values() if own["noise_amplitude"])
    return any(reads_the_solution(as_read(str(own["noise_factor"]), spec)) for own in noisy)


def settings_of(
    job: Mapping[str, Any], apart: Collection[OwnField] = (), remembered: Collection[str] = ()
) -> dict[str, Setting]:
    """By key, in the order of a caption. Fields that are `apart` are given for their component even if inherited.

    `remembered` are the fields of memory that the jobs beside it use.
    """
    apart, remembered = {*apart, *own_fields(job["spec"])}, {*remembered, *memory_fields([job["spec"]])}
    settings = [*_problem_settings(job, apart), *_component_settings(job, apart)]
    settings += [*_parameters(job["spec"], remembered), *_job_settings(job)]
    # Correlated noise fills in another calculus, which would seem a difference between the jobs of a sweep.
    if remembered & {"hurst", "correlation_time"} and not _calculus_matters(job["spec"]):
        settings = [setting for setting in settings if setting.key != "problem.calculus"]
    return {setting.key: setting for setting in settings}
