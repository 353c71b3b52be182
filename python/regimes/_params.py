"""Parameters in the forms that users have them."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._errors import RegimesError
from ._options import as_path, as_text
from ._types import Floats

Params = Any
"""A fit, a series or dict by name, numbers in the order of the model's names, or the path of a saved fit."""


def numbers(values: object, argument: str) -> Floats:
    try:
        if not np.iscomplexobj(values):  # type: ignore[arg-type]
            array = np.asarray(values, dtype=np.float64)
            if array.ndim == 1:
                return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise RegimesError(f"`{argument}` must be a list of numbers, or a series or dict of them by name", option=argument)


def by_name(params: object, argument: str) -> list[tuple[str, float]] | None:
    """None if they have no names."""
    if isinstance(params, pd.Series) and params.index.dtype.kind not in "iu":
        return list(zip(map(as_text, params.index.tolist()), numbers(params, argument).tolist(), strict=True))
    if isinstance(params, Mapping):
        return list(zip(map(as_text, params), numbers(list(params.values()), argument).tolist(), strict=True))
    return None


def params_json(params: Params, names: Sequence[str], argument: str = "params") -> str:
    """The JSON that the library reads parameters from. A fit's holds its model too."""
    if hasattr(params, "_saved_text"):
        return str(params._saved_text())
    if argument == "start" and isinstance(params, str) and not os.path.isfile(params):
        raise RegimesError("`start` takes parameters to start from; for the first date, give `from_`", option="start")
    if isinstance(params, str | os.PathLike):
        return _native.read_text(as_path(params, argument))
    named = by_name(params, argument)
    if named is None:
        values = numbers(params, argument).tolist()
        if len(values) != len(names):
            listed = ", ".join(f"`{name}`" for name in names)
            message = f"`{argument}` has {len(values)} values, but the model has {len(names)} parameters: {listed}"
            raise RegimesError(message, option=argument)
        named = list(zip(names, values, strict=True))
    for name, value in named:
        if not math.isfinite(value):
            raise RegimesError(f"`{name}` is {value}, but must be finite", parameter=name, option=argument)
    return json.dumps({"params": dict(named)})
