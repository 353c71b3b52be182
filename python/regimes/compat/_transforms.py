"""statsmodels' unconstrained parameters. The search here does not use them, but its users' programs may."""

import numpy as np

from .._types import Floats
from ._specification import Specification


def softmax_with_zero(logits: Floats) -> Floats:
    """The probabilities along the first axis, with one more at the end, whose logit is 0."""
    full = np.concatenate([logits, np.zeros((1, *logits.shape[1:]))])
    weights = np.exp(full - full.max(axis=0))
    return np.asarray(weights / weights.sum(axis=0))


def constrained(spec: Specification, unconstrained: Floats) -> Floats:
    params = unconstrained.copy()
    for regime in range(spec.k_regimes):
        if spec.exog_tvtp is None:
            moves = spec.places("regime_transition", regime)
            params[moves] = softmax_with_zero(unconstrained[moves])[:-1]
        variance, lags = spec.places("variance", regime), spec.places("autoregressive", regime)
        params[variance] = unconstrained[variance] ** 2
        params[lags] = _stationary(unconstrained[lags])
    return params


def unconstrained(spec: Specification, params: Floats) -> Floats:
    free = params.copy()
    for regime in range(spec.k_regimes):
        if spec.exog_tvtp is None:
            moves = spec.places("regime_transition", regime)
            free[moves] = np.log(params[moves] / (1 - params[moves].sum()))
        variance, lags = spec.places("variance", regime), spec.places("autoregressive", regime)
        free[variance] = np.sqrt(params[variance])
        free[lags] = _from_stationary(params[lags])
    return free


def _stationary(free: Floats) -> Floats:
    """The autoregression whose partial autocorrelations are -x / sqrt(1 + x^2), by Durbin and Levinson's recursion."""
    coefficients = np.empty(0)
    for partial in -free / np.sqrt(1 + free**2):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients


def _from_stationary(coefficients: Floats) -> Floats:
    partials = np.empty(len(coefficients))
    for lag in reversed(range(len(coefficients))):
        partials[lag] = partial = coefficients[lag]
        coefficients = (coefficients[:lag] + partial * coefficients[:lag][::-1]) / (1 - partial**2)
    return np.asarray(-partials / np.sqrt(1 - partials**2))
