"""A job's fields over time, as a GIF."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from fracspde_service.exports.house_figure import house_style
from fracspde_service.exports.plots import framed
from fracspde_service.reports.captions.labels import provenance
from fracspde_service.reports.job import Fields, Job, SimulationJob
from fracspde_service.reports.plots.film import Film

_PLAY_MS, _LONGEST_FRAME_MS, _SHORTEST_FRAME_MS, _LAST_FRAME_MS = 5000, 1000, 20, 1200


def _durations(times: list[float]) -> list[int]:
    """In milliseconds. Output times may be uneven, and each is shown for about its share."""
    shares = np.diff(times) / ((times[-1] - times[0]) or 1)
    playing = np.clip(_PLAY_MS * shares, _SHORTEST_FRAME_MS, _LONGEST_FRAME_MS)
    return [*map(int, playing), _LAST_FRAME_MS]


def animation(job: Job, fields: Fields, *, bare: bool = False) -> bytes:
    assert isinstance(job, SimulationJob)
    film, images = Film(job, fields), []
    with house_style():
        figure = framed([film.picture], [job], bare)
        canvas = FigureCanvasAgg(figure)
        # What stands still is drawn once.
        for artist in film.show(0):
            artist.set_animated(True)
        canvas.draw()  # type: ignore[no-untyped-call]
        background = canvas.copy_from_bbox(figure.bbox)  # type: ignore[no-untyped-call]
        for frame in film.frames:
            canvas.restore_region(background)  # type: ignore[no-untyped-call]
            for artist in film.show(frame):
                figure.draw_artist(artist)
            pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
            images.append(Image.fromarray(pixels).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE))
    file, durations = io.BytesIO(), _durations(fields["times"][film.frames].tolist())
    images[0].save(
        file, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0, comment=provenance(job)
    )
    return file.getvalue()
