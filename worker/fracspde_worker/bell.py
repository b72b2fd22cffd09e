"""The signal by which the pool wakes its processes and hears of their news. The server loads it without numba."""

import socket
from contextlib import suppress
from multiprocessing.connection import wait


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
