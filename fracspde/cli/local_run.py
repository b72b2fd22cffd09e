"""The work of `fracspde run`."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fracspde.cli import terminal
from fracspde.cli.errors import CommandError
from fracspde.local.job import LocalJob
from fracspde.local.run import Run, jobs_of
from fracspde_service.exports.fields import fields_npz
from fracspde_service.exports.folder import Npz
from fracspde_solver.errors import SpecError


def checked_jobs(documents: Sequence[tuple[str, Any]]) -> list[LocalJob]:
    jobs = []
    for path, document in documents:
        try:
            jobs += jobs_of(document)
        except SpecError as error:
            raise CommandError.bad_spec(path, error.errors) from None
    return jobs


@contextmanager
def solved(jobs: Sequence[LocalJob], workers: int, keep_fields: bool) -> Iterator[Npz]:
    """Fields wait on disk, since a sweep's may not fit in memory together."""
    with tempfile.TemporaryDirectory(prefix="fracspde-") as folder:

        def put_fields_away(job: LocalJob) -> None:
            try:
                if keep_fields and job.fields:
                    Path(folder, job.view["id"]).write_bytes(fields_npz(job.view, job.fields))
            except OSError:  # A full disk must not cost the run; these stay in memory.
                return
            job.fields = {}

        def npz_of(view: dict[str, Any]) -> bytes:
            fields = next(job.fields for job in jobs if job.view is view)
            return fields_npz(view, fields) if fields else Path(folder, view["id"]).read_bytes()

        with terminal.progress() as show:
            Run(jobs, workers, show).to_the_end(put_fields_away)
        yield npz_of
