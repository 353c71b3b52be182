"""The two classes against statsmodels' own, on random models."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import regimes
import statsmodels.api as sm
from numpy.testing import assert_allclose
from regimes import compat


def random_pair(seed):
    """Our model and statsmodels' of the same random arguments, and random parameters."""
    random = np.random.default_rng(seed)
    rows, k_regimes, order = 60, int(random.integers(2, 4)), int(random.choice([0, 0, 1, 2, 3]))
    trend, regressors = str(random.choice(["n", "c", "c", "t", "ct"])), int(random.integers(0, 3))

    def flags(count):
        return [bool(flag) for flag in random.integers(0, 2, count)]

    endog = random.normal(size=rows) + 2 * (np.arange(rows) // 10 % 2)
    arguments = {"k_regimes": k_regimes, "trend": trend, "switching_trend": flags(len(trend.strip("n")))}
    # With two lags or more, statsmodels takes a switching variance from the wrong row's regime.
    arguments["switching_variance"] = order < 2 and bool(random.integers(0, 2))
    if regressors:
        exog = random.normal(size=(rows, regressors))
        if trend == "n" and random.random() < 0.5:
            exog[:, -1] = random.choice([1.0, 2.5])
        arguments.update(exog=exog, switching_exog=flags(regressors))
    if order:
        arguments.update(order=order, switching_ar=flags(order))
    if not any(np.any(value) for name, value in arguments.items() if name.startswith("switching")):
        arguments.update({"switching_ar": True} if order else {"switching_variance": True})
    if random.random() < 0.4:
        columns = np.column_stack([random.normal(size=rows), np.ones(rows), random.normal(size=rows)])
        arguments["exog_tvtp"] = columns[:, [[1], [0], [1, 0], [0, 1, 2]][random.integers(0, 4)]]
    if random.random() < 0.5:
        index = pd.period_range("1990Q1", periods=rows, freq="Q")
        endog = pd.Series(endog, index=index, name="growth")
        if regressors:
            arguments["exog"] = pd.DataFrame(arguments["exog"], index=index, columns=["ar", "oil price"][:regressors])

    name = "MarkovAutoregression" if order else "MarkovRegression"
    ours, theirs = getattr(compat, name)(endog, **arguments), getattr(sm.tsa, name)(endog, **arguments)
    if random.random() < 0.4:
        start = random.dirichlet(np.ones(k_regimes))
        ours.initialize_known(start)
        theirs.initialize_known(start)
    free = random.normal(scale=0.4, size=theirs.k_params)
    free[theirs.parameters["variance"]] += 2
    free[theirs.parameters["exog"]] *= 0.1 if "t" in trend else 1
    return ours, theirs, free


def agree(found, expected, tolerance=1e-9):
    assert type(found) is type(expected) or np.ndim(expected) == 0
    assert np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, rtol=0, atol=tolerance * max(np.abs(np.asarray(expected)).max(), 1))
    if isinstance(expected, pd.Series | pd.DataFrame):
        assert all(ours.equals(theirs) for ours, theirs in zip(found.axes, expected.axes, strict=True))


@pytest.mark.parametrize("seed", range(120))
def test_a_random_model_has_statsmodels_names_and_numbers(seed):
    ours, theirs, free = random_pair(seed)
    assert (ours.param_names, ours.nobs, ours.k_params) == (theirs.param_names, theirs.nobs, theirs.k_params)
    params = theirs.transform_params(free)
    agree(ours.transform_params(free), params)
    if ours.k_regimes == 2:  # With more, statsmodels solves for the logits numerically.
        agree(ours.untransform_params(params), theirs.untransform_params(params))
    if ours.order < 2:
        agree(ours.transform_params(ours.untransform_params(params)), params)
    agree(ours.loglike(free, transformed=False), theirs.loglike(params))
    for method in ("loglikeobs", "score", "score_obs", "regime_transition_matrix", "initial_probabilities"):
        agree(getattr(ours, method)(params), getattr(theirs, method)(params))
    agree(ours.predict_conditional(params), theirs.predict_conditional(params))
    if seed % 4 == 0:
        # statsmodels' Hessian is a finite difference.
        agree(ours.hessian(params), theirs.hessian(params), 1e-5)

    found, expected = ours.smooth(params), theirs.smooth(params, cov_type="none")
    names = [
        f"{kind}_{of}_probabilities" for kind in ("predicted", "filtered", "smoothed") for of in ("marginal", "joint")
    ]
    names += ["params", "llf", "llf_obs", "aic", "bic", "hqic", "expected_durations", "regime_transition"]
    for name in [*names, "conditional_loglikelihoods", "fittedvalues", "resid"]:
        agree(getattr(found, name), getattr(expected, name))
    for kind in ("predicted", "filtered"):
        agree(ours.predict(params, 3, 20, kind), theirs.predict(params, 3, 20, kind))
    assert ours.filter(params).smoothed_marginal_probabilities is None
    raw, expected_raw = ours.filter(params, return_raw=True), theirs.filter(params, return_raw=True)
    agree(raw.filtered_marginal_probabilities, expected_raw.filtered_marginal_probabilities)


@pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")
@pytest.mark.parametrize("seed", range(30))
def test_a_random_models_fit_is_at_a_maximum_of_statsmodels_likelihood(seed):
    ours, theirs, _ = random_pair(seed)
    result = ours.fit()
    # Where probabilities are as small as 1e-300, statsmodels' ergodic start has no correct digit.
    if "separation" not in [warning.code for warning in result.regimes_fit.warnings]:
        assert result.llf == pytest.approx(theirs.loglike(result.params), abs=1e-6)
    assert result.llf == pytest.approx(result.regimes_fit.loglik, abs=1e-9)
    assert_allclose(result.regimes_fit.smoothed, result.smoothed_marginal_probabilities, atol=1e-9)
    if not result.regimes_fit.warnings:
        assert np.abs(theirs.score(result.params) * result.bse).max() < 1e-4


@pytest.mark.parametrize("cov_type", ["approx", "opg", "robust"])
def test_standard_errors_and_tests_are_statsmodels(fedfunds, cov_type):
    arguments = {"endog": fedfunds["fedfunds"][1:], "k_regimes": 2, "exog": fedfunds["fedfunds"].shift()[1:]}
    found = compat.MarkovRegression(**arguments).fit(cov_type=cov_type)
    expected = sm.tsa.MarkovRegression(**arguments).smooth(found.params, cov_type=cov_type)
    assert found.llf == pytest.approx(-264.71069, abs=1e-5)  # Stata's
    for name in ("bse", "tvalues", "pvalues", "cov_params_approx", "cov_params_opg", "cov_params_robust"):
        agree(getattr(found, name), getattr(expected, name), 1e-6)
    agree(found.conf_int(0.1), expected.conf_int(0.1), 1e-6)
    agree(found.cov_params(), expected.cov_params(), 1e-6)
    agree(found.predict("1990Q1", "1991Q4"), expected.predict("1990Q1", "1991Q4"))


def test_the_summary_has_statsmodels_tables(gnp):
    found = compat.MarkovAutoregression(gnp["growth"], 2, order=4, switching_ar=False).fit()
    model = sm.tsa.MarkovAutoregression(gnp["growth"].to_numpy(), 2, order=4, switching_ar=False)
    lines = [line.split() for line in str(model.smooth(found.params, cov_type="approx").summary()).splitlines()]
    ours = [line.split() for line in str(found.summary()).splitlines()]
    wanted = [
        line for line in lines if line and (line[-1] == "parameters" or line[0].startswith(("const", "ar.", "p[")))
    ]
    assert len(wanted) == 12 and [line for line in ours if line in wanted] == wanted
    assert "<table" in found.summary()._repr_html_() and len(found.summary().tables) == 5


def test_the_own_fit_has_intervals_and_dated_forecasts(gnp):
    result = pickle.loads(pickle.dumps(compat.MarkovRegression(gnp["growth"], 2, trend="ct").fit()))
    assert result.regimes_fit.smoothed_se.index.equals(gnp.index)
    ahead = result.regime_transition[..., 0] @ result.filtered_marginal_probabilities.iloc[-1]
    means = result.params[["const[0]", "const[1]"]].to_numpy() + 136 * result.params[["x1[0]", "x1[1]"]].to_numpy()
    assert result.forecast(1).to_dict() == {pd.Period("1985Q1"): pytest.approx(ahead @ means)}


@pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")
def test_a_forecast_from_data_that_end_in_a_missing_value_is_refused(gnp):
    result = compat.MarkovRegression(gnp["growth"].mask(gnp.index == gnp.index[-1]), 2).fit()
    with pytest.raises(regimes.RegimesError, match="end in missing values"):
        result.forecast(1)


@pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")
@pytest.mark.parametrize("has_known_start", [False, True])
def test_a_forecast_takes_the_columns_that_the_model_took(fedfunds, has_known_start):
    past, future = sm.add_constant(fedfunds)[4:200], sm.add_constant(fedfunds)[200:201]
    drivers = ["const", "ogap"]
    model = compat.MarkovRegression(past["fedfunds"], 2, "ct", past[["ogap", "inf"]], exog_tvtp=past[drivers])
    if has_known_start:
        model.initialize_known([0.3, 0.7])
    result = model.fit()
    ahead = model.regime_transition_matrix(result.params, future[drivers])[..., 0]
    means = result.params.iloc[4:12].to_numpy().reshape(4, 2).T @ [1, 197, *future[["ogap", "inf"]].iloc[0]]
    expected = ahead @ result.filtered_marginal_probabilities.iloc[-1] @ means
    assert result.forecast(1, future[["ogap", "inf"]], future[drivers]).to_dict() == {
        future.index[0]: pytest.approx(expected)
    }
    if not has_known_start:
        assert result.regimes_fit.forecast(1, future=future).mean.iloc[0] == pytest.approx(expected)


def test_a_switching_variance_follows_the_rows_own_regime(gnp):
    """This is where statsmodels is wrong. With lags of 0 the model is the regression on the later rows."""
    y, params = gnp["growth"].to_numpy(), [0.7, 0.1, -0.4, 1.2, 1.5, 0.4]
    expected = sm.tsa.MarkovRegression(y[2:], 2, switching_variance=True).loglike(params)
    arguments = {"k_regimes": 2, "order": 2, "switching_ar": False, "switching_variance": True}
    assert compat.MarkovAutoregression(y, **arguments).loglike([*params, 0, 0]) == pytest.approx(expected)
    assert sm.tsa.MarkovAutoregression(y, **arguments).loglike([*params, 0, 0]) != pytest.approx(expected, abs=0.1)


def test_a_conditional_prediction_is_the_regimes_own_mean(gnp):
    """statsmodels multiplies it by the regime's probability, if there are lags."""
    arguments, params = (gnp["growth"].to_numpy(), 2, 1), [0.7, 0.1, -0.4, 1.2, 0.6, 0.2, 0.3]
    found, expected = (module.MarkovAutoregression(*arguments).smooth(params) for module in (compat, sm.tsa))
    weighted = found.predict(conditional=True) * found.smoothed_marginal_probabilities.T
    assert_allclose(weighted, expected.predict(conditional=True))


def test_missing_values(gnp):
    y, params = gnp["growth"].to_numpy().copy(), [0.7, 0.1, -0.4, 1.2, 0.6]
    y[[0, 50, -1]] = np.nan
    dropped = sm.tsa.MarkovRegression(y, 2, missing="drop").loglike(params)
    assert compat.MarkovRegression(y, 2, missing="drop").loglike(params) == pytest.approx(dropped)
    result = compat.MarkovRegression(y, 2).smooth(params)
    assert result.llf == regimes.Model().likelihood(y).value(params) == pytest.approx(result.llf_obs.sum())
    assert np.flatnonzero(np.isnan(result.smoothed_marginal_probabilities[:, 0])).tolist() == [0, len(y) - 1]
    assert_allclose(result.fittedvalues, result.smoothed_marginal_probabilities @ params[2:4])
    assert_allclose(result.smoothed_joint_probabilities.sum(axis=1).T, result.smoothed_marginal_probabilities)
    assert_allclose(
        result.smoothed_joint_probabilities.sum(axis=0).T[2:-1], result.smoothed_marginal_probabilities[1:-2]
    )
    with pytest.raises(regimes.RegimesError, match="without missing values"):
        result.model.initialize_known([0.5, 0.5])
    with pytest.raises(regimes.RegimesError):
        compat.MarkovRegression(y, 2, missing="raise")


@pytest.mark.parametrize("rows", [slice(None, None, -1), [*range(50), *range(52, 135)]])
def test_rows_are_taken_as_they_come_with_a_note(gnp, rows):
    y, params = gnp["growth"].iloc[rows], [0.7, 0.1, -0.4, 1.2, 0.6, 0.2, 0.3]
    with warnings.catch_warnings(action="ignore"):
        expected = sm.tsa.MarkovAutoregression(y.to_numpy(), 2, 1).loglike(params)
    with pytest.warns(regimes.RegimesWarning, match="as statsmodels does"):
        assert compat.MarkovAutoregression(y, 2, 1).loglike(params) == pytest.approx(expected)


def test_it_needs_no_statsmodels_scipy_matplotlib_or_dask():
    program = """
import sys
sys.modules.update(dict.fromkeys(["statsmodels", "scipy", "matplotlib", "dask", "polars", "pyarrow"]))
import regimes
from regimes.compat import MarkovRegression
print(MarkovRegression(regimes.us_macro()["infl"], 2).fit().summary())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "Regime 1 parameters" in done.stdout, done.stderr
