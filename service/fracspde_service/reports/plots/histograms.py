"""How the samples' values of each quantity are distributed at the last output time."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import PercentFormatter
from matplotlib.typing import ColorType
from numpy.typing import NDArray

from fracspde_service.reports.captions.quantities import Quantity, quantities
from fracspde_service.reports.captions.settings import as_read
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_service.reports.job import Fields, SimulationJob
from fracspde_service.reports.plots.fields import spread_over
from fracspde_service.reports.plots.sides import Floats
from fracspde_service.reports.plots.style import line_width, literal, next_colour, panel_grid, small_font, tick_texts
from fracspde_solver.formula.algebra.functionals import FIRST_TIME
from fracspde_solver.formula.tree import NUMBER, Node, apply, number

_MOST_PROBES = 6
_MOST_STEMS = 8
_MOST_BINS = 80
_ROUNDING = 1e-10
_FINEST_LATTICE = 2**21
# With a constant for any other operand, these give different times different values.
_ONE_TO_ONE = ("add", "subtract", "multiply", "divide", "negative", "sqrt", "exp", "log", "log2", "log10")


def histogram_columns(job: SimulationJob) -> dict[int, Quantity]:
    """The square norm, every observable and a few probes, by their places in `values`."""
    every = list(enumerate(quantities(job)))
    probes = list({each.name: (column, each) for column, each in every if each.is_probe}.values())
    count = len(job.spec.problem.by_component)
    # Each position has a probe of every component, and these stay together.
    positions = [probes[start : start + count] for start in range(0, len(probes), count)]
    chosen = [probe for at in spread_over(len(positions), max(1, _MOST_PROBES // count)) for probe in positions[at]]
    return {column: each for column, each in every if not each.is_probe} | dict(chosen)


def _uncrossed_value(node: Node, time: float) -> float | None:
    """What a path gives whose condition has not held, if the formula is first_time(…), perhaps in other units."""
    if node.definition:
        return time if node.definition.op == FIRST_TIME else None
    varying = [operand for operand in node.operands if operand.op != NUMBER]
    is_one_to_one = node.op in _ONE_TO_ONE or (node.op == "power" and varying == [node.operands[0]])
    inner = _uncrossed_value(varying[0], time) if is_one_to_one and len(varying) == 1 else None
    if inner is None:
        return None
    return apply(node.op, *(each if each.op == NUMBER else number(inner) for each in node.operands)).value


def _are_uncrossed(job: SimulationJob, column: int, values: Floats) -> NDArray[np.bool_] | None:
    """None for a quantity that is no first time."""
    spec, names = job.spec, list(job.result.observables)
    if not 0 < column <= len(names):
        return None
    tree = tree_of(as_read(spec.observables[names[column - 1]], spec.problem, is_observable=True))
    value = _uncrossed_value(tree, job.result.times[-1]) if tree else None
    return None if value is None else np.isclose(values, value, rtol=1e-12, atol=0)


def _edges(distinct: Floats, samples: int) -> Floats:
    """Values on a lattice, as first times are, get as many of its points in each bin. Else the bars would alternate."""
    low, span = distinct[0], distinct[-1] - distinct[0]
    bins = min(_MOST_BINS, math.ceil(2 * samples ** (1 / 3)))  # Rice's rule
    gaps = np.diff(distinct)
    gap = gaps[gaps > _ROUNDING * span].min()
    places = (distinct - low) / gap
    if places[-1] > _FINEST_LATTICE or np.abs(places - places.round()).max() > 0.01:
        return np.linspace(low, distinct[-1], bins + 1)
    points = round(places[-1]) + 1
    fewest = math.ceil(points / bins)
    # The last bin may be short of points, and would then show a fall that is not there.
    per_bin = min(range(fewest, 3 * fewest // 2 + 1), key=lambda count: -points % count)
    return np.asarray(low + gap * (np.append(np.arange(0, points, per_bin), points) - 0.5))


def _draw_stems(axes: Axes, places: Floats, shares: Floats, colour: ColorType) -> None:
    axes.vlines(places, 0, shares, color=colour, lw=line_width(1.5))
    axes.plot(places, shares, "o", color=colour)
    axes.margins(x=0.25, y=0.1)
    if len(places) == 1 or set(places) == {0, 1}:
        axes.set_xticks(places, tick_texts(places.tolist()))


def _draw_distribution(axes: Axes, values: Floats, samples: int, colour: ColorType) -> None:
    """Heights are shares of all the samples, also where `values` are only some."""
    distinct, counts = np.unique(values, return_counts=True)
    if distinct[-1] - distinct[0] <= _ROUNDING * np.abs(distinct).max():  # as for a conserved quantity
        distinct, counts = distinct[:1], np.array([len(values)])
    if len(distinct) <= _MOST_STEMS:
        _draw_stems(axes, distinct, counts / samples, colour)
    else:
        counts, edges = np.histogram(values, _edges(distinct, len(values)))
        axes.stairs(counts / samples, edges, fill=True, color=colour, alpha=0.75)
        axes.locator_params("x", nbins=4)
    axes.set_ylim(bottom=0)


def _percent(count: int, samples: int) -> str:
    """With the digits that keep nearly all from passing for all."""
    share = 100 * count / samples
    text = f"{share:.3g}"
    return f"{share:.7g}%" if text == "100" else f"{text}%"


def _draw_uncrossed(axes: Axes, count: int, samples: int, time: float) -> None:
    """On a scale of its own, since it may dwarf every bin. A path that crosses in the last step looks the same."""
    axes.set_title(f"not crossed by t = {time:g}: {_percent(count, samples)}", fontsize=small_font())
    if not count:
        return
    gauge = axes.inset_axes((1.06, 0, 0.06, 1))
    gauge.bar(0, count / samples, 1, facecolor="none", edgecolor="0.3", hatch="////")
    gauge.set(xlim=(-0.5, 0.5), ylim=(0, 1), xticks=[], yticks=[0, 1], ylabel="not crossed")
    gauge.yaxis.set_major_formatter(PercentFormatter(1))
    gauge.yaxis.tick_right()
    gauge.yaxis.set_label_position("right")
    gauge.yaxis.labelpad = -12
    gauge.spines[:].set_visible(True)


def histograms_note(job: SimulationJob) -> str:
    samples = job.spec.samples
    left_out = len({each.name for each in quantities(job)}) - len(histogram_columns(job))
    subject = f"The histograms are of {samples:,} samples" if samples > 1 else "The stems are the sample's values"
    note = f"{subject} at t = {job.result.times[-1]:g}."
    return f"{note} {left_out} of the probes are left out." if left_out else note


def draw_histogram(job: SimulationJob, column: int, axes: Axes, fields: Fields) -> None:
    values, samples = fields["values"][:, -1, column], len(fields["values"])
    uncrossed = _are_uncrossed(job, column, values)
    if uncrossed is not None:
        _draw_uncrossed(axes, int(uncrossed.sum()), samples, job.result.times[-1])
        values = values[~uncrossed]
    if len(values):
        _draw_distribution(axes, values, samples, next_colour(axes))
    else:
        axes.set_xticks([])
    axes.set(xlabel=literal(list(quantities(job))[column].label, 28, 2), ylabel="share of the samples")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def draw_histograms(job: SimulationJob, fields: Fields, figure: SubFigure) -> None:
    columns = histogram_columns(job)
    for axes, column in zip(panel_grid(figure, len(columns)), columns, strict=True):
        draw_histogram(job, column, axes, fields)
