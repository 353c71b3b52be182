"""A fitted model."""

import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from . import _native
from ._errors import RegimesWarning, Remark, recording, warn
from ._forecast import Forecast
from ._frames import Data
from ._implied import Moments, Responses, estimates_table
from ._labels import RowLabels, UserIndex, parameter_index, regime_index
from ._likelihood import Likelihood
from ._online import Online
from ._options import (
    DataOptions,
    ExtraPanel,
    IntervalKind,
    PathLike,
    Quantity,
    ReadOptions,
    as_list,
    as_path,
    check_names,
    encode,
    row_selection,
)
from ._plot import draw
from ._reference import Reference, reference_option
from ._results import Result, Summary, Transitions
from ._sample import Request
from ._source import source_of
from ._types import Columns, Facts, Floats, Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._model import Model


class Fit:
    """The estimates of a model, their uncertainty, and the regime probabilities on its data. `Model.fit` makes one.

    Results by row are on the data's own index, oldest first, from the first row that has its lags. Regimes count from
    0.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> round(fit.loglik, 2), fit.nobs
    (-247.95, 202)
    >>> fit.std_errors.round(3)["const[0]"].item()
    0.235
    >>> fit.smoothed_se.shape
    (202, 2)
    """

    # A fit that comes from a pickle holds its saved text, and is built from that only when something needs it.
    _saved: str | None = None
    _latest_probabilities: tuple[str, Floats, Floats] | None = None
    _user_index: UserIndex | None
    _lines: Integers | None
    _notes: list[Remark]

    @staticmethod
    def _new(
        native: _native.Fit | tuple[str, Facts],
        user_index: UserIndex | None = None,
        lines: Integers | None = None,
        notes: Iterable[Remark] = (),
    ) -> "Fit":
        fit = Fit.__new__(Fit)
        if isinstance(native, tuple):
            fit._saved, fit._facts = native
        else:
            fit._compiled = native
        fit._user_index, fit._lines, fit._notes = user_index, lines, list(notes)
        return fit

    def _with_warnings_issued(self) -> "Fit":
        warn(self._facts["warnings"])
        return self

    @cached_property
    def _compiled(self) -> _native.Fit:
        return _native.Fit.from_saved(self._saved or "")

    @cached_property
    def _facts(self) -> Facts:
        return self._compiled.facts()

    @cached_property
    def _labels(self) -> RowLabels:
        return RowLabels(self._compiled.data(), self._user_index, self._lines)

    @cached_property
    def _rows(self) -> Integers:
        return self._compiled.data_rows()

    def _as_fit(self) -> "Fit":
        return self

    def _for_forecast(self) -> tuple[_native.Fit, None]:
        return self._compiled, None

    def _saved_text(self) -> str:
        return self._saved or self._compiled.saved()

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit._new, ((self._saved_text(), self._facts), self._user_index, self._lines, self._notes)

    # The estimates

    @property
    def params(self) -> pd.Series:
        """The estimates of the free parameters, by name."""
        return pd.Series(self._facts["params"], index=parameter_index(self.names), name="estimate", copy=True)

    @property
    def std_errors(self) -> pd.Series:
        """Their standard errors. One on its boundary or not identified has NaN, and a warning says so."""
        return pd.Series(self._facts["std_errors"], index=parameter_index(self.names), name="std_error", copy=True)

    @property
    def covariance(self) -> pd.DataFrame:
        """Their covariance matrix, with estimates that have no standard error taken as known."""
        return pd.DataFrame(self._compiled.covariance(), index=self.names, columns=self.names)

    def estimates(self, level: float = 0.95) -> pd.DataFrame:
        """By parameter: `estimate`, `std_error`, `z`, `p_value`, and the interval's `lower` and `upper`."""
        return pd.DataFrame(dict(self._compiled.estimates_table(encode(level=level))), index=self.names)

    def derive(self, that: str | Sequence[str], *, level: float = 0.95) -> pd.DataFrame:
        """For each expression in the parameters: its `value`, its delta-method `std_error`, `lower` and `upper`.

        An expression has numbers, names, `+ - * / ^`, `log`, `exp`, `sqrt`, `abs`, `logistic` and `normal_cdf`.

        >>> import regimes
        >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
        >>> fit.derive("4 * (const[1] - const[0])")["value"].round(1).item()
        5.1
        """
        derived = Result(_native.derive(self._compiled, encode(that=as_list(that)), encode(level=level))).derived
        return estimates_table(derived, pd.Index([entry["expression"] for entry in derived], name="expression"))

    def scores(self) -> pd.DataFrame:
        """The derivatives of each row's log-density, with a column for each parameter."""
        return self._labels.frame(self._compiled.scores(), self._rows, self.names)

    @property
    def names(self) -> list[str]:
        return list(self._facts["names"])

    @property
    def loglik(self) -> float:
        return self._facts["loglik"]

    @property
    def nobs(self) -> int:
        """The number of rows that enter the likelihood."""
        return self._facts["nobs"]

    @property
    def aic(self) -> float:
        return self._facts["aic"]

    @property
    def aicc(self) -> float | None:
        return self._facts["aicc"]

    @property
    def bic(self) -> float:
        return self._facts["bic"]

    @property
    def converged(self) -> bool:
        """Whether the gradient is small, and the Hessian negative definite."""
        return self._facts["converged"]

    @property
    def warnings(self) -> list[RegimesWarning]:
        """What to know before trusting the fit. A healthy one has none."""
        return [RegimesWarning(*remark) for remark in self._facts["warnings"]]

    @property
    def notes(self) -> list[RegimesWarning]:
        """What was skipped, moved or filled in when the data were read."""
        return [RegimesWarning(*remark) for remark in self._notes]

    @property
    def is_from_earlier_fit(self) -> bool:
        """Whether the estimates were only applied to these data, by `filter`."""
        return self._facts["is_from_earlier_fit"]

    @property
    def starts(self) -> int:
        """The number of starts that the search tried."""
        return self._facts["starts"]

    @property
    def starts_at_optimum(self) -> int:
        return self._facts["starts_at_optimum"]

    @property
    def optima(self) -> pd.DataFrame:
        """The local optima that the search reached, with their parameters and why each lost. The first is this fit."""
        text, reasons = self._compiled.optima()
        rows = json.loads(text)
        for row, reason in zip(rows, [None, *reasons], strict=False):
            row.update(why_it_lost=reason, **dict(zip(self.names, row.pop("params"), strict=True)))
        return pd.DataFrame(rows)

    @property
    def em_trace(self) -> Floats:
        """The log-likelihood before each EM iteration and after the last; empty for another method."""
        return self._compiled.em_trace()

    @property
    def lyapunov_exponent(self) -> float:
        """Below 0, a score-driven filter forgets its start."""
        return self._compiled.lyapunov_exponent()

    @cached_property
    def model(self) -> "Model":
        from ._model import Model

        return Model.from_toml(self._compiled.model().to_toml())

    @property
    def data(self) -> pd.DataFrame:
        """The columns that the model reads. A transformed one is named so, as in `logdiff(gdp)`."""
        return self._all_rows(self._compiled.data())

    # The regimes

    @property
    def smoothed(self) -> pd.DataFrame:
        """The probability of each regime given all rows."""
        return self._probabilities("smoothed")

    @property
    def smoothed_se(self) -> pd.DataFrame:
        """Their standard errors, by the delta method on exact derivatives."""
        return self._probabilities("smoothed", as_std_errors=True)

    @property
    def filtered(self) -> pd.DataFrame:
        """The probability of each regime given the rows up to and including each."""
        return self._probabilities("filtered")

    @property
    def filtered_se(self) -> pd.DataFrame:
        return self._probabilities("filtered", as_std_errors=True)

    @property
    def predicted(self) -> pd.DataFrame:
        """The probability of each regime given the earlier rows."""
        return self._probabilities("predicted")

    @property
    def predicted_se(self) -> pd.DataFrame:
        return self._probabilities("predicted", as_std_errors=True)

    @property
    def dates(self) -> pd.Index | None:
        """The date that was understood for each of those rows, if the data have dates."""
        return self._labels.dates(self._rows)

    def probabilities(self, *, level: float = 0.95, interval: IntervalKind = "logit") -> pd.DataFrame:
        """For each regime k, `predicted_k`, `filtered_k` and `smoothed_k`, each with its `_se`, `_lower` and `_upper`.

        A model with two chains has the same for each, such as `smoothed_q0`.

        >>> import regimes
        >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
        >>> fit.probabilities(level=0.9).loc["2008Q4", ["smoothed_0_lower", "smoothed_0_upper"]].round(2).tolist()
        [1.0, 1.0]
        """
        return self._table(self._compiled.probabilities_table(encode(level=level, interval=interval)))

    def most_likely_path(self) -> pd.Series:
        """The likeliest sequence of regimes, by Viterbi's algorithm."""
        return self._labels.frame(self._compiled.most_likely_path(), self._rows, ["regime"])["regime"]

    def draw_paths(self, count: int, *, seed: int = 0) -> pd.DataFrame:
        """Random sequences of regimes given all rows, a column for each."""
        paths = self._compiled.draw_paths(encode(count=count, seed=seed))
        return self._labels.frame(paths.reshape(-1, len(self._rows)).T, self._rows)

    def pairwise(self) -> pd.DataFrame:
        """The smoothed probability of each pair of regimes: that of the row before, and the row's own."""
        return self._by_pair(self._compiled.pairwise())

    def pairwise_se(self) -> pd.DataFrame:
        """Their standard errors."""
        return self._by_pair(self._compiled.pairwise_std_errors())

    def _by_pair(self, pairs: Floats) -> pd.DataFrame:
        columns = pd.MultiIndex.from_product([range(pairs.shape[1])] * 2, names=["from", "to"])
        return self._labels.frame(pairs.reshape(len(pairs), -1), self._rows).set_axis(columns, axis=1)

    def turning_points(
        self, regime: int = 0, *, chain: str = "p", threshold: float = 0.5, level: float = 0.95
    ) -> pd.DataFrame:
        """The rows on which a regime's smoothed probability crosses the threshold, each with its possible range.

        >>> import regimes
        >>> points = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro()).turning_points()
        >>> str(points[points["enters"]].index[-1])
        '2008Q1'
        """
        points = self._compiled.turning_points(encode(regime=regime, chain=chain, threshold=threshold, level=level))
        return self._labelled_points(points)

    def _labelled_points(self, points: Sequence[Sequence[int]]) -> pd.DataFrame:
        enters, *rows = np.array(points, dtype=np.int64).reshape(-1, 4).T
        at, earliest, latest = (self._labels.labels(self._rows)[each] for each in rows)
        return pd.DataFrame({"enters": enters.astype(bool), "earliest": earliest, "latest": latest}, index=at)

    def transitions(self, chain: str = "p") -> Transitions:
        """A chain's matrix, its long-run probabilities and the expected durations, with their standard errors.

        >>> import regimes
        >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
        >>> fit.transitions().durations.round(1).tolist()
        [4.2, 18.2]
        """
        found = self._compiled.transitions(encode(chain=chain))
        regimes = regime_index(len(found["durations"][0]))

        def matrix(values: Floats) -> pd.DataFrame:
            return pd.DataFrame(values.reshape(-1, len(regimes))).rename_axis(index="from", columns="to")

        ergodic = found["ergodic"]
        return Transitions(
            matrix=matrix(found["matrix"][0]),
            matrix_se=matrix(found["matrix"][1]),
            ergodic=None if ergodic is None else pd.Series(ergodic[0], index=regimes),
            ergodic_se=None if ergodic is None else pd.Series(ergodic[1], index=regimes),
            durations=pd.Series(found["durations"][0], index=regimes),
            durations_se=pd.Series(found["durations"][1], index=regimes),
            is_averaged=found["is_averaged"],
        )

    def transition_path(self, *, level: float = 0.95, interval: IntervalKind = "logit") -> pd.DataFrame:
        """Each row's `p_i_to_j` and `p_ergodic_k`, with their standard errors and intervals."""
        return self._table(self._compiled.transitions_table(encode(level=level, interval=interval)))

    # The series

    def predictions(self) -> pd.DataFrame:
        """Each series with its one-step means, variances and residuals, and any trend or components."""
        return self._table(self._compiled.predictions_table(encode()))

    def hidden_states(self, *, level: float = 0.95) -> pd.DataFrame:
        """The filtered and smoothed states of a state-space model, with their bands, and a factor model's index."""
        return self._table(self._compiled.states_table(encode(level=level)))

    def smoothed_states(self) -> pd.DataFrame:
        """The mean of a state-space model's state, given all rows."""
        return self._labels.frame(self._compiled.smoothed_states(), self._rows)

    def forecast(
        self,
        steps: int,
        *,
        as_: Quantity = "series",
        future: Data = None,
        quantiles: float | Sequence[float] | None = None,
        risk: float = 0.05,
        parameter_uncertainty: bool = False,
        paths: int | None = None,
        level: float = 0.95,
        interval: IntervalKind = "logit",
        seed: int = 0,
        **options: Unpack[ReadOptions],
    ) -> Forecast:
        """Forecasts the series and the regimes.

        Args:
            steps: The rows to forecast.
            as_: "series" as the model explains it, its "level" before the transform, or its running "sum".
            future: The regressors and covariates on those rows. `options` say how they are read.
            quantiles: The levels of the quantiles. The default is eleven from 0.01 to 0.99.
            risk: The probability of the lower tail, for the value at risk and the expected shortfall.
            parameter_uncertainty: Whether the parameters are drawn too.
            paths: The simulated paths behind whatever is not exact. The default is 20,000.
            level, interval: Those of the intervals of the regimes' probabilities.
            seed: The seed of the paths.

        >>> import regimes
        >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
        >>> fit.forecast(2).mean.index.astype(str).tolist()
        ['2009Q4', '2010Q1']
        """
        check_names(options, ReadOptions)
        forecast = encode(steps=steps, as_=as_, paths=paths, seed=seed, parameter_uncertainty=parameter_uncertainty)
        levels = None if quantiles is None else as_list(quantiles)
        return Forecast(
            self,
            steps,
            future,
            options,
            (forecast, encode(quantiles=levels, risk=risk, level=level, interval=interval)),
        )

    def responses(self, steps: int = 12, *, cumulative: bool = False, level: float = 0.95) -> Responses:
        """The responses to Cholesky shocks of one standard deviation, and the variance shares, with their intervals.

        `steps` counts the rows after the impact. With `cumulative` they are those of each series' running sum.

        >>> import regimes
        >>> fit = regimes.Model(y=["realgdp", "realcons"], transform="logdiff", ar=1).fit(regimes.us_macro())
        >>> fit.responses(8).by_regime.shape
        (2, 9, 2, 2)
        """
        options = encode(steps=steps, cumulative=cumulative)
        return Responses(_native.responses(self._compiled, options, encode(level=level)))

    def moments(self, lags: int = 8, *, level: float = 0.95) -> Moments:
        """The moments and autocorrelations that the series settle at, in each regime and overall, with their intervals.

        >>> import regimes
        >>> moments = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro()).moments()
        >>> moments.is_stationary, moments.table["value"]["overall", "realgdp", "mean"].round(1).item()
        (True, 0.8)
        """
        return Moments(_native.moments(self._compiled, encode(lags=lags), encode(level=level)))

    def simulate(
        self, rows: int, *, seed: int = 0, burn_in: int | None = None, covariates: Data = None
    ) -> pd.DataFrame:
        """`Model.simulate` at the estimates."""
        return self.model.simulate(self, rows, seed=seed, burn_in=burn_in, covariates=covariates)

    def resample(self, seed: int = 0) -> pd.DataFrame:
        """`data`, with the modelled series drawn afresh at the estimates. The lags, covariates and gaps stay."""
        return self._all_rows(self._compiled.resample(encode(seed=seed)))

    # Other data

    def filter(self, data: Data, **options: Unpack[DataOptions]) -> "Fit":
        """The same estimates on other data, which have the same columns and are not yet transformed.

        >>> import regimes
        >>> early = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro(), to="1999")
        >>> bool(early.filter(regimes.us_macro()).filtered.loc["2008Q4", 0] > 0.9)
        True
        """
        check_names(options, DataOptions)
        with recording() as notes:
            source, user_index = source_of(data, options, self._compiled.inputs())
            native, lines = source.table().filter(self._compiled, row_selection(options, source.calendar))
        return Fit._new(native, user_index, lines, notes)

    def online(self, *, from_end: bool = True) -> Online:
        """A filter that takes one row at a time. It goes on from the end of the sample, or else starts afresh.

        >>> import regimes
        >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
        >>> bool(fit.online().push(-2.0).filtered[0] > 0.9)
        True
        """
        return Online(self._compiled.online(bool(from_end)))

    def likelihood(self, data: Data, **options: Unpack[DataOptions]) -> Likelihood:
        """`Model.likelihood`, but Gray's GARCH starts from the variance of this fit's sample, as in `filter`.

        Unlike in `filter`, `trend` counts the rows of these data from 1, unless they have a column of that name.
        """
        return Likelihood(Request.of(self.model.to_toml(), data, options), self._saved_text())

    # Output

    def summary(
        self,
        *,
        level: float = 0.95,
        threshold: float = 0.5,
        optima: bool = False,
        reference: Reference = None,
        regime: int = 0,
    ) -> Summary:
        """The estimates, transitions, long-run moments, residual tests, spells and warnings.

        `level` and `threshold` are those of the spells' turning points, and `optima` adds the local optima. A
        `reference`, as in `plot`, is compared with the probabilities of `regime`.
        """
        chronology = self._reference(reference)
        options = encode(level=level, threshold=threshold, optima=optima, reference=chronology, regime=regime)
        return Summary(self._compiled.text(options), self._compiled.html(options))

    def plot(
        self,
        *,
        level: float = 0.95,
        interval: IntervalKind = "logit",
        show: ExtraPanel | Sequence[ExtraPanel] = (),
        reference: Reference = None,
        regime: int = 0,
    ) -> "Figure":
        """The series shaded by regime, the probabilities with their bands, and any moving transitions or volatility.

        It needs matplotlib. The horizontal axis is one of dates if there is one dated sequence, and else counts the
        rows.

        Args:
            level, interval: Those of the bands.
            show: Further panels: "filtered" probabilities, their "std-errors", the Markov "trend", hidden "states".
            reference: A chronology to shade by, such as `frame["nber"]`, with 1 in the state of interest and else 0.
            regime: The regime that stands for that state.
        """
        chronology = self._reference(reference)
        options = encode(level=level, interval=interval, show=as_list(show), reference=chronology, regime=regime)
        return draw(self._compiled.figure(options), self._labels.times(self._rows))

    def plot_residuals(self, *, level: float = 0.95) -> "Figure":
        """The Rosenblatt residuals, their quantiles against the normal's, and their autocorrelations."""
        return draw(self._compiled.residual_figure(encode(level=level)))

    def to_json(
        self,
        *,
        level: float = 0.95,
        threshold: float = 0.5,
        optima: bool = False,
        reference: Reference = None,
        regime: int = 0,
    ) -> str:
        """What the command prints with `--json`. The arguments are those of `summary`."""
        chronology = self._reference(reference)
        options = encode(level=level, threshold=threshold, optima=optima, reference=chronology, regime=regime)
        return self._compiled.json(options)

    def save(self, path: PathLike) -> None:
        """Writes the fit, with its data, in the format that `regimes.load` and the command read."""
        self._compiled.save(as_path(path))

    def __repr__(self) -> str:
        return self._compiled.text(encode()).rstrip("\n")

    def _repr_html_(self) -> str:
        return self._compiled.html(encode())

    def _reference(self, reference: Reference) -> dict[str, object] | None:
        return None if reference is None else reference_option(reference, self._compiled.data(), self._labels)

    def _probabilities(self, kind: str, as_std_errors: bool = False) -> pd.DataFrame:
        # Probabilities and their standard errors come together, and are mostly read together.
        latest = self._latest_probabilities
        if latest is None or latest[0] != kind:
            latest = self._latest_probabilities = (kind, *self._compiled.probabilities(encode(kind=kind)))
        values = latest[2] if as_std_errors else latest[1]
        return self._labels.frame(values.copy(), self._rows, regime_index(values.shape[1]))

    def _table(self, columns: Columns) -> pd.DataFrame:
        table = self._labels.table(columns, self._rows)
        return table.astype({name: int for name in ("sequence", "most_likely_path") if name in table})

    def _all_rows(self, data: _native.Data) -> pd.DataFrame:
        return self._labels.table(data.columns(), np.arange(data.rows()))


def load(path: PathLike) -> Fit:
    """Reads a fit that `Fit.save` or the command wrote. Its results are indexed by their dates.

    >>> import os, tempfile, regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(os.path.join(folder, "fit.json"))
    ...     regimes.load(os.path.join(folder, "fit.json")).smoothed.equals(fit.smoothed)
    True
    """
    return Fit._new(_native.Fit.load(as_path(path)))
