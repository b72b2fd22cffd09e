"""Worker processes. Unlike multiprocessing's, they never import the caller's script, so it needs no guard."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import IO

from fracspde.local.computing import READY, send, serve
from fracspde.local.job import Chunk, Computed
from fracspde_solver.errors import SolverError

# A share of the chunk in hand, its outcome, or None once the process has gone.
Message = float | Computed | SolverError | None

_FRESH_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from fracspde.local.computing import serve_standard_streams; serve_standard_streams()"
)


def can_fork() -> bool:
    """A fork is at work at once, but is safe only in a process with one thread, native ones included."""
    threads = Path("/proc/self/task")
    return sys.platform == "linux" and threads.is_dir() and len(list(threads.iterdir())) == 1


class _Fork:
    """A forked worker, with as much of the interface of a Popen as is needed here."""

    def __init__(self) -> None:
        (chunks_out, chunks_in), (answers_out, answers_in) = os.pipe(), os.pipe()
        self._pid = os.fork()
        if self._pid == 0:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                os.close(chunks_in)
                os.close(answers_out)
                serve(os.fdopen(chunks_out, "rb"), os.fdopen(answers_in, "wb"))
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(1)  # It must never return into the caller's code.
        os.close(chunks_out)
        os.close(answers_in)
        self.stdin, self.stdout = os.fdopen(chunks_in, "wb"), os.fdopen(answers_out, "rb")

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> int:
        with suppress(ChildProcessError):  # The caller ignores SIGCHLD, so it is reaped already.
            return os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        return 0


def _fresh() -> "subprocess.Popen[bytes]":
    # Not the current folder, which may have changed since the import and may hold a pickle.py.
    path = [str(entry) for entry in sys.path if Path(entry).is_absolute()]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _FRESH_START, *path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the parent, which ends its workers.
    )


def _pass_on_early_output(answers: IO[bytes]) -> None:
    """Copies to standard error what a worker printed as Python started, as a sitecustomize module may."""
    for line in answers:
        if (printed := line.removesuffix(READY)) and sys.stderr:
            sys.stderr.write(printed.decode(errors="replace"))
        if printed != line:
            return


class WorkerProcess:
    def __init__(self) -> None:
        self._process = _Fork() if can_fork() else _fresh()
        assert self._process.stdin and self._process.stdout
        self._chunks, self._answers = self._process.stdin, self._process.stdout
        self._listener: threading.Thread | None = None
        self.chunk: Chunk | None = None
        self._planned_job: str | None = None
        self._threads = 1

    def listen(self, inbox: "SimpleQueue[tuple[WorkerProcess, Message]]") -> None:
        """Forwards the worker's messages on a thread. That rules out a fork, so start all processes first."""

        def forward() -> None:
            try:
                if not isinstance(self._process, _Fork):
                    _pass_on_early_output(self._answers)
                with suppress(EOFError, pickle.UnpicklingError):
                    while True:
                        inbox.put((self, pickle.load(self._answers)))
            finally:
                inbox.put((self, None))

        listener = threading.Thread(target=forward, daemon=True)
        listener.start()
        self._listener = listener

    def give(self, chunk: Chunk) -> None:
        """The process keeps its latest job's plan, so the spec, which may hold a large array, goes only once."""
        is_planned = chunk.job_id == self._planned_job
        self.chunk, self._planned_job = chunk, chunk.job_id
        with suppress(OSError):  # The listener tells of its death.
            send(self._chunks, replace(chunk, spec={}) if is_planned else chunk)

    def allow(self, threads: int) -> None:
        """Sets the worker's number of threads at once, for the chunk in hand too."""
        if threads != self._threads:
            self._threads = threads
            with suppress(OSError):
                send(self._chunks, threads)

    def kill(self) -> None:
        self._process.kill()

    def reap(self) -> int:
        """Waits for a killed worker, and returns its exit code."""
        code = self._process.wait()
        if self._listener:
            self._listener.join()
        self._answers.close()
        with suppress(OSError):
            self._chunks.close()
        return code
