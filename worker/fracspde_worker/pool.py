"""The embedded back end: worker processes that the server starts, replaces and stops."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from fracspde_service.settings import Settings
from fracspde_service.store import presence
from fracspde_service.store.database import Database, DatabaseError
from fracspde_worker.backoff import Backoff, cause_of
from fracspde_worker.bell import Bell

log = logging.getLogger("fracspde")

_POLL_SECONDS, _STOP_SECONDS = 0.25, 5.0
# Windows has no SIGKILL.
_CODES_OF_A_KILL = [-getattr(signal, name) for name in ("SIGKILL", "SIGTERM") if hasattr(signal, name)]


@dataclass
class _Member:
    process: BaseProcess
    # Open while it starts. It sends None once it is ready, or else why it is not.
    start_report: Connection | None
    cause: str | None = None
    is_ready: bool = False


def _start_member(start_report: Connection, *arguments: Any) -> None:
    """Imports in the child, so that the parent can start it before loading the solver itself."""
    gc.disable()  # until the imports are done, as little of what they make is garbage
    try:
        from fracspde_worker.pool_member import work

        work(start_report, *arguments)
    except Exception as error:
        if start_report.closed:
            raise
        start_report.send(cause_of(error))
        sys.exit(1)


def _is_stopped(process: BaseProcess) -> bool:
    with suppress(ChildProcessError):
        if hasattr(os, "waitid") and process.pid:
            return os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT) is not None
    return False


class Pool:
    def __init__(self, settings: Settings, database: Database, size: int) -> None:
        self._settings, self._database, self._size = settings, database, size
        self._work_bell, self._news_bell = Bell(), Bell()
        self._members: dict[str, _Member] = {}
        self._backoff, self._trouble_id, self._next_vouching = Backoff(), uuid.uuid4().hex, 0.0
        self._stopping = threading.Event()
        self._supervisor = threading.Thread(target=self._supervise, name="supervisor")

    def __enter__(self) -> "Pool":
        self._supervisor.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.begin_stop()
        self._supervisor.join()
        self._work_bell.close()
        self._news_bell.close()

    def begin_stop(self) -> None:
        self._stopping.set()

    def wake(self) -> None:
        self._work_bell.ring()

    def is_reachable(self) -> bool:
        return self._supervisor.is_alive()

    @property
    def trouble(self) -> str | None:
        """Why no worker runs, if they keep failing to start."""
        return None if any(member.is_ready for member in list(self._members.values())) else self._backoff.trouble

    def _supervise(self) -> None:
        if hasattr(signal, "pthread_sigmask"):  # Children inherit this, so Ctrl-C cannot hit one that is starting.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        while not self._stopping.is_set():
            self._start_missing_workers()
            self._vouch_for_starting_workers()
            if self._news_bell.wait(_POLL_SECONDS):
                self._database.on_status_change()  # on behalf of the worker that rang
            for worker_id, member in list(self._members.items()):
                has_ended = not member.process.is_alive()
                self._read_start_report(member)
                if has_ended:
                    self._handle_exit(worker_id, member)
            self._kill_frozen_lock_holders()
        self._stop_workers()

    def _kill_frozen_lock_holders(self) -> None:
        """Leases cover a frozen worker, unless it froze inside a write: SQLite has no way to take its lock back."""
        frozen = [member.process for member in self._members.values() if _is_stopped(member.process)]
        if frozen and self._database.url.get_backend_name() == "sqlite":
            try:
                with self._database.write():
                    pass
            except DatabaseError:
                for process in filter(_is_stopped, frozen):
                    process.kill()

    def _start_missing_workers(self) -> None:
        while len(self._members) < self._size and self._backoff.is_due:
            try:
                self._start_worker()
            except OSError as error:
                self._count_failed_start(cause_of(error))

    def _start_worker(self) -> None:
        context, worker_id = multiprocessing.get_context("spawn"), uuid.uuid4().hex
        start_report, childs_end = context.Pipe(duplex=False)
        with childs_end:
            arguments = childs_end, self._settings, worker_id, self._work_bell, self._news_bell
            process = context.Process(target=_start_member, args=arguments, daemon=True)
            process.start()
        self._members[worker_id], self._next_vouching = _Member(process, start_report), 0.0

    def _vouch_for_starting_workers(self) -> None:
        """Reports starting workers as alive, since they have no heartbeat yet and may be compiling.

        After failed starts they get no such credit.
        """
        if self._backoff.trouble or time.monotonic() < self._next_vouching:
            return
        self._next_vouching = time.monotonic() + self._settings.lease_seconds / 4
        for worker_id, member in self._members.items():
            if not member.is_ready:
                with suppress(DatabaseError):
                    presence.report_alive(self._database, worker_id)

    def _read_start_report(self, member: _Member) -> None:
        if not (member.start_report and member.start_report.poll()):
            return
        with member.start_report, suppress(EOFError):
            member.cause = member.start_report.recv()
            member.is_ready = member.cause is None
        member.start_report = None
        if member.is_ready:
            self._forget_trouble()

    def _count_failed_start(self, cause: str, was_killed: bool = False) -> None:
        log.error("A worker cannot start: %s", cause)
        self._backoff.fail(cause, was_killed)
        if self._backoff.trouble:
            with suppress(DatabaseError):
                presence.report_trouble(self._database, self._trouble_id, cause)

    def _forget_trouble(self) -> None:
        if self._backoff.trouble:
            with suppress(DatabaseError):
                presence.report_gone(self._database, self._trouble_id)
        self._backoff = Backoff()

    def _handle_exit(self, worker_id: str, member: _Member) -> None:
        code = member.process.exitcode
        if member.is_ready:
            log.warning("Worker %s ended with code %s; starting another.", member.process.pid, code)
        else:
            was_killed = code in _CODES_OF_A_KILL
            self._count_failed_start(member.cause or f"the process ended with code {code}", was_killed)
        self._remove(worker_id, None if code in (0, -signal.SIGTERM) else f"it ended with code {code}")

    def _remove(self, worker_id: str, death: str | None) -> None:
        self._members.pop(worker_id).process.close()
        with suppress(DatabaseError):  # Then the lease runs out instead.
            presence.report_gone(self._database, worker_id, death)
        self.wake()

    def _stop_workers(self) -> None:
        for member in self._members.values():
            member.process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        for worker_id, member in list(self._members.items()):
            if not wait([member.process.sentinel], max(0, deadline - time.monotonic())):
                member.process.kill()
            member.process.join()
            self._remove(worker_id, None)
        self._forget_trouble()
