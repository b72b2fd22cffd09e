"""What a function does that no symbol can notice, read from its own code."""

import dis
import inspect
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from numbers import Real
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from fracspde.specs.operations import NoFormulaError
from fracspde.specs.scope import RANDOMNESS, Scope

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_RANDOM_NAMES = {"random", "default_rng", "RandomState", "rvs"}


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and constant.co_name != "__annotate__":  # That one never runs.
            yield from _instructions(constant)


def _names(function: FunctionType) -> set[str]:
    """Of globals, attributes and modules."""
    return {step.argval for step in _instructions(function.__code__) if step.opcode in dis.hasname}


def _outer_values(function: FunctionType, owner: object) -> list[tuple[str, Any]]:
    """What it reads of the globals, of the variables of enclosing functions, and of its object's attributes."""
    read = {step.argval for step in _instructions(function.__code__) if step.opname == "LOAD_GLOBAL"}
    values = [(name, function.__globals__.get(name)) for name in sorted(read)]
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The variable has no value yet.
            values.append((name, cell.cell_contents))
    return values + [(name, inspect.getattr_static(owner, name, None)) for name in sorted(_names(function))]


def _draws_at_random(function: FunctionType, owner: object) -> bool:
    values = [*(value for _, value in _outer_values(function, owner)), *(function.__defaults__ or ())]
    sources = [getattr(value, "__self__", value) for value in values]
    return bool(_names(function) & _RANDOM_NAMES) or any(isinstance(source, _GENERATORS) for source in sources)


def _compares_identities(function: FunctionType) -> bool:
    steps = pairwise(_instructions(function.__code__))
    return any(step.opname == "IS_OP" and before.argval is not None for before, step in steps)


def _check(function: FunctionType, owner: object, scope: Scope) -> None:
    if _draws_at_random(function, owner):
        raise NoFormulaError(
            f"It draws random numbers, and one draw would serve every point, step and sample: {RANDOMNESS} "
            "Draw fixed coefficients outside the function."
        )
    if _compares_identities(function):
        raise NoFormulaError("It uses `is`, which compares objects and not their values. Write == or !=.")
    for name, value in _outer_values(function, owner):
        is_component = scope.has_components and name in scope.named_components
        if isinstance(value, Real) and (name in scope.parameters or is_component):
            kind = "component" if is_component else "parameter"
            raise NoFormulaError(
                f"It reads Python's variable {name}, which would stay {value} whatever the {kind} {name} is. "
                f"Add {name} to the function's arguments."
            )


def check_code(given: Callable[..., Any], scope: Scope) -> None:
    """Also that of the functions of its own module that it names."""
    method = inspect.unwrap(given if inspect.isroutine(given) else given.__call__)  # type: ignore[operator]
    first, owner = getattr(method, "__func__", method), getattr(method, "__self__", None)
    functions = [first] if isinstance(first, FunctionType) else []
    for function in functions:
        _check(function, owner, scope)
        for _, value in _outer_values(function, owner):
            if isinstance(value, FunctionType) and value.__globals__ is first.__globals__ and value not in functions:
                functions.append(value)
