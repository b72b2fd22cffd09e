"""Bytes to plain data, however the file was saved, and the checks that hold for any field."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote

import webencodings

from fracspde_solver.errors import Fault, SpecError

_DEEPEST = 8
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
# What web pages, word processors and chats put where a space was, or nothing.
ODD_SPACES = "\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff"
_ODD_SPACE_OR_STRING = re.compile(rf'[{ODD_SPACES}]|"(?:[^"\\]|\\.)*+"?', re.DOTALL)
_FENCE = re.compile(r"^[ \t\u00a0]*(?:`{3,}+|~{3,}+)[^`\r\n]*+(?=[\r\n]|\Z)", re.MULTILINE)
_ONE_LINE_FENCE = re.compile(r"`+(?:json)? *(\{.*\}) *`+")
_YAML_OR_TOML = re.compile(r"\s*(#|---|%YAML|\[[A-Za-z][\w.]*\]|[A-Za-z][\w.-]*[ \t]*[:=])")
# Beside a job's `spec` these would be edits, and lost.
_EDITS = ("problem", "samples", "seed", "modes", "steps", "scheme", "schemes", "sweep")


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


def _without_fence(text: str) -> str:
    """Blanks a Markdown fence around the whole text, so that lines keep their numbers."""
    if one_line := _ONE_LINE_FENCE.fullmatch(text.strip()):
        return one_line[1]
    fences = list(_FENCE.finditer(text))
    if not fences:
        return text
    if len(fences) == 2 and not (text[: fences[0].start()] + text[fences[1].end() :]).strip():
        return _FENCE.sub("", text)
    line = text.count("\n", 0, fences[0].start()) + 1
    raise UnreadableError(f"Line {line} is a Markdown fence; keep only the spec that it encloses.")


def decode_text(data: bytes) -> str:
    """UTF-8, or UTF-16 with its byte-order mark, and perhaps in a Markdown fence."""
    text, _ = webencodings.decode(data, "utf-8")
    if foreign := re.search("[\0\ufffd]", text):
        line = text.count("\n", 0, foreign.start()) + 1
        raise UnreadableError(f"Line {line} has a byte that is no text in UTF-8; save the spec as UTF-8.")
    return _without_fence(text.lstrip("\ufeff"))


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 400 else float(digits)


def decode_json(data: bytes) -> Any:
    text = _ODD_SPACE_OR_STRING.sub(lambda match: match[0] if match[0][0] == '"' else " ", decode_text(data))
    if not text.strip():
        raise UnreadableError("The spec is empty; it must be a JSON object.")
    if _YAML_OR_TOML.match(text):
        raise UnreadableError(
            "This looks like YAML or TOML, and must be JSON here. `fracspde submit` and the page read a file "
            "that is named .yaml or .toml, and send it as JSON."
        )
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


def spec_within(document: Any) -> Any:
    """The spec of a saved job, or of a dry run's answer; anything else as it is."""
    if not isinstance(document, Mapping) or not isinstance(document.get("spec"), Mapping):
        return document
    spec = document["spec"]
    # A job repeats its spec's name, and fields.json has times of its own.
    edits = (set(document) & {*spec, *_EDITS}) - {"name", "times" if "mean" in document else ""}
    if edits:
        return document
    return {**spec, "name": document["name"]} if document.get("name") else spec


def has_sweep(document: Any) -> bool:
    spec = spec_within(document)
    return isinstance(spec, Mapping) and spec.get("sweep") is not None


def without_arrays(value: Any, path: tuple[object, ...] = ()) -> Any:
    """NumPy's arrays and numbers as lists and Python's numbers."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    children = {key: without_arrays(child, (*path, key)) for key, child in _children(value, path)}
    if isinstance(value, Mapping):
        return children
    return list(children.values()) if isinstance(value, list | tuple) else value


def unstorable_text(value: Any, path: tuple[object, ...] = ()) -> Iterator[Fault]:
    for key, child in _children(value, path):
        if any(isinstance(text, str) and _UNSTORABLE.search(text) for text in (key, child)):
            yield Fault(pointer=pointer((*path, key)), detail="This holds NUL or a lone surrogate; remove it.")
        yield from unstorable_text(child, (*path, key))
