"""An array laid on a problem's box, and the ways in which it may not fit a job."""

from collections.abc import Iterator
from dataclasses import replace

from solver.errors import Notice
from solver.kernels.arrays import Floats
from solver.space.arrays.interpolants import Series, interpolant_at
from solver.space.arrays.profile import Profile
from solver.space.boundaries.base import Axis
from solver.space.box import AXES, Box
from solver.spec.arrays.data import Array

# By how many of their spacings the coordinates may end short of the box, and beyond it. Both allow for rounding.
_MOST_SHORT, _MOST_BEYOND = 1.1, 0.6
_WITH_COORDINATES = (
    "An array with coordinates may have any shape, and is interpolated: give an xarray DataArray, "
    "a .npz file with values and x, y, z, or a CSV file of x and u."
)


def profile_on(box: Box, array: Array) -> Profile:
    """Only the box's domain counts. Any shape gives some profile, and `misfit` says whether it is a right one."""
    shape = ((1,) * box.dimension + array.values.shape)[-box.dimension :]
    values = array.values.reshape(-1, *shape)
    if len(array.coordinates) == box.dimension:
        return Profile(values, list(map(interpolant_at, box.sides, array.coordinates)))
    grids = (
        replace(side, intervals=side.intervals + n - side.points) for side, n in zip(box.sides, shape, strict=True)
    )
    return Profile(values, list(map(Series, grids)))


def held_bytes(array: Array) -> int:
    """Roughly, while it is projected. Each piece of a polyline has Gauss nodes, with weights and indices."""
    return 6 * array.size + 320 * max(map(len, array.coordinates), default=0)


def _overhangs(side: Axis, places: Floats) -> tuple[float, float]:
    """How far the places reach beyond each end of the side, in their spacings there. Negative if they stop short."""
    before, after = side.origin - places[0], places[-1] - side.origin - side.length
    # Where places crowd towards an end, a rounded digit is many spacings; in a table of few rows, one is half the box.
    spacings = places[1] - places[0], places[-1] - places[-2]
    first, last = (min(max(spacing, 1e-4 * side.length), side.length / 4) for spacing in spacings)
    return before / first, after / last


def _ranges(name: str, side: Axis, places: Floats) -> str:
    return (
        f"The array's {name} runs from {places[0]:.6g} to {places[-1]:.6g}, "
        f"and the box's from {side.origin:.6g} to {side.origin + side.length:.6g}."
    )


def _interpolated_axes(box: Box, array: Array) -> Iterator[tuple[str, Axis, Floats]]:
    for name, side, places in zip(AXES, box.sides, array.coordinates, strict=False):
        if not isinstance(interpolant_at(side, places), Series):
            yield name, side, places


def _misfit_of_coordinates(array: Array, box: Box, samples: int | None) -> str | None:
    if len(array.coordinates) != box.dimension:
        given, wanted = (", ".join(AXES[:count]) for count in (len(array.coordinates), box.dimension))
        return f"The array has coordinates for {given}, and the box has the axes {wanted}. Mend lengths, or the array."
    for name, side, places in _interpolated_axes(box, array):
        if len(places) < 2 or min(_overhangs(side, places)) < -_MOST_SHORT:
            return (
                f"{_ranges(name, side, places)} It must reach each end, or come within one small step of it. "
                "Add values, or fit lengths and origin to the array."
            )
    if array.values.ndim == box.dimension or len(array.values) == samples:
        return None
    if samples is None:
        return "This kind of job chooses its own samples, so they cannot have a start each. Use a simulation."
    return _starts_and_samples(len(array.values), samples)


def _starts_and_samples(starts: int, samples: int) -> str:
    return (
        f"The array's first axis gives {starts} sample(s) a start each, and the job has {samples}. "
        f"Set samples to {starts}, or give one start for all."
    )


def _misfit_of_shape(array: Array, grid: Box | None, samples: int | None) -> str | None:
    shape = array.values.shape
    if grid is None or samples is None:
        return f"This kind of job runs on several grids, so it has no nodes for a bare array. {_WITH_COORDINATES}"
    if shape in (grid.points, (samples, *grid.points)):
        return None
    if shape[1:] == grid.points:
        return _starts_and_samples(shape[0], samples)
    return (
        f"The array has the shape {shape}, and this job has {' × '.join(map(str, grid.points))} nodes. A bare array "
        f"has the shape {grid.points}, or {(samples, *grid.points)} to give each sample its own start. "
        f"{_WITH_COORDINATES}"
    )


def misfit(array: Array, box: Box, grid: Box | None, samples: int | None) -> str | None:
    """Why a job cannot start from the array. `grid` and `samples` are None if its kind does not fix them."""
    if array.coordinates:
        return _misfit_of_coordinates(array, box, samples)
    return _misfit_of_shape(array, grid, samples)


def cropping_warnings(array: Array, box: Box) -> list[Notice]:
    """Most often it is the box that was left at its default."""
    wider = [axis for axis in _interpolated_axes(box, array) if max(_overhangs(*axis[1:])) > _MOST_BEYOND]
    advice = "Only the part within the box is used. If all of it is meant, set lengths and origin."
    return [Notice(code="array-cropped", detail=f"{_ranges(*axis)} {advice}") for axis in wider[:1]]
