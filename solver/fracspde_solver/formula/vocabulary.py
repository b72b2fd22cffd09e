"""The names that a formula may use, with their NumPy, MATLAB and Mathematica spellings.

Case counts in every name but those of the functions and of pi, which are listed in lower case.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

from fracspde_solver.formula.tree import Node, apply, number, written_as

VARIABLES = ("u", "x", "y", "z", "t")
DERIVATIVES = ("u_x", "u_y", "u_z")
SPECTRAL = ("lambda", "j", "j1", "j2", "j3")
ALIASES = {"lambda_j": "lambda", "j_1": "j1", "j_2": "j2", "j_3": "j3", "log_2": "log2", "log_10": "log10"}
KEYWORDS = ("and", "or", "not", "left", "right", "frac", "cdot", "times", "nan", "inf")
GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "ζ": "zeta", "η": "eta", "θ": "theta",
    "ι": "iota", "κ": "kappa", "λ": "lambda", "μ": "mu", "ν": "nu", "ξ": "xi", "π": "pi", "ρ": "rho", "σ": "sigma",
    "τ": "tau", "υ": "upsilon", "φ": "phi", "χ": "chi", "ψ": "psi", "ω": "omega",
}  # fmt: skip
CONSTANTS = {"pi": math.pi, "e": math.e}
MODULES = ("np", "numpy", "math", "sp", "scipy", "special", "scipy.special", "sympy", "jnp", "torch")


@dataclass(frozen=True)
class Function:
    build: Callable[..., Node]
    arguments: int | None = 1  # None: two or more
    optional: int = 0  # further ones
    on_too_many: str = ""  # what to tell someone who gives more


def _reciprocal(name: str, op: str) -> Function:
    return Function(lambda argument: written_as(apply("divide", number(1), apply(op, argument)), name, argument))


def _repeated(op: str) -> Function:
    return Function(lambda *arguments: written_as(reduce(partial(apply, op), arguments), op, *arguments), None)


def _heaviside(argument: Node, *at_zero: Node) -> Node:
    """Unless told otherwise it is ½ at 0, as in SymPy and MATLAB."""
    value = at_zero[0].value if at_zero else 0.5
    if value not in (0, 0.5, 1) or any(each.variables for each in at_zero):
        raise ValueError("heaviside is 0, 0.5 or 1 at 0; write where(x < 0.5, a, b) for anything else")
    if value == 0.5:
        step = apply("divide", apply("add", number(1), apply("sign", argument)), number(2))
    else:
        step = apply("less_equal" if value else "less", number(0), argument)
    return written_as(step, "heaviside", argument, *at_zero)


def _hypot(*sides: Node) -> Node:
    return apply("sqrt", apply("add", *(apply("power", side, number(2)) for side in sides)))


_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = {"csc": "sin", "sec": "cos", "cot": "tan", "csch": "sinh", "sech": "cosh", "coth": "tanh"}
_SPELLINGS = {
    **{name: name for name in (*_CIRCULAR, "sign", "sqrt", "exp", "log", "log10", "log2", "expm1", "log1p")},
    **{prefix + name: "arc" + name for name in _CIRCULAR for prefix in ("arc", "a")},
    **{"ar" + name: "arc" + name for name in ("sinh", "cosh", "tanh")},
    **dict.fromkeys(("abs", "fabs", "absolute"), "absolute"),
    **{name: name for name in ("erf", "erfc", "floor", "ceil", "cbrt")},
    "ceiling": "ceil",
    "cuberoot": "cbrt",
    "ln": "log",
    "sgn": "sign",
}

FUNCTIONS: dict[str, Function] = {
    **{name: Function(partial(apply, op)) for name, op in _SPELLINGS.items()},
    **{name: _reciprocal(name, op) for name, op in _RECIPROCALS.items()},
    **dict.fromkeys(("min", "minimum"), _repeated("minimum")),
    **dict.fromkeys(("max", "maximum"), _repeated("maximum")),
    **dict.fromkeys(("pow", "power"), Function(partial(apply, "power"), 2)),
    **dict.fromkeys(("where", "if"), Function(partial(apply, "where"), 3)),
    **dict.fromkeys(("atan2", "arctan2"), Function(partial(apply, "arctan2"), 2)),
    "mod": Function(partial(apply, "mod"), 2),
    "square": Function(lambda argument: apply("power", argument, number(2))),
    "gamma": Function(partial(apply, "gamma")),
    **dict.fromkeys(("lgamma", "gammaln", "loggamma"), Function(partial(apply, "lgamma"))),
    "heaviside": Function(_heaviside, optional=1),
    "hypot": Function(_hypot, 2),
}
# Mathematicians write these without brackets too. Beside a parameter sin, nothing would show what `sin x` means.
WITHOUT_BRACKETS = {*_CIRCULAR, *_RECIPROCALS, "arcsin", "arccos", "arctan", "sqrt", "exp", "log", "ln", "min", "max"}
# The operators have py-pde's names. A derivative's name gives its axis.
FIRST_DERIVATIVES = {f"d_d{name}": axis for axis, name in enumerate("xyz")}
SECOND_DERIVATIVES = {f"d2_d{name}2": axis for axis, name in enumerate("xyz")}
GRADIENT_SQUARED = "gradient_squared"
LAPLACIANS = ("laplace", "laplacian", "frac_laplace")
OPERATORS = (*LAPLACIANS, *FIRST_DERIVATIVES, *SECOND_DERIVATIVES, GRADIENT_SQUARED)
# These have a meaning only together, where they make a number of a vector.
DOT, GRADIENT, DIVERGENCE = VECTOR_WORDS = "dot", "gradient", "divergence"
# Δ is the Laplacian, unless a parameter has its name.
DELTA, NABLA = "Delta", "∇"
# In the formula `exact`, B is the scalar noise.
MOTION = "B"

NOISE_ADVICE = (
    "formulas hold no noise; give it by rho, noise_eigenvalues or scalar_noise, its factor g(u) by noise_factor, "
    "and random initial data by initial_eigenvalues; only exact may use it, as B, and only if it is scalar"
)
GRADIENT_ADVICE = "write u_x, u_y or u_z for a derivative, gradient_squared(u) for |∇u|², and laplace(u) for ∇·∇u"
COMPLEX_ADVICE = "a complex equation needs its real and imaginary parts as two components"
_VECTOR_ADVICE = "a formula holds no vectors; give each entry of the vector its own equation in components"
_RANDOM = ("rand", "randn", "random", "normal", "uniform", "randomreal", "normrnd", "noise", "wiener")

# What to write for names that people bring from elsewhere.
ADVICE = {
    **dict.fromkeys(("heavisidetheta", "unitstep", "step", "piecewise"), "write where(x < 0.5, 0, 1)"),
    **dict.fromkeys(("eps", "l", "u0", "u_0"), "write its value as a number, or give it in the problem's parameters"),
    **dict.fromkeys(("nan", "inf", "infinity"), "a formula takes finite numbers only"),
    **dict.fromkeys(_RANDOM, NOISE_ADVICE),
    **dict.fromkeys(("lap", "del2"), "write laplace(u)"),
    **dict.fromkeys(("diff", "derivative", "grad", "gradient", "dx", "div", "nabla"), GRADIENT_ADVICE),
    **{f"{name}_{side}": f"write {name}" for name in FIRST_DERIVATIVES for side in ("forward", "backward")},
    **dict.fromkeys(("vector_laplace", "vector_gradient", "tensor_divergence", "outer"), _VECTOR_ADVICE),
    "abla": r"in JSON and Python, write \\nabla with two backslashes",
    "f": "write only the right-hand side, or give f in the problem's parameters",
    "dt": "write only f in du = (… + f) dt; steps sets the time step",
    "frac": r"write \frac{a}{b}, or mod(a, 1) for a fractional part",
    **dict.fromkeys(("fmod", "rem", "remainder"), "write mod(a, b), which has the sign of b"),
    **dict.fromkeys(("round", "rint"), "write floor(a + 0.5)"),
}
