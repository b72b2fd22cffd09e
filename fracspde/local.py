"""Jobs with no server: the service's own store and pool, in a folder that lasts as long as the run."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from service.errors import SetupError
from service.settings import Settings
from service.store import schema, submissions, views
from service.store.database import Database
from service.store.tables import QUEUED, UNFINISHED
from service.store.views import Job
from solver.plan import Plan
from worker.pool import Pool

_POLL_SECONDS = 0.05


class LocalJobs:
    """Answers `wait` and `export` as a Client does."""

    def __init__(self, database: Database, pool: Pool, plans: Sequence[Plan]) -> None:
        self._database, self._pool = database, pool
        self.jobs = [submissions.submit(database, "", plan, len(plans)) for plan in plans]

    def wait(self, job: Job, *, on_progress: Callable[[Job], object]) -> Job:
        while job["status"] in UNFINISHED:
            time.sleep(_POLL_SECONDS)
            job = views.get_job(self._database, "", job["id"], with_partial=False) or job
            self._check_workers(job)
            on_progress(job)
        return job

    def _check_workers(self, job: Job) -> None:
        """Gives up only while there is no work to lose."""
        trouble = self._pool.trouble
        if trouble and job["status"] == QUEUED and job["id"] == self.jobs[0]["id"]:
            raise SetupError(f"Workers cannot start: {trouble}.")
        if not trouble:  # They look absent for a moment after a pause.
            job["warnings"] = [notice for notice in job["warnings"] if notice["code"] != "no-worker"]

    def export(self, job: Job, name: str) -> bytes:
        npz = views.get_fields(self._database, job["id"])
        assert name == "fields.npz" and npz is not None
        return npz


@contextmanager
def running(plans: Sequence[Plan], settings: Settings, cores: int) -> Iterator[LocalJobs]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fracspde-")))
        settings = settings.model_copy(update={"data_dir": folder, "database_url": None, "log_level": "WARNING"})
        database = Database(settings)
        stack.callback(database.engine.dispose)
        with schema.reachable(database):
            schema.migrate(database)
            pool = Pool(settings, database, min(cores, sum(plan.estimate["chunks"] or cores for plan in plans)))
            local = LocalJobs(database, pool, plans)
            stack.enter_context(pool)
            yield local
