"""CSV with one header line, one measurement a row, and every digit."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from service.reports import report_of
from service.reports.base import Job


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky else value


def _rows(job: Job) -> Iterator[dict[str, Any]]:
    source = {name: job["result"][name] for name in ("gamma", "truncation_error", "solver_version")}
    source |= {"seed": job["spec"]["seed"], "job_id": job["id"], "spec": json.dumps(job["spec"])}
    for measurement in report_of(job).measurements(job):
        yield {"name": job["name"], **measurement, **source}
        source["spec"] = None  # It is long, so only a job's first row has it.


def csv_table(jobs: Sequence[Job]) -> bytes:
    columns = dict.fromkeys(name for job in jobs for name in next(_rows(job)))
    writer = csv.DictWriter(text := io.StringIO(), list(columns))
    writer.writeheader()
    writer.writerows({name: _as_text(value) for name, value in row.items()} for job in jobs for row in _rows(job))
    return text.getvalue().encode()
