"""Families, skewed errors and state-space models with one regime, against scipy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import regimes
import statsmodels.api as sm
from numpy.testing import assert_allclose
from regimes import Model
from scipy import integrate, linalg, stats

pytestmark = pytest.mark.filterwarnings("ignore")

GROWTH = 100 * np.log(regimes.us_macro()[["realgdp", "realcons", "realinv"]]).diff().dropna()
LEVELS = [0.001, 0.05, 0.5, 0.9]


@pytest.mark.parametrize("family", ["poisson", "negative-binomial", "gamma", "bernoulli"])
def test_a_family_is_a_generalised_linear_model_with_scipy_s_quantiles(family):
    random = np.random.default_rng(1)
    x = random.normal(size=400)
    mean = np.exp(1.5 + 0.4 * x)
    y = {
        "poisson": random.poisson(mean),
        "negative-binomial": random.negative_binomial(3, 3 / (3 + mean)),
        "gamma": random.gamma(2.5, mean / 2.5),
        "bernoulli": 1.0 * (random.random(400) < mean / (4 + mean)),
    }[family]
    fit = Model(y="y", x="a", regimes=1, family=family).fit(pd.DataFrame({"y": y, "a": x}))
    terms = sm.add_constant(x)
    if family == "gamma":
        expected = sm.GLM(y, terms, sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-12)
        assert_allclose(fit.params[:2], expected.params, atol=1e-6)
    else:
        theirs = {"poisson": sm.Poisson, "negative-binomial": sm.NegativeBinomial, "bernoulli": sm.Logit}[family]
        expected = theirs(y, terms).fit(method="newton", disp=False, start_params=fit.params.to_numpy() * 1.01)
        assert_allclose(
            [fit.loglik, *fit.params, *fit.std_errors], [expected.llf, *expected.params, *expected.bse], 1e-6
        )

    mean, last = np.exp(fit.params["const"]), fit.params.iloc[-1]
    distribution = {
        "poisson": stats.poisson(mean),
        "negative-binomial": stats.nbinom(1 / last, 1 / (1 + last * mean)),
        "gamma": stats.gamma(last, scale=mean / last),
        "bernoulli": stats.bernoulli(mean / (1 + mean)),
    }[family]
    forecast = fit.forecast(1, future={"a": [0.0]}, quantiles=LEVELS)
    assert_allclose(np.ravel(forecast.quantiles), distribution.ppf(LEVELS), 1e-7)
    assert_allclose(np.ravel([forecast.mean, forecast.variance]), distribution.stats(), 1e-9)
    # The lowest 5% of the probability, which may hold only a part of a count's.
    shortfall = distribution.ppf((np.arange(200_000) + 0.5) * 0.05 / 200_000).mean()
    assert np.ravel(forecast.expected_shortfall) == pytest.approx(shortfall, abs=1e-4)


@pytest.mark.parametrize("errors", ["ged", "skew-normal", "skew-student", "skew-ged"])
def test_errors_have_the_quantiles_and_shortfall_of_their_integrated_density(errors):
    fit = Model(y="realinv", regimes=1, errors=errors).fit(GROWTH)
    nu, xi = fit.params.get("nu", 2.0), fit.params.get("xi", 1.0)
    symmetric = stats.t(nu) if "student" in errors else stats.gennorm(nu)

    def below(function, end):
        def integrand(u):
            return function(u) * 2 / (xi + 1 / xi) * symmetric.pdf(u * xi if u < 0 else u / xi)

        return integrate.quad(integrand, -np.inf, min(end, 0))[0] + integrate.quad(integrand, 0, max(end, 0))[0]

    centre = below(lambda u: u, np.inf)
    scale = np.sqrt(fit.params["sigma2"] / below(lambda u: (u - centre) ** 2, np.inf))
    forecast = fit.forecast(1, quantiles=LEVELS)
    ends = centre + (np.ravel(forecast.quantiles) - fit.params["const"]) / scale
    assert_allclose([below(lambda u: 1, end) for end in ends], LEVELS, 1e-6)
    shortfall = fit.params["const"] + scale * (below(lambda u: u, ends[1]) / 0.05 - centre)
    assert np.ravel(forecast.expected_shortfall) == pytest.approx(shortfall, 1e-6)


def test_an_arma_model_has_the_exact_likelihood_and_forecasts_of_sarimax():
    y = GROWTH["realgdp"].copy()
    y.iloc[[40, 41, 100]] = np.nan
    fit = Model(y="realgdp", regimes=1, ar=2, ma=1).fit(y)
    theirs = sm.tsa.SARIMAX(y.to_numpy(), np.ones(len(y)), order=(2, 0, 1), tolerance=0)
    assert fit.loglik > theirs.fit(disp=False).llf - 1e-6
    at_ours = theirs.smooth(fit.params.to_numpy())
    assert fit.loglik == pytest.approx(at_ours.llf, abs=1e-8)
    expected, forecast = at_ours.get_forecast(4, exog=np.ones(4)), fit.forecast(4)
    assert_allclose(np.ravel(forecast.mean), expected.predicted_mean, atol=0.02)
    assert_allclose(np.ravel(forecast.variance), expected.var_pred_mean, 0.02)


def test_a_factor_has_the_filtered_and_smoothed_moments_of_a_plain_dynamic_factor():
    ragged = GROWTH.copy()
    ragged.iloc[:8, 1] = ragged.iloc[-1, :2] = ragged.iloc[50, :] = np.nan
    fit = Model(y=list(ragged), regimes=1, ar=1, constant=False, state_space={"kind": "factor", "error_ar": 1}).fit(
        ragged
    )
    order = [f"{name}:{stem}" for stem in ("loading", "sigma2") for name in ragged]
    order += ["factor:ar.L1", *(f"{name}:ar.L1" for name in ragged)]
    theirs = sm.tsa.DynamicFactor((ragged - ragged.mean()).to_numpy(), 1, 1, error_order=1, tolerance=0)
    expected, states = theirs.smooth(fit.params[order].to_numpy()), fit.hidden_states(level=0.9)
    assert fit.loglik == pytest.approx(expected.llf, abs=1e-7)
    assert states.index.equals(ragged.index)
    for kind in ("filtered", "smoothed"):
        assert_allclose(states[f"{kind}_factor"], getattr(expected, f"{kind}_state")[0], atol=1e-6)
        assert_allclose(states[f"{kind}_factor_sd"] ** 2, getattr(expected, f"{kind}_state_cov")[0, 0], atol=1e-6)
    assert_allclose(states["factor_index"], expected.smoothed_state[0].cumsum(), atol=1e-5)

    # The band also has the variance that the estimates pass on to the mean.
    point, steps = fit.params[order].to_numpy(), 1e-6 * np.eye(len(order))
    slopes = [
        theirs.smooth(point + step).smoothed_state[0] - theirs.smooth(point - step).smoothed_state[0] for step in steps
    ]
    jacobian = np.transpose(slopes) / 2e-6
    added = np.einsum("ti,ij,tj->t", jacobian, fit.covariance.loc[order, order], jacobian)
    std_errors = np.sqrt(expected.smoothed_state_cov[0, 0] + added)
    assert_allclose(states["smoothed_factor_upper"] - states["smoothed_factor"], 1.6448536 * std_errors, 1e-4)


@pytest.mark.parametrize("first", [10, 55, 80, 120, 188])
def test_a_smoothed_cycle_is_near_its_mixture_over_all_paths_of_regimes(first):
    """Kim's filter is an approximation, so the errors are set beside the cycle's own uncertainty."""
    rows, means, stay = 12, np.array([-0.8, 1.0]), np.array([0.7, 0.9])
    y = GROWTH["realgdp"].to_numpy()[first : first + rows]
    states = Model(ar=2, state_space="lam").fit_at(y, [0.7, 0.1, *means, 1.2, -0.35, 0.5]).hidden_states()

    # The cycle from the row before the first on, and the series less its constant as a linear function of it.
    prior = 0.5 * linalg.toeplitz(sm.tsa.ArmaProcess([1, -1.2, 0.35]).acovf(rows + 1))
    loading = np.eye(rows, rows + 1, 1) - np.eye(rows, rows + 1)
    covariance = loading @ prior @ loading.T
    gain = (prior @ loading.T @ np.linalg.inv(covariance))[1:]
    paths = (np.arange(2**rows)[:, None] >> np.arange(rows)) & 1
    moves = np.where(paths[:, 1:] == paths[:, :-1], stay[paths[:, :-1]], 1 - stay[paths[:, :-1]])
    deviations = y - means[paths]
    weights = np.array([0.25, 0.75])[paths[:, 0]] * moves.prod(1)
    weights *= stats.multivariate_normal(cov=covariance).pdf(deviations)
    weights, by_path = weights / weights.sum(), deviations @ gain.T
    mean = weights @ by_path
    std_dev = np.sqrt(np.diag(prior[1:, 1:] - gain @ loading @ prior[:, 1:]) + weights @ (by_path - mean) ** 2).mean()

    assert np.abs(states["smoothed_cycle"] - mean).mean() < 0.2 * std_dev
    assert states["smoothed_cycle_sd"].mean() == pytest.approx(std_dev, 0.1)
