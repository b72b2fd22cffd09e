"""Arrays as Python holds them: NumPy's, xarray's, netCDF4's, and whatever converts to NumPy's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fracspde_solver.input.arrays.components import with_components_in_order
from fracspde_solver.input.arrays.data import COORDINATES, Array, checked_array
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.arrays.places import with_initials
from fracspde_solver.input.document import has_sweep

_COMPONENT = "component"


def _require_component_dimension(dimensions: tuple[str, ...], is_wanted: bool) -> None:
    """Or else samples could pass for components, and components for samples."""
    if is_wanted and _COMPONENT not in dimensions:
        raise ArrayError(
            f"The array has the dimensions {dimensions}. As the initial data of a whole system it needs one named "
            "component. Use xarray's .rename if that has another name, or give each component its own initial."
        )
    if not is_wanted and _COMPONENT in dimensions:
        raise ArrayError(
            "The array has a dimension for components, and is the initial data of only one. "
            "Pick that one, as with xarray's .sel(component='u')."
        )


def _by_dimensions(values: Any, dimensions: tuple[str, ...], labels: Mapping[str, Any], has_components: bool) -> Array:
    """Dimensions are told by their names, so their order does not matter. `labels` has the coordinates of some."""
    space = [name for name in COORDINATES if name in dimensions]
    if not space and not labels and _COMPONENT not in dimensions:
        return checked_array(values)
    others = [name for name in dimensions if name not in (*space, _COMPONENT)]
    if {"time", "t"} & set(others):
        raise ArrayError("The array still has a dimension for time. Pick one time, as with xarray's .isel(time=-1).")
    _require_component_dimension(dimensions, has_components)
    if not space or space != list(COORDINATES[: len(space)]) or len(others) > 1 or len({*dimensions}) < len(dimensions):
        raise ArrayError(
            f"The array has the dimensions {dimensions}. They must be x; x and y; or x, y and z, and one more "
            "if each sample has its own start. Use xarray's .rename for other names."
        )
    missing = [name for name in space if name not in labels]
    if missing and missing != space:
        raise ArrayError(f"The array has no coordinates for {missing[0]}. Give them for every axis of the box.")
    order = [dimensions.index(name) for name in (*others, *[_COMPONENT] * has_components, *space)]
    names = labels.get(_COMPONENT)
    only_counts = names is not None and names.tolist() == list(range(len(names)))
    places = [labels[name] for name in space if not missing]
    return checked_array(values.transpose(order), places, None if only_counts else names)


def _from_netcdf(variable: Any, has_components: bool) -> Array:
    """A dimension's coordinates are the variable of the same name, in the group that defines the dimension."""
    try:
        sources = {each.name: each.group().variables.get(each.name) for each in variable.get_dims()}
        values, labels = variable[...], {name: own[...] for name, own in sources.items() if own is not None}
    except RuntimeError as error:
        raise ArrayError(f"The netCDF variable cannot be read: {error}. Its file must still be open.") from None
    return _by_dimensions(values, variable.dimensions, labels, has_components)


def named_if_array(value: Any, has_components: bool = False) -> Any:
    """Anything else stays as it is. `has_components` says that it is to start a whole system. Raises ArrayError."""
    if hasattr(type(value), "variables"):
        raise ArrayError("This is a Dataset. Pick one of its variables, as in data['sample'].")
    if hasattr(type(value), "get_dims"):
        return NamedArray(_from_netcdf(value, has_components))
    if not hasattr(value, "__array__") or not np.ndim(value):
        return value
    if hasattr(value, "coords"):
        labels = {name: value[name].values for name in value.dims if name in value.coords}
        return NamedArray(_by_dimensions(value.values, value.dims, labels, has_components))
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
    return named if has_sweep(named) else with_components_in_order(named)
