"""The real arrays in a .mat file of MATLAB's versions 5 to 7.

SciPy's loadmat will not do for uploads: one damaged byte can crash its process.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fracspde_solver.input.arrays.names import ArrayError

_HEADER_BYTES = 128
_COMPRESSED = 15
# The types of stored numbers by their codes, the classes of arrays that hold numbers, and the flag of complex ones.
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMERIC_CLASSES, _COMPLEX = range(6, 16), 0x800


def _elements(content: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """Each is a type and a size, and then that many bytes. Up to four bytes share a word with their type and size."""
    stream = io.BytesIO(content)
    while word := stream.read(4):
        size, kind = divmod(struct.unpack(f"{order}I", word)[0], 2**16)
        if size:
            yield kind, stream.read(4)[:size]
            continue
        (size,) = struct.unpack(f"{order}I", stream.read(4))
        if len(data := stream.read(size)) < size:
            raise EOFError
        yield kind, data
        stream.read(0 if kind == _COMPRESSED else -size % 8)


def variables_in(content: bytes, most_bytes: int, admit: Callable[[int], None]) -> dict[str, Any]:
    """`admit` gets the bytes of all the numbers so far, at 8 for each. Damage raises one of Python's own errors."""
    if content.startswith((b"MATLAB 7.3", b"# Created by Octave")):
        raise ArrayError("This form of .mat file is not read. Save it again with save('-v7', 'start.mat', 'u', 'x').")
    order, variables = {b"IM": "<", b"MI": ">"}[content[_HEADER_BYTES - 2 : _HEADER_BYTES]], dict[str, Any]()
    for kind, data in _elements(content[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            data = (inflater := zlib.decompressobj()).decompress(data, most_bytes)
            if not inflater.eof:  # It is too large, or else cut short.
                admit(len(data))
                raise EOFError
            _, data = next(_elements(data, order))
        parts = _elements(data, order)
        flags = struct.unpack_from(f"{order}I", next(parts)[1])[0]
        shape, name = np.frombuffer(next(parts)[1], f"{order}i4").tolist(), next(parts)[1].decode("latin-1")
        if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX:
            raise ArrayError(f"The variable {name[:40]!r} is not a full array of real numbers. Save only such arrays.")
        kind, data = next(parts)
        values = np.frombuffer(data, order + _TYPES[kind]).reshape(shape, order="F")
        # MATLAB has no arrays of one axis.
        variables[name] = values.ravel() if len(shape) == 2 and math.prod(shape) == max(shape) else values
        admit(8 * sum(each.size for each in variables.values()))
    return variables
