"""Waiting for jobs, and giving their results to the terminal and to files."""

import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

from fracspde.cli import terminal
from fracspde.cli.errors import CommandError
from service.exports.latex import latex_table
from service.exports.spreadsheet import csv_table
from service.reports import has_own_figure, report_of
from service.reports.base import Job

_PLOT_TYPES = ("svg", "png", "pdf")


class Source(Protocol):
    """A server's client, or a local run."""

    def wait(self, job: Job, *, on_progress: Callable[[Job], object]) -> Job: ...

    def export(self, job: Job, name: str) -> bytes: ...


def make_folder(out: Path | None) -> None:
    """Called before the work, so that a night's run is not lost to a bad path."""
    try:
        if out:
            out.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise CommandError(f"Cannot write to {out}: {error.strerror}.") from None


def wait_for(source: Source, jobs: Sequence[Job]) -> list[Job]:
    with terminal.progress_bars() as show:
        return [source.wait(job, on_progress=show) for job in jobs]


def _files(source: Source, jobs: Sequence[Job]) -> Iterator[tuple[str, bytes]]:
    """With several jobs, what belongs to one of them carries its number. The data come before the plots."""
    numbered = [(f"-{number}" if len(jobs) > 1 else "", job) for number, job in enumerate(jobs, start=1)]
    for suffix, job in numbered:
        yield f"job{suffix}.json", json.dumps(job, indent=2).encode() + b"\n"
    if not (succeeded := [job for job in jobs if job["result"]]):
        return
    yield "table.csv", csv_table(succeeded)
    yield "table.tex", latex_table(succeeded)
    from service.exports.plots import plot

    for suffix, job in numbered:
        if not job["result"]:
            continue
        npz = source.export(job, "fields.npz") if report_of(job).has_fields else None
        if npz:
            yield f"fields{suffix}.npz", npz
        if has_own_figure(job):
            yield from ((f"plot{suffix}.{file_type}", plot([job], file_type, npz)) for file_type in _PLOT_TYPES)
    if sharing := [job for job in succeeded if not has_own_figure(job)]:
        yield from ((f"plot.{file_type}", plot(sharing, file_type)) for file_type in _PLOT_TYPES)


def report(source: Source, jobs: Sequence[Job], as_json: bool, out: Path | None) -> None:
    try:
        if as_json:
            print(*map(json.dumps, jobs), sep="\n", flush=True)
        else:
            terminal.print_results(jobs)
        terminal.print_notices(jobs, terminal.messages if as_json else terminal.results)
    finally:  # A closed pipe must not cost the files.
        if out:
            _write(out, _files(source, jobs))


def _write(out: Path, files: Iterator[tuple[str, bytes]]) -> None:
    names = []
    for name, content in files:
        try:
            (out / name).write_bytes(content)
        except OSError as error:
            raise CommandError(f"Cannot write {out / name}: {error.strerror}.") from None
        names.append(name)
    terminal.say(f"Wrote to {out}: {', '.join(names)}")
