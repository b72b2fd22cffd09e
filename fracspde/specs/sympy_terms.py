"""A SymPy expression as a term. This imports SymPy.

Its printed form will not do: that rounds to 15 digits, and has names such as E and Abs of its own.
"""

from functools import reduce
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanFunction

from fracspde.specs.operations import (
    OPERATIONS,
    NoFormulaError,
    Operation,
    call,
    condition,
    infix,
    negated,
    number,
    point_value,
    sine_over_angle,
    where,
)
from fracspde.specs.scope import Scope
from fracspde_solver.formula.algebra.operators import HIGHEST_POWER
from fracspde_solver.formula.tree import Node, variable
from fracspde_solver.formula.typeset.text import to_text

_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_SAME_NAMES = (
    *_CIRCULAR,
    *(f"a{name}" for name in _CIRCULAR),
    *("sec", "csc", "cot", "sech", "csch", "coth", "atan2", "exp", "log", "sign", "floor", "erf", "erfc", "gamma"),
)
_FUNCTIONS = {
    **{getattr(sympy, name): name for name in _SAME_NAMES},
    sympy.Abs: "abs",
    sympy.Max: "max",
    sympy.Min: "min",
    sympy.Mod: "mod",
    sympy.ceiling: "ceil",
    sympy.loggamma: "lgamma",
}
_OPERATIONS: dict[type, Operation] = {
    sympy.Heaviside: OPERATIONS["heaviside"],
    sympy.Not: OPERATIONS["logical_not"],
    sympy.ITE: where,
    sympy.sinc: sine_over_angle,  # NumPy's has a π in it, and SymPy's has none.
}
_HIGHEST_ORDER = 2 * HIGHEST_POWER
_NOT_A_POWER = "In SymPy ^ is not a power, and like &, | and ~ it joins comparisons. Write **, as in u**p."
_JOINTS = {sympy.And: "and", sympy.Or: "or", sympy.Xor: "!="}


def _joined(sign: str, terms: list[Node]) -> Node:
    return reduce(lambda left, right: infix(left, sign, right), terms)


def _sum(expression: Any, scope: Scope) -> Node:
    first, *rest = expression.as_ordered_terms()
    total = _term(first, scope)
    for each in rest:
        is_negative = each.as_coeff_Mul()[0].is_negative
        total = infix(total, "-" if is_negative else "+", _term(-each if is_negative else each, scope))
    return total


def _is_a_divisor(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative)


def _product(expression: Any, scope: Scope) -> Node:
    coefficient, rest = expression.as_coeff_Mul()
    top, bottom = abs(coefficient).as_numer_denom()
    factors = rest.as_ordered_factors()
    above = [top, *(factor for factor in factors if not _is_a_divisor(factor))]
    below = [bottom, *(factor.base**-factor.exp for factor in factors if _is_a_divisor(factor))]
    first, *others = [_term(factor, scope) for factor in above if factor != 1] or [number(1)]
    product = _joined("*", [negated(first) if coefficient.is_negative else first, *others])
    divisors = [_term(factor, scope) for factor in below if factor != 1]
    return infix(product, "/", _joined("*", divisors)) if divisors else product


def _piecewise(expression: Any, scope: Scope) -> Node:
    *cases, (otherwise, last_test) = expression.args
    if last_test is not sympy.true:
        raise NoFormulaError("Its Piecewise may have no value. End it with a case (value, True).")
    term = _term(otherwise, scope)
    for value, test in reversed(cases):
        term = where(_term(test, scope), _term(value, scope), term)
    return term


def _is_the_field(expression: Any, scope: Scope) -> bool:
    """u, u(x) or u(x, t), and not u(x − 1) or u(y, x)."""
    if not isinstance(expression, sympy.Symbol | AppliedUndef) or not scope.field(expression.name):
        return False
    axes, arguments = list("xyz"[: scope.dimension]), list(map(str, expression.args))
    return arguments in ([], axes, [*axes, "t"], ["t", *axes])


def _applied(expression: Any, scope: Scope) -> Node:
    name = expression.name
    if scope.is_operator(name):
        return call(name, *(_term(each, scope) for each in expression.args))
    if _is_the_field(expression, scope):
        return scope.require(name)
    if not scope.field(name):
        further = ", or give a further unknown its own equation in components" if scope.has_components else ""
        raise NoFormulaError(f"It uses {name}, a function with no definition. Substitute its formula{further}.")
    if not scope.is_observable:
        raise NoFormulaError(f"It uses {expression}. Write {name} alone; only an observable takes a point.")
    return point_value(scope.require(name), [_term(each, scope) for each in expression.args])


def _derivative(derivative: Any, scope: Scope) -> Node:
    """The parser judges which orders this place may use."""
    orders = [(str(axis), count) for axis, count in derivative.variable_count]
    if not all(axis in ("x", "y", "z") and count.is_Integer and count <= _HIGHEST_ORDER for axis, count in orders):
        raise NoFormulaError(
            f"It uses {derivative}, and only derivatives along x, y and z can be taken, up to order {_HIGHEST_ORDER}. "
            "Give only the right-hand side, and let doit() work out any other derivative."
        )
    if not scope.has_derivatives:
        raise NoFormulaError(f"It uses {derivative}, which this formula cannot take. Work it out with doit().")
    term, axes = _term(derivative.expr, scope), "".join(sorted(axis * int(count) for axis, count in orders))
    if _is_the_field(derivative.expr, scope):
        return variable(f"{to_text(term)}_{axes}" if to_text(term) in scope.components else to_text(term) + axes)
    # First derivatives go inside, since the chain rule takes no operator.
    for axis in "xyz":
        term = call(f"d_d{axis}", term) if axes.count(axis) % 2 else term
    for axis in "xyz":
        for _ in range(axes.count(axis) // 2):
            term = call(f"d2_d{axis}2", term)
    return term


def _constant(expression: Any) -> Node:
    value = expression.evalf(30)
    if not (value.is_Number and value.is_real):
        raise NoFormulaError(f"It uses {expression}, and a formula takes finite real numbers only.")
    return number(float(value))


def _term(expression: Any, scope: Scope) -> Node:
    kind = type(expression)
    if isinstance(expression, sympy.Symbol):
        return scope.require(expression.name)
    if expression is sympy.true or expression is sympy.false:
        return number(bool(expression))
    if isinstance(expression, AppliedUndef):
        return _applied(expression, scope)
    if isinstance(expression, sympy.Derivative):
        return _derivative(expression, scope)
    if isinstance(expression, BooleanFunction) and any(each.is_Symbol for each in expression.args):
        raise NoFormulaError(_NOT_A_POWER)
    if kind is sympy.Piecewise:
        return _piecewise(expression, scope)
    if kind is sympy.Add:
        return _sum(expression, scope)
    if kind is sympy.Mul or _is_a_divisor(expression) or (expression.is_Rational and not expression.is_Integer):
        return _product(expression, scope)
    if kind is sympy.Pow:
        base = _term(expression.base, scope)
        is_root = expression.exp is sympy.S.Half
        return call("sqrt", base) if is_root else infix(base, "^", _term(expression.exp, scope))
    if expression.is_Relational:
        return infix(_term(expression.lhs, scope), expression.rel_op, _term(expression.rhs, scope))
    if kind in _JOINTS:
        return _joined(_JOINTS[kind], [condition(_term(each, scope)) for each in expression.args])
    if kind in _OPERATIONS:
        return _OPERATIONS[kind](*(_term(each, scope) for each in expression.args))
    if kind in _FUNCTIONS and not (kind is sympy.log and len(expression.args) > 1):
        return call(_FUNCTIONS[kind], *(_term(each, scope) for each in expression.args))
    if expression.is_number:
        return _constant(expression)
    raise NoFormulaError(f"It uses {kind.__name__}, which formulas do not have. Try doit(), or write it another way.")


def term_of_expression(given: Any, scope: Scope) -> Node:
    if isinstance(given, sympy.FunctionClass):  # such as sympy.sin
        if 1 not in given.nargs:
            raise NoFormulaError(f"{given} takes several arguments. Apply it to symbols.")
        given = given(sympy.Symbol(to_text(scope.sole_variable())))
    if given is sympy.S.IdentityFunction:
        raise NoFormulaError("This Lambda has forgotten the name of its argument. Give the symbol itself.")
    if given is sympy.false:  # as u^u is
        raise NoFormulaError(_NOT_A_POWER)
    if isinstance(given, sympy.Lambda):
        scope.require_the_state([each.name for each in given.variables])
    if isinstance(given, sympy.Equality):
        raise NoFormulaError("This is an equation. Give only its right-hand side.")
    return _term(given.expr if isinstance(given, sympy.Lambda | sympy.Poly) else given, scope)
