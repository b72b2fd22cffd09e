from collections.abc import Iterable

from fracspde_solver.errors import Fault


class CommandError(Exception):
    """Shown as one message, with no traceback."""

    @classmethod
    def bad_spec(cls, path: str, faults: Iterable[Fault]) -> "CommandError":
        lines = (
            f"  {fault['pointer'].lstrip('#/').replace('/', '.') or 'spec'}: {fault['detail']}" for fault in faults
        )
        return cls("\n".join([f"{path} is not a valid spec:", *lines]))
