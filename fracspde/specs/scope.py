"""What the name of a function's argument, or of a SymPy symbol, means in one place of a spec."""

from collections.abc import Collection
from dataclasses import dataclass

from fracspde.specs.terms import NoFormulaError, Term, variable
from solver.formula.names import parameter_key, spelling
from solver.formula.vocabulary import ALIASES, NOISE_ADVICE, SLOPES, SPECTRAL, VARIABLES

FIELDS = ("u", *SLOPES)
RANDOMNESS = f"{NOISE_ADVICE}."
_EVERY_VARIABLE = (*VARIABLES, *SLOPES, *SPECTRAL)
# lambda is a word of Python's own.
_LAMBDAS = ("lam", "lambda_", "lamda")


@dataclass(frozen=True)
class Scope:
    place: str  # the field's name
    dimension: int
    parameters: Collection[str]
    has_scalar_noise: bool

    @property
    def is_observable(self) -> bool:
        return self.place in ("observables", "weak_observable")

    @property
    def variables(self) -> tuple[str, ...]:
        axes, slopes = tuple("xyz"[: self.dimension]), SLOPES[: self.dimension]
        if self.place.endswith("eigenvalues"):
            return ("lambda", *(["j"] if self.dimension == 1 else []), *("j1", "j2", "j3")[: self.dimension])
        if self.place == "initial":
            return axes
        if self.place == "exact":
            return (*axes, "t", *(["B"] if self.has_scalar_noise else []))
        return ("u", *axes, "t", *(() if self.place == "noise_factor" else slopes))

    def sole_variable(self) -> Term:
        """What a library's function, such as np.sin, is applied to."""
        if "lambda" in self.variables:
            raise NoFormulaError("Say whether it is a function of lambda or of j, as in lambda lam: np.exp(-lam).")
        return variable(self.variables[0])

    def parameter(self, name: str) -> Term | None:
        for listed in self.parameters:
            if parameter_key(listed) != parameter_key(name):
                continue
            if spelling(listed) != spelling(name):
                raise NoFormulaError(
                    f"{name} and the parameter {listed} differ only in case, which formulas ignore. "
                    "Spell them alike, or give one another name."
                )
            return Term(spelling(listed))
        return None

    def find(self, name: str) -> Term | None:
        """A variable of this place, or a parameter."""
        meant = "lambda" if name in _LAMBDAS else ALIASES.get(spelling(name), spelling(name))
        if meant not in self.variables:
            return self.parameter(name)
        if name in _LAMBDAS and self.parameter(name):
            raise NoFormulaError(f"{name} is both a parameter and the eigenvalue lambda. Rename the parameter.")
        return variable(meant)

    def require(self, name: str) -> Term:
        if term := self.find(name):
            return term
        if name in _EVERY_VARIABLE:  # It may go unused. If it does not, the parser says where it belongs.
            return variable(name)
        names = ", ".join("lam" if each == "lambda" else each for each in self.variables)
        raise NoFormulaError(
            f"{name} is neither a variable nor a parameter. The variables here are {names}. "
            "Use one of those names, or give this one a value in the problem's parameters."
        )

    def text(self, term: Term) -> str:
        """Beside a parameter gamma, the parser reads gamma(u) as a product."""
        for name in self.parameters:
            if parameter_key(name) in term.functions:
                raise NoFormulaError(
                    f"It needs the function {parameter_key(name)}, which the parameter {name} hides. "
                    "Rename the parameter."
                )
        return term.text
