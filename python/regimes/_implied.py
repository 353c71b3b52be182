"""What a fit's estimates imply: impulse responses, and moments in the long run."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ._errors import RegimesError
from ._results import Result
from ._types import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ResponseKind = Literal["by_regime", "overall", "variance_shares", "overall_variance_shares"]
_COLUMNS = ["value", "std_error", "lower", "upper"]


def estimates_table(estimates: Iterable[dict[str, Any]], index: pd.Index) -> pd.DataFrame:
    """From the JSON of estimates, each with a `value`, a `std_error` and an `interval`."""
    rows = [[entry["value"], entry["std_error"], *(entry["interval"] or [None, None])] for entry in estimates]
    return pd.DataFrame(rows, index=index, columns=_COLUMNS, dtype=float)


class Responses(Result):
    """Impulse responses and variance shares. See `Fit.responses`.

    The arrays are by the regime on impact, the step from 0, the series and the shock.
    """

    @property
    def by_regime(self) -> Floats:
        """The responses if the regime lasts."""
        return self._array("by_regime")

    @property
    def by_regime_se(self) -> Floats:
        return self._array("by_regime_se")

    @property
    def overall(self) -> Floats:
        """The expected responses if the regimes move after the impact."""
        return self._array("overall")

    @property
    def overall_se(self) -> Floats:
        return self._array("overall_se")

    @property
    def variance_shares(self) -> Floats:
        """Each shock's share in the variance of the forecast error, if the regime lasts."""
        return self._array("variance_shares")

    def table(self, kind: ResponseKind = "by_regime") -> pd.DataFrame:
        """By regime, step, series and shock: the `value`, its `std_error`, and the interval's `lower` and `upper`."""
        if f"{kind}_se" not in self._json:
            raise RegimesError(f"there are no responses of the kind {kind!r}", option="kind")
        values, names = self._array(kind), self._json["series"]
        levels = [range(values.shape[0]), range(values.shape[1]), names, names]
        index = pd.MultiIndex.from_product(levels, names=["regime", "step", "series", "shock"])
        intervals = [
            ends for steps in self._json[f"{kind}_intervals"] for step in steps for row in step for ends in row
        ]
        cells = zip(values.flat, self._array(f"{kind}_se").flat, intervals, strict=True)
        return estimates_table(
            (dict(zip(("value", "std_error", "interval"), cell, strict=True)) for cell in cells), index
        )

    def plot(self) -> "Figure":
        """A panel for each series and shock, with each regime's response and its band. It needs matplotlib."""
        return self._draw("main")

    def plot_shares(self) -> "Figure":
        """The same of the variance shares."""
        return self._draw("shares")

    def _array(self, key: str) -> Floats:
        return np.array(self._json[key], dtype=float)


class Moments(Result):
    """The long run of the series, and the eigenvalues of the chains. See `Fit.moments`."""

    @property
    def is_stationary(self) -> bool | None:
        """Whether the whole process settles at a finite mean and variance; None if that is not known."""
        verdict: bool | None = self._json["overall"]["is_stationary"]
        return verdict

    @property
    def table(self) -> pd.DataFrame:
        """The moments that exist, with their standard errors and intervals.

        The index has the regime that is held, or "overall"; the series; and the moment, such as "autocorrelation 1".
        """
        names = self._json["series"]
        found: dict[tuple[object, str, str], dict[str, Any]] = {}
        for regime, process in [*enumerate(self._json["by_regime"]), ("overall", self._json["overall"])]:
            for name, moments in zip(names, process["series"], strict=True):
                named = {key: moments[key] for key in ("mean", "variance", "skewness", "kurtosis")}
                named |= {f"autocorrelation {lag}": entry for lag, entry in enumerate(moments["autocorrelations"], 1)}
                correlations = zip(names, moments["correlations"], strict=False)
                named |= {f"correlation with {other}": entry for other, entry in correlations}
                found |= {(regime, name, moment): entry for moment, entry in named.items() if entry is not None}
        return estimates_table(found.values(), pd.MultiIndex.from_tuples(found, names=["regime", "series", "moment"]))
