"""The bytes of a .npy, .npz, .mat or text file, as an array. Nothing is unpickled, and no size is taken on trust."""

import io
import math
import struct
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from fracspde_solver.input.arrays.data import (
    COORDINATES,
    LONGEST_NAME,
    MOST_NAMES,
    NOT_NAMES,
    Array,
    checked_array,
    require_real,
)
from fracspde_solver.input.arrays.matlab import variables_in
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.arrays.table import read_table
from fracspde_solver.input.limits import UNLIMITED, Limits

# A file may exceed the limit on its numbers by its headers.
HEADER_BYTES = 4096

_NAMES = ("components", "columns")
_STARTS_OF_ARCHIVES, _STARTS_OF_MATLAB = (
    (b"PK\3\4", b"PK\5\6"),
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"# Created by Octave"),
)
_DAMAGED = "The file is cut short or damaged. Save it again."
# The other methods decompress all that they are given at once, whatever its size.
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_HEADER_READERS = {1: npy.read_array_header_1_0, 2: npy.read_array_header_2_0, 3: npy.read_array_header_2_0}
# What damaged bytes raise. zipfile's SystemError is for a name that is not Unicode.
_DAMAGE = (ValueError, LookupError, TypeError, SyntaxError, TokenError, RuntimeError, EOFError, OverflowError)
_DAMAGE_OF_ARCHIVES = (zipfile.BadZipFile, zlib.error, struct.error, StopIteration, SystemError)


def _enforce(limits: Limits, size: int, what: str = "Bytes of the array, at 8 for each number") -> None:
    if complaint := limits.exceeded("max_array_bytes", size, what):
        raise ArrayError(complaint)


def _read_npy(stream: IO[bytes], admit: Callable[[np.dtype[Any], int], None]) -> Any:
    """`admit` gets the type and the number of the entries before any is read, and may raise ArrayError."""
    # NumPy reads as long a header as the file claims to have, so it is shown only the start.
    start = io.BytesIO(stream.read(HEADER_BYTES))
    major, _ = npy.read_magic(start)
    shape, is_fortran, dtype = _HEADER_READERS[major](start)
    if min(shape, default=0) < 0:
        raise ArrayError(_DAMAGED)
    admit(dtype, math.prod(shape))
    size = dtype.itemsize * math.prod(shape)
    content = start.read() + stream.read(size + 1)
    if len(content) > size:
        raise ArrayError("The file goes on after its array. Save one array to a file.")
    return np.frombuffer(content, dtype).reshape(shape, order="F" if is_fortran else "C")


def _read_numbers(stream: IO[bytes], what: str, limits: Limits, bytes_so_far: int = 0) -> Any:
    def admit(dtype: np.dtype[Any], count: int) -> None:
        require_real(dtype, what)
        _enforce(limits, bytes_so_far + 8 * count)

    return _read_npy(stream, admit)


def _admit_names(dtype: np.dtype[Any], count: int) -> None:
    if dtype.kind not in "US" or count > MOST_NAMES or dtype.itemsize > 4 * LONGEST_NAME:
        raise ArrayError(NOT_NAMES)


def _name_of_the_values(names: list[str]) -> str:
    if "sample" in names and "solver_version" in names:
        raise ArrayError(
            "This is a job's fields.npz, which holds several fields. Save the one to start from by itself: "
            "np.save('start.npy', np.load('fields.npz')['sample'])."
        )
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise ArrayError("This is a spreadsheet's own file. Save it as CSV, with the columns x and u.")
    others = [name for name in names if name not in COORDINATES]
    others = [name for name in others if name not in _NAMES] or others
    places = sorted(name for name in names if name in COORDINATES)
    if len(others) != 1 or places != list(COORDINATES[: len(places)]):
        found = ", ".join(repr(name[:40]) for name in names[:8]) or "nothing"
        raise ArrayError(
            f"The file holds {found}. It must hold values, and x, y, z as far as the box has those axes, as from "
            "np.savez('start.npz', values=u, x=x) or save('start.mat', 'u', 'x'). "
            "For a system, a .npz may also hold components, their names."
        )
    return others[0]


def _read_npz(content: bytes, limits: Limits) -> Array:
    parts: dict[str, Any] = {}
    labels: dict[str, Any] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist()]
        values = _name_of_the_values(names)
        for name, member in zip(names, archive.infolist(), strict=True):
            # A damaged directory may show the next member as a comment.
            if member.compress_type not in _COMPRESSIONS or member.comment:
                raise ArrayError("NumPy did not write this archive. Save it with np.savez or np.savez_compressed.")
            with archive.open(member) as stream:
                if name in _NAMES and name != values:
                    labels[name] = _read_npy(stream, _admit_names)
                    continue
                bytes_so_far = sum(8 * part.size for part in parts.values())
                parts[name] = _read_numbers(stream, "The array" if name == values else name, limits, bytes_so_far)
    return checked_array(parts[values], [parts[name] for name in COORDINATES if name in parts], **labels)


def _read_mat(content: bytes, limits: Limits) -> Array:
    most_bytes = int(min(limits.max_array_bytes + HEADER_BYTES, sys.maxsize))
    parts = variables_in(content, most_bytes, partial(_enforce, limits))
    return checked_array(
        parts[_name_of_the_values(list(parts))], [parts[name] for name in COORDINATES if name in parts]
    )


def _read(content: bytes, limits: Limits) -> Array:
    if content.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")):
        raise ArrayError(
            "This is a netCDF or HDF5 file, which may hold many arrays. Open it in Python, with xarray or netCDF4, "
            "and give one of its variables as initial."
        )
    if not content.startswith((npy.MAGIC_PREFIX, *_STARTS_OF_ARCHIVES, *_STARTS_OF_MATLAB)):
        return read_table(content)
    try:
        if content.startswith(npy.MAGIC_PREFIX):
            return checked_array(_read_numbers(io.BytesIO(content), "The array", limits))
        return (_read_npz if content.startswith(_STARTS_OF_ARCHIVES) else _read_mat)(content, limits)
    except ArrayError:
        raise
    except (*_DAMAGE, *_DAMAGE_OF_ARCHIVES):
        raise ArrayError(_DAMAGED) from None


def enforce_file_size(size: int, limits: Limits) -> None:
    if size > limits.max_array_bytes + HEADER_BYTES:
        _enforce(limits, size, "Bytes of the array's file")


def read_array(content: bytes, limits: Limits = UNLIMITED) -> NamedArray:
    """The content tells the format. Raises ArrayError."""
    enforce_file_size(len(content), limits)
    array = _read(content, limits)
    _enforce(limits, array.size)
    return NamedArray(array)
