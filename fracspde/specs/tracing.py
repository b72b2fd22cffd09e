"""A Python function as a term: it is called on symbols in place of arrays."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from fracspde.specs.bytecode import check_code
from fracspde.specs.operations import NoFormulaError
from fracspde.specs.scope import RANDOMNESS, Scope
from fracspde.specs.symbols import Recording, Symbol, operator, term_of
from fracspde_solver.formula.tree import Node
from fracspde_solver.formula.typeset.text import to_text

Function = Callable[..., Any]

# Their authors chose the names of the arguments: the x of np.sinc(x) is not our x.
_LIBRARIES = ("builtins", "math", "cmath", "_operator", "numpy", "scipy", "mpmath")
# lambdify joins conditions by logical_and.reduce((a, b)), which would turn the symbols into an array.
_REDUCTIONS = {
    f"logical_{name}": SimpleNamespace(reduce=partial(reduce, getattr(np, f"bitwise_{name}")))
    for name in ("and", "or", "xor")
}

if sys.version_info >= (3, 14):
    from annotationlib import Format

    # Annotations are evaluated on demand, and may name what only a type checker has imported.
    _signature = partial(inspect.signature, annotation_format=Format.STRING)
else:
    _signature = inspect.signature


@dataclass(frozen=True)
class _Operator:
    name: str


def _package(function: object) -> str:
    return str(getattr(function, "__module__", None) or type(function).__module__).partition(".")[0]


def _as_written(function: Function) -> Function:
    """The function inside np.vectorize, or inside Numba's jit or vectorize."""
    if isinstance(function, partial):
        return partial(_as_written(function.func), *function.args, **function.keywords)
    if isinstance(function, np.vectorize):
        return _as_written(function.pyfunc)
    if isinstance(function, FunctionType) and function.__name__ == "_lambdifygenerated":
        return FunctionType(function.__code__, function.__globals__ | _REDUCTIONS)
    if _package(type(function)) == "numba":
        return getattr(function, "__wrapped__", function)
    return function


def _innermost(function: Function) -> Function:
    return _innermost(function.func) if isinstance(function, partial) else function


def _is_a_librarys(function: Function) -> bool:
    # What exec and lambdify make has no module of its own, or that of the built-ins.
    is_made_by_exec = inspect.isfunction(function) and function.__module__ in (None, "builtins")
    return _package(function) in _LIBRARIES and not is_made_by_exec


def _named_arguments(function: Function, scope: Scope) -> tuple[list[Any], dict[str, Any]]:
    """An argument with a default keeps it, unless it names a variable of this place or a parameter."""
    try:
        arguments = list(_signature(function).parameters.values())
    except (TypeError, ValueError):
        arguments = None
    named = [each for each in arguments or () if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    if arguments is None or (arguments and not named):
        raise NoFormulaError("Its arguments have no names. Wrap it, as in lambda u: f(u).")
    fixed = function.keywords if isinstance(function, partial) else {}
    scope.require_the_state([each.name for each in named if each.name not in fixed])
    by_position, by_name = [], {}
    for argument in named:
        name = argument.name
        if name in fixed:
            if scope.parameter(name):
                raise NoFormulaError(f"partial fixes {name}, which is also a parameter. Give its value in one place.")
            continue
        term: Node | _Operator | None
        if argument.default is not argument.empty:
            term = scope.find(name)
        else:
            term = _Operator(name) if scope.is_operator(name) else scope.require(name)
        # A decorator's wrapper may take *args alone.
        if argument.kind != argument.KEYWORD_ONLY:
            by_position.append(term or argument.default)
        elif term:
            by_name[name] = term
    return by_position, by_name


def _result(value: Any) -> Node:
    if value is None:
        raise NoFormulaError("It returns nothing. End it with return.")
    if isinstance(value, list | tuple):
        raise NoFormulaError(
            "It returns several values, and a formula has one. Give each component, or each end, a function of its own."
        )
    return term_of(value)


def _called(function: Function, by_position: list[Any], by_name: dict[str, Any], scope: Scope) -> Node:
    recording = Recording(scope)

    def symbol(value: Any) -> Any:
        if isinstance(value, _Operator):
            return operator(value.name, recording)
        return Symbol(value, recording) if isinstance(value, Node) else value

    try:
        term = _result(function(*map(symbol, by_position), **{name: symbol(each) for name, each in by_name.items()}))
    except NoFormulaError as error:
        raise NoFormulaError([*recording.refusals, str(error)][0]) from error
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0][:200]
        advice = "Call the py_func of a function that Numba compiles." if _package(error) == "numba" else ""
        failure = f"Called on symbols, it raised {type(error).__name__}: {first_line}. {advice}".strip()
        raise NoFormulaError([*recording.refusals, failure][0]) from error
    if recording.refusals:
        raise NoFormulaError(recording.refusals[0])
    return term


def traced(given: Function, scope: Scope) -> Node:
    function = _as_written(given)
    if _is_a_librarys(_innermost(function)):
        return _called(function, [scope.sole_variable()], {}, scope)
    check_code(_innermost(function), scope)
    arguments = _named_arguments(function, scope)
    term = _called(function, *arguments, scope)
    # A second call shows the draws and the counters that lie in the functions which this one calls.
    if to_text(_called(function, *arguments, scope)) != to_text(term):
        raise NoFormulaError(f"It gives another formula each time, as random numbers would: {RANDOMNESS}")
    return term
