"""CSV with one header line, one measurement a row, and every digit."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from service.reports import report_of
from service.reports.base import Job
from service.reports.labels import Comparison

# The starts of the columns' names that each release after 0.1.0 added. Earlier columns keep their places.
_LATER_COLUMNS = (("bias", "warnings", "warning_details", "spec.", "problem."), ("theory_applies",))


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky else value


def _rows(job: Job, comparison: Comparison) -> Iterator[dict[str, Any]]:
    source = {name: job["result"].get(name) for name in ("gamma", "truncation_error", "solver_version")}
    source |= {"seed": job["spec"]["seed"], "job_id": job["id"], "spec": json.dumps(job["spec"])}
    source["warnings"] = " ".join(dict.fromkeys(notice["code"] for notice in job["warnings"]))
    source["warning_details"] = " ".join(notice["detail"] for notice in job["warnings"])
    for key, setting in comparison.differences(job).items():
        source[key] = json.dumps(setting.value) if isinstance(setting.value, list) else setting.value
    for measurement in report_of(job).measurements(job):
        yield {"name": job["name"], **measurement, **source}
        source["spec"] = source["warning_details"] = None  # They are long, so only a job's first row has them.


def records(jobs: Sequence[Job]) -> Iterator[dict[str, Any]]:
    """The CSV's rows, with the same keys in each, and with text as it is."""
    comparison = Comparison(jobs)
    names = dict.fromkeys(name for job in jobs for name in next(_rows(job, comparison)))
    columns = sorted(names, key=lambda name: [name.startswith(added) for added in reversed(_LATER_COLUMNS)])
    for job in jobs:
        for row in _rows(job, comparison):
            yield {name: row.get(name) for name in columns}


def csv_table(jobs: Sequence[Job]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for index, record in enumerate(records(jobs)):
        if index == 0:
            writer.writerow(record)
        writer.writerow(map(_as_text, record.values()))
    return text.getvalue().encode()
