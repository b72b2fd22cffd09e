"""The schemes that the service offers."""

from fastapi import APIRouter

from fracspde_service.api.documents import SchemeDescription, SchemeList, problems
from fracspde_solver.schemes import SCHEMES

router = APIRouter(tags=["service"], responses=problems(400))


@router.get("/schemes")
async def list_schemes() -> SchemeList:
    """In the formulas τ is the step, ζ = μτ, P the projection, g the noise's factor, and u = R + O."""
    described = (SchemeDescription.model_validate(scheme, from_attributes=True) for scheme in SCHEMES.values())
    return SchemeList(schemes=list(described))
