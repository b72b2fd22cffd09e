"""The commands that help to write a first spec. Each imports what it needs, so that --help answers at once."""

import difflib
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from fracspde.cli.errors import CommandError
from fracspde_service.examples import BLANK, example_specs

_EXAMPLES_OF_KINDS = {"time-convergence": "compare-schemes", "space-convergence": "space-study"}


def _print_rows(rows: Iterable[Sequence[str]]) -> None:
    """The last column may be long, and the terminal wraps it."""
    every = list(rows)
    widths = [max(map(len, column)) for column in zip(*every, strict=True)]
    for row in every:
        print("  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip())


def examples() -> None:
    """List the example specs."""
    _print_rows(
        (name, spec["kind"] + (" sweep" if "sweep" in spec else ""), spec["name"])
        for name, spec in example_specs().items()
    )
    typer.echo("\nTo run one: fracspde run NAME. To change one: fracspde new NAME --out my-spec.yaml", err=True)


def schemes() -> None:
    """List the schemes that step in time, with their orders."""
    from fracspde_solver.schemes import SCHEMES

    _print_rows((name, f"{scheme.order_basis} order: {scheme.order}") for name, scheme in SCHEMES.items())
    advice = "A simulation's default is the most accurate one that applies. α and γ are as in the manual's glossary."
    typer.echo(f"\n{advice}", err=True)


def _spec_called(name: str) -> dict[str, Any]:
    specs = {"simulation": BLANK, **example_specs()}
    specs |= {kind: specs[example] for kind, example in _EXAMPLES_OF_KINDS.items()}
    wanted = Path(name).name.strip().lower().removesuffix(".json").replace("_", "-")
    if wanted in specs:
        return specs[wanted]
    hint = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(wanted, specs, n=1))
    raise CommandError(f"There is no example {name!r}.{hint} `fracspde examples` lists them.")


def new(
    name: Annotated[str, typer.Argument(help="An example, or a kind of job. `simulation` is a blank start.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A new file.", show_default="print it")] = None,
) -> None:
    """Write a spec to start from, as YAML with a comment on each field."""
    from fracspde.cli.commented_spec import commented_spec
    from fracspde.cli.terminal import say

    text = commented_spec(_spec_called(name))
    if out is None:
        print(text, end="")
        return
    if out.suffix.lower() in (".json", ".toml"):
        raise CommandError(f"This writes YAML, which {out} would not be read as. Call it {out.with_suffix('.yaml')}.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise CommandError(f"{error.filename} exists already. Choose another name, or remove it first.") from None
    except OSError as error:
        raise CommandError(f"Cannot write {out}: {error.strerror}.") from None
    say(f"Wrote {out}. To solve it: {shlex.join(['fracspde', 'run', str(out), '--out', 'results'])}")
