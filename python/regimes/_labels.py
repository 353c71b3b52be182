"""The index of results: the data's own where they have one, and else their dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from . import _native
from ._errors import RegimesError
from ._types import Columns, Dates, Floats, Integers

# The most recent labels from which the frequency of an index is inferred.
_ROWS_FOR_FREQUENCY = 500


@dataclass(frozen=True)
class UserIndex:
    """The index of the data as the user gave them."""

    index: pd.Index
    is_given: bool = True
    """False if the data have none, so that this only counts the rows, and any dates or labels are better."""


def date_index(dates: Dates) -> pd.Index:
    """Years, quarters and months are periods, and the rest are timestamps."""
    frequency, seconds = dates
    stamps = pd.DatetimeIndex(seconds.astype("datetime64[s]"), name="date")
    return stamps.to_period(frequency) if frequency else stamps


def regime_index(count: int) -> pd.Index:
    return pd.RangeIndex(count, name="regime")


def parameter_index(names: Sequence[str]) -> pd.Index:
    """An index of texts is slow to make, so the latest are kept. Each result has a view, whose name it may change."""
    return _index_of_texts(tuple(names)).view()


@lru_cache(maxsize=16)
def _index_of_texts(texts: tuple[str, ...]) -> pd.Index:
    return pd.Index(texts)


class RowLabels:
    """Labels the rows of some data that the library has sorted, completed and cut.

    `lines` has the place of each in `user`, counted from 1, and 0 for a period that the user's data leave out.
    """

    def __init__(self, data: _native.Data, user: UserIndex | None = None, lines: Integers | None = None) -> None:
        self._data, self._user, self._lines = data, user, lines

    def frame(self, values: Any, rows: Integers, columns: list[str] | pd.Index | None = None) -> pd.DataFrame:
        """Values on some rows of the data. Where an absent period can have no label, its row is left out."""
        frame = pd.DataFrame(values, index=self._labels_at(rows), columns=columns)
        return frame if self._has_label is None else frame[self._has_label[rows]]

    def _labels_at(self, rows: Integers) -> pd.Index:
        """Rows mostly follow one another, and a slice of an index is much quicker to make than a selection."""
        is_run = len(rows) > 0 and bool((rows[1:] - rows[:-1] == 1).all())
        return self.index[int(rows[0]) : int(rows[-1]) + 1] if is_run else self.index[rows]

    def table(self, columns: Columns, rows: Integers) -> pd.DataFrame:
        return self.frame(np.column_stack([values for _, values in columns]), rows, [name for name, _ in columns])

    def on_rows(self, values: Floats, argument: str) -> Floats:
        """From a value for each row of the user's data, one for each of the library's. An absent period gets NaN."""
        is_users = self._user is not None and self._lines is not None
        expected = len(self._user.index) if self._user is not None and is_users else self._data.rows()
        if len(values) != expected:
            raise RegimesError(f"`{argument}` has {len(values)} values for {expected} rows", option=argument)
        return np.concatenate([[np.nan], values])[self._lines] if is_users else values

    def dates(self, rows: Integers) -> pd.Index | None:
        """The dates of the rows that `frame` keeps."""
        if self._dates is None:
            return None
        dates = self.index if isinstance(self.index, pd.PeriodIndex) else self._dates
        return dates[rows if self._has_label is None else rows[self._has_label[rows]]]

    def labels(self, rows: Integers) -> pd.Index:
        """A label for each of these rows. If some can have none from the data's own index, all get their dates."""
        return (self.index if self._has_label is None or self._has_label[rows].all() else self._plain_index)[rows]

    def times(self, rows: Integers) -> pd.DatetimeIndex | None:
        """When each of these rows begins, if the data are one dated sequence."""
        if self._dates is None or len(self._data.sequences()) > 1:
            return None
        return as_times((self.index if _is_time(self.index) else self._dates)[rows])

    def following(self, last_row: int, steps: int, dates: Dates | None) -> pd.Index:
        """The periods after a row, or the steps from 1 if those are unknown. `dates` are the library's for them."""
        first_row = self._data.rows() - self._data.sequences()[-1]
        recent = slice(max(first_row, last_row + 1 - _ROWS_FOR_FREQUENCY), last_row + 1)
        past = _level_of_times(self.index[recent])
        future = None if dates is None else date_index(dates)
        if self._dates is None or future is None:
            found = self._by_frequency(past if _is_time(past) or self._dates is None else self._dates[recent], steps)
        else:
            found = self._like(past, self._dates[recent], future)
        return pd.RangeIndex(1, steps + 1, name="step") if found is None else found

    def _like(self, past: pd.Index, past_dates: pd.Index, future: pd.Index) -> pd.Index:
        """The library's years, quarters or months, written as the labels before them are."""
        if not _is_time(past):
            are_years = past.dtype.kind in "iu" and past[-1] == past_dates[-1].year
            return pd.Index(_month_numbers(future) // 12, name=past.name) if are_years else future
        if isinstance(past, pd.DatetimeIndex) and (found := self._by_frequency(past, len(future))) is not None:
            return found
        return _months_later(past[np.full(len(future), -1)], _month_numbers(future) - _month_numbers(past_dates)[-1])

    def _by_frequency(self, past: pd.Index, steps: int) -> pd.Index | None:
        """Labels that go on as those before them do; None if those have no frequency."""
        if isinstance(past, pd.DatetimeIndex):
            frequency = self._frequency_of(past)
            if frequency is None:
                return None
            return pd.date_range(past[-1], periods=steps + 1, freq=frequency, name=past.name, unit=past.unit)[1:]
        if not (isinstance(past, pd.PeriodIndex) or (past.dtype.kind in "iu" and not past.hasnans)):
            return None
        numbers = past.asi8 if isinstance(past, pd.PeriodIndex) else past.to_numpy(dtype=np.int64)
        gaps = np.unique(np.diff(numbers))
        if len(gaps) != 1 or gaps[0] <= 0:
            return None
        later = numbers[-1] + gaps[0] * np.arange(1, steps + 1)
        if isinstance(past, pd.PeriodIndex):
            return pd.PeriodIndex.from_ordinals(later, freq=past.freqstr or "D", name=past.name)
        return pd.Index(later, name=past.name)

    @cached_property
    def index(self) -> pd.Index:
        """A label for every row of the data."""
        if self._positions is None or self._user is None:
            return self._plain_index
        is_absent = self._positions < 0
        if not is_absent.any():
            is_whole = np.array_equal(self._positions, np.arange(len(self._user.index)))
            return self._user.index if is_whole else self._user.index[self._positions]
        # An absent period is labelled from the last row before it that is there, or else from the first after it.
        rows = np.arange(len(is_absent))
        nearest = np.maximum.accumulate(np.where(is_absent, is_absent.argmin(), rows))
        labels = self._user.index[self._positions[nearest]]
        if not _is_time(labels) or self._dates is None:
            return labels
        months = _month_numbers(self._dates)
        return _months_later(labels, months - months[nearest])

    @cached_property
    def _positions(self) -> Integers | None:
        """Each row's place in the user's index, and -1 if it has none. None if that index is not to be used."""
        if self._user is None or self._lines is None:
            return None
        if not self._user.is_given and (self._dates is not None or self._data.sequence_labels() is not None):
            return None
        present = self._lines[self._lines > 0]
        # A grid of years by months has many periods on each of its rows.
        is_grid = not (present[1:] > present[:-1]).all() and len(present) > len(np.unique(present))
        return None if is_grid or len(present) == 0 else self._lines - 1

    @cached_property
    def _has_label(self) -> npt.NDArray[np.bool_] | None:
        """None if every row has one."""
        if self._positions is None or _is_time(self.index) or (self._positions >= 0).all():
            return None
        return self._positions >= 0

    @cached_property
    def _dates(self) -> pd.Index | None:
        dates = self._data.dates()
        return None if dates is None else date_index(dates)

    @cached_property
    def _plain_index(self) -> pd.Index:
        index = pd.RangeIndex(self._data.rows()) if self._dates is None else self._dates
        lengths, named = self._data.sequences(), self._data.sequence_labels()
        if named is None and len(lengths) == 1:
            return index
        name, labels = named or ("sequence", [str(number + 1) for number in range(len(lengths))])
        return pd.MultiIndex.from_arrays([pd.Index(labels).repeat(lengths), index], names=[name, index.name])

    def _frequency_of(self, past: pd.DatetimeIndex) -> Any:
        stated = getattr(self._user.index, "freq", None) if self._user else None
        if stated is not None:
            return stated if stated.n > 0 else -stated
        return pd.DatetimeIndex(past, freq="infer").freq if past.is_monotonic_increasing else None


def as_times(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return index if isinstance(index, pd.DatetimeIndex) else None


def _is_time(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def _level_of_times(index: pd.Index) -> pd.Index:
    """The index itself, unless it has several levels and one of them is of times."""
    levels = [index.get_level_values(number) for number in range(index.nlevels)]
    return next((level for level in levels if _is_time(level)), index)


def _month_numbers(dates: Any) -> Integers:
    return np.asarray(dates.year * 12 + dates.month - 1, dtype=np.int64)


def _months_later(labels: Any, months: Integers) -> pd.Index:
    """Each label moved by its number of months. Labels that are all the last day of a month stay so."""
    is_periods = isinstance(labels, pd.PeriodIndex)
    stamps = labels.to_timestamp() if is_periods else labels
    at_month_end = not is_periods and bool(stamps.is_month_end.all())
    moved = list(stamps)
    for row in np.flatnonzero(months):
        moved[row] += pd.DateOffset(months=int(months[row]))
        if at_month_end:
            moved[row] += pd.offsets.MonthEnd(0)
    index = pd.DatetimeIndex(moved, name=labels.name)
    return index.to_period(labels.freq) if is_periods else index.as_unit(labels.unit)
