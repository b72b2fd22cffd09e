"""A spec file named on the command line."""

import sys
from pathlib import Path
from typing import Any

from fracspde.cli.errors import CommandError
from fracspde.specs.arrays import with_arrays_found
from solver.errors import SpecError
from solver.spec.files import decode_spec_file


def read_spec_file(path: str) -> Any:
    """`-` is standard input, whose arrays lie in the current folder."""
    try:
        document = decode_spec_file(path, sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes())
        return with_arrays_found(document, Path(path).parent)
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
    except SpecError as error:
        raise CommandError.bad_spec(path, error.errors) from None
    except RecursionError:
        raise CommandError(f"{path} is nested too deeply to be a spec.") from None
    except ValueError as error:
        raise CommandError(f"{path}: {error}") from None
