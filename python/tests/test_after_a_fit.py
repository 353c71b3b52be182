"""Backtests, responses, moments, posteriors and further tests, against statsmodels and against their definitions."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import regimes
import statsmodels.api as sm
from matplotlib import pyplot
from numpy.testing import assert_allclose
from regimes import Model, RegimesError
from scipy import integrate, stats

pytestmark = pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")

MACRO = regimes.us_macro()
GROWTH = 100 * np.log(MACRO[["realgdp", "realcons", "realinv"]]).diff().dropna()


def test_one_regime_has_the_responses_and_moments_of_a_plain_var():
    fit = Model(y=list(GROWTH), regimes=1, ar=2).fit(GROWTH)
    theirs = sm.tsa.VAR(GROWTH.to_numpy()).fit(2)
    # statsmodels corrects its covariance for the degrees of freedom, and its standard errors rest on that.
    theirs = theirs._results
    theirs.sigma_u = theirs.resid.T @ theirs.resid / theirs.nobs
    irf, responses = theirs.irf(6), fit.responses(6)
    assert_allclose(responses.by_regime[0], irf.orth_irfs, atol=1e-6)
    assert_allclose(responses.overall, responses.by_regime, atol=1e-14)
    assert_allclose(responses.by_regime_se[0], irf.stderr(orth=True), atol=1e-6)
    assert_allclose(responses.variance_shares[0], theirs.fevd(7).decomp.transpose(1, 0, 2), atol=1e-6)
    assert_allclose(fit.responses(6, cumulative=True).by_regime[0], irf.orth_cum_effects, atol=1e-6)
    assert responses.table()["value"][0, 3, "realinv", "realcons"] == responses.by_regime[0, 3, 2, 1]

    moments, covariances = fit.moments(2).table["value"]["overall"], theirs.acf(2)
    assert_allclose(moments.xs("mean", level="moment")[list(GROWTH)], theirs.mean(), atol=1e-6)
    assert_allclose(moments["realinv", "variance"], covariances[0, 2, 2], rtol=1e-6)
    assert_allclose(moments["realinv", "autocorrelation 2"], covariances[2, 2, 2] / covariances[0, 2, 2], atol=1e-6)
    assert_allclose(moments["realinv", "correlation with realgdp"], theirs.acorr(2)[0, 0, 2], atol=1e-6)


def test_later_steps_of_an_autoregression_score_as_in_statsmodels(gnp):
    y = gnp["growth"].to_numpy()
    forecasts = Model(y="growth", regimes=1, ar=2).backtest(gnp, first=120, steps=3, paths=20_000).forecasts
    third = forecasts[forecasts["step"] == 3]
    theirs = [sm.tsa.AutoReg(y[:end], 2).fit().get_prediction(end, end + 2) for end in range(120, 133)]
    normal = stats.norm([each.predicted_mean[2] for each in theirs], [each.se_mean[2] for each in theirs])
    assert list(third.index) == list(gnp.index[122:])
    assert_allclose(third["mean"], normal.mean(), atol=1e-6)
    assert_allclose(third["log_score"], normal.logpdf(y[122:]), atol=0.02)
    assert_allclose(third["pit"], normal.cdf(y[122:]), atol=0.005)
    assert_allclose(third["var_0.05"], normal.ppf(0.05), atol=0.07)
    z = (y[122:] - normal.mean()) / normal.std()
    crps = normal.std() * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert_allclose(third["crps"], crps, atol=0.025)


def test_the_crps_of_a_t_mixture_is_its_integral(gnp):
    model = Model(y="growth", errors="student", switching=["const", "variance"], fixed={"nu": 3})
    row = model.backtest(gnp, first=134).forecasts.iloc[0]
    params = model.fit(gnp[:134]).params
    parts = [stats.t(3, params[f"const[{k}]"], (params[f"sigma2[{k}]"] / 3) ** 0.5) for k in (0, 1)]

    def cdf(x):
        return row["predicted_0"] * parts[0].cdf(x) + row["predicted_1"] * parts[1].cdf(x)

    below = integrate.quad(lambda x: cdf(x) ** 2, -np.inf, row["actual"])[0]
    assert row["crps"] == pytest.approx(below + integrate.quad(lambda x: (1 - cdf(x)) ** 2, row["actual"], np.inf)[0])


def test_a_backtest_s_tests_follow_from_its_forecasts(gnp, command):
    backtest = Model(y="growth").backtest(gnp, first=60, every=15, steps=2, risk=0.2, reference="nber")
    flags = "--y growth --first 60 --every 15 --steps 2 --risk 0.2 --reference nber".split()
    assert (
        json.loads(backtest.to_json())["tests"] == command("backtest", "tests/data/hamilton_gnp.csv", *flags)["tests"]
    )
    first, second = (backtest.forecasts[backtest.forecasts["step"] == step] for step in (1, 2))
    assert backtest.accuracy["rmse"][2] == pytest.approx(np.sqrt(((second["actual"] - second["mean"]) ** 2).mean()))
    assert backtest.pit_histogram[0] == np.histogram(first["pit"], 10, (0, 1))[0].tolist()

    differences, n = (second["benchmark_log_score"] - second["log_score"]).to_numpy(), len(second)
    plain = sm.OLS(differences, np.ones(n)).fit(cov_type="HAC", cov_kwds={"maxlags": 1, "kernel": "uniform"}).tvalues[0]
    statistic = plain * np.sqrt((n - 3 + 2 / n) / n)
    found = backtest.tests.loc["Diebold-Mariano, log score, step 2"]
    assert_allclose(found[["statistic", "p_value"]], [statistic, 2 * stats.t(n - 1).sf(abs(statistic))])

    hits = (first["actual"] < first["var_0.2"]).to_numpy()
    coverage = 2 * (stats.bernoulli(hits.mean()).logpmf(hits) - stats.bernoulli(0.2).logpmf(hits)).sum()
    table = pd.crosstab(hits[:-1], hits[1:])
    independence = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    terms = [first["var_0.2"][4:], first["actual"][3:-1] ** 2, *(hits[4 - lag : -lag] for lag in range(1, 5))]
    fitted = sm.OLS(hits[4:] - 0.2, sm.add_constant(np.column_stack(terms))).fit().fittedvalues
    depths = np.maximum(0.2 - first["pit"], 0) / 0.2
    shortfall = (depths.mean() - 0.1) / np.sqrt(0.2 * (1 / 3 - 0.05) / len(depths))
    assert backtest.hits == [hits.sum()]
    assert_allclose(
        backtest.tests["statistic"][:4], [coverage, coverage + independence, fitted @ fitted / 0.16, shortfall]
    )

    inside = gnp["nber"][first.index] == 1
    pairs = stats.mannwhitneyu(first["filtered_0"][inside], first["filtered_0"][~inside]).statistic
    assert backtest.reference["filtered"]["auc"] == pytest.approx(pairs / inside.sum() / (~inside).sum())


@pytest.mark.parametrize("robust", [False, True])
def test_several_series_break_as_their_stacked_regression_does(robust):
    y = GROWTH.to_numpy()[:, :2]
    # The second equation has no lags.
    model = Model(equation=[{"y": "realgdp", "ar": 1}, {"y": "realcons"}], regimes=1)
    found = regimes.test.structural_break(model.fit(GROWTH), robust=robust)
    regressors, n = [sm.add_constant(y[:-1, 0]), np.ones((len(y) - 1, 1))], len(y) - 1
    statistics, determinants = [], []
    for split in (splits := range(int(0.15 * n), n - int(0.15 * n) + 1)):
        after = (np.arange(n) >= split)[:, np.newaxis]
        fits = [sm.OLS(y[1:, i], np.hstack([x, x * after])).fit() for i, x in enumerate(regressors)]
        change = np.concatenate([fit.params[len(fit.params) // 2 :] for fit in fits])
        weights = [fit.model.pinv_wexog[len(fit.params) // 2 :] for fit in fits]
        errors = np.array([fit.resid / np.sqrt(fit.df_resid) for fit in fits])
        sigma = errors @ errors.T
        if robust:
            influence = np.vstack([each * fit.resid for each, fit in zip(weights, fits, strict=True)])
            covariance = influence @ influence.T
        else:
            covariance = np.block([[sigma[i, j] * weights[i] @ weights[j].T for j in (0, 1)] for i in (0, 1)])
        statistics.append(change @ np.linalg.solve(covariance, change))
        determinants.append(np.linalg.det(sigma))
    assert found.statistic == pytest.approx(max(statistics))
    assert found.date == str(GROWTH.index[splits[np.argmin(determinants)]])


def test_a_threshold_on_any_term_is_the_best_split():
    found = Model(y="logdiff(realgdp)", ar=1).threshold(MACRO, on="log(tbilrate).L2")
    y, picks = GROWTH["realgdp"], np.log(MACRO["tbilrate"]).shift(2)[GROWTH.index[2:]]
    x = sm.add_constant(y.shift(1)[2:])

    def squares(threshold):
        return sum(sm.OLS(y[2:][side], x[side]).fit().ssr for side in (picks <= threshold, picks > threshold))

    best = min((value for value in picks.unique() if 30 <= (picks <= value).sum() <= 170), key=squares)
    assert (found.threshold, found.sigma2) == pytest.approx((best, squares(best) / 200))


def test_a_chosen_pair_adds_its_product_to_the_regression_of_ones(fit):
    scores = fit.scores()
    product = (scores["const[1]"] * scores["sigma2"].shift(1)).fillna(0)
    explained = sm.OLS(np.ones(len(scores)), scores.assign(product=product)).fit().fittedvalues
    found = regimes.test.specification(fit, pairs=[("const[1]", "sigma2")], draws=0)
    assert found.statistic == pytest.approx(explained @ explained)
    with pytest.raises(RegimesError, match="not a free parameter"):
        regimes.test.specification(fit, pairs=[("const", "sigma2")])


def test_the_errors_of_pairs_and_the_summary_s_squared_error_have_their_definitions(fit, gnp):
    def pairs(shift):
        return fit.model.fit_at(gnp, fit.params + shift).pairwise().iloc[30].to_numpy()

    slopes = np.array([(pairs(step) - pairs(-step)) / 2e-6 for step in 1e-6 * np.eye(5)])
    assert_allclose(
        fit.pairwise_se().iloc[30], np.sqrt(np.diag(slopes.T @ fit.covariance.to_numpy() @ slopes)), rtol=1e-5
    )
    means = fit.predicted.to_numpy() @ fit.params[["const[0]", "const[1]"]].to_numpy()
    assert f" {((gnp['growth'] - means) ** 2).mean():.5f} " in str(fit).split("One-step errors")[1]


def test_a_posterior_gives_durations_turning_points_and_forecasts(gnp, tmp_path, command):
    posterior = Model(y="growth").sample(gnp, draws=400)
    draws = posterior.draws
    assert_allclose(
        posterior.durations["median"], [(1 / (1 - draws["p[0->0]"])).median(), (1 / draws["p[1->0]"]).median()]
    )
    probability = posterior.probabilities[0]
    points = posterior.turning_points()
    assert list(points.index) == list(probability.index[1:][np.diff(probability > 0.5)])
    between = probability[points["earliest"].iloc[0] : points["latest"].iloc[0]]
    assert between[:-1].between(0.025, 0.975).all() and not 0.025 < between.iloc[-1] < 0.975

    # There are as many draws as the forecast takes, so it is their plain mean.
    likelihood = Model(y="growth").likelihood(gnp)
    last = np.array([likelihood.probabilities(draw).filtered.iloc[-1] for draw in draws.to_numpy()])
    ahead = last[:, 0] * draws["p[0->0]"] + last[:, 1] * draws["p[1->0]"]
    forecast = posterior.forecast(1, paths=200_000)
    assert_allclose(
        [forecast.probabilities[0].item(), forecast.probabilities_se[0].item()], [ahead.mean(), ahead.std(ddof=0)]
    )
    assert forecast.mean.item() == pytest.approx(
        (ahead * draws["const[0]"] + (1 - ahead) * draws["const[1]"]).mean(), abs=0.006
    )

    posterior.save(tmp_path / "posterior.json")
    assert command("forecast", tmp_path / "posterior.json", "--steps", 2) == json.loads(posterior.forecast(2).to_json())
    for again in (regimes.load_posterior(tmp_path / "posterior.json"), pickle.loads(pickle.dumps(posterior))):
        assert again.to_json() == posterior.to_json() and again.probabilities.equals(posterior.probabilities)


def test_a_reference_is_aligned_by_its_labels_or_by_its_place(gnp):
    reversed_with_gap = gnp.drop(gnp.index[9])[::-1]
    fit = Model(y="growth").fit(reversed_with_gap)
    by_place, by_label = (
        json.loads(fit.to_json(reference=reference))["reference"]["smoothed"]
        for reference in (reversed_with_gap["nber"].tolist(), gnp["nber"].drop(gnp.index[9]))
    )
    assert by_place == by_label
    assert by_place["hit_rate"] == pytest.approx(((fit.smoothed[0] > 0.5) == gnp["nber"]).drop(gnp.index[9]).mean())
    for wrong, message in [("nber", "give its values"), ([0, 1], "2 values for 134 rows"), (gnp["growth"], "holds")]:
        with pytest.raises(RegimesError, match=message):
            fit.plot(reference=wrong)


def test_terms_and_tables_are_the_command_s(command, tmp_path):
    terms = ["logdiff(cpi).L1", "seasons", "step(1984Q1)"]
    fit = Model(y=["logdiff(realgdp)", "unemp"], x=terms, regimes=1).fit(MACRO)
    flags = ["--y", "logdiff(realgdp),unemp", "--x", ",".join(terms), "--regimes", 1, "--save", tmp_path / "A.json"]
    assert fit.params.to_dict() == command("fit", "tests/data/us_macro.csv", *flags)["params"]
    assert regimes.table({"A": fit}, format="latex") == command(
        "table", tmp_path / "A.json", "--format", "latex", as_json=False
    )
    assert fit.forecast(1, as_="level").mean["realgdp"].item() == pytest.approx(MACRO["realgdp"].iloc[-1], rel=0.02)
    logged = np.log(MACRO["realgdp"]).rename("log(realgdp)")
    model = Model(y="log(realgdp)", ar=1, regimes=1)
    assert model.fit(logged).loglik == pytest.approx(model.fit(MACRO["realgdp"].to_numpy()).loglik)


def test_every_plot_draws_and_every_result_pickles(fit, gnp):
    backtest = fit.model.backtest(gnp, first=100, every=20, steps=4, reference=gnp["nber"])
    posterior, refits = fit.model.sample(gnp, draws=100), fit.model.refit(gnp, first=125, reference="nber")
    responses = Model(y=["realgdp", "realcons"], ar=1).fit(GROWTH).responses(4)
    backtest, refits, responses = pickle.loads(pickle.dumps((backtest, refits, responses)))
    for figure, panels in [
        (fit.plot(reference=gnp["nber"], show=["filtered", "std-errors", "trend"]), 5),
        (fit.plot_residuals(), 4),
        (backtest.plot(), 3),
        (backtest.plot_pit(), 4),
        (posterior.plot(), 2),
        (posterior.plot_draws(), 5),
        (posterior.forecast(3, as_="sum").plot(), 2),
        (refits.plot(), 6),
        (responses.plot(), 4),
        (responses.plot_shares(), 4),
    ]:
        assert len(figure.axes) == panels and all(axes.has_data() for axes in figure.axes)
        figure.savefig(io.BytesIO(), dpi=20)
        pyplot.close(figure)
