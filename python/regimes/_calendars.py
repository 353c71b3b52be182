"""Times with a zone and fiscal periods, which the library does not have, and the ends of a sample in their terms."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

TIME_OF_DAY = re.compile(r"\d[T ]\d")


@dataclass(frozen=True)
class Clock:
    """A series with one local time on every day keeps its local dates. Any other is in UTC, where no hour repeats."""

    zone: Any
    is_utc: bool

    @staticmethod
    def of(times: Any) -> "Clock":
        zoned = pd.DatetimeIndex(times).dropna()
        local = zoned.tz_localize(None)
        return Clock(zoned.tz, is_utc=(local - local.normalize()).nunique() > 1)

    def without_zone(self, times: Any) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(times).tz_convert("UTC" if self.is_utc else self.zone).tz_localize(None)

    def converted(self, date: Any, is_last: bool) -> object:
        """A date without a zone is a local one."""
        if not (_is_moment(date) or self.is_utc):
            return date
        moment = _first_or_last_moment(date, is_last)
        if moment.tz is None:
            # Of an hour that comes twice, the sample has both.
            moment = moment.tz_localize(self.zone, ambiguous=not is_last, nonexistent="shift_forward")
        return self.without_zone([moment])[0]


@dataclass(frozen=True)
class FiscalCalendar:
    """The library knows fiscal years and quarters by their names, as it does in a file."""

    frequency: str

    def converted(self, date: Any, is_last: bool) -> object:
        if isinstance(date, str | int) and re.fullmatch(r"\d{4}(Q\d)?", str(date), re.IGNORECASE):
            return date
        return pd.Period(_first_or_last_moment(date, is_last), self.frequency)


Calendar = Clock | FiscalCalendar


def calendar_of(columns: list[Any]) -> Calendar | None:
    for values in columns:
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            return Clock.of(values)
        if isinstance(values.dtype, pd.PeriodDtype) and re.search(r"[YQ]-(?!DEC)", values.dtype.name):
            return FiscalCalendar(pd.PeriodIndex(values).freqstr or "Q")
    return None


def _is_moment(date: object) -> bool:
    if isinstance(date, np.datetime64):
        return "T" in str(date)
    return isinstance(date, datetime.datetime) or (isinstance(date, str) and bool(TIME_OF_DAY.search(date)))


def _first_or_last_moment(date: Any, is_last: bool) -> pd.Timestamp:
    if _is_moment(date):
        return pd.Timestamp(date)
    period = date if isinstance(date, pd.Period) else pd.Period(str(date))
    return period.end_time.floor("s") if is_last else period.start_time


def date_text(date: Any, is_last: bool, calendar: Calendar | None) -> str | None:
    """An end of a sample, as the library reads it."""
    if date is None:
        return None
    try:
        if calendar is not None:
            date = calendar.converted(date, is_last)
        is_named_period = isinstance(date, pd.Period) and date.freqstr.startswith(("Y", "Q", "M"))
        if _is_moment(date) or (isinstance(date, pd.Period) and not is_named_period):
            return _first_or_last_moment(date, is_last).strftime("%Y-%m-%dT%H:%M:%S")
    except (AttributeError, TypeError, ValueError, OverflowError):
        # The library says what is wrong with it.
        pass
    return str(date)
