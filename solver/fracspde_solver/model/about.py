"""What is said of a field of a spec, once, for everything that reads or describes specs."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from typing import Any

from pydantic import BaseModel


class Section(StrEnum):
    """Where a field stands in the form and in the manual."""

    KIND = "Kind"
    EQUATION = "Equation"
    COMPONENTS = "Components"
    BOX = "Box"
    NOISE = "Noise"
    MEMORY = "Memory"
    METHOD = "Method"
    OUTPUT = "Output"


@dataclass(frozen=True)
class About:
    """A field carries one of these in its annotation."""

    section: Section
    label: str  # The form shows it above the field.
    reader: str  # It is a key of `input.readers.READERS`, and the page picks the field's control by it too.
    meaning: str  # One short line, which must fit in a comment.
    more: str = ""  # Further sentences in Markdown, with links relative to docs/.
    default: str = ""  # The default in words, where its value does not say it.
    example: Any = None  # `fracspde new` offers it.
    choices: Mapping[str, str] = field(default_factory=dict)  # Each value that the field may have, with its label.
    symbol: str = ""  # Captions write it in place of the field's name.
    other_names: str = ""  # What papers and other programs call it. A spec with one of these is told the right name.
    is_rare: bool = False  # The form folds it away until it is used.
    own_label: str = ""  # If it is given, each component may have the field for itself, under this label.

    @property
    def markdown(self) -> str:
        return f"{self.meaning} {self.more}".strip()

    @property
    def text(self) -> str:
        return plain(self.markdown)


def plain(markdown: str) -> str:
    """Without links and without the marks around code."""
    return re.sub(r"\[([^]]*)\]\(\S*?\)", r"\1", markdown).replace("`", "")


@cache
def fields_of(model: type[BaseModel]) -> dict[str, About]:
    """In the order in which they are declared."""
    annotations = ((name, each) for name, info in model.model_fields.items() for each in info.metadata)
    return {name: each for name, each in annotations if isinstance(each, About)}


def by_section(fields: Mapping[str, About]) -> dict[str, About]:
    """In the order in which a reader should meet them. Within a section, the rare ones come last."""
    return dict(sorted(fields.items(), key=lambda item: (list(Section).index(item[1].section), item[1].is_rare)))


def default_of(model: type[BaseModel], name: str) -> str:
    """What holds if a spec leaves the field out, in Markdown."""
    info = model.model_fields[name]
    if words := fields_of(model)[name].default or ("required" if info.is_required() else ""):
        return words
    if info.default in (None, {}, []):
        return "none"
    return "`" + re.sub(r'\.0\b|"', "", json.dumps(info.default)) + "`"
