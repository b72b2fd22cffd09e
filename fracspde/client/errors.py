from fracspde.solution import Sweep
from fracspde_solver.errors import Fault, SpecError


class ServiceError(Exception):
    """A refusal, or no answer. `status` is the HTTP status, or None; `errors` lists a bad spec's faults."""

    succeeded: Sweep | None = None  # where only some of several jobs have no result, the others

    def __init__(self, detail: str, status: int | None = None, errors: list[Fault] | None = None) -> None:
        self.detail, self.status, self.errors = detail, status, errors or []
        super().__init__(str(SpecError(self.errors)) or detail)
