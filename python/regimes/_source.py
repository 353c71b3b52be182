"""From the user's data to the columns that the library's reader takes.

The reader finds the dates, the order and the gaps, by the rules that it has for files.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._calendars import Calendar, Clock, calendar_of
from ._errors import RegimesError
from ._frames import Data, folded, frame_of, holds_times, may_be_term
from ._labels import UserIndex
from ._options import as_path, as_text, encode, read_options

Cells = Any
"""Numbers, texts, or an array of times. Those become text only when they are read, which a worker may do."""

# Dates and labels become text in pieces of this many rows, between which Ctrl-C can stop the call.
_ROWS_AT_A_TIME = 50_000
_PLAUSIBLE_YEARS = range(1500, 2200)
_QUARTERS = pd.PeriodDtype("Q")


@dataclass(frozen=True)
class Source:
    """A table that is ready for the reader. It holds plain values only, and so is cheap to send to a worker."""

    options: str
    path: str | None = None
    index: list[tuple[str, Cells]] = field(default_factory=list)
    columns: list[tuple[str, Cells]] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    series: str | None = None
    """The column to model if the model names none."""
    calendar: Calendar | None = None

    def table(self) -> _native.Table:
        if self.path is not None:
            return _native.Table.of_file(self.path, self.options)
        index, columns = ([(name, _readable(cells)) for name, cells in part] for part in (self.index, self.columns))
        return _native.Table.of_frame(index, columns, self.unread, self.options)


def source_of(
    data: Data, options: Mapping[str, Any], names: Sequence[str] = (), argument: str = "data", reads_more: bool = False
) -> tuple[Source, UserIndex | None]:
    """The data for the reader, and the index that results are to have.

    `names` are the columns that will be read, if those are known. They name the columns of data that have no names.
    `reads_more` says that others will be read too.
    """
    chosen = read_options(options)
    if isinstance(data, str | os.PathLike):
        return Source(encode(**chosen), path=as_path(data, argument)), None
    frame = frame_of(data, names, argument)
    # As after `set_index(..., drop=False)`, a level of the index may have the name of a column.
    taken = {folded(name) for name, _ in frame.columns}
    index = [
        (f"{name} (index)" if folded(name) in taken else name, level)
        for name, level in _index_columns(frame.user.index)
    ]

    asked_for = None
    dated_levels = [name for name, level in index if holds_times(level)]
    if len(dated_levels) == 1 and chosen.setdefault("date_column", dated_levels[0]) == dated_levels[0]:
        # With the dates known, no other column can matter, unless it tells apart the rows of one date.
        asked_for = _columns_asked_for(names, options) if frame.user.index.is_unique and not reads_more else None
    if asked_for is not None:
        asked_for |= {folded(name) for name, _ in frame.columns if may_be_term(name)}
    read = [(name, values) for name, values in frame.columns if asked_for is None or folded(name) in asked_for]
    unread = [name for name, _ in frame.columns if asked_for is not None and folded(name) not in asked_for]

    source = Source(
        encode(**chosen),
        index=[(name, _cells(level, name)) for name, level in index],
        columns=[(name, _cells(values, name)) for name, values in read],
        unread=unread,
        series=frame.series,
        calendar=calendar_of([values for _, values in [*index, *read]]),
    )
    return source, frame.user


def _columns_asked_for(names: Sequence[str], options: Mapping[str, Any]) -> set[str] | None:
    if not names:
        return None
    by = str(read_options(options).get("by", ""))
    return {folded(name) for name in [*names, by, *by.split(","), *(options.get("where") or ())]}


def _index_columns(index: pd.Index) -> list[tuple[str, pd.Index]]:
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(number) for number in range(index.nlevels)]
        return [(f"level_{n}" if level.name is None else as_text(level.name), level) for n, level in enumerate(levels)]
    # Rising whole numbers without a name count the rows, unless they may be years.
    if index.name is None and index.dtype.kind in "iu" and index.is_monotonic_increasing:
        if len(index) == 0 or int(index[0]) not in _PLAUSIBLE_YEARS or int(index[-1]) not in _PLAUSIBLE_YEARS:
            return []
    return [("index" if index.name is None else as_text(index.name), index)]


def _cells(values: Any, name: str) -> Cells:
    kind = values.dtype.kind
    if kind == "c":
        raise RegimesError(f"`{name}` holds complex numbers", kind="data", column=name)
    if kind in "fiub":
        is_numpy = isinstance(values.dtype, np.dtype)
        numbers = np.array(values if is_numpy else values.to_numpy(np.float64, na_value=np.nan), dtype=np.float64)
        # A float cannot hold every long whole number, as a label may be.
        if kind == "f" or not (np.abs(numbers) >= 2**53).any():
            return numbers
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return Clock.of(values).without_zone(values).to_numpy(copy=True)
    array = values if isinstance(values, np.ndarray) else values.array
    return array.copy() if holds_times(array) else _all_texts(array)


def _readable(cells: Cells) -> Cells:
    return cells if isinstance(cells, list) or not holds_times(cells) else _all_texts(cells)


def _all_texts(array: Any) -> list[str]:
    texts: list[str] = []
    for start in range(0, len(array), _ROWS_AT_A_TIME):
        texts += _texts(array[start : start + _ROWS_AT_A_TIME])
    return texts


def _texts(array: Any) -> list[str]:
    if isinstance(array.dtype, np.dtype) and array.dtype.kind == "M":
        texts = np.datetime_as_string(np.asarray(array), unit="s").tolist()
    elif _QUARTERS == array.dtype:
        # pandas takes several times as long, which shows in a small fit.
        texts = [f"{1970 + number // 4}Q{number % 4 + 1}" for number in array.asi8.tolist()]
    elif isinstance(array.dtype, pd.PeriodDtype):
        texts = array.astype(str).tolist()
    else:
        texts = [_text(value) for value in array]
    for row in np.flatnonzero(pd.isna(array)):
        texts[row] = ""
    return list(texts)


def _text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    text = str(value)
    # The further zero tells the reader that the point in 1.234 does not group thousands.
    return text + "0" if isinstance(value, Number) and text[-4:-3] == "." and text[-3:].isdigit() else text
