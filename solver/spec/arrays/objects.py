"""Arrays as Python holds them: NumPy's, xarray's, and whatever converts to NumPy's."""

from typing import Any

import numpy as np

from solver.spec.arrays.data import COORDINATES, Array, checked_array
from solver.spec.arrays.errors import ArrayError
from solver.spec.arrays.named import NamedArray
from solver.spec.arrays.places import with_initials


def _from_xarray(data: Any) -> Array:
    """Its dimensions are told by their names, so their order does not matter."""
    space = [name for name in COORDINATES if name in data.dims]
    others = [name for name in data.dims if name not in space]
    if not space and not any(name in data.coords for name in others):
        return checked_array(data.values)
    if {"time", "t"} & set(others):
        raise ArrayError("The DataArray still has a dimension for time. Pick one time, as with .isel(time=-1).")
    if not space or space != list(COORDINATES[: len(space)]) or len(others) > 1:
        raise ArrayError(
            f"The DataArray has the dimensions {data.dims}. They must be x; x and y; or x, y and z, and one more "
            "if each sample has its own start. Use .rename for other names."
        )
    missing = [name for name in space if name not in data.coords]
    if missing and missing != space:
        raise ArrayError(f"The DataArray has no coordinates for {missing[0]}. Give them for every axis of the box.")
    return checked_array(data.transpose(*others, *space).values, [data[name].values for name in space if not missing])


def named_if_array(value: Any) -> Any:
    """Anything else stays as it is. Raises ArrayError."""
    if hasattr(value, "data_vars"):
        raise ArrayError("This is a Dataset. Pick one of its variables, as in data['sample'].")
    if not hasattr(value, "__array__") or not np.ndim(value):
        return value
    if hasattr(value, "coords"):
        return NamedArray(_from_xarray(value))
    if hasattr(value, "iloc"):
        raise ArrayError(
            "It is not clear whether this pandas object's index holds places. If it does, give "
            "series.rename_axis('x').to_xarray(); if the values lie at the job's nodes, give .to_numpy()."
        )
    return NamedArray(checked_array(value))


def with_arrays_named(document: Any) -> Any:
    """With a NamedArray for each of Python's arrays. Raises SpecError."""
    return with_initials(document, named_if_array)
