"""An array laid on a problem's box, and the ways in which it may not fit a job."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fracspde_solver.errors import Notice
from fracspde_solver.input.arrays.data import Array, listed
from fracspde_solver.kernels.arrays import Floats, Shape
from fracspde_solver.space.arrays.interpolants import Series, interpolant_at
from fracspde_solver.space.arrays.profile import Profile
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import AXES, Box

# By how many of their spacings the coordinates may end short of the box, and beyond it. Both allow for rounding.
_MOST_SHORT, _MOST_BEYOND = 1.1, 0.6
# Values zigzag if some line of them turns this often. A smaller share of their variance may be lost in silence.
_FEWEST_TURNS, _NOTABLE_LOSS = 6, 0.05
# Values that vary by less than this share of their size are constant.
_ROUNDING = 1e-6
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


def component_of(array: Array, index: int, count: int, dimension: int) -> Array:
    """One component's part of the array of a system with `count` of them. As `profile_on`, it takes any shape."""
    if array.values.shape[-dimension - 1 : -dimension] != (count,):
        return replace(array, components=())
    return Array(np.moveaxis(array.values, -dimension - 1, 0)[index], array.coordinates)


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


def _misfit_of_coordinates(array: Array, box: Box, samples: int | None, components: int | None) -> str | None:
    if len(array.coordinates) != box.dimension:
        given, wanted = (", ".join(AXES[:count]) for count in (len(array.coordinates), box.dimension))
        return f"The array has coordinates for {given}, and the box has the axes {wanted}. Mend lengths, or the array."
    for name, side, places in _interpolated_axes(box, array):
        if len(places) < 2 or min(_overhangs(side, places)) < -_MOST_SHORT:
            return (
                f"{_ranges(name, side, places)} It must reach each end, or come within one small step of it. "
                "Add values, or fit lengths and origin to the array."
            )
    shape, one_start = array.values.shape, _one_start(tuple(map(len, array.coordinates)), components)
    if shape in (one_start, (samples, *one_start)):
        return None
    if shape[1:] != one_start:
        return (
            f"The array has the shape {shape}. With its coordinates it needs {_shapes(one_start, samples, components)}"
        )
    if samples is None:
        return "This kind of job chooses its own samples, so they cannot have a start each. Use a simulation."
    return _starts_and_samples(shape[0], samples)


def _one_start(places: Shape, components: int | None) -> Shape:
    return places if components is None else (components, *places)


def _shapes(one_start: Shape, samples: int | None, components: int | None) -> str:
    """The end of a sentence, and perhaps one more."""
    each = "" if samples is None else f", or {(samples, *one_start)} to give each sample its own start"
    if components is None:
        return f"the shape {one_start}{each}."
    return f"the shape {one_start}{each}. The axis before x has an entry for each of the {components} component(s)."


def _starts_and_samples(starts: int, samples: int) -> str:
    return (
        f"The array's first axis gives {starts} sample(s) a start each, and the job has {samples}. "
        f"Set samples to {starts}, or give one start for all."
    )


def _misfit_of_shape(array: Array, grid: Box | None, samples: int | None, components: int | None) -> str | None:
    if grid is None or samples is None:
        return f"This kind of job runs on several grids, so it has no nodes for a bare array. {_WITH_COORDINATES}"
    shape, one_start = array.values.shape, _one_start(grid.points, components)
    if shape in (one_start, (samples, *one_start)):
        return None
    if shape[1:] == one_start:
        return _starts_and_samples(shape[0], samples)
    if shape == (one_start[0] + 1,) and not array.values[0]:
        return (
            f"The array has one value more than the job's {one_start[0]} nodes, and the first is 0. If that is the "
            f"heading which pandas gives a column, write u in its place. {_WITH_COORDINATES}"
        )
    return (
        f"The array has the shape {shape}, and this job has {' × '.join(map(str, grid.points))} nodes. "
        f"A bare array has {_shapes(one_start, samples, components)} {_WITH_COORDINATES}"
    )


def misfit(array: Array, box: Box, grid: Box | None, samples: int | None, components: int | None = None) -> str | None:
    """Why a job cannot start from the array. `grid` and `samples` are None if its kind does not fix them.

    `components` is their count, if the array is to start a whole system and so must have an axis for them.
    """
    if array.components and components is None:
        return (
            f"The array has an axis for the components {listed(array.components)}, and is the initial data of only "
            "one. Give that one's values alone, or make the array the initial of a problem with those components."
        )
    if array.coordinates:
        return _misfit_of_coordinates(array, box, samples, components)
    return _misfit_of_shape(array, grid, samples, components)


def _lost_between_the_values(array: Array, box: Box) -> float:
    """The share of the values' variance that straight lines through them lack, if the values zigzag.

    Over a piece from a to b, a line's mean square is (a² + b²)/2 − (b − a)²/6, which for independent values is 2/3 of
    theirs on each axis. A table that seldom turns is a drawing of a function, whose lines are what was meant.
    """
    values, first = array.values, array.values.ndim - box.dimension
    straight = [first + AXES.index(name) for name, *_ in _interpolated_axes(box, array)]
    turns = (np.count_nonzero(np.diff(np.diff(values, axis=axis) > 0, axis=axis), axis=axis).max() for axis in straight)
    if max(turns, default=0) < _FEWEST_TURNS:
        return 0.0
    # Each start and each component counts alike, whatever its size.
    space = tuple(range(first, values.ndim))
    variances = values.var(space)
    variances = np.where(variances > _ROUNDING**2 * np.mean(values**2, space), variances, np.inf)
    kept = np.ones_like(variances)
    for axis in straight:
        kept *= 1 - np.mean(np.diff(values, axis=axis) ** 2, space) / (6 * variances)
    return float(1 - kept.min())


def array_warnings(array: Array, box: Box) -> Iterator[Notice]:
    """What is lost of an array as it is laid on the box."""
    for axis in [axis for axis in _interpolated_axes(box, array) if max(_overhangs(*axis[1:])) > _MOST_BEYOND][:1]:
        # Most often it is the box that was left at its default.
        advice = "Only the part within the box is used. If all of it is meant, set lengths and origin."
        yield Notice(code="array-cropped", detail=f"{_ranges(*axis)} {advice}")
    if (lost := _lost_between_the_values(array, box)) > _NOTABLE_LOSS:
        detail = (
            f"The initial array zigzags from point to point, so the straight lines that join its values lack about "
            f"{lost:.0%} of their variance, however many modes the job has. To keep it all, give a value for each of "
            "the job's nodes, without coordinates. For a random start, initial_eigenvalues draws one for each sample."
        )
        yield Notice(code="unresolved-formula", detail=detail)
