"""The places in a spec, a sweep or a saved job at which initial data may stand."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.arrays.errors import ArrayError
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import is_digest
from fracspde_solver.input.document import pointer
from fracspde_solver.input.sweep_tables import is_table, swept_entries

# From initial data, and whether it is that of a whole system, to what is to stand in its place.
Change = Callable[[Any, bool], Any]
_Path = tuple[object, ...]
_Visit = Callable[[Any, _Path], Any]


def _within(fields: Any, key: str, path: _Path, visit: _Visit) -> Any:
    """What is no object stays as it is, for the reader to refuse."""
    if not isinstance(fields, Mapping) or key not in fields:
        return fields
    return {**fields, key: visit(fields[key], (*path, key))}


def _swept(given: Any, path: _Path, visit: _Visit) -> Any:
    """A NumPy array lists a sweep's values as a list does: numbers if it has one axis, and otherwise arrays."""
    if isinstance(given, list | tuple) or (hasattr(given, "tolist") and getattr(given, "ndim", 0) > 0):
        return [visit(value, (*path, index)) for index, value in enumerate(given)]
    return visit(given, path)


def _has_components(problem: Any) -> bool:
    return isinstance(problem, Mapping) and isinstance(problem.get("components"), Mapping)


def _sweeps_components(sweep: Any) -> bool:
    return any(key in ("components", "problem.components") for key, _ in swept_entries(sweep))


class _Walk:
    """Each method takes what stands at one kind of place, and gives it back with its initial data changed."""

    def __init__(self, change: Change) -> None:
        self._change = change

    def initial(self, value: Any, path: _Path, of_a_system: bool = False) -> Any:
        try:
            return self._change(value, of_a_system)
        except ArrayError as error:
            raise SpecError([Fault(pointer=pointer(path), detail=str(error))]) from None

    def component(self, fields: Any, path: _Path) -> Any:
        return _within(fields, "initial", path, self.initial)

    def components(self, given: Any, path: _Path) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {name: self.component(fields, (*path, name)) for name, fields in given.items()}

    def problem(self, fields: Any, path: _Path, is_system: bool = False) -> Any:
        initial = partial(self.initial, of_a_system=is_system or _has_components(fields))
        return _within(_within(fields, "initial", path, initial), "components", path, self.components)

    def _visit_for(self, key: str, is_system: bool) -> _Visit | None:
        """For each value that a sweep lists under that key."""
        match key.removeprefix("problem.").split("."):
            case ["problem"]:
                return self.problem
            case ["initial"]:
                return partial(self.initial, of_a_system=is_system)
            case ["components"]:
                return self.components
            case ["components", _, "initial"]:
                return self.initial
            case ["components", _]:
                return self.component
            case [name, "initial"] if name != "parameters":
                return self.initial
        return None

    def sweep(self, table: Any, path: _Path, is_system: bool, prefix: str = "") -> Any:
        if not isinstance(table, Mapping):
            return table
        changed = dict(table)
        for key, given in table.items():
            if is_table(f"{prefix}{key}", given):
                changed[key] = self.sweep(given, (*path, key), is_system, f"{prefix}{key}.")
            elif visit := self._visit_for(f"{prefix}{key}", is_system):
                changed[key] = _swept(given, (*path, key), visit)
        return changed

    def spec(self, fields: Any, path: _Path) -> Any:
        if not isinstance(fields, Mapping):
            return fields
        is_system = _has_components(fields.get("problem")) or _sweeps_components(fields.get("sweep"))
        fields = _within(fields, "problem", (), partial(self.problem, is_system=is_system))
        return _within(fields, "sweep", (), partial(self.sweep, is_system=is_system))


def with_initials(document: Any, change: Change) -> Any:
    """A copy with `change` of each initial data. An ArrayError from that becomes a SpecError at its place."""
    walk = _Walk(change)
    return _within(walk.spec(document, ()), "spec", (), walk.spec)


def initials_in(document: Any) -> list[Any]:
    found: list[Any] = []
    with_initials(document, lambda value, _: found.append(value))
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
    return with_initials(document, lambda value, _: by_digest.get(value, value) if isinstance(value, str) else value)
