"""`Prefer: wait`. One task polls for all waiting requests, so a request holds no thread and no connection."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress

from fracspde_service.store.database import DatabaseError

LONGEST_WAIT = 55  # Proxies commonly give up at 60 s, and a POST's caller would then never learn its job's id.
# The pause between polls is this share of the newest request's age, within these bounds.
_PAUSE_SHARE, _SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 0.005, 0.2
_PAUSE_WITH_NUDGES = 1.0


def wanted_wait(prefer: str | None) -> float:
    """A preference that cannot be read is ignored, as RFC 7240 asks."""
    match = re.search(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:[,;]|$)', prefer or "", re.IGNORECASE)
    return min(float(match[1]), LONGEST_WAIT) if match else 0.0


class Waiters:
    def __init__(self, still_unfinished: Callable[[Collection[str]], Awaitable[set[str]]]) -> None:
        self._pushed = self._closing = False
        self._still_unfinished = still_unfinished
        self._waiting: dict[asyncio.Event, tuple[str, float]] = {}
        self._look_now = asyncio.Event()
        self._poller: asyncio.Task[None] | None = None

    def expect_nudges(self) -> Callable[[], object]:
        """A function that any thread may call when a job may have ended. Polls are then only a safety net."""
        self._pushed = True
        return self._nudge

    def close(self) -> None:
        """Lets every request answer now."""
        self._closing = True
        self._nudge()

    def _nudge(self) -> None:
        if self._waiting and self._poller:
            with suppress(RuntimeError):  # The loop has closed.
                self._poller.get_loop().call_soon_threadsafe(self._look_now.set)

    async def until_ended(self, job_id: str, seconds: float) -> None:
        """Returns when the job has ended or is gone, or after `seconds`."""
        self._waiting[ended := asyncio.Event()] = job_id, time.monotonic()
        self._look_now.set()
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            await _wait_for(ended, seconds)
        finally:
            del self._waiting[ended]

    async def _poll(self) -> None:
        while self._waiting:
            age = time.monotonic() - max(since for _, since in self._waiting.values())
            await _wait_for(
                self._look_now, _PAUSE_WITH_NUDGES if self._pushed else min(age * _PAUSE_SHARE, _LONGEST_PAUSE)
            )
            self._look_now.clear()
            asked = dict(self._waiting)
            try:
                unfinished = set() if self._closing else await self._still_unfinished({id for id, _ in asked.values()})
            except DatabaseError:
                await asyncio.sleep(_LONGEST_PAUSE)
                continue
            for ended, (job_id, _) in asked.items():
                if job_id not in unfinished:
                    ended.set()
            await asyncio.sleep(_SHORTEST_PAUSE)


async def _wait_for(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
