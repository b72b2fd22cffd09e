"""One simulation's whole picture, and its panels. Their names follow from the job alone, without its fields.

The picture has the fields above, every statistic over time below, and then the histograms and the spectrum.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.numbers import exact_column
from fracspde_service.reports.captions.quantities import Quantity, quantities
from fracspde_service.reports.job import Fields, SimulationJob
from fracspde_service.reports.panels import Panel, Picture
from fracspde_service.reports.plots import fields as field_plots
from fracspde_service.reports.plots import histograms, style
from fracspde_service.reports.plots.fields import Scene, colour_scale, map_shape, scenes_of, spread_over
from fracspde_service.reports.plots.histograms import histogram_columns
from fracspde_service.reports.plots.quantities import MOST_PROBES_APART, draw_quantities, quantity_groups
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.style import FULL_WIDTH, PANEL_HEIGHT, SMALL, Row, panel_grid, panel_rows, typeset

_SNAPSHOTS = 5
_LONGEST_DEFINITION = 44
_SPECTRUM_HEIGHT = 3.1
_SPREAD = "Standard deviation"
# A map that is lower than this share of its width has its colour bar below it, where the bar's label has room.
_LOW_MAP = 0.9


def _draw_interval(scene: Scene, figure: SubFigure) -> None:
    profile, *others = panel_grid(figure, 2 if len(scene.times) > 1 else 1)
    field_plots.draw_profile(profile, scene)
    profile.set_title(f"{scene.name} at t = {scene.times[-1]:g}")
    profile.legend(loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=2)
    for axes in others:
        field_plots.draw_history(axes, scene)
        axes.set_title(scene.subject)


def _draw_snapshots(scene: Scene, figure: SubFigure) -> None:
    chosen = spread_over(len(scene.times), _SNAPSHOTS)
    panels = figure.subplots(1, len(chosen), sharey=True)
    snapshots = scene.pixels(scene.history[chosen], scene.times[chosen])
    scale = colour_scale(snapshots)
    for axes, pixels, time in zip(panels, snapshots, scene.times[chosen], strict=True):
        image = scene.draw_map(axes, pixels, scale)
        axes.set_title(f"t = {time:g}")
        axes.label_outer()
    figure.colorbar(image, cax=panels[-1].inset_axes((1.06, 0, 0.06, 1)), label=scene.name)
    figure.suptitle(scene.subject + scene.slice_label, fontsize="medium")


def _final_maps(scene: Scene) -> dict[str, Floats]:
    """What the snapshots do not show of the last output time."""
    fields, has_snapshots = scene.fields, len(scene.times) > 1
    maps = {} if has_snapshots and scene.has_path else {"A sample path": fields["sample"]}
    if "variance" in fields:
        if scene.has_path or not has_snapshots:
            maps["Mean"] = fields["mean"][-1]
        maps[_SPREAD] = np.sqrt(fields["variance"][-1])
    time = scene.times[-1]
    return {name: scene.pixels(scene.flat(values), None if name == _SPREAD else time) for name, values in maps.items()}


def _draw_final_maps(scene: Scene, maps: dict[str, Floats], figure: SubFigure) -> None:
    for axes, (name, pixels) in zip(panel_grid(figure, len(maps)), maps.items(), strict=True):
        image = scene.draw_map(axes, pixels, colour_scale(pixels, signed=name != _SPREAD))
        axes.set_title(f"{name}{scene.of_name} at t = {scene.times[-1]:g}{scene.slice_label}")
        figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)))


def _field_rows(scene: Scene) -> list[Row]:
    if len(scene.sides) == 1:
        return [(3.7, partial(_draw_interval, scene))]
    rows: list[Row] = []
    if len(scene.times) > 1:
        width = 7.4 / min(len(scene.times), _SNAPSHOTS)
        rows.append((1.2 + min(width * scene.shape, 2.4), partial(_draw_snapshots, scene)))
    maps = _final_maps(scene)
    if maps:
        rows.append((0.9 + min(2.8 * scene.shape, 2.1), partial(_draw_final_maps, scene, maps)))
    return rows


def _draw_statistics(job: SimulationJob, groups: list[list[Quantity]], figure: SubFigure) -> None:
    for axes, group in zip(panel_grid(figure, len(groups)), groups, strict=True):
        draw_quantities(axes, job.result.times, group)
        axes.grid(True)
        if group[0].definition:
            axes.set_title(typeset(group[0].definition, _LONGEST_DEFINITION, 1), fontsize=SMALL)
        elif len(group) > 1:
            above = (0.5, 1)
            axes.legend(loc="lower center", bbox_to_anchor=above, ncols=2, fontsize=8, borderaxespad=0, handlelength=1)


def _statistics_note(job: SimulationJob, groups: list[list[Quantity]]) -> str:
    note = "Each statistic is a mean, with its 95% interval."
    if job.spec.samples == 1:
        note = "There is one sample, so the statistics have no intervals."
    if any(any(quantity.significant_biases) for group in groups for quantity in group):
        note += f" {'Dotted lines' if len(job.result.times) > 1 else 'Dashes'} add the estimated bias."
    return note


def simulation_picture(job: SimulationJob, fields: Fields) -> Picture:
    groups = quantity_groups(job)
    scenes = scenes_of(job.spec, fields) if fields else []
    rows = [row for scene in scenes for row in _field_rows(scene)]
    rows.append((0.1 + PANEL_HEIGHT * panel_rows(len(groups)), partial(_draw_statistics, job, groups)))
    notes = [_statistics_note(job, groups)]
    if "values" in fields:
        height = 0.1 + PANEL_HEIGHT * panel_rows(len(histogram_columns(job)))
        rows.append((height, partial(histograms.draw_histograms, job, fields)))
        notes.append(histograms.histograms_note(job))
    if "mode_mean" in fields:
        # Its theory loads the numerics, which is slow.
        from fracspde_service.reports.plots.spectrum import draw_spectrum_row, spectrum_note

        rows += [(_SPECTRUM_HEIGHT, partial(draw_spectrum_row, scene)) for scene in scenes]
        notes.append(spectrum_note(fields))
    height = sum(height for height, _ in rows)
    return Picture(FULL_WIDTH, height, Comparison([job]).shared_settings(), partial(style.draw_rows, rows), notes)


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


def _draw_spectrum(axes: Axes, scene: Scene) -> None:
    from fracspde_service.reports.plots.spectrum import draw_spectrum  # Its theory loads the numerics, which is slow.

    draw_spectrum(axes, scene)


def _field_panels(job: SimulationJob, component: str) -> Iterator[Panel]:
    spec, times = job.spec, job.result.times
    lengths = spec.problem.lengths

    def panel(suffix: str, draw: Callable[[Axes, Scene], None], **options: Any) -> Panel:
        def draw_scene(axes: Axes, fields: Fields) -> None:
            draw(axes, Scene(spec, fields, component))

        return Panel(component + suffix, draw_scene, needs_fields=True, **options)

    shape = {} if len(lengths) == 1 else {"shape": _shape_with_a_bar(map_shape(lengths))}
    if len(lengths) == 1:
        yield panel("", field_plots.draw_profile, has_legend=True)
        if len(times) > 1:
            yield panel("-history", field_plots.draw_history)
    else:
        yield panel("", _draw_sample_map, **shape)
        if spec.samples > 1:
            yield panel("-mean", _draw_mean_map, **shape)
            yield panel("-spread", _draw_spread_map, **shape)
    draw = field_plots.draw_moment if len(lengths) == 1 else _draw_moment_map
    snapshots = spread_over(len(times), _SNAPSHOTS).tolist() if len(lengths) > 1 and len(times) > 1 else []
    for output, time in enumerate(times):
        suffix = f"-at-{exact_column([time], 8)[0]}"
        yield panel(suffix, partial(draw, output=output), is_listed=output in snapshots, **shape)
    if spec.spectrum:
        yield panel("-spectrum", _draw_spectrum, has_legend=True)


def _draw_over_time(job: SimulationJob, group: list[Quantity], axes: Axes, fields: Fields) -> None:
    draw_quantities(axes, job.result.times, group)


def simulation_panels(job: SimulationJob) -> Iterator[Panel]:
    every = list(quantities(job))
    columns = {each.name: column for column, each in enumerate(every)}.values()  # A probe may be listed twice.
    has_few_probes = sum(each.is_probe for each in every) <= MOST_PROBES_APART
    for each in (every[column] for column in columns):
        is_listed = has_few_probes or not each.is_probe
        draw = partial(_draw_over_time, job, [each])
        yield Panel(each.panel_name, draw, is_listed=is_listed, is_users_name=bool(each.definition))
    for component in job.spec.problem.by_component:
        if len(probes := [each for each in every if each.component == component]) > 1:
            yield Panel(f"{component}-probes", partial(_draw_over_time, job, probes), has_legend=True)
        yield from _field_panels(job, component)
    listed = histogram_columns(job)
    for column in columns if job.spec.keep_values else ():
        name, draw = f"{every[column].panel_name}-histogram", partial(histograms.draw_histogram, job, column)
        yield Panel(name, draw, needs_fields=True, is_listed=column in listed)
