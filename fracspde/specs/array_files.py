"""The file of an array, named by a spec or saved beside a job."""

from pathlib import Path

from fracspde_solver.input.arrays.files import enforce_file_size, read_array
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import ArrayError, saved_name
from fracspde_solver.input.limits import Limits


def read_array_file(path: Path, limits: Limits) -> NamedArray:
    """Raises ArrayError."""
    try:
        enforce_file_size(path.stat().st_size, limits)
        return read_array(path.read_bytes(), limits)
    except OSError as error:
        raise ArrayError(f"Cannot read {path}: {error.strerror}.") from None
    except ValueError as error:
        raise ArrayError(f"{path}: {error}") from None


def saved_array(digest: str, folder: Path, limits: Limits) -> str:
    """The plain digest if the folder lacks its file, since a server may still have the array."""
    path = folder / saved_name(digest)
    if not path.exists():
        return digest
    name = read_array_file(path, limits)
    if name != digest:
        raise ArrayError(f"{path} has been changed since it was saved. To use it as it is, give its name as initial.")
    return name
