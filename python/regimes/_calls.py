"""What goes on around a call into the library: its threads, its progress bar and its notes."""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event
from typing import Any

from . import _native
from ._errors import RegimesError, Remark, warn, wrong_type

# Work that ends sooner than this many seconds gets no bar.
_BAR_DELAY = 0.5
_MOST_THREADS = 1024


@dataclass
class _Settings:
    threads: int | None = None
    progress: bool | None = None


_settings = _Settings()
_cores = _native.default_threads()
# Inside a task of some divided work, this is set once the rest of that work has been given up.
_task_cancelled: ContextVar[Event | None] = ContextVar("task_cancelled", default=None)


def configure(*, threads: int | None = None, progress: bool | None = None) -> None:
    """Sets how all later calls run. An argument that is left out goes back to its default. No result depends on either.

    Args:
        threads: The threads of each call. The default is one for each core.
        progress: Whether long work shows a bar. By default it does in a terminal and in a notebook.

    >>> import regimes
    >>> regimes.configure(threads=1, progress=False)
    >>> regimes.configure()
    """
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= _MOST_THREADS):
        raise RegimesError(f"`threads` must be a whole number from 1 to {_MOST_THREADS}", option="threads")
    if progress is not None and not isinstance(progress, bool):
        raise wrong_type("progress", progress, "True, False or None")
    _settings.threads, _settings.progress = threads, progress


def is_in_task() -> bool:
    return _task_cancelled.get() is not None


def thread_count() -> int:
    """A task gets one thread, since its executor has one task for each core already."""
    return 1 if is_in_task() else _settings.threads or _cores


@contextmanager
def as_task(cancelled: Event) -> Iterator[None]:
    token = _task_cancelled.set(cancelled)
    try:
        yield
    finally:
        _task_cancelled.reset(token)


def check_cancelled() -> None:
    cancelled = _task_cancelled.get()
    if cancelled is not None and cancelled.is_set():
        raise CancelledError


class ProgressBar:
    """A bar that appears once the work has turned out to be long."""

    def __init__(self) -> None:
        self._begun = time.monotonic()
        self._bar: Any = None

    def show(self, unit: str, done: int, total: int | None) -> None:
        if time.monotonic() - self._begun < _BAR_DELAY or not _shows_progress():
            return
        if self._bar is not None and self._bar.unit != f" {unit}":
            self.close()
        if self._bar is None:
            self._bar = _new_bar(f" {unit}", done, total)
        self._bar.total = total
        self._bar.update(max(done - self._bar.n, 0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def _shows_progress() -> bool:
    if is_in_task():
        return False
    if _settings.progress is not None:
        return _settings.progress
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _new_bar(unit: str, done: int, total: int | None) -> Any:
    # It is imported only now, since most programs never need it.
    from tqdm import tqdm

    return tqdm(total=total, initial=done, unit=unit, leave=False, miniters=0)


class Observer:
    """The compiled module makes one for each call. It polls it while it waits, and ends it with the call's notes."""

    def __init__(self) -> None:
        check_cancelled()
        self.threads = thread_count()
        self._bar = ProgressBar()

    def poll(self, progress: tuple[str, int, int] | None) -> None:
        check_cancelled()
        if progress is not None:
            self._bar.show(*progress)

    def end(self, remarks: list[Remark]) -> None:
        self._bar.close()
        warn(remarks)
