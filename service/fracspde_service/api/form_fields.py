"""The model's fields and kinds as the page's form needs them."""

from typing import Any

from pydantic import BaseModel

from fracspde_solver.model.about import About, by_section, default_of, fields_of, plain
from fracspde_solver.model.kinds import KINDS, SWEEP
from fracspde_solver.model.problem import Problem


def _entry(path: str, about: About, model: type[BaseModel] | None = None) -> dict[str, Any]:
    name = path.removeprefix("problem/")
    info = model.model_fields[name] if model else None
    return {
        "path": path,
        "section": about.section,
        "label": about.label,
        "ownLabel": about.own_label,
        "reader": about.reader,
        "hint": about.text,
        "choices": about.choices,
        "rare": about.is_rare,
        "ifEmpty": plain(default_of(model, name) if model else about.default),
        "default": None if info is None or info.is_required() or info.default_factory else info.default,
    }


def form_fields() -> list[dict[str, Any]]:
    """A field that kinds share has one entry. It lists its `kinds`, unless all have it."""
    entries = [_entry(f"problem/{name}", about, Problem) for name, about in by_section(fields_of(Problem)).items()]
    of_kinds: dict[tuple[str, str], dict[str, Any]] = {}
    for kind, model in KINDS.items():
        for name, about in fields_of(model).items():
            if name != "problem":
                of_kinds.setdefault((name, about.label), _entry(name, about, model) | {"kinds": []})["kinds"].append(
                    kind
                )
    entries += (entry | {"kinds": None} if len(entry["kinds"]) == len(KINDS) else entry for entry in of_kinds.values())
    return [*entries, _entry("sweep", SWEEP)]


def form_kinds() -> dict[str, dict[str, Any]]:
    return {kind: {"label": model.label, "about": model.__doc__} for kind, model in KINDS.items()}
