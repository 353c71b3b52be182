"""A reference chronology, on the rows of the library's data."""

from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._errors import RegimesError
from ._frames import folded
from ._labels import RowLabels
from ._options import as_text
from ._types import Floats

Reference = Any
"""1 in the state of interest and 0 otherwise: a series on the data's index, or a value for each row of the data."""


def column_terms(reference: Reference) -> list[str]:
    """The column to read with the data, if the reference names one."""
    return [as_text(reference)] if isinstance(reference, str) else []


def reference_option(reference: Reference, data: _native.Data, labels: RowLabels) -> dict[str, object] | None:
    if reference is None:
        return None
    if isinstance(reference, str):
        found = [values for name, values in data.columns() if folded(name) == folded(reference)]
        if not found:
            raise _refusal(f"a fit does not hold the column `{reference}`; give its values, as in `frame[name]`")
        return _option(reference, found[0])
    name = getattr(reference, "name", None) or "reference"
    if isinstance(reference, pd.Series):
        if not (reference.index.is_unique and labels.index.isin(reference.index).any()):
            raise _refusal("`reference` must be on the index of the data, with each label once")
        return _option(name, _as_numbers(reference.reindex(labels.index)))
    return _option(name, labels.on_rows(_as_numbers(reference), "reference"))


def _as_numbers(values: Any) -> Floats:
    try:
        return np.asarray(pd.Series(values).to_numpy(dtype=float, na_value=np.nan))
    except (TypeError, ValueError):
        raise _refusal("`reference` must hold a 0 or a 1 for each row") from None


def _option(name: object, values: Floats) -> dict[str, object]:
    return {"name": str(name), "values": [None if np.isnan(value) else value for value in values]}


def _refusal(message: str) -> RegimesError:
    return RegimesError(message, kind="data", option="reference")
