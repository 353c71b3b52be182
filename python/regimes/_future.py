"""Finding the covariates of a forecast's steps by their labels, where the library's dates cannot do that."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._errors import warn
from ._frames import Data, frame_of
from ._labels import UserIndex
from ._native import MOST_STEPS
from ._source import Source, source_of

if TYPE_CHECKING:
    from ._fit import Fit


def future_source(
    fit: "Fit", steps: object, future: Data, options: Mapping[str, Any]
) -> tuple[Source, pd.Index | None]:
    """The covariates for the reader, and the labels of the steps if they come from those."""
    terms = fit._compiled.columns()[len(fit._compiled.responses()) :]
    if options or isinstance(future, str | os.PathLike) or not isinstance(steps, int | np.integer):
        return source_of(future, options, terms, "future")[0], None
    frame = frame_of(future, terms, "future")
    rows = _rows_of_steps(fit, int(steps), frame.user) if 0 < steps <= MOST_STEPS else None
    if rows is None:
        return source_of(frame, options, terms, "future")[0], None
    chosen = frame.take(rows)
    unlabelled = replace(chosen, user=UserIndex(pd.RangeIndex(len(rows))))
    return source_of(unlabelled, {"date_column": "none"}, terms, "future")[0], chosen.user.index


def _rows_of_steps(fit: "Fit", steps: int, future: UserIndex) -> Any:
    """None if the labels tell nothing, or are years, quarters or months, which the library matches itself."""
    index, dates = future.index, fit._compiled.data().dates()
    has_months = dates is not None and dates[0] is not None
    if not (future.is_given and index.is_unique) or has_months:
        return None
    expected = fit._labels.following(int(fit._rows[-1]), steps, None)
    if dates is None and index.dtype.kind in "iu" and expected.dtype.kind in "iu" and expected.name != "step":
        # Without all the positions that follow, it is a table of the steps alone, counted in its own way.
        rows = index.get_indexer(expected)
        return rows if (rows >= 0).all() else None
    past = fit._labels.times(fit._rows[-1:])
    if past is None or not isinstance(index, pd.DatetimeIndex) or (index.tz is None) != (past.tz is None):
        return None
    later = np.flatnonzero(index > past[0])
    rows = later[index[later].argsort()][:steps]
    if len(rows) < steps:
        return None
    if isinstance(expected, pd.DatetimeIndex) and (differs := np.flatnonzero(index[rows] != expected)).size:
        step = differs[0]
        text = (
            f"took the row of {index[rows[step]]} in `future` for step {step + 1}, where {expected[step]} was expected"
        )
        warn([("note", text)])
    return rows
