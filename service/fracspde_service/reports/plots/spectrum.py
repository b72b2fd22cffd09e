"""The structure factor S(k) = E|û_k|² at the last output time, beside its theory where that is known."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from fracspde_service.reports.job import Fields
from fracspde_service.reports.plots.fields import Scene
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.spectrum_theory import Theory, theory_of
from fracspde_service.reports.plots.style import line_width, marker_size, next_colour

# The ratio of a shell's outer |k| to its inner. On an interval it joins unequal ones only beyond the 1000th.
_SHELL_ON_AN_INTERVAL, _SHELL = 1.001, 1.06
# Of the largest S. It is the square of a coefficient's rounding error.
_ROUNDING = 1e-34
_MOST_MARKED_SHELLS = 300


def _structure_factor(fields: Fields, samples: int) -> Floats:
    """The mean of the squares over n samples: mean² + (n − 1)/n · variance, since the variance divides by n − 1."""
    squares: Floats = fields["mode_mean"][-1] ** 2
    return squares + (samples - 1) / samples * fields["mode_variance"][-1] if "mode_variance" in fields else squares


class _Shells:
    """The modes in groups of nearly equal |k|, without the constant mode."""

    def __init__(self, fields: Fields) -> None:
        axes = [fields[name] for axis in "xyz" if (name := f"wavenumbers_{axis}") in fields]
        sizes = np.sqrt(sum(along**2 for along in np.ix_(*axes)))
        self.ratio = _SHELL_ON_AN_INTERVAL if len(axes) == 1 else _SHELL
        self._varies = sizes > 0
        logarithms = np.log(sizes[self._varies])
        self._shell = np.rint((logarithms - logarithms.min(initial=np.inf)) / math.log(self.ratio)).astype(np.int64)
        self.wavenumbers = self.means(sizes)
        self.are_exact = np.count_nonzero(np.unique(sizes)) == len(self.wavenumbers)

    def means(self, values: Floats) -> Floats:
        counts, sums = np.bincount(self._shell), np.bincount(self._shell, values[self._varies])
        return np.asarray(sums[counts > 0] / counts[counts > 0])


def _drawable(values: Floats) -> Floats:
    """A logarithmic axis has no place for 0 or infinity."""
    return np.where((values > 0) & np.isfinite(values), values, np.nan)


def _draw_curves(axes: Axes, shells: _Shells, measured: Floats, label: str, theory: Theory | None) -> None:
    marker = "o" if len(measured) <= _MOST_MARKED_SHELLS else ""
    line: dict[str, Any] = {"color": next_colour(axes), "markersize": marker_size(0.55), "lw": line_width(0.8)}
    axes.loglog(shells.wavenumbers, measured, marker=marker, label=label, **line)
    if theory:
        expected = _drawable(shells.means(theory.variances))
        axes.loglog(shells.wavenumbers, expected, "--", color="black", label=theory.label)
    lowest = _ROUNDING * np.nanmax(measured)
    if axes.get_ylim()[0] < lowest:
        axes.set_ylim(lowest, 50 * max(np.nanmax(line.get_ydata(), initial=0) for line in axes.lines))


def draw_spectrum(axes: Axes, scene: Scene) -> None:
    fields, samples, shells = scene.fields, scene.spec.samples, _Shells(scene.fields)
    axes.set(xlabel="|k|", ylabel="S(k)")
    measured = _drawable(shells.means(_structure_factor(fields, samples)))
    if np.isnan(measured).all():
        axes.text(0.5, 0.5, "S(k) = 0", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    label = f"mean of {samples:,} samples" if samples > 1 else "one sample"
    _draw_curves(axes, shells, measured, label, theory_of(scene.spec, scene.component, fields["times"][-1]))


def draw_spectrum_row(scene: Scene, figure: SubFigure) -> None:
    draw_spectrum(axes := figure.subplots(), scene)
    axes.set_title(f"Structure factor{scene.of_name} at t = {scene.times[-1]:g}")
    if axes.lines:
        axes.grid(True)
        axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5), labelspacing=1.2)


def spectrum_note(fields: Fields) -> str:
    shells = _Shells(fields)
    grouped = "of equal |k|" if shells.are_exact else f"whose |k| agree to {100 * (shells.ratio - 1):.2g}%"
    return f"S is the mean square of a coefficient on the orthonormal modes, averaged over modes {grouped}."
