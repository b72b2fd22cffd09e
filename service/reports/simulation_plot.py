"""A simulation: its fields above, every statistic over time below, and then its histograms and its spectrum."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.typing import ColorType

from service.reports.base import Fields, Job, Picture
from service.reports.field_plot import Scene, colour_scale, scenes_of, spread_over
from service.reports.histogram_plot import draw_histograms, histogram_columns
from service.reports.labels import Comparison
from service.reports.problems import components_in
from service.reports.quantities import Quantity, quantities
from service.reports.sides import Floats
from service.reports.style import (
    COLOURS,
    FULL_WIDTH,
    PANEL_HEIGHT,
    SMALL,
    hide_rounding,
    literal,
    panel_grid,
    panel_rows,
    typeset,
)

_MOST_POINTS = 4096
_MOST_CELLS = 800
_SNAPSHOTS = 5
_MOST_MARKED_TIMES = 12
_MOST_BLENDED_TIMES = 100
_PROBES_A_PANEL = 4
_MOST_PROBE_PANELS = 6
_LONGEST_DEFINITION = 44
_SPECTRUM_HEIGHT = 3.3
_SPREAD = "Standard deviation"

Row = tuple[float, Callable[[SubFigure], None]]  # its height, and how to draw it


def _draw_profile(axes: Axes, scene: Scene) -> None:
    side, fields, times = scene.sides[0], scene.fields, scene.times
    kept = spread_over(len(side.places), _MOST_POINTS)

    def closed(values: Floats, time: Floats | None) -> Floats:
        return scene.curves(values, time)[kept]

    x, mean = side.places[kept], closed(fields["mean"][-1], times[-1])
    if len(times) > 1:
        name = "mean" if "variance" in fields else scene.name
        first = closed(fields["mean"][0], times[0])
        axes.plot(x, first, "--", color="0.55", lw=1, label=f"{name} at t = {times[0]:g}")
    axes.plot(x, closed(fields["sample"], times[-1]), color=COLOURS[1], lw=0.9, label="a sample path")
    if "variance" in fields:
        spread = closed(np.sqrt(fields["variance"][-1]), None)
        axes.plot(x, mean, color=COLOURS[0], lw=1.8, label="mean")
        label = "± 1 standard deviation"
        axes.fill_between(x, mean - spread, mean + spread, color=COLOURS[0], alpha=0.2, lw=0, label=label)
    axes.set(xlabel="x", ylabel=scene.name, xlim=(side.start, side.end), title=f"{scene.name} at t = {times[-1]:g}")
    # Ticks that follow the panel's height may gain a digit after the layout, and push the label off the figure.
    axes.locator_params(axis="y", nbins=7)


def _blended(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Linear between the output times, as the curves are, unless they are too few for that to be near the truth."""
    if not _MOST_MARKED_TIMES < len(times) <= _MOST_BLENDED_TIMES:
        return times, values
    finer = np.union1d(times, np.linspace(times[0], times[-1], 2 * _MOST_BLENDED_TIMES))
    return finer, np.column_stack([np.interp(finer, times, at_a_place) for at_a_place in values.T])


def _draw_history(axes: Axes, scene: Scene) -> None:
    side = scene.sides[0]
    times, places = spread_over(len(scene.times), _MOST_CELLS), spread_over(len(side.places), _MOST_CELLS)
    values = scene.curves(scene.history[times], scene.times[times])[:, places]
    moments, values = _blended(scene.times[times], values)
    mesh = axes.pcolormesh(side.places[places], moments, values, rasterized=True, **colour_scale(values))
    axes.set(xlabel="x", ylabel="t", xlim=(side.start, side.end), ylim=scene.times[[0, -1]], title=scene.subject)
    axes.spines[:].set_visible(True)
    axes.figure.colorbar(mesh, ax=axes, pad=0.03, label=scene.name)


def _draw_interval(scene: Scene, figure: SubFigure) -> None:
    profile, *others = panel_grid(figure, 2 if len(scene.times) > 1 else 1)
    _draw_profile(profile, scene)
    profile.legend(loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=2)
    for axes in others:
        _draw_history(axes, scene)
    for axes in (profile, *others):
        axes.locator_params("x", nbins=6)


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


def _draw_quantity(axes: Axes, times: Sequence[float], quantity: Quantity, colour: ColorType) -> None:
    means, margins = np.array(quantity.means), np.array(quantity.margins)
    marker = "o" if len(times) <= _MOST_MARKED_TIMES else ""
    axes.plot(times, means, color=colour, marker=marker, markersize=3, lw=1.4, label=literal(quantity.label, 30, 1))
    if len(times) > 1:
        axes.fill_between(times, means - margins, means + margins, color=colour, alpha=0.25, lw=0)
        axes.locator_params("x", nbins=5)
    else:
        axes.errorbar(times, means, margins, color=colour, capsize=3)
    if any(quantity.telling_biases):
        bounds = margins + [bias or 0 for bias in quantity.biases]
        for edge in (means - bounds, means + bounds):
            axes.plot(times, edge, ":" if len(times) > 1 else "_", color=colour, lw=1.1)


def _panels(job: Job) -> list[list[Quantity]]:
    """A panel for each observable, since their sizes are unrelated. The probes of a component share theirs."""
    every = list(quantities(job))
    panels = [[each] for each in every if not each.is_probe]
    count = sum(each.is_probe for each in every)
    together = _PROBES_A_PANEL if count <= _PROBES_A_PANEL * _MOST_PROBE_PANELS else count
    for component in components_in(job["spec"]):
        probes = [each for each in every if each.component == component]
        panels += [probes[start : start + together] for start in range(0, len(probes), together)]
    return panels


def _draw_panel(axes: Axes, times: Sequence[float], group: list[Quantity]) -> None:
    crowded = len(group) > _PROBES_A_PANEL
    for index, quantity in enumerate(group):
        colour = colormaps["viridis"](0.9 * index / len(group)) if crowded else COLOURS[index]
        _draw_quantity(axes, times if len(times) > 1 else [index], quantity, colour)
    label = group[0].axis_label if len(group) == 1 else f"{group[0].component} at the probes"
    axes.set(xlabel="t", ylabel=literal(label, 28, 2))
    axes.margins(x=0.02)
    if len(times) == 1:  # Probes then stand side by side.
        axes.set(xlabel=f"t = {times[0]:g}", xticks=[], xlim=(-1, len(group)))
    axes.grid(True)
    hide_rounding(axes)
    if crowded:
        axes.set_title(literal(f"from {group[0].label}, dark, to {group[-1].label}, light", 40), fontsize=SMALL)
    elif group[0].definition:
        axes.set_title(typeset(group[0].definition, _LONGEST_DEFINITION, 1), fontsize=SMALL)
    elif len(group) > 1:
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=8, borderaxespad=0, handlelength=1)


def _draw_statistics(job: Job, panels: list[list[Quantity]], figure: SubFigure) -> None:
    for axes, group in zip(panel_grid(figure, len(panels)), panels, strict=True):
        _draw_panel(axes, job["result"]["times"], group)
    note = "Means, with 95% intervals." if job["spec"]["samples"] > 1 else "One sample, so there are no intervals."
    if any(any(quantity.telling_biases) for group in panels for quantity in group):
        note += f" {'Dotted lines' if len(job['result']['times']) > 1 else 'Dashes'} add the estimated bias."
    figure.supxlabel(note, fontsize=SMALL)


def simulation_picture(job: Job, fields: Fields) -> Picture:
    panels = _panels(job)
    scenes = scenes_of(job, fields) if fields else []
    rows = [row for scene in scenes for row in _field_rows(scene)]
    rows.append((0.3 + PANEL_HEIGHT * panel_rows(len(panels)), partial(_draw_statistics, job, panels)))
    if "values" in fields:
        height = 0.3 + PANEL_HEIGHT * panel_rows(len(histogram_columns(job)))
        rows.append((height, partial(draw_histograms, job, fields)))
    if "mode_mean" in fields:
        from service.reports.spectrum_plot import draw_spectrum  # Its theory loads the numerics, which is slow.

        rows += [(_SPECTRUM_HEIGHT, partial(draw_spectrum, job, scene)) for scene in scenes]
    heights = [height for height, _ in rows]

    def draw(figure: SubFigure) -> None:
        parts = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=heights)[:, 0]
        for part, (_, draw_row) in zip(parts, rows, strict=True):
            draw_row(part)

    return Picture(FULL_WIDTH, sum(heights), Comparison([job]).shared_settings(), draw)
