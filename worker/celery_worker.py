"""The distributed back end: a Celery worker whose one task drains the database of free chunks."""

import ctypes
import multiprocessing
import threading
import time
import uuid
from typing import Any

from celery import signals

from service.broker import TASK, Broker, celery_app
from service.settings import Settings
from service.store.database import Database
from solver.warmup import warm_up
from worker.runner import Worker


def run_celery_worker(settings: Settings, broker_url: str, concurrency: int) -> int:
    """Returns the exit code. On SIGTERM the children hand their chunks back, so Celery's warm shutdown is quick."""
    app = celery_app(broker_url)
    stopping = multiprocessing.RawValue(ctypes.c_bool, False)
    worker: Worker | None = None
    child_is_exiting, working = False, threading.Lock()

    def start_child(**details: Any) -> None:
        nonlocal worker  # Connections and threads are made after the fork.
        database, broker = Database(settings), Broker(broker_url)
        worker = Worker(database, uuid.uuid4().hex, broker.wake, lambda: stopping.value or child_is_exiting)
        threading.Thread(target=work_unasked, name="safety net", daemon=True).start()

    def end_child(**details: Any) -> None:
        nonlocal child_is_exiting
        child_is_exiting = True
        if worker:
            worker.heartbeat.wait_for_hand_back()

    def begin_stop(**details: Any) -> None:
        stopping.value = True

    def work() -> None:
        assert worker is not None
        with working:
            worker.drain()

    def work_unasked() -> None:
        """So that no job is stranded by a broker, or a connection to it, that stays broken."""
        while True:
            time.sleep(2 * settings.lease_seconds)
            if not working.locked():
                work()

    app.task(name=TASK)(work)
    signals.worker_process_init.connect(start_child, weak=False)
    signals.worker_process_shutdown.connect(end_child, weak=False)
    signals.worker_shutting_down.connect(begin_stop, weak=False)
    signals.setup_logging.connect(lambda **details: None, weak=False)  # Keeps Celery from replacing ours.
    warm_up()  # before the fork, so that the children share the kernels
    controller = app.Worker(
        hostname=f"fracspde-{uuid.uuid4().hex[:8]}",
        concurrency=concurrency,
        pool_cls="prefork",
        quiet=True,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    controller.start()
    return int(controller.exitcode or 0)
