"""Jobs' warnings and failures, as Python tells of them."""

import warnings
from collections.abc import Sequence

from fracspde.solution.results import Job

_FRAMES_UP_TO_THE_CALLER = 3


class JobWarning(UserWarning):
    """One of a job's warnings. The message ends in its code."""


def _which(numbers: Sequence[int], count: int) -> str:
    if len(numbers) == count:
        return ""
    return f"Job{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))} of {count}: "


def warn_of(jobs: Sequence[Job]) -> None:
    """Each distinct warning once, at the line that called the function which calls this."""
    owners: dict[str, list[int]] = {}
    for number, job in enumerate(jobs, start=1):
        for notice in job["warnings"]:
            owners.setdefault(f"{notice['detail']} [{notice['code']}]", []).append(number)
    for text, numbers in owners.items():
        warnings.warn(_which(numbers, len(jobs)) + text, JobWarning, stacklevel=_FRAMES_UP_TO_THE_CALLER)


def failure_of(jobs: Sequence[Job]) -> dict[str, str] | None:
    """The first job's that has no result, as a `code` and a `detail`."""
    numbers = [number for number, job in enumerate(jobs, start=1) if not job["result"]]
    if not numbers:
        return None
    job = jobs[numbers[0] - 1]
    error = job["error"] or {"code": job["status"], "detail": f"The job is {job['status']}, and has no result."}
    detail = _which(numbers[:1], len(jobs)) + error["detail"]
    if len(numbers) > 1:
        detail += f" {len(numbers)} jobs have no result: {', '.join(map(str, numbers))}."
    if len(numbers) < len(jobs):
        detail += " The other jobs' results are in this error's `succeeded`."
    return {"code": error["code"], "detail": detail}
