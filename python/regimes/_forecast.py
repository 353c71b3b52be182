"""A forecast from a fit or a posterior."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import _native
from ._errors import collecting, warn
from ._frames import Data
from ._future import future_source
from ._labels import as_times, regime_index
from ._plot import draw
from ._results import Result
from ._source import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._fit import Fit
    from ._posterior import Posterior


class Forecast(Result):
    """By the periods that follow the sample: the series' distribution, and the regimes' probabilities.

    What is a series for a model of one series is a frame with a column for each of several. See `Fit.forecast`.
    """

    def __init__(
        self,
        source: "Fit | Posterior",
        steps: int,
        future: Data,
        read_options: Mapping[str, Any],
        options: tuple[str, str],
    ) -> None:
        self._source, self._options = source, options
        fit = source._as_fit()
        self._future: Source | None
        self._future, labels = (None, None) if future is None else future_source(fit, steps, future, read_options)
        output, dates = _native.forecast(source._for_forecast(), self._future_table(), options)
        super().__init__(output)
        self.index = fit._labels.following(int(fit._rows[-1]), steps, dates) if labels is None else labels
        """The periods that follow the sample, or the steps from 1 if those are unknown."""
        if self._json.get("sequence_label") is not None and len(fit._compiled.data().sequences()) > 1:
            warn([("note", f"the forecast continues the last sequence, `{self._json['sequence_label']}`")])

    @property
    def mean(self) -> pd.Series | pd.DataFrame:
        return self._by_series("mean")

    @property
    def variance(self) -> pd.Series | pd.DataFrame:
        return self._by_series("variance")

    @property
    def value_at_risk(self) -> pd.Series | pd.DataFrame:
        """The quantile at the level `risk`."""
        return self._by_series("value_at_risk")

    @property
    def expected_shortfall(self) -> pd.Series | pd.DataFrame:
        """The mean of all that lies below the value at risk."""
        return self._by_series("expected_shortfall")

    @property
    def quantiles(self) -> pd.DataFrame:
        """A column for each level, or with several series for each series and level."""
        names, levels = self._json["series"], pd.Index(self._json["quantile_levels"], name="level")
        columns = levels if len(names) == 1 else pd.MultiIndex.from_product([pd.Index(names), levels])
        values = np.array(self._json["quantiles"], dtype=float).reshape(len(self.index), len(columns))
        return pd.DataFrame(values, index=self.index, columns=columns)

    @property
    def probabilities(self) -> pd.DataFrame:
        return self._by_regime(self._json["probabilities"])

    @property
    def probabilities_se(self) -> pd.DataFrame:
        return self._by_regime(self._json["probabilities_se"])

    @property
    def probability_intervals(self) -> pd.DataFrame:
        """The columns `lower` and `upper`, each by regime."""
        ends = np.array(self._json["probability_intervals"], dtype=float)
        return pd.concat({"lower": self._by_regime(ends[..., 0]), "upper": self._by_regime(ends[..., 1])}, axis=1)

    def plot(self) -> "Figure":
        """The last rows of the sample, followed by the forecast as a fan. It needs matplotlib."""
        with collecting():
            figure = _native.forecast_figure(self._source._for_forecast(), self._future_table(), self._options)
        fit = self._source._as_fit()
        past, future = fit._labels.times(fit._rows), as_times(self.index)
        if past is None or future is None:
            return draw(figure, None)
        return draw(figure, pd.DatetimeIndex(past.append(future)[-figure["axis"]["rows"] :]))

    def _future_table(self) -> _native.Table | None:
        return None if self._future is None else self._future.table()

    def _by_series(self, key: str) -> pd.Series | pd.DataFrame:
        names, values = self._json["series"], np.array(self._json[key], dtype=float)
        if len(names) == 1:
            return pd.Series(values, index=self.index, name=names[0])
        return pd.DataFrame(values, index=self.index, columns=names)

    def _by_regime(self, rows: object) -> pd.DataFrame:
        values = np.array(rows, dtype=float)
        return pd.DataFrame(values, index=self.index, columns=regime_index(values.shape[1]))
