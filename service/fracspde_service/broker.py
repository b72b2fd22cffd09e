"""Wakes Celery workers. A message says only "there is work": which chunk runs next is decided in SQL.

So a message may be lost, late or doubled without harm, and one waiting message is enough for any number of jobs:
the worker that takes it sends another if it leaves work behind.
"""

import logging
import os
import threading
import time

from celery import Celery
from kombu import Connection

from fracspde_service.errors import SetupError

log = logging.getLogger("fracspde")

TASK, QUEUE = "fracspde.work", "fracspde"
_TIMEOUT_SECONDS = 2
# Celery puts these before an app's own settings. Where they are set, they are meant for another application.
_OVERRIDES = ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "CONFIG_MODULE", "LOADER")


def celery_app(url: str) -> Celery:
    for name in _OVERRIDES:
        if os.environ.pop(f"CELERY_{name}", url) not in (url, ""):
            log.warning("CELERY_%s is ignored. The broker is that of FRACSPDE_BROKER_URL.", name)
    app = Celery("fracspde", broker=url, set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # Leases do the job of late acknowledgement, under which a worker never consumes again once Redis has
        # died during a task. A busy worker takes no message, which leaves it for an idle one.
        task_acks_late=False,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_proc_alive_timeout=120,  # A spawned child imports the solver first.
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_connection_timeout=_TIMEOUT_SECONDS,
        broker_transport_options={
            "socket_timeout": _TIMEOUT_SECONDS,
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            "socket_keepalive": True,
        },
    )
    try:
        if "://" not in url:
            raise ValueError
        app.connection_for_write().get_transport_cls()
    except (KeyError, ValueError, ImportError):
        raise SetupError("FRACSPDE_BROKER_URL is not a URL such as redis://host:6379/0.") from None
    return app


class Broker:
    """`wake` returns at once: a thread does the sending, so a frozen Redis holds up nobody."""

    def __init__(self, url: str) -> None:
        self._app, self._wanted = celery_app(url), threading.Event()
        self.is_failing = False
        threading.Thread(target=self._send_forever, name="broker", daemon=True).start()

    def wake(self) -> None:
        self._wanted.set()

    def is_reachable(self) -> bool:
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                self._waiting_messages(connection)
        except Exception:  # Each transport has errors of its own.
            return False
        return True

    @staticmethod
    def _waiting_messages(connection: Connection) -> int:
        channel = connection.default_channel
        return int(channel.queue_declare(queue=QUEUE, durable=True, auto_delete=False).message_count)

    def _send_forever(self) -> None:
        while self._wanted.wait():
            try:
                with self._app.connection_for_write() as connection:
                    connection.ensure_connection(max_retries=0)
                    while self._wanted.wait():
                        self._wanted.clear()
                        if not self._waiting_messages(connection):
                            self._app.send_task(TASK, connection=connection)
                        self.is_failing = False
            except Exception as error:
                if not self.is_failing:
                    log.warning("The broker cannot be reached (%s). Jobs wait in the database.", type(error).__name__)
                self.is_failing = True
                time.sleep(0.5)
                self._wanted.set()
