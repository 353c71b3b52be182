"""The two model classes."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import RegimesError, warn
from .._params import numbers
from .._types import Floats
from . import _transforms
from ._results import MarkovSwitchingResults, covariance_kind
from ._specification import Specification, specify
from ._translation import Translation


class MarkovSwitching:
    """What the two models share. Parameters are arrays in the order of `param_names`."""

    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        self._start: Floats | None = None
        self.k_regimes, self.order, self.nobs = spec.k_regimes, spec.order, spec.nobs
        self.endog = spec.endog[spec.order :]
        self.exog = spec.exog[spec.order :] if spec.exog.size else None
        self.exog_tvtp = spec.exog_tvtp
        self.tvtp = spec.exog_tvtp is not None
        self.k_tvtp = 0 if spec.exog_tvtp is None else spec.exog_tvtp.shape[1]
        self.endog_names, self.exog_names = spec.endog_name, spec.exog_names or None
        self.k_trend = len(spec.trend_powers)
        self.k_exog = spec.exog.shape[1] - self.k_trend
        self.switching_coeffs, self.switching_ar = list(spec.switching_coeffs), list(spec.switching_ar)
        self.switching_trend = self.switching_coeffs[: self.k_trend]
        self.switching_exog = self.switching_coeffs[self.k_trend :]
        self.switching_variance = spec.switching_variance
        self.param_names = [parameter.name for parameter in spec.parameters]
        self.k_params = len(self.param_names)

    # The start of the chain

    def initialize_steady_state(self) -> None:
        """Starts the chain in its ergodic distribution, as it does by default."""
        self._set_start(None)

    def initialize_known(self, probabilities: Any, tol: float = 1e-8) -> None:
        """Starts the chain from these probabilities.

        As in statsmodels, they are those of the regime one row before the data in an autoregression, and two rows
        before in a regression.
        """
        start = numbers(probabilities, "probabilities")
        if len(start) != self.k_regimes or not abs(start.sum() - 1) < tol or (start < 0).any():
            message = f"`probabilities` must be {self.k_regimes} numbers of 0 or more that add up to 1"
            raise RegimesError(message, option="probabilities")
        if np.isnan(self._spec.endog).any() or np.isnan(self._spec.exog).any():
            message = 'a known start needs data without missing values; give `missing="drop"`, or use `regimes.Model`'
            raise RegimesError(message, kind="unsupported")
        self._set_start(start / start.sum())

    def _set_start(self, start: Floats | None) -> None:
        self._start = start
        for name in ("_translation", "_joint_translation", "start_params"):
            vars(self).pop(name, None)

    def initial_probabilities(self, params: Any, regime_transition: Any = None) -> Floats:
        if self._start is not None:
            return self._start.copy()
        matrix = self.regime_transition_matrix(params) if regime_transition is None else np.asarray(regime_transition)
        first = matrix[..., 0] if matrix.ndim == 3 else matrix
        # The ergodic probabilities solve (I - P)x = 0 and add up to 1.
        equations = np.vstack([np.eye(self.k_regimes) - first, np.ones(self.k_regimes)])
        return np.asarray(np.linalg.lstsq(equations, np.eye(self.k_regimes + 1)[-1], rcond=None)[0], dtype=np.float64)

    @cached_property
    def _translation(self) -> Translation:
        """The plainest model that has this likelihood."""
        if self._start is not None:
            return self._joint_translation
        # With covariates, the ergodic start depends on the row that it is taken on.
        return Translation(self._spec, None, 0, tracks_lags=self.tvtp and self.order > 0)

    @cached_property
    def _joint_translation(self) -> Translation:
        """One whose filter has all the regimes that statsmodels' joint probabilities are of."""
        earlier_rows = 0 if self._start is None else 1 + (self.order == 0)
        return Translation(self._spec, self._start, earlier_rows, tracks_lags=True)

    # The likelihood

    def loglike(self, params: Any, transformed: bool = True) -> float:
        return self._translation.likelihood.value(self._for_engine(params, transformed))

    def loglikeobs(self, params: Any, transformed: bool = True) -> Floats:
        """Each row's share of the log-likelihood."""
        by_row = self._translation.likelihood.row_logliks(self._for_engine(params, transformed))
        return self._translation.on_all_rows(by_row, 0.0)

    def score(self, params: Any, transformed: bool = True) -> Floats:
        """The exact gradient."""
        gradient = self._translation.likelihood.gradient(self._for_derivatives(params, transformed))
        return self._translation.derivatives_from_engine(gradient)

    def score_obs(self, params: Any, transformed: bool = True) -> Floats:
        """The exact gradient of each row's share."""
        scores = self._translation.likelihood.scores(self._for_derivatives(params, transformed))
        return self._translation.on_all_rows(self._translation.derivatives_from_engine(scores), 0.0)

    def hessian(self, params: Any, transformed: bool = True) -> Floats:
        """The exact Hessian."""
        hessian = self._translation.likelihood.hessian(self._for_derivatives(params, transformed))
        return self._translation.derivatives_from_engine(self._translation.derivatives_from_engine(hessian).T)

    def regime_transition_matrix(self, params: Any, exog_tvtp: Any = None) -> Floats:
        """By destination, origin and row, so that each column adds up to 1. Without covariates there is one row."""
        regimes, values = self.k_regimes, self._params(params)
        if self.exog_tvtp is None:
            moves = values[: (regimes - 1) * regimes].reshape(regimes - 1, regimes, 1)
            return np.concatenate([moves, 1 - moves.sum(axis=0, keepdims=True)])
        covariates = self.exog_tvtp if exog_tvtp is None else np.asarray(exog_tvtp, float).reshape(-1, self.k_tvtp)
        coefficients = values[: (regimes - 1) * self.k_tvtp * regimes].reshape(regimes - 1, self.k_tvtp, regimes)
        return _transforms.softmax_with_zero(np.einsum("dko,tk->dot", coefficients, covariates))

    def transform_params(self, unconstrained: Any) -> Floats:
        return _transforms.constrained(self._spec, self._params(unconstrained))

    def untransform_params(self, constrained: Any) -> Floats:
        return _transforms.unconstrained(self._spec, self._params(constrained))

    # Results

    @cached_property
    def start_params(self) -> Floats:
        """The estimates, since the search needs no start."""
        return self._translation.from_engine(self._translation.fit(None, "hessian").params.to_numpy())

    def fit(
        self,
        start_params: Any = None,
        transformed: bool = True,
        cov_type: str | None = "approx",
        cov_kwds: Any = None,
        method: str = "bfgs",
        maxiter: int = 100,
        full_output: Any = 1,
        disp: Any = 0,
        callback: Any = None,
        return_params: bool = False,
        em_iter: int = 5,
        search_reps: int = 0,
        search_iter: int = 5,
        search_scale: Any = 1.0,
        rng: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Estimates the model by the search that `regimes.Model` has, and gives a `MarkovSwitchingResults`.

        With `start_params` and no `search_reps`, the search starts there alone. The arguments that tune statsmodels'
        optimiser are accepted, and have no effect.
        """
        has_start = start_params is not None and not search_reps
        start = self._params(start_params, transformed, "start_params") if has_start else None
        fit = self._translation.fit(start, covariance_kind(cov_type) or "hessian")
        warn((warning.code, warning.message) for warning in fit.warnings)
        params = self._translation.from_engine(fit.params.to_numpy())
        return params if return_params else MarkovSwitchingResults(self, params, cov_type, fit=fit)

    def smooth(
        self,
        params: Any,
        transformed: bool = True,
        cov_type: str | None = None,
        cov_kwds: Any = None,
        return_raw: bool = False,
    ) -> MarkovSwitchingResults:
        """The results at given parameters."""
        return MarkovSwitchingResults(self, self._params(params, transformed), cov_type, is_raw=return_raw)

    def filter(
        self,
        params: Any,
        transformed: bool = True,
        cov_type: str | None = None,
        cov_kwds: Any = None,
        return_raw: bool = False,
    ) -> MarkovSwitchingResults:
        """The same, without the smoothed probabilities."""
        values = self._params(params, transformed)
        return MarkovSwitchingResults(self, values, cov_type, is_raw=return_raw, is_smoothed=False)

    def predict_conditional(self, params: Any) -> Floats:
        """The mean of each row given its regime and the earlier ones, with an axis for each and then the rows."""
        means = self._by_state(self._params(params))["means"]
        return means[:, :1] if self.order == 0 else means

    def predict(
        self, params: Any, start: Any = None, end: Any = None, probabilities: Any = None, conditional: bool = False
    ) -> Floats:
        """The mean of each row from `start` to `end`, both included.

        Args:
            params: The parameters.
            start, end: Positions or dates within the sample.
            probabilities: The weights of the regimes: "smoothed", which is the default, "filtered" or "predicted".
            conditional: Whether to give each regime's own mean, by regime and row.
        """
        kind = "smoothed" if probabilities is None else probabilities
        if not isinstance(kind, str) or kind not in ("predicted", "filtered", "smoothed"):
            raise RegimesError('`probabilities` must be "predicted", "filtered" or "smoothed"', option="probabilities")
        rows = self._rows_between(start, end)
        by_state = self._by_state(self._params(params))
        means, weights = (by_state[name].reshape(self.k_regimes, -1, self.nobs)[..., rows] for name in ("means", kind))
        if not conditional:
            return np.asarray((means * weights).sum(axis=(0, 1)))
        # Where a regime has no probability, the earlier regimes count alike.
        weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, 1.0)
        return np.asarray((means * weights).sum(axis=1) / weights.sum(axis=1))

    def _by_state(self, params: Floats) -> dict[str, Floats]:
        """The engine's results by state, with an axis for the row's regime, one for each earlier one, and the rows."""
        if self.order == 0 and self._start is None:
            return self._by_pair_of_regimes(params)
        translation, axes = self._joint_translation, max(self.order, 1) + 1
        found = {}
        for name, values in translation.likelihood.states(translation.to_engine(params)).items():
            # The last axis but one runs over a regime that only a known start needs.
            split = translation.on_all_rows(values).T.reshape(*[self.k_regimes] * axes, -1, self.nobs)
            found[name] = split[..., 0, :] if name in ("means", "log_densities") else split.sum(axis=-2)
        return found

    def _by_pair_of_regimes(self, params: Floats) -> dict[str, Floats]:
        """The same for a regression, whose filter here tracks the row's regime alone.

        No row from this one on depends on the regime before, given this one's. So that has the same conditional
        probability whether the row's own is predicted, filtered or smoothed.
        """
        translation = self._translation
        states = translation.likelihood.states(translation.to_engine(params))
        by_regime = {name: translation.on_all_rows(values).T for name, values in states.items()}
        before = np.column_stack([np.full(self.k_regimes, np.nan), by_regime["filtered"][:, :-1]])
        # Before its first row, the chain has that row's ergodic probabilities.
        pairs = self.regime_transition_matrix(params) * np.where(np.isnan(before), by_regime["predicted"], before)
        totals = pairs.sum(axis=1, keepdims=True)
        given_regime = pairs / np.where(totals > 0, totals, 1.0)
        return {
            name: values[:, np.newaxis] * (np.ones_like(pairs) if name in ("means", "log_densities") else given_regime)
            for name, values in by_regime.items()
        }

    @property
    def _index(self) -> pd.Index:
        return pd.RangeIndex(self.nobs) if self._spec.index is None else self._spec.index[self.order :]

    def _rows_between(self, start: Any, end: Any) -> slice:
        first = 0 if start is None else self._position(start, "start")
        last = self.nobs - 1 if end is None else self._position(end, "end")
        if first > last:
            raise RegimesError("`start` comes after `end`", option="start")
        return slice(first, last + 1)

    def _position(self, key: Any, argument: str) -> int:
        if isinstance(key, int | np.integer):
            if -self.nobs <= key < self.nobs:
                return int(key) % self.nobs
        else:
            try:
                rows = np.atleast_1d(np.arange(self.nobs)[self._index.get_loc(key)])
                return int(rows[0] if argument == "start" else rows[-1])
            except (KeyError, TypeError, ValueError, IndexError, pd.errors.InvalidIndexError):
                pass
        message = f"`{argument}` is {key}, which is not in the sample; past its end, use `result.forecast(steps)`"
        raise RegimesError(message, option=argument)

    def _params(self, params: Any, transformed: bool = True, argument: str = "params") -> Floats:
        values = numbers(params, argument)
        if len(values) != self.k_params:
            message = f"`{argument}` has {len(values)} values, but the model has {self.k_params} parameters"
            raise RegimesError(message, option=argument)
        return values.copy() if transformed else _transforms.constrained(self._spec, values)

    def _for_engine(self, params: Any, transformed: bool) -> Floats:
        return self._translation.to_engine(self._params(params, transformed))

    def _for_derivatives(self, params: Any, transformed: bool) -> Floats:
        if not transformed:
            message = "derivatives are in the model's own parameters; give `transform_params(params)`"
            raise RegimesError(message, kind="unsupported", option="transformed")
        return self._for_engine(params, True)


class MarkovRegression(MarkovSwitching):
    """A regression whose coefficients and variance may switch, with statsmodels' arguments.

    Args:
        endog: The series.
        k_regimes: The number of regimes.
        trend: "c" for a constant, "t" for a linear trend, "ct" for both, or "n".
        exog: The regressors.
        order: It is ignored. In statsmodels it has no effect on the likelihood either.
        exog_tvtp: Covariates of the transition probabilities, with a column of ones if those are to have a constant.
        switching_trend, switching_exog: Whether those coefficients switch: one flag for all, or one for each.
        switching_variance: Whether the variance does.
        dates, freq: The dates of the rows, if `endog` has none.
        missing: "none" takes NaN as a missing value, "drop" removes its row, and "raise" refuses it.

    >>> from regimes.compat import MarkovRegression
    >>> MarkovRegression([0.1, 0.4, 2.2, 2.1], k_regimes=2, switching_variance=True).param_names
    ['p[0->0]', 'p[1->0]', 'const[0]', 'const[1]', 'sigma2[0]', 'sigma2[1]']
    """

    def __init__(
        self,
        endog: Any,
        k_regimes: int,
        trend: str = "c",
        exog: Any = None,
        order: int = 0,
        exog_tvtp: Any = None,
        switching_trend: Any = True,
        switching_exog: Any = True,
        switching_variance: bool = False,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
    ) -> None:
        spec = specify(
            endog=endog,
            k_regimes=k_regimes,
            order=0,
            trend=trend,
            exog=exog,
            exog_tvtp=exog_tvtp,
            switching_ar=False,
            switching_trend=switching_trend,
            switching_exog=switching_exog,
            switching_variance=switching_variance,
            dates=dates,
            freq=freq,
            missing=missing,
        )
        super().__init__(spec)
        self.trend = trend


class MarkovAutoregression(MarkovSwitching):
    """Hamilton's autoregression in the deviations from the regimes' means, with statsmodels' arguments.

    `order` is the number of lags, and `switching_ar` says whether their coefficients switch. The other arguments are as
    in `MarkovRegression`.

    >>> import numpy as np, regimes
    >>> from regimes.compat import MarkovAutoregression
    >>> growth = 100 * np.log(regimes.us_macro()["realgdp"]).diff().dropna()
    >>> result = MarkovAutoregression(growth, k_regimes=2, order=1, switching_ar=False).fit()
    >>> str(result.smoothed_marginal_probabilities.index[0])
    '1959Q3'
    """

    def __init__(
        self,
        endog: Any,
        k_regimes: int,
        order: int,
        trend: str = "c",
        exog: Any = None,
        exog_tvtp: Any = None,
        switching_ar: Any = True,
        switching_trend: Any = True,
        switching_exog: Any = False,
        switching_variance: bool = False,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
    ) -> None:
        spec = specify(
            endog=endog,
            k_regimes=k_regimes,
            order=order,
            trend=trend,
            exog=exog,
            exog_tvtp=exog_tvtp,
            switching_ar=switching_ar,
            switching_trend=switching_trend,
            switching_exog=switching_exog,
            switching_variance=switching_variance,
            dates=dates,
            freq=freq,
            missing=missing,
        )
        super().__init__(spec)
        self.trend = trend
