"""Fits to many series, and Monte Carlo studies."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, Unpack

import pandas as pd

from . import _native
from ._calls import ProgressBar, check_cancelled
from ._errors import RegimesError, Remark, Tally, collecting, warn, wrong_type
from ._executor import run_batches
from ._files import inspect
from ._fit import Fit
from ._frames import Data, Frame, folded, frame_of, may_be_term
from ._labels import UserIndex
from ._model import Model
from ._options import CovarianceKind, DataOptions, Method, ReadOptions, check_names, encode, read_options, row_selection
from ._params import Params, params_json
from ._sample import Request, description
from ._types import Facts, Integers
from ._workers import Executor

T = TypeVar("T")

ManySeries = Mapping[Any, Data] | pd.DataFrame | Iterable[tuple[Any, Data]]


class FitManyOptions(DataOptions, total=False):
    """The arguments of `Model.fit`."""

    start: Params
    starts: int | None
    method: Method
    covariance: CovarianceKind
    seed: int


def fit_many(
    model: Model, series: ManySeries, *, executor: Executor = None, **options: Unpack[FitManyOptions]
) -> dict[Any, Fit | RegimesError]:
    """Fits one model to many series. By key, it gives what `model.fit` gives, or the error that it would raise.

    Each code of warning is issued once, with the number of fits that have it.

    Args:
        model: The model.
        series: A dict of any data that `Model.fit` takes; pairs of a key and such data, as `groupby` gives them; or a
            frame, of which each column is a series unless it holds dates, labels or a term of the model.
        executor: A Dask client or a `concurrent.futures` executor. Without one, this machine's cores share the work.
        options: As in `Model.fit`.

    >>> import regimes
    >>> levels = regimes.us_macro()
    >>> fits = regimes.fit_many(regimes.Model(transform="logdiff"), {"gdp": levels["realgdp"], "short": [1.0, 2.0]})
    >>> fits["gdp"].converged, type(fits["short"]).__name__
    (True, 'RegimesError')
    """
    numbered = sorted(_numbered_fits(model, series, executor, options), key=lambda entry: entry[0])
    fits = {key: fit for _, key, fit in numbered}
    if len(fits) < len(numbered):
        raise RegimesError("two of the series have the same key", option="series")
    return fits


def iter_fits(
    model: Model, series: ManySeries, *, executor: Executor = None, **options: Unpack[FitManyOptions]
) -> Iterator[tuple[Any, Fit | RegimesError]]:
    """`fit_many`, but it yields each key and its fit as that ends, in any order.

    It takes series from an iterator only as workers are ready for them. So memory stays flat however many there are.

    >>> import regimes
    >>> model = regimes.Model()
    >>> drawn = ((seed, model.simulate([0.9, 0.2, -1, 1, 0.25], 200, seed=seed)["y"]) for seed in range(3))
    >>> sorted(key for key, fit in regimes.iter_fits(model, drawn) if fit.converged)
    [0, 1, 2]
    """
    for _, key, fit in _numbered_fits(model, series, executor, options):
        yield key, fit


@dataclass(frozen=True)
class _Fitted:
    """What a worker sends back for one series."""

    saved: str
    facts: Facts
    lines: Integers
    notes: list[Remark]


@dataclass(frozen=True)
class _FitWork:
    search: str
    start: str | None

    def __call__(self, tasks: list[tuple[int, Request | RegimesError]]) -> list[Any]:
        return [request if isinstance(request, RegimesError) else self._fit(request) for _, request in tasks]

    def _fit(self, request: Request) -> _Fitted | RegimesError:
        try:
            with collecting() as notes:
                sample, lines = request.load()
                fit = sample.fit(self.search, self.start)
            return _Fitted(fit.saved(), fit.facts(), lines, list(dict.fromkeys(notes)))
        except RegimesError as error:
            return error.with_traceback(None)


def _numbered_fits(
    model: Model, series: ManySeries, executor: Executor, options: Mapping[str, Any]
) -> Iterator[tuple[int, Any, Fit | RegimesError]]:
    if not isinstance(model, Model):
        raise wrong_type("model", model, "a Model")
    check_names(options, FitManyOptions)
    data_options = {name: value for name, value in options.items() if name in DataOptions.__annotations__}
    search = encode(**{name: options.get(name) for name in ("starts", "method", "covariance", "seed")})
    # An argument of the wrong type or spelling is no fault of any series.
    _native.check_options(search, encode(**read_options(data_options)), row_selection(data_options))
    start = None if options.get("start") is None else params_json(options["start"], model.names, "start")
    pairs, total = _pairs_of(series, model, data_options)
    # For the series that are under way: what stays on this side.
    waiting: dict[int, tuple[Hashable, UserIndex | None, list[Remark]]] = {}

    def tasks() -> Iterator[tuple[int, Request | RegimesError]]:
        for number, (key, data) in enumerate(pairs):
            try:
                with collecting() as notes:
                    request = Request.of(model.to_toml(), data, data_options)
            except RegimesError as error:
                waiting[number] = key, None, []
                yield number, error
            else:
                waiting[number] = key, request.user_index, notes
                yield number, request.without_index()

    tally = Tally("series")
    for batch, results in run_batches(_FitWork(search, start), tasks(), total, executor, "fits"):
        for (number, _), result in zip(batch, _for_each_task(results), strict=False):
            key, user_index, notes = waiting.pop(number)
            if isinstance(result, RegimesError):
                tally.add(key, [])
                yield number, key, result
            else:
                notes = [*notes, *result.notes]
                tally.add(key, [*notes, *result.facts["warnings"]])
                yield number, key, Fit._new((result.saved, result.facts), user_index, result.lines, notes)
    warn(tally.remarks())


def _pairs_of(
    series: ManySeries, model: Model, options: Mapping[str, Any]
) -> tuple[Iterator[tuple[Any, Data]], int | None]:
    expected = "a dict of series, a frame, or pairs of a key and a series"
    if isinstance(series, Mapping):
        return iter(series.items()), len(series)
    if hasattr(type(series), "columns"):
        frames = _each_column(series, model, options)
        return iter(frames), len(frames)
    if not isinstance(series, Iterable) or isinstance(series, str):
        raise wrong_type("series", series, expected)

    def checked(pair: Any) -> tuple[Any, Data]:
        if not (isinstance(pair, tuple) and len(pair) == 2 and isinstance(pair[0], Hashable)):
            raise RegimesError(f"`series` must be {expected}", option="series")
        return pair

    return map(checked, series), len(series) if isinstance(series, Sized) else None


def _each_column(table: Any, model: Model, options: Mapping[str, Any]) -> list[tuple[Any, Frame]]:
    """For each series of a table, a frame that also has the table's dates, labels, regressors and covariates."""
    responses = description(model.to_toml()).responses()
    if len(responses) > 1:
        raise RegimesError("for a model of several series, give a dict of frames", option="series")
    frame = frame_of(table, (), "series")
    reading = {name: value for name, value in options.items() if name in ReadOptions.__annotations__}
    needed = {folded(name) for name in [*model.columns[1:], *(options.get("where") or ())]}
    # A column may stand in for a term that would be computed, such as `trend`.
    needed |= {folded(name) for name, _ in frame.columns if may_be_term(name) and f'"{name}' in model.to_toml()}
    roles = {column["name"]: column["role"] for column in inspect(frame, **reading).columns}

    def is_shared(name: str, values: Any) -> bool:
        role = roles.get(name.strip())
        return folded(name) in needed or role in ("dates", "labels") or (role == "other" and values.dtype.kind != "f")

    shared = [column for column in frame.columns if is_shared(*column)]
    keys = table.columns if isinstance(table, pd.DataFrame) else [name for name, _ in frame.columns]
    return [
        (key, replace(frame, columns=[*shared, (responses[0] if responses else name, values)], series=name))
        for key, (name, values) in zip(keys, frame.columns, strict=True)
        if not is_shared(name, values)
    ]


def _for_each_task(results: list[Any] | RegimesError) -> Iterable[Any]:
    return itertools.repeat(results) if isinstance(results, RegimesError) else results


@dataclass(frozen=True)
class Outcomes(Generic[T]):
    """What each replication of a study gave, by its number and in order."""

    results: dict[int, T]
    failures: dict[int, RegimesError]


@dataclass(frozen=True)
class _StudyWork:
    replicate: Callable[[int], Any]

    def __call__(self, tasks: list[tuple[int, int]]) -> list[tuple[Any, list[Remark]]]:
        outcomes = []
        for _, seed in tasks:
            check_cancelled()
            with collecting() as remarks:
                try:
                    result = self.replicate(seed)
                except RegimesError as error:
                    result = error.with_traceback(None)
            outcomes.append((result, remarks))
        return outcomes


def study(replicate: Callable[[int], T], replications: int, *, seed: int = 0, executor: Executor = None) -> Outcomes[T]:
    """Runs a Monte Carlo study. Each replication's seed depends only on `seed` and its number.

    The seeds have 64 bits, as `numpy.random.default_rng` takes them.

    Args:
        replicate: Takes a seed, and gives any result. A `RegimesError` counts as a failure, and any other ends the
            study.
        replications: Their number.
        seed: The seed of the whole study.
        executor: A Dask client or a `concurrent.futures` executor, which must be able to pickle `replicate`.

    >>> import regimes
    >>> model, truth = regimes.Model(), [0.9, 0.2, -1, 1, 0.25]
    >>> def estimate(seed):
    ...     return model.fit(model.simulate(truth, 300, seed=seed)).params["const[0]"]
    >>> outcomes = regimes.study(estimate, 20)
    >>> round(float(sum(outcomes.results.values())) / 20, 1)
    -1.0
    """
    if not callable(replicate):
        raise wrong_type("replicate", replicate, "a function of a seed")
    tasks = list(enumerate(_native.study_seeds(encode(replications=replications, seed=seed))))
    work = _StudyWork(replicate)
    batches = _one_by_one(work, tasks) if executor is None else run_batches(work, tasks, len(tasks), executor, "draws")
    by_number: dict[int, tuple[Any, list[Remark]]] = {}
    for batch, results in batches:
        for (number, _), result in zip(batch, _for_each_task(results), strict=False):
            by_number[number] = (result, []) if isinstance(result, RegimesError) else result
    outcomes: Outcomes[T] = Outcomes({}, {})
    tally = Tally("replications")
    for number in sorted(by_number):
        result, remarks = by_number[number]
        if isinstance(result, RegimesError):
            outcomes.failures[number] = result
            remarks = [*remarks, ("failed-part", str(result))]
        else:
            outcomes.results[number] = result
        tally.add(number, remarks)
    warn(tally.remarks())
    return outcomes


def _one_by_one(work: _StudyWork, tasks: list[tuple[int, int]]) -> Iterator[tuple[list[Any], Any]]:
    """The user's function need not be safe to call from several threads."""
    bar = ProgressBar()
    try:
        for task in tasks:
            yield [task], work([task])
            bar.show("draws", task[0] + 1, len(tasks))
    finally:
        bar.close()
