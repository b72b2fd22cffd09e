"""Celery's remote control and events go over Redis's channels, which a Redis user may not be allowed to use."""

import logging
from typing import Any

from celery.worker.consumer import Consumer, Control, Gossip, Heart, Mingle
from kombu import Connection
from redis.exceptions import NoPermissionError

log = logging.getLogger("fracspde")

_TOPICS = ("celery.pidbox", "celeryev/worker.*")
_ANSWER_SECONDS = 2


def _may_use_channels(connection: Connection) -> bool:
    if connection.transport.driver_type != "redis":
        return True
    with connection.channel() as channel, channel.client.pubsub() as subscriber:
        try:
            subscriber.psubscribe(*(channel.keyprefix_fanout + topic for topic in _TOPICS))
            subscriber.get_message(timeout=_ANSWER_SECONDS)
        except NoPermissionError:
            return False
    return True


class ChannelAwareConsumer(Consumer):  # type: ignore[misc]
    """A consumer that does without channels if they are forbidden, since jobs need none.

    It asks on every connection, because the broker may be down when the worker starts.
    """

    def connect(self) -> Any:
        connection = super().connect()
        others = [step for step in self.steps if not isinstance(step, Control | Gossip | Heart | Mingle)]
        if len(others) < len(self.steps) and not _may_use_channels(connection):
            log.warning("This Redis user may use no channels. Jobs run, but `celery inspect` will not see this worker.")
            self.steps[:] = others  # in place, as Celery is going through this list
        return connection
