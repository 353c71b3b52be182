"""Fits 10,000 series on a Dask cluster of one process a core, and measures throughput, overhead and memory."""

import os
import pickle
import time
import warnings
from collections.abc import Iterator

import dask
import numpy as np
import pandas as pd
import psutil
import regimes
from distributed import Client, LocalCluster

SERIES = 10_000
ROWS = 250
IDLE_SECONDS = 10
MODEL = regimes.Model(y="y", ar=1, switching=["const", "variance"])
INDEX = pd.period_range("1960Q1", periods=ROWS, freq="Q")
DRAWN = MODEL.simulate([0.9, 0.2, -1, 1, 0.3, 1, 0.25], SERIES * 10 + ROWS)["y"].to_numpy()


def all_series(count: int) -> Iterator[tuple[int, pd.Series]]:
    """Overlapping windows, so that making them costs neither time nor memory."""
    for number in range(count):
        yield number, pd.Series(DRAWN[10 * number :][:ROWS], index=INDEX)


def megabytes(processes: list[int]) -> str:
    return ", ".join(f"{psutil.Process(process).memory_info().rss / 1e6:.0f}" for process in processes)


def main() -> None:
    begun = time.perf_counter()
    local = np.zeros(SERIES)
    for number, fit in regimes.iter_fits(MODEL, all_series(SERIES)):
        assert isinstance(fit, regimes.Fit)
        local[number] = fit.loglik
    local_seconds = time.perf_counter() - begun
    print(f"without a cluster: {SERIES / local_seconds:.0f} fits a second")
    print(f"a fit pickles to {len(pickle.dumps(fit))} bytes")

    # By default Dask keeps the last 1,000 messages of each connection, which would hide any growth of our own.
    dask.config.set({"distributed.admin.low-level-log-length": 0})
    options = {"threads_per_worker": 1, "processes": True, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        list(regimes.iter_fits(MODEL, all_series(20), executor=client))
        processes = [os.getpid(), *client.run(os.getpid).values()]

        def clocks() -> np.ndarray:
            # The scheduler and the client's communication share a thread of this process.
            scheduler = client.run_on_scheduler(time.thread_time)
            workers = sum(client.run(time.process_time).values())
            return np.array([time.perf_counter(), time.thread_time(), scheduler, workers, cluster.scheduler.n_tasks])

        before = clocks()
        time.sleep(IDLE_SECONDS)
        print(f"an idle scheduler uses {(clocks() - before)[2] / IDLE_SECONDS:.3f} of a core")
        before = clocks()
        for done, (number, fit) in enumerate(regimes.iter_fits(MODEL, all_series(SERIES), executor=client), 1):
            assert isinstance(fit, regimes.Fit) and fit.loglik == local[number]
            if done % (SERIES // 5) == 0:
                print(f"after {done}: MB in the client and each worker: {megabytes(processes)}")
        seconds, caller, scheduler, workers, batches = clocks() - before

    print(f"{len(processes) - 1} workers: {SERIES / seconds:.0f} fits a second, in {batches:.0f} batches")
    print(f"that is {local_seconds / seconds:.2f} of the throughput without a cluster")
    for name, used in {"workers": workers, "the caller's thread": caller, "the scheduler's thread": scheduler}.items():
        print(f"{name}: {1e3 * used / SERIES:.3f} ms of processor time a series")


if __name__ == "__main__":
    warnings.simplefilter("ignore", regimes.RegimesWarning)
    main()
