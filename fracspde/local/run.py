"""Hands out the chunks of some jobs, first job first, until all have ended."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from queue import Empty, SimpleQueue
from typing import Any

from fracspde.host.cores import cores
from fracspde.host.progress import Pace, Standing
from fracspde.local.computing import Computer
from fracspde.local.job import Chunk, LocalJob
from fracspde.local.processes import Message, WorkerProcess, can_fork
from fracspde.specs.limits import local_limits
from fracspde_service.errors import SetupError
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan

log = logging.getLogger("fracspde")

# With less work than this, the caller's process is done before workers would be of use.
_SECONDS_WORTH_A_FORK, _SECONDS_WORTH_A_FRESH_START = 0.1, 1.5
# A lone chunk gets the cores in the caller's process, as threads. A longer one is worth a worker that may die instead.
_SECONDS_OF_A_LONE_CHUNK = 20
_POLL_SECONDS = 0.2


def jobs_of(document: Any) -> list[LocalJob]:
    """Returns a spec's job, or a sweep's jobs. Raises SpecError."""
    limits = local_limits()
    return [LocalJob(plan) for plan in read_sweep(document, lambda spec: Plan.read(spec, limits))]


@cache
def _load_kernels() -> None:
    """Loads the kernels in the parent, so that forks share them and not every worker compiles them."""
    try:
        from fracspde_solver.warmup import warm_up

        warm_up()
    except Exception as error:
        raise SetupError(f"Workers cannot start: {type(error).__name__}: {str(error).rstrip('.')}.") from error


class Run:
    def __init__(self, jobs: Sequence[LocalJob], workers: int, show: Callable[[Standing], None]) -> None:
        self._jobs, self._most_workers, self._show = jobs, workers, show
        self._unfinished = {job.view["id"]: job for job in jobs}
        self._workers: list[WorkerProcess] = []
        self._inbox: SimpleQueue[tuple[WorkerProcess, Message]] = SimpleQueue()
        self._cores = min(workers, cores())
        self._computer, self._start = Computer(self._cores), time.monotonic()
        self._pace = Pace()

    def to_the_end(self, on_end: Callable[[LocalJob], None] = lambda job: None) -> None:
        """Runs until all jobs have ended. Whatever cuts it short, no process is left."""
        _load_kernels()
        self._start = time.monotonic()
        try:
            while self._unfinished:
                self._show_progress()
                if self._workers or self._is_worth_workers():
                    self._step_with_workers()
                else:
                    self._step_alone()
                for job in [job for job in self._unfinished.values() if job.has_ended]:
                    on_end(self._unfinished.pop(job.view["id"]))
        finally:
            for worker in self._workers:
                worker.kill()
            for worker in self._workers:
                worker.reap()

    def _is_worth_workers(self) -> bool:
        jobs = self._unfinished.values()
        seconds = time.monotonic() - self._start + sum(job.free_seconds for job in jobs)
        if sum(job.free_chunks for job in jobs) < 2 and seconds < _SECONDS_OF_A_LONE_CHUNK:
            return False
        worth = _SECONDS_WORTH_A_FORK if can_fork() else _SECONDS_WORTH_A_FRESH_START
        return self._most_workers > 1 and seconds > worth

    def _take(self) -> Chunk | None:
        return next((job.take() for job in self._unfinished.values() if job.free_chunks), None)

    def _step_alone(self) -> None:
        job = next(iter(self._unfinished.values()))
        chunk = job.take()

        def tell_share(share: float) -> None:
            job.advance(chunk, share)
            self._show_progress()

        try:
            answer = self._computer.compute(chunk, tell_share)
        except Exception as error:  # The other jobs' results must not be lost to it.
            log.exception("A chunk crashed")
            job.hand_back(chunk, f"it met a {type(error).__name__}")
        else:
            job.settle(chunk, answer)

    def _step_with_workers(self) -> None:
        self._start_missing_workers()
        for worker in self._workers:
            if worker.chunk is None and (chunk := self._take()):
                worker.give(chunk)
        self._share_out_cores()
        with suppress(Empty):
            self._hear(*self._inbox.get(timeout=_POLL_SECONDS))

    def _share_out_cores(self) -> None:
        """Gives the cores that no chunk needs to the chunks in hand, as threads."""
        busy = [worker for worker in self._workers if worker.chunk]
        for number, worker in enumerate(busy):
            worker.allow(max(1, (self._cores + number) // len(busy)))

    def _start_missing_workers(self) -> None:
        jobs, before = self._unfinished.values(), len(self._workers)
        wanted = sum(job.free_chunks for job in jobs) + sum(worker.chunk is not None for worker in self._workers)
        if any(job.estimated_seconds is None for job in jobs):  # Its later rounds may keep all of them busy.
            wanted = self._most_workers
        try:
            while len(self._workers) < min(wanted, self._most_workers):
                self._workers.append(WorkerProcess())
        except OSError as error:
            log.warning("A worker cannot start (%s); going on without it.", error)
            self._most_workers = len(self._workers)
        for worker in self._workers[before:]:
            worker.listen(self._inbox)

    def _hear(self, worker: WorkerProcess, message: Message) -> None:
        chunk = worker.chunk
        job = self._unfinished.get(chunk.job_id) if chunk else None
        if message is None:
            worker.kill()
            self._workers.remove(worker)
            death = f"it ended with code {worker.reap()}"
            if job and chunk:
                job.hand_back(chunk, death)
        elif isinstance(message, float):
            if job and chunk:
                job.advance(chunk, message)
        else:
            worker.chunk = None
            if job and chunk:
                job.settle(chunk, message)

    def _show_progress(self) -> None:
        costs = [job.estimated_seconds or 0.0 for job in self._jobs]
        weights = costs if all(costs) else [1.0] * len(costs)
        shares = (1.0 if job.has_ended else job.fraction for job in self._jobs)
        fraction = sum(weight * share for weight, share in zip(weights, shares, strict=True)) / sum(weights)
        left = self._pace.seconds_left(fraction, time.monotonic())
        count = len(self._jobs)
        title = f"{count} jobs" if count > 1 else self._jobs[0].view["name"] or self._jobs[0].view["spec"]["kind"]
        self._show(Standing(title, fraction, left))
