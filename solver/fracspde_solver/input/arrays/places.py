"""The places in a spec, a sweep or a saved job at which initial data may stand."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.names import ArrayError, is_digest
from fracspde_solver.input.document import pointer
from fracspde_solver.input.settings import Setting, settings_of, with_settings


def with_initials(document: Any, change: Callable[[Any, bool], Any]) -> Any:
    """A copy with `change` of each initial data, which is also told whether that is to start a whole system.

    An ArrayError from it becomes a SpecError at its place. What is no object stays as it is, for the reader to refuse.
    """
    if not isinstance(document, Mapping):
        return document
    is_system = any(each.keys[0] == "components" and len(each.keys) > 1 for each in settings_of(document))

    def changed(setting: Setting) -> Any:
        if setting.field != "initial" or not setting.is_formula:
            return setting.value
        try:
            return change(setting.value, is_system and setting.component is None)
        except ArrayError as error:
            path = setting.path[setting.path[0] == "spec" :]
            raise SpecError([Fault(pointer=pointer(path), detail=str(error))]) from None

    return with_settings(document, changed)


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
