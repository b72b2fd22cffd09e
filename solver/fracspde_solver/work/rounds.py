"""A job's chunks come in rounds. The spec alone cuts the first, and what is merged so far decides each later one."""

from typing import Any, TypedDict

# What a study needs to know to do a part of a later round, as JSON.
Task = dict[str, Any]


class Round(TypedDict):
    """One round of a job that may have several, as JSON. Its chunks are numbered on from the earlier rounds'.

    The spec alone cuts the first round, and what is merged so far decides each later one.
    """

    tasks: list[Task]
    first_chunk: int
    end_chunk: int
    progress: list[float]  # the job's, at the round's start and at its end
