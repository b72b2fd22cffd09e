"""Collects the state that a path needs from one step to the next, and turns it into bytes and back.

A class names the attributes that make up its state in two tuples. A subclass names only what it adds.

- `checkpoint_parts` has the parts that exist once a batch has started: arrays, which are filled in place, other
  holders of state, and sequences or dicts of those. None stands for a part that a job lacks.
- `checkpoint_values` has those that are replaced whole: JSON, with arrays and summaries anywhere in it.

Scratch space, and whatever follows from the spec, is in neither.
"""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fracspde_solver.statistics.summary import Summary

_ARRAY, _ZEROS, _SUMMARY = "$array", "$zeros", "$summary"


def _declared(holder: object, declaration: str) -> list[str]:
    return [name for owner in type(holder).__mro__ for name in vars(owner).get(declaration, ())]


def _parts(part: object, place: str = "") -> Iterator[tuple[str, Any]]:
    """Yields every array and every holder of state, with a name that is the same in every process."""
    if isinstance(part, Mapping | Sequence):
        for position, inner in enumerate(part.values() if isinstance(part, Mapping) else part):
            yield from _parts(inner, f"{place}/{position}")
    elif isinstance(part, np.ndarray):
        yield place, part
    elif hasattr(part, "checkpoint_parts") or hasattr(part, "checkpoint_values"):
        yield place, part
        for name in _declared(part, "checkpoint_parts"):
            yield from _parts(getattr(part, name), f"{place}/{name}")
    elif part is not None:
        raise TypeError(f"{place} is a {type(part).__name__}, which does not declare its state")


def state_of(holder: object) -> dict[str, Any]:
    """Returns the holder's state. It copies nothing, and so is valid only until the next step."""
    return {
        place: part
        if isinstance(part, np.ndarray)
        else {name: getattr(part, name) for name in _declared(part, "checkpoint_values")}
        for place, part in _parts(holder)
    }


def restore(holder: object, state: Mapping[str, Any]) -> None:
    parts = dict(_parts(holder))
    if parts.keys() != state.keys():
        raise ValueError(f"The stored state is of another path: they differ in {sorted(parts.keys() ^ state.keys())}")
    for place, part in parts.items():
        if isinstance(part, np.ndarray):
            part[...] = state[place].reshape(part.shape)
        else:
            for name in _declared(part, "checkpoint_values"):
                setattr(part, name, state[place][name])


def is_blank(array: np.ndarray) -> bool:
    """Says whether the array has floats whose every bit is 0, as a lone sample's variance and a silent path do."""
    return array.dtype == np.float64 and not array.view(np.uint64).any()


def to_bytes(document: Any) -> bytes:
    """Writes a run of .npy records: JSON, whose floats keep every digit, and then the arrays and summaries in it."""
    arrays: list[np.ndarray] = []

    def set_aside(value: object) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray) and is_blank(value):
            return {_ZEROS: value.shape}
        is_summary = isinstance(value, Summary)
        arrays.append(np.frombuffer(value.to_bytes(), np.uint8) if isinstance(value, Summary) else np.asarray(value))
        return {_SUMMARY if is_summary else _ARRAY: len(arrays) - 1}

    text, buffer = json.dumps(document, default=set_aside), io.BytesIO()
    for record in (np.asarray(text.encode()), *arrays):
        np.save(buffer, record, allow_pickle=False)
    return buffer.getvalue()


def from_bytes(data: bytes) -> Any:
    buffer, arrays = io.BytesIO(data), []
    text = np.load(buffer).item()
    while buffer.tell() < len(data):
        arrays.append(np.load(buffer))

    def put_back(entries: dict[str, Any]) -> Any:
        if _SUMMARY in entries:
            return Summary.from_bytes(arrays[entries[_SUMMARY]].tobytes())
        if _ZEROS in entries:
            return np.zeros(entries[_ZEROS])
        return arrays[entries[_ARRAY]] if _ARRAY in entries else entries

    return json.loads(text, object_hook=put_back)
