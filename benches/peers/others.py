"""The same models in statsmodels and hmmlearn."""

import contextlib
from typing import Any

import numpy as np
from hmmlearn.hmm import GaussianHMM
from problems import Array, Problem
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression


def statsmodels_model(problem: Problem) -> Any:
    y, lags = problem.y, problem.lags
    if problem.kind == "mean":
        return MarkovAutoregression(y, problem.regimes, lags, switching_ar=False)
    terms = [y[lags - lag : len(y) - lag] for lag in range(1, lags + 1)] + [x[lags:] for x in problem.x.values()]
    exog = np.column_stack(terms) if terms else None
    return MarkovRegression(y[lags:], problem.regimes, exog=exog, switching_variance="variance" in problem.switching)


def statsmodels_params(problem: Problem, model: Any, params: dict[str, float]) -> Array:
    """Our parameters in their order. They number the regressors, with the intercept form's lags first."""
    terms = [f"ar.L{lag}" for lag in range(1, problem.lags + 1)] + list(problem.x)
    ours = {f"x{number}": term for number, term in enumerate(terms, 1)}
    parts = [name.partition("[") for name in model.param_names]
    return np.array([params[ours.get(stem, stem) + bracket + rest] for stem, bracket, rest in parts])


def hmmlearn_models(problem: Problem, params: dict[str, float]) -> list[Any]:
    """A plain Gaussian model with an ergodic start, in both of hmmlearn's implementations."""
    count = problem.regimes
    free = np.array([[params[f"p[{i}->{j}]"] for j in range(count - 1)] for i in range(count)])
    matrix = np.column_stack([free, 1 - free.sum(axis=1)])
    models = [GaussianHMM(count, implementation=implementation) for implementation in ("scaling", "log")]
    for model in models:
        model.transmat_, model.startprob_ = matrix, np.linalg.matrix_power(matrix, 2_000)[0]
        model.means_ = np.array([[params[f"const[{k}]"]] for k in range(count)])
        model.covars_ = np.array([[params[f"sigma2[{k}]"]] for k in range(count)])
    return models


def best_of_hmmlearn(rows: Array, regimes: int, starts: int) -> Any:
    """The best of some runs of EM with full covariances. A run that fails is passed over."""
    fitted = []
    for seed in range(starts):
        model = GaussianHMM(regimes, "full", n_iter=1_000, tol=1e-4, implementation="scaling", random_state=seed)
        with contextlib.suppress(ValueError):
            fitted.append(model.fit(rows))
    return max(fitted, key=lambda model: model.monitor_.history[-1])


def ergodic_loglik(model: Any, rows: Array) -> float:
    """The log-likelihood with our ergodic start, in the place of the one that hmmlearn estimates."""
    model.startprob_ = model.get_stationary_distribution()
    return float(model.score(rows))
