"""The command line."""

import os
import sys

import typer

from fracspde.cli import operate
from service.errors import SetupError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (operate.serve, operate.worker, operate.migrate, operate.prune):
    app.command(rich_help_panel="Run a service")(command)


def main() -> None:
    # Workers are processes, and each would otherwise start an idle BLAS thread for every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except SetupError as error:
        sys.exit(f"Error: {error}")
