"""An array that has been checked, whatever it came from."""

import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracspde_solver.input.arrays.names import DIGEST_PREFIX, ArrayError
from fracspde_solver.kernels.arrays import Floats

COORDINATES = ("x", "y", "z")
# As for a formula: with this no square can overflow.
_LARGEST = 1e60
# One for the samples and one for the components.
_MOST_LEADING_AXES = 2
MOST_NAMES, LONGEST_NAME = 64, 200
NOT_NAMES = "The array's components must be one short row of their names, as text: ['u', 'v']."


@dataclass(frozen=True, eq=False)
class Array:
    """`coordinates` belong to the last axes of `values`, and ascend. A bare array has none.

    `components` has the names along a system's axis for them, if the array came with any.
    `columns` has the headings along the first axis, if it is a table from which each job picks what it needs.
    """

    values: Floats
    coordinates: tuple[Floats, ...] = ()
    components: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    @property
    def component_axes(self) -> list[int]:
        """Those to which the names may belong. In a bare array that depends on the dimension of the box."""
        shape, count = self.values.shape, len(self.components)
        axes = [len(shape) - len(self.coordinates) - 1] if self.coordinates else range(_MOST_LEADING_AXES)
        return [axis for axis in axes if 0 <= axis < len(shape) - 1 and shape[axis] == count]

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(part.nbytes for part in (self.values, *self.coordinates))

    def digest(self) -> str:
        """Of the numbers, so that it does not depend on the file that they came in. Stored jobs rely on it."""
        digest = hashlib.sha256(f"{list(self.values.shape)} {len(self.coordinates)}\n".encode())
        for part in (self.values, *self.coordinates):
            digest.update(np.ascontiguousarray(part, "<f8").data)
        if self.components:
            digest.update(json.dumps(self.components).encode())
        if self.columns:
            digest.update(json.dumps({"columns": self.columns}).encode())
        return DIGEST_PREFIX + digest.hexdigest()

    def to_npz(self) -> bytes:
        parts: dict[str, Any] = {"values": self.values, **dict(zip(COORDINATES, self.coordinates, strict=False))}
        if self.components:
            parts["components"] = np.array(self.components)
        if self.columns:
            parts["columns"] = np.array(self.columns)
        np.savez(file := io.BytesIO(), **parts)
        return file.getvalue()


def listed(names: Sequence[str]) -> str:
    """For a message."""
    return ", ".join(repr(name[:40]) for name in names[:MOST_NAMES]) or "none"


def require_real(dtype: np.dtype[Any], what: str) -> None:
    if dtype.kind == "c":
        raise ArrayError(f"{what} holds complex numbers, and u is real. Give its real part, or its absolute value.")
    if dtype.kind not in "biuf":
        found = {"O": "Python objects", "U": "text", "S": "text", "V": "records"}.get(dtype.kind, "dates or times")
        raise ArrayError(f"{what} holds {found}, not numbers. Convert it first, as with .astype(float).")


def _numbers(given: Any, what: str) -> Floats:
    """A copy, so that nothing can change it once it is named."""
    given = np.asanyarray(given)
    require_real(given.dtype, what)
    with np.errstate(all="ignore"):
        numbers = np.array(given, dtype=np.float64, order="C")
    if not numbers.size:
        raise ArrayError(f"{what} is empty.")
    is_sound = (np.abs(numbers) < _LARGEST) & ~np.ma.getmask(given)
    if not is_sound.all():
        index = np.unravel_index(np.argmin(is_sound), numbers.shape)
        found = "a masked value" if abs(numbers[index]) < _LARGEST else f"{numbers[index]:g}".replace("nan", "NaN")
        raise ArrayError(
            f"{what} has {found} at the index {list(map(int, index))}. Every value must be finite, and under 1e60."
        )
    return numbers


def _coordinate(name: str, given: Any) -> Floats:
    places = _numbers(given, name)
    if places.size != max(places.shape, default=1):
        raise ArrayError(f"{name} has the shape {places.shape}. Give each coordinate as one row, not as a meshgrid.")
    ordered = np.sort(places, axis=None)
    for repeated in ordered[1:][ordered[1:] == ordered[:-1]][:1]:
        raise ArrayError(
            f"{name} = {repeated:.10g} is given more than once. Keep one value for each place; "
            "for a jump, give two places that are close together."
        )
    return places.ravel()


def _names(given: Any) -> tuple[str, ...]:
    """A netCDF file may give them back as bytes."""
    entries = np.asarray(given).tolist()
    entries = entries if isinstance(entries, list) else [entries]
    names = [name.decode(errors="replace") if isinstance(name, bytes) else name for name in entries]
    if not 0 < len(names) <= MOST_NAMES or not all(isinstance(n, str) and len(n) <= LONGEST_NAME for n in names):
        raise ArrayError(NOT_NAMES)
    return tuple(map(str, names))


def checked_array(given: Any, coordinates: Sequence[Any] = (), components: Any = None, columns: Any = None) -> Array:
    """The coordinates may come in any order. `components` has their names, if any. Raises ArrayError."""
    values = _numbers(given, "The array")
    if not 1 <= values.ndim <= len(COORDINATES) + _MOST_LEADING_AXES:
        raise ArrayError(
            f"The array has {values.ndim} axes. It needs the box's one to three, "
            "and may have one more for the samples and one for a system's components."
        )
    places = [_coordinate(name, each) for name, each in zip(COORDINATES, coordinates, strict=False)]
    counts = tuple(map(len, places))
    if places and counts not in (values.shape[leading:] for leading in range(_MOST_LEADING_AXES + 1)):
        raise ArrayError(
            f"The values have the shape {values.shape}, and the coordinates call for {counts}. "
            f"Their last axes must be {', '.join(COORDINATES[: len(places)])}, in that order. Before those come one "
            "for the samples, if each has its own start, and then one for a system's components."
        )
    for axis, own in enumerate(places, start=values.ndim - len(places)):
        values = np.take(values, np.argsort(own), axis)
    names = (() if given is None else _names(given) for given in (components, columns))
    array = Array(values, tuple(map(np.sort, places)), *names)
    if array.columns and (array.components or (len(array.columns), *counts) != values.shape or len(counts) != 1):
        raise ArrayError("With columns, the array needs x, and one row of values for each heading.")
    if array.components and not array.component_axes:
        raise ArrayError(
            f"The array names {len(array.components)} component(s), and its values have the shape {values.shape}. "
            "The axis before x must have an entry for each name."
        )
    return array
