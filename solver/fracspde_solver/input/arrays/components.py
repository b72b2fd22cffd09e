"""An array that names its components or its columns, as the components of one job need it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.formula.parse.names import spelling
from fracspde_solver.input.arrays.data import Array, listed
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.document import pointer


def _in_order(name: NamedArray, wanted: Sequence[str]) -> NamedArray:
    """Raises ArrayError."""
    array = name.array
    own, keys = (list(map(spelling, names)) for names in (array.components, wanted))
    if own == keys:
        return name
    mismatch = f"The array has the components {listed(array.components)}, and the problem has {listed(wanted)}."
    if sorted(own) != sorted(keys):
        raise ArrayError(f"{mismatch} Give the array the problem's names, or give each component its own initial.")
    if len(array.component_axes) > 1:
        raise ArrayError(f"{mismatch} Put the array in the problem's order, or give it coordinates.")
    order = list(map(own.index, keys))
    names = tuple(array.components[index] for index in order)
    return name.variant(
        names, lambda: Array(np.take(array.values, order, array.component_axes[0]), array.coordinates, names)
    )


def _column(component: str, headings: Sequence[str], components: Sequence[str]) -> int:
    """Headings often have capitals, so case counts only where it tells two components or two columns apart."""
    key, keys = spelling(component), list(map(spelling, headings))
    others = {*map(spelling, components)} - {key}
    alike = [at for at, own in enumerate(keys) if own.lower() == key.lower() and own not in others]
    found = [at for at in alike if keys[at] == key] or alike
    if len(found) != 1:
        raise ArrayError(
            f"The table needs one column that is headed {component[:40]} and has a number in every row. "
            f"Beside x, its full columns are {listed(headings)}."
        )
    return found[0]


def _picked(name: NamedArray, wanted: Sequence[str] | str, components: Sequence[str]) -> NamedArray:
    """The column of one component, or those of a whole system."""
    table = name.array
    if isinstance(wanted, str):
        at = _column(wanted, table.columns, components)
        return name.variant(at, lambda: Array(table.values[at], table.coordinates))
    order = [_column(each, table.columns, components) for each in wanted]
    return name.variant((*order, *wanted), lambda: Array(table.values[order], table.coordinates, tuple(wanted)))


def _started(fields: Any, wanted: Sequence[str] | str, components: Sequence[str], *path: object) -> Any:
    """The fields of a problem or of a component, whose array is to start the `wanted` components."""
    initial = fields.get("initial") if isinstance(fields, Mapping) else None
    if not isinstance(initial, NamedArray):
        return fields
    try:
        if initial.array.columns:
            initial = _picked(initial, wanted, components)
        elif initial.array.components and not isinstance(wanted, str):
            initial = _in_order(initial, wanted)
    except ArrayError as error:
        raise SpecError([Fault(pointer=pointer(("problem", *path, "initial")), detail=str(error))]) from None
    return {**fields, "initial": initial}


def with_components_in_order(spec: Any) -> Any:
    """For the spec of one job. An array without names is taken to be in order. Raises SpecError."""
    problem = spec.get("problem") if isinstance(spec, Mapping) else None
    if not isinstance(problem, Mapping):
        return spec
    if not isinstance(given := problem.get("components"), Mapping) or not given:
        return {**spec, "problem": _started(problem, "u", ["u"])}
    names = list(map(str, given))
    components = {name: _started(own, str(name), names, "components", name) for name, own in given.items()}
    return {**spec, "problem": {**_started(problem, names, names), "components": components}}
