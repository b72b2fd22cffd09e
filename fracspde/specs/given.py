"""What `solve` takes: a spec, a spec file, or a list of those."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fracspde.specs.arrays import with_arrays_found
from fracspde.specs.functions import formulas_as_text
from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.document import has_sweep

GivenSpec = Mapping[str, Any] | str | os.PathLike[str]
GivenSpecs = GivenSpec | Sequence[GivenSpec]


def _read_file(path: Path) -> Any:
    from fracspde_solver.input.files import decode_spec_file

    try:
        return decode_spec_file(path.name, path.read_bytes())
    except SpecError:
        raise
    except RecursionError:
        raise SpecError([Fault(pointer="#", detail=f"{path} is nested too deeply to be a spec.")]) from None
    except ValueError as error:
        raise SpecError([Fault(pointer="#", detail=f"{path}: {error}")]) from None


def ready(spec: Mapping[str, Any]) -> Any:
    """A spec as Python gave it, with text for its functions and a name for each of its arrays. Raises SpecError."""
    return with_arrays_found(formulas_as_text(spec), Path()) if isinstance(spec, Mapping) else spec


def _document(given: object) -> Any:
    if isinstance(given, Mapping):
        return ready(given)
    if isinstance(given, str) and ("\n" in given or given.lstrip().startswith("{")):
        raise TypeError("Text is taken for the name of a file. Give a spec itself as a dict, as from json.loads.")
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        return with_arrays_found(_read_file(path), path.parent)
    raise TypeError(f"Give a spec as a dict, or as the path of a JSON, YAML or TOML file, not {type(given).__name__}.")


def documents_of(given: GivenSpecs) -> list[Any]:
    documents = list(map(_document, given if isinstance(given, list | tuple) else [given]))
    if not documents:
        raise ValueError("The list of specs is empty.")
    return documents


def gives_several(given: GivenSpecs, documents: Sequence[Any]) -> bool:
    """The form of the answer follows that of the question, even for a list or a sweep of one."""
    return isinstance(given, list | tuple) or has_sweep(documents[0])
