"""The embedded back end: worker processes that the server starts, replaces and stops."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import time
import uuid
from contextlib import suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

from service.settings import Settings
from service.store import presence
from service.store.database import Database
from service.store.errors import DatabaseError
from worker.bell import Bell

log = logging.getLogger("fracspde")

_POLL_SECONDS, _STOP_SECONDS = 0.25, 5.0


def _start_member(*arguments: Any) -> None:
    """Imports in the child, so that the parent can start it before loading the solver itself."""
    gc.disable()  # until the imports are done, as little of what they make is garbage
    from worker.pool_member import work

    work(*arguments)


def _is_stopped(process: BaseProcess) -> bool:
    with suppress(ChildProcessError):
        if hasattr(os, "waitid") and process.pid:
            return os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT) is not None
    return False


class Pool:
    def __init__(self, settings: Settings, database: Database, size: int) -> None:
        self._settings, self._database, self._size = settings, database, size
        self._work_bell, self._news_bell = Bell(size), Bell(1)
        self._processes: dict[str, BaseProcess] = {}
        self._stopping = threading.Event()
        self._supervisor = threading.Thread(target=self._supervise, name="supervisor")

    def __enter__(self) -> "Pool":
        self._supervisor.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.begin_stop()
        self._supervisor.join()

    def begin_stop(self) -> None:
        self._stopping.set()

    def wake(self) -> None:
        self._work_bell.ring()

    def is_reachable(self) -> bool:
        return self._supervisor.is_alive()

    def _supervise(self) -> None:
        if hasattr(signal, "pthread_sigmask"):  # Children inherit this, so Ctrl-C cannot hit one that is starting.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        while not self._stopping.is_set():
            try:
                while len(self._processes) < self._size:
                    self._start_worker()
            except OSError as error:
                log.error("Cannot start a worker: %s", error)
            if self._news_bell.wait(_POLL_SECONDS):
                self._database.on_status_change()  # on behalf of the worker that rang
            for worker_id, process in list(self._processes.items()):
                if not process.is_alive():
                    log.warning("Worker %s ended with code %s; starting another.", process.pid, process.exitcode)
                    orderly = process.exitcode in (0, -signal.SIGTERM)
                    self._bury(worker_id, None if orderly else f"it ended with code {process.exitcode}")
            self._kill_frozen_lock_holders()
        self._stop_workers()

    def _kill_frozen_lock_holders(self) -> None:
        """Leases cover a frozen worker, unless it froze inside a write: SQLite has no way to take its lock back."""
        frozen = [process for process in self._processes.values() if _is_stopped(process)]
        if frozen and self._database.url.get_backend_name() == "sqlite":
            try:
                with self._database.write():
                    pass
            except DatabaseError:
                for process in filter(_is_stopped, frozen):
                    process.kill()

    def _start_worker(self) -> None:
        worker_id = uuid.uuid4().hex
        arguments = self._settings, worker_id, self._work_bell, self._news_bell
        process = multiprocessing.get_context("spawn").Process(target=_start_member, args=arguments, daemon=True)
        process.start()
        self._processes[worker_id] = process
        with suppress(DatabaseError):
            presence.report_alive(self._database, worker_id)

    def _bury(self, worker_id: str, death: str | None) -> None:
        self._processes.pop(worker_id).close()
        with suppress(DatabaseError):  # Then the lease runs out instead.
            presence.report_gone(self._database, worker_id, death)
        self.wake()

    def _stop_workers(self) -> None:
        for process in self._processes.values():
            process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        for worker_id, process in list(self._processes.items()):
            if not wait([process.sentinel], max(0, deadline - time.monotonic())):
                process.kill()
            process.join()
            self._bury(worker_id, None)
