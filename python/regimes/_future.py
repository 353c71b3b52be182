"""Finding the covariates of a forecast's steps by their labels, where the library's dates cannot do that."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._errors import RegimesError, warn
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
    terms = fit._compiled.inputs()[len(fit._compiled.responses()) :]
    says_which_rows = bool(options.keys() - {"missing"})
    if says_which_rows or isinstance(future, str | os.PathLike) or not isinstance(steps, int | np.integer):
        return source_of(future, options, terms, "future")[0], None
    frame = frame_of(future, terms, "future")
    rows = _rows_of_steps(fit, int(steps), frame.user) if 0 < steps <= MOST_STEPS else None
    if rows is None:
        return source_of(frame, options, terms, "future")[0], None
    chosen = frame.take(rows)
    unlabelled = replace(chosen, user=UserIndex(pd.RangeIndex(len(rows))))
    return source_of(unlabelled, {**options, "date_column": "none"}, terms, "future")[0], chosen.user.index


def _rows_of_steps(fit: "Fit", steps: int, future: UserIndex) -> Any:
    """None if the labels tell nothing, or are years, quarters or months, which the library matches itself."""
    index, dates = future.index, fit._compiled.data().dates()
    has_months = dates is not None and dates[0] is not None
    if not (future.is_given and index.is_unique) or has_months:
        return None
    expected = fit._labels.following(int(fit._rows[-1]), steps, None)
    if dates is None and index.dtype.kind in "iu" and expected.dtype.kind in "iu" and expected.name != "step":
        return _rows_of_positions(index, expected)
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


def _rows_of_positions(index: pd.Index, expected: pd.Index) -> Any:
    """None for a table of the steps alone, which counts its rows in its own way."""
    rows = index.get_indexer(expected)
    is_found = rows >= 0
    if is_found.all():
        return rows
    counts_steps = len(index) == len(expected) and index[0] in (0, 1)
    if is_found.any() and not counts_steps:
        step = int(is_found.argmin())
        raise RegimesError(
            f"`future` has no row with the label {expected[step]}, for step {step + 1}", kind="data", option="future"
        )
    return None
