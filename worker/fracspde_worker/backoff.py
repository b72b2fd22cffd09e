"""When to try again after workers have failed to start, and what to tell users meanwhile."""

import time

_QUICK_TRIES, _WEIGHT_OF_A_KILL = 3, 0.25
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 30.0
_LONGEST_CAUSE = 500


def cause_of(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE].rstrip(".:")


class Backoff:
    def __init__(self) -> None:
        self.trouble: str | None = None
        self._failures, self._pause, self._next_try = 0.0, 0.0, 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_try

    def fail(self, cause: str, was_killed: bool = False) -> None:
        """Counts a failed start.

        A kill counts less: it may be for lack of RAM, but more often comes from outside and says nothing of the next
        try.
        """
        self._failures += _WEIGHT_OF_A_KILL if was_killed else 1
        if self._failures < _QUICK_TRIES:
            return
        self.trouble = cause
        if self.is_due:  # Workers that fail together lengthen the pause once.
            self._pause = _FIRST_PAUSE if was_killed else min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
            self._next_try = time.monotonic() + self._pause
