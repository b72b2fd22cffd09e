"""A real PostgreSQL and a real Redis, from the system's own programs, on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
import redis


def _program(*names, folders=()):
    """The first that is installed. Without any the test is skipped, which in CI fails the run."""
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    for name in names:
        if found := shutil.which(name, path=path):
            return Path(found)
    pytest.skip(f"needs {names[0]}")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition, what, seconds=90):
    """Polls for an event. The limit only keeps a broken run from hanging."""
    deadline, pause = time.monotonic() + seconds, 0.01
    while not (answer := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(pause)
        pause = min(1.5 * pause, 0.1)  # Asking often takes the cores from what is waited for.
    return answer


class Redis:
    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, retry=None)
        self.start()

    def start(self):
        options = ["--port", str(self.port), "--bind", "127.0.0.1", "--save", "", "--appendonly", "no"]
        self.process = subprocess.Popen(
            [_program("redis-server", "valkey-server"), *options], stdout=subprocess.DEVNULL
        )
        until(self._answers, "Redis answers")

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()

    def kill(self):
        self.process.kill()
        self.process.wait()


class Postgres:
    def __init__(self):
        # Debian keeps the server's programs off the PATH.
        debians = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._bin = _program("initdb", folders=debians).resolve().parent
        self.port, self._folder = free_port(), Path(tempfile.mkdtemp(prefix="fracspde-postgres-"))
        self._options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": self._folder}
        if os.geteuid() == 0:  # PostgreSQL refuses root.
            shutil.chown(self._folder, "nobody")
            self._options["user"] = "nobody"
        options = ["-D", "data", "-U", "fracspde", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([self._bin / "initdb", *options], check=True, **self._options)
        self.start()

    def url(self, name="postgres"):
        return f"postgresql://fracspde@127.0.0.1:{self.port}/{name}"

    def start(self):
        options = ["-D", "data", "-p", str(self.port), "-h", "127.0.0.1", "-k", "", "-c", "timezone=Asia/Kolkata"]
        options += ["-c", "fsync=off"]  # The tests crash the server, and never the machine.
        self.process = subprocess.Popen([self._bin / "postgres", *options], **self._options)
        until(self._answers, "PostgreSQL answers")

    def _answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True

    def new_database(self, options="", **defaults):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE template0 {options}")
            for setting, value in defaults.items():
                connection.execute(f"ALTER DATABASE {name} SET {setting} = '{value}'")
        return self.url(name)

    def dump(self, url):
        """Plain SQL, without the comments and the commands that only psql knows."""
        script = subprocess.check_output([self._bin / "pg_dump", "--inserts", "--no-owner", url], text=True)
        return "".join(line for line in script.splitlines(keepends=True) if not line.startswith(("--", "\\", "\n")))

    def crash(self):
        """An immediate shutdown: no checkpoint, and recovery at the next start."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def remove(self):
        self.crash()
        shutil.rmtree(self._folder)
