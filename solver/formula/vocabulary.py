"""The names that a formula may use, with their NumPy, MATLAB and Mathematica spellings. All are lower case."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

from solver.formula.tree import Node, apply, number

VARIABLES = ("u", "x", "y", "z", "t")
CONSTANTS = {"pi": math.pi, "e": math.e}
MODULES = ("np", "numpy", "math", "sp", "scipy", "sympy", "jnp", "torch")


@dataclass(frozen=True)
class Function:
    build: Callable[..., Node]
    arguments: int | None = 1  # None: two or more


def _reciprocal(op: str) -> Function:
    return Function(lambda argument: apply("divide", number(1), apply(op, argument)))


def _repeated(op: str) -> Function:
    return Function(lambda *arguments: reduce(partial(apply, op), arguments), None)


_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = {"csc": "sin", "sec": "cos", "cot": "tan", "csch": "sinh", "sech": "cosh", "coth": "tanh"}
_SPELLINGS = {
    **{name: name for name in (*_CIRCULAR, "sign", "sqrt", "exp", "log", "log10", "log2", "expm1", "log1p")},
    **{prefix + name: "arc" + name for name in _CIRCULAR for prefix in ("arc", "a")},
    **{"ar" + name: "arc" + name for name in ("sinh", "cosh", "tanh")},
    **dict.fromkeys(("abs", "fabs", "absolute"), "absolute"),
    "ln": "log",
    "sgn": "sign",
}

FUNCTIONS: dict[str, Function] = {
    **{name: Function(partial(apply, op)) for name, op in _SPELLINGS.items()},
    **{name: _reciprocal(op) for name, op in _RECIPROCALS.items()},
    **dict.fromkeys(("min", "minimum"), _repeated("minimum")),
    **dict.fromkeys(("max", "maximum"), _repeated("maximum")),
    **dict.fromkeys(("pow", "power"), Function(partial(apply, "power"), 2)),
    **dict.fromkeys(("where", "if"), Function(partial(apply, "where"), 3)),
    "square": Function(lambda argument: apply("power", argument, number(2))),
}

# What to write for names that people bring from elsewhere.
ADVICE = {
    **dict.fromkeys(("heaviside", "heavisidetheta", "unitstep", "step", "piecewise"), "write where(x < 0.5, 0, 1)"),
    **dict.fromkeys(("alpha", "rho", "kappa", "epsilon", "eps", "sigma", "l"), "write its value as a number"),
    **dict.fromkeys(("f", "u0", "u_0", "lambda"), "write only the right-hand side, with numbers for its parameters"),
    **dict.fromkeys(("nan", "inf", "infinity"), "a formula takes finite numbers only"),
    "frac": "write (a)/(b)",
}
