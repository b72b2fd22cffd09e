"""The specs that a user can start from."""

import json
import re
from functools import cache
from typing import Any

from fracspde_service.bundled_files import BUNDLED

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


@cache
def example_specs() -> dict[str, dict[str, Any]]:
    paths = sorted((BUNDLED / "examples").glob("*.json"), key=lambda path: path.stem)
    return {path.stem: json.loads(path.read_bytes()) for path in paths}


@cache
def thumbnail_names() -> list[str]:
    """The examples that have one, in the order of the manual's gallery."""
    gallery = (BUNDLED / "docs" / "gallery.md").read_text(encoding="utf-8")
    return re.findall(r"images/gallery/(.+?)\.png", gallery)
