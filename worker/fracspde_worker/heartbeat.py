"""A worker's second thread: it renews the lease, reports progress, and sweeps up after dead workers."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from fracspde_service.store import arrays, leases, presence, upgrades
from fracspde_service.store.database import Database, DatabaseError, DatabaseRefusedError, DatabaseUnavailableError

log = logging.getLogger("fracspde")

_LONGEST_BEAT, _LONGEST_SWEEP = 0.5, 3.0
_HAND_BACK_SECONDS = 3.0
# A lease must stay overdue for this many of the watcher's own beats. A clock would run on through a pause of both.
_OVERDUE_BEATS = 5


@dataclass
class Holding:
    """What the two threads tell each other about the chunk in hand."""

    claim: leases.Claim
    progress: float = 0.0
    lost: bool = False
    since: float = field(default_factory=time.monotonic)


class Heartbeat:
    def __init__(
        self, database: Database, worker_id: str, wake_others: Callable[[], None], is_stopping: Callable[[], bool]
    ) -> None:
        self.holding: Holding | None = None
        self._database, self._id = database, worker_id
        self._wake_others, self._is_stopping = wake_others, is_stopping
        self._lease_seconds = database.lease.total_seconds()
        self._beat_seconds = min(self._lease_seconds / 6, _LONGEST_BEAT)
        self._next_sweep = self._grace_ends = 0.0
        self._refusal = ""
        self._overdue: dict[presence.Overdue, int] = {}
        self._thread = threading.Thread(target=self._beat_until_stopped, name="heartbeat", daemon=True)
        self._thread.start()

    def wait_for_hand_back(self) -> None:
        """Waits until a worker that is stopping has handed its chunk back."""
        self._thread.join(_HAND_BACK_SECONDS)

    def _beat_until_stopped(self) -> None:
        while not self._is_stopping():
            try:
                self._renew()
                if self._overdue or time.monotonic() >= self._next_sweep:
                    self._sweep()
            except DatabaseUnavailableError as error:
                if time.monotonic() > self._grace_ends:
                    log.warning("The database is unavailable (%s). This worker waits for it.", error)
                # Nobody could renew meanwhile, so every lease gets a fresh period before it counts as dead.
                self._grace_ends = time.monotonic() + self._lease_seconds
            except DatabaseRefusedError as error:
                if str(error) != self._refusal:
                    log.error("The database refuses this worker: %s", error)
                self._refusal = str(error)
            except Exception:
                log.exception("A heartbeat failed")
            time.sleep(self._beat_seconds)
        # From this thread, in case the other is deep in one long operation.
        with suppress(DatabaseError):
            presence.report_gone(self._database, self._id)

    def _renew(self) -> None:
        holding = self.holding
        if holding and time.monotonic() - holding.since > self._beat_seconds:
            holding.lost = not leases.renew(self._database, holding.claim, holding.progress)

    def _expire_leases(self) -> None:
        self._overdue = {lease: self._overdue.get(lease, 0) + 1 for lease in presence.overdue_leases(self._database)}
        for lease, beats in self._overdue.items():
            if beats >= _OVERDUE_BEATS:
                presence.expire_lease(self._database, lease)
        presence.forget_silent_workers(self._database)

    def _sweep(self) -> None:
        presence.report_alive(self._database, self._id)
        if time.monotonic() > self._grace_ends:
            self._expire_leases()
        upgrades.restart_outdated_jobs(self._database)
        if presence.work_is_waiting(self._database):
            self._wake_others()
        arrays.forget_old_uploads(self._database)
        self._next_sweep = time.monotonic() + min(self._lease_seconds / 4, _LONGEST_SWEEP)
