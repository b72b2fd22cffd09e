"""The thread pool, whose helper threads take pieces of the long loops of a chunk's kernels; see `sharing`."""

import threading
import time
from contextlib import suppress
from typing import Self

from fracspde_solver.kernels.arrays import aligned_zeros
from fracspde_solver.kernels.threads.atomics import TABLE
from fracspde_solver.kernels.threads.sharing import SCRATCH_VALUES, WIDEST, help_out

# With fewer pieces of the longest loop for each thread, handing them out costs what it gains.
_PIECES_A_THREAD = 2
# A stint ends after about a millisecond without a piece, or after some tens of milliseconds with them.
_PATIENCE, _PIECES_A_STINT = 2**15, 2**11
# After each stint without a piece, a helper naps twice as long.
_SHORTEST_NAP, _LONGEST_NAP = 2e-4, 1e-2
# A helper that loses its core in the middle of a piece holds up the chunk. So where it gets less than this share of the
# time, other programs need the core, and it rests.
_LEAST_CORE_SHARE = 0.7
_WATCHED_SECONDS, _REST_SECONDS = 0.1, 1.0


class _Helper(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="fracspde helper", daemon=True)
        self.dismissed = threading.Event()
        self.cpu_seconds = 0.0
        self.pieces = 0
        self._scratch = aligned_zeros([SCRATCH_VALUES])
        self._watched = self._had_the_core = 0.0

    def _is_crowded(self, seconds: float, cpu_seconds: float) -> bool:
        self._watched += seconds
        self._had_the_core += cpu_seconds
        if self._watched < _WATCHED_SECONDS:
            return False
        share = self._had_the_core / self._watched
        self._watched = self._had_the_core = 0.0
        return share < _LEAST_CORE_SHARE

    def run(self) -> None:
        nap = 0.0
        while not self.dismissed.wait(nap):
            start, cpu_start = time.monotonic(), time.thread_time()
            pieces = help_out(self._scratch, _PATIENCE, _PIECES_A_STINT)
            self.pieces += pieces
            self.cpu_seconds = time.thread_time()
            if not pieces:
                nap = min(max(2 * nap, _SHORTEST_NAP), _LONGEST_NAP)
            elif self._is_crowded(time.monotonic() - start, self.cpu_seconds - cpu_start):
                nap = _REST_SECONDS
            else:
                nap = 0.0


class ThreadPool:
    """A context around each chunk. `threads` counts the chunk's own thread too, and may be changed at any time."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._helpers: list[_Helper] = []
        self._dismissed_seconds = 0.0
        self.pieces_taken = 0  # by the helpers that have left

    def __enter__(self) -> Self:
        TABLE[WIDEST] = 0
        return self

    def __exit__(self, *exception: object) -> None:
        self._keep(0)

    def _keep(self, count: int) -> None:
        leaving, self._helpers = self._helpers[count:], self._helpers[:count]
        for helper in leaving:
            helper.dismissed.set()
        for helper in leaving:
            helper.join()
            self._dismissed_seconds += helper.cpu_seconds
            self.pieces_taken += helper.pieces

    def resize(self) -> None:
        """Starts or stops helper threads, to have as many as the loops so far could keep busy.

        Call it between steps.
        """
        if self.threads == 1 and not self._helpers:
            return
        wanted = max(min(self.threads, int(TABLE[WIDEST]) // _PIECES_A_THREAD) - 1, 0)
        if wanted < len(self._helpers):
            self._keep(wanted)
        with suppress(RuntimeError):  # The system allows no more threads, and the chunk needs none.
            while len(self._helpers) < wanted:
                helper = _Helper()
                helper.start()
                self._helpers.append(helper)

    def cpu_seconds(self) -> float:
        """Reads a clock, like `time.thread_time`, that counts the helper threads too."""
        return time.thread_time() + self._dismissed_seconds + sum(helper.cpu_seconds for helper in self._helpers)
