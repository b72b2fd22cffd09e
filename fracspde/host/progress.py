"""A progress bar, in a terminal or in a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from html import escape
from typing import Any

_REDRAW_SECONDS = 0.1
_LONGEST_TITLE = 30
_TELLING_SECONDS = 0.5


def time_left(seconds: float) -> str:
    return f"{timedelta(seconds=round(min(seconds, 1e12)))} left"


class Pace:
    """How fast the work has gone since its first sign of progress. What came before that was set-up."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def seconds_left(self, fraction: float, now: float) -> float | None:
        if not fraction:
            return None
        start, first_fraction = self._first = self._first or (now, fraction)
        if now - start < _TELLING_SECONDS or fraction <= first_fraction:
            return None
        return (now - start) * (1 - fraction) / (fraction - first_fraction)


@dataclass(frozen=True)
class Standing:
    title: str
    fraction: float
    seconds_left: float | None
    status: str = "running"

    @classmethod
    def of(cls, job: dict[str, Any], number: int, count: int) -> "Standing":
        title = (f"{number}/{count} " if count > 1 else "") + (job["name"] or f"job {job['id'][:8]}")
        progress = job["progress"]
        status = "compiling, on the first start only" if progress.get("note") else job["status"]
        return cls(title, progress["fraction"], progress["eta_seconds"], status)

    @property
    def label(self) -> str:
        return "".join(letter if letter.isprintable() else " " for letter in self.title[:_LONGEST_TITLE])

    @property
    def outlook(self) -> str:
        return self.status if self.seconds_left is None else time_left(self.seconds_left)


Show = Callable[[Standing], None]


def _is_in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def _notebook_bar() -> Iterator[Show]:
    """Plain HTML, since a widget would need an extension."""
    from IPython.display import display

    handle = display({"text/plain": ""}, raw=True, display_id=True)

    def show(standing: Standing) -> None:
        figures = f"{standing.fraction:.0%}, {standing.outlook}"
        bar = f'{escape(standing.label)} <progress value="{standing.fraction:.3f}"></progress> {escape(figures)}'
        html = f'<div class="tex2jax_ignore mathjax_ignore">{bar}</div>'
        handle.update({"text/html": html, "text/plain": figures}, raw=True)

    try:
        yield show
    finally:
        handle.update({"text/plain": ""}, raw=True)


@contextmanager
def _terminal_bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    label, outlook = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[outlook]}"))
    columns = label, BarColumn(), TaskProgressColumn(), outlook
    # With no thread to redraw it, which would keep the process from forking its workers.
    console = Console(stderr=True, highlight=False)
    with Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False) as bars:
        task = bars.add_task("", total=1, outlook="")
        yield lambda standing: bars.update(
            task, description=standing.label, completed=standing.fraction, outlook=standing.outlook, refresh=True
        )


def can_show_a_bar() -> bool:
    return _is_in_a_notebook() or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(wanted: bool = True) -> Iterator[Show]:
    """Gives a function that shows the latest standing. The bar goes away at the end."""
    if not (wanted and can_show_a_bar()):
        yield lambda standing: None
        return
    next_redraw = 0.0
    with _notebook_bar() if _is_in_a_notebook() else _terminal_bar() as draw:

        def show(standing: Standing) -> None:
            nonlocal next_redraw
            if time.monotonic() >= next_redraw:
                draw(standing)
                next_redraw = time.monotonic() + _REDRAW_SECONDS

        yield show
