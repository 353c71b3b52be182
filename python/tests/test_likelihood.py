"""Every built-in model's value and derivatives, against the independent 300-bit computation."""

import json
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import regimes
from numpy.testing import assert_allclose
from scipy import optimize, stats

CASES = sorted((Path(__file__).parents[2] / "tests" / "reference").glob("*.toml"))


@pytest.mark.filterwarnings(r"ignore:\[note\]")
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_reference_case_is_met_from_the_keys_of_its_model_file(path):
    case = json.loads(path.with_suffix(".json").read_text())
    model = regimes.Model(**tomllib.loads(path.read_text()))
    assert model.names == regimes.Model.from_file(path).names
    assert model == eval(repr(model), {"Model": regimes.Model}) == pickle.loads(pickle.dumps(model))
    frame = pd.read_csv(path.parent / case["data"], skip_blank_lines=False, float_precision="round_trip")
    likelihood = model.likelihood(frame)
    params, order = case["params"], [likelihood.names.index(name) for name in case["names"]]
    tolerance = 1e-7 if "score" in path.stem else 1e-10

    def agree(found, expected, least=0.0):
        assert_allclose(found, expected, rtol=0, atol=tolerance * max(np.abs(expected).max(), least))

    agree(likelihood.value(params), case["loglik"])
    agree(likelihood.row_logliks(params).sum(), case["loglik"])
    agree(likelihood.gradient(params)[order], case["gradient"])
    agree(likelihood.scores(params).sum(axis=0)[order], case["gradient"])
    if "hessian" in case:
        agree(likelihood.hessian(params)[np.ix_(order, order)], case["hessian"])
    probabilities, jacobians = likelihood.probabilities(params), likelihood.jacobians(params)
    assert len(likelihood.index) == case["rows"]
    for kind in ("filtered", "smoothed"):
        for row, expected in case[kind].items():
            agree(getattr(probabilities, kind).iloc[int(row)], expected)
            agree(getattr(jacobians, kind)[int(row)][:, order], case[f"{kind}_jacobian"][row], least=1.0)


@pytest.mark.parametrize("method", ["trust-exact", "Newton-CG", "BFGS", "L-BFGS-B", "SLSQP"])
def test_scipy_finds_hamiltons_published_optimum(gnp, method):
    objective = regimes.Model(y="growth", ar=4, form="mean").likelihood(gnp).objective
    hessian = {"hess": objective.hess} if method in ("trust-exact", "Newton-CG") else {}
    start = objective.point([0.6, 0.2, -0.5, 1.0, 0, 0, 0, 0, 0.8])
    found = optimize.minimize(objective.fun, start, jac=objective.jac, method=method, **hessian)
    assert found.fun == pytest.approx(181.26339, abs=1e-4)
    assert objective.params(found.x)["const[1]"] == pytest.approx(1.163516, abs=1e-3)


def test_outside_the_domain_the_likelihood_raises(gnp):
    likelihood = regimes.Model(y="growth", regimes=3).likelihood(gnp)
    inside = [0.5, 0.2, 0.2, 0.5, 0.2, 0.2, -1, 0, 1, 0.5]
    for place, value in [(0, 1.2), (0, 0.9), (9, -1.0), (9, 0.0), (6, np.nan)]:
        outside = [*inside[:place], value, *inside[place + 1 :]]
        with pytest.raises(regimes.RegimesError):
            likelihood.value(outside)
        assert np.isfinite(likelihood.objective.fun(outside)) or np.isnan(value)
    with pytest.raises(regimes.RegimesError):
        likelihood.objective.fun(inside[1:])


def test_parameters_by_name_may_come_in_any_order(gnp, fit):
    likelihood = pickle.loads(pickle.dumps(fit.likelihood(gnp)))
    assert likelihood.value(fit.params[::-1]) == likelihood.value(fit.params.to_numpy()) == fit.loglik


def test_the_densities_by_state_are_normal_ones(gnp):
    model = regimes.Model(y="growth", ar=1, form="mean")
    states = model.likelihood(gnp).states([0.7, 0.1, -0.4, 1.2, 0.3, 0.6])
    y = gnp["growth"].to_numpy()
    # State 1 is regime 0 after regime 1.
    mean = -0.4 + 0.3 * (y[:-1] - 1.2)
    assert_allclose(states["means"][:, 1], mean)
    assert_allclose(states["log_densities"][:, 1], stats.norm.logpdf(y[1:], mean, 0.6**0.5))
