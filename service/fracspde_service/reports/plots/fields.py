"""A simulation's fields on its box: curves in 1D, maps in 2D, and the middle slice in 3D."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from fracspde_service.reports.base import Fields, Job
from fracspde_service.reports.captions.problems import components_in
from fracspde_service.reports.component_fields import fields_of_component
from fracspde_service.reports.plots.lift import lift
from fracspde_service.reports.plots.sides import Floats, sides_of
from fracspde_service.reports.plots.style import literal


def spread_over(count: int, most: int) -> NDArray[np.int64]:
    """At most `most` of the numbers below `count`, evenly, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def colour_scale(values: Floats, signed: bool = True) -> dict[str, Any]:
    """White is zero wherever the sign changes."""
    low, high = float(values.min()), float(values.max())
    top = max(-low, high) or 1.0
    if signed and (low == high or min(-low, high) > 0.05 * top):
        return {"cmap": "RdBu_r", "vmin": -top, "vmax": top}
    return {"cmap": "viridis", "vmin": low if signed else 0, "vmax": high if signed else top}


def map_shape(lengths: Sequence[float]) -> float:
    """The height of a map over its width: the box's own, unless that is extreme."""
    return float(np.clip(lengths[1] / lengths[0], 1 / 4, 2))


class Scene:
    """What pictures show of one component's fields.

    Values reach the boundary with the boundary values of their `times`. A spread has no such values, and takes None.
    """

    def __init__(self, job: Job, fields: Fields, component: str) -> None:
        self._spec = job["spec"]
        self._problem = components_in(self._spec)[component]
        self.fields = fields = fields_of_component(fields, component)
        self.sides, self.times = sides_of(self._problem, fields), fields["times"]
        self.component, self.name = component, literal(component)
        self.of_name = f" of {self.name}" if self._spec["problem"].get("components") is not None else ""
        self.has_path = len(fields["paths"]) > 0 or self._spec["samples"] == 1  # A single sample is its own mean.
        self.history = self.flat(fields["paths"][0] if len(fields["paths"]) else fields["mean"])
        self.subject = f"A sample path{self.of_name}" if self.has_path else f"The mean{self.of_name}"
        self.history_label = self.name if self.has_path else f"mean of {self.name}"

    def flat(self, values: Floats) -> Floats:
        return values[..., len(self.sides[2].nodes) // 2] if len(self.sides) == 3 else values

    @property
    def slice_label(self) -> str:
        return f", z = {self.flat(self.sides[2].nodes):.4g}" if len(self.sides) == 3 else ""

    @property
    def shape(self) -> float:
        return map_shape(self._problem["lengths"])

    def _lift(self, times: Floats | None, places: Sequence[Floats]) -> Floats | float:
        """As [time, x, y], or without the first axis for a single time."""
        if times is None or self._problem["boundary_values"] is None:
            return 0.0
        where = dict(zip("xy", np.ix_(*places), strict=False))
        where["t"] = np.reshape(times, np.shape(times) + (1,) * len(places))
        if len(self.sides) == 3:
            where["z"] = self.flat(self.sides[2].nodes)
        return lift(self._problem["boundary_values"], self._spec, self.sides[0], where)

    def curves(self, values: Floats, times: Floats | None) -> Floats:
        """On an interval, from [time, node] to [time, place]."""
        (side,) = self.sides
        return side.closed(values - self._lift(times, [side.nodes])) + self._lift(times, [side.places])

    def pixels(self, values: Floats, times: Floats | None) -> Floats:
        """From [time, node in x, node in y] to [time, row, column]."""
        across, up = self.sides[:2]
        plain = up.pixels(across.pixels(values - self._lift(times, [across.nodes, up.nodes]), -2), -1)
        return np.swapaxes(plain + self._lift(times, [across.pixel_places, up.pixel_places]), -2, -1)

    def draw_map(self, axes: Axes, pixels: Floats, scale: dict[str, Any]) -> AxesImage:
        across, up = self.sides[:2]
        extent = (*across.pixel_edges, *up.pixel_edges)
        image = axes.imshow(pixels, origin="lower", extent=extent, aspect="auto", **scale)
        axes.set(xlabel="x", ylabel="y", xlim=(across.start, across.end), ylim=(up.start, up.end))
        axes.set_box_aspect(self.shape)
        axes.spines[:].set_visible(True)
        return image


def scenes_of(job: Job, fields: Fields) -> list[Scene]:
    return [Scene(job, fields, component) for component in components_in(job["spec"])]
