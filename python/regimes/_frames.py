"""Whatever holds the user's data, as named columns with an index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ._errors import RegimesError, warn, wrong_type
from ._labels import UserIndex
from ._options import as_text

Data = Any
"""A pandas or polars frame or series, a NumPy array, a list, a dict of columns, or the path of a file."""


@dataclass(frozen=True)
class Frame:
    columns: list[tuple[str, Any]]
    """Headings, each with a pandas series or index, or a NumPy array."""
    user: UserIndex
    series: str | None = None
    """The column to model if the model names none, as that of a single series is."""

    def take(self, rows: Any) -> "Frame":
        columns = [(name, values.take(rows)) for name, values in self.columns]
        return replace(self, columns=columns, user=replace(self.user, index=self.user.index.take(rows)))


def frame_of(data: Data, names: Sequence[str], argument: str) -> Frame:
    """`names` are the columns that will be read, if those are known. Data without names get them."""
    if isinstance(data, Frame):
        return data
    if isinstance(data, pd.DataFrame):
        return Frame([(_heading(name), values) for name, values in data.items()], UserIndex(data.index))
    if isinstance(data, pd.Series):
        name = _name_of_series(data.name, names)
        return Frame([(name, data)], UserIndex(data.index), series=name)
    if isinstance(data, Mapping):
        try:
            table = pd.DataFrame(dict(data))
        except (TypeError, ValueError) as error:
            raise RegimesError(f"`{argument}` do not make a table: {error}", kind="data") from None
        return frame_of(table, names, argument)
    if isinstance(data, np.ndarray | list | tuple | range | pd.Index | pd.api.extensions.ExtensionArray):
        return _frame_of_array(data, names, argument)
    return _frame_of_other_library(data, names, argument)


def holds_times(values: Any) -> bool:
    return bool(values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype))


def folded(name: object) -> str:
    """Names match whatever their case and surrounding spaces."""
    return str(name).strip().lower()


def _heading(name: object) -> str:
    return as_text(" ".join(map(str, name)).strip() if isinstance(name, tuple) else name)


def may_be_term(name: str) -> bool:
    """Whether a column has a name such as `trend` or `log(m1)`, and so may stand in for one that would be computed."""
    return folded(name) in ("trend", "seasons") or "(" in name


def _name_of_series(given_name: object, names: Sequence[str]) -> str:
    # A series named `log(gdp)` must not pass for `gdp`.
    is_transformed = bool(names) and folded(str(given_name)).endswith(f"({folded(names[0])})")
    if not names or is_transformed:
        return "y" if given_name is None else _heading(given_name)
    if isinstance(given_name, str) and folded(given_name) != folded(names[0]):
        warn([("note", f"took the series `{given_name}` for `{names[0]}`")])
    return names[0]


def _frame_of_array(data: Data, names: Sequence[str], argument: str) -> Frame:
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.array(None), data.data.astype(object))
    try:
        array = np.asarray(data)
    except ValueError:
        raise RegimesError(f"the rows of `{argument}` differ in length", kind="data") from None
    if array.dtype.names is not None:
        return frame_of({name: array[name] for name in array.dtype.names}, names, argument)
    if array.ndim == 1:
        array = array[:, np.newaxis]
    if array.ndim != 2:
        raise RegimesError(f"`{argument}` has {array.ndim} dimensions, but must have 1 or 2", kind="data")
    rows, count = array.shape
    given = [name for name in names if not name.startswith("seasons")]
    if count == 1:
        headings = given[:1] or ["y"]
    else:
        headings = given if len(given) == count else [f"y{number + 1}" for number in range(count)]
    user = UserIndex(pd.RangeIndex(rows), is_given=False)
    return Frame(list(zip(headings, array.T, strict=True)), user, series=headings[0] if count == 1 else None)


def _frame_of_other_library(data: Data, names: Sequence[str], argument: str) -> Frame:
    """polars and PyArrow have no index. A lone column of dates serves as one, unless its dates repeat."""
    import narwhals

    frame = narwhals.from_native(data, allow_series=True, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        try:
            frame = frame.collect()
        except Exception as error:
            raise RegimesError(f"`{argument}` cannot be collected: {error}", kind="data") from error
    if isinstance(frame, narwhals.Series):
        series = frame_of(pd.Series(frame.to_numpy(), name=frame.name or None), names, argument)
        return replace(series, user=replace(series.user, is_given=False))
    if not isinstance(frame, narwhals.DataFrame):
        raise wrong_type(argument, data, "a data frame, a series, an array, a list, a dict of columns or a path")
    columns: list[tuple[str, Any]] = []
    for name, kind in frame.schema.items():
        values = np.full(len(frame), "nested") if kind.is_nested() else frame[name].to_numpy()
        zone = getattr(kind, "time_zone", None)
        columns.append((name, pd.to_datetime(values, utc=True).tz_convert(zone) if zone else values))
    dated = [pd.DatetimeIndex(values, name=name) for name, values in columns if holds_times(values)]
    if len(dated) == 1 and dated[0].is_unique:
        return Frame([column for column in columns if column[0] != dated[0].name], UserIndex(dated[0]))
    return Frame(columns, UserIndex(pd.RangeIndex(len(frame)), is_given=False))
