"""A simulation's path, or its mean, for the page's player. The values are only as exact as a screen needs."""

import math
from base64 import b64encode
from typing import Any

import numpy as np
from matplotlib import colormaps
from pydantic_core import to_json

from fracspde_service.reports.job import Fields, Job
from fracspde_service.reports.plots.fields import Scene, scenes_of, spread_over
from fracspde_service.reports.plots.sides import Floats
from fracspde_solver.model.kinds import Simulation

_MOST_FRAMES = 240
_FEWEST_FRAMES = 64
# Of all frames and components together. It is passed only to give the fewest frames.
_MOST_VALUES = 2**22
_MOST_POINTS, _MOST_PIXELS_A_SIDE = 1024, 256
_LEVELS = 2**16 - 1
_PALETTES = {"signed": "RdBu_r", "plain": "viridis"}


def _drawn(scene: Scene, output: int) -> Floats:
    """[row, column]. An interval has one row, of evenly spaced points."""
    values, time = scene.history[output], scene.times[output]
    if len(scene.sides) == 1:
        places = scene.sides[0].places
        even = np.linspace(places[0], places[-1], min(2 * len(places), _MOST_POINTS))
        return np.interp(even, places, scene.curves(values, time))[None]
    pixels = scene.pixels(values, time)
    return pixels[np.ix_(*(spread_over(count, _MOST_PIXELS_A_SIDE) for count in pixels.shape))]


def _packed(values: Floats) -> dict[str, Any]:
    """As 16-bit shares of the way from `low` to `high`."""
    low, high = float(values.min()), float(values.max())
    levels = np.rint((values - low) / ((high - low) or 1) * _LEVELS).astype("<u2")
    return {"low": low, "high": high, "levels": b64encode(levels.tobytes()).decode()}


def _outputs(spec: Simulation, has_ended: bool, count: int, first_output: int, values_a_frame: int) -> list[int]:
    """Of those at hand. A running job's are chosen as they would be if all were there."""
    total = count if has_ended else min(len(spec.times or ()), spec.steps + 1)
    stride = math.ceil(total / np.clip(_MOST_VALUES // values_a_frame, _FEWEST_FRAMES, _MOST_FRAMES))
    is_last = [has_ended and output == count - 1 for output in range(count)]
    return [output for output in range(count) if (first_output + output) % stride == 0 or is_last[output]]


def frames_json(job: Job, fields: Fields, first_output: int = 0) -> bytes:
    """`fields` hold the output times from `first_output` on."""
    assert isinstance(job.spec, Simulation)
    scenes = scenes_of(job.spec, fields)
    first, times = scenes[0], scenes[0].times
    rows, columns = _drawn(first, 0).shape
    outputs = _outputs(job.spec, job.has_succeeded, len(times), first_output, rows * columns * len(scenes))
    frames = [
        {"output": first_output + at, "time": times[at], "fields": [_packed(_drawn(scene, at)) for scene in scenes]}
        for at in outputs
    ]
    palettes = {key: colormaps[name](np.arange(256), bytes=True).ravel().tolist() for key, name in _PALETTES.items()}
    film = {
        "subject": ("A sample path" if first.has_path else "The mean") + first.slice_label,
        "components": [scene.component for scene in scenes],
        "sides": [[side.start, side.end] for side in first.sides[:2]],
        "shape": first.shape if len(first.sides) > 1 else None,
        "rows": rows,
        "columns": columns,
        "palettes": palettes,
    }
    return to_json({"film": film, "frames": frames, "nextOutput": first_output + len(times)})
