"""Waiting for jobs, and giving their results to the terminal and to files."""

import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fracspde.cli import terminal
from fracspde.cli.errors import CommandError
from fracspde.progress import Standing
from service.exports.latex import latex_table
from service.exports.spreadsheet import csv_table
from service.reports import report_of, sharing_a_plot
from service.reports.base import Job

if TYPE_CHECKING:
    from fracspde.client import Client

# A job's fields.npz, from a server or from a local run.
Npz = Callable[[Job], bytes]

_PLOT_TYPES = ("svg", "png", "pdf")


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
            for notice in job["warnings"]:
                if notice["code"] == "no-worker" and notice["detail"] not in told:
                    terminal.say(notice["detail"])
                    told.add(notice["detail"])

        for job in jobs:
            ended.append(client.wait(job, on_progress=on_progress))
    return ended


def files(npz_of: Npz, jobs: Sequence[Job], bare: bool, shared_only: bool = False) -> Iterator[tuple[str, bytes]]:
    """With several jobs, what belongs to one of them carries its number. The data come before the plots.

    With `shared_only`, jobs that share a table and a plot get none of their own.
    """
    numbered = [(f"-{number}" if len(jobs) > 1 else "", job) for number, job in enumerate(jobs, start=1)]
    for suffix, job in numbered:
        yield f"job{suffix}.json", json.dumps(job, indent=2).encode() + b"\n"
    if not (succeeded := [job for job in jobs if job["result"]]):
        return
    yield "table.csv", csv_table(succeeded)
    yield "table.tex", latex_table(succeeded, shared_only)
    for suffix, job in numbered:
        if job["result"] and report_of(job).has_fields:
            yield f"fields{suffix}.npz", npz_of(job)
    sharing = sharing_a_plot(succeeded)
    if sharing:
        yield from _pictures(sharing, "", None, bare)
    for suffix, job in numbered:
        if job["result"] and report_of(job).stands_alone and not (shared_only and job in sharing):
            # Fetched again rather than held, since a sweep's fields may not fit in memory together.
            npz = npz_of(job) if report_of(job).has_fields else None
            yield from _pictures([job], suffix, npz, bare)


def _pictures(jobs: Sequence[Job], suffix: str, npz: bytes | None, bare: bool) -> Iterator[tuple[str, bytes]]:
    from service.exports.animation import animation
    from service.exports.fields import read_fields
    from service.exports.plots import plot_files

    names = [f"plot{suffix}.{file_type}" for file_type in _PLOT_TYPES]
    yield from zip(names, plot_files(jobs, _PLOT_TYPES, npz, bare=bare), strict=True)
    if npz:
        yield f"animation{suffix}.gif", animation(jobs[0], read_fields(npz), bare=bare)


def report(
    npz_of: Npz, jobs: Sequence[Job], as_json: bool, out: Path | None, bare: bool, shared_only: bool = False
) -> None:
    try:
        if as_json:
            print(*map(json.dumps, jobs), sep="\n", flush=True)
            terminal.print_notices(jobs, terminal.messages)
        else:
            terminal.print_results(jobs, shared_only=shared_only)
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
            (out / name).write_bytes(content)
        except OSError as error:
            raise CommandError(f"Cannot write {out / name}: {error.strerror}.") from None
        names.append(name)
    terminal.say(f"Wrote to {out}: {', '.join(names)}")
