"""One process of the embedded pool, and the signal by which the pool wakes it and hears of its news."""

import gc
import multiprocessing
import os
import signal
import socket
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from fracspde_service.settings import Settings
from fracspde_service.store.database import Database
from fracspde_worker.runner import Worker, load_kernels

_POLL_SECONDS = 0.25


class Bell:
    """Wakes one of the processes that wait for it.

    A pair of sockets: an Event hangs once a waiter is killed, and systemd removes a semaphore's name at logout.
    """

    def __init__(self) -> None:
        self.ear, self._rope = socket.socketpair()

    def ring(self) -> None:
        self._rope.setblocking(False)  # each time, because a copy in another process does not know
        with suppress(BlockingIOError):  # It has been rung often enough.
            self._rope.send(b"!")

    def wait(self, seconds: float) -> bool:
        self.ear.setblocking(False)
        with suppress(BlockingIOError):  # Another listener was quicker.
            return bool(wait([self.ear], seconds) and self.ear.recv(4096))
        return False

    def close(self) -> None:
        self.ear.close()
        self._rope.close()


def work(start_report: Connection, settings: Settings, worker_id: str, work_bell: Bell, news_bell: Bell) -> None:
    """Computes chunks until SIGTERM comes, or the parent is gone."""
    stopping = False
    worker: Worker | None = None

    def stop(*signal_and_frame: Any) -> None:
        nonlocal stopping
        stopping = True

    def outlive_parent_briefly() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        stop()
        if worker:
            worker.heartbeat.wait_for_hand_back()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    settings.start_logging()
    database = Database(settings)
    database.on_status_change = news_bell.ring
    threading.Thread(target=outlive_parent_briefly, daemon=True).start()
    load_kernels(database)
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGTERM, stop)
    with start_report:
        start_report.send(None)
    worker = Worker(database, worker_id, work_bell.ring, lambda: stopping, settings.threads)
    while not stopping:
        if work_bell.wait(_POLL_SECONDS):
            worker.drain()
    os._exit(0)  # Its chunk is handed back, and tearing numba down is slow.
