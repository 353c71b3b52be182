"""A model with the data that it is to be applied to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from . import _native
from ._frames import Data
from ._labels import UserIndex
from ._options import DataOptions, check_names, row_selection
from ._source import Source, source_of
from ._types import Integers


@dataclass(frozen=True)
class Request:
    """All that is needed to load a sample, as plain values that can be sent to another process."""

    model_file: str
    source: Source
    rows: str
    user_index: UserIndex | None
    terms: Sequence[str] = ()
    """Further terms whose columns are read."""

    @staticmethod
    def of(model_file: str, data: Data, options: Mapping[str, Any], terms: Sequence[str] = ()) -> "Request":
        check_names(options, DataOptions)
        source, user_index = source_of(data, options, columns_of(model_file), reads_more=bool(terms))
        return Request(model_file, source, row_selection(options, source.calendar), user_index, terms)

    def without_index(self) -> "Request":
        """A worker does not need the index, which is slow to pickle."""
        return replace(self, user_index=None)

    def load(self) -> tuple[_native.Sample, Integers]:
        """The sample, and the line of each of its rows in the data."""
        model = description(self.model_file)
        if self.source.series is not None:
            model = model.or_series([self.source.series])
        return self.source.table().load(model, list(self.terms), self.rows)


@lru_cache(maxsize=64)
def description(model_file: str) -> _native.Model:
    return _native.Model.from_toml(model_file)


@lru_cache(maxsize=64)
def columns_of(model_file: str) -> tuple[str, ...]:
    """The columns that a model reads; none if it leaves its series open."""
    model = description(model_file)
    return tuple(model.inputs()) if model.responses() else ()
