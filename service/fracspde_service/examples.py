"""The specs that a user can start from."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

# It runs at once, and has nothing in it that a user would need to remove.
BLANK: dict[str, Any] = {
    "kind": "simulation",
    "problem": {"alpha": 1, "rho": 0.5, "final_time": 1, "reaction": "0", "initial": "0"},
    "modes": 127,
    "steps": 120,
    "samples": 100,
    "times": "linspace(0, T, 61)",
    "keep_paths": 1,
}

# A wheel carries the examples and the manual inside the package; a checkout has them at its root.
_IN_A_WHEEL = Path(__file__).parent / "web" / "manual"
SOURCE_FOLDER = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else Path(__file__).parents[2]


@cache
def example_specs() -> dict[str, dict[str, Any]]:
    paths = sorted((SOURCE_FOLDER / "examples").glob("*.json"), key=lambda path: path.stem)
    return {path.stem: json.loads(path.read_bytes()) for path in paths}


@cache
def thumbnail_names() -> list[str]:
    """The examples that have one, in the order of the manual's gallery."""
    gallery = (SOURCE_FOLDER / "docs" / "gallery.md").read_text(encoding="utf-8")
    return re.findall(r"images/gallery/(.+?)\.png", gallery)
