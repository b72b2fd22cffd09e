"""A simulation: its fields above, every statistic over time below, and then its histograms and its spectrum."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import SubFigure

from fracspde_service.reports.base import Fields, Job, Picture
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.quantities import Quantity
from fracspde_service.reports.plots.fields import Scene, colour_scale, scenes_of, spread_over
from fracspde_service.reports.plots.histograms import draw_histograms, histogram_columns, histograms_note
from fracspde_service.reports.plots.interval import draw_history, draw_profile
from fracspde_service.reports.plots.quantities import draw_quantities, quantity_groups
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.style import FULL_WIDTH, PANEL_HEIGHT, SMALL, panel_grid, panel_rows, typeset

SNAPSHOTS = 5
_LONGEST_DEFINITION = 44
_SPECTRUM_HEIGHT = 3.1
_SPREAD = "Standard deviation"

Row = tuple[float, Callable[[SubFigure], None]]  # its height, and how to draw it


def _draw_interval(scene: Scene, figure: SubFigure) -> None:
    profile, *others = panel_grid(figure, 2 if len(scene.times) > 1 else 1)
    draw_profile(profile, scene)
    profile.set_title(f"{scene.name} at t = {scene.times[-1]:g}")
    profile.legend(loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=2)
    for axes in others:
        draw_history(axes, scene)
        axes.set_title(scene.subject)


def _draw_snapshots(scene: Scene, figure: SubFigure) -> None:
    chosen = spread_over(len(scene.times), SNAPSHOTS)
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
        width = 7.4 / min(len(scene.times), SNAPSHOTS)
        rows.append((1.2 + min(width * scene.shape, 2.4), partial(_draw_snapshots, scene)))
    maps = _final_maps(scene)
    if maps:
        rows.append((0.9 + min(2.8 * scene.shape, 2.1), partial(_draw_final_maps, scene, maps)))
    return rows


def _draw_statistics(job: Job, groups: list[list[Quantity]], figure: SubFigure) -> None:
    for axes, group in zip(panel_grid(figure, len(groups)), groups, strict=True):
        draw_quantities(axes, job["result"]["times"], group)
        axes.grid(True)
        if group[0].definition:
            axes.set_title(typeset(group[0].definition, _LONGEST_DEFINITION, 1), fontsize=SMALL)
        elif len(group) > 1:
            above = (0.5, 1)
            axes.legend(loc="lower center", bbox_to_anchor=above, ncols=2, fontsize=8, borderaxespad=0, handlelength=1)


def _statistics_note(job: Job, groups: list[list[Quantity]]) -> str:
    note = "Each statistic is a mean, with its 95% interval."
    if job["spec"]["samples"] == 1:
        note = "There is one sample, so the statistics have no intervals."
    if any(any(quantity.telling_biases) for group in groups for quantity in group):
        note += f" {'Dotted lines' if len(job['result']['times']) > 1 else 'Dashes'} add the estimated bias."
    return note


def simulation_picture(job: Job, fields: Fields) -> Picture:
    groups = quantity_groups(job)
    scenes = scenes_of(job, fields) if fields else []
    rows = [row for scene in scenes for row in _field_rows(scene)]
    rows.append((0.1 + PANEL_HEIGHT * panel_rows(len(groups)), partial(_draw_statistics, job, groups)))
    notes = [_statistics_note(job, groups)]
    if "values" in fields:
        height = 0.1 + PANEL_HEIGHT * panel_rows(len(histogram_columns(job)))
        rows.append((height, partial(draw_histograms, job, fields)))
        notes.append(histograms_note(job))
    if "mode_mean" in fields:
        # Its theory loads the numerics, which is slow.
        from fracspde_service.reports.plots.spectrum import draw_spectrum_row, spectrum_note

        rows += [(_SPECTRUM_HEIGHT, partial(draw_spectrum_row, job, scene)) for scene in scenes]
        notes.append(spectrum_note(fields))
    heights = [height for height, _ in rows]

    def draw(figure: SubFigure) -> None:
        parts = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=heights)[:, 0]
        for part, (_, draw_row) in zip(parts, rows, strict=True):
            draw_row(part)

    return Picture(FULL_WIDTH, sum(heights), Comparison([job]).shared_settings(), draw, notes)
