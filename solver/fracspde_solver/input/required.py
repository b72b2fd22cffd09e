"""The fields that each component must have, its own or inherited.

They are looked for in the spec as it was given, so that they are reported together with all other faults.
"""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from pydantic import TypeAdapter

from fracspde_solver.errors import Fault
from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.operators import OPERATOR_NODES
from fracspde_solver.formula.parse.names import component_name_fault
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import MOST_COMPONENTS, UNKNOWNS, walk
from fracspde_solver.formula.vocabulary import DERIVATIVES, VARIABLES
from fracspde_solver.input.document import pointer
from fracspde_solver.input.problem import fault_of
from fracspde_solver.input.values import Context, Real, valid_or_none
from fracspde_solver.model.problem import components_of

Fields = Mapping[str, Any]

_REAL: TypeAdapter[float] = TypeAdapter(Real)
_FLAG = TypeAdapter(bool)
_IN_A_SYSTEM = {
    "reaction": "It has no reaction. Give it one, which may be 0, or give the problem one for all components.",
    "initial": "It has no initial data. Give it an initial, or give the problem one for all components.",
}
_ALPHA_IS_MISSING = (
    "This field is required. It may be left out only where the reaction has an operator on {name} itself, "
    "as in laplace({name}), or where diffusivity is 0."
)
_ALPHA_IS_NEEDED = (
    "A diffusivity multiplies (−Δ)^α, and there is no alpha. Give alpha, or else leave the diffusivity out or make "
    "it 0; the reaction's own operators take their factors from its formula."
)
_NOISE_IS_MISSING = (
    "The noise is required: give rho (0 is white noise), noise_eigenvalues or scalar_noise: true. "
    "For none, set noise_amplitude to 0."
)


def component_names(problem: Fields) -> tuple[tuple[str, ...], list[Fault]]:
    """Those that formulas may use, and what is wrong with the others."""
    given, parameters = problem.get("components"), problem.get("parameters")
    if not isinstance(given, Mapping):
        return ("u",), []
    taken = (
        [name for name in islice(parameters, 100) if isinstance(name, str)] if isinstance(parameters, Mapping) else []
    )
    names: list[str] = []
    faults = []
    for name in islice(given, MOST_COMPONENTS):
        reason = component_name_fault(name, names, taken) if isinstance(name, str) else "A name must be text."
        if reason:
            faults.append(Fault(pointer=pointer(("problem", "components", name)), detail=reason))
        else:
            names.append(name)
    if not 1 <= len(given) <= MOST_COMPONENTS:
        detail = f"A problem has one to {MOST_COMPONENTS} components, and this one has {len(given)}."
        faults.append(Fault(pointer="#/problem/components", detail=detail))
    return tuple(names), faults


def _shapes_of_noise(fields: Fields) -> list[str]:
    given = [name for name in ("rho", "noise_eigenvalues") if fields.get(name) is not None]
    return given + ["scalar_noise"] * bool(valid_or_none(_FLAG, fields.get("scalar_noise")))


def _second_shape_of_noise(fields: Fields, *path: str) -> Iterator[Fault]:
    if len(given := _shapes_of_noise(fields)) > 1:
        detail = f"Give only one of rho, noise_eigenvalues and scalar_noise, not {' and '.join(given)}."
        yield Fault(pointer=pointer(("problem", *path, given[-1])), detail=detail)


def _lacks_an_operator_on(index: int, reaction: Any, context: Context) -> bool:
    """False if the reaction cannot be read, which is then the fault to report."""
    if not isinstance(reaction, str):
        return True
    if len(reaction) > context.limits.max_formula_length:
        return False
    try:
        variables, names = (*VARIABLES, *DERIVATIVES), context.components
        tree = parse(reaction, variables, parameters=context.parameters, components=names, operators=True)
    except FormulaError:
        return False
    return not any(node.op in OPERATOR_NODES and UNKNOWNS[index] in node.variables for node in walk(tree))


def _missing(own: Fields, index: int, context: Context, in_a_system: bool) -> Iterator[tuple[str, str]]:
    for field, detail in _IN_A_SYSTEM.items():
        if own.get(field) is None:
            yield field, detail if in_a_system else "This field is required."
    diffusivity = own.get("diffusivity")
    if own.get("alpha") is None and valid_or_none(_REAL, diffusivity, context) != 0:
        if _lacks_an_operator_on(index, own.get("reaction"), context):
            yield "alpha", _ALPHA_IS_MISSING.format(name=context.components[index])
        elif diffusivity is not None:
            yield "diffusivity", _ALPHA_IS_NEEDED
    if not _shapes_of_noise(own) and valid_or_none(_REAL, own.get("noise_amplitude", 1), context):
        yield "rho", _NOISE_IS_MISSING


def missing_fields(problem: Fields, context: Context) -> Iterator[Fault]:
    """Also a noise that is given in more than one way."""
    yield from _second_shape_of_noise(problem)
    if is_system := problem.get("components") is not None:
        given = problem["components"] if isinstance(problem["components"], Mapping) else {}
        usable = {name: given[name] for name in context.components if isinstance(given.get(name, 0), Mapping | None)}
        problem = {**problem, "components": usable}
        for name, own in usable.items():
            yield from _second_shape_of_noise(own or {}, "components", name)
    for name, own in components_of(problem).items():
        for field, detail in _missing(own, context.components.index(name), context, is_system):
            yield fault_of(problem, name, field, detail)
