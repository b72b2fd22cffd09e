"""The commands that solve specs and look after jobs. Each imports what it needs, so that --help answers at once."""

import gc
import json
import shlex
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from fracspde.cli.errors import CommandError
from fracspde.host.cores import cores
from fracspde_solver.input.document import has_sweep

if TYPE_CHECKING:
    from fracspde.client import Client, Job

Answer = TypeVar("Answer")

Specs = Annotated[
    list[str], typer.Argument(metavar="SPEC...", help="JSON, YAML or TOML files, examples' names, or - for the input.")
]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="FIELD=VALUE", help="Change a field or a parameter: samples=10.")
]
Ids = Annotated[list[str], typer.Argument(metavar="ID...", help="Job ids, as `fracspde jobs` lists them.")]
Url = Annotated[str | None, typer.Option(help="The server.", show_default="FRACSPDE_URL, or the local one")]
Json = Annotated[bool, typer.Option("--json", help="Print each job as JSON, one a line.")]
Out = Annotated[str | None, typer.Option(metavar="DIR", help="Write the JSON, the tables and the plots here.")]
Bare = Annotated[bool, typer.Option("--bare", help="Write plots with no title, parameters or notes.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Let --out replace files that fracspde did not write.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes that solve.", show_default="one a core")]

# A wrong address should fail at once, but a server that has answered may be restarting.
_FIRST_CONTACT_SECONDS, _OUTAGE_SECONDS = 2.5, 120


@contextmanager
def _connected(url: str | None) -> "Iterator[Client]":
    from fracspde.client import Client, ServiceError

    try:
        with Client(url, retry_seconds=_FIRST_CONTACT_SECONDS) as client:
            yield client
    except ServiceError as error:
        raise CommandError(str(error)) from None


@contextmanager
def _way_back(client: "Client", url: str | None, jobs: "Sequence[Job]") -> Iterator[None]:
    """Whatever cuts the command short, says how to get back to the jobs submitted so far."""
    from fracspde.cli.terminal import say

    client.retry_seconds = _OUTAGE_SECONDS
    try:
        yield
    except BaseException:
        if jobs:
            command = [
                "fracspde",
                "show",
                "--wait",
                *(job["id"] for job in jobs),
                *(["--url", client.url] if url else []),
            ]
            say(f"\nThe work goes on at the server. To get back to it:\n  {shlex.join(command)}")
        raise


def _with_job(action: Callable[[str], Answer], job_id: str) -> Answer:
    from fracspde.client import ServiceError

    try:
        return action(job_id.strip())
    except ServiceError as error:
        raise CommandError(f"There is no job {job_id}.") if error.status == 404 else error from None


def _exit_code(jobs: "Sequence[Job]") -> typer.Exit:
    return typer.Exit(any(job["status"] in ("failed", "cancelled") for job in jobs))


def _documents(paths: Sequence[str], changes: Sequence[str] | None) -> list[tuple[str, Any]]:
    from fracspde.cli.spec_files import read_spec_file

    return [(path, read_spec_file(path, changes or ())) for path in paths]


def _has_a_sweep(documents: Sequence[tuple[str, Any]]) -> bool:
    return any(has_sweep(document) for _, document in documents)


def _npz_from(client: "Client") -> "Callable[[Job], bytes]":
    return partial(client.export, name="fields.npz")


def run(
    specs: Specs,
    changes: Changes = None,
    as_json: Json = False,
    out: Out = None,
    bare: Bare = False,
    overwrite: Overwrite = False,
    workers: Workers = None,
) -> None:
    """Solve specs and sweeps on all cores, with no server."""
    gc.disable()  # until the imports are done, as little of what they make is garbage
    documents = _documents(specs, changes)
    from fracspde.cli import reporting
    from fracspde.cli.local_run import checked_jobs, solved

    local_jobs = checked_jobs(documents)
    output = reporting.Output(out, bare, overwrite)
    output.prepare([job.view["spec"]["kind"] for job in local_jobs])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the workers and their folder go too
    gc.freeze()
    gc.enable()
    with solved(local_jobs, workers or cores(), keep_fields=out is not None) as npz_of:
        ended = [job.view for job in local_jobs]
        reporting.report(npz_of, ended, as_json, output, _has_a_sweep(documents))
    gc.freeze()  # Collecting numba's objects would take a good part of a short run.
    raise _exit_code(ended)


def submit(
    specs: Specs,
    changes: Changes = None,
    url: Url = None,
    as_json: Json = False,
    out: Out = None,
    bare: Bare = False,
    overwrite: Overwrite = False,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Print the ids, and leave.")] = False,
) -> None:
    """Send specs and sweeps to a server, and wait for the results."""
    from fracspde.cli import reporting, terminal
    from fracspde.client import ServiceError
    from fracspde.client.api import with_their_arrays

    if no_wait and out:
        raise CommandError("--out needs results, so it cannot go with --no-wait. Later: fracspde show ID --out DIR")
    documents = _documents(specs, changes)
    output, kinds = reporting.Output(out, bare, overwrite), list[str]()
    jobs: list[Job] = []
    with _connected(url) as client:
        for path, document in documents:  # All are checked first, so that one bad spec starts none.
            try:
                answer = client.dry_run(document)
            except ServiceError as error:
                raise CommandError.bad_spec(path, error.errors) if error.errors else error from None
            kinds += [each["spec"]["kind"] for each in answer.get("jobs", [answer])]
        output.prepare(kinds)
        with _way_back(client, url, jobs):
            for path, document in documents:
                jobs += (submitted := client.submit_sweep(document))
                if no_wait:
                    print(*(json.dumps(job) if as_json else job["id"] for job in submitted), sep="\n", flush=True)
                else:
                    terminal.say(f"Submitted {path} as {' '.join(job['id'] for job in submitted)}")
            if no_wait:
                return
            ended = reporting.wait_for(client, jobs)
            ended = with_their_arrays(client, ended, [document for _, document in documents]) if out else ended
        reporting.report(_npz_from(client), ended, as_json, output, _has_a_sweep(documents))
    raise _exit_code(ended)


def show(
    ids: Ids,
    url: Url = None,
    as_json: Json = False,
    out: Out = None,
    bare: Bare = False,
    overwrite: Overwrite = False,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until the jobs have ended.")] = False,
) -> None:
    """Show jobs and their results, side by side."""
    from fracspde.cli import reporting
    from fracspde.client.api import with_their_arrays

    output = reporting.Output(out, bare, overwrite)
    with _connected(url) as client:
        found = [_with_job(client.get, job_id) for job_id in ids]
        output.prepare([job["spec"]["kind"] for job in found])
        if wait:
            with _way_back(client, url, found):
                found = reporting.wait_for(client, found)
        reporting.report(_npz_from(client), with_their_arrays(client, found) if out else found, as_json, output)
    if wait:
        raise _exit_code(found)


def _print_briefly(found: "Sequence[Job]", as_json: bool) -> None:
    from fracspde.cli import terminal

    if as_json:
        for job in found:
            print(json.dumps(job))
    else:
        terminal.print_jobs(found)


def jobs(
    url: Url = None,
    as_json: Json = False,
    status: Annotated[str | None, typer.Option(help="queued, running, succeeded, failed or cancelled.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="The most to list.")] = 20,
) -> None:
    """List jobs, newest first."""
    with _connected(url) as client:
        _print_briefly(found := list(islice(client.jobs(status), limit)), as_json)
    if not found:
        typer.echo("No jobs.", err=True)


def cancel(ids: Ids, url: Url = None, as_json: Json = False) -> None:
    """Stop jobs, and show what they have found so far."""
    from fracspde.cli import terminal
    from fracspde_service.exports.text import print_results
    from fracspde_service.reports.upgrade import upgrade

    with _connected(url) as client:
        for job_id in ids:
            job = _with_job(client.cancel, job_id)
            _print_briefly([job], as_json)
            if job.get("partial_result") and not as_json:
                print_results([upgrade(job)], terminal.results)


def delete(ids: Ids, url: Url = None) -> None:
    """Stop jobs, and remove all their data."""
    with _connected(url) as client:
        for job_id in ids:
            _with_job(client.delete, job_id)
            typer.echo(f"Deleted {job_id}")
