"""A spec's fields as captions show them. Specs of older releases lack the newer fields."""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from service.reports.phrases import Formula, Maths, Phrase
from solver.spec.arrays.names import brief, is_digest
from solver.version import VERSION, is_older

Spec = dict[str, Any]

_SYMBOLS = {
    "alpha": "α", "rho": "ρ", "noise_eigenvalues": "q", "final_time": "T", "reaction": "f", "noise_factor": "g",
    "initial": "u₀", "diffusivity": "κ", "weak_observable": "h",
}  # fmt: skip
_LONGEST_FORMULA = 300  # Every export holds the whole spec besides.
_WORDS = {"lengths": "sides", "noise_amplitude": "amplitude", "exact": "exact solution"}
_FORMULAS = ("noise_eigenvalues", "reaction", "noise_factor", "initial", "initial_eigenvalues", "exact")
_PROPER_NAMES = {"ito": "Itô", "stratonovich": "Stratonovich", "dirichlet": "Dirichlet", "neumann": "Neumann"}
_PROBLEM_FIELDS = (
    "alpha", "rho", "noise_eigenvalues", "scalar_noise", "final_time", "reaction", "noise_factor", "calculus",
    "initial", "initial_eigenvalues", "lengths", "origin", "boundary", "diffusivity", "noise_amplitude",
)  # fmt: skip
_SPEC_FIELDS = (
    "weak_observable", "exact", "error_norm", "error_time", "tolerance", "scheme", "modes", "noise_modes",
    "reference_modes", "steps", "reference_steps", "samples", "max_work", "seed",
)  # fmt: skip
# Captions leave these out. They also stand in for fields that an older release did not store.
_USUAL = {
    "lengths": [1], "origin": 0, "boundary": "dirichlet", "diffusivity": 1, "noise_amplitude": 1, "noise_factor": "1",
    "scalar_noise": False, "calculus": "ito", "error_norm": "l2", "error_time": "final",
}  # fmt: skip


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


def problem_of(spec: Spec) -> dict[str, Any]:
    """With every field, and with an `origin` and a `boundary` for each axis."""
    given = {name: value for name, value in spec["problem"].items() if value is not None}
    problem: dict[str, Any] = dict.fromkeys(_PROBLEM_FIELDS) | _USUAL | {"parameters": {}} | given
    for name in ("origin", "boundary"):
        values = problem[name] if isinstance(problem[name], list) else [problem[name]]
        problem[name] = values * (len(problem["lengths"]) // len(values))
    return problem


def has_modal_noise(spec: Spec) -> bool:
    """Whether the noise is additive and lies in the box's own modes."""
    problem = problem_of(spec)
    return not problem["scalar_noise"] and str(problem["noise_factor"]).strip() in ("1", "1.0")


def reads_points(job: Mapping[str, Any]) -> bool:
    """Before 0.3.0, u(0.5) in an observable was a product, and such a job is shown as it was solved."""
    return not is_older((job.get("result") or {}).get("solver_version", VERSION), "0.3.0")


def _as_read(text: str, spec: Spec, is_observable: bool) -> Formula:
    return Formula(one_line(text), tuple(problem_of(spec)["parameters"].items()), is_observable)


def is_integrated(observable: str, job: Mapping[str, Any]) -> bool:
    from service.reports import typesetting

    return not reads_points(job) or typesetting.is_integrated(_as_read(observable, job["spec"], is_observable=True))


def formula(text: str, spec: Spec, is_observable: bool = False) -> Phrase:
    if is_digest(text):
        return Phrase(brief(text))
    if len(text) > _LONGEST_FORMULA:
        return Phrase(one_line(text[:_LONGEST_FORMULA]) + "…")
    # Release 0.1.0 read some LaTeX otherwise than it is read now, so its typeset form might not be what was solved.
    if "\\" in text and "parameters" not in spec["problem"]:
        return Phrase(one_line(text))
    return Phrase(_as_read(text, spec, is_observable))


def _shown_field(name: str, value: Any, job: Mapping[str, Any]) -> str:
    if name in _FORMULAS:
        return formula(str(value), job["spec"])
    if name == "weak_observable":
        return formula(str(value), job["spec"], reads_points(job))
    if name in ("boundary", "calculus", "scheme", "error_norm", "error_time"):
        names = value if isinstance(value, list) else [value]
        return shown([_PROPER_NAMES.get(each, each) for each in names])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "origin" and isinstance(value, list):
        return Phrase(Maths(f"({', '.join(map(shown, value))})"))
    return Phrase(Maths(shown(value)))


def _setting(section: str, name: str, value: Any, job: Mapping[str, Any]) -> Setting:
    symbol = Phrase(Maths(_SYMBOLS[name])) if name in _SYMBOLS else _WORDS.get(name, name.replace("_", " "))
    usual = name == "max_work" or (name in _USUAL and value == _USUAL[name])
    return Setting(f"{section}.{name}", symbol, _shown_field(name, value, job), value, usual)


def _parameters(spec: Spec) -> Iterator[Setting]:
    taken = {*_SYMBOLS, *_SYMBOLS.values(), *_WORDS.values(), *_PROBLEM_FIELDS, *_SPEC_FIELDS}
    for name, value in problem_of(spec)["parameters"].items():
        symbol = Phrase("parameter " if name in taken else "", formula(name, spec))
        yield Setting(f"problem.parameters.{name}", symbol, Phrase(Maths(shown(value))), value)


def settings_of(job: Mapping[str, Any]) -> dict[str, Setting]:
    """By key, in the order of a caption."""
    spec = job["spec"]
    problem = problem_of(spec)
    if len(set(problem["boundary"])) == 1:
        problem["boundary"] = problem["boundary"][0]
    if len(problem["origin"]) == 1 or not any(problem["origin"]):
        problem["origin"] = problem["origin"][0]
    fields = {name: spec.get(name, _USUAL.get(name)) for name in _SPEC_FIELDS}
    if fields["noise_modes"] == fields["modes"]:
        del fields["noise_modes"]
    settings = [_setting("problem", name, problem[name], job) for name in _PROBLEM_FIELDS if problem[name] is not None]
    settings += _parameters(spec)
    settings += [_setting("spec", name, value, job) for name, value in fields.items() if value is not None]
    return {setting.key: setting for setting in settings}
