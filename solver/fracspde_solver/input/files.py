"""Spec files in JSON, YAML or TOML."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from fracspde_solver.input.document import ODD_SPACES, UnreadableError, decode_json, decode_text

_MOST_SWELLING = 10
# Quoted text keeps its odd spaces, and so do the words of a name.
_ODD_SPACE_OR_TEXT = re.compile(
    rf"""(?<!\w)"(?:[^"\\\n]|\\.)*"|(?<!\w)'[^'\n]*'|[\w.][{ODD_SPACES}](?=\w)|([{ODD_SPACES}])"""
)


def _nulls_restored(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _nulls_restored(child) for key, child in value.items()}
    if isinstance(value, list):
        return list(map(_nulls_restored, value))
    return None if value in ("", "~", "null", "Null", "NULL") else value


def _refuse_swelling(document: Any, text: str) -> None:
    """Aliases of aliases can make a few lines stand for gigabytes, or for a document with no end."""
    room, waiting = _MOST_SWELLING * (len(text) + 1000), [document]
    while waiting:
        value = waiting.pop()
        room -= len(value or "") + 1
        if room < 0:
            raise UnreadableError("Its aliases repeat too much to be a spec; write the values out.")
        if isinstance(value, dict):
            waiting += [*value, *value.values()]
        elif isinstance(value, list | tuple):
            waiting += value


def _read_yaml(text: str) -> Any:
    # Every value stays the text that was typed, and its field decides what it means. So 1e-3 is a number where
    # one belongs, and a name such as 2026-01-01 or 1.10 stays a name.
    try:
        document = YAML(typ="base", pure=True).load(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise UnreadableError(f"Not valid YAML{place}: {cause}. Indent with spaces, and quote odd formulas.") from None
    _refuse_swelling(document, text)
    return _nulls_restored(document)


def _read_toml(text: str) -> Any:
    try:
        return json.loads(json.dumps(tomllib.loads(text), default=str))  # Dates become text.
    except tomllib.TOMLDecodeError as error:
        raise UnreadableError(f"Not valid TOML: {error}.") from None


def _format_of(path: str, text: str) -> str:
    suffix = Path(path).suffix.lower()
    if suffix in (".json", ".toml", ".yaml", ".yml"):
        return suffix
    first_line = next((line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")), "{")
    if first_line.startswith("{"):
        return ".json"
    return ".toml" if re.match(r"""\[|[\w."'-]+\s*=""", first_line) else ".yaml"


def decode_spec_file(name: str, data: bytes) -> Any:
    """The name's suffix gives the format, or else the text does. Raises SpecError, ValueError or RecursionError."""
    text = _ODD_SPACE_OR_TEXT.sub(lambda match: " " if match[1] else match[0], decode_text(data))
    if not text.strip():
        raise UnreadableError("The spec is empty.")
    file_format = _format_of(name, text)
    if file_format == ".json":
        return decode_json(data)
    text = re.sub("\r\n?", "\n", text)
    return _read_toml(text) if file_format == ".toml" else _read_yaml(text)
