"""The exports of some jobs as files: any one of them, or all that go into a folder."""

import json
from collections.abc import Callable, Iterator, Sequence

from fracspde_service.exports.latex import latex_table
from fracspde_service.exports.spreadsheet import csv_table
from fracspde_service.reports import REPORTS, panels, report_of, sharing_a_plot
from fracspde_service.reports.job import Fields, Job, StoredJob
from fracspde_service.reports.panels import file_stems, listed_names
from fracspde_service.reports.upgrade import upgrade
from fracspde_solver.input.arrays.names import saved_name
from fracspde_solver.input.arrays.places import arrays_in

# A job's fields.npz, from a server or from a local run.
Npz = Callable[[StoredJob], bytes]

_PLOT_TYPES = ("svg", "png", "pdf")


def one_file(jobs: Sequence[Job], file_type: str, fields: Fields, bare: bool, panel: str | None) -> bytes:
    """Returns the table, the animation or the plot that the jobs share. Raises UnknownPanelError."""
    if file_type in ("tex", "csv"):
        return latex_table(jobs, shared_only=True) if file_type == "tex" else csv_table(jobs)
    from fracspde_service.exports.animation import animation
    from fracspde_service.exports.plots import plot

    if file_type == "gif":
        return animation(jobs[0], fields, bare=bare)
    return plot(jobs, file_type, fields, bare=bare, panel=panel)


def foreseen_names(kinds: Sequence[str]) -> Iterator[str]:
    """Most of the names that `files` will give jobs of these kinds, for a check before they are solved."""
    yield from ("table.csv", "table.tex", *(f"plot.{file_type}" for file_type in _PLOT_TYPES))
    for suffix, kind in zip(_suffixes(len(kinds)), kinds, strict=True):
        yield f"job{suffix}.json"
        yield from [f"fields{suffix}.npz"] * REPORTS[kind].has_fields


def _suffixes(count: int) -> list[str]:
    return [f"-{number}" for number in range(1, count + 1)] if count > 1 else [""]


def files(
    npz_of: Npz, stored: Sequence[StoredJob], bare: bool, shared_only: bool = False
) -> Iterator[tuple[str, bytes]]:
    """With several jobs, what belongs to one of them carries its number. The data come before the plots.

    With `shared_only`, jobs that share a table and a plot get none of their own. Panels are in a subfolder.
    """
    for suffix, each in zip(_suffixes(len(stored)), stored, strict=True):
        yield f"job{suffix}.json", json.dumps(each, indent=2).encode() + b"\n"
    for name in dict.fromkeys(name for job in stored for name in arrays_in(job)):
        yield saved_name(name), name.array.to_npz()
    numbered = list(zip(_suffixes(len(stored)), map(upgrade, stored), strict=True))
    if not (succeeded := [job for _, job in numbered if job.has_succeeded]):
        return
    yield "table.csv", csv_table(succeeded)
    yield "table.tex", latex_table(succeeded, shared_only)
    for suffix, job in numbered:
        if job.has_succeeded and report_of(job).has_fields:
            yield f"fields{suffix}.npz", npz_of(job.stored)
    sharing = sharing_a_plot(succeeded)
    if sharing:
        yield from _pictures(sharing, "", None, bare)
    for suffix, job in numbered:
        if job.has_succeeded and report_of(job).stands_alone and not (shared_only and job in sharing):
            # Fetched again rather than held, since a sweep's fields may not fit in memory together.
            npz = npz_of(job.stored) if report_of(job).has_fields else None
            yield from _pictures([job], suffix, npz, bare)


def _pictures(jobs: Sequence[Job], suffix: str, npz: bytes | None, bare: bool) -> Iterator[tuple[str, bytes]]:
    from fracspde_service.exports.animation import animation
    from fracspde_service.exports.fields import read_fields
    from fracspde_service.exports.plots import plot_files

    fields = read_fields(npz) if npz else {}
    names = [f"plot{suffix}.{file_type}" for file_type in _PLOT_TYPES]
    yield from zip(names, plot_files(jobs, _PLOT_TYPES, fields, bare=bare), strict=True)
    if fields:
        yield f"animation{suffix}.gif", animation(jobs[0], fields, bare=bare)
    by_name = panels(jobs)
    for name, stem in file_stems(listed_names(by_name)).items():
        yield f"panels{suffix}/{stem}.pdf", next(plot_files(jobs, ["pdf"], fields, panel=by_name[name]))
