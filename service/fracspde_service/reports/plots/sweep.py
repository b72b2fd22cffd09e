"""Several jobs: their final values against the setting that differs, and their values over time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator, NullLocator

from fracspde_service.reports.captions.labels import SEED
from fracspde_service.reports.captions.phrases import Phrase, joined
from fracspde_service.reports.captions.settings import Setting
from fracspde_service.reports.captions.titles import WARNING_MARK, marked
from fracspde_service.reports.job import Fields
from fracspde_service.reports.panels import Panel, Picture
from fracspde_service.reports.plots import style
from fracspde_service.reports.plots.quantities import MOST_MARKED_TIMES, draw_quantity, label_over_time
from fracspde_service.reports.plots.style import Legend, legend_label, look, typeset
from fracspde_service.reports.tables.sweep import FinalValues, Sweep

_MOST_PANELS = 36
_LETTERS_AN_INCH = 13
_LOGARITHMIC_FROM = 8  # the ratio of the last value to the first
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
_BIAS_LOOK: dict[str, Any] = {"linewidth": 5, "alpha": 0.25, "solid_capstyle": "butt"}

_DrawPanel = Callable[[Axes, Sweep, FinalValues], None]


@dataclass(frozen=True)
class _Layout:
    """`places` and `curves` have an entry for each job. With `categories`, a place is the number of one."""

    label: str
    places: list[float]
    curves: list[str]
    categories: list[str]

    @property
    def curve_names(self) -> list[str]:
        return list(dict.fromkeys(self.curves))


def _independent(varied: list[list[Setting]]) -> list[list[Setting]]:
    """Without the settings that only follow earlier ones, as steps may follow modes."""
    kept: list[list[Setting]] = []
    for values in varied:
        if len(set(zip(*kept, values, strict=True))) > len(set(zip(*kept, strict=True))):
            kept.append(values)
    return kept


def _layout(sweep: Sweep) -> _Layout:
    count, independent = len(sweep.jobs), _independent(sweep.varied)
    followers = [values[0] for values in sweep.varied if values not in independent and values[0].key != SEED]
    unexplained = sum(each.key in sweep.leading_keys for each in followers)
    if len(set(zip(*independent, strict=True))) < count or unexplained > 2:
        return _Layout("", list(map(float, range(count))), [""] * count, sweep.labels())
    across, *others = independent
    curves: list[str] = [joined(values[row].sentence for values in others) for row in range(count)]
    also = f" (also differing: {joined(each.symbol for each in followers)})" if followers else ""
    label = Phrase(across[0].symbol, also)
    numbers = [each.number for each in across if each.number is not None]
    if len(numbers) == count and len(set(numbers)) == len(set(across)) and across[0].key != SEED:
        return _Layout(label, numbers, curves, [])
    categories = list(dict.fromkeys(each.shown for each in across))
    return _Layout(label, [categories.index(each.shown) for each in across], curves, categories)


def _is_geometric(places: list[float]) -> bool:
    """Whether a logarithmic axis spreads them more evenly than a linear one."""
    low, middle, high = places[0], places[(len(places) - 1) // 2], places[-1]
    return len(places) > 2 and low > 0 and high >= _LOGARITHMIC_FROM * low and middle < low + (high - low) / 4


def _label_abscissa(axes: Axes, layout: _Layout) -> None:
    places = sorted(set(layout.places))
    axes.set_xlabel(typeset(layout.label, 40, 2))
    if layout.categories:
        texts = [typeset(text, 24, 1) for text in layout.categories]
        stride = -(-len(texts) // 16)
        letters = _LETTERS_AN_INCH * axes.bbox.width / axes.figure.dpi
        slant = _SLANTED if len(texts) * (max(map(len, layout.categories)) + 1) > letters else {}
        axes.set_xticks(places[::stride], texts[::stride], usetex=False, **slant)
        axes.set_xlim(-0.5, len(texts) - 0.5)
    elif _is_geometric(places):
        axes.set_xscale("log")
        ticks = style.spaced_ticks(places, 6)
        axes.set_xticks(ticks, style.tick_texts(ticks))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=all(x % 1 == 0 for x in places)))


def _draw_finals(axes: Axes, sweep: Sweep, finals: FinalValues) -> None:
    """With a curve for each value of any further setting."""
    layout = _layout(sweep)
    quantity, names = finals.quantity, layout.curve_names
    values = list(zip(finals.rows, quantity.means, quantity.margins, quantity.significant_biases, strict=True))
    for index, name in enumerate(names):
        # Categories have no order, so their points stand side by side and no line joins them.
        shift = 0.5 * ((index + 0.5) / len(names) - 0.5) if layout.categories else 0
        line: dict[str, Any] = look(index, axes) | ({"linestyle": "none"} if layout.categories else {})
        points = []
        for row, mean, margin, bias in values:
            if layout.curves[row] != name:
                continue
            x = layout.places[row] + shift
            points.append((x, mean, margin))
            if bias:
                axes.plot([x, x], [mean - margin - bias, mean + margin + bias], color=line["color"], **_BIAS_LOOK)
            if sweep.jobs[row].warnings:
                axes.annotate(WARNING_MARK, (x, mean), (5, 3), textcoords="offset points", color=line["color"])
        if points:
            places, means, margins = zip(*sorted(points), strict=True)
            axes.errorbar(places, means, margins, capsize=2, label=legend_label(typeset(name, 50, 1)), **line)
    _label_abscissa(axes, layout)
    axes.set_ylabel(typeset(quantity.axis_label, 30, 2))
    style.hide_rounding(axes)


def _job_labels(sweep: Sweep) -> list[str]:
    """By the settings that the final values are drawn against, unless the jobs have names of their own."""
    labels = sweep.labels()
    if _layout(sweep).label and len({job.name for job in sweep.jobs}) == 1:
        labels = [joined(each.sentence for each in own) for own in zip(*_independent(sweep.varied), strict=True)]
    pairs = zip(labels, sweep.jobs, strict=True)
    return [legend_label(typeset(marked(label, job), 50, 1)) for label, job in pairs]


def _draw_histories(axes: Axes, sweep: Sweep, finals: FinalValues) -> None:
    """With a curve for each job."""
    histories = dict(zip(finals.rows, finals.histories, strict=True))
    for row, label in enumerate(_job_labels(sweep)):
        line = look(row, axes) | {"label": label}  # A job that lacks the quantity still takes its colour.
        if row in histories:
            draw_quantity(axes, sweep.jobs[row].result.times, histories[row], line)
    label_over_time(axes, typeset(finals.quantity.axis_label, 30, 2))


def _draw_row(sweep: Sweep, draw_panel: _DrawPanel, legend: Legend, figure: SubFigure) -> None:
    """Draws a panel for each quantity, above their legend."""
    drawn = sweep.finals[:_MOST_PANELS]
    for axes, finals in zip(style.panel_grid(figure, len(drawn)), drawn, strict=True):
        draw_panel(axes, sweep, finals)
        axes.grid(True)
        if finals.quantity.definition not in finals.quantity.label:
            axes.set_title(typeset(finals.quantity.definition, 44, 1), fontsize=style.SMALL)
    legend.draw(figure)


def _note(sweep: Sweep) -> str:
    is_sampled = any(any(finals.quantity.margins) for finals in sweep.finals)
    note = "Final means, with 95% intervals." if is_sampled else "Final values."
    note += " Below them, the same over time." if sweep.has_histories else ""
    if any(any(each.significant_biases) for finals in sweep.finals for each in finals.histories):
        note += f" Pale bars {'and dotted lines ' if sweep.has_histories else ''}add the estimated bias."
    if len(sweep.finals) > _MOST_PANELS:
        note += f" The table has {len(sweep.finals) - _MOST_PANELS} more quantities."
    return note


def _history_look(row: int, times: list[float]) -> dict[str, Any]:
    return look(row) | ({} if len(times) <= MOST_MARKED_TIMES else {"marker": ""})


def sweep_picture(sweep: Sweep) -> Picture:
    layout, count = _layout(sweep), min(len(sweep.finals), _MOST_PANELS)
    width, row_height = (6.2, 3.4) if count == 1 else (style.FULL_WIDTH, 3.0)
    entries = [(typeset(name, 50, 1), look(index)) for index, name in enumerate(layout.curve_names) if name]
    height = (row_height + 0.5 * bool(layout.categories)) * style.panel_rows(count)
    legend = Legend(entries, width)
    rows: list[style.Row] = [(height + legend.height, partial(_draw_row, sweep, _draw_finals, legend))]
    if sweep.has_histories:
        looks = (_history_look(row, job.result.times) for row, job in enumerate(sweep.jobs))
        legend = Legend(list(zip(_job_labels(sweep), looks, strict=True)), width)
        height = row_height * style.panel_rows(count)
        rows.append((height + legend.height, partial(_draw_row, sweep, _draw_histories, legend)))
    height = sum(height for height, _ in rows)
    return Picture(width, height, sweep.shared_settings(), partial(style.draw_rows, rows), [_note(sweep)])


def sweep_panels(sweep: Sweep) -> Iterator[Panel]:
    """A quantity's own name gives it over time, if the jobs have several times."""

    def panel(suffix: str, draw: _DrawPanel, index: int) -> Panel:
        def draw_own(axes: Axes, fields: Fields) -> None:
            draw(axes, sweep, sweep.finals[index])

        quantity = sweep.finals[index].quantity
        name, is_users = quantity.panel_name + suffix, bool(quantity.definition and not suffix)
        return Panel(name, draw_own, has_legend=True, is_listed=index < _MOST_PANELS, is_users_name=is_users)

    for index in range(len(sweep.finals)):
        if sweep.has_histories:
            yield panel("", _draw_histories, index)
        yield panel("-final" if sweep.has_histories else "", _draw_finals, index)
