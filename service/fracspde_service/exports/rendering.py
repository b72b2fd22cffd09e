"""Makes the API's exports in another process, so that drawing never holds up a request."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from fracspde_service import reports
from fracspde_service.exports.fields import read_fields
from fracspde_service.exports.folder import one_file
from fracspde_service.exports.html import html_table
from fracspde_service.reports.captions import titles
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.job import Fields, StoredJob
from fracspde_service.reports.panels import listed_names
from fracspde_service.reports.upgrade import upgrade

Answer = TypeVar("Answer")


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def render(
    stored: Sequence[StoredJob], file_type: str, npz: bytes | None = None, bare: bool = False, panel: str | None = None
) -> bytes:
    jobs = list(map(upgrade, stored))
    if file_type == "html":
        return html_table(jobs, shared_only=True)
    return one_file(jobs, file_type, read_fields(npz) if npz else {}, bare, panel)


def render_frames(job: StoredJob, fields: bytes | Fields, first_output: int) -> bytes:
    from fracspde_service.exports.frames import frames_json

    return frames_json(upgrade(job), read_fields(fields) if isinstance(fields, bytes) else fields, first_output)


def outline(stored: Sequence[StoredJob]) -> dict[str, Any]:
    """Returns what the page shows of a result besides its tables."""
    jobs = list(map(upgrade, stored))
    return {
        "plotDescription": reports.plot_description(jobs),
        "panels": listed_names(reports.panels(jobs)),
        "isTableFirst": len(jobs) == 1 and reports.report_of(jobs[0]).is_table_first,
        "warnings": list(map(str, titles.warnings(Comparison(jobs)))),
    }


class Renderer:
    """Its processes start when they are first needed."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    async def run(self, work: Callable[..., Answer], *arguments: Any, retries: int = 1) -> Answer:
        pool = self._pool = self._pool or ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), _end_with_parent)
        try:
            return await asyncio.wrap_future(pool.submit(work, *arguments))
        except BrokenProcessPool:
            if self._pool is pool:
                self._pool = None
            if not retries:
                raise
            return await self.run(work, *arguments, retries=retries - 1)
