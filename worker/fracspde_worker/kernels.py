"""Loading the kernels as a worker starts."""

import uuid
from contextlib import suppress

from fracspde_service.store import presence
from fracspde_service.store.database import Database
from fracspde_service.store.errors import DatabaseError
from fracspde_solver.warmup import warm_up


def load_kernels(database: Database) -> None:
    """Loads the kernels. While they are being compiled, the jobs that wait say so."""
    report_ids: list[str] = []

    def tell() -> None:
        report_ids.append(uuid.uuid4().hex)
        with suppress(DatabaseError):
            presence.report_compiling(database, report_ids[-1])

    try:
        warm_up(tell)
    finally:
        for report_id in report_ids:
            with suppress(DatabaseError):
                presence.report_gone(database, report_id)
