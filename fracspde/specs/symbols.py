"""Stand-ins for a function's arguments, which write down what NumPy would do with an array."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from fracspde.specs.operations import (
    OPERATIONS,
    NoFormulaError,
    call,
    infix,
    is_boolean,
    number,
    point_value,
    sine_over_angle,
    typed,
    where,
)
from fracspde.specs.scope import RANDOMNESS, Scope
from fracspde_solver.formula.tree import VARIABLE, Node
from fracspde_solver.formula.typeset.text import to_text

_BRANCH = (
    "It asks whether a value is true, and the answer differs from point to point. Write np.where(c, a, b) for if, "
    "& | ~ for and, or, not, (a < x) & (x < b) for a < x < b, and np.maximum or np.minimum for max or min."
)
_ONE_NUMBER = "It needs an argument as one number. Write np.sin for math.sin, and leave out float() and int()."
_ELEMENTS = (
    "It uses an argument's shape or elements, and a formula sees one point at a time. Write np.where(c, a, b) for "
    "a[c] = …, np.ones_like(x) for np.ones(x.shape), x and y for x[0] and x[1], and u_x for a derivative. "
    f"If this is for random numbers: {RANDOMNESS}"
)
_CONVERSION = (
    "It turns an argument into an array, as np.asarray, np.array and interpolators do. Use the argument as it is, "
    "and Python's sum for a list of terms. Give measured initial data as an array, not as a function."
)
_ARRAY = (
    "It uses an array or a list of numbers, and a formula holds single numbers only. Loop over the coefficients, "
    "or give initial data as an array, not as a function."
)
_OVERWRITTEN = (
    "It changes a value in place, as by +=, and then reads it under another name, which changes for an array "
    "but not for a number. Write a = a + b."
)
_ADVICE = {
    **dict.fromkeys(
        ("sum", "trapezoid", "trapz", "dot", "matmul", "norm"),
        "An observable is integrated over the box, so return the integrand, or use np.mean.",
    ),
    **dict.fromkeys(("gradient", "diff", "roll"), "For a derivative, take u_x, u_xx or laplace as an argument."),
    **dict.fromkeys(("rint", "round", "around"), "Write np.floor(a + 0.5)."),
    **dict.fromkeys(("any", "all"), "Write np.where(c, a, b) to choose at each point."),
    **dict.fromkeys(("fmin", "fmax"), "Write np.minimum or np.maximum."),
    "fmod": "Write np.mod, which has the sign of the divisor.",
    "interp": "Give measured initial data as an array, not as a function.",
}


@dataclass
class Recording:
    """One call of a function. It remembers each refusal, since the function's own `except` may swallow one."""

    scope: Scope
    refusals: list[str] = field(default_factory=list)

    @contextmanager
    def watching(self) -> Iterator[None]:
        try:
            yield
        except NoFormulaError as error:
            self.refusals.append(str(error))
            raise


def term_of(value: Any) -> Node:
    if isinstance(value, Symbol):
        if value.is_overwritten:
            raise NoFormulaError(_OVERWRITTEN)
        return value.term
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = value.item()
    if isinstance(value, Real | Decimal):
        return typed(number(float(value)), as_boolean=isinstance(value, bool))
    if isinstance(value, list | tuple) or hasattr(value, "__array__"):
        raise NoFormulaError(_ARRAY)
    raise NoFormulaError(f"It uses a value of type {type(value).__name__}, and a formula takes real numbers only.")


def _unknown(name: str) -> str:
    advice = _ADVICE.get(name, "Write it with arithmetic and elementwise functions, such as np.exp and np.where.")
    return f"It uses {name}, which formulas do not have. {advice}"


def _clip(value: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Node:
    term = term_of(value)
    for name, bounds, no_bound in (("maximum", (a_min, min), -math.inf), ("minimum", (a_max, max), math.inf)):
        for bound in bounds:
            if bound is not None and not (isinstance(bound, Real) and bound == no_bound):
                term = OPERATIONS[name](term, term_of(bound))
    return term


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Node:
    """The first condition that holds decides."""
    cases = list(zip(condlist, choicelist, strict=True))
    if cases[-1][0] is True:  # So ends a lambdified Piecewise, whose default is NaN.
        _, default = cases.pop()
    if isinstance(default, float) and math.isnan(default):
        raise NoFormulaError("Where no case of its select or Piecewise holds, it is NaN. End with (value, True).")
    term = term_of(default)
    for test, choice in reversed(cases):
        term = where(term_of(test), term_of(choice), term)
    return term


def _polyval(coefficients: Any, value: Any) -> Node:
    term, *rest = map(term_of, coefficients)
    for coefficient in rest:
        term = infix(infix(term, "*", term_of(value)), "+", coefficient)
    return term


def _as_float(value: Any, dtype: Any) -> Node:
    if np.dtype(dtype) != np.float64:
        raise NoFormulaError(f"It converts to {np.dtype(dtype)}, and a formula computes with float only.")
    return typed(term_of(value), as_boolean=False)


def _full_like(model: Any, fill_value: Any, dtype: Any = None) -> Node:
    return _as_float(fill_value, dtype or (bool if is_boolean(term_of(model)) else float))


_FUNCTIONS: dict[str, Callable[..., Node]] = {
    "where": lambda test, chosen, otherwise: where(term_of(test), term_of(chosen), term_of(otherwise)),
    "select": _select,
    "clip": _clip,
    "sinc": lambda value: sine_over_angle(infix(number(math.pi), "*", term_of(value))),
    "polyval": _polyval,
    "full_like": _full_like,
    "zeros_like": lambda model, dtype=None: _full_like(model, 0, dtype),
    "ones_like": lambda model, dtype=None: _full_like(model, 1, dtype),
    "astype": _as_float,
    "copy": term_of,
}
_MAKING_ARRAYS = ("full_like", "zeros_like", "ones_like", "where", "select")
_REDUCTIONS = {"mean": "mean", "max": "sup", "amax": "sup", "min": "inf", "amin": "inf"}
_METHODS = ("clip", "astype", "copy", "mean", "max", "min")


def _refusing(reason: str) -> Callable[..., NoReturn]:
    return lambda self, *arguments, **options: self._refuse(reason)


def _in_place(ufunc: np.ufunc) -> Callable[["Symbol", Any], Any]:
    def operate(self: "Symbol", other: Any) -> Any:
        result = ufunc(self, other)
        if self.is_new_array and not is_boolean(self.term):
            self.term = result.term
            return self
        self.is_overwritten = self.may_be_an_array
        return result

    return operate


class Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    """The mixin turns each operator into a call of a ufunc."""

    def __init__(self, term: Node, recording: Recording, is_of_arrays: bool = False) -> None:
        self.term, self._recording = term, recording
        # The time, the scalar noise and the parameters are numbers.
        numbers = {"t", "B"} if recording.scope.place == "exact" else {"t"}
        self.may_be_an_array = is_of_arrays or bool(term.variables - numbers)
        # A += changes an array under all its names. Only for a new array is it certain that the value is one.
        self.is_new_array = self.is_overwritten = False

    def __repr__(self) -> str:
        return to_text(self.term)

    def _refuse(self, reason: str) -> NoReturn:
        with self._recording.watching():
            raise NoFormulaError(reason)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> "Symbol":
        name = ufunc.__name__
        if method != "__call__":
            self._refuse(_unknown(f"{name}.{method}"))
        if name not in OPERATIONS or not _is_numpys_or_scipys(ufunc):
            self._refuse(_unknown(name))
        with self._recording.watching():
            terms = list(map(term_of, inputs))
            if options:
                self._refuse(f"It gives {name} the option {next(iter(options))}. Leave it out, or use np.where.")
            is_of_arrays = any(isinstance(each, Symbol) and each.may_be_an_array for each in inputs)
            return Symbol(OPERATIONS[name](*terms), self._recording, is_of_arrays)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> "Symbol":
        is_numpys = getattr(np, function.__name__, None) is function
        name = function.__name__ if is_numpys else f"{function.__module__}.{function.__name__}"
        return self._applied(name, *arguments, **options)

    def _applied(self, name: str, /, *arguments: Any, **options: Any) -> "Symbol":
        if name in _REDUCTIONS:
            return self._reduced(name, has_options=len(arguments) > 1 or bool(options))
        if name not in _FUNCTIONS:
            self._refuse(_ELEMENTS if name in ("shape", "size", "ndim") else _unknown(name))
        with self._recording.watching():
            try:
                result = Symbol(_FUNCTIONS[name](*arguments, **options), self._recording, is_of_arrays=True)
            except TypeError:
                raise NoFormulaError(f"It calls {name} with arguments that formulas do not have.") from None
        result.is_new_array = name in _MAKING_ARRAYS
        return result

    def _reduced(self, name: str, has_options: bool) -> "Symbol":
        pairwise = "For the larger or smaller of two values write np.maximum or np.minimum."
        if not self._recording.scope.is_observable:
            self._refuse(f"It takes the {name} over the box, which only an observable may do. {pairwise}")
        if has_options:
            self._refuse(f"The {name} is over the whole box, and takes no axis or other option. {pairwise}")
        with self._recording.watching():
            term = call(_REDUCTIONS[name], term_of(self))
        return Symbol(typed(term, as_boolean=is_boolean(self.term) and name != "mean"), self._recording)

    def __call__(self, *position: Any) -> "Symbol":
        if self.term.op != VARIABLE or not self._recording.scope.field(to_text(self.term)):
            self._refuse(f"It calls {to_text(self.term)[:40]}, which is no function. For a product write *.")
        if not self._recording.scope.is_observable:
            self._refuse(f"Only an observable may take {to_text(self.term)} at a point. For a product write *.")
        with self._recording.watching():
            return Symbol(point_value(term_of(self), list(map(term_of, position))), self._recording)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Libraries look for their own protocols.
            raise AttributeError(name)
        if name not in _METHODS:
            self._refuse(_ELEMENTS if name in ("shape", "size", "ndim", "dtype") else _unknown(name))
        return lambda *arguments, **options: self._applied(name, self, *arguments, **options)

    __bool__ = _refusing(_BRANCH)
    __float__ = __int__ = __index__ = __complex__ = __trunc__ = __floor__ = __ceil__ = _refusing(_ONE_NUMBER)
    __len__ = __iter__ = __getitem__ = __setitem__ = _refusing(_ELEMENTS)
    __array__ = _refusing(_CONVERSION)
    __round__ = _refusing(_unknown("round"))

    __iadd__, __isub__, __imul__ = _in_place(np.add), _in_place(np.subtract), _in_place(np.multiply)
    __itruediv__, __ifloordiv__ = _in_place(np.divide), _in_place(np.floor_divide)
    __imod__, __ipow__ = _in_place(np.remainder), _in_place(np.power)
    __iand__, __ior__, __ixor__ = _in_place(np.bitwise_and), _in_place(np.bitwise_or), _in_place(np.bitwise_xor)


def operator(name: str, recording: Recording) -> Callable[..., Symbol]:
    """What a function gets for an argument named laplace, d_dx or the like."""

    def applied(*arguments: Any) -> Symbol:
        with recording.watching():
            return Symbol(call(name, *map(term_of, arguments)), recording)

    return applied


def _is_numpys_or_scipys(ufunc: np.ufunc) -> bool:
    """A user's own ufunc may have any name."""
    modules = (np, sys.modules.get("scipy.special"))
    return any(getattr(module, ufunc.__name__, None) is ufunc for module in modules)
