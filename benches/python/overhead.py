"""What Python adds to the library: the time of a fit and of one evaluation, and the wait after Ctrl-C.

Run it from the project's root, with the package installed.
"""

import json
import os
import signal
import statistics
import subprocess
import threading
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import regimes

ROUNDS = 25


def median_seconds(call: Callable[[], object]) -> float:
    """Over the calls that fill a third of a second, as the library's timer takes it."""
    times: list[float] = []
    while sum(times) < 0.3:
        begun = time.perf_counter()
        call()
        times.append(time.perf_counter() - begun)
    return statistics.median(times)


def compare_with_library() -> None:
    frame = pd.read_csv("tests/data/hamilton_gnp.csv")
    frame = frame.set_index(pd.PeriodIndex(frame.pop("date"), freq="Q"))
    model = regimes.Model(y="growth", ar=4, form="mean")
    fit, likelihood = model.fit(frame), model.likelihood(frame)
    params = fit.params.to_numpy()
    job = {"model": model.to_toml(), "columns": {"growth": frame["growth"].tolist()}, "params": fit.params.to_dict()}

    def fit_and_read() -> object:
        fit = model.fit(frame)
        return fit.params, fit.std_errors, fit.smoothed, fit.smoothed_se

    command = ["cargo", "bench", "--quiet", "--bench", "timer", "--", "--serve"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as timer:
        assert timer.stdin and timer.stdout
        for task, call in {"fit": fit_and_read, "value": lambda: likelihood.value(params)}.items():
            pairs = []
            for _ in range(ROUNDS):
                print(json.dumps({**job, "task": task}), file=timer.stdin, flush=True)
                answer = json.loads(timer.stdout.readline())
                assert answer["result"] == fit.loglik
                pairs.append((median_seconds(call), answer["seconds"]))
            low, middle, high = statistics.quantiles([ours / library for ours, library in pairs])
            ours, library = (1e3 * statistics.median(times) for times in zip(*pairs, strict=True))
            print(
                f"{task}: {ours:.3f} ms against {library:.3f}; ratio {middle:.3f}, quartiles {low:.3f} and {high:.3f}"
            )


def wait_after_signal(call: Callable[[], object], delay: float) -> float | None:
    """None if the call ended first."""
    timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
    begun = time.perf_counter()
    timer.start()
    try:
        call()
        timer.cancel()
        timer.join()
        return None
    except KeyboardInterrupt:
        # Counted from when the signal was due, since the timer's thread may itself wait for the interpreter's lock.
        return time.perf_counter() - begun - delay


def measure_interrupts() -> None:
    # A process that a script starts in the background inherits a SIGINT that is ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    model = regimes.Model(y="y")
    long = model.simulate([0.9, 0.2, -1, 1, 0.25], 1_000_000)
    dated = long.set_axis(pd.date_range("2000", periods=len(long), freq="min"))
    short_fit, long_fit = model.fit(long[:200]), model.fit(dated)
    calls: dict[str, Callable[[], object]] = {
        "a million dated rows": lambda: model.fit(dated),
        "a million rows with a zone": lambda: model.fit(dated.tz_localize("UTC").tz_convert("Europe/Paris")),
        "a million rows in a list": lambda: model.fit(long["y"].tolist()),
        "their table of probabilities": long_fit.probabilities,
        "their JSON": long_fit.to_json,
        "12 lags in the mean form": lambda: model.replace(ar=12, form="mean").fit(long[:500]),
        "score-driven": lambda: model.replace(p="score", regimes=3).fit(long[:5000]),
        "sample": lambda: model.sample(long[:100_000]),
        "forecast": lambda: short_fit.forecast(2000, parameter_uncertainty=True, paths=100_000),
        "bootstrap": lambda: regimes.test.bootstrap(short_fit, draws=100_000),
        "fit_many": lambda: regimes.fit_many(model, dict.fromkeys(range(100), long)),
    }
    for name, call in calls.items():
        waits = [wait_after_signal(call, delay) for delay in np.geomspace(0.05, 2, 6)]
        stopped = [wait for wait in waits if wait is not None]
        print(f"Ctrl-C, {name}: stopped {len(stopped)} of {len(waits)}, within {max(stopped, default=np.nan):.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", regimes.RegimesWarning)
    regimes.configure(progress=False)
    compare_with_library()
    measure_interrupts()
