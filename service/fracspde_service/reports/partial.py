"""A running or cancelled job's figures so far, drawn as a result's are, and marked as partial."""

from dataclasses import replace

from fracspde_service.reports.base import Job, Report
from fracspde_service.reports.captions.phrases import Phrase
from fracspde_service.reports.tables.table import Table


def partial_tables(report: Report, job: Job) -> list[Table]:
    partial, asked = job["partial_result"], job["spec"].get("samples")
    done = partial["samples"]
    spec = job["spec"] | {"samples": done} if asked else job["spec"]
    share = f"{done:,} of {asked:,} samples" if asked else f"{done:,} samples"
    if "until" in partial:
        share += f", up to t = {partial['until']:.8g}"
    tables = report.tables([job | {"spec": spec, "result": partial}])
    return [replace(table, title=Phrase(f"Partial result, from {share}. ", table.title)) for table in tables]
