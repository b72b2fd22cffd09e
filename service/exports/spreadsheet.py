"""CSV with one header line, one measurement a row, and every digit."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from typing import Any

from service.exports.labels import Job, is_study, quantities


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky else value


def _measurements(job: Job) -> Iterator[dict[str, Any]]:
    result = job["result"]
    if not is_study(job):
        for name, values in quantities(job):
            for time, mean, stderr in zip(result["times"], values["mean"], values["stderr"], strict=True):
                yield {"quantity": name, "time": time, "mean": mean, "stderr": stderr}
        return
    for series in result["series"]:
        low, high = series["fitted_rate_ci"] or (None, None)
        fit = {"fitted_rate": series["fitted_rate"], "fitted_rate_low": low, "fitted_rate_high": high}
        context = {"theoretical_rate": series["theoretical_rate"], "error_measure": result["error_measure"]}
        for row in series["rows"]:
            yield {"series": series["name"], **row, **fit, **context}


def _rows(job: Job) -> Iterator[dict[str, Any]]:
    source = {name: job["result"][name] for name in ("gamma", "truncation_error", "solver_version")}
    source |= {"seed": job["spec"]["seed"], "job_id": job["id"], "spec": json.dumps(job["spec"])}
    for measurement in _measurements(job):
        yield {"name": job["name"], **measurement, **source}
        source["spec"] = None  # It is long, so only a job's first row has it.


def csv_table(jobs: Sequence[Job]) -> bytes:
    columns = dict.fromkeys(name for job in jobs for name in next(_rows(job)))
    writer = csv.DictWriter(text := io.StringIO(), list(columns))
    writer.writeheader()
    writer.writerows({name: _as_text(value) for name, value in row.items()} for job in jobs for row in _rows(job))
    return text.getvalue().encode()
