"""What the solver raises, and what it warns of."""

from typing import TypedDict


class Fault(TypedDict):
    """One bad field of a spec. `pointer` is a JSON pointer, such as #/problem/alpha."""

    pointer: str
    detail: str


class Notice(TypedDict):
    """A warning, or the reason why a job failed."""

    code: str
    detail: str


class SpecError(ValueError):
    """A spec that cannot be run. `errors` lists every fault."""

    def __init__(self, errors: list[Fault]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(f"{fault['pointer']}: {fault['detail']}" for fault in self.errors)


class SolverError(ArithmeticError):
    """A run that cannot give a trustworthy number, such as one whose path blew up."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code, self.detail = code, detail

    def __str__(self) -> str:
        return self.detail
