"""`load`: what `save` or `--out` wrote, as a result again.

Saving removes no file, so a folder may also hold some from earlier saves.
"""

import csv
import io
import json
import os
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from fracspde.solution import JobWarning, Solution, Sweep, warn_of
from fracspde.solution.results import Job
from fracspde.specs.array_files import saved_array
from fracspde_service.exports.fields import read_fields
from fracspde_service.reports import REPORTS, has_fields
from fracspde_service.reports.job import Fields
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.places import digests_in, with_arrays
from fracspde_solver.input.limits import UNLIMITED

_NUMBERED = re.compile(r"job-([1-9][0-9]*)\.json")
_MEMBERS = {"id", "name", "status", "spec", "warnings", "error", "result"}


def _read_job(file: Path) -> Job:
    try:
        job = json.loads(file.read_bytes())
    except ValueError:
        raise ValueError(f"{file} is not a saved job: it is not JSON, or is cut short.") from None
    if not (isinstance(job, dict) and job.keys() >= _MEMBERS and isinstance(job["spec"], dict)):
        raise ValueError(f"{file} is not a saved job. If it is a spec, give it to solve.")
    if job["spec"].get("kind") not in list(REPORTS):
        raise ValueError(f"{file} holds a kind of job that this release does not know. Upgrade fracspde.")
    return {"partial_result": None} | job


def _ids_in_the_table(folder: Path) -> list[str]:
    """Every save writes the table anew, with all its jobs that succeeded. Empty if that cannot be read."""
    try:
        with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(dict.fromkeys(row["job_id"] for row in csv.DictReader(file)))
    except (OSError, ValueError, KeyError, csv.Error):
        return []


def _ids(jobs: dict[Path, Job]) -> list[str]:
    return list(dict.fromkeys(job["id"] for job in jobs.values() if job["result"]))


def _numbered_jobs(folder: Path) -> dict[Path, Job]:
    numbers = [int(match[1]) for file in folder.iterdir() if (match := _NUMBERED.fullmatch(file.name))]
    files = (folder / f"job-{number}.json" for number in range(1, max(numbers, default=0) + 1))
    return {file: _read_job(file) for file in files}


def _last_saved(folder: Path) -> dict[Path, Job]:
    single = {file: _read_job(file) for file in folder.glob("job.json")}
    numbered, ids = _numbered_jobs(folder), _ids_in_the_table(folder)
    if not single and not numbered:
        raise FileNotFoundError(f"{folder} has no job.json or job-1.json, so save or --out did not write it.")
    if not numbered or (single and ids and _ids(single) == ids):
        return single
    for count in range(len(numbered), 1, -1):
        first = dict(list(numbered.items())[:count])
        # A longer sweep that was saved earlier may hold the same jobs again.
        if ids and [job["id"] for job in first.values() if job["result"]] == ids:
            return first
    if not single and ids in ([], _ids(numbered)):
        return numbered
    raise ValueError(
        f"{folder} holds the jobs of several saves, or lacks some of its table.csv, so it is not clear which belong "
        f"together. Load each by its file, such as {folder / 'job-1.json'}."
    )


def saved_jobs(path: Path) -> dict[Path, Job]:
    """By their files, in order."""
    return _last_saved(path) if path.is_dir() else {path: _read_job(path)}


def _fields(file: Path, job: Job) -> Fields:
    number = match[1] if (match := _NUMBERED.fullmatch(file.name)) else None
    path = file.with_name(f"fields-{number}.npz" if number else "fields.npz")
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content)) as arrays:
            spec = json.loads(str(arrays["spec"]))
        fields = read_fields(content)
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise ValueError(f"{path} is cut short or damaged.") from None
    if spec != job["spec"]:
        raise ValueError(f"{path} is of another spec than {file.name}: one of the two was edited or written over.")
    return fields


def solution_of(file: Path, job: Job) -> Solution:
    """Without its array's file the numbers still load, though the job cannot be solved again."""
    names = (saved_array(digest, file.parent, UNLIMITED) for digest in digests_in(job))
    job = with_arrays(job, [name for name in names if isinstance(name, NamedArray)])
    return Solution(job, _fields(file, job) if has_fields(job) else {})


def load(path: str | os.PathLike[str]) -> Any:
    """The Solution in a folder that any release saved, or the Sweep if it has several jobs. Nothing is computed.

    `path` may also be one job's file, such as job-2.json. Jobs that have no result are left out, with a JobWarning.
    Raises FileNotFoundError if a file is missing, and ValueError if one is damaged or no job has a result.
    """
    saved = saved_jobs(Path(path).expanduser())
    solutions: list[Solution] = [solution_of(file, job) for file, job in saved.items() if job["result"]]
    for file, job in saved.items():
        if not job["result"]:
            cause = job["error"]["detail"] if job["error"] else f"The job was {job['status']}."
            if not solutions:
                raise ValueError(f"{file} has no result. {cause}")
            warnings.warn(f"{file} has no result, and is left out. {cause} [no-result]", JobWarning, stacklevel=2)
    warn_of([job for job in saved.values() if job["result"]])
    return Sweep(solutions) if len(saved) > 1 else solutions[0]
