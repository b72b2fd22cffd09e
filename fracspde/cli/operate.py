"""The commands that run and keep a service. Each imports what it needs, so that --help answers at once."""

import gc
import math
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from fracspde.host.cores import cores

DataDir = Annotated[Path | None, typer.Option(help="The folder of the SQLite database.", show_default="the user's")]


def serve(
    host: Annotated[str, typer.Option(help="Other than loopback needs tokens, or --no-auth.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    data_dir: DataDir = None,
    workers: Annotated[int | None, typer.Option(min=0, help="Worker processes.", show_default="one a core")] = None,
    no_auth: Annotated[bool, typer.Option("--no-auth", help="Allow any --host without tokens.")] = False,
) -> None:
    """Run the API and the web page, with local workers unless FRACSPDE_BROKER_URL is set."""
    gc.disable()  # until the imports are done, as little of what they make is garbage
    from fracspde.cli import server
    from fracspde_service.settings import Settings

    server.serve(Settings.load(data_dir), host, port, cores() if workers is None else workers, no_auth)


def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help="Processes.", show_default="one a core")] = None,
) -> None:
    """Run a Celery worker."""
    from fracspde_worker.celery import run_celery_worker

    raise typer.Exit(run_celery_worker(concurrency or cores()))


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database up to date."""
    from fracspde_service.settings import Settings
    from fracspde_service.store import schema
    from fracspde_service.store.database import Database

    schema.migrate(database := Database(Settings.load(data_dir)))
    print(f"The database {database} is up to date.")


def prune(
    older_than: Annotated[float, typer.Option(min=0, max=100_000, metavar="DAYS", help="Counted from a job's end.")],
    data_dir: DataDir = None,
) -> None:
    """Delete ended jobs, with all their data."""
    from fracspde_service.settings import Settings
    from fracspde_service.store import schema, submissions
    from fracspde_service.store.database import Database

    if math.isnan(older_than):
        raise typer.BadParameter("It must be a number of days.", param_hint="--older-than")
    schema.require_current(database := Database(Settings.load(data_dir)))
    with schema.reachable(database):
        print(f"Deleted {submissions.prune(database, timedelta(days=older_than))} job(s).")
