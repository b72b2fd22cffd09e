"""What the two convergence studies share. Studies of one kind stand side by side, in one table and one plot."""

from collections.abc import Iterator, Sequence
from typing import Any

from fracspde_service.reports.base import Fields, Job, Picture, Report
from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.memory import memory_notes
from fracspde_service.reports.captions.numbers import ABSENT, brackets_note, measured_column, rate, rate_column
from fracspde_service.reports.captions.phrases import Maths, Phrase, joined
from fracspde_service.reports.captions.series import (
    Abscissa,
    LabelledSeries,
    error_measure,
    is_at_worst_time,
    labelled_series,
    theory_applies,
    theory_notes,
)
from fracspde_service.reports.captions.settings import is_integrated
from fracspde_service.reports.panels import Panel
from fracspde_service.reports.tables.table import Column, Table


def _column(labelled: LabelledSeries, unit: str, counts: list[int]) -> Column:
    series = labelled.series
    rows = series["rows"]
    errors = measured_column([row["error"] for row in rows], [row["error_stderr"] for row in rows])
    rates = ["", *rate_column([row["rate"] for row in rows[1:]], [row["rate_stderr"] for row in rows[1:]])]
    cells = {row[unit]: (error, slope) for row, error, slope in zip(rows, errors, rates, strict=True)}
    interval = f"[{', '.join(map(rate, series['fitted_rate_ci']))}]" if series["fitted_rate_ci"] else ABSENT
    footer = rate(series["fitted_rate"]), interval, rate(series["theoretical_rate"]) + labelled.theory_mark
    return Column(labelled.label, ("Error", "Rate"), [cells.get(count, ("", "")) for count in counts], footer)


def _facts_with_measure(job: Job) -> str:
    return joined([titles.noise_facts(job), f"error: {error_measure(job)}"])


def _notes(comparison: Comparison) -> list[str]:
    notes = brackets_note(row["error_stderr"] for each in labelled_series(comparison) for row in each.series["rows"])
    weak = [job for job in comparison.jobs if job["spec"].get("weak_observable")]
    readings = {is_integrated(str(job["spec"]["weak_observable"]), job) for job in weak}
    if readings == {True}:
        notes.append(Phrase("A weak error is that of the mean of the integral of ", Maths("h"), " over the box."))
    elif readings:
        where_needed = ", integrated over the box where it varies over it" if True in readings else ""
        notes.append(Phrase("A weak error is that of the mean of ", Maths("h"), where_needed, "."))
    notes += titles.norm_notes(job for job in comparison.jobs if job not in weak)
    notes += theory_notes(labelled_series(comparison))
    notes += memory_notes(comparison.jobs)
    measures = set(map(error_measure, comparison.jobs))
    if len(measures) > 1:
        return [*notes, *titles.job_notes(comparison, _facts_with_measure)]
    when = "" if is_at_worst_time(comparison.jobs[0]) else " at the final time"
    return [f"Error: {measures.pop()}{when}.", *notes, *titles.job_notes(comparison)]


class ConvergenceReport(Report):
    plot_description = "Log-log plot of the errors in the table"
    constant_along_rows = (
        "fitted_rate",
        "fitted_rate_low",
        "fitted_rate_high",
        "theoretical_rate",
        "error_measure",
        "theory_applies",
    )

    subject: str
    unit: str  # the field, of the spec and of a row, that the rows count
    abscissa: Abscissa

    def tables(self, jobs: Sequence[Job]) -> list[Table]:
        comparison = Comparison(jobs, along_rows=self.unit)
        every = labelled_series(comparison)
        counts = sorted({row[self.unit] for each in every for row in each.series["rows"]})
        names = {each.series["name"] for each in every}
        table = Table(
            name=comparison.name or self.subject,
            title=titles.title(f"{self.subject} of {min(names)}" if len(names) == 1 else self.subject, comparison),
            key_headings=(self.unit.capitalize(),),
            keys=[(str(count),) for count in counts],
            columns=[_column(each, self.unit, counts) for each in every],
            footer_keys=("Fit", "95%", "Theory"),
            notes=_notes(comparison),
            warnings=titles.warnings(comparison),
        )
        return [table]

    def measurements(self, job: Job) -> Iterator[dict[str, Any]]:
        result = job["result"]
        for series in result["series"]:
            low, high = series["fitted_rate_ci"] or (None, None)
            fit = {"fitted_rate": series["fitted_rate"], "fitted_rate_low": low, "fitted_rate_high": high}
            context = {"theoretical_rate": series["theoretical_rate"], "error_measure": result["error_measure"]}
            context["theory_applies"] = theory_applies(job, series)
            for row in series["rows"]:
                yield {"series": series["name"], **row, **fit, **context}

    def picture(self, jobs: Sequence[Job], fields: Fields) -> Picture:
        from fracspde_service.reports.plots.convergence import studies_picture

        return studies_picture(self.abscissa, Comparison(jobs, along_rows=self.unit))

    def panels(self, jobs: Sequence[Job]) -> list[Panel]:
        from fracspde_service.reports.plots.convergence import draw_studies

        every, measures = labelled_series(Comparison(jobs, along_rows=self.unit)), set(map(error_measure, jobs))
        return [Panel("errors", lambda axes, _: draw_studies(axes, self.abscissa, every, measures), has_legend=True)]
