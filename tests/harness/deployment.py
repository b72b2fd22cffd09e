"""The product as users run it: real processes, spoken to over HTTP."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path

import httpx
import psutil
from sqlalchemy import text

from fracspde_service.settings import Settings
from fracspde_service.store import schema
from fracspde_service.store.database import Database
from tests.harness.servers import free_port, until

ROOT = Path(__file__).parents[2]
FRACSPDE = Path(sys.executable).with_name("fracspde")
FINAL = ("succeeded", "failed", "cancelled")


def environment(**settings):
    """This process's, with FRACSPDE_* replaced by `settings`."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("FRACSPDE_")}
    return inherited | {f"FRACSPDE_{name.upper()}": str(value) for name, value in settings.items()}


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Deployment:
    """Embedded unless `broker_url` is among the settings."""

    in_own_groups = False  # Needed for `paused`. Then a Ctrl-C at the terminal does not reach the processes.

    def __init__(self, folder, executable=FRACSPDE, **settings):
        self.folder, self.port, self.executable = Path(folder), free_port(), executable
        self.folder.mkdir(parents=True, exist_ok=True)
        self.url = f"http://127.0.0.1:{self.port}"
        self.distributed = "broker_url" in settings
        self.env = environment(**{"data_dir": self.folder, "log_level": "DEBUG", **settings})
        self.http = httpx.Client(
            base_url=self.url, timeout=70, trust_env=False, limits=httpx.Limits(keepalive_expiry=1)
        )
        self.api, self.celery, self._started = None, [], []
        self._database_url = settings.get("database_url")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self._started:
            family = [process]
            with suppress(psutil.NoSuchProcess):
                family += process.children(recursive=True)
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()
        self.http.close()
        if "_database" in vars(self):
            self._database.engine.dispose()

    def spawn(self, command, **options):
        options = {"process_group": 0, **options} if self.in_own_groups else options
        with (self.folder / "log").open("a") as log:
            process = psutil.Popen(command, stdout=log, stderr=log, cwd=self.folder, **{"env": self.env, **options})
        self._started.append(process)
        return process

    def run(self, *arguments, **options):
        options = {"env": self.env, "cwd": self.folder, "capture_output": True, "text": True, **options}
        return subprocess.run([self.executable, *map(str, arguments)], check=False, timeout=120, **options)

    def start(self, workers=1):
        if self.distributed:
            schema.migrate(self._database)
            for _ in range(workers):
                self.start_celery()
        return self.start_api(workers)

    def start_api(self, workers=1, **options):
        self.api = self.spawn(
            [self.executable, "serve", "--port", str(self.port), "--workers", str(workers)], **options
        )
        return self.until_serving()

    def until_serving(self):
        def answers():
            assert self.api.poll() is None, self.log
            with suppress(httpx.TransportError):
                return self.http.get("/healthz").is_success

        until(answers, "the API answers")
        return self

    def start_celery(self, concurrency=1):
        self.celery.append(self.spawn([self.executable, "worker", "--concurrency", str(concurrency)]))
        return self.celery[-1]

    @contextmanager
    def paused(self):
        """Stops each process group that was started here, as Ctrl-Z or a cluster's scheduler would."""
        assert self.in_own_groups
        groups = [process.pid for process in self._started if process.poll() is None]
        try:
            for group in groups:
                with suppress(ProcessLookupError):
                    os.killpg(group, signal.SIGSTOP)
            yield
        finally:
            for group in groups:
                with suppress(ProcessLookupError):
                    os.killpg(group, signal.SIGCONT)

    def workers(self):
        """The processes that compute."""
        found = []
        for parent in self.celery if self.distributed else [self.api]:
            with suppress(psutil.Error):
                found += [child for child in parent.children() if "_tracker" not in " ".join(child.cmdline())]
        return [process for process in found if not is_gone(process)]

    def first_worker_of(self, job_id):
        """The process that started the job's first chunk. This waits until one has."""
        found = until(lambda: re.search(rf"\[(\d+)] job {job_id} chunk 0 started", self.log), "the job starts")
        return psutil.Process(int(found[1]))

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def chunk_events(self, job_id, event):
        """The numbers of the job's chunks that were started, committed, discarded or abandoned, in the log's order."""
        return [int(number) for number in re.findall(rf"job {job_id} chunk (\d+) {event}", self.log)]

    @cached_property
    def _database(self):
        return Database(Settings(data_dir=self.folder, database_url=self._database_url))

    def sql(self, statement, **parameters):
        with self._database.read() as transaction:
            result = transaction.sql.execute(text(statement), parameters)
            return result.all() if result.returns_rows else None

    def holds_write_lock(self, patience=1):
        """Whether some process is inside a write to the SQLite file."""
        if self.distributed:
            return False
        with closing(sqlite3.connect(self.folder / "fracspde.sqlite3", timeout=patience)) as connection:
            try:
                connection.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError:
                return True
        return False

    def submit(self, spec, **headers):
        response = self.http.post("/jobs", json=spec, headers=headers)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id):
        return self.http.get(f"/jobs/{job_id}").raise_for_status().json()

    def wait(self, job_id):
        def ended():
            job = self.http.get(f"/jobs/{job_id}", headers={"Prefer": "wait=5"}).json()
            return job if job["status"] in FINAL else None

        return until(ended, f"job {job_id} ends", 200)

    def solve(self, spec):
        job = self.wait(self.submit(spec))
        assert job["status"] == "succeeded", job["error"]
        return job

    def until_under_way(self, job_id):
        until(lambda: self.job(job_id)["progress"]["fraction"] > 0, "the job is under way")
