"""A spec's fields as captions show them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from fracspde_service.reports.captions.phrases import Formula, Maths, Phrase, joined
from fracspde_solver.input.arrays.names import brief, is_digest
from fracspde_solver.model.about import Section, fields_of
from fracspde_solver.model.kinds import KINDS, ComparedSpec, Spec
from fracspde_solver.model.problem import KINDS_OF_MEMORY, Problem

OwnField = tuple[str, str]  # a component, and a field that it does not inherit

# The fields that have these readers hold formulas.
OBSERVABLE_READERS = ("observable", "observables")
FORMULA_READERS = (
    "reaction", "state_formula", "mode_formula", "initial", "boundary_values", "exact", *OBSERVABLE_READERS,
)  # fmt: skip
MEMORY_FIELDS = {name: about for name, about in fields_of(Problem).items() if about.section is Section.MEMORY}

_ABOUT = {name: about for model in (Problem, *KINDS.values()) for name, about in fields_of(model).items()}
_PROBLEM_FIELDS = [name for name in fields_of(Problem) if name not in ("parameters", "components")]
# A table's LaTeX label is a hash of its caption, so this order and these words must stay.
_METHOD_FIELDS = (
    "weak_observable", "exact", "error_norm", "error_time", "tolerance", "scheme", "modes", "noise_modes",
    "reference_modes", "steps", "reference_steps", "samples", "max_work", "seed",
)  # fmt: skip
_WORDS = {"lengths": "sides", "noise_amplitude": "amplitude", "exact": "exact solution"}
_SPELT_OUT = {"beta": "β", "theta": "θ"}
_LONGEST_FORMULA = 300  # Every export holds the whole spec besides.
# Captions leave these values out. They also stand in for the fields that a kind of job lacks.
_DEFAULTS = {
    name: default
    for model in (Problem, ComparedSpec)
    for name, info in model.model_fields.items()
    if (default := info.default) is not None and not info.is_required() and not info.default_factory
} | {"diffusivity": 1.0}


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


def as_read(text: str, problem: Problem, is_observable: bool = False, is_reaction: bool = False) -> Formula:
    parameters = tuple(problem.parameters.items())
    return Formula(one_line(text), parameters, is_observable, is_reaction, tuple(problem.by_component))


def is_integrated(observable: str, problem: Problem) -> bool:
    from fracspde_service.reports.captions import typesetting

    return typesetting.is_integrated(as_read(observable, problem, is_observable=True))


def formula(text: str, problem: Problem, is_observable: bool = False, is_reaction: bool = False) -> Phrase:
    if is_digest(text):
        return Phrase(brief(text))
    if len(text) > _LONGEST_FORMULA:
        return Phrase(one_line(text[:_LONGEST_FORMULA]) + "…")
    return Phrase(as_read(text, problem, is_observable, is_reaction))


def symbol_of(component: str, problem: Problem) -> Phrase:
    """A Latin letter needs no parsing."""
    return Phrase(Maths(component)) if re.fullmatch("[A-Za-z]", component) else formula(component, problem)


def _listed(pieces: Iterable[str], brackets: str) -> Phrase:
    return Phrase(Maths(brackets[0]), joined(pieces, Maths(", ")), Maths(brackets[1]))


def _shown_field(name: str, value: Any, problem: Problem) -> str:
    about = _ABOUT[name]
    if about.reader in FORMULA_READERS:
        if isinstance(value, list):
            return _listed((formula(end, problem) for end in value), "[]")
        return formula(value, problem, about.reader in OBSERVABLE_READERS, about.reader == "reaction")
    if name == "calculus" and problem.is_correlated:
        return "ordinary"
    if about.choices or isinstance(value, str):
        # Only proper names are written as their labels.
        labels = {key: label for key, label in about.choices.items() if name in _PROBLEM_FIELDS and key != "periodic"}
        return shown([labels.get(each, each) for each in (value if isinstance(value, list) else [value])])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "origin" and isinstance(value, list):
        return Phrase(Maths(f"({', '.join(map(shown, value))})"))
    return Phrase(Maths(shown(value)))


def _setting(section: str, name: str, value: Any, problem: Problem) -> Setting:
    # In a system, u₀ would seem to be the component u's alone.
    has_symbol = _ABOUT[name].symbol and not (name == "initial" and problem.is_system)
    symbol = Phrase(Maths(_ABOUT[name].symbol)) if has_symbol else _WORDS.get(name, name.replace("_", " "))
    usual = name == "max_work" or _DEFAULTS.get(name) in (value, [value])
    return Setting(f"{section}.{name}", symbol, _shown_field(name, value, problem), value, usual)


def memory_fields(problems: Collection[Problem]) -> list[str]:
    """The fields of memory that some problem does not leave at their defaults."""
    return [name for name in MEMORY_FIELDS if any(getattr(each, name) != _DEFAULTS.get(name) for each in problems)]


def own_fields(problem: Problem) -> set[OwnField]:
    components = (problem.components or {}).items()
    return {(name, field) for name, own in components for field, value in own.items() if value is not None}


def _value(component: Problem, name: str) -> Any:
    return component.kappa if name == "diffusivity" else getattr(component, name)


def _problem_settings(problem: Problem, apart: Collection[OwnField]) -> Iterator[Setting]:
    """First come the problem's fields that some component inherits, and then each component's own."""
    components, origin, boundaries = problem.by_component, problem.origin, problem.boundaries
    shortened = {
        "boundary": boundaries[0] if len(set(boundaries)) == 1 else boundaries,
        "origin": origin[0] if len(origin) == 1 or not any(origin) else origin,
    }
    if problem.is_system:
        symbols = _listed((symbol_of(name, problem) for name in components), "()")
        yield Setting("problem.components", "components", symbols, list(components))
    for name in _PROBLEM_FIELDS:
        value = _DEFAULTS.get(name) if (given := getattr(problem, name)) is None else given
        heirs = (own for component, own in components.items() if (component, name) not in apart)
        if value is not None and any(_value(own, name) == value for own in heirs):
            yield _setting("problem", name, shortened.get(name, value), problem)
    for component, own in components.items():
        for name in _PROBLEM_FIELDS:
            if (component, name) in apart and (value := _value(own, name)) is not None:
                symbol = one_line(f"{component}.{name}")  # A sweep reaches the field by this name.
                yield Setting(f"problem.components.{symbol}", symbol, _shown_field(name, value, problem), value)


def _parameters(problem: Problem, memory: Collection[str]) -> Iterator[Setting]:
    # Parameters are often called a or b, and need no further word unless the caption has such a field too.
    fields = [name for name in (*_PROBLEM_FIELDS, *_METHOD_FIELDS) if name in memory or name not in MEMORY_FIELDS]
    taken = {*fields, *(_ABOUT[name].symbol for name in fields), *_WORDS.values()}
    for name, value in problem.parameters.items():
        symbol = Phrase("parameter " if _SPELT_OUT.get(name, name) in taken else "", formula(name, problem))
        yield Setting(f"problem.parameters.{name}", symbol, Phrase(Maths(shown(value))), value)


def _method_settings(spec: Spec) -> Iterator[Setting]:
    fields = {name: getattr(spec, name, _DEFAULTS.get(name)) for name in _METHOD_FIELDS}
    if fields["noise_modes"] == fields["modes"]:
        del fields["noise_modes"]
    for name, value in fields.items():
        if isinstance(value, Mapping):  # It has an entry for each component.
            for component, own in value.items():
                symbol = Phrase(f"{name} ", symbol_of(component, spec.problem))
                yield Setting(f"spec.{name}.{component}", symbol, _shown_field(name, own, spec.problem), own)
        elif value is not None:
            yield _setting("spec", name, value, spec.problem)


def _calculus_matters(problem: Problem) -> bool:
    from fracspde_service.reports.captions.typesetting import reads_the_solution

    noisy = (own for own in problem.by_component.values() if own.noise_amplitude)
    return any(reads_the_solution(as_read(own.noise_factor, problem)) for own in noisy)


def settings_of(spec: Spec, apart: Collection[OwnField], memory: Collection[str]) -> dict[str, Setting]:
    """Returns a spec's settings by key, in the order of a caption.

    `apart` and `memory` are the `own_fields` and the `memory_fields` of all the jobs that are shown together.
    """
    problem = spec.problem
    settings = [*_problem_settings(problem, apart), *_parameters(problem, memory), *_method_settings(spec)]
    # Correlated noise fills in another calculus, which would seem a difference between the jobs of a sweep.
    if any(name in KINDS_OF_MEMORY and name != "time_order" for name in memory) and not _calculus_matters(problem):
        settings = [setting for setting in settings if setting.key != "problem.calculus"]
    return {setting.key: setting for setting in settings}
