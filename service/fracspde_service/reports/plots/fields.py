"""A simulation's fields on its box: profiles and histories in 1D, maps in 2D, and the middle slice in 3D."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from fracspde_service.reports.captions.settings import as_read
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_service.reports.job import Fields, fields_of_component
from fracspde_service.reports.plots.sides import Floats, sides_of
from fracspde_service.reports.plots.style import colour, line_width, literal
from fracspde_solver.formula.algebra.interval_lift import interval_lift
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.model.kinds import Simulation

_MOST_POINTS = 4096
_MOST_CELLS = 800
_BLENDED_TIMES = range(13, 101)
_BLENDED_ROWS = 200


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

    def __init__(self, spec: Simulation, fields: Fields, component: str) -> None:
        self.spec, self._own = spec, spec.problem.by_component[component]
        self.fields = fields = fields_of_component(fields, component)
        self.sides, self.times = sides_of(self._own, fields), fields["times"]
        self.component, self.name = component, literal(component)
        self.of_name = f" of {self.name}" if spec.problem.is_system else ""
        self.has_path = len(fields["paths"]) > 0 or spec.samples == 1  # A single sample is its own mean.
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
        return map_shape(self._own.lengths)

    def _lift(self, times: Floats | None, places: Sequence[Floats]) -> Floats | float:
        """Evaluates a function b with the boundary values, as [time, x, y]. u − b is then carried to the boundary."""
        if times is None or (given := self._own.boundary_values) is None:
            return 0.0
        where = dict(zip("xy", np.ix_(*places), strict=False))
        where["t"] = np.reshape(times, np.shape(times) + (1,) * len(places))
        if len(self.sides) == 3:
            where["z"] = self.flat(self.sides[2].nodes)
        side, texts = self.sides[0], [given] if isinstance(given, str) else given
        trees = [tree for text in texts if (tree := tree_of(as_read(text, self.spec.problem)))]
        b = trees[0] if isinstance(given, str) else interval_lift(side.start, side.end - side.start, side.walls, *trees)
        return np.broadcast_to(evaluate(b, where), np.broadcast_shapes(*(along.shape for along in where.values())))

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


def scenes_of(spec: Simulation, fields: Fields) -> list[Scene]:
    return [Scene(spec, fields, component) for component in spec.problem.by_component]


def _curve(scene: Scene, values: Floats, time: Floats | None) -> tuple[Floats, Floats]:
    places = scene.sides[0].places
    kept = spread_over(len(places), _MOST_POINTS)
    return places[kept], scene.curves(values, time)[kept]


def _label(axes: Axes, scene: Scene, ordinate: str) -> None:
    axes.set(xlabel="x", ylabel=ordinate, xlim=(scene.sides[0].start, scene.sides[0].end))
    axes.locator_params("x", nbins=6)


def draw_profile(axes: Axes, scene: Scene) -> None:
    """At the last output time."""
    fields, times = scene.fields, scene.times
    if len(times) > 1:
        label = f"{'mean' if 'variance' in fields else scene.name} at t = {times[0]:g}"
        axes.plot(*_curve(scene, fields["mean"][0], times[0]), "--", color="0.55", lw=line_width(0.8), label=label)
    sample = _curve(scene, fields["sample"], times[-1])
    axes.plot(*sample, color=colour(1), lw=line_width(0.7), label="a sample path")
    if "variance" in fields:
        x, mean = _curve(scene, fields["mean"][-1], times[-1])
        _, spread = _curve(scene, np.sqrt(fields["variance"][-1]), None)
        axes.plot(x, mean, color=colour(0), lw=line_width(1.4), label="mean")
        label = "± 1 standard deviation"
        axes.fill_between(x, mean - spread, mean + spread, color=colour(0), alpha=0.2, lw=0, label=label)
    _label(axes, scene, scene.name)
    # Ticks that follow the panel's height may gain a digit after the layout, and push the label off the figure.
    axes.locator_params(axis="y", nbins=7)


def draw_moment(axes: Axes, scene: Scene, output: int) -> None:
    """The path, or else the mean, at one output time."""
    axes.plot(*_curve(scene, scene.history[output], scene.times[output]), label=f"t = {scene.times[output]:g}")
    _label(axes, scene, scene.history_label)


def _blended(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Linear between the output times, as the curves are, unless they are too few for that to be near the truth."""
    if len(times) not in _BLENDED_TIMES:
        return times, values
    finer = np.union1d(times, np.linspace(times[0], times[-1], _BLENDED_ROWS))
    return finer, np.column_stack([np.interp(finer, times, at_a_place) for at_a_place in values.T])


def draw_history(axes: Axes, scene: Scene) -> None:
    side = scene.sides[0]
    times, places = spread_over(len(scene.times), _MOST_CELLS), spread_over(len(side.places), _MOST_CELLS)
    values = scene.curves(scene.history[times], scene.times[times])[:, places]
    moments, values = _blended(scene.times[times], values)
    mesh = axes.pcolormesh(side.places[places], moments, values, rasterized=True, **colour_scale(values))
    _label(axes, scene, "t")
    axes.set_ylim(*scene.times[[0, -1]])
    axes.spines[:].set_visible(True)
    axes.figure.colorbar(mesh, ax=axes, pad=0.03, label=scene.history_label)
