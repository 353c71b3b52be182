"""Signals, threads, forks, pickles and progress."""

import copy
import multiprocessing
import os
import pickle
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest
import regimes
from regimes import Model

pytestmark = pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")

NOISE = np.random.default_rng(0).normal(size=200_000)

# None of these would end within hours, so a test that ends shows that the call was stopped.
ENDLESS = {
    "fit": lambda fit: Model(regimes=4, ar=3, form="mean").fit(NOISE[:20_000], starts=1_000_000),
    "bootstrap": lambda fit: regimes.test.bootstrap(fit, draws=2_000_000),
    "sample": lambda fit: Model().sample(NOISE, draws=1_000_000),
    "refit": lambda fit: Model(regimes=3).refit(NOISE, first=100_000),
    "fit_many": lambda fit: regimes.fit_many(Model(regimes=4), dict.fromkeys(range(99), NOISE), starts=1_000_000),
    "study": lambda fit: regimes.study(lambda seed: Model().fit(NOISE), 1_000_000),
}


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A process that a script starts in the background inherits a SIGINT that is ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def busy_share(seconds=0.3):
    used = time.process_time()
    time.sleep(seconds)
    return (time.process_time() - used) / seconds


@pytest.mark.parametrize("call", ENDLESS.values(), ids=ENDLESS)
def test_ctrl_c_stops_a_call_and_its_threads(fit, gnp, call):
    timer = threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        call(fit)
    timer.join()
    assert any(busy_share() < 0.05 for _ in range(100)), "the work goes on"
    assert fit.model.fit(gnp).loglik == fit.loglik


def test_other_threads_run_and_can_fit_during_a_call(fit, gnp):
    found = []

    def meanwhile():
        time.sleep(0.3)
        found.append(fit.model.fit(gnp).loglik)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=meanwhile).start()
    with pytest.raises(KeyboardInterrupt):
        ENDLESS["bootstrap"](fit)
    assert found == [fit.loglik]


def loglik_of(series):
    return Model().fit(series).loglik


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_fit(fit, gnp):
    assert loglik_of(gnp["growth"]) == fit.loglik
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(loglik_of, [gnp["growth"]] * 3).get(timeout=120) == [fit.loglik] * 3


def test_no_result_depends_on_the_threads(fit, gnp):
    for threads in (1, 5):
        regimes.configure(threads=threads)
        assert fit.model.fit(gnp).to_json() == fit.to_json()


def test_a_fit_pickles_with_its_index_and_notes(gnp):
    series = gnp["growth"].to_timestamp(how="end").drop(gnp.index[9].end_time)[::-1]
    fit = Model(ar=1, transform="diff").fit(series)
    for again in (pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit)):
        pd.testing.assert_frame_equal(again.probabilities(), fit.probabilities(), check_exact=True)
        assert again.params.equals(fit.params) and again.model == fit.model and str(again) == str(fit)
        assert [note.message for note in again.notes] == [note.message for note in fit.notes] != []
        assert again.forecast(2).mean.equals(fit.forecast(2).mean)


def test_other_results_pickle(fit, gnp):
    model = fit.model
    posterior, refits = model.sample(gnp, draws=100), model.refit(gnp, first=134)
    for result in (
        fit.forecast(2),
        regimes.test.residuals(fit),
        posterior,
        refits,
        model.compare(gnp, regimes=2, ar=0),
    ):
        assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_changing_a_result_does_not_change_the_fit(fit):
    params, smoothed = fit.params, fit.smoothed
    params.iloc[0] = smoothed.iloc[0, 0] = 9
    assert fit.params.iloc[0] < 1 and fit.smoothed.iloc[0, 0] < 1


@pytest.mark.parametrize(("name", "unit"), [("bootstrap", "draws"), ("fit_many", "fits")])
def test_long_work_shows_a_bar_unless_told_not_to(fit, capsys, monkeypatch, name, unit):
    monkeypatch.setattr(regimes._calls, "_BAR_DELAY", 0)
    for progress in (True, False, None):
        regimes.configure(progress=progress)
        if name == "bootstrap":
            regimes.test.bootstrap(fit, draws=300)
        else:
            regimes.fit_many(fit.model, {"a": fit.data})
        assert (unit in capsys.readouterr().err) == bool(progress)
