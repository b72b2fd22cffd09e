import multiprocessing
from contextlib import suppress


class Bell:
    """Wakes up to `listeners` processes. A semaphore, because an Event hangs once a waiter is killed."""

    def __init__(self, listeners: int) -> None:
        self._rings = multiprocessing.get_context("spawn").BoundedSemaphore(max(listeners, 1))

    def ring(self) -> None:
        with suppress(ValueError):  # Every listener has been called already.
            self._rings.release()

    def wait(self, seconds: float) -> bool:
        return self._rings.acquire(timeout=seconds)
