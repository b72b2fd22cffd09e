"""The limits that this process's settings give."""

from pydantic import ValidationError

from fracspde_service.errors import SetupError
from fracspde_solver.input.limits import Limits


def local_limits() -> Limits:
    try:
        return Limits()
    except ValidationError as error:
        faults = (f"FRACSPDE_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise SetupError("\n".join(faults)) from None
