"""From whatever holds the user's data to the columns that the library's reader takes.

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
from ._errors import RegimesError, wrong_type
from ._labels import OwnIndex
from ._options import as_path, as_text, encode, read_options

Data = Any
"""A pandas or polars frame or series, a NumPy array, a list, a dict of columns, or the path of a file."""

Cells = Any
"""Numbers, texts, or an array of times. Those become text only when they are read, which a worker may do."""

# Dates and labels become text in pieces of this many rows, between which Ctrl-C can stop the call.
_ROWS_AT_A_TIME = 50_000


@dataclass(frozen=True)
class Source:
    """A table that is ready for the reader. It holds plain values only, and so is cheap to send to a worker."""

    options: str
    path: str | None = None
    index: list[tuple[str, Cells]] = field(default_factory=list)
    columns: list[tuple[str, Cells]] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    series: str | None = None
    """The name of the data, if they are a single series and no table."""

    def table(self) -> _native.Table:
        if self.path is not None:
            return _native.Table.of_file(self.path, self.options)
        index, columns = ([(name, _readable(cells)) for name, cells in part] for part in (self.index, self.columns))
        return _native.Table.of_frame(index, columns, self.unread, self.options)


def source_of(
    data: Data, options: Mapping[str, Any], names: Sequence[str] = (), argument: str = "data"
) -> tuple[Source, OwnIndex | None]:
    """The data for the reader, and the index that results are to have.

    `names` are the columns that will be read, if those are known. They name the columns of data that have no names.
    """
    chosen = read_options(options)
    if isinstance(data, str | os.PathLike):
        return Source(encode(**chosen), path=as_path(data, argument)), None
    columns, own, is_series = _columns_of(data, names, argument)

    index = _index_columns(own.index)
    dated_levels = [name for name, level in index if _holds_times(level)]
    if len(dated_levels) == 1 and chosen.setdefault("date_column", dated_levels[0]) == dated_levels[0]:
        # With the dates known, no other column can matter than those that are asked for.
        asked_for = _columns_asked_for(names, options)
    else:
        asked_for = None

    read, unread = [], []
    for name, values in columns:
        if asked_for is None or name.strip().lower() in asked_for:
            read.append((name, _cells(values, name)))
        else:
            unread.append(name)
    index_cells = [(name, _cells(level, name)) for name, level in index]
    taken = {name.strip().lower() for name, _ in columns}
    for place, (name, cells) in enumerate(index_cells):
        # As after `set_index(..., drop=False)`.
        if name.strip().lower() in taken:
            index_cells[place] = (f"{name} (index)", cells)
            if chosen.get("date_column") == name:
                chosen["date_column"] = f"{name} (index)"
    series = columns[0][0] if is_series else None
    return Source(encode(**chosen), index=index_cells, columns=read, unread=unread, series=series), own


def _columns_asked_for(names: Sequence[str], options: Mapping[str, Any]) -> set[str] | None:
    if not names:
        return None
    by = str(read_options(options).get("by", ""))
    return {str(name).strip().lower() for name in [*names, by, *by.split(","), *(options.get("where") or ())]}


def _columns_of(data: Data, names: Sequence[str], argument: str) -> tuple[list[tuple[str, Any]], OwnIndex, bool]:
    """The named columns, their index, and whether they are a single series."""
    if isinstance(data, pd.DataFrame):
        return [(_heading(name), values) for name, values in data.items()], OwnIndex(data.index), False
    if isinstance(data, pd.Series):
        name = names[0] if names else "y" if data.name is None else _heading(data.name)
        return [(name, data)], OwnIndex(data.index), True
    if isinstance(data, Mapping):
        try:
            return _columns_of(pd.DataFrame(dict(data)), names, argument)
        except RegimesError:
            raise
        except (TypeError, ValueError) as error:
            raise RegimesError(f"`{argument}` do not make a table: {error}", kind="data") from None
    if isinstance(data, np.ndarray | list | tuple | range | pd.Index | pd.api.extensions.ExtensionArray):
        return _columns_of_array(data, names, argument)
    return _columns_of_other_library(data, names, argument)


def _heading(name: object) -> str:
    return as_text(" ".join(map(str, name)).strip() if isinstance(name, tuple) else name)


def _columns_of_array(data: Data, names: Sequence[str], argument: str) -> tuple[list[tuple[str, Any]], OwnIndex, bool]:
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.array(None), data.data.astype(object))
    try:
        array = np.asarray(data)
    except ValueError:
        raise RegimesError(f"the rows of `{argument}` differ in length", kind="data") from None
    if array.dtype.names is not None:
        return _columns_of({name: array[name] for name in array.dtype.names}, names, argument)
    if array.ndim == 1:
        array = array[:, np.newaxis]
    if array.ndim != 2:
        raise RegimesError(f"`{argument}` has {array.ndim} dimensions, but must have 1 or 2", kind="data")
    rows, count = array.shape
    if count == 1:
        headings = [names[0] if names else "y"]
    else:
        given = [name for name in names if name != "trend"]
        headings = given if len(given) == count else [f"y{number + 1}" for number in range(count)]
    return list(zip(headings, array.T, strict=True)), OwnIndex(pd.RangeIndex(rows)), count == 1


def _columns_of_other_library(
    data: Data, names: Sequence[str], argument: str
) -> tuple[list[tuple[str, Any]], OwnIndex, bool]:
    """polars and PyArrow have no index. A lone column of dates serves as one."""
    import narwhals

    frame = narwhals.from_native(data, allow_series=True, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, narwhals.Series):
        return _columns_of(pd.Series(frame.to_numpy(), name=frame.name or None), names, argument)
    if not isinstance(frame, narwhals.DataFrame):
        raise wrong_type(argument, data, "a data frame, a series, an array, a list, a dict of columns or a path")
    columns: list[tuple[str, Any]] = []
    for name, kind in frame.schema.items():
        values = frame[name].to_numpy()
        zone = getattr(kind, "time_zone", None)
        columns.append((name, pd.to_datetime(values, utc=True).tz_convert(zone) if zone else values))
    dated = [name for name, values in columns if _holds_times(values)]
    if len(dated) != 1:
        return columns, OwnIndex(pd.RangeIndex(len(frame)), yields_to_dates=True), False
    index = pd.DatetimeIndex(dict(columns)[dated[0]], name=dated[0])
    return [column for column in columns if column[0] != dated[0]], OwnIndex(index), False


def _index_columns(index: pd.Index) -> list[tuple[str, pd.Index]]:
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(number) for number in range(index.nlevels)]
        return [(f"level_{n}" if level.name is None else as_text(level.name), level) for n, level in enumerate(levels)]
    # Rising whole numbers without a name count the rows, even where they pass for years.
    if index.name is None and index.dtype.kind in "iu" and index.is_monotonic_increasing:
        return []
    return [("index" if index.name is None else as_text(index.name), index)]


def _holds_times(values: Any) -> bool:
    return values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype)


def _cells(values: Any, name: str) -> Cells:
    kind = values.dtype.kind
    if kind == "c":
        raise RegimesError(f"`{name}` holds complex numbers", kind="data", column=name)
    # A float cannot hold every long whole number, as a label may be.
    is_long = kind in "iu" and len(values) > 0 and bool((abs(values) > 2**53).any())
    if kind in "fiub" and not is_long:
        if isinstance(values.dtype, np.dtype):
            return np.array(values, dtype=np.float64)
        return np.asarray(values.to_numpy(dtype=np.float64, na_value=np.nan))
    array = values if isinstance(values, np.ndarray) else values.array
    return array.copy() if _holds_times(array) else _all_texts(array)


def _readable(cells: Cells) -> Cells:
    return cells if isinstance(cells, list) or not _holds_times(cells) else _all_texts(cells)


def _all_texts(array: Any) -> list[str]:
    texts: list[str] = []
    for start in range(0, len(array), _ROWS_AT_A_TIME):
        texts += _texts(array[start : start + _ROWS_AT_A_TIME])
    return texts


def _texts(array: Any) -> list[str]:
    if isinstance(array.dtype, np.dtype) and array.dtype.kind == "M":
        texts = np.datetime_as_string(np.asarray(array), unit="s").tolist()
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
