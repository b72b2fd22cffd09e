"""A simulation's path, or its mean, as frames."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from numpy.typing import NDArray

from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.job import Fields, SimulationJob
from fracspde_service.reports.panels import Picture
from fracspde_service.reports.plots.fields import Scene, colour_scale, scenes_of, spread_over
from fracspde_service.reports.plots.style import COLOURS, FULL_WIDTH

_MOST_FRAMES = 100
_MOST_POINTS = 2048
_WIDTH = 6.2


class _Panel:
    """One component, on one scale for all the frames."""

    def __init__(self, scene: Scene, axes: Axes, frames: NDArray[np.int64]) -> None:
        self._scene, self._axes, side = scene, axes, scene.sides[0]
        self._places = spread_over(len(side.places), _MOST_POINTS)
        if len(scene.sides) == 1:
            curves = scene.curves(scene.history[frames], scene.times[frames])
            axes.update_datalim([(side.start, curves.min()), (side.end, curves.max())])
            axes.plot(side.places[self._places], curves[0, self._places], color=COLOURS[0], lw=1.2)
            axes.set(xlabel="x", ylabel=scene.name, xlim=(side.start, side.end))
        else:
            maps = scene.pixels(scene.history[frames], scene.times[frames])
            image = scene.draw_map(axes, maps[0], colour_scale(maps))
            axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=scene.name)

    def show(self, frame: int) -> list[Artist]:
        scene, axes = self._scene, self._axes
        values, time = scene.history[frame], scene.times[frame]
        axes.title.set_text(f"{scene.subject}{scene.slice_label}, t = {time:g}")
        for line in axes.lines:
            line.set_ydata(scene.curves(values, time)[self._places])
        for image in axes.images:
            image.set_data(scene.pixels(values, time))
        return [*axes.lines, *axes.images, *axes.spines.values(), axes.title]


class Film:
    """Draw its picture once; `show` then changes the few artists that move. It has a panel for each component."""

    def __init__(self, job: SimulationJob, fields: Fields) -> None:
        self._scenes = scenes = scenes_of(job.spec, fields)
        self.frames = spread_over(len(scenes[0].times), _MOST_FRAMES)
        is_interval = len(scenes[0].sides) == 1
        self._columns = 1 if is_interval else min(len(scenes), 2)
        self._rows = math.ceil(len(scenes) / self._columns)
        width = _WIDTH if self._columns == 1 else FULL_WIDTH
        if is_interval:
            height = 1.6 + 2 * self._rows
        else:
            height = self._rows * (1 + min(4.4 * scenes[0].shape, 4.2) * width / self._columns / _WIDTH)
        self.picture = Picture(width, height, Comparison([job]).shared_settings(), self._draw)

    def _draw(self, figure: SubFigure) -> None:
        grid = figure.add_gridspec(self._rows, self._columns)
        self._panels = [
            _Panel(scene, figure.add_subplot(grid[at]), self.frames) for at, scene in enumerate(self._scenes)
        ]
        self.show(0)

    def show(self, frame: int) -> list[Artist]:
        return [artist for panel in self._panels for artist in panel.show(frame)]
