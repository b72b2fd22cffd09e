"""A results table, laid out like the paper's, before it becomes LaTeX or terminal text."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from service.exports import labels
from service.exports.labels import ERROR_MEASURES, Job

BRACKETS_NOTE = "Brackets give one standard error, in units of the last digit."
_NONE = "–"


@dataclass(frozen=True)
class Column:
    """One series or quantity. `cells` has one entry a row, of one value a heading; `footer` spans the headings."""

    label: str
    headings: tuple[str, ...]
    cells: list[tuple[str, ...]]
    footer: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    title: str
    key_heading: str
    keys: list[str]
    columns: list[Column]
    footer_keys: tuple[str, ...]
    notes: list[str]


def _bracket(stderr: float | None, decimals: int) -> str:
    return f"({max(1, round(stderr * 10.0**decimals))})" if stderr else ""


def measured(value: float, stderr: float | None) -> str:
    """Four significant digits, or fewer where the standard error leaves them no meaning: 0.04215(8), 2.989(15)e-5."""
    size = max(abs(value), stderr or 0)
    if size < 1e-300:
        return "0"
    exponent = int(f"{size:.3e}".partition("e")[2])
    decimals = 3 - exponent
    if stderr:
        decimals = min(decimals, max(1 - math.floor(math.log10(stderr)), -exponent))
    if exponent >= -3 and decimals >= 0:
        return f"{value:.{decimals}f}{_bracket(stderr, decimals)}"
    return f"{value / 10.0**exponent:.{decimals + exponent}f}{_bracket(stderr, decimals)}e{exponent}"


def _rate(value: float | None, stderr: float | None = None) -> str:
    return _NONE if value is None else f"{value:.3f}{_bracket(stderr, 3)}"


def _series_column(label: str, series: dict[str, Any], unit: str, counts: list[int]) -> Column:
    cells = {
        row[unit]: (
            measured(row["error"], row["error_stderr"]),
            _rate(row["rate"], row["rate_stderr"]) if index else "",
        )
        for index, row in enumerate(series["rows"])
    }
    interval = f"[{', '.join(map(_rate, series['fitted_rate_ci']))}]" if series["fitted_rate_ci"] else _NONE
    footer = _rate(series["fitted_rate"]), interval, _rate(series["theoretical_rate"])
    return Column(label, ("Error", "Rate"), [cells.get(count, ("", "")) for count in counts], footer)


def _notes(jobs: Sequence[Job]) -> Iterator[str]:
    measures = {job["result"].get("error_measure") for job in jobs} - {None}
    if len(measures) == 1:
        yield f"Error: {ERROR_MEASURES[min(measures)]} at the final time."
    yield BRACKETS_NOTE
    for job, label in zip(jobs, labels.job_labels(jobs), strict=True):
        result, own = job["result"], labels.own_settings(job, jobs)
        truncation = "unbounded" if result["truncation_error"] is None else f"{result['truncation_error']:.3g}"
        facts = [own if own not in label else "", f"γ = {result['gamma']:g}", f"spatial truncation error {truncation}"]
        facts += [f"error: {ERROR_MEASURES[result['error_measure']]}"] if len(measures) > 1 else []
        yield (f"{label}: " if len(jobs) > 1 else "") + ", ".join(filter(None, facts)) + "."


def _title(what: str, jobs: Sequence[Job]) -> str:
    name = labels.one_line(jobs[0]["name"] or "") if len(jobs) == 1 else ""
    settings = labels.shared_settings(jobs)
    return (f"{name}. " if name else "") + what + (f" with {settings}." if settings else ".")


def _study_table(unit: str, jobs: Sequence[Job]) -> Table:
    every = labels.labelled_series(jobs)
    counts = sorted({row[unit] for each in every for row in each.series["rows"]})
    columns = [_series_column(each.label, each.series, unit, counts) for each in every]
    names = {each.series["name"] for each in every}
    what = "Convergence in time" if unit == "steps" else "Convergence in space"
    title = _title(f"{what} of {min(names)}" if len(names) == 1 else what, jobs)
    keys = list(map(str, counts))
    return Table(title, unit.capitalize(), keys, columns, ("Fit", "95%", "Theory"), list(_notes(jobs)))


def _simulation_table(job: Job) -> Table:
    columns = [
        Column(
            labels.one_line(name.removeprefix("observable ")) if index else "Square norm",
            ("Mean",),
            [(measured(mean, stderr),) for mean, stderr in zip(values["mean"], values["stderr"], strict=True)],
        )
        for index, (name, values) in enumerate(labels.quantities(job))
    ]
    times = [f"{time:.8g}" for time in job["result"]["times"]]
    return Table(_title("Simulation", [job]), "Time", times, columns, (), list(_notes([job])))


def tables(jobs: Sequence[Job]) -> list[Table]:
    """Studies of one kind share a table, side by side. Each simulation has its own."""
    studies = [_study_table(unit, group) for unit, group in labels.studies_by_unit(jobs)]
    return studies + [_simulation_table(job) for job in jobs if not labels.is_study(job)]
