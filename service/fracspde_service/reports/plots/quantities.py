"""Means over time, with their 95% bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from fracspde_service.reports.captions.quantities import Quantity, quantities
from fracspde_service.reports.job import SimulationJob
from fracspde_service.reports.plots.style import (
    hide_rounding,
    legend_label,
    line_width,
    literal,
    marker_size,
    next_colour,
)

MOST_MARKED_TIMES = 12
PROBES_A_PANEL = 4
MOST_PROBES_APART = 24


def quantity_groups(job: SimulationJob) -> list[list[Quantity]]:
    """Each observable stands alone, since their sizes are unrelated. The probes of a component stand together."""
    every = list(quantities(job))
    groups = [[each] for each in every if not each.is_probe]
    count = sum(each.is_probe for each in every)
    together = PROBES_A_PANEL if count <= MOST_PROBES_APART else count
    for component in job.spec.problem.by_component:
        probes = [each for each in every if each.component == component]
        groups += [probes[start : start + together] for start in range(0, len(probes), together)]
    return groups


def draw_quantity(axes: Axes, times: Sequence[float], quantity: Quantity, line: dict[str, Any]) -> None:
    """`line` is the look of its curve, with a colour."""
    means, margins, colour = np.array(quantity.means), np.array(quantity.margins), line["color"]
    marker = line.get("marker", "o") if len(times) <= MOST_MARKED_TIMES else ""
    line = line | {"marker": marker, "markersize": marker_size(0.6)}
    axes.plot(times, means, **line)
    if len(times) > 1:
        axes.fill_between(times, means - margins, means + margins, color=colour, alpha=0.25, lw=0)
    else:
        axes.errorbar(times, means, margins, color=colour, capsize=3)
    if any(quantity.significant_biases):
        bounds = margins + [bias or 0 for bias in quantity.biases]
        for edge in (means - bounds, means + bounds):
            axes.plot(times, edge, ":" if len(times) > 1 else "_", color=colour, lw=line_width(0.85))


def label_over_time(axes: Axes, ordinate: str) -> None:
    axes.set(xlabel="t", ylabel=ordinate)
    axes.locator_params("x", nbins=5)
    axes.margins(x=0.02)
    hide_rounding(axes)


def draw_quantities(axes: Axes, times: Sequence[float], group: Sequence[Quantity]) -> None:
    """Of many probes, only the first and the last are labelled."""
    is_crowded = len(group) > PROBES_A_PANEL
    for index, quantity in enumerate(group):
        line: dict[str, Any] = {"color": colormaps["viridis"](0.9 * index / len(group))}
        line = line if is_crowded else {"color": next_colour(axes)}
        if not is_crowded or index in (0, len(group) - 1):
            line["label"] = legend_label(literal(quantity.label, 30, 1))
        draw_quantity(axes, times if len(times) > 1 else [index], quantity, line)
    label = group[0].axis_label if len(group) == 1 else f"{group[0].component} at the probes"
    label_over_time(axes, literal(label, 28, 2))
    if len(times) == 1:  # Probes then stand side by side.
        axes.set(xlabel=f"t = {times[0]:g}", xticks=[], xlim=(-1, len(group)))
