"""What the service offers: its schemes, and example specs."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter

from service.api.documents import SchemeDescription, SchemeList, problems
from solver.schemes import SCHEMES

router = APIRouter(tags=["service"], responses=problems(400))


@cache
def example_specs() -> dict[str, dict[str, Any]]:
    """A wheel carries the examples inside the package; a checkout has them at its root."""
    package = Path(__file__).parents[1]
    folder = next(path for path in (package / "web" / "examples", package.parent / "examples") if path.is_dir())
    return {path.stem: json.loads(path.read_bytes()) for path in sorted(folder.glob("*.json"), key=lambda at: at.stem)}


@router.get("/schemes")
async def list_schemes() -> SchemeList:
    """In the formulas τ is the step, x = μτ, P the projection, g the noise's factor, and u = z + O."""
    described = (SchemeDescription.model_validate(scheme, from_attributes=True) for scheme in SCHEMES.values())
    return SchemeList(schemes=list(described))
