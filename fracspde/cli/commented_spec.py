"""A spec as YAML, with a comment on each field, and with the fields that it could also have."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from fracspde_solver.model.about import About, by_section, fields_of
from fracspde_solver.model.kinds import KINDS, SWEEP
from fracspde_solver.model.problem import Problem

_COMMENT_COLUMN = 34
_PLAIN = re.compile(r"(?:[\w(]|-\S)(?:(?!: | #)[^\n])*(?<![:\s])|\w")


def _inline(value: Any, in_brackets: bool = False) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_inline(key, True)}: {_inline(each, True)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(_inline(each, True) for each in value)}]"
    is_plain = isinstance(value, str) and _PLAIN.fullmatch(value) and not (in_brackets and set(value) & set(",[]{}"))
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def _commented(line: str, about: About) -> str:
    return f"{line:<{_COMMENT_COLUMN - 2}}  # {about.meaning}"


def _entries(table: Mapping[str, Any], indent: str) -> Iterator[str]:
    """Their keys are the user's names, or a component's fields, which the problem's comments explain."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield f"{indent}{_inline(key)}:"
            yield from _entries(value, indent + "  ")
        else:
            yield f"{indent}{_inline(key)}: {_inline(value)}"


def _fields(given: Mapping[str, Any], possible: Mapping[str, About], indent: str = "") -> Iterator[str]:
    for field, value in given.items():
        if not isinstance(value, Mapping):
            yield _commented(f"{indent}{field}: {_inline(value)}", possible[field])
            continue
        yield _commented(f"{indent}{field}:", possible[field])
        yield from _fields(value, fields_of(Problem), "  ") if field == "problem" else _entries(value, indent + "  ")
    yield f"\n{indent}# Further fields. To use one, remove the # before it."
    for field, about in by_section(possible).items():
        if field not in given:
            yield _commented(f"{indent}# {field}: {_inline(about.example)}", about)
    yield ""


def commented_spec(spec: Mapping[str, Any]) -> str:
    return "\n".join(_fields(spec, fields_of(KINDS[spec["kind"]]) | {"sweep": SWEEP}))
