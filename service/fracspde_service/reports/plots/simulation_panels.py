"""The panels of one simulation. Their names follow from the job alone, without its fields."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fracspde_service.reports.base import Fields, Job
from fracspde_service.reports.captions.numbers import exact_column
from fracspde_service.reports.captions.problems import components_in, problem_of
from fracspde_service.reports.captions.quantities import Quantity, quantities
from fracspde_service.reports.panels import Panel
from fracspde_service.reports.plots.fields import Scene, colour_scale, map_shape, spread_over
from fracspde_service.reports.plots.histograms import draw_histogram, histogram_columns
from fracspde_service.reports.plots.interval import draw_history, draw_moment, draw_profile
from fracspde_service.reports.plots.quantities import MOST_PROBES_APART, draw_quantities
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.simulation import SNAPSHOTS

# A map that is lower than this share of its width has its colour bar below it, where the bar's label has room.
_LOW_MAP = 0.9


def _draw_map(axes: Axes, scene: Scene, pixels: Floats, label: str, signed: bool = True) -> None:
    image = scene.draw_map(axes, pixels, colour_scale(pixels, signed))
    # These proportions make the bar beside a map about as tall as that.
    beside: dict[str, Any] = {"fraction": 0.046, "pad": 0.04, "aspect": 20 * scene.shape}
    # Without a layout engine, nothing else keeps the bar clear of the axis's label.
    below = {"location": "bottom", "aspect": 30, "pad": 0.05 if axes.figure.get_constrained_layout() else 0.22}
    placing = below if scene.shape < _LOW_MAP else beside
    axes.figure.colorbar(image, ax=axes, label=label + scene.slice_label, **placing)


def _shape_with_a_bar(shape: float) -> float:
    return 0.36 + 0.8 * shape if shape < _LOW_MAP else 0.14 + 0.62 * shape


def _draw_sample_map(axes: Axes, scene: Scene) -> None:
    _draw_map(axes, scene, scene.pixels(scene.flat(scene.fields["sample"]), scene.times[-1]), scene.name)


def _draw_mean_map(axes: Axes, scene: Scene) -> None:
    _draw_map(axes, scene, scene.pixels(scene.flat(scene.fields["mean"][-1]), scene.times[-1]), f"mean of {scene.name}")


def _draw_spread_map(axes: Axes, scene: Scene) -> None:
    pixels = scene.pixels(scene.flat(np.sqrt(scene.fields["variance"][-1])), None)
    _draw_map(axes, scene, pixels, f"standard deviation of {scene.name}", signed=False)


def _draw_moment_map(axes: Axes, scene: Scene, output: int) -> None:
    _draw_map(axes, scene, scene.pixels(scene.history[output], scene.times[output]), scene.history_label)


def _draw_spectrum(axes: Axes, scene: Scene, job: Job) -> None:
    from fracspde_service.reports.plots.spectrum import draw_spectrum  # Its theory loads the numerics, which is slow.

    draw_spectrum(axes, job, scene)


def _field_panels(job: Job, component: str) -> Iterator[Panel]:
    spec, times = job["spec"], job["result"]["times"]
    lengths = problem_of(spec)["lengths"]

    def of_the_scene(draw: Callable[[Axes, Scene], None]) -> Callable[[Axes, Fields], None]:
        return lambda axes, fields: draw(axes, Scene(job, fields, component))

    panel = partial(Panel, needs_fields=True)
    if len(lengths) == 1:
        yield panel(component, of_the_scene(draw_profile), has_legend=True)
        if len(times) > 1:
            yield panel(f"{component}-history", of_the_scene(draw_history))
    else:
        panel = partial(panel, shape=_shape_with_a_bar(map_shape(lengths)))
        yield panel(component, of_the_scene(_draw_sample_map))
        if spec["samples"] > 1:
            yield panel(f"{component}-mean", of_the_scene(_draw_mean_map))
            yield panel(f"{component}-spread", of_the_scene(_draw_spread_map))
    draw = draw_moment if len(lengths) == 1 else _draw_moment_map
    snapshots = spread_over(len(times), SNAPSHOTS).tolist() if len(lengths) > 1 and len(times) > 1 else []
    for output, time in enumerate(times):
        name = f"{component}-at-{exact_column([time], 8)[0]}"
        yield panel(name, of_the_scene(partial(draw, output=output)), is_listed=output in snapshots)
    if spec.get("spectrum"):
        draw_own = of_the_scene(partial(_draw_spectrum, job=job))
        yield Panel(f"{component}-spectrum", draw_own, needs_fields=True, has_legend=True)


def _draw_over_time(job: Job, group: list[Quantity], axes: Axes, fields: Fields) -> None:
    draw_quantities(axes, job["result"]["times"], group)


def _draw_histogram(job: Job, column: int, axes: Axes, fields: Fields) -> None:
    draw_histogram(axes, job, fields, column)


def simulation_panels(job: Job) -> Iterator[Panel]:
    every = list(quantities(job))
    columns = {each.name: column for column, each in enumerate(every)}.values()  # A probe may be listed twice.
    has_few_probes = sum(each.is_probe for each in every) <= MOST_PROBES_APART
    for each in (every[column] for column in columns):
        is_listed = has_few_probes or not each.is_probe
        draw = partial(_draw_over_time, job, [each])
        yield Panel(each.panel_name, draw, is_listed=is_listed, is_users_name=bool(each.definition))
    for component in components_in(job["spec"]):
        if len(probes := [each for each in every if each.component == component]) > 1:
            yield Panel(f"{component}-probes", partial(_draw_over_time, job, probes), has_legend=True)
        yield from _field_panels(job, component)
    listed = histogram_columns(job)
    for column in columns if job["spec"].get("keep_values") else ():
        name, draw = f"{every[column].panel_name}-histogram", partial(_draw_histogram, job, column)
        yield Panel(name, draw, needs_fields=True, is_listed=column in listed)
