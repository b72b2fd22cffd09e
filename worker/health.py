"""A container's health check: `python -m worker.health` fails unless a worker on this host has reported lately."""

import socket
import sys

from sqlalchemy import select

from service.settings import Settings
from service.store.database import Database
from service.store.tables import workers

if __name__ == "__main__":
    with Database(Settings.load()).read() as transaction:
        here = select(workers.c.id).where(
            workers.c.host == socket.gethostname(), workers.c.expires_at > transaction.now
        )
        alive = transaction.sql.execute(here).first()
    sys.exit(0 if alive else "No worker on this host has reported lately.")
