"""What the name of a function's argument, or of a SymPy symbol, means in one place of a spec."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from fracspde.specs.settings import Setting
from fracspde.specs.terms import NoFormulaError, Term, variable
from solver.formula import species
from solver.formula.names import Lexicon, parameter_key, spelling
from solver.formula.vocabulary import ALIASES, NOISE_ADVICE, OPERATORS, SLOPES, SPECTRAL, VARIABLES

RANDOMNESS = f"{NOISE_ADVICE}."
_EVERY_VARIABLE = (*VARIABLES, *SLOPES, *SPECTRAL)
# lambda is a word of Python's own.
_LAMBDAS = ("lam", "lambda_", "lamda")


def _listed_as(name: str, listed_names: Collection[str], kind: str) -> str | None:
    """The spelling of the parameter or component of that name."""
    alike = [listed for listed in listed_names if parameter_key(listed) == parameter_key(name)]
    if alike and spelling(name) not in map(spelling, alike):
        raise NoFormulaError(
            f"{name} and the {kind} {alike[0]} differ only in case, which formulas ignore. "
            "Spell them alike, or give one another name."
        )
    return spelling(name) if alike else None


@dataclass(frozen=True)
class Scope:
    place: str  # the field's name
    dimension: int
    parameters: Collection[str]
    has_scalar_noise: bool
    named_components: Sequence[str] = ()  # none for a lone u
    owner: str | None = None  # the component whose field this is
    is_end: bool = False  # of an interval, in a list of boundary values

    @property
    def is_observable(self) -> bool:
        return self.place in ("observables", "weak_observable")

    @property
    def components(self) -> list[str]:
        return [spelling(name) for name in self.named_components] or ["u"]

    @property
    def has_derivatives(self) -> bool:
        return self.is_observable or self.place == "reaction"

    @property
    def has_components(self) -> bool:
        return self.has_derivatives or self.place == "noise_factor"

    @property
    def variables(self) -> tuple[str, ...]:
        axes = tuple("xyz"[: self.dimension])
        if self.place.endswith("eigenvalues"):
            return ("lambda", *(["j"] if self.dimension == 1 else []), *("j1", "j2", "j3")[: self.dimension])
        if self.place == "initial":
            return axes
        if self.place == "exact":
            return (*axes, "t", *(["B"] if self.has_scalar_noise else []))
        if self.place == "boundary_values":
            return ("t",) if self.is_end else (*axes, "t")
        slopes = [f"{name}_{axis}" for name in self.components for axis in axes if self.has_derivatives]
        return (*self.components, *axes, "t", *slopes)

    def sole_variable(self) -> Term:
        """What a library's function, such as np.sin, is applied to."""
        if "lambda" in self.variables:
            raise NoFormulaError("Say whether it is a function of lambda or of j, as in lambda lam: np.exp(-lam).")
        if self.place == "boundary_values" and not self.is_end:
            raise NoFormulaError("Say whether it is a function of x or of t, as in lambda t: np.sin(t).")
        if self.has_components and self.owner:
            return variable(spelling(self.owner))
        if self.has_components and len(self.components) > 1:
            first = self.components[0]
            raise NoFormulaError(f"Say which component it is a function of, as in lambda {first}: np.sin({first}).")
        return variable(self.variables[0])

    def parameter(self, name: str) -> Term | None:
        listed = _listed_as(name, self.parameters, "parameter")
        return Term(listed) if listed else None

    def field(self, name: str) -> Term | None:
        """A component or a derivative of one, such as v_xx, whether or not this place may use it."""
        for component in (name, re.sub("_[xyz]+$", "", name)):
            if spelling(component) in self.components:
                return variable(spelling(component) + name.removeprefix(component))
            _listed_as(component, self.named_components, "component")
        return None

    def _higher_derivative(self, name: str) -> Term | None:
        """As u_xx, if this place and this box have it."""
        field = self.field(name) if self.has_components else None
        is_in_the_box = re.search(f"_[{'xyz'[: self.dimension]}]{{2,}}$", name)
        return field if self.place == "reaction" and is_in_the_box else None

    def is_operator(self, name: str) -> bool:
        return name in OPERATORS and self.has_derivatives and not self.parameter(name)

    def find(self, name: str) -> Term | None:
        """A variable of this place, or a parameter."""
        is_lambda = name in _LAMBDAS and "lambda" in self.variables
        meant = "lambda" if is_lambda else ALIASES.get(spelling(name), spelling(name))
        if meant not in self.variables:
            return self.parameter(name) or self._higher_derivative(name)
        if is_lambda and self.parameter(name):
            raise NoFormulaError(f"{name} is both a parameter and the eigenvalue lambda. Rename the parameter.")
        return variable(meant)

    def require(self, name: str) -> Term:
        # What is out of place may go unused. If it does not, the parser says where it belongs.
        if term := self.find(name) or self.field(name):
            return term
        if name in _EVERY_VARIABLE:
            return variable(name)
        raise NoFormulaError(self._on_an_unknown_name(name))

    def _on_an_unknown_name(self, name: str) -> str:
        names = ", ".join("lam" if each == "lambda" else each for each in self.variables)
        lexicon = Lexicon([parameter_key(each) for each in self.parameters], self.components)
        meant = species.plain_name(name, lexicon, is_differentiated=False, is_a_slip=False)
        if meant and self.has_components:
            return f"{name} is not known: {species.advice(meant, lexicon)}. The variables here are {names}."
        may_be_a_field = self.has_components and not species.is_usually_constant(parameter_key(name))
        return (
            f"{name} is neither a variable nor a parameter. The variables here are {names}. "
            "Use one of those names, or give this one a value in the problem's parameters."
        ) + (" A further unknown needs its own equation in components." if may_be_a_field else "")

    def text(self, term: Term) -> str:
        """Beside a parameter gamma, the parser reads gamma(u) as a product."""
        for kind, names in (("parameter", self.parameters), ("component", self.named_components)):
            for name in names:
                if parameter_key(name) in term.functions:
                    raise NoFormulaError(
                        f"It needs the function {parameter_key(name)}, which the {kind} {name} hides. "
                        f"Rename the {kind}."
                    )
        return term.text


def _parameters(settings: Sequence[Setting]) -> list[str]:
    """A sweep's key is a parameter even if the problem does not list it."""
    listed = [keys[1] for keys, *_ in settings if keys[0] == "parameters" and len(keys) > 1]
    return listed + [each.keys[0] for each in settings if each.is_swept and len(each.keys) == 1]


def scope_of(formula: Setting, settings: Sequence[Setting]) -> Scope:
    """In a sweep, it has what any of the jobs has."""
    boxes = [np.array(each.value, dtype=object) for each in settings if each.field == "lengths"]
    dimension = max([1, *(box.shape[-1] for box in boxes if box.ndim)])
    has_scalar_noise = any(np.any(each.value) for each in settings if each.field == "scalar_noise")
    names = (each.component for each in settings if each.keys[0] == "components" and each.component)
    components = list(dict.fromkeys(names))
    # A sweep's key may name its component in another case.
    owners = (name for name in components if parameter_key(name) == parameter_key(formula.component or ""))
    owner = next(owners, None)
    return Scope(formula.field, dimension, _parameters(settings), has_scalar_noise, components, owner, formula.is_end)
