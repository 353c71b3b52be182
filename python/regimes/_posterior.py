"""Draws from a posterior."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from . import _native
from ._errors import RegimesError
from ._fit import Fit
from ._forecast import Forecast
from ._frames import Data
from ._labels import UserIndex, regime_index
from ._options import IntervalKind, PathLike, Quantity, ReadOptions, as_list, as_path, check_names, encode
from ._plot import draw
from ._reference import Reference
from ._results import Result
from ._types import Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Posterior(Result):
    """Draws from the posterior, with what they imply for the regimes. See `Model.sample`."""

    def __init__(
        self,
        native: _native.Posterior,
        report_options: str = "{}",
        user_index: UserIndex | None = None,
        lines: Integers | None = None,
    ) -> None:
        super().__init__(native.report(report_options))
        self._compiled, self._report_options, self._user_index, self._lines = native, report_options, user_index, lines

    @staticmethod
    def _from_saved(text: str, *others: Any) -> "Posterior":
        return Posterior(_native.Posterior.from_saved(text), *others)

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior._from_saved, (self._compiled.saved(), self._report_options, self._user_index, self._lines)

    @cached_property
    def _at_mean(self) -> Fit:
        return Fit._new(self._compiled.at_mean(), self._user_index, self._lines)

    def _as_fit(self) -> Fit:
        return self._at_mean

    def _for_forecast(self) -> tuple[_native.Fit, _native.Posterior]:
        return self._at_mean._compiled, self._compiled

    @property
    def probabilities(self) -> pd.DataFrame:
        """The posterior probability of each regime, on the data's index."""
        table = self._at_mean._labels.table(self._output["tables"]["probabilities"], self._at_mean._rows)
        return table.set_axis(regime_index(table.shape[1]), axis=1)

    @property
    def draws(self) -> pd.DataFrame:
        """A column for each parameter, by chain and draw."""
        chains = self._table("chains")["chain"].astype(int)
        index = pd.MultiIndex.from_arrays([chains, chains.groupby(chains).cumcount()], names=["chain", "draw"])
        return self._table("draws", index)

    @property
    def estimates(self) -> pd.DataFrame:
        """By parameter: `mean`, `sd`, the interval's `lower` and `upper`, `r_hat` and `ess`."""
        table = pd.DataFrame({key: self._json[key] for key in ("mean", "sd", "r_hat", "ess")}, dtype=float)
        for place, end in enumerate(("lower", "upper")):
            table.insert(2 + place, end, [self._json["intervals"][name][place] for name in table.index])
        return table

    @property
    def mean(self) -> pd.Series:
        return self.estimates["mean"]

    @property
    def sd(self) -> pd.Series:
        return self.estimates["sd"]

    @property
    def r_hat(self) -> pd.Series:
        return self.estimates["r_hat"]

    @property
    def ess(self) -> pd.Series:
        return self.estimates["ess"]

    @property
    def durations(self) -> pd.DataFrame:
        """The expected rows of a stay in each regime: the `median`, the `mean`, and the interval's ends."""
        rows = [[entry["median"], entry["mean"], *entry["interval"]] for entry in self._json["durations"]]
        return pd.DataFrame(rows, regime_index(len(rows)), ["median", "mean", "lower", "upper"], dtype=float)

    def turning_points(self, regime: int = 0) -> pd.DataFrame:
        """The rows on which a regime's posterior probability crosses the threshold, each with its credible range."""
        by_regime = self._json["turning_points"] or [[]]
        if regime not in range(len(by_regime)):
            raise RegimesError(f"there is no regime {regime!r}", option="regime")
        keys = ("enters", "row", "earliest", "latest")
        return self._at_mean._labelled_points([[point[key] for key in keys] for point in by_regime[regime]])

    def forecast(
        self,
        steps: int,
        *,
        as_: Quantity = "series",
        future: Data = None,
        quantiles: float | Sequence[float] | None = None,
        risk: float = 0.05,
        paths: int | None = None,
        level: float = 0.95,
        interval: IntervalKind = "logit",
        seed: int = 0,
        **options: Unpack[ReadOptions],
    ) -> Forecast:
        """A forecast that averages over the posterior. The arguments are those of `Fit.forecast`.

        >>> import regimes
        >>> posterior = regimes.Model(y="realgdp", transform="logdiff").sample(regimes.us_macro())
        >>> str(posterior.forecast(4, as_="level").mean.index[-1])
        '2010Q3'
        """
        check_names(options, ReadOptions)
        levels = None if quantiles is None else as_list(quantiles)
        report = encode(quantiles=levels, risk=risk, level=level, interval=interval)
        return Forecast(self, steps, future, options, (encode(steps=steps, as_=as_, paths=paths, seed=seed), report))

    def plot(self, *, reference: Reference = None, regime: int = 0) -> "Figure":
        """The series and the regimes' posterior probabilities. The arguments are those of `Fit.plot`."""
        fit = self._at_mean
        options = encode(reference=fit._reference(reference), regime=regime)
        return draw(self._compiled.figure(options, False), fit._labels.times(fit._rows))

    def plot_draws(self) -> "Figure":
        """Each parameter's draws, with a line for each chain."""
        return draw(self._compiled.figure("{}", True))

    def save(self, path: PathLike) -> None:
        """Writes the draws, with the model and the data, for `regimes.load_posterior` and the command's `forecast`."""
        self._compiled.save(as_path(path))


def load_posterior(path: PathLike) -> Posterior:
    """Reads a posterior that `Posterior.save` or the command wrote."""
    return Posterior._from_saved(_native.read_text(as_path(path)))
