"""One process of the embedded pool."""

import gc
import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import Connection
from typing import Any

from fracspde_service.settings import Settings
from fracspde_service.store.database import Database
from fracspde_worker.bell import Bell
from fracspde_worker.runner import Worker, load_kernels

_POLL_SECONDS = 0.25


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
