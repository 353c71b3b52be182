"""Reading data files by the command's rules."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from . import _native
from ._frames import Data
from ._labels import RowLabels
from ._options import ReadOptions, as_list, as_text, check_names
from ._results import Result
from ._source import source_of


def read(data: Data, columns: Sequence[str] | None = None, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Reads a CSV, text or spreadsheet file as statistics offices export them, or tidies a frame in the same way.

    The result has the numeric columns, or those in `columns`. Its rows are indexed by date, oldest first, with a row of
    NaN for each absent period. `options` are as in `Model.fit`.

    >>> import regimes
    >>> regimes.read({"year": [2001, 2001, 2001], "month": ["Jan", "Feb", "Mar"], "rate": ["4,5", "4,25", "4"]})
    ... # doctest: +NORMALIZE_WHITESPACE
             rate
    date
    2001-01  4.50
    2001-02  4.25
    2001-03  4.00
    """
    check_names(options, ReadOptions)
    names = None if columns is None else [as_text(name) for name in as_list(columns)]
    return _as_frame(source_of(data, options)[0].table().select(names))


def inspect(data: Data, **options: Unpack[ReadOptions]) -> Result:
    """Tells what is understood of a file or a frame: its header, dates, frequency, order, gaps and missing values.

    >>> import regimes
    >>> regimes.inspect(regimes.us_macro()).dates[0]["frequency"]
    'quarterly'
    """
    check_names(options, ReadOptions)
    return Result(source_of(data, options)[0].table().inspect())


def us_macro() -> pd.DataFrame:
    """The quarterly US series that the package carries as an example. They are public statistics.

    >>> import regimes
    >>> str(regimes.us_macro().index[0])
    '1959Q1'
    """
    return _as_frame(_native.Table.embedded().select(None))


def _as_frame(data: _native.Data) -> pd.DataFrame:
    return RowLabels(data).frame(dict(data.columns()), np.arange(data.rows()))
