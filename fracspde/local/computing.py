"""Computing chunks, in the caller's process or in a worker's."""

import os
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from fracspde.local.job import Chunk, Computed
from solver.errors import SolverError
from solver.plan import Plan

_TELLING_SECONDS = 0.1
# A fresh process writes this before its first answer. Whatever comes earlier was printed as Python started.
READY = b"\0fracspde worker ready\n"


class Computer:
    """Keeps the latest job's plan, and with it the buffers for that job's next chunk."""

    def __init__(self) -> None:
        self._plans: dict[str, Plan] = {}

    def compute(self, chunk: Chunk, tell_share: Callable[[float], None]) -> Computed | SolverError:
        start, told_at = time.thread_time(), time.monotonic()

        def tick(share: float) -> None:
            nonlocal told_at
            if time.monotonic() - told_at > _TELLING_SECONDS:
                tell_share(float(share))
                told_at = time.monotonic()

        if chunk.job_id not in self._plans:
            self._plans = {chunk.job_id: Plan.read(chunk.spec)}
        try:
            summary = self._plans[chunk.job_id].run_chunk(chunk.number, tick, chunk.round)
        except SolverError as error:
            return error
        return Computed(summary, time.thread_time() - start)


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def serve(chunks: IO[bytes], answers: IO[bytes]) -> None:
    """A worker's life. It ends when either pipe does, so it never outlives its parent by much."""
    computer = Computer()
    with suppress(EOFError, BrokenPipeError):
        while True:
            send(answers, computer.compute(pickle.load(chunks), lambda share: send(answers, share)))
    os._exit(0)


def serve_standard_streams() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed is taken for an answer
    answers.write(READY)
    serve(os.fdopen(0, "rb"), answers)
