"""The description of a model, and all that can be done with one."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
import pandas as pd

from . import _native
from ._backtest import Backtest
from ._errors import RegimesError, recording, wrong_type
from ._executor import run_job
from ._fit import Fit
from ._frames import Data
from ._labels import RowLabels
from ._likelihood import Likelihood
from ._options import (
    CovarianceKind,
    DataOptions,
    IntervalKind,
    Method,
    PathLike,
    as_list,
    as_path,
    as_text,
    check_names,
    encode,
    row_selection,
)
from ._params import Params, numbers, params_json
from ._posterior import Posterior
from ._reference import Reference, column_terms, reference_option
from ._results import Comparison, Refits, Result
from ._sample import Request, description
from ._source import source_of
from ._workers import Executor


class ModelKeys(TypedDict, total=False):
    """The keys of a model file."""

    format: int
    y: str | Sequence[str]
    transform: str
    transforms: Mapping[str, str]
    regimes: int
    ar: int | Sequence[int]
    ma: int
    form: Literal["intercept", "mean", "mean-lagged"]
    constant: bool
    x: str | Sequence[str]
    switching: str | Sequence[str]
    errors: Literal["normal", "student", "ged", "skew-normal", "skew-student", "skew-ged"]
    family: Literal["normal", "poisson", "negative-binomial", "gamma", "bernoulli"]
    diagonal: bool
    start: Literal["ergodic", "estimated"] | Sequence[float]
    presample: int
    left_out: int
    tied: Sequence[Sequence[str]]
    fixed: Mapping[str, float]
    variance: str | Mapping[str, object]
    irs: Mapping[str, int]
    state_space: str | Mapping[str, object]
    equation: Sequence[Mapping[str, object]]
    p: str | Mapping[str, object]
    q: Mapping[str, object]


class Model:
    """A Markov-switching model. It holds no data, and never changes.

    The arguments are the keys of a model file. By default there are two regimes with constant transition probabilities,
    a constant that switches, and normal errors.

    Args:
        y: The column to model, or a list of them for a VAR. The default is the only numeric column.
        transform: "log", "diff", "logdiff" or "pct". The last two are in percent, and "logdiff:4" spans four rows.
        transforms: A transform of its own for some of several series. `y=["logdiff(gdp)", "rate"]` says the same.
        regimes: The number of regimes.
        ar: The number of lags, or a list with one for each regime.
        ma: The lags of a moving average.
        form: "intercept" if the lags apply to the series, "mean" if to its deviations from the regimes' means.
        constant: False drops the constant.
        x: Regressors, such as "a", "a.L1", "abs(a).L1", "logdiff(a).L1", "trend", "seasons" and "step(1984Q1)".
        switching: What differs by regime: "const", "ar", "ma", "x", "variance", "nu", "xi", or one term's name.
        errors: "normal", "student", "ged", "skew-normal", "skew-student" or "skew-ged".
        family: "poisson", "negative-binomial", "gamma" or "bernoulli", for a regression without normal errors.
        diagonal: True gives several series no covariances within a regime.
        variance: "cai", "swarch", "gray", "parallel", "gjr", "egarch" or "tgarch", or a dict with that `kind` and
            `arch` or `garch`.
        state_space: "lam", "drifting" or "factor", or a dict with the keys of that section of a model file.
        p: How the regimes move: {"x": ["spread.L1"]} for covariates, {"ages": 9} for durations, or "score".
        q: A second chain.
        start: "ergodic", "estimated", or the probabilities of the first regime.
        fixed: Parameters and the values to hold them at.
        tied: Lists of parameters that are equal.
        presample, left_out, irs, equation: As in a model file.

    >>> import regimes
    >>> regimes.Model(y="gdp", ar=1, switching=["const", "variance"]).names
    ['p[0->0]', 'p[1->0]', 'const[0]', 'const[1]', 'ar.L1', 'sigma2[0]', 'sigma2[1]']
    """

    def __init__(self, **keys: Unpack[ModelKeys]) -> None:
        self._file = _native.Model.from_keys(encode(**_in_full(keys))).to_toml()

    @staticmethod
    def from_toml(text: str) -> "Model":
        """Reads the text of a model file.

        >>> import regimes
        >>> regimes.Model.from_toml("y = 'gdp'\\nar = 4")
        Model(y='gdp', ar=4)
        """
        if not isinstance(text, str):
            raise wrong_type("text", text, "a string")
        model = Model.__new__(Model)
        model._file = description(as_text(text)).to_toml()
        return model

    @staticmethod
    def from_file(path: PathLike) -> "Model":
        """Reads a model file."""
        return Model.from_toml(_native.read_text(as_path(path)))

    def to_toml(self) -> str:
        """The model file, which the command reads too."""
        return self._file

    def to_dict(self) -> dict[str, Any]:
        """The keys that differ from their defaults."""
        keys = tomllib.loads(self._file)
        del keys["format"]
        if isinstance(keys.get("y"), list) and len(keys["y"]) == 1:
            keys["y"] = keys["y"][0]
        return keys

    def replace(self, **keys: Unpack[ModelKeys]) -> "Model":
        """The same model with other values for some keys.

        >>> import regimes
        >>> regimes.Model(y="gdp").replace(regimes=3)
        Model(y='gdp', regimes=3)
        """
        merged: dict[str, Any] = {**self.to_dict(), **keys}
        return Model(**merged)

    @property
    def names(self) -> list[str]:
        """The names of the free parameters."""
        return description(self._file).names()

    @property
    def columns(self) -> list[str]:
        """The columns that the data must have. The modelled series come first."""
        return description(self._file).inputs()

    def fit(
        self,
        data: Data,
        *,
        start: Params = None,
        starts: int | None = None,
        method: Method = "ml",
        covariance: CovarianceKind = "hessian",
        seed: int = 0,
        **options: Unpack[DataOptions],
    ) -> Fit:
        """Estimates the model by maximum likelihood. It needs no starting values.

        Rows are put in the order of their dates, which are the index or any columns that hold some. An absent year,
        quarter or month counts as missing. Whatever is done to the data is told in a `RegimesWarning`.

        Args:
            data: A pandas or polars frame or series, a NumPy array, a list, a dict of columns, or the path of a file.
            start: Parameters to start from alone. The regimes then keep their order.
            starts: The number of starts to try. By default there are more where the starts disagree.
            method: "ml" for BFGS and Newton's method, or "em".
            covariance: "hessian", "opg" or "sandwich".
            seed: The seed of the starts.
            from_, to: The first and the last date of the sample, after any transform.
            exclude: A range such as "2020Q1:2020Q3" or a pair of dates, or a list of those, to take as missing.
            drop_missing: Removes the rows that lack the series before lags are taken, as for market holidays.
            by: Columns or levels of the index whose labels divide the rows into independent sequences.
            where: The rows to keep, as a dict of columns and their values.
            date_column: The columns of dates, or "none" to take the rows as they come.
            date_order, frequency, missing, separator, decimal, encoding, sheet, skip: As the command has them.

        >>> import regimes
        >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro(), from_="1970")
        >>> str(fit.smoothed.index[0]), fit.converged
        ('1970Q1', True)
        """
        with recording() as notes:
            request = Request.of(self._file, data, options)
            sample, lines = request.load()
            given = None if start is None else params_json(start, sample.names(), "start")
            native = sample.fit(encode(starts=starts, method=method, covariance=covariance, seed=seed), given)
        return Fit._new(native, request.user_index, lines, notes)._with_warnings_issued()

    def fit_at(
        self, data: Data, params: Params, *, covariance: CovarianceKind = "hessian", **options: Unpack[DataOptions]
    ) -> Fit:
        """A fit at given parameters, such as published estimates, with no search. Off a maximum it has a warning.

        >>> import regimes
        >>> model = regimes.Model(y="realgdp", transform="logdiff")
        >>> best = model.fit(regimes.us_macro())
        >>> model.fit_at(regimes.us_macro(), best.params).loglik == best.loglik
        True
        """
        with recording() as notes:
            request = Request.of(self._file, data, options)
            sample, lines = request.load()
            native = sample.fit_at(encode(covariance=covariance), params_json(params, sample.names()))
        return Fit._new(native, request.user_index, lines, notes)._with_warnings_issued()

    def likelihood(self, data: Data, **options: Unpack[DataOptions]) -> Likelihood:
        """The log-likelihood on these data, with its exact derivatives. See `Likelihood`."""
        return Likelihood(Request.of(self._file, data, options))

    def simulate(
        self,
        params: Params,
        rows: int,
        *,
        seed: int = 0,
        burn_in: int | None = None,
        covariates: Data = None,
        transitions: Any = None,
    ) -> pd.DataFrame:
        """Draws the model's columns, and the `regime` of each row. A transformed series is given as its level.

        Args:
            params: A fit, a series or dict by name, or numbers in the order of `names`.
            rows: The rows to draw.
            seed: The seed.
            burn_in: The rows to draw first and throw away. The default is 1000 for a model with lags or recursions.
            covariates: The regressors and covariates on those rows.
            transitions: A matrix for each row, in the place of the model's own.

        >>> import regimes
        >>> drawn = regimes.Model().simulate([0.9, 0.2, -1, 1, 0.25], 200, seed=1)
        >>> drawn.columns.tolist(), len(drawn)
        (['y', 'regime'], 200)
        """
        model = description(self._file)
        table = None
        if covariates is not None:
            terms = model.inputs()[max(len(model.responses()), 1) :]
            table = source_of(covariates, {}, terms, "covariates")[0].table()
        options = encode(rows=rows, seed=seed, burn_in=burn_in, transitions=transitions)
        *series, (name, regimes) = _native.simulate(model, params_json(params, model.names()), table, options)
        return pd.DataFrame({**dict(series), name: regimes.astype(np.int64)})

    def sample(
        self,
        data: Data,
        *,
        draws: int = 8000,
        chains: int = 4,
        burn_in: int = 1000,
        prior: Mapping[str, tuple[float, float]] | None = None,
        prior_spread: float | None = None,
        prior_variance: tuple[float, float] | None = None,
        prior_transitions: tuple[float, float] | None = None,
        level: float = 0.95,
        threshold: float = 0.5,
        seed: int = 0,
        **options: Unpack[DataOptions],
    ) -> Posterior:
        """Draws from the posterior by Gibbs sampling.

        Args:
            data, options: As in `fit`.
            draws: The draws to keep, over all chains.
            chains: The number of chains.
            burn_in: The draws that each chain throws away first.
            prior: For some coefficients, the mean and the standard deviation of a normal prior.
            prior_spread: The width of the other coefficients' prior, in standard deviations of the series.
            prior_variance: A number of rows and a variance. The variances' prior is worth that many rows of it.
            prior_transitions: The Dirichlet weights of staying in a regime and of leaving it.
            level: The level of the intervals.
            threshold: The probability that marks a turning point.
            seed: The seed.

        >>> import regimes
        >>> posterior = regimes.Model(y="realgdp", transform="logdiff").sample(regimes.us_macro())
        >>> posterior.draws.shape
        (8000, 5)
        """
        request = Request.of(self._file, data, options)
        sample, lines = request.load()
        priors = _prior(prior, prior_spread, prior_variance, prior_transitions)
        sampler = encode(draws=draws, chains=chains, burn_in=burn_in, seed=seed, prior=priors)
        posterior = Posterior(
            sample.posterior(sampler), encode(level=level, threshold=threshold), request.user_index, lines
        )
        posterior._issue_warnings()
        return posterior

    def compare(
        self,
        data: Data,
        *,
        regimes: int | Sequence[int] = (1, 2, 3),
        ar: int | Sequence[int] = (0, 1, 2),
        starts: int | None = None,
        seed: int = 0,
        **options: Unpack[DataOptions],
    ) -> Comparison:
        """Fits the model with each number of regimes and of lags, all on the same rows, for their AIC, AICc and BIC.

        >>> import regimes
        >>> model = regimes.Model(y="realgdp", transform="logdiff", switching=["const", "variance"])
        >>> compared = model.compare(regimes.us_macro(), regimes=[1, 2], ar=[0, 1])
        >>> compared.fits[compared.table["bic"].idxmin()].smoothed.shape[1]
        2
        """
        with recording() as notes:
            request = Request.of(self._file, data, options)
            sample, lines = request.load()
        output, fits = sample.compare(
            encode(regimes=as_list(regimes), ar=as_list(ar)), encode(starts=starts, seed=seed)
        )
        return Comparison(output, [fit and Fit._new(fit, request.user_index, lines, notes) for fit in fits])

    def refit(
        self,
        data: Data,
        *,
        first: int | None = None,
        every: int = 1,
        vintages: bool = False,
        reference: Reference = None,
        start: Params = None,
        starts: int | None = None,
        method: Method = "ml",
        covariance: CovarianceKind = "hessian",
        level: float = 0.95,
        interval: IntervalKind = "logit",
        seed: int = 0,
        executor: Executor = None,
        **options: Unpack[DataOptions],
    ) -> Refits:
        """Estimates the model again and again, as it would have been in real time. The regimes keep their numbers.

        Args:
            first: The rows of the first sample, which then grows.
            every: The rows that each sample adds.
            vintages: In the place of those, takes each numeric column in turn as a vintage of the series.
            reference: A chronology to shade the plot of growing samples by, as in `backtest`.
            level, interval: Those of the intervals of the filtered probabilities.
            executor: A Dask client or a `concurrent.futures` executor to divide the samples among.
            data, start, starts, method, covariance, seed, options: As in `fit`.

        >>> import regimes
        >>> refits = regimes.Model(y="realgdp", transform="logdiff").refit(regimes.us_macro(), first=195, every=4)
        >>> refits.estimates.index.astype(str).tolist()
        ['2007Q3', '2008Q3', '2009Q3']
        """
        if vintages == (first is not None):
            raise RegimesError("give either `first` or `vintages=True`", option="first")
        if vintages and reference is not None:
            raise RegimesError("`reference` goes with growing samples, and not with vintages", option="reference")
        labels = chronology = None
        if vintages:
            check_names(options, DataOptions)
            source, _ = source_of(data, options)
            refits = _native.Refits.vintages(
                source.table(), description(self._file), row_selection(options, source.calendar)
            )
        else:
            request = Request.of(self._file, data, options, column_terms(reference))
            sample, lines = request.load()
            refits = _native.Refits.growing(sample, encode(first=first, every=every))
            labels = RowLabels(sample.data(), request.user_index, lines)
            chronology = reference_option(reference, sample.data(), labels)
        search = encode(starts=starts, method=method, covariance=covariance, seed=seed)
        given = None if start is None else params_json(start, refits.names(), "start")
        report = encode(level=level, interval=interval, reference=chronology)
        if executor is None:
            output = refits.run(search, given, report)
        else:
            output = run_job(refits.job(search, given), executor, "fits", report)
        if labels is None or first is None:
            return Refits(output)
        # A sample that has no fit has no row.
        [(_, numbers_of_samples)] = output["tables"]["samples"]
        return Refits(output, labels.labels(first - 1 + every * numbers_of_samples.astype(np.int64)))

    def backtest(
        self,
        data: Data,
        *,
        first: int,
        window: int | None = None,
        every: int = 1,
        steps: int = 1,
        risk: float | Sequence[float] = 0.05,
        known: str | Sequence[str] = (),
        reference: Reference = None,
        regime: int = 0,
        threshold: float = 0.5,
        paths: int | None = None,
        start: Params = None,
        starts: int | None = None,
        method: Method = "ml",
        seed: int = 0,
        executor: Executor = None,
        **options: Unpack[DataOptions],
    ) -> Backtest:
        """Forecasts out of sample with no look-ahead, and scores the forecasts beside those of one regime.

        Args:
            first: The rows that the first forecast uses.
            window: The latest rows that each estimate uses. The default is all so far.
            every: The rows between two estimates. In between, the filter runs on.
            steps: How many rows ahead to forecast.
            risk: The probabilities of the lower tail, for the value at risk and the expected shortfall.
            known: Columns whose values were known in advance, and may be read on the rows to come.
            reference: A column's name or a series, with 1 in the state of interest, such as a recession, and else 0.
            regime, threshold: The regime that stands for that state, and the probability that calls it.
            paths: The simulated paths behind each forecast that is not exact. The default is 2,000.
            executor: A Dask client or a `concurrent.futures` executor to divide the estimates among.
            data, start, starts, method, seed, options: As in `fit`.

        >>> import regimes
        >>> model = regimes.Model(y="realgdp", transform="logdiff", switching=["const", "variance"])
        >>> backtest = model.backtest(regimes.us_macro(), first=163, every=20, steps=2)
        >>> backtest.accuracy["forecasts"].tolist(), str(backtest.forecasts.index[0])
        ([40, 39], '1999Q4')
        """
        request = Request.of(self._file, data, options, column_terms(reference))
        sample, lines = request.load()
        labels = RowLabels(sample.data(), request.user_index, lines)
        report = encode(
            reference=reference_option(reference, sample.data(), labels), regime=regime, threshold=threshold
        )
        _native.check_report_options(report)
        plan = {"first": first, "window": window, "every": every, "steps": steps, "paths": paths, "seed": seed}
        job = sample.backtest(
            encode(risk=as_list(risk), known=as_list(known), **plan),
            encode(starts=starts, method=method, seed=seed),
            None if start is None else params_json(start, sample.names(), "start"),
        )
        return Backtest(run_job(job, executor, "fits", report), labels)

    def threshold(self, data: Data, *, delay: int = 1, on: str | None = None, **options: Unpack[DataOptions]) -> Result:
        """The threshold autoregression with the model's lags, for comparison.

        The regime is picked by the series `delay` rows back, or else by the term `on`, such as "spread.L1".

        >>> import regimes
        >>> found = regimes.Model(y="realgdp", transform="logdiff", ar=1).threshold(regimes.us_macro())
        >>> sum(regime["nobs"] for regime in found.regimes)
        201
        """
        sample, _ = Request.of(self._file, data, options, [] if on is None else [as_text(on)]).load()
        return Result(sample.threshold(encode(delay=delay, on=on)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Model.from_toml, (self._file,)

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"


def _in_full(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A lone string stands for a list of one, or for the `kind` of a section."""
    full = dict(keys)
    for name, value in keys.items():
        if name in ("x", "switching") and isinstance(value, str):
            full[name] = [value]
        elif name in ("variance", "p", "state_space") and isinstance(value, str):
            full[name] = {"kind": value}
        elif name in ("p", "q") and isinstance(value, Mapping):
            full[name] = _in_full(value)
        elif name == "fixed" and isinstance(value, pd.Series):
            full[name] = value.to_dict()
    return full


def _prior(coefficients: object, spread: object, variance: object, transitions: object) -> dict[str, object]:
    def pair(values: object, argument: str) -> list[float]:
        if len(found := numbers(values, argument).tolist()) != 2:
            raise RegimesError(f"`{argument}` must be two numbers", option=argument)
        return list(found)

    prior: dict[str, object] = {"spread": spread}
    if coefficients is not None:
        if not isinstance(coefficients, Mapping):
            raise wrong_type("prior", coefficients, "a dict of names, each with a mean and a standard deviation")
        pairs = {name: pair(values, "prior") for name, values in coefficients.items()}
        prior["coefficients"] = [{"name": name, "mean": mean, "std_dev": sd} for name, (mean, sd) in pairs.items()]
    if variance is not None:
        prior["variance_rows"], prior["variance"] = pair(variance, "prior_variance")
    if transitions is not None:
        prior["stay"], prior["leave"] = pair(transitions, "prior_transitions")
    return prior
