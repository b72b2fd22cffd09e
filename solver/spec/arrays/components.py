"""An array that names its components, brought into the order of its spec."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver.errors import Fault, SpecError
from solver.formula.names import parameter_key
from solver.spec.arrays.data import listed
from solver.spec.arrays.errors import ArrayError
from solver.spec.arrays.named import NamedArray


def _in_order(name: NamedArray, wanted: Sequence[str]) -> NamedArray:
    """Raises ArrayError."""
    array = name.array
    own, keys = (list(map(parameter_key, names)) for names in (array.components, wanted))
    if own == keys:
        return name
    mismatch = f"The array has the components {listed(array.components)}, and the problem has {listed(wanted)}."
    if sorted(own) != sorted(keys):
        raise ArrayError(f"{mismatch} Give the array the problem's names, or give each component its own initial.")
    if len(array.component_axes) > 1:
        raise ArrayError(f"{mismatch} Put the array in the problem's order, or give it coordinates.")
    order = tuple(map(own.index, keys))
    if order not in name.reordered:
        values = np.take(array.values, order, array.component_axes[0])
        names = tuple(array.components[index] for index in order)
        name.reordered[order] = NamedArray(replace(array, values=values, components=names))
    return name.reordered[order]


def with_components_in_order(spec: Any) -> Any:
    """For the spec of one job. An array without names is taken to be in order. Raises SpecError."""
    problem = spec.get("problem") if isinstance(spec, Mapping) else None
    if not isinstance(problem, Mapping):
        return spec
    initial, components = problem.get("initial"), problem.get("components")
    if not (isinstance(initial, NamedArray) and initial.array.components and isinstance(components, Mapping)):
        return spec
    try:
        return {**spec, "problem": {**problem, "initial": _in_order(initial, list(map(str, components)))}}
    except ArrayError as error:
        raise SpecError([Fault(pointer="#/problem/initial", detail=str(error))]) from None
