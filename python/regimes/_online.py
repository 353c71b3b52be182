"""Filtering rows as they arrive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import _native
from ._errors import RegimesError
from ._frames import folded
from ._labels import regime_index
from ._options import as_list
from ._params import numbers


@dataclass(frozen=True)
class OnlineRow:
    """The regimes' probabilities before a row and after it, with their standard errors, and the row's log-density."""

    predicted: pd.Series
    predicted_se: pd.Series
    filtered: pd.Series
    filtered_se: pd.Series
    loglik: float


class Online:
    """A filter that takes one row at a time. See `Fit.online`."""

    def __init__(self, native: _native.Online) -> None:
        self._compiled = native

    @property
    def columns(self) -> list[str]:
        """What each row must have."""
        return self._compiled.columns()

    def push(self, row: float | Sequence[float] | Mapping[str, float] | pd.Series) -> OnlineRow | None:
        """Filters the next row: its values by name or in the order of `columns`, with NaN for a missing one.

        The series is given as the model explains it, after any transform. A row that only fills the lags gives None.
        """
        if isinstance(row, Mapping | pd.Series):
            named = {folded(name): value for name, value in row.items()}
            for name in self.columns:
                if folded(name) not in named:
                    raise RegimesError(f"the row lacks `{name}`", kind="data", column=name)
            row = [named[folded(name)] for name in self.columns]
        result = self._compiled.push(numbers(as_list(row), "row").tolist())
        if result is None:
            return None
        predicted, filtered, loglik = result
        before, before_se, after, after_se = (
            pd.Series(np.ravel(values), index=regime_index(values.size)) for values in (*predicted, *filtered)
        )
        return OnlineRow(before, before_se, after, after_se, loglik)
