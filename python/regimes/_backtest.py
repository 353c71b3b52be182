"""The result of a backtest."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._labels import RowLabels
from ._results import Result
from ._types import Output

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Backtest(Result):
    """A model's forecasts out of sample, and how good they were. See `Model.backtest`.

    `rmse`, `log_score`, `hits` and the other keys of the command's JSON are attributes too.
    """

    def __init__(self, output: Output, labels: RowLabels) -> None:
        super().__init__(output)
        rows = self._table("rows")["row"].to_numpy(dtype=np.int64)
        self.forecasts = self._table("forecasts", labels.labels(rows)).astype({"step": int})
        """For each origin and `step`, on the label of the row that is forecast: the forecast, and what happened."""
        self._times = labels.times(rows[self.forecasts["step"].to_numpy() == 1])
        self._issue_warnings()

    @property
    def accuracy(self) -> pd.DataFrame:
        """By step, and by series if there are several: `forecasts`, `log_score`, `rmse`, `mae` and `crps`."""
        return self._accuracy(self._json)

    @property
    def benchmark(self) -> pd.DataFrame | None:
        """The same of the model with one regime; None if the model has one regime itself."""
        return None if self._json["benchmark"] is None else self._accuracy(self._json["benchmark"])

    @property
    def tests(self) -> pd.DataFrame:
        """The tests of each risk level, and the Diebold-Mariano tests against the benchmark."""
        return self._tests()

    def plot(self) -> "Figure":
        """The one-step forecasts with their hits, and the probabilities in real time. It needs matplotlib."""
        return self._draw("main", self._times)

    def plot_pit(self) -> "Figure":
        """The histograms of the probability integral transform, which are flat if the model is right."""
        return self._draw("pit")

    def _accuracy(self, scores: dict[str, Any]) -> pd.DataFrame:
        names, steps = self._json["series"], range(1, len(scores["forecasts"]) + 1)
        index = pd.MultiIndex.from_product([steps, names], names=["step", "series"])
        columns = {key: np.repeat(np.array(scores[key], dtype=float), len(names)) for key in ("forecasts", "log_score")}
        columns |= {key: np.array(scores[key], dtype=float).ravel() for key in ("rmse", "mae", "crps")}
        table = pd.DataFrame(columns, index=index).astype({"forecasts": int})
        return table if len(names) > 1 else table.droplevel("series")
