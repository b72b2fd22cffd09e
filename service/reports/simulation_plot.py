"""A simulation at its last output time: curves in 1D, heat maps in 2D, and the middle slice in 3D."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.reports.base import Fields, Job
from service.reports.labels import Comparison
from service.reports.style import COLOURS, literal, settings_caption
from solver.kernels.arrays import Floats

_MOST_POINTS = 4096


def _draw_profile(axes: Axes, fields: Fields, length: float) -> None:
    stride = -(-len(fields["x"]) // _MOST_POINTS)

    def closed(values: Floats) -> Floats:
        return np.pad(values[::stride], 1)

    x, times, mean = np.r_[0, fields["x"][::stride], length], fields["times"], closed(fields["mean"][-1])
    if len(times) > 1:
        axes.plot(x, closed(fields["mean"][0]), "--", color="0.55", lw=1, label=f"mean at t = {times[0]:g}")
    if "variance" in fields:
        spread = closed(np.sqrt(fields["variance"][-1]))
        axes.fill_between(
            x, mean - spread, mean + spread, color=COLOURS[0], alpha=0.2, lw=0, label="± 1 standard deviation"
        )
    axes.plot(x, closed(fields["sample"]), color=COLOURS[1], lw=0.8, label="a sample path")
    axes.plot(x, mean, color=COLOURS[0], lw=1.8, label="mean")
    axes.set(xlabel="x", ylabel="u", xlim=(0, length), title=f"u at t = {times[-1]:g}")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2)


def _draw_norm(axes: Axes, job: Job) -> None:
    times, norm = job["result"]["times"], job["result"]["mean_square_norm"]
    bars = [1.96 * (stderr or 0) for stderr in norm["stderr"]]
    axes.errorbar(times, norm["mean"], bars, color=COLOURS[2], marker="o", markersize=3, capsize=2)
    axes.set(xlabel="t", ylabel="E‖u‖²", title="Mean square norm, with 95% intervals")
    axes.grid(True)


def _draw_maps(
    figure: Figure, panels: Sequence[Axes], maps: dict[str, Floats], fields: Fields, lengths: list[float]
) -> None:
    where = f"t = {fields['times'][-1]:g}"
    if "z" in fields:
        middle = len(fields["z"]) // 2
        maps, where = (
            {name: values[..., middle] for name, values in maps.items()},
            f"{where}, z = {fields['z'][middle]:g}",
        )
    # Each pixel is centred on its grid point; the outermost are the boundary's zeros.
    half_x, half_y = fields["x"][0] / 2, fields["y"][0] / 2
    extent = -half_x, lengths[0] + half_x, -half_y, lengths[1] + half_y
    for axes, (name, values) in zip(panels, maps.items(), strict=True):
        top, signed = float(np.abs(values).max()) or 1.0, name != "Standard deviation"
        image = axes.imshow(
            np.pad(values, 1).T,
            origin="lower",
            extent=extent,
            cmap="RdBu_r" if signed else "viridis",
            vmin=-top if signed else 0,
            vmax=top,
            aspect="equal" if 1 / 4 <= lengths[0] / lengths[1] <= 4 else "auto",
        )
        axes.set(xlabel="x", ylabel="y", xlim=(0, lengths[0]), ylim=(0, lengths[1]), title=f"{name} at {where}")
        axes.spines[:].set_visible(True)
        figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label="u")


def simulation_figure(job: Job, fields: Fields) -> Figure:
    lengths = job["spec"]["problem"]["lengths"]
    if len(lengths) == 1:
        figure = Figure(figsize=(9.5, 4.8), layout="constrained")
        profile, norm = figure.subplots(1, 2, width_ratios=(3, 2))
        _draw_profile(profile, fields, lengths[0])
    else:
        maps = {"A sample path": fields["sample"]}
        if "variance" in fields:
            maps |= {"Mean": fields["mean"][-1], "Standard deviation": np.sqrt(fields["variance"][-1])}
        rows = (len(maps) + 1) // 2
        figure = Figure(figsize=(9.5, 0.8 + 3.7 * rows), layout="constrained")
        *panels, norm = figure.subplots(rows, 2).flat
        _draw_maps(figure, panels, maps, fields, lengths)
    _draw_norm(norm, job)
    figure.suptitle(literal(job["name"] or "Simulation"))
    figure.supxlabel(settings_caption(Comparison([job]).shared_settings(), 130), fontsize=8.5, color="0.3")
    return figure
