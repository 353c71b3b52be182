"""Dividing work among the workers of a Dask client or of a `concurrent.futures` executor.

Tasks go out in batches that take about half a second, and only a few batches a worker are under way at any time. What
all tasks share goes with the first batches. A worker keeps it, and one that lacks it asks for it.
"""

import concurrent.futures
import itertools
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from threading import Event
from typing import Any

from . import _native
from ._calls import ProgressBar, as_task, thread_count
from ._errors import RegimesError, collecting, warn, wrong_type
from ._types import Output

Executor = Any
"""A Dask client, a `concurrent.futures.Executor`, or None."""

Work = Callable[[list[Any]], Any]
"""Gives the result of a batch of tasks. It is pickled."""

_BATCH_SECONDS = 0.5
# A batch costs Dask's scheduler several milliseconds. With more workers than this, batches get longer in proportion.
_WORKERS_AT_SHORTEST_BATCH = 25
_MOST_TASKS_IN_BATCH = 1000
_BATCHES_PER_WORKER = 2
# Dask blames every task that was on a worker when it died. So a task is given up only when it has been blamed alone.
_MOST_LOSSES = 2
_POLL_SECONDS = 0.1
_SECONDS_BETWEEN_COUNTS = 5.0
_KEPT_WORKS = 4


@dataclass
class _Kept:
    work: Work
    cancelled: Event = field(default_factory=Event)


# In a worker's process: the latest works, by their tokens.
_kept: dict[str, _Kept] = {}


class _Batch:
    """It is no tuple or dataclass, since Dask would search those for its own keys.

    In a pickle the tasks are one string of bytes, which Dask's scheduler can pass on without building their objects.
    """

    def __init__(self, token: str, work: Work | None, tasks: list[Any] | bytes) -> None:
        self.token, self.work, self._tasks = token, work, tasks

    def tasks(self) -> list[Any]:
        return list(pickle.loads(self._tasks)) if isinstance(self._tasks, bytes) else self._tasks

    def __reduce__(self) -> tuple[Any, ...]:
        packed = self._tasks if isinstance(self._tasks, bytes) else pickle.dumps(self._tasks)
        return _Batch, (self.token, self.work, packed)


@dataclass
class _Reply:
    lacks_work: bool = False
    result: Any = None
    raised: Exception | None = None
    seconds: float = 0.0


def _run_batch(batch: _Batch) -> _Reply:
    """This is what a worker runs. It raises nothing, so an exception from its future is the executor's own."""
    kept = _kept.get(batch.token)
    if kept is None:
        if batch.work is None:
            return _Reply(lacks_work=True)
        kept = _kept.setdefault(batch.token, _Kept(batch.work))
        for token in list(_kept)[:-_KEPT_WORKS]:
            _kept.pop(token, None)
    begun = time.perf_counter()
    try:
        with as_task(kept.cancelled), collecting():
            return _Reply(result=kept.work(batch.tasks()), seconds=time.perf_counter() - begun)
    except Exception as error:
        return _Reply(raised=error)


@dataclass
class _Pending:
    tasks: list[Any]
    needs_work: bool = False
    losses: int = 0


class _Dispatcher:
    """The state of one divided piece of work, on the caller's side."""

    def __init__(self, work: Work, tasks: Iterable[Any], total: int | None, executor: Executor) -> None:
        self._work, self._tasks, self._unsent = work, iter(tasks), total
        self._token = uuid.uuid4().hex
        self._again: deque[_Pending] = deque()
        self._under_way: dict[concurrent.futures.Future[_Reply], _Pending] = {}
        self._batch_size = 1
        self._batches_sent = 0
        self._own_threads: concurrent.futures.ThreadPoolExecutor | None = None
        self._use(executor)

    def _use(self, executor: Executor) -> None:
        self._client = executor if hasattr(executor, "get_executor") else None
        if executor is None:
            executor = self._own_threads = concurrent.futures.ThreadPoolExecutor(thread_count(), "regimes")
        elif self._client is not None:
            executor = self._client.get_executor(pure=False)
        elif isinstance(executor, type) or not hasattr(executor, "submit"):
            raise wrong_type("executor", executor, "a Dask client or a `concurrent.futures` executor")
        self._executor = executor
        self._count_workers()

    def _count_workers(self) -> None:
        """A cluster may grow and shrink while the work goes on."""
        self._counted_at = time.monotonic()
        if self._client is None:
            self._workers: int = getattr(self._executor, "_max_workers", None) or thread_count()
            return
        try:
            self._workers = max(sum(self._client.nthreads().values()), 1)
        except Exception as error:
            raise _executor_error(error) from error

    def send(self) -> bool:
        """Sends batches until enough are under way. False if none is left."""
        if time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            self._count_workers()
        while len(self._under_way) < _BATCHES_PER_WORKER * self._workers and (pending := self._next_batch()):
            has_work = pending.needs_work or self._batches_sent < self._workers
            batch = _Batch(self._token, self._work if has_work else None, pending.tasks)
            try:
                self._under_way[self._executor.submit(_run_batch, batch)] = pending
                self._batches_sent += 1
            except concurrent.futures.BrokenExecutor:
                self._go_on_here(pending)
            except Exception as error:
                raise _executor_error(error) from error
        return bool(self._under_way)

    def _next_batch(self) -> _Pending | None:
        if self._again:
            return self._again.popleft()
        size = self._batch_size
        if self._unsent is not None:
            # The last batches are smaller, so that the workers end together.
            size = max(min(size, self._unsent // (_BATCHES_PER_WORKER * self._workers)), 1)
            self._unsent -= size
        tasks = list(itertools.islice(self._tasks, size))
        return _Pending(tasks) if tasks else None

    def receive(self) -> Iterator[tuple[list[Any], Any]]:
        """The batches that end within a short while, each with its result."""
        ended, _ = concurrent.futures.wait(self._under_way, _POLL_SECONDS, concurrent.futures.FIRST_COMPLETED)
        for future in ended:
            # After a pool broke, its batches have all been sent again.
            if (pending := self._under_way.pop(future, None)) is None:
                continue
            try:
                reply = future.result()
            except concurrent.futures.BrokenExecutor:
                self._go_on_here(pending)
                continue
            except Exception as error:
                if type(error).__name__ != "KilledWorker":
                    raise _executor_error(error) from error
                if pending.losses >= _MOST_LOSSES:
                    yield pending.tasks, RegimesError("every worker that took this task was lost", kind="executor")
                else:
                    self._again.extend(_Pending([task], losses=pending.losses + 1) for task in pending.tasks)
                continue
            if reply.raised is not None:
                raise reply.raised
            if reply.lacks_work:
                self._again.append(_Pending(pending.tasks, needs_work=True, losses=pending.losses))
                continue
            seconds = _BATCH_SECONDS * max(self._workers / _WORKERS_AT_SHORTEST_BATCH, 1)
            fitting = int(seconds * len(pending.tasks) / max(reply.seconds, 1e-6))
            self._batch_size = max(min(fitting, 4 * self._batch_size, _MOST_TASKS_IN_BATCH), 1)
            yield pending.tasks, reply.result

    def _go_on_here(self, pending: _Pending) -> None:
        """A pool of processes takes no more work once it has lost one of them."""
        warn([("lost-worker", "the executor lost a worker and is broken; the remaining tasks run in this process")])
        self._again.extend([pending, *self._under_way.values()])
        self._under_way.clear()
        self._use(None)

    def close(self) -> None:
        """Stops whatever is still under way, as after Ctrl-C. A worker in another process ends its batch."""
        for future in self._under_way:
            future.cancel()
        if (kept := _kept.pop(self._token, None)) is not None:
            kept.cancelled.set()
        if self._own_threads is not None:
            self._own_threads.shutdown(wait=False, cancel_futures=True)


def _executor_error(error: Exception) -> RegimesError:
    return RegimesError(f"the executor failed: {type(error).__name__}: {error}", kind="executor", option="executor")


def run_batches(
    work: Work, tasks: Iterable[Any], total: int | None, executor: Executor, unit: str
) -> Iterator[tuple[list[Any], Any]]:
    """Batches of consecutive tasks as they end, each with its result.

    In the place of that, a task that brings down every worker that takes it has a `RegimesError`.
    """
    dispatcher, bar, done = _Dispatcher(work, tasks, total, executor), ProgressBar(), 0
    try:
        while dispatcher.send():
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
