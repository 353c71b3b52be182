"""A model as statsmodels' arguments describe it: its data, and its parameters in statsmodels' order."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._errors import RegimesError
from .._native import MOST_REGIMES
from .._options import as_list
from .._types import Floats

_TRENDS = {"n": (), "c": (0,), "t": (1,), "ct": (0, 1)}
"""The powers of time in each kind of trend."""

Group = Literal["regime_transition", "exog", "variance", "autoregressive"]


@dataclass(frozen=True)
class Parameter:
    name: str
    """As statsmodels has it."""
    group: Group
    term: int
    """The column of `exog` or of `exog_tvtp`, or the lag less 1."""
    regime: int | None
    """None if it is common. For a transition, the regime that it leaves."""
    destination: int = 0


@dataclass(frozen=True)
class Specification:
    """The arrays have every row, the first `order` included."""

    endog: Floats
    exog: Floats
    """The trend's columns, and then the user's."""
    exog_tvtp: Floats | None
    index: pd.Index | None
    is_pandas: bool
    endog_name: str
    exog_names: list[str]
    """As statsmodels has them. It numbers the columns if there is a trend."""
    given_names: list[str]
    """The user's own names for the columns of `exog`, where there are any."""
    tvtp_names: list[str]
    trend_powers: tuple[int, ...]
    last_time: float
    """The number that the trend has on the last row."""
    k_regimes: int
    switching_coeffs: list[bool]
    switching_ar: list[bool]
    switching_variance: bool

    @property
    def order(self) -> int:
        return len(self.switching_ar)

    @property
    def nobs(self) -> int:
        return len(self.endog) - self.order

    @cached_property
    def parameters(self) -> list[Parameter]:
        regimes = range(self.k_regimes)
        covariates = [""] if self.exog_tvtp is None else [f".tvtp{term}" for term in range(self.exog_tvtp.shape[1])]
        found = [
            Parameter(f"p[{origin}->{destination}]{suffix}", "regime_transition", term, origin, destination)
            for destination in regimes[:-1]
            for term, suffix in enumerate(covariates)
            for origin in regimes
        ]
        lags = [f"ar.L{lag + 1}" for lag in range(self.order)]
        groups: list[tuple[Group, list[str], list[bool]]] = [
            ("exog", self.exog_names, self.switching_coeffs),
            ("variance", ["sigma2"], [self.switching_variance]),
            ("autoregressive", lags, self.switching_ar),
        ]
        for group, names, switching in groups:
            # Beside a term that switches, statsmodels names a common one as if it were the last regime's.
            common_suffix = f"[{regimes[-1]}]" if any(switching) else ""
            for term, (name, switches) in enumerate(zip(names, switching, strict=True)):
                if switches:
                    found += [Parameter(f"{name}[{regime}]", group, term, regime) for regime in regimes]
                else:
                    found.append(Parameter(name + common_suffix, group, term, None))
        return found

    def places(self, group: Group, regime: int) -> list[int]:
        """Where the parameters of a group that hold in a regime stand."""
        return [
            place
            for place, parameter in enumerate(self.parameters)
            if parameter.group == group and parameter.regime in (regime, None)
        ]


def specify(
    *,
    endog: Any,
    k_regimes: int,
    order: int,
    trend: str,
    exog: Any,
    exog_tvtp: Any,
    switching_ar: Any,
    switching_trend: Any,
    switching_exog: Any,
    switching_variance: bool,
    dates: Any,
    freq: Any,
    missing: str,
) -> Specification:
    if not isinstance(k_regimes, int | np.integer) or not 2 <= k_regimes <= MOST_REGIMES:
        raise RegimesError(f"`k_regimes` must be a whole number from 2 to {MOST_REGIMES}", option="k_regimes")
    if not isinstance(order, int | np.integer) or order < 0:
        raise RegimesError("`order` must be a whole number of 0 or more", option="order")
    if not isinstance(trend, str) or trend.lower() not in _TRENDS:
        raise RegimesError('`trend` must be "n", "c", "t" or "ct"', option="trend")
    if missing not in ("none", "drop", "raise"):
        raise RegimesError('`missing` must be "none", "drop" or "raise"', option="missing")

    series = as_matrix(endog, "endog", None)
    if series.shape[1] != 1:
        raise RegimesError("`endog` must be a single series; `regimes.Model` takes several", option="endog")
    rows = len(series)
    powers = np.array(_TRENDS[trend.lower()], dtype=np.float64)
    regressors = np.empty((rows, 0)) if exog is None else as_matrix(exog, "exog", rows)
    design = np.hstack([np.arange(1.0, rows + 1)[:, np.newaxis] ** powers, regressors])
    covariates = None if exog_tvtp is None else as_matrix(exog_tvtp, "exog_tvtp", rows)
    index = _index(endog, exog, dates, freq, rows)

    is_kept = ~np.isnan(np.hstack([series, design])).any(axis=1)
    if missing == "raise" and not is_kept.all():
        raise RegimesError('the data have missing values; give `missing="none"` or "drop"', kind="data")
    if missing == "drop":
        series, design = series[is_kept], design[is_kept]
        covariates = None if covariates is None else covariates[is_kept]
        index = None if index is None else index[is_kept]
    if len(series) <= order:
        raise RegimesError(f"{len(series)} rows are too few for `order={order}`", kind="data", option="order")

    keeps_names = len(powers) == 0 and _is_pandas(exog)
    given_names = _numbered_names(design)
    if _is_pandas(exog):
        given_names[len(powers) :] = _names(exog, "x1")
    covariate_count = 0 if covariates is None else covariates.shape[1]
    tvtp_names = _names(exog_tvtp, "") if _is_pandas(exog_tvtp) else [""] * covariate_count
    return Specification(
        endog=series[:, 0],
        exog=design,
        exog_tvtp=covariates,
        index=index,
        is_pandas=_is_pandas(endog) or keeps_names,
        endog_name=_names(endog, "y")[0] if _is_pandas(endog) else "y",
        exog_names=_names(exog, "0") if keeps_names else _numbered_names(design),
        given_names=given_names,
        tvtp_names=tvtp_names,
        trend_powers=_TRENDS[trend.lower()],
        last_time=float(np.flatnonzero(is_kept)[-1] + 1 if missing == "drop" else rows),
        k_regimes=int(k_regimes),
        switching_coeffs=_flags(switching_trend, len(powers), "switching_trend")
        + _flags(switching_exog, regressors.shape[1], "switching_exog"),
        switching_ar=_flags(switching_ar, order, "switching_ar"),
        switching_variance=bool(switching_variance),
    )


def constant_column(columns: Floats) -> int | None:
    """The first column that has the same value, other than 0, on every row."""
    is_constant = (columns == columns[0]).all(axis=0) & (columns[0] != 0)
    return int(is_constant.argmax()) if is_constant.any() else None


def _is_pandas(values: object) -> bool:
    return isinstance(values, pd.Series | pd.DataFrame)


def as_matrix(values: Any, argument: str, rows: int | None) -> Floats:
    try:
        array = values.to_numpy(np.float64, na_value=np.nan) if _is_pandas(values) else np.array(values, np.float64)
    except (TypeError, ValueError):
        raise RegimesError(f"`{argument}` must hold numbers", kind="data", option=argument) from None
    if array.ndim not in (1, 2):
        raise RegimesError(f"`{argument}` must have 1 or 2 dimensions", kind="data", option=argument)
    if rows is not None and len(array) != rows:
        raise RegimesError(f"`{argument}` has {len(array)} rows, but `endog` has {rows}", kind="data", option=argument)
    return np.array(array if array.ndim == 2 else array[:, np.newaxis])


def _index(endog: Any, exog: Any, dates: Any, freq: Any, rows: int) -> pd.Index | None:
    if dates is None:
        return next((values.index for values in (endog, exog) if _is_pandas(values)), None)
    try:
        index = dates if isinstance(dates, pd.PeriodIndex) else pd.DatetimeIndex(dates)
        if freq is not None and isinstance(index, pd.DatetimeIndex):
            index = pd.DatetimeIndex(index, freq=freq)
    except (TypeError, ValueError) as error:
        raise RegimesError(f"`dates` and `freq` make no index: {error}", option="dates") from None
    if len(index) != rows:
        raise RegimesError(f"`dates` has {len(index)} rows, but `endog` has {rows}", kind="data", option="dates")
    return index


def _names(values: pd.Series | pd.DataFrame, default: str) -> list[str]:
    if isinstance(values, pd.Series):
        return [default if values.name is None else str(values.name)]
    return [str(name) for name in values.columns]


def _numbered_names(design: Floats) -> list[str]:
    """`const` for a constant column, and `x1`, `x2` and so on for the others."""
    constant = constant_column(design)
    names = [f"x{number + 1}" for number in range(design.shape[1] - (constant is not None))]
    if constant is not None:
        names.insert(constant, "const")
    return names


def _flags(switching: Any, count: int, argument: str) -> list[bool]:
    if isinstance(switching, bool | np.bool_):
        return [bool(switching)] * count
    flags = as_list(switching)
    if len(flags) != count or not all(isinstance(flag, int | np.bool_ | np.integer) for flag in flags):
        raise RegimesError(f"`{argument}` must be True, False, or a list of {count} of those", option=argument)
    return [bool(flag) for flag in flags]
