"""The arrays of a spec or a job, wherever they are. Most specs have none, and for them nothing heavy is imported."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import is_digest, names_a_file
from fracspde_solver.input.arrays.places import arrays_in, digests_in, with_arrays, with_initials


def _found(value: Any, has_components: bool, folder: Path) -> Any:
    is_file = isinstance(value, os.PathLike) or names_a_file(value)
    if isinstance(value, NamedArray) or (isinstance(value, str | int | float) and not (is_file or is_digest(value))):
        return value
    from fracspde.specs.array_files import read_array_file, saved_array
    from fracspde.specs.limits import local_limits
    from fracspde_solver.input.arrays.objects import named_if_array

    if is_file:
        name = os.fspath(value).strip()
        return read_array_file(Path(name).expanduser() if name.startswith("~/") else folder / name, local_limits())
    return saved_array(value, folder, local_limits()) if is_digest(value) else named_if_array(value, has_components)


def with_arrays_found(document: Any, folder: Path) -> Any:
    """With a NamedArray for each array, and for each name of one in that folder. Raises SpecError."""
    return with_initials(document, partial(_found, folder=folder))


def with_arrays_from(jobs: Sequence[Any], specs: Sequence[Any], fetch: Callable[[str], bytes]) -> list[Any]:
    """The jobs with their arrays: from the specs that they came of, or else from the file that `fetch` gives."""
    known = [name for spec in specs for name in arrays_in(spec)]
    for digest in {digest for job in jobs for digest in digests_in(job)}.difference(known):
        from fracspde_solver.input.arrays.files import read_array

        known.append(read_array(fetch(digest)))
    return [with_arrays(job, known) for job in jobs]
