"""A simulation's fields on its box: curves in 1D, maps in 2D, and the middle slice in 3D."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from service.reports.base import Fields, Job
from service.reports.settings import problem_of

Floats = NDArray[np.float64]

# How values at a boundary's nodes go on to the ends of the side: np.pad's mode, and which ends have no node.
_CLOSINGS: dict[str, tuple[Literal["constant", "edge", "wrap"], tuple[int, int]]] = {
    "dirichlet": ("constant", (1, 1)),
    "neumann": ("edge", (1, 1)),
    "periodic": ("wrap", (0, 1)),
}


def spread_over(count: int, most: int) -> NDArray[np.int64]:
    """At most `most` of the numbers below `count`, evenly, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


@dataclass(frozen=True)
class Side:
    boundary: str
    start: float
    end: float
    nodes: Floats

    @property
    def places(self) -> Floats:
        """The nodes, and both ends."""
        return np.unique(np.concatenate([[self.start], self.nodes, [self.end]]))

    def closed(self, values: Floats, axis: int = -1) -> Floats:
        """From values at the nodes to values at `places`."""
        mode, ends = _CLOSINGS[self.boundary]
        widths = [(0, 0)] * values.ndim
        widths[axis] = ends
        return np.pad(values, widths, mode)

    def pixels(self, values: Floats, axis: int) -> tuple[Floats, tuple[float, float]]:
        """Pixels that cover the side, each centred on its node, and the outer edges of the outermost."""
        if self.boundary == "neumann":
            return values, (self.start, self.end)
        half = (self.end - self.start) / (len(self.places) - 1) / 2
        return self.closed(values, axis), (self.start - half, self.end + half)


def colour_scale(values: Floats, signed: bool = True) -> dict[str, Any]:
    """White is zero wherever the sign changes."""
    low, high = float(values.min()), float(values.max())
    top = max(-low, high) or 1.0
    if signed and (low == high or min(-low, high) > 0.05 * top):
        return {"cmap": "RdBu_r", "vmin": -top, "vmax": top}
    return {"cmap": "viridis", "vmin": low if signed else 0, "vmax": high if signed else top}


class Scene:
    """What pictures show of a job's fields."""

    def __init__(self, job: Job, fields: Fields) -> None:
        problem = problem_of(job["spec"])
        axes = zip("xyz", problem["boundary"], problem["origin"], problem["lengths"], strict=False)
        self.sides = [Side(boundary, start, start + length, fields[name]) for name, boundary, start, length in axes]
        self.times, self.fields = fields["times"], fields
        self.has_path = len(fields["paths"]) > 0 or "variance" not in fields  # A single sample is its own mean.
        self.history = self.flat(fields["paths"][0] if len(fields["paths"]) else fields["mean"])
        self.subject = "A sample path" if self.has_path else "The mean (no path was kept)"

    def flat(self, values: Floats) -> Floats:
        return values[..., len(self.sides[2].nodes) // 2] if len(self.sides) == 3 else values

    @property
    def slice_label(self) -> str:
        return f", z = {self.flat(self.sides[2].nodes):.4g}" if len(self.sides) == 3 else ""

    @property
    def shape(self) -> float:
        """The height of a map over its width: the box's own, unless that is extreme."""
        across, up = self.sides[:2]
        return float(np.clip((up.end - up.start) / (across.end - across.start), 1 / 4, 2))

    def pixels(self, values: Floats) -> tuple[Floats, tuple[float, float, float, float]]:
        values, x_edges = self.sides[0].pixels(values, 0)
        values, y_edges = self.sides[1].pixels(values, 1)
        return values.T, (*x_edges, *y_edges)

    def scale(self, values: Floats, signed: bool = True) -> dict[str, Any]:
        """A colour scale that holds the boundary's zeros too, where a map shows them."""
        zeros = [0.0 for side in self.sides[:2] if side.boundary == "dirichlet"]
        return colour_scale(np.array([values.min(), values.max(), *zeros]), signed)

    def draw_map(self, axes: Axes, values: Floats, scale: dict[str, Any]) -> AxesImage:
        across, up = self.sides[:2]
        pixels, extent = self.pixels(values)
        image = axes.imshow(pixels, origin="lower", extent=extent, aspect="auto", **scale)
        axes.set(xlabel="x", ylabel="y", xlim=(across.start, across.end), ylim=(up.start, up.end))
        axes.set_box_aspect(self.shape)
        axes.spines[:].set_visible(True)
        return image
