"""`load`: what `save` or `--out` wrote, as a result again."""

import os
import warnings
from pathlib import Path
from typing import Any

from fracspde.solution import JobWarning, Solution, Sweep, warn_of


def load(path: str | os.PathLike[str]) -> Any:
    """The Solution in a folder that any release saved, or the Sweep if it has several jobs. Nothing is computed.

    `path` may also be one job's file, such as job-2.json. Jobs that have no result are left out, with a JobWarning.
    Raises FileNotFoundError if a file is missing, and ValueError if one is damaged or no job has a result.
    """
    from fracspde.local.saved import saved_jobs, solution_of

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
