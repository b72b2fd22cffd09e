"""Bytes to plain data, however the file was saved, and the checks that hold for any field."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote

from solver.errors import Fault, SpecError

_DEEPEST = 8
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class UnreadableError(ValueError):
    """Bytes that are not text, or text that is not JSON."""


class _Object(dict[str, Any]):
    """A JSON object that remembers which keys it was given twice."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]


def pointer(path: Iterable[object]) -> str:
    parts = (str(part)[:100].replace("~", "~0").replace("/", "~1") for part in path)
    return "/".join(["#", *(quote(part, safe="", errors="replace") for part in parts)])


def decode_text(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return data.decode(json.detect_encoding(data)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        raise UnreadableError(
            f"Byte {error.start + 1} is not valid {error.encoding}; save the spec as UTF-8."
        ) from None


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 400 else float(digits)


def decode_json(data: bytes) -> Any:
    text = decode_text(data)
    if not text.strip():
        raise UnreadableError("The spec is empty; it must be a JSON object.")
    try:
        document = json.loads(text, object_pairs_hook=_Object, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise UnreadableError(
            f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}. "
            'JSON takes straight double quotes ("), a decimal point, no comments and no comma before } or ].'
        ) from None
    except RecursionError:
        raise UnreadableError("The JSON is nested too deeply to be a spec.") from None
    if faults := list(_repeated_keys(document, ())):
        raise SpecError(faults)
    return document


def _children(value: Any, path: tuple[object, ...]) -> Iterable[tuple[Any, Any]]:
    if len(path) > _DEEPEST:
        raise SpecError([Fault(pointer=pointer(path), detail="This is nested too deeply to be part of a spec.")])
    if isinstance(value, Mapping):
        return value.items()
    return enumerate(value) if isinstance(value, list | tuple) else ()


def _repeated_keys(value: Any, path: tuple[object, ...]) -> Iterator[Fault]:
    for key in getattr(value, "repeated", ()):
        yield Fault(pointer=pointer((*path, key)), detail="This key is given more than once; keep one.")
    for key, child in _children(value, path):
        yield from _repeated_keys(child, (*path, key))


def unstorable_text(value: Any, path: tuple[object, ...] = ()) -> Iterator[Fault]:
    for key, child in _children(value, path):
        if any(isinstance(text, str) and _UNSTORABLE.search(text) for text in (key, child)):
            yield Fault(pointer=pointer((*path, key)), detail="This holds NUL or a lone surrogate; remove it.")
        yield from unstorable_text(child, (*path, key))
