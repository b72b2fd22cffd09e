"""A spec named on the command line, with the changes that --set makes."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fracspde.cli.errors import CommandError
from fracspde.specs.arrays import with_arrays_found
from fracspde_service.examples import example_specs
from fracspde_solver.errors import SpecError
from fracspde_solver.input.files import decode_spec_file


def _document(path: str) -> Any:
    if path in example_specs() and not Path(path).is_file():
        return example_specs()[path]
    return decode_spec_file(path, sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes())


def _changed(document: Any, change: str) -> Any:
    from fracspde_solver.input.overrides import (
        overridden,  # It loads the numerics, which `submit` does not need otherwise.
    )

    key, equals, text = change.partition("=")
    if not (equals and key.strip()):
        raise CommandError(f"--set takes a field and its value, as in --set samples=10, not {change!r}.")
    try:
        return overridden(document, key.strip(), text)
    except ValueError as error:
        raise CommandError(f"--set {key}: {error}") from None


def read_spec_file(path: str, changes: Sequence[str] = ()) -> Any:
    """`path` may also be an example's name, or `-`. Arrays that those or the changes name lie in the current folder."""
    try:
        document = with_arrays_found(_document(path), Path(path).parent)
        for change in changes:
            document = with_arrays_found(_changed(document, change), Path())
        return document
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
    except SpecError as error:
        raise CommandError.bad_spec(path, error.errors) from None
    except RecursionError:
        raise CommandError(f"{path} is nested too deeply to be a spec.") from None
    except ValueError as error:
        raise CommandError(f"{path}: {error}") from None
