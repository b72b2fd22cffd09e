"""What the name of a function's argument, or of a SymPy symbol, means in one place of a spec."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from fracspde.specs.operations import NoFormulaError
from fracspde_solver.formula.parse.advice import is_usually_constant, on_a_further_unknown, plain_name
from fracspde_solver.formula.parse.names import Lexicon, function_named, function_spelling, spelling
from fracspde_solver.formula.tree import NAMED, Node, variable
from fracspde_solver.formula.typeset.text import to_text
from fracspde_solver.formula.vocabulary import ALIASES, DERIVATIVES, NOISE_ADVICE, OPERATORS, SPECTRAL, VARIABLES
from fracspde_solver.input.settings import Setting

RANDOMNESS = f"{NOISE_ADVICE}."
_EVERY_VARIABLE = (*VARIABLES, *DERIVATIVES, *SPECTRAL)
# lambda is a word of Python's own.
_LAMBDAS = ("lam", "lambda_", "lamda")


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
        derivatives = [f"{name}_{axis}" for name in self.components for axis in axes if self.has_derivatives]
        return (*self.components, *axes, "t", *derivatives)

    def sole_variable(self) -> Node:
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

    def parameter(self, name: str) -> Node | None:
        return Node(NAMED, label=spelling(name)) if spelling(name) in map(spelling, self.parameters) else None

    def field(self, name: str) -> Node | None:
        """A component or a derivative of one, such as v_xx, whether or not this place may use it."""
        for component in (name, re.sub("_[xyz]+$", "", name)):
            if spelling(component) in self.components:
                return variable(spelling(component) + name.removeprefix(component))
        return None

    def _higher_derivative(self, name: str) -> Node | None:
        """As u_xx, if this place and this box have it."""
        field = self.field(name) if self.has_components else None
        is_in_the_box = re.search(f"_[{'xyz'[: self.dimension]}]{{2,}}$", name)
        return field if self.place == "reaction" and is_in_the_box else None

    def is_operator(self, name: str) -> bool:
        return name in OPERATORS and self.has_derivatives and not self.parameter(name)

    def find(self, name: str) -> Node | None:
        """A variable of this place, or a parameter."""
        is_lambda = name in _LAMBDAS and "lambda" in self.variables
        meant = "lambda" if is_lambda else ALIASES.get(spelling(name), spelling(name))
        if meant not in self.variables:
            return self.parameter(name) or self._higher_derivative(name)
        if is_lambda and self.parameter(name):
            raise NoFormulaError(f"{name} is both a parameter and the eigenvalue lambda. Rename the parameter.")
        return variable(meant)

    def require(self, name: str) -> Node:
        # What is out of place may go unused. If it does not, the parser says where it belongs.
        if term := self.find(name) or self.field(name):
            return term
        if name in _EVERY_VARIABLE:
            return variable(name)
        raise NoFormulaError(self._on_an_unknown_name(name))

    def _on_an_unknown_name(self, name: str) -> str:
        names = ", ".join("lam" if each == "lambda" else each for each in self.variables)
        lexicon = Lexicon([spelling(each) for each in self.parameters], self.components)
        known = (*lexicon.parameters, *self.variables)
        if alike := [each for each in known if each.lower() == spelling(name).lower()]:
            return f"{name} is not known; did you mean {alike[0]}? Case counts. If not, give it in the parameters."
        meant = plain_name(name, lexicon, is_differentiated=False, is_a_slip=False)
        if meant and self.has_components:
            return f"{name} is not known: {on_a_further_unknown(meant, lexicon)}. The variables here are {names}."
        may_be_a_field = self.has_components and not is_usually_constant(spelling(name))
        return (
            f"{name} is neither a variable nor a parameter. The variables here are {names}. "
            "Use one of those names, or give this one a value in the problem's parameters."
        ) + (" A further unknown needs its own equation in components." if may_be_a_field else "")

    def require_the_state(self, arguments: Collection[str]) -> None:
        """In f(x) = x − x³, as people write it for an ordinary differential equation, x is not the position."""
        positions = [name for name in arguments if name in ("x", "y", "z")]
        if self.has_components and positions and not any(map(self.field, arguments)):
            u = spelling(self.owner or self.components[0])
            raise NoFormulaError(
                f"It takes {positions[0]}, which is the position, and no unknown. For a function of the solution write "
                f"lambda {u}: …, and for one of the position write lambda {u}, {', '.join(arguments)}: …."
            )

    def text(self, term: Node) -> str:
        """Beside a parameter gamma, the function is written Gamma. A term never has a bracket after a parameter."""
        # In an observable, a component may have one: for a point.
        names = [spelling(name) for name in (*self.parameters, *(() if self.is_observable else self.named_components))]
        text = to_text(term)
        for name in filter(function_named, names):
            text = re.sub(rf"\b{name}\(", function_spelling(name, names) + "(", text)
        return text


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
    owners = (name for name in components if spelling(name) == spelling(formula.component or ""))
    owner = next(owners, None)
    return Scope(formula.field, dimension, _parameters(settings), has_scalar_noise, components, owner, formula.is_end)
