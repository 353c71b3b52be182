"""Results under statsmodels' names. Where the data are pandas objects, so are they."""

import copy
import math
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._errors import RegimesError
from .._fit import Fit
from .._native import MOST_STEPS
from .._options import CovarianceKind
from .._types import Floats
from ._summary import TableSummary, summarise

if TYPE_CHECKING:
    from ._models import MarkovSwitching

_KINDS: dict[str, CovarianceKind | None] = {"approx": "hessian", "opg": "opg", "robust": "sandwich", "none": None}
_DEFAULT_COV_TYPE = "opg"


def covariance_kind(cov_type: str | None) -> CovarianceKind | None:
    name = _DEFAULT_COV_TYPE if cov_type is None else cov_type
    if not isinstance(name, str) or name not in _KINDS:
        raise RegimesError('`cov_type` must be "approx", "opg", "robust" or "none"', option="cov_type")
    return _KINDS[name]


class MarkovSwitchingResults:
    """What `fit`, `smooth` and `filter` give. Each part is computed when it is first read."""

    use_t = False

    def __init__(
        self,
        model: "MarkovSwitching",
        params: Floats,
        cov_type: str | None,
        *,
        fit: Fit | None = None,
        is_smoothed: bool = True,
        is_raw: bool = False,
    ) -> None:
        self.model = model
        self.llf = model.loglike(params)
        self.nobs, self.order, self.k_regimes = model.nobs, model.order, model.k_regimes
        self.cov_type = cov_type or _DEFAULT_COV_TYPE
        self.mle_retvals = None if fit is None else {"converged": fit.converged, "fopt": -self.llf / self.nobs}
        # The user may give the model another start of its chain later.
        self._model = copy.copy(model)
        self._params, self._is_smoothed, self._is_raw = params, is_smoothed, is_raw
        self._is_pandas = model._spec.is_pandas and not is_raw
        self._kind = covariance_kind(cov_type)
        self._fits = {} if fit is None else {self._kind or "hessian": fit}
        self._was_estimated = fit is not None

    @property
    def regimes_fit(self) -> Fit:
        """The same as a `regimes.Fit`, with the same numbers for the regimes. It has intervals, tests and forecasts."""
        return self._fit(self._kind or "hessian")

    def _fit(self, kind: CovarianceKind) -> Fit:
        if kind not in self._fits:
            self._fits[kind] = self._model._translation.fit_at(self._params, kind)
        return self._fits[kind]

    @property
    def filter_results(self) -> "MarkovSwitchingResults":
        """The same as plain arrays, with the marginal probabilities by regime and row."""
        return MarkovSwitchingResults(self._model, self._params, "none", is_smoothed=self._is_smoothed, is_raw=True)

    @property
    def smoother_results(self) -> "MarkovSwitchingResults | None":
        return self.filter_results if self._is_smoothed else None

    # The estimates

    @property
    def params(self) -> Any:
        return self._by_name(self._params.copy())

    @property
    def bse(self) -> Any:
        """The standard errors. An estimate that is on its boundary or not identified has NaN."""
        return self._by_name(self._std_errors)

    @property
    def tvalues(self) -> Any:
        return self._by_name(self._params / self._std_errors)

    @property
    def pvalues(self) -> Any:
        return self._by_name(np.array([math.erfc(abs(z) / math.sqrt(2)) for z in self._params / self._std_errors]))

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Symmetric intervals, as statsmodels has them. Those of `regimes_fit` stay inside each parameter's domain."""
        if not isinstance(alpha, float) or not 0 < alpha < 1:
            raise RegimesError("`alpha` must lie strictly between 0 and 1", option="alpha")
        margin = NormalDist().inv_cdf(1 - alpha / 2) * self._std_errors
        ends = np.column_stack([self._params - margin, self._params + margin])
        return pd.DataFrame(ends, index=self.model.param_names) if self._is_pandas else ends

    def cov_params(self) -> Any:
        return self._matrix_by_name(self._kind)

    @property
    def cov_params_default(self) -> Any:
        return self.cov_params()

    @property
    def cov_params_approx(self) -> Any:
        """From the Hessian, which is exact here."""
        return self._matrix_by_name("hessian")

    @property
    def cov_params_opg(self) -> Any:
        return self._matrix_by_name("opg")

    @property
    def cov_params_robust(self) -> Any:
        return self._matrix_by_name("sandwich")

    @property
    def aic(self) -> float:
        return 2 * len(self._params) - 2 * self.llf

    @property
    def bic(self) -> float:
        return len(self._params) * math.log(self._observed_rows) - 2 * self.llf

    @property
    def hqic(self) -> float:
        return 2 * len(self._params) * math.log(math.log(self._observed_rows)) - 2 * self.llf

    @property
    def _observed_rows(self) -> int:
        return self._model._translation.likelihood.nobs

    @property
    def _std_errors(self) -> Floats:
        return np.sqrt(self._covariance(self._kind).diagonal())

    def _covariance(self, kind: CovarianceKind | None) -> Floats:
        if kind is not None and self._why_no_fit(kind) is None:
            return self._model._translation.covariance_of(self._fit(kind))
        return np.full((len(self._params),) * 2, np.nan)

    def _why_no_fit(self, kind: CovarianceKind) -> str | None:
        """Some data allow a likelihood but no standard errors, as constant ones do. The summary then says so."""
        try:
            self._fit(kind)
        except RegimesError as error:
            return str(error)
        return None

    # The regimes

    @property
    def predicted_marginal_probabilities(self) -> Any:
        return self._marginal("predicted")

    @property
    def filtered_marginal_probabilities(self) -> Any:
        return self._marginal("filtered")

    @property
    def smoothed_marginal_probabilities(self) -> Any:
        return self._marginal("smoothed") if self._is_smoothed else None

    @property
    def predicted_joint_probabilities(self) -> Floats:
        """With an axis for the row's regime, one for each earlier one, and then the rows."""
        return self._by_state["predicted"]

    @property
    def filtered_joint_probabilities(self) -> Floats:
        return self._by_state["filtered"]

    @property
    def smoothed_joint_probabilities(self) -> Floats | None:
        return self._by_state["smoothed"] if self._is_smoothed else None

    @property
    def conditional_loglikelihoods(self) -> Floats:
        return self._by_state["log_densities"]

    @property
    def regime_transition(self) -> Floats:
        """By destination, origin and row."""
        matrices = self._model.regime_transition_matrix(self._params)
        return matrices[..., self.order :] if self._model.tvtp else matrices

    @property
    def initial_probabilities(self) -> Floats:
        return self._model.initial_probabilities(self._params)

    @property
    def expected_durations(self) -> Any:
        """By regime, and with covariates by row and regime."""
        staying = np.diagonal(self.regime_transition)
        with np.errstate(divide="ignore"):
            durations = 1 / (1 - staying)
        return self._by_row(durations) if self._model.tvtp else durations[0]

    @cached_property
    def _by_state(self) -> dict[str, Floats]:
        return self._model._by_state(self._params)

    @cached_property
    def _by_regime(self) -> dict[str, Floats]:
        translation = self._model._translation
        by_kind = translation.likelihood._compiled.probabilities(translation.to_engine(self._params).tolist())
        return {kind: translation.on_all_rows(values) for kind, values in by_kind.items()}

    def _marginal(self, kind: str) -> Any:
        values = self._by_regime[kind].copy()
        return values.T if self._is_raw else self._by_row(values)

    # The series

    @property
    def llf_obs(self) -> Floats:
        return self._model.loglikeobs(self._params)

    @property
    def joint_loglikelihoods(self) -> Floats:
        return self.llf_obs

    @property
    def joint_likelihoods(self) -> Floats:
        return np.exp(self.llf_obs)

    @property
    def fittedvalues(self) -> Any:
        """The means under the smoothed probabilities."""
        return self.predict()

    @property
    def resid(self) -> Any:
        return self._model.endog - self.fittedvalues

    def predict(self, start: Any = None, end: Any = None, probabilities: Any = None, conditional: bool = False) -> Any:
        """The model's `predict` at these parameters."""
        means = self._model.predict(self._params, start, end, probabilities, conditional)
        if conditional or not self._is_pandas:
            return means
        return pd.Series(means, index=self._model._index[self._model._rows_between(start, end)])

    def forecast(self, steps: int = 1, exog: Any = None, exog_tvtp: Any = None) -> Any:
        """The mean of the rows after the sample. `exog` and `exog_tvtp` have the model's columns on those rows."""
        if not isinstance(steps, int | np.integer) or not 0 < steps <= MOST_STEPS:
            raise RegimesError(f"`steps` must be a whole number from 1 to {MOST_STEPS}", option="steps")
        future = self._model._translation.future(int(steps), exog, exog_tvtp)
        mean = self.regimes_fit.forecast(steps, future=future, date_column="none").mean
        return mean if self._is_pandas else mean.to_numpy()

    def summary(
        self,
        alpha: float = 0.05,
        start: int | None = None,
        title: str | None = None,
        model_name: str | None = None,
        display_params: bool = True,
    ) -> TableSummary:
        """The estimates by regime, and any warnings."""
        return summarise(self, alpha, start or 0, title, model_name, display_params)

    def _remarks(self) -> list[str]:
        if self._kind is not None and (reason := self._why_no_fit(self._kind)) is not None:
            return [f"There are no standard errors: {reason}"]
        has_fit = self._kind is not None or self._was_estimated
        return [str(warning) for warning in self.regimes_fit.warnings] if has_fit else []

    def _by_name(self, values: Floats) -> Any:
        return pd.Series(values, index=self.model.param_names) if self._is_pandas else values

    def _matrix_by_name(self, kind: CovarianceKind | None) -> Any:
        matrix, names = self._covariance(kind), self.model.param_names
        return pd.DataFrame(matrix, index=names, columns=names) if self._is_pandas else matrix

    def _by_row(self, values: Floats) -> Any:
        return pd.DataFrame(values, index=self._model._index) if self._is_pandas else values
