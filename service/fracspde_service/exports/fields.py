"""A simulation's stored .npz file, as arrays or as JSON."""

import io
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pydantic_core import to_json

from fracspde_service.reports.job import Fields, StoredJob
from fracspde_solver.kernels.arrays import Floats

_VALUES_A_PIECE = 2**15
_OF_NAMES = ("quantities", "components")
_IN_JSON = ("times", "mean", "variance", "paths", "values", "quantities", "mode_mean", "mode_variance", "noise")


def read_fields(npz: bytes) -> Fields:
    """The arrays, without the spec, the seed and the version."""
    with np.load(io.BytesIO(npz)) as file:
        return {name: array for name, array in file.items() if array.dtype == np.float64 or name in _OF_NAMES}


def fields_npz(job: StoredJob, fields: Fields) -> bytes:
    """The file that the service stores."""
    spec, version = job["spec"], job["result"]["solver_version"]
    arrays: dict[str, Any] = {**fields, "spec": json.dumps(spec), "seed": spec["seed"], "solver_version": version}
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def _nested(array: Floats) -> Iterator[bytes]:
    if array.size <= _VALUES_A_PIECE:
        yield to_json(array.tolist())
        return
    rows = max(1, _VALUES_A_PIECE // array[0].size)
    for start in range(0, len(array), rows):
        yield b"," if start else b"["
        yield from _nested(array[start]) if rows == 1 else [to_json(array[start : start + rows].tolist())[1:-1]]
    yield b"]"


def _for_each_axis(file: Mapping[str, Floats], prefix: str) -> Iterator[bytes]:
    if f"{prefix}x" not in file:
        yield b"null"
        return
    for axis in (name for name in "xyz" if prefix + name in file):
        yield b"[" if axis == "x" else b","
        yield from _nested(file[prefix + axis])
    yield b"]"


def fields_json(npz: bytes) -> Iterator[bytes]:
    """In small pieces, so that the API neither holds the whole text nor keeps the GIL for long."""
    with np.load(io.BytesIO(npz)) as file:
        version = json.dumps(str(file["solver_version"]))
        yield f'{{"spec":{file["spec"]},"solver_version":{version},"grid":'.encode()
        yield from _for_each_axis(file, "")
        yield b',"wavenumbers":'
        yield from _for_each_axis(file, "wavenumbers_")
        for name in _IN_JSON:
            yield f',"{name}":'.encode()
            yield from _nested(file[name]) if name in file else [b"null"]
        if "components" in file:
            yield b',"components":' + to_json(file["components"].tolist())
        yield b"}\n"
