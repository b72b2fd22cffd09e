"""When to try again after workers have failed to start, and what to tell users meanwhile."""

import time

_QUICK_TRIES = 3  # One or two may be chance, such as a kill.
_LONGEST_PAUSE, _LONGEST_CAUSE = 30.0, 500


def cause_of(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE].rstrip(".:")


class Backoff:
    def __init__(self) -> None:
        self.trouble: str | None = None
        self._failures, self._pause, self._next_try = 0, 0.5, 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_try

    def fail(self, cause: str) -> None:
        self._failures += 1
        if self._failures >= _QUICK_TRIES:
            self.trouble, self._pause = cause, min(2 * self._pause, _LONGEST_PAUSE)
            self._next_try = time.monotonic() + self._pause
