"""A field on an interval: its profile at one time, and its history as a map."""

import numpy as np
from matplotlib.axes import Axes

from fracspde_service.reports.plots.fields import Scene, colour_scale, spread_over
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.style import colour, line_width

_MOST_POINTS = 4096
_MOST_CELLS = 800
_BLENDED_TIMES = range(13, 101)
_BLENDED_ROWS = 200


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
