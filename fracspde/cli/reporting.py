"""Waiting for jobs, and giving their results to the terminal and to files."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fracspde.cli import terminal
from fracspde.cli.errors import CommandError
from fracspde.host.progress import Standing
from fracspde_service.exports.folder import Npz, files, foreseen_names
from fracspde_service.exports.manifest import UsersFilesError, names_a_file, refuse_users_files, write_folder
from fracspde_service.exports.text import print_results
from fracspde_service.reports.job import StoredJob
from fracspde_service.reports.upgrade import upgrade

if TYPE_CHECKING:
    from fracspde.client import Client


class Output(NamedTuple):
    """What --out, --bare and --overwrite ask for."""

    folder: str | None
    bare: bool
    overwrite: bool

    def prepare(self, kinds: Sequence[str]) -> None:
        """For jobs of these kinds. It comes before the work, so that a night's run does not end at a bad path."""
        if not self.folder:
            return
        if names_a_file(self.folder):
            raise CommandError(
                f"--out takes a folder, and {self.folder} looks like a file. For a folder, end it with /."
            )
        try:
            Path(self.folder).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
            refuse_users_files(Path(self.folder), () if self.overwrite else foreseen_names(kinds))
        except UsersFilesError as error:
            raise CommandError(f"{error} Choose another folder, or give --overwrite.") from None
        except OSError as error:
            raise CommandError(f"Cannot write to {self.folder}: {error.strerror}.") from None

    def write(self, npz_of: Npz, jobs: Sequence[StoredJob], shared_only: bool) -> None:
        if not self.folder:
            return
        try:
            names = write_folder(Path(self.folder), files(npz_of, jobs, self.bare, shared_only), self.overwrite)
        except UsersFilesError as error:
            raise CommandError(f"{error} Without --overwrite, the results went to {error.staged} instead.") from None
        except OSError as error:
            raise CommandError(
                f"Cannot write {error.filename2 or error.filename or self.folder}: {error.strerror}."
            ) from None
        tops = ("".join(name.partition("/")[:2]) for name in names)
        terminal.say(f"Wrote to {self.folder}: {', '.join(dict.fromkeys(tops))}")


def wait_for(client: "Client", jobs: Sequence[StoredJob]) -> list[StoredJob]:
    ended: list[StoredJob] = []
    told: set[str] = set()
    with terminal.progress() as show:

        def on_progress(job: StoredJob) -> None:
            show(Standing.of(job, len(ended) + 1, len(jobs)))
            reasons = [notice["detail"] for notice in job["warnings"] if notice["code"] == "no-worker"]
            for reason in [*reasons, job["progress"].get("note")]:
                if reason and reason not in told:
                    terminal.say(reason)
                    told.add(reason)

        for job in jobs:
            ended.append(client.wait(job, on_progress=on_progress))
    return ended


def report(npz_of: Npz, jobs: Sequence[StoredJob], as_json: bool, output: Output, shared_only: bool = False) -> None:
    try:
        if as_json:
            print(*map(json.dumps, jobs), sep="\n", flush=True)
            terminal.print_notices(jobs, terminal.messages)
        else:
            shown = list(map(upgrade, jobs))
            print_results(shown, terminal.results, shared_only)
            if shared_only:
                terminal.print_warnings_of_shared_tables(shown)
            terminal.print_notices(jobs, terminal.results, after_tables=True)
    finally:  # A closed pipe must not cost the files.
        output.write(npz_of, jobs, shared_only)
