"""Keyword arguments, and the JSON in which the library reads them. The library checks their values."""

import datetime
import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from ._calendars import TIME_OF_DAY, Calendar, date_text
from ._errors import RegimesError, wrong_type

DateLike = str | int | datetime.date | np.datetime64 | pd.Period
DateRange = str | tuple[DateLike | None, DateLike | None]
PathLike = str | os.PathLike[str]
IntervalKind = Literal["logit", "normal", "beta"]
CovarianceKind = Literal["hessian", "opg", "sandwich"]
Quantity = Literal["series", "level", "sum"]
ExtraPanel = Literal["filtered", "std-errors", "trend", "states"]
Method = Literal["ml", "em"]


class ReadOptions(TypedDict, total=False):
    """How a table is read. The last five concern files only."""

    by: str | list[str]
    where: Mapping[str, object]
    date_column: str | list[str]
    date_order: Literal["dmy", "mdy"]
    frequency: Literal["year", "quarter", "month", "day"]
    missing: str | float | list[str | float]
    separator: str
    decimal: Literal["point", "comma"]
    encoding: str
    sheet: str | int
    skip: int


class DataOptions(ReadOptions, total=False):
    """How a table is read, and which of its rows make the sample."""

    from_: DateLike
    to: DateLike
    exclude: DateRange | list[DateRange]
    drop_missing: bool


def encode(**arguments: object) -> str:
    """The arguments as JSON, without those that are None."""
    return json.dumps({name: _plain(value, name) for name, value in arguments.items() if value is not None})


def _plain(value: object, name: str) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        raise RegimesError(f"`{name}` is {value}, but must be finite", option=name)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item, f"{name}.{key}") for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray):
        return _plain(value.tolist(), name)
    if isinstance(value, list | tuple | range | set | frozenset | pd.Index | pd.Series):
        return [_plain(item, name) for item in value]
    raise RegimesError(f"`{name}` cannot be a {type(value).__name__}", option=name)


def as_list(value: Any) -> list[Any]:
    """A lone value stands for a list of one."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0:
        return list(value)
    return [value]


def as_path(path: object, argument: str = "path") -> str:
    if not isinstance(path, str | os.PathLike):
        raise wrong_type(argument, path, "a path")
    try:
        return os.fsdecode(os.fsencode(path))
    except UnicodeError:
        raise RegimesError(f"`{argument}` is no valid path", kind="file", option=argument) from None


def as_text(value: object) -> str:
    """Its text, with a question mark for each lone surrogate, which the library could not take."""
    return str(value).encode(errors="replace").decode()


def check_names(options: Mapping[str, object], kind: type) -> None:
    for name in options:
        if name not in kind.__annotations__:
            known = ", ".join(f"`{known}`" for known in kind.__annotations__)
            raise RegimesError(f"there is no argument `{name}`; those for the data are {known}", option=name)


def read_options(options: Mapping[str, Any]) -> dict[str, object]:
    """The options of the reader, in the library's form."""
    chosen = {name: options[name] for name in ReadOptions.__annotations__ if options.get(name) is not None}
    for name in ("by", "date_column", "sheet"):
        if name in chosen:
            chosen[name] = ",".join(map(str, as_list(chosen[name])))
    if "missing" in chosen:
        chosen["missing"] = [str(code) for code in as_list(chosen["missing"])]
    if "where" in chosen:
        if not isinstance(chosen["where"], Mapping):
            raise wrong_type("where", chosen["where"], "a dict of columns and values")
        pairs = [(column, value) for column, values in chosen["where"].items() for value in as_list(values)]
        chosen["where"] = [{"column": str(column), "value": _cell_text(value)} for column, value in pairs]
    return chosen


def _cell_text(value: object) -> str:
    return str(int(value)) if isinstance(value, bool | np.bool_) else str(value)


def row_selection(options: Mapping[str, Any], calendar: Calendar | None = None) -> str:
    excluded = []
    ranges = options.get("exclude")
    for dates in [] if ranges is None else [ranges] if isinstance(ranges, tuple) else as_list(ranges):
        if isinstance(dates, bool | np.bool_):
            raise RegimesError(
                "`exclude` takes dates and ranges; for a mask, give `data.index[mask]` if the index has dates, "
                "and else the row numbers `np.flatnonzero(mask) + 1`",
                option="exclude",
            )
        ends = dates if isinstance(dates, tuple) else _ends_of(dates)
        excluded.append(":".join(date_text(end, place > 0, calendar) or "" for place, end in enumerate(ends)))
    return encode(
        from_=date_text(options.get("from_"), False, calendar),
        to=date_text(options.get("to"), True, calendar),
        exclude=excluded,
        drop_missing=options.get("drop_missing"),
    )


def _ends_of(dates: object) -> tuple[object, ...]:
    """A single date is its own range. In `FROM:TO` the colon is the one that no minutes or seconds follow."""
    if not isinstance(dates, str):
        return dates, dates
    ends = re.split(r":(?=\d{3}|$)|^:", dates) if TIME_OF_DAY.search(dates) else dates.split(":")
    return tuple(end or None for end in ends) if len(ends) > 1 else (dates, dates)
