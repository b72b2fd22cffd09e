"""The distributed back end: a Celery app whose one task runs one chunk. `celery -A fracspde_worker` finds it."""

import gc
import logging
import os
import signal
import socket
import threading
import time
import uuid
from contextlib import suppress
from functools import cache
from typing import Any

from celery import bootsteps, signals

from fracspde_service.broker import TASK, Broker, celery_app
from fracspde_service.errors import SetupError
from fracspde_service.settings import Settings
from fracspde_service.store import presence, schema
from fracspde_service.store.database import Database, DatabaseError
from fracspde_worker.backoff import cause_of

# From the parent to its children. To Celery's children SIGTERM means an exit at once. Windows has no such signal,
# and there a child finishes its chunk.
_HAND_BACK = getattr(signal, "SIGUSR2", None)
# The others run tasks in threads or greenlets, which are neither counted nor told to stop.
_POOLS = ("celery.concurrency.prefork", "celery.concurrency.solo")
_LOOK_SECONDS = 1.0

settings = Settings.load()
if not settings.broker_url:
    raise SetupError("Set FRACSPDE_BROKER_URL and FRACSPDE_DATABASE_URL. Without them, `serve` has its own workers.")
_broker_url = settings.broker_url.get_secret_value()

app = celery_app(_broker_url)
app.conf.include = [__name__]  # A spawned child gets the settings, and must import the task.
app.conf.worker_consumer = "fracspde_worker.channels:ChannelAwareConsumer"


class Child:
    """What a process that runs tasks keeps between them. Its connections and threads are made after the fork."""

    def __init__(self) -> None:
        from fracspde_worker.runner import Worker

        self.stopping = self._task_waits = False
        self._working, self._last_turn = threading.Lock(), time.monotonic()
        self._broker = Broker(_broker_url)
        self.worker = Worker(
            Database(settings), uuid.uuid4().hex, self._broker.wake, lambda: self.stopping, settings.threads
        )
        threading.Thread(target=self._work_unasked, name="safety net", daemon=True).start()

    def stop(self, *signal_and_frame: Any) -> None:
        self.stopping = True

    def run_task(self) -> None:
        self._task_waits = True
        with self._working:
            self._task_waits = False
            if self.worker.take_turn() or self.stopping:
                self._broker.wake()  # The message is used up, and work may be left.
            self._last_turn = time.monotonic()

    def _work_unasked(self) -> None:
        """Polls for work, so that no job is held up by a broker that is down or by a broken connection to it."""
        while True:
            time.sleep(_LOOK_SECONDS)
            with self._working:
                if self._broker.is_failing or time.monotonic() - self._last_turn > settings.lease_seconds:
                    while not self._task_waits and self.worker.take_turn():
                        pass
                    self._last_turn = time.monotonic()


_child = cache(Child)


@app.task(name=TASK)  # type: ignore[untyped-decorator]
def run_chunk() -> None:
    _child().run_task()


def _start_child(**details: Any) -> None:
    child = _child()
    if _HAND_BACK:
        signal.signal(_HAND_BACK, child.stop)


def _end_child(**details: Any) -> None:
    _child().stop()
    _child().worker.heartbeat.wait_for_hand_back()


def _start_logging(loglevel: int | None = None, logfile: str | None = None, **details: Any) -> None:
    """Sets up logging in place of Celery's own set-up."""
    settings.start_logging(logfile)
    logging.getLogger("celery").setLevel(loglevel or logging.WARNING)


def _load_solver(database: Database) -> None:
    """Loads the solver before the fork, so that the children share the kernels."""
    gc.disable()  # until the imports are done, as little of what they make is garbage
    try:
        from fracspde_worker.runner import load_kernels

        load_kernels(database)
    except Exception as error:
        with suppress(DatabaseError):
            presence.report_trouble(database, uuid.uuid4().hex, cause_of(error))
        raise SetupError(f"The worker cannot start: {cause_of(error)}") from None
    gc.freeze()
    gc.enable()


@cache
def _prepare() -> None:
    settings.start_logging()
    database = Database(settings)
    try:
        schema.require_current(database)
        _load_solver(database)
    finally:
        database.engine.dispose()


class _Parent(bootsteps.StartStopStep):  # type: ignore[misc]
    """Checks the set-up before the children start, and at a shutdown has them hand their chunks back at once."""

    def create(self, controller: Any) -> None:
        if controller.pool_cls.__module__ not in _POOLS:
            raise SystemExit("fracspde computes in processes. Leave out --pool, or use prefork or solo.")
        _prepare()
        signals.worker_shutting_down.connect(lambda **details: self.close(controller), weak=False)

    def close(self, controller: Any) -> None:
        with suppress(AttributeError, KeyError):  # The pool has not started, or has no processes.
            for pid in controller.pool.info["processes"]:
                if pid == os.getpid():  # the solo pool
                    _child().stop()
                elif _HAND_BACK:
                    with suppress(ProcessLookupError):
                        os.kill(pid, _HAND_BACK)


app.steps["worker"].add(_Parent)
signals.worker_process_init.connect(_start_child)
signals.worker_process_shutdown.connect(_end_child)
signals.setup_logging.connect(_start_logging)


def run_celery_worker(concurrency: int) -> int:
    """Runs a Celery worker until it stops, and returns its exit code."""
    _prepare()  # before Celery prints anything, so that a refusal stands alone
    controller = app.Worker(
        hostname=f"fracspde-{uuid.uuid4().hex[:8]}@{socket.gethostname()}",
        concurrency=concurrency,
        pool_cls="prefork",
        quiet=True,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    controller.start()
    return int(controller.exitcode or 0)
