"""Arrays as Python holds them: NumPy's, xarray's, and whatever converts to NumPy's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.spec.arrays.components import with_components_in_order
from solver.spec.arrays.data import COORDINATES, Array, checked_array
from solver.spec.arrays.errors import ArrayError
from solver.spec.arrays.named import NamedArray
from solver.spec.arrays.places import with_initials

_COMPONENT = "component"


def _component_names(data: Any) -> Any:
    """None if the DataArray only counts them."""
    if _COMPONENT not in data.dims:
        return None
    labels = data[_COMPONENT].values
    return None if labels.tolist() == list(range(len(labels))) else labels


def _require_component_dimension(data: Any, is_wanted: bool) -> None:
    """Or else samples could pass for components, and components for samples."""
    if is_wanted and _COMPONENT not in data.dims:
        raise ArrayError(
            f"The DataArray has the dimensions {data.dims}. As the initial data of a whole system it needs one named "
            "component. Use .rename if that has another name, or give each component its own initial."
        )
    if not is_wanted and _COMPONENT in data.dims:
        raise ArrayError(
            "The DataArray has a dimension for components, and is the initial data of only one. "
            "Pick that one, as with .sel(component='u')."
        )


def _from_xarray(data: Any, has_components: bool) -> Array:
    """Its dimensions are told by their names, so their order does not matter."""
    space = [name for name in COORDINATES if name in data.dims]
    if not space and not any(name in data.coords or name == _COMPONENT for name in data.dims):
        return checked_array(data.values)
    others = [name for name in data.dims if name not in (*space, _COMPONENT)]
    if {"time", "t"} & set(others):
        raise ArrayError("The DataArray still has a dimension for time. Pick one time, as with .isel(time=-1).")
    _require_component_dimension(data, has_components)
    if not space or space != list(COORDINATES[: len(space)]) or len(others) > 1:
        raise ArrayError(
            f"The DataArray has the dimensions {data.dims}. They must be x; x and y; or x, y and z, and one more "
            "if each sample has its own start. Use .rename for other names."
        )
    missing = [name for name in space if name not in data.coords]
    if missing and missing != space:
        raise ArrayError(f"The DataArray has no coordinates for {missing[0]}. Give them for every axis of the box.")
    values = data.transpose(*others, ..., *space).values
    return checked_array(values, [data[name].values for name in space if not missing], _component_names(data))


def named_if_array(value: Any, has_components: bool = False) -> Any:
    """Anything else stays as it is. `has_components` says that it is to start a whole system. Raises ArrayError."""
    if hasattr(value, "data_vars"):
        raise ArrayError("This is a Dataset. Pick one of its variables, as in data['sample'].")
    if not hasattr(value, "__array__") or not np.ndim(value):
        return value
    if hasattr(value, "coords"):
        return NamedArray(_from_xarray(value, has_components))
    if hasattr(value, "iloc"):
        raise ArrayError(
            "It is not clear whether this pandas object's index holds places. If it does, give "
            "series.rename_axis('x').to_xarray(); if the values lie at the job's nodes, give .to_numpy()."
        )
    return NamedArray(checked_array(value))


def with_arrays_named(document: Any) -> Any:
    """With a NamedArray for each of Python's arrays, its components in the spec's order. Raises SpecError."""
    named = with_initials(document, named_if_array)
    # Each job of a sweep may have other components, and comes here again by itself.
    return named if isinstance(named, Mapping) and "sweep" in named else with_components_in_order(named)
