"""Divided work gives the local results to the last bit: on threads, on processes, and on a Dask cluster."""

import functools
import multiprocessing
import os
import signal
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import dask
import numpy as np
import pytest
import regimes
from distributed import Client, LocalCluster
from regimes import Model, RegimesError, RegimesWarning, _batch, _executor

pytestmark = pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")

ON_LOOPBACK = {"processes": True, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
TRUTH = [0.9, 0.2, -1.0, 1.0, 0.25]


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, threads_per_worker=1, **ON_LOOPBACK) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(params=["threads", "forked", "spawned", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    elif request.param == "threads":
        with ThreadPoolExecutor(3) as threads:
            yield threads
    else:
        context = multiprocessing.get_context("fork" if request.param == "forked" else "spawn")
        with ProcessPoolExecutor(2, mp_context=context) as processes:
            yield processes


def many_series(count):
    return {number: Model().simulate(TRUTH, 100, seed=number)["y"] for number in range(count)}


def drawn_constant(seed):
    if seed % 5 == 0:
        Model().fit([1.0, 2.0])
    return Model().fit(Model().simulate(TRUTH, 100, seed=seed)).params["const[0]"]


def test_all_divided_work_equals_the_local(executor, gnp, fit):
    series = {**many_series(12), "short": [1.0, 2.0], "none": None, "dated": gnp["growth"][::-1], ("a", 1): ["x"] * 9}
    fits = regimes.fit_many(Model(), series, executor=executor, seed=2)
    assert list(fits) == list(series)
    for key, data in series.items():
        try:
            alone = Model().fit(data, seed=2)
        except RegimesError as error:
            assert isinstance(fits[key], RegimesError) and str(fits[key]) == str(error)
        else:
            assert fits[key].to_json(optima=True) == alone.to_json(optima=True)
            assert fits[key].smoothed.equals(alone.smoothed)

    for test in (regimes.test.bootstrap, regimes.test.specification):
        divided, local = test(fit, draws=39, seed=3, executor=executor), test(fit, draws=39, seed=3)
        assert divided.to_json() == local.to_json()
        assert local.simulated is None or divided.simulated.equals(local.simulated)

    refit = functools.partial(Model(y="growth", switching=["const", "variance"]).refit, gnp, first=3, every=6)
    assert refit(executor=executor).to_json() == refit().to_json()

    backtest = functools.partial(Model(y="growth", ar=1).backtest, gnp, first=3, every=30, steps=2, reference="nber")
    divided, local = backtest(executor=executor), backtest()
    assert divided.to_json() == local.to_json() and divided.forecasts.equals(local.forecasts)

    divided, local = (
        regimes.study(drawn_constant, 30, seed=1, executor=executor),
        regimes.study(drawn_constant, 30, seed=1),
    )
    assert list(divided.results.items()) == list(local.results.items())
    assert list(divided.failures) == list(local.failures) != []


@pytest.mark.parametrize("batch_seconds", [0, 1e6])
def test_the_size_of_the_batches_does_not_matter(fit, monkeypatch, batch_seconds):
    monkeypatch.setattr(_executor, "_BATCH_SECONDS", batch_seconds)
    with ThreadPoolExecutor(2) as threads:
        divided = regimes.test.bootstrap(fit, draws=60, executor=threads)
    assert divided.simulated.equals(regimes.test.bootstrap(fit, draws=60).simulated)


class Recorder(Executor):
    """Runs each batch at once, and keeps it."""

    _max_workers = 2

    def __init__(self):
        self.batches = []

    def submit(self, function, batch):
        self.batches.append(batch)
        future = Future()
        future.set_result(function(batch))
        return future


def test_shared_data_go_once_to_each_worker_and_small_tasks_go_in_batches():
    recorder = Recorder()
    outcomes = regimes.study(lambda seed: regimes._calls.thread_count(), 5000, executor=recorder)
    assert set(outcomes.results.values()) == {1}
    assert sum(batch.work is not None for batch in recorder.batches) == 2
    assert len(recorder.batches) < 100


def test_a_worker_that_lacks_the_shared_data_asks_for_them():
    class Forgetful(Recorder):
        def submit(self, function, batch):
            _batch.kept_works.clear()
            return super().submit(function, batch)

    assert regimes.study(str, 50, executor=Forgetful()) == regimes.study(str, 50)


def test_series_are_taken_from_an_iterator_only_as_they_are_needed(monkeypatch):
    monkeypatch.setattr(_executor, "_BATCH_SECONDS", 0)
    taken = []
    series = ((taken.append(key) or key, data) for key, data in many_series(40).items())
    fits = regimes.iter_fits(Model(), series, executor=Recorder())
    next(fits)
    assert len(taken) == 4
    assert len(list(fits)) == 39


def test_many_fits_give_one_warning_for_each_code():
    levels = regimes.us_macro()[["realgdp", "realcons", "infl"]]
    with pytest.warns(RegimesWarning) as caught:
        regimes.fit_many(Model(), levels)
    [message] = [each.message.message for each in caught if each.message.code == "non-stationary"]
    assert message.startswith("in 2 of the 3 series, such as `real")


def test_any_other_error_ends_a_study(executor):
    with pytest.raises(TypeError):
        regimes.study(len, 5, executor=executor)


class Fatal:
    """A replication that kills its worker: always on one seed, or else the first time that any worker gets that far."""

    def __init__(self, marker, fatal_seed, always):
        self.marker, self.fatal_seed, self.always = marker, fatal_seed, always

    def __call__(self, seed):
        if seed == self.fatal_seed and (self.always or not self.marker.exists()):
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return drawn_constant(seed)


def test_a_broken_pool_costs_no_result(tmp_path):
    fatal = Fatal(tmp_path / "killed", regimes.study(int, 40).results[20], always=False)
    with ProcessPoolExecutor(2) as processes, pytest.warns(RegimesWarning, match="lost-worker"):
        outcomes = regimes.study(fatal, 40, executor=processes)
    assert fatal.marker.exists() and outcomes.results == regimes.study(drawn_constant, 40).results


def check_that_a_fatal_task_fails_alone(executor, tmp_path):
    fatal = Fatal(tmp_path / "killed", regimes.study(int, 8).results[0], always=True)
    outcomes = regimes.study(fatal, 8, executor=executor)
    expected = regimes.study(drawn_constant, 8).results
    expected.pop(0, None)
    assert outcomes.failures[0].kind == "executor" and outcomes.results == expected


def test_a_task_that_kills_every_process_fails_alone(tmp_path):
    with ProcessPoolExecutor(2) as processes:
        check_that_a_fatal_task_fails_alone(processes, tmp_path)


def test_a_task_that_kills_a_dask_worker_fails_without_those_on_its_other_threads(tmp_path):
    # By default the scheduler lets a task kill four workers before it tells us, which only takes longer.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        LocalCluster(n_workers=1, threads_per_worker=3, **ON_LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        check_that_a_fatal_task_fails_alone(client, tmp_path)


def test_a_task_may_use_its_own_executor(fit):
    with ThreadPoolExecutor(1) as threads:
        nested = regimes.study(
            lambda seed: regimes.test.bootstrap(fit, draws=3, executor=threads).p_value, 2, executor=threads
        )
    assert nested.results[1] == regimes.test.bootstrap(fit, draws=3).p_value


def test_an_executor_that_is_shut_down_meanwhile_gives_an_error():
    with ThreadPoolExecutor(1) as threads, pytest.raises(RegimesError, match="the executor failed"):
        regimes.study(lambda seed: threads.shutdown(wait=False, cancel_futures=True), 9, executor=threads)


def test_a_dask_worker_that_is_killed_costs_no_result(client, fit):
    client.wait_for_workers(2, timeout=120)
    victim = next(iter(client.run(os.getpid).values()))
    series = many_series(60)

    def killing_half_way():
        for key, data in series.items():
            if key == 30:
                os.kill(victim, signal.SIGKILL)
            yield key, data

    fits = regimes.fit_many(Model(), killing_half_way(), executor=client)
    local = regimes.fit_many(Model(), series)
    assert [each.to_json() for each in fits.values()] == [each.to_json() for each in local.values()]

    client.wait_for_workers(2, timeout=120)
    workers = set(client.run(os.getpid).values())
    assert victim not in workers
    timer = threading.Timer(0.3, os.kill, (workers.pop(), signal.SIGKILL))
    timer.start()
    divided = regimes.test.bootstrap(fit, draws=499, executor=client)
    timer.join()
    np.testing.assert_array_equal(divided.simulated, regimes.test.bootstrap(fit, draws=499).simulated)


def test_a_result_that_cannot_be_pickled_is_an_error(client):
    with pytest.raises(RegimesError, match="cannot be pickled"):
        regimes.study(lambda seed: threading.Lock(), 2, executor=client)
