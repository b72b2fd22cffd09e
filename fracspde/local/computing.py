"""Computes chunks, in the caller's process or in a worker's."""

import os
import pickle
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO

from fracspde.local.job import Chunk, Computed
from fracspde_solver.errors import SolverError
from fracspde_solver.kernels.threads.pool import ThreadPool
from fracspde_solver.plan import Plan

_TELLING_SECONDS = 0.1
# A fresh process writes this before its first answer. Whatever comes earlier was printed as Python started.
READY = b"\0fracspde worker ready\n"


class Computer:
    """Keeps the latest job's plan, and with it the buffers for that job's next chunk."""

    def __init__(self, threads: int = 1) -> None:
        self._plans: dict[str, Plan] = {}
        self.thread_pool = ThreadPool(threads)

    def compute(self, chunk: Chunk, tell_share: Callable[[float], None]) -> Computed | SolverError:
        start, told_at = self.thread_pool.cpu_seconds(), time.monotonic()

        def tick(share: float) -> None:
            nonlocal told_at
            self.thread_pool.resize()
            if time.monotonic() - told_at > _TELLING_SECONDS:
                tell_share(float(share))
                told_at = time.monotonic()

        if chunk.job_id not in self._plans:
            self._plans = {chunk.job_id: Plan.read(chunk.spec)}
        try:
            with self.thread_pool:
                summary = self._plans[chunk.job_id].run_chunk(chunk.number, tick, chunk.round)
        except SolverError as error:
            return error
        return Computed(summary, self.thread_pool.cpu_seconds() - start)


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _take_orders(orders: IO[bytes], thread_pool: ThreadPool, chunks: "SimpleQueue[Chunk]") -> None:
    """An order is a chunk, or a number of threads, which may come in the middle of one."""
    try:
        while True:
            order = pickle.load(orders)
            if isinstance(order, Chunk):
                chunks.put(order)
            else:
                thread_pool.threads = order
    except EOFError:
        os._exit(0)
    except Exception:  # The other thread must not wait for ever.
        traceback.print_exc()
        os._exit(1)


def serve(orders: IO[bytes], answers: IO[bytes]) -> None:
    """Runs a worker until either pipe ends, so that it never outlives its parent by much."""
    computer, chunks = Computer(), SimpleQueue[Chunk]()
    threading.Thread(target=_take_orders, args=(orders, computer.thread_pool, chunks), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            send(answers, computer.compute(chunks.get(), lambda share: send(answers, share)))
    os._exit(0)


def serve_standard_streams() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed is taken for an answer
    answers.write(READY)
    serve(os.fdopen(0, "rb"), answers)
