"""The embedded back end: worker processes that the server starts, replaces and stops."""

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
from multiprocessing.synchronize import BoundedSemaphore
from typing import Any

from service.settings import Settings
from service.store import recovery
from service.store.database import Database, DatabaseUnavailableError
from solver.warmup import warm_up
from worker.runner import Worker

log = logging.getLogger("fracspde")

_POLL_SECONDS, _HAND_BACK_SECONDS, _STOP_SECONDS = 0.1, 3.0, 5.0


def _ring(bell: BoundedSemaphore) -> None:
    with suppress(ValueError):  # Every worker has been called already.
        bell.release()


def _work(settings: Settings, worker_id: str, bell: BoundedSemaphore) -> None:
    """A worker process. It stops on SIGTERM, or when its parent is gone."""
    stopping = False

    def stop(*signal_and_frame: Any) -> None:
        nonlocal stopping
        stopping = True

    def outlive_parent_briefly() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        stop()
        worker.heartbeat.join(_HAND_BACK_SECONDS)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    settings.start_logging()
    worker = Worker(settings, worker_id, lambda: _ring(bell), lambda: stopping)
    threading.Thread(target=outlive_parent_briefly, daemon=True).start()
    warm_up()
    signal.signal(signal.SIGTERM, stop)
    while not stopping:
        if bell.acquire(timeout=_POLL_SECONDS):
            worker.drain()
    os._exit(0)  # Its chunk is handed back, and tearing numba down is slow.


class Pool:
    """A semaphore wakes the workers; an Event would hang once a waiter is killed."""

    def __init__(self, settings: Settings, database: Database, size: int) -> None:
        self._settings, self._database, self._size = settings, database, size
        self._context = multiprocessing.get_context("spawn")
        self._bell = self._context.BoundedSemaphore(max(size, 1))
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
        _ring(self._bell)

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
            self._stopping.wait(_POLL_SECONDS)
            for worker_id, process in list(self._processes.items()):
                if not process.is_alive():
                    log.warning("Worker %s ended with code %s; starting another.", process.pid, process.exitcode)
                    orderly = process.exitcode in (0, -signal.SIGTERM)
                    self._bury(worker_id, None if orderly else f"it ended with code {process.exitcode}")
        self._stop_workers()

    def _start_worker(self) -> None:
        worker_id = uuid.uuid4().hex
        process = self._context.Process(target=_work, args=(self._settings, worker_id, self._bell), daemon=True)
        process.start()
        self._processes[worker_id] = process
        with suppress(DatabaseUnavailableError):
            recovery.report_alive(self._database, worker_id)

    def _bury(self, worker_id: str, death: str | None) -> None:
        self._processes.pop(worker_id).close()
        with suppress(DatabaseUnavailableError):  # Then the lease runs out instead.
            recovery.report_gone(self._database, worker_id, death)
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
