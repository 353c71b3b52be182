"""A batch of tasks, and what a worker does with it.

What all tasks share goes with the first batches only. A worker keeps it, and one that lacks it asks for it.
"""

import pickle
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import Any

from ._calls import as_task
from ._errors import RegimesError, collecting

Work = Callable[[list[Any]], Any]
"""Gives the result of a batch of tasks. It holds what they share, and is pickled."""

_MOST_KEPT = 4

kept_works: dict[str, Work] = {}
"""In a worker's process: the latest works, by their tokens."""


class Batch:
    """It is no tuple or dataclass, since Dask would search those for its own keys.

    In a pickle the tasks are one string of bytes, which Dask's scheduler can pass on without building their objects.
    """

    def __init__(self, token: str, work: Work | None, tasks: list[Any] | bytes, cancelled: Event | None = None) -> None:
        self.token, self.work, self._tasks = token, work, tasks
        self.cancelled = cancelled or Event()
        """It stops a worker in the caller's process. One in another process ends its batch."""

    def tasks(self) -> list[Any]:
        return list(pickle.loads(self._tasks)) if isinstance(self._tasks, bytes) else self._tasks

    def has_travelled(self) -> bool:
        return isinstance(self._tasks, bytes)

    def __reduce__(self) -> tuple[Any, ...]:
        packed = self._tasks if isinstance(self._tasks, bytes) else pickle.dumps(self._tasks)
        return Batch, (self.token, self.work, packed)


@dataclass
class Reply:
    lacks_work: bool = False
    result: Any = None
    raised: Exception | None = None
    seconds: float = 0.0


def run_batch(batch: Batch) -> Reply | bytes:
    """This is what a worker runs. It raises nothing, so an exception from its future is the executor's own."""
    reply = _reply_to(batch)
    if not batch.has_travelled():
        return reply
    # Dask's executor would wait for ever for a result that it cannot pickle.
    try:
        return _pickled(reply)
    except Exception as error:
        return pickle.dumps(Reply(raised=RegimesError(f"a result cannot be pickled: {error}", kind="executor")))


def unpacked(answer: Reply | bytes) -> Reply:
    reply: Reply = pickle.loads(answer) if isinstance(answer, bytes) else answer
    return reply


def _pickled(reply: Reply) -> bytes:
    try:
        return pickle.dumps(reply)
    except Exception:
        # Dask has it, for the classes that a notebook defines.
        if "cloudpickle" not in sys.modules:
            raise
        return bytes(sys.modules["cloudpickle"].dumps(reply))


def _reply_to(batch: Batch) -> Reply:
    work = kept_works.get(batch.token)
    if work is None:
        if batch.work is None:
            return Reply(lacks_work=True)
        work = kept_works.setdefault(batch.token, batch.work)
        for token in list(kept_works)[:-_MOST_KEPT]:
            kept_works.pop(token, None)
    begun = time.perf_counter()
    try:
        with as_task(batch.cancelled), collecting():
            return Reply(result=work(batch.tasks()), seconds=time.perf_counter() - begun)
    except Exception as error:
        return Reply(raised=error)
