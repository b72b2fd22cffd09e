"""Convergence in time and in space. Studies of one kind stand side by side, in one table and one plot."""

from collections.abc import Iterator, Sequence
from typing import Any

from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.numbers import ABSENT, brackets_note, measured_column, rate, rate_column
from fracspde_service.reports.captions.phrases import Maths, Phrase, joined
from fracspde_service.reports.captions.series import (
    Abscissa,
    LabelledSeries,
    error_measure,
    labelled_series,
    theory_notes,
)
from fracspde_service.reports.captions.settings import is_integrated
from fracspde_service.reports.job import Fields, StudyJob
from fracspde_service.reports.kinds.base import Report
from fracspde_service.reports.panels import Panel, Picture
from fracspde_service.reports.tables.table import Column, Table
from fracspde_solver.model.kinds import SpaceConvergence, TimeConvergence


def _column(labelled: LabelledSeries, unit: str, counts: list[int]) -> Column:
    series, rows = labelled.series, labelled.series.rows
    errors = measured_column([row.error for row in rows], [row.error_stderr for row in rows])
    rates = ["", *rate_column([row.rate for row in rows[1:]], [row.rate_stderr for row in rows[1:]])]
    cells = {getattr(row, unit): (error, slope) for row, error, slope in zip(rows, errors, rates, strict=True)}
    interval = f"[{', '.join(map(rate, series.fitted_rate_ci))}]" if series.fitted_rate_ci else ABSENT
    footer = rate(series.fitted_rate), interval, rate(series.theoretical_rate) + labelled.theory_mark
    return Column(labelled.label, ("Error", "Rate"), [cells.get(count, ("", "")) for count in counts], footer)


def _facts_with_measure(job: StudyJob) -> str:
    return joined([titles.noise_facts(job), f"error: {error_measure(job)}"])


def _notes(comparison: Comparison[StudyJob]) -> list[str]:
    notes = brackets_note(row.error_stderr for each in labelled_series(comparison) for row in each.series.rows)
    weak = [job for job in comparison.jobs if job.spec.weak_observable]
    integrated = {is_integrated(str(job.spec.weak_observable), job.spec.problem) for job in weak}
    if integrated == {True}:
        notes.append(Phrase("A weak error is that of the mean of the integral of ", Maths("h"), " over the box."))
    elif integrated:
        where_needed = ", integrated over the box where it varies over it" if True in integrated else ""
        notes.append(Phrase("A weak error is that of the mean of ", Maths("h"), where_needed, "."))
    notes += titles.norm_notes(job for job in comparison.jobs if job not in weak)
    notes += theory_notes(labelled_series(comparison))
    notes += titles.memory_notes(comparison.jobs)
    measures = set(map(error_measure, comparison.jobs))
    if len(measures) > 1:
        return [*notes, *titles.job_notes(comparison, _facts_with_measure)]
    when = "" if comparison.jobs[0].spec.error_time == "max" else " at the final time"
    return [f"Error: {measures.pop()}{when}.", *notes, *titles.job_notes(comparison)]


class ConvergenceReport(Report[StudyJob]):
    plot_description = "Log-log plot of the errors in the table"
    constant_along_rows = (
        "fitted_rate", "fitted_rate_low", "fitted_rate_high", "theoretical_rate", "error_measure", "theory_applies",
    )  # fmt: skip

    subject: str
    unit: str  # the field, of the spec and of a row, that the rows count
    abscissa: Abscissa

    def tables(self, jobs: Sequence[StudyJob]) -> list[Table]:
        comparison = Comparison(jobs, along_rows=self.unit)
        every = labelled_series(comparison)
        counts = sorted({getattr(row, self.unit) for each in every for row in each.series.rows})
        names = {each.series.name for each in every}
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

    def measurements(self, job: StudyJob) -> Iterator[dict[str, Any]]:
        for series in job.result.series:
            low, high = series.fitted_rate_ci or (None, None)
            fit = {"fitted_rate": series.fitted_rate, "fitted_rate_low": low, "fitted_rate_high": high}
            context = {"theoretical_rate": series.theoretical_rate, "error_measure": job.result.error_measure}
            context["theory_applies"] = series.theory_applies
            for row in series.rows:
                yield {"series": series.name, **row.model_dump(exclude_unset=True), **fit, **context}

    def picture(self, jobs: Sequence[StudyJob], fields: Fields) -> Picture:
        from fracspde_service.reports.plots.convergence import studies_picture

        return studies_picture(self.abscissa, Comparison(jobs, along_rows=self.unit))

    def panels(self, jobs: Sequence[StudyJob]) -> list[Panel]:
        from fracspde_service.reports.plots.convergence import draw_studies

        every, measures = labelled_series(Comparison(jobs, along_rows=self.unit)), set(map(error_measure, jobs))
        return [Panel("errors", lambda axes, _: draw_studies(axes, self.abscissa, every, measures), has_legend=True)]


class TimeConvergenceReport(ConvergenceReport):
    subject, unit = TimeConvergence.label, "steps"
    dimensions = ("series", unit)
    abscissa = Abscissa("step_size", "step size τ", slope_sign=1)


class SpaceConvergenceReport(ConvergenceReport):
    subject, unit = SpaceConvergence.label, "modes"
    dimensions = ("series", unit)
    abscissa = Abscissa("modes", "modes on each axis", slope_sign=-1)
