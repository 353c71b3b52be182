"""A Dask client, a `concurrent.futures` executor or this machine's cores, behind one interface."""

import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

from ._batch import Batch, Reply, run_batch
from ._calls import is_in_task, thread_count
from ._errors import RegimesError, warn, wrong_type

Executor = Any
"""A Dask client, a `concurrent.futures.Executor`, or None."""

_SECONDS_BETWEEN_COUNTS = 5.0


def executor_error(error: Exception) -> RegimesError:
    return RegimesError(f"the executor failed: {type(error).__name__}: {error}", kind="executor", option="executor")


def is_loss_of_worker(error: Exception) -> bool:
    """Dask reports one only when a task has been on several workers that died."""
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


class Workers:
    def __init__(self, executor: Executor) -> None:
        self._client = None
        # A task that waited for others on its own executor could wait for ever.
        self._is_ours = executor is None or is_in_task()
        if self._is_ours:
            executor = ThreadPoolExecutor(thread_count(), "regimes")
        elif hasattr(executor, "get_executor"):
            if getattr(executor, "status", None) == "closed":
                raise RegimesError("the Dask client is closed", kind="executor", option="executor")
            self._client, executor = executor, executor.get_executor(pure=False)
        elif isinstance(executor, type) or not hasattr(executor, "submit"):
            raise wrong_type("executor", executor, "a Dask client or a `concurrent.futures` executor")
        self._executor = executor
        self._count: int = getattr(executor, "_max_workers", None) or thread_count()
        self._counted_at = -float("inf")
        self._empty_counts = 0

    def count(self) -> int:
        """At least 1. A cluster may grow and shrink while the work goes on."""
        if self._client is not None and time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            try:
                self._count = sum(self._client.nthreads().values())
            except Exception as error:
                raise executor_error(error) from error
            self._counted_at = time.monotonic()
            self._empty_counts = self._empty_counts + 1 if self._count == 0 else 0
            if self._empty_counts == 3:
                warn([("lost-worker", "the cluster has no workers; waiting for one")])
        return max(self._count, 1)

    def submit(self, batch: Batch) -> "Future[Reply | bytes]":
        try:
            try:
                future: Future[Reply | bytes] = self._executor.submit(run_batch, batch)
            except BrokenExecutor:
                self._replace_pool()
                future = self._executor.submit(run_batch, batch)
        except Exception as error:
            raise executor_error(error) from error
        return future

    def _replace_pool(self) -> None:
        """A pool of processes takes no more work once it has lost one of them."""
        broken = self._executor
        if not isinstance(broken, ProcessPoolExecutor):
            raise BrokenExecutor("it takes no more work")
        self.close()
        settings = [getattr(broken, name, None) for name in ("_mp_context", "_initializer")]
        self._executor = ProcessPoolExecutor(self._count, settings[0], settings[1], getattr(broken, "_initargs", ()))
        self._is_ours = True

    def close(self) -> None:
        if self._is_ours:
            self._executor.shutdown(wait=False, cancel_futures=True)
