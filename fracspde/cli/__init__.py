"""The command line."""

import io
import os
import sys
from typing import Annotated

import typer

from fracspde.cli import operate, solve, starting
from fracspde.cli.errors import CommandError
from fracspde_service.errors import SetupError
from fracspde_solver.version import VERSION

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _panel, _commands in {
    "Start": (starting.examples, starting.schemes, starting.new),
    "Solve": (solve.run, solve.submit, solve.jobs, solve.show, solve.cancel, solve.delete),
    "Run a service": (operate.serve, operate.worker, operate.migrate, operate.prune),
}.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fracspde {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Solve stochastic fractional diffusion equations, and measure how fast the schemes converge."""


def main() -> None:
    # Workers are processes, and each would otherwise start an idle BLAS thread for every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy code page has no α.
    try:
        app()
    except (CommandError, SetupError) as error:
        from fracspde.cli.terminal import say

        say(f"Error: {error}", "red")
        sys.exit(1)
