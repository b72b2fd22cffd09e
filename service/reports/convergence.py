"""What the two convergence studies share. Studies of one kind stand side by side, in one table and one panel."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from service.reports import captions
from service.reports.base import Job, Panel, Report
from service.reports.labels import Comparison
from service.reports.numbers import ABSENT, measured, rate
from service.reports.series import Abscissa, LabelledSeries, error_measure, labelled_series
from service.reports.table import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _column(labelled: LabelledSeries, unit: str, counts: list[int]) -> Column:
    series = labelled.series
    cells = {
        row[unit]: (measured(row["error"], row["error_stderr"]), rate(row["rate"], row["rate_stderr"]) if index else "")
        for index, row in enumerate(series["rows"])
    }
    interval = f"[{', '.join(map(rate, series['fitted_rate_ci']))}]" if series["fitted_rate_ci"] else ABSENT
    footer = rate(series["fitted_rate"]), interval, rate(series["theoretical_rate"])
    return Column(labelled.label, ("Error", "Rate"), [cells.get(count, ("", "")) for count in counts], footer)


def _notes(comparison: Comparison) -> list[str]:
    measures = set(map(error_measure, comparison.jobs))
    if len(measures) > 1:
        return captions.notes(comparison, lambda job: f"error: {error_measure(job)}")
    return [f"Error: {measures.pop()} at the final time.", *captions.notes(comparison)]


class ConvergenceReport(Report):
    plot_description = "Log-log plot of the errors in the table"

    subject: str
    unit: str  # the field, of the spec and of a row, that the rows count
    abscissa: Abscissa

    def tables(self, jobs: Sequence[Job]) -> list[Table]:
        comparison = Comparison(jobs, along_rows=self.unit)
        every = labelled_series(comparison)
        counts = sorted({row[self.unit] for each in every for row in each.series["rows"]})
        names = {each.series["name"] for each in every}
        table = Table(
            title=captions.title(f"{self.subject} of {min(names)}" if len(names) == 1 else self.subject, comparison),
            key_heading=self.unit.capitalize(),
            keys=list(map(str, counts)),
            columns=[_column(each, self.unit, counts) for each in every],
            footer_keys=("Fit", "95%", "Theory"),
            notes=_notes(comparison),
        )
        return [table]

    def measurements(self, job: Job) -> Iterator[dict[str, Any]]:
        result = job["result"]
        for series in result["series"]:
            low, high = series["fitted_rate_ci"] or (None, None)
            fit = {"fitted_rate": series["fitted_rate"], "fitted_rate_low": low, "fitted_rate_high": high}
            context = {"theoretical_rate": series["theoretical_rate"], "error_measure": result["error_measure"]}
            for row in series["rows"]:
                yield {"series": series["name"], **row, **fit, **context}

    def plots(self, jobs: Sequence[Job]) -> list[Panel]:
        def draw(axes: "Axes") -> None:
            from service.reports.convergence_plot import draw_studies

            draw_studies(axes, self.abscissa, Comparison(jobs, along_rows=self.unit))

        legend_lines = sum(len(job["result"]["series"]) for job in jobs)
        return [Panel(6.2, 4.9 + 0.22 * legend_lines, draw)]
