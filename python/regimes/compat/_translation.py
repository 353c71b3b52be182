"""The `regimes.Model` that has the same likelihood as one of statsmodels'."""

import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import RegimesError, collecting, warn
from .._files import read
from .._fit import Fit
from .._likelihood import Likelihood
from .._model import Model
from .._options import CovarianceKind
from .._types import Floats
from ._specification import Parameter, Specification, as_matrix, constant_column

# Words that mean something else in a model's description, whatever their case.
_RESERVED = {"const", "ar", "x", "variance", "nu", "corr", "sigma2", "trend", "regime", "index", "sequence"}


class Translation:
    """A model, its data, and the map between its parameters and statsmodels'.

    statsmodels starts its chain before the first row, and always tracks the regimes of all the lags. Where that
    matters, the model here gets `earlier_rows` before the data and as many more lags, whose coefficients are fixed at
    0. With `tracks_lags`, its constant is made to switch, though it is tied or fixed, so that the filter tracks those
    regimes.
    """

    def __init__(self, spec: Specification, start: Floats | None, earlier_rows: int, tracks_lags: bool) -> None:
        self._spec, self._earlier_rows = spec, earlier_rows
        self._columns: dict[str, Floats] = {}
        self._y = self._add_column(spec.endog_name, "y", spec.endog)
        self._regressors = self._add_terms(spec.exog, spec.given_names, "x")
        covariates = np.empty((len(spec.endog), 0)) if spec.exog_tvtp is None else spec.exog_tvtp
        self._covariates = self._add_terms(covariates, spec.tvtp_names, "tvtp")
        level_switches = any(spec.switching_coeffs)
        self._forces_constant = tracks_lags and not level_switches
        self.model = Model(**self._keys(start))

        mapped = [self._engine_name_and_factor(parameter) for parameter in spec.parameters]
        names = self.model.names
        self._places = np.array([names.index(name) for name, _ in mapped])
        self._factors = np.array([factor for _, factor in mapped])

    def _add_column(self, name: str, fallback: str, values: Floats) -> str:
        padded = np.concatenate([np.repeat(values[:1], self._earlier_rows), values])
        # A regressor may drive the transitions too.
        if name in list(self._columns)[1:] and np.array_equal(self._columns[name], padded):
            return name
        taken = _RESERVED | {other.lower() for other in self._columns}
        if not re.fullmatch(r"[A-Za-z]\w*", name) or name.lower() in taken:
            name = fallback
        while name.lower() in taken:
            name += "_"
        self._columns[name] = padded
        return name

    def _add_terms(self, columns: Floats, names: list[str], stem: str) -> list[tuple[str, float]]:
        """For each column, its term and the factor from statsmodels' coefficient to that term's."""
        constant = constant_column(columns)
        terms = []
        for number, (name, values) in enumerate(zip(names, columns.T, strict=True)):
            counts_rows = self._earlier_rows == 0 and np.array_equal(values, np.arange(1, len(values) + 1))
            if number == constant:
                terms.append(("const", float(values[0])))
            elif stem == "x" and counts_rows and ("trend", 1.0) not in terms:
                terms.append(("trend", 1.0))
            else:
                terms.append((self._add_column(name, f"{stem}{number}", values), 1.0))
        return terms

    def _keys(self, start: Floats | None) -> dict[str, Any]:
        spec, regimes = self._spec, range(self._spec.k_regimes)
        regressors = [name for name, _ in self._regressors]
        lags = [f"ar.L{lag + 1}" for lag in range(spec.order + self._earlier_rows)]
        flags = [*spec.switching_coeffs, spec.switching_variance, *spec.switching_ar]
        switching = [name for name, flag in zip([*regressors, "variance", *lags], flags, strict=False) if flag]
        fixed = dict.fromkeys(lags[spec.order :], 0.0)
        tied = []
        if self._forces_constant:
            switching.append("const")
            constants = [f"const[{regime}]" for regime in regimes]
            if "const" in regressors:
                tied.append(constants)
            else:
                fixed.update(dict.fromkeys(constants, 0.0))
        chain = None
        if spec.exog_tvtp is not None:
            covariates = [name for name, _ in self._covariates]
            chain = {"kind": "covariate", "x": [name for name in covariates if name != "const"]}
            if "const" not in covariates:
                fixed.update({f"p[{origin}->{to}].const": 0.0 for origin in regimes for to in regimes[:-1]})
        return {
            "y": self._y,
            "regimes": spec.k_regimes,
            "ar": len(lags),
            "form": "mean" if lags else None,
            "constant": None if "const" in regressors or self._forces_constant else False,
            "x": [name for name in regressors if name != "const"],
            "switching": switching,
            "start": start,
            "fixed": fixed,
            "tied": tied,
            "p": chain,
        }

    def _engine_name_and_factor(self, parameter: Parameter) -> tuple[str, float]:
        suffix = "" if parameter.regime is None else f"[{parameter.regime}]"
        if parameter.group == "regime_transition":
            move = f"p[{parameter.regime}->{parameter.destination}]"
            if self._spec.exog_tvtp is None:
                return move, 1.0
            covariate, factor = self._covariates[parameter.term]
            return f"{move}.{covariate}", factor
        if parameter.group == "exog":
            regressor, factor = self._regressors[parameter.term]
            return "const[0]" if regressor == "const" and self._forces_constant else regressor + suffix, factor
        return ("sigma2" if parameter.group == "variance" else f"ar.L{parameter.term + 1}") + suffix, 1.0

    # The data

    @cached_property
    def _data(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The frame, and the options that make the engine take its rows as they come, as statsmodels does."""
        frame, index = pd.DataFrame(self._columns), self._spec.index
        as_they_come = {"date_column": "none"}
        if index is None:
            return frame.set_axis(frame.index - self._earlier_rows), as_they_come
        # The added rows are lags only, so no result shows their labels.
        frame.index = index[np.maximum(np.arange(len(frame)) - self._earlier_rows, 0)]
        if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            return frame, as_they_come
        if not (index.is_monotonic_increasing and index.is_unique):
            warn([("note", "the dates do not rise; took the rows as they come, as statsmodels does")])
            return frame, as_they_come
        with collecting():
            has_gaps = len(_dated_rows(index)) != len(index)
        if has_gaps:
            warn([("note", "some periods have no row; took each row as one step, as statsmodels does")])
        if self._earlier_rows:
            frame.index = _extended_backwards(index, self._earlier_rows, frame.index)
        return frame, as_they_come if has_gaps or not frame.index.is_unique else {}

    @cached_property
    def likelihood(self) -> Likelihood:
        frame, options = self._data
        # The notes would name arguments that these classes do not have.
        with collecting():
            return self.model.likelihood(frame, **options)

    def fit(self, start: Floats | None, covariance: CovarianceKind) -> Fit:
        frame, options = self._data
        engine_start = None if start is None else self.to_engine(start)
        with collecting():
            return self.model.fit(frame, start=engine_start, covariance=covariance, **options)

    def fit_at(self, params: Floats, covariance: CovarianceKind) -> Fit:
        frame, options = self._data
        with collecting():
            return self.model.fit_at(frame, self.to_engine(params), covariance=covariance, **options)

    def future(self, steps: int, exog: Any, exog_tvtp: Any) -> pd.DataFrame | None:
        """The model's terms on the steps of a forecast, from columns like those that the model was given."""
        spec = self._spec
        last_row = self.likelihood._compiled.data_rows()[-1] - self._earlier_rows - spec.order
        if last_row + 1 < spec.nobs:
            raise RegimesError(
                "the data end in missing values, so a forecast would not start after their last row; "
                "leave those rows out, and forecast them too",
                kind="data",
            )
        times = spec.last_time + np.arange(1, steps + 1)
        trend = times[:, np.newaxis] ** np.array(spec.trend_powers, dtype=np.float64)
        regressors = _future_columns(exog, "exog", steps, len(self._regressors) - len(spec.trend_powers))
        covariates = _future_columns(exog_tvtp, "exog_tvtp", steps, len(self._covariates))
        columns = zip([*self._regressors, *self._covariates], np.hstack([trend, regressors, covariates]).T, strict=True)
        future = {name: values for (name, _), values in columns if name in self._columns}
        return pd.DataFrame(future) if future else None

    def on_all_rows(self, values: Floats, fill: float = np.nan) -> Floats:
        """Results by row, with `fill` on the rows at either end that the engine leaves out for lack of values."""
        full = np.full((self._spec.nobs, *values.shape[1:]), fill)
        full[self.likelihood._compiled.data_rows() - self._earlier_rows - self._spec.order] = values
        return full

    # The parameters

    def to_engine(self, params: Floats) -> Floats:
        ordered = np.empty(len(params))
        ordered[self._places] = params * self._factors
        return ordered

    def from_engine(self, ordered: Floats) -> Floats:
        return ordered[self._places] / self._factors

    def derivatives_from_engine(self, derivatives: Floats) -> Floats:
        """The last axis runs over the parameters."""
        return derivatives[..., self._places] * self._factors

    def covariance_of(self, fit: Fit) -> Floats:
        """A parameter without a standard error has NaN in its row and its column."""
        scales = np.where(fit.std_errors.isna().to_numpy()[self._places], np.nan, 1 / self._factors)
        return np.asarray(fit.covariance.to_numpy()[np.ix_(self._places, self._places)] * np.outer(scales, scales))


def _extended_backwards(index: pd.DatetimeIndex | pd.PeriodIndex, rows: int, fallback: pd.Index) -> pd.Index:
    """The index with more rows before its first; `fallback` if it shows no frequency."""
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(end=index[0], periods=rows + 1, name=index.name)[:-1].append(index)
    frequency = index.freq or pd.DatetimeIndex(index, freq="infer").freq
    if frequency is None:
        return fallback
    return pd.date_range(end=index[-1], periods=rows + len(index), freq=frequency, name=index.name, unit=index.unit)


def _dated_rows(index: pd.Index) -> pd.Index:
    """The rows that the engine would make of an index; none if it would refuse it."""
    try:
        return read(pd.Series(0.5, index=index)).index
    except RegimesError:
        return index[:0]


def _future_columns(values: Any, argument: str, steps: int, count: int) -> Floats:
    columns = np.empty((steps, 0)) if values is None else as_matrix(values, argument, None)
    if columns.shape != (steps, count):
        raise RegimesError(f"the forecast needs `{argument}` with {steps} rows and {count} columns", option=argument)
    return columns
