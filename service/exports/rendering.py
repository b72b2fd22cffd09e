"""Makes the API's exports in another process, so that drawing never holds up a request."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

from service.exports.fields import read_fields
from service.exports.html import html_table
from service.exports.latex import latex_table
from service.exports.spreadsheet import csv_table
from service.reports.base import Job

_TABLE_RENDERERS: dict[str, Callable[[Sequence[Job]], bytes]] = {
    "csv": csv_table,
    "tex": partial(latex_table, shared_only=True),
    "html": partial(html_table, shared_only=True),
}


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _render(jobs: Sequence[Job], file_type: str, npz: bytes | None, bare: bool) -> bytes:
    if file_type in _TABLE_RENDERERS:
        return _TABLE_RENDERERS[file_type](jobs)
    from service.exports.animation import animation
    from service.exports.plots import plot

    if npz and file_type == "gif":
        return animation(jobs[0], read_fields(npz), bare=bare)
    return plot(jobs, file_type, npz, bare=bare)


class Renderer:
    """Its processes start when they are first needed."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    async def render(
        self, jobs: Sequence[Job], file_type: str, npz: bytes | None = None, bare: bool = False, retries: int = 1
    ) -> bytes:
        pool = self._pool = self._pool or ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), _end_with_parent)
        try:
            return await asyncio.wrap_future(pool.submit(_render, jobs, file_type, npz, bare))
        except BrokenProcessPool:
            if self._pool is pool:
                self._pool = None
            if not retries:
                raise
            return await self.render(jobs, file_type, npz, bare, retries - 1)
