"""Dividing work among workers.

Tasks go out in batches that take about half a second, and only a few batches a worker are under way at any time.
"""

import itertools
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from . import _native
from ._batch import Batch, Reply, Work, kept_works, unpacked
from ._calls import ProgressBar, check_cancelled
from ._errors import RegimesError, warn
from ._types import Output
from ._workers import Executor, Workers, executor_error, is_loss_of_worker

_BATCH_SECONDS = 0.5
# A batch costs Dask's scheduler several milliseconds. With more workers than this, batches get longer in proportion.
_WORKERS_AT_SHORTEST_BATCH = 25
_MOST_TASKS_IN_BATCH = 1000
_BATCHES_PER_WORKER = 2
_POLL_SECONDS = 0.1
# If this many tasks lose their workers before any has ended, the fault is the executor's.
_MOST_LOSSES_WITHOUT_RESULT = 3


@dataclass
class _Pending:
    tasks: list[Any]
    needs_work: bool = False
    is_alone: bool = False
    """Whether it is one task that runs while no other does."""


class _Dispatcher:
    """The state of one divided piece of work, on the caller's side.

    When a worker is lost, all the tasks that were under way fail together. Each then runs again alone, and is given up
    only if it loses its worker then too.
    """

    def __init__(self, work: Work, tasks: Iterable[Any], total: int | None, executor: Executor) -> None:
        self._work, self._tasks, self._unsent = work, iter(tasks), total
        self._workers = Workers(executor)
        self._token, self._cancelled = uuid.uuid4().hex, Event()
        self._under_way: dict[Future[Reply | bytes], _Pending] = {}
        self._again: deque[_Pending] = deque()
        self._suspects: deque[Any] = deque()
        self._batch_size = 1
        self._batches_sent = self._batches_ended = self._tasks_given_up = 0
        self._has_lost_worker = False

    def send(self) -> bool:
        """Sends batches until enough are under way. False if none is left."""
        workers = self._workers.count()
        while len(self._under_way) < _BATCHES_PER_WORKER * workers and (pending := self._next_batch(workers)):
            work = self._work if pending.needs_work or self._batches_sent < workers else None
            self._under_way[self._workers.submit(Batch(self._token, work, pending.tasks, self._cancelled))] = pending
            self._batches_sent += 1
        return bool(self._under_way)

    def _next_batch(self, workers: int) -> _Pending | None:
        if self._suspects and not self._under_way:
            return _Pending([self._suspects.popleft()], needs_work=True, is_alone=True)
        if self._suspects or any(pending.is_alone for pending in self._under_way.values()):
            return None
        if self._again:
            return self._again.popleft()
        size = self._batch_size
        if self._unsent is not None:
            # The last batches are smaller, so that the workers end together.
            size = max(min(size, self._unsent // (_BATCHES_PER_WORKER * workers)), 1)
            self._unsent -= size
        tasks = list(itertools.islice(self._tasks, size))
        return _Pending(tasks) if tasks else None

    def receive(self) -> Iterator[tuple[list[Any], Any]]:
        """The batches that end within a short while, each with its result."""
        wait(self._under_way, _POLL_SECONDS, FIRST_COMPLETED)
        # `wait` does not report a future that was cancelled in the queue.
        for future in [future for future in self._under_way if future.done()]:
            pending = self._under_way.pop(future)
            try:
                reply = unpacked(future.result())
            except Exception as error:
                if not is_loss_of_worker(error):
                    raise executor_error(error) from error
                yield from self._after_loss(pending, error)
                continue
            if reply.raised is not None:
                raise reply.raised
            if reply.lacks_work:
                self._again.append(replace(pending, needs_work=True))
                continue
            self._batches_ended += 1
            self._adapt_batch_size(reply.seconds / len(pending.tasks))
            yield pending.tasks, reply.result

    def _after_loss(self, pending: _Pending, error: Exception) -> Iterator[tuple[list[Any], Any]]:
        if not self._has_lost_worker:
            self._has_lost_worker = True
            warn([("lost-worker", "a worker was lost; the tasks that were under way run again, one at a time")])
        if not pending.is_alone:
            self._suspects.extend(pending.tasks)
            return
        self._tasks_given_up += 1
        if self._batches_ended == 0 and self._tasks_given_up >= _MOST_LOSSES_WITHOUT_RESULT:
            raise executor_error(error) from error
        yield pending.tasks, RegimesError("every worker that took this task was lost", kind="executor")

    def _adapt_batch_size(self, seconds_per_task: float) -> None:
        seconds = _BATCH_SECONDS * max(self._workers.count() / _WORKERS_AT_SHORTEST_BATCH, 1)
        fitting = int(seconds / max(seconds_per_task, 1e-9))
        self._batch_size = max(min(fitting, 4 * self._batch_size, _MOST_TASKS_IN_BATCH), 1)

    def close(self) -> None:
        """Stops whatever is still under way, as after Ctrl-C."""
        self._cancelled.set()
        for future in self._under_way:
            future.cancel()
        kept_works.pop(self._token, None)
        self._workers.close()


def run_batches(
    work: Work, tasks: Iterable[Any], total: int | None, executor: Executor, unit: str
) -> Iterator[tuple[list[Any], Any]]:
    """Batches of consecutive tasks as they end, each with its result.

    In the place of that, a task that brings down every worker that takes it has a `RegimesError`.
    """
    dispatcher, bar, done = _Dispatcher(work, tasks, total, executor), ProgressBar(), 0
    try:
        while dispatcher.send():
            check_cancelled()
            for batch, result in dispatcher.receive():
                done += len(batch)
                yield batch, result
            bar.show(unit, done, total)
    finally:
        dispatcher.close()
        bar.close()


class _JobWork:
    """One of the library's jobs. It travels as text, which each worker parses once."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._job: _native.Job | None = None

    def __call__(self, tasks: list[int]) -> str:
        self._job = self._job or _native.Job.from_json(self._text)
        return self._job.run(tasks[0], tasks[-1] + 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return _JobWork, (self._text,)


def run_job(job: _native.Job, executor: Executor, unit: str, report_options: str = "{}") -> Output:
    if executor is None:
        return job.finish([job.run(0, job.tasks())], report_options)
    parts = []
    for _, part in run_batches(_JobWork(job.to_json()), range(job.tasks()), job.tasks(), executor, unit):
        if isinstance(part, RegimesError):
            raise part
        parts.append(part)
    return job.finish(parts, report_options)
