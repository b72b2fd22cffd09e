"""A container's health check, `python -m fracspde_worker.health`.

It fails unless a worker on this host has reported lately.
"""

import sys

from fracspde_service.settings import Settings
from fracspde_service.store import presence
from fracspde_service.store.database import Database

if __name__ == "__main__":
    alive = presence.any_alive_on_this_host(Database(Settings.load()))
    sys.exit(0 if alive else "No worker on this host has reported lately.")
