"""The sides of a box as pictures show them: from end to end, although an end need not be a node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fracspde_service.reports.job import Fields
from fracspde_solver.model.problem import Problem

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Side:
    conditions: tuple[str, str]  # at the lower and the upper end
    start: float
    end: float
    nodes: Floats

    @property
    def _is_periodic(self) -> bool:
        """Only then is an end a node: the lower one."""
        return "periodic" in self.conditions

    @property
    def walls(self) -> tuple[bool, bool]:
        """Whether each end is a Dirichlet one."""
        lower, upper = self.conditions
        return lower == "dirichlet", upper == "dirichlet"

    @cached_property
    def places(self) -> Floats:
        """The nodes, and both ends."""
        return np.concatenate([[] if self._is_periodic else [self.start], self.nodes, [self.end]])

    @property
    def has_midpoints(self) -> bool:
        """Whether the nodes are the middles of cells that fill the side."""
        return "neumann" in self.conditions

    @property
    def pixel_places(self) -> Floats:
        """The middles of equal pixels that cover the side."""
        return self.nodes if self.has_midpoints else self.places

    @property
    def pixel_edges(self) -> tuple[float, float]:
        half = 0 if self.has_midpoints else (self.end - self.start) / (len(self.places) - 1) / 2
        return self.start - half, self.end + half

    def closed(self, values: Floats, axis: int = -1) -> Floats:
        """From values at the nodes to values at `places`, for a function whose boundary values are 0."""
        first, last = (np.take(values, [index], axis) for index in (0, -1))
        if self._is_periodic:
            return np.concatenate([values, first], axis)
        lower, upper = (
            np.zeros_like(nearest) if condition == "dirichlet" else nearest
            for condition, nearest in zip(self.conditions, (first, last), strict=True)
        )
        return np.concatenate([lower, values, upper], axis)

    def pixels(self, values: Floats, axis: int) -> Floats:
        """As `closed`, but at `pixel_places`."""
        return values if self.has_midpoints else self.closed(values, axis)


def sides_of(problem: Problem, fields: Fields) -> list[Side]:
    axes = zip("xyz", problem.end_conditions, problem.origin, problem.lengths, strict=False)
    return [Side(conditions, start, start + length, fields[axis]) for axis, conditions, start, length in axes]
