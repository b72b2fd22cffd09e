"""A simulation's path, or its mean, as frames."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import SubFigure

from service.reports.base import Fields, Job, Picture
from service.reports.field_plot import Scene, spread_over
from service.reports.labels import Comparison
from service.reports.style import COLOURS

_MOST_FRAMES = 100
_MOST_POINTS = 2048


class Film:
    """Draw its picture once; `show` then changes the few artists that move. All frames have one scale."""

    def __init__(self, job: Job, fields: Fields) -> None:
        self._scene = Scene(job, fields)
        self._places = spread_over(len(self._scene.sides[0].places), _MOST_POINTS)
        self.frames = spread_over(len(self._scene.times), _MOST_FRAMES)
        height = 3.6 if len(self._scene.sides) == 1 else 1 + min(4.4 * self._scene.shape, 4.2)
        self.picture = Picture(6.2, height, Comparison([job]).shared_settings(), self._draw)

    def _draw(self, figure: SubFigure) -> None:
        scene, side = self._scene, self._scene.sides[0]
        self._axes = axes = figure.add_subplot()
        values = scene.history[self.frames]
        if len(scene.sides) == 1:
            extremes = side.closed(np.array([values.min(axis=0), values.max(axis=0)]))
            axes.update_datalim([(side.start, extremes.min()), (side.end, extremes.max())])
            axes.plot(side.places[self._places], extremes[0, self._places], color=COLOURS[0], lw=1.2)
            axes.set(xlabel="x", ylabel="u", xlim=(side.start, side.end))
        else:
            image = scene.draw_map(axes, values[0], scene.scale(values))
            figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label="u")
        self.show(0)

    def show(self, frame: int) -> list[Artist]:
        scene, axes, values = self._scene, self._axes, self._scene.history[frame]
        axes.title.set_text(f"{scene.subject}{scene.slice_label}, t = {scene.times[frame]:g}")
        for line in axes.lines:
            line.set_ydata(scene.sides[0].closed(values)[self._places])
        for image in axes.images:
            image.set_data(scene.pixels(values)[0])
        return [*axes.lines, *axes.images, *axes.spines.values(), axes.title]
