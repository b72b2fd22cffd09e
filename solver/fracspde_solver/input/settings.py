"""The places of a spec's values, however its tables are nested, and what they say of the names in its formulas."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

Path = tuple[object, ...]

_OF_A_COMPONENT = (
    *("reaction", "initial", "initial_eigenvalues", "boundary_values"),
    *("noise_factor", "noise_eigenvalues"),
)
_BY_NAME = ("observables", "exact")
_OUTER_TABLES = ("spec", "sweep", "problem")


class Setting(NamedTuple):
    """One value that some job of the spec has."""

    keys: tuple[str, ...]  # from the problem or from the spec, as in ("components", "v", "reaction")
    value: Any
    path: Path
    is_swept: bool
    is_end: bool = False  # one of the two formulas in a list of boundary values

    @property
    def component(self) -> str | None:
        """Whose field it is. A sweep may leave out the word components."""
        match self.keys:
            case ("components", name, *_):
                return name
            case (name, _, *_) if self.is_swept and name not in ("parameters", *_BY_NAME, "boundary_values"):
                return name
        return None

    @property
    def field(self) -> str:
        skipped = 0 if self.component is None else 2 if self.keys[0] == "components" else 1
        return self.keys[skipped] if len(self.keys) > skipped else ""

    @property
    def is_formula(self) -> bool:
        is_the_jobs = self.component is None and self.field in (*_BY_NAME, "weak_observable")
        return is_the_jobs or (self.field in _OF_A_COMPONENT and self.keys[-1] == self.field)


def _holds_settings(keys: tuple[str, ...], lists_values: bool) -> bool:
    if keys[0] == "components":
        return len(keys) <= 2
    return len(keys) == 1 and (keys[0] in ("parameters", *_BY_NAME) or (lists_values and keys[0] != "initial"))


class _Walk:
    def __init__(self, change: Callable[[Setting], Any]) -> None:
        self._change = change

    def table(self, table: Mapping[Any, Any], keys: tuple[str, ...], path: Path, lists_values: bool) -> dict[Any, Any]:
        """`lists_values`: it is part of a sweep, so that its lists hold one value for each job."""
        changed = {}
        for key, given in table.items():
            here = (*keys, *(str(key).split(".") if lists_values else [str(key)]))
            # A NumPy array lists a sweep's values as a list does: numbers if it has one axis, and otherwise arrays.
            is_an_array = hasattr(given, "tolist") and getattr(given, "ndim", 0) > 0
            if lists_values and (isinstance(given, list | tuple) or is_an_array):
                changed[key] = [self._value(each, here, (*path, key, at), False) for at, each in enumerate(given)]
            else:
                changed[key] = self._value(given, here, (*path, key), lists_values)
        return changed

    def _value(self, value: Any, keys: tuple[str, ...], path: Path, lists_values: bool) -> Any:
        is_table = isinstance(value, Mapping) and bool(value)
        if is_table and len(keys) == 1 and keys[0] in _OUTER_TABLES:
            return self.table(value, (), path, lists_values or keys == ("sweep",))
        keys = keys[1:] if keys[0] == "problem" and len(keys) > 1 else keys
        setting = Setting(keys, value, path, "sweep" in path[:2])
        if is_table and _holds_settings(keys, lists_values):
            return self.table(value, keys, path, lists_values)
        if setting.field == "boundary_values" and isinstance(value, list | tuple):
            return [
                self._change(setting._replace(value=end, path=(*path, at), is_end=True)) for at, end in enumerate(value)
            ]
        return self._change(setting)


def with_settings(spec: Mapping[str, Any], change: Callable[[Setting], Any]) -> dict[str, Any]:
    """A copy of the spec with `change` of each value."""
    return _Walk(change).table(spec, (), (), lists_values=False)


def settings_of(spec: Mapping[str, Any]) -> list[Setting]:
    found: list[Setting] = []
    with_settings(spec, found.append)
    return found
