"""Waiting for jobs, and giving their results to the terminal and to files."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fracspde.cli import terminal
from fracspde.cli.errors import CommandError
from fracspde.host.progress import Standing
from service.exports.folder import Npz, files
from service.exports.text import print_results
from service.reports.base import Job

if TYPE_CHECKING:
    from fracspde.client import Client


def make_folder(out: Path | None) -> None:
    """Called before the work, so that a night's run is not lost to a bad path."""
    try:
        if out:
            out.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise CommandError(f"Cannot write to {out}: {error.strerror}.") from None


def wait_for(client: "Client", jobs: Sequence[Job]) -> list[Job]:
    ended: list[Job] = []
    told: set[str] = set()
    with terminal.progress() as show:

        def on_progress(job: Job) -> None:
            show(Standing.of(job, len(ended) + 1, len(jobs)))
            reasons = [notice["detail"] for notice in job["warnings"] if notice["code"] == "no-worker"]
            for reason in [*reasons, job["progress"].get("note")]:
                if reason and reason not in told:
                    terminal.say(reason)
                    told.add(reason)

        for job in jobs:
            ended.append(client.wait(job, on_progress=on_progress))
    return ended


def report(
    npz_of: Npz, jobs: Sequence[Job], as_json: bool, out: Path | None, bare: bool, shared_only: bool = False
) -> None:
    try:
        if as_json:
            print(*map(json.dumps, jobs), sep="\n", flush=True)
            terminal.print_notices(jobs, terminal.messages)
        else:
            print_results(jobs, terminal.results, shared_only)
            if shared_only:
                terminal.print_warnings_of_shared_tables(jobs)
            terminal.print_notices(jobs, terminal.results, after_tables=True)
    finally:  # A closed pipe must not cost the files.
        if out:
            _write(out, files(npz_of, jobs, bare, shared_only))


def _write(out: Path, contents: Iterator[tuple[str, bytes]]) -> None:
    names = []
    for name, content in contents:
        try:
            (out / name).parent.mkdir(exist_ok=True)
            (out / name).write_bytes(content)
        except OSError as error:
            raise CommandError(f"Cannot write {out / name}: {error.strerror}.") from None
        folder, slash, _ = name.partition("/")
        names.append(folder + slash)
    terminal.say(f"Wrote to {out}: {', '.join(dict.fromkeys(names))}")
