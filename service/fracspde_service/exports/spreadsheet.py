"""CSV with one header line, one measurement a row, and every digit."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fracspde_service.reports import report_of
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.job import Job

# Python's csv module reads no cell over 131,072 characters. The pieces also fit Excel's 32,767.
_LONGEST_CELL = 131_000
_PIECE = re.compile(r".{1,32000}(?=[^\W_]|\Z)|.{1,32000}", re.DOTALL)


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky else value


def _rows(job: Job, comparison: Comparison[Job]) -> Iterator[dict[str, Any]]:
    source = {name: getattr(job.result, name) for name in ("gamma", "truncation_error", "solver_version")}
    source |= {"seed": job.spec.seed, "job_id": job.id, "spec": json.dumps(job.stored["spec"])}
    source["warnings"] = " ".join(dict.fromkeys(notice["code"] for notice in job.warnings))
    source["warning_details"] = " ".join(notice["detail"] for notice in job.warnings)
    for key, setting in comparison.differences(job).items():
        source[key] = json.dumps(setting.value) if isinstance(setting.value, list) else setting.value
    for measurement in report_of(job).measurements(job):
        yield {"name": job.name, **measurement, **source}
        source["spec"] = source["warning_details"] = None  # They are long, so only a job's first row has them.


def records(jobs: Sequence[Job]) -> Iterator[dict[str, Any]]:
    """The CSV's rows, with the same keys in each, and with text as it is."""
    comparison = Comparison(jobs)
    columns = dict.fromkeys(name for job in jobs for name in next(_rows(job, comparison)))
    for job in jobs:
        for row in _rows(job, comparison):
            yield {name: row.get(name) for name in columns}


def _pieces(value: Any) -> list[Any]:
    """Text that is too long for a cell is cut, and only before a letter or a digit, which needs no guard."""
    if not isinstance(value, str) or len(value) <= _LONGEST_CELL:
        return [value]
    return [match[0] for match in _PIECE.finditer(value)]


def csv_table(jobs: Sequence[Job]) -> bytes:
    """A value that is too long for one cell goes on in further columns at the end: spec_2, spec_3, and so on."""
    rows: list[dict[str, Any]] = []
    further: dict[str, None] = {}
    for record in records(jobs):
        row: dict[str, Any] = {}
        rows.append(row)
        for name, value in record.items():
            row[name], *rest = map(_as_text, _pieces(value))
            continued = {f"{name}_{number}": piece for number, piece in enumerate(rest, start=2)}
            row |= continued
            further |= dict.fromkeys(continued)
    text = io.StringIO()
    writer = csv.DictWriter(text, [*(name for name in rows[0] if name not in further), *further])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
