"""The places in a spec, a sweep or a saved job at which initial data may stand."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from solver.errors import Fault, SpecError
from solver.spec.arrays.errors import ArrayError
from solver.spec.arrays.named import NamedArray
from solver.spec.arrays.names import is_digest
from solver.spec.document import pointer

Change = Callable[[Any], Any]
_Path = tuple[object, ...]


def _within(fields: Any, key: str, path: _Path, visit: Callable[[Any, _Path], Any]) -> Any:
    """What is no object stays as it is, for the reader to refuse."""
    if not isinstance(fields, Mapping) or key not in fields:
        return fields
    return {**fields, key: visit(fields[key], (*path, key))}


def _swept(given: Any, path: _Path, visit: Callable[[Any, _Path], Any]) -> Any:
    """A NumPy array lists a sweep's values as a list does: numbers if it has one axis, and otherwise arrays."""
    if isinstance(given, list | tuple) or (hasattr(given, "tolist") and getattr(given, "ndim", 0) > 0):
        return [visit(value, (*path, index)) for index, value in enumerate(given)]
    return visit(given, path)


def with_initials(document: Any, change: Change) -> Any:
    """A copy with `change` of each initial data. An ArrayError from that becomes a SpecError at its place."""

    def initial(value: Any, path: _Path) -> Any:
        try:
            return change(value)
        except ArrayError as error:
            raise SpecError([Fault(pointer=pointer(path), detail=str(error))]) from None

    def initials(given: Any, path: _Path) -> Any:
        return _swept(given, path, initial)

    def problem(fields: Any, path: _Path) -> Any:
        return _within(fields, "initial", path, initial)

    def problems(given: Any, path: _Path) -> Any:
        is_table = isinstance(given, Mapping)  # as TOML reads the key problem.initial
        return _within(given, "initial", path, initials) if is_table else _swept(given, path, problem)

    def sweep(fields: Any, path: _Path) -> Any:
        for key, visit in {"initial": initials, "problem.initial": initials, "problem": problems}.items():
            fields = _within(fields, key, path, visit)
        return fields

    def spec(fields: Any, path: _Path) -> Any:
        return _within(_within(fields, "problem", (), problem), "sweep", (), sweep)

    return _within(spec(document, ()), "spec", (), spec)


def initials_in(document: Any) -> list[Any]:
    found: list[Any] = []
    with_initials(document, found.append)
    return found


def arrays_in(document: Any) -> list[NamedArray]:
    """Each once."""
    return list(dict.fromkeys(value for value in initials_in(document) if isinstance(value, NamedArray)))


def digests_in(document: Any) -> list[str]:
    """Each once, and only those that lack their arrays."""
    plain = (value for value in initials_in(document) if not isinstance(value, NamedArray))
    return list(dict.fromkeys(filter(is_digest, plain)))


def with_arrays(document: Any, arrays: Iterable[NamedArray]) -> Any:
    """With those arrays in place of their plain digests."""
    by_digest: dict[str, NamedArray] = {name: name for name in arrays}
    return with_initials(document, lambda value: by_digest.get(value, value) if isinstance(value, str) else value)
