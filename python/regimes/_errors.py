"""The package's one error and its one warning."""

import inspect
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class RegimesError(ValueError):
    """What went wrong, and what to do about it.

    `kind` is one of "data", "model", "argument", "unsupported", "numerical", "format", "file", "limit", "executor" and
    "internal". The other attributes name what is at fault, where that is known.

    >>> import regimes
    >>> try:
    ...     regimes.Model(y="gdp").fit(regimes.us_macro())
    ... except regimes.RegimesError as error:
    ...     print(error.kind, error.column)
    data gdp
    """

    __module__ = "regimes"

    def __init__(
        self,
        message: str,
        *,
        kind: str = "argument",
        column: str | None = None,
        row: str | None = None,
        parameter: str | None = None,
        option: str | None = None,
        value: float | None = None,
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.column = column
        self.row = row
        self.parameter = parameter
        self.option = option
        self.value = value


class RegimesWarning(UserWarning):
    """A doubt about a result, or a note on what was done to the data. The text begins with the code, in brackets.

    >>> import warnings, regimes
    >>> with warnings.catch_warnings():
    ...     warnings.filterwarnings("ignore", r"\\[note\\]", regimes.RegimesWarning)
    ...     fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro()[::-1])
    >>> fit.notes[0].message
    'the newest row comes first; reversed the rows'
    """

    __module__ = "regimes"

    def __init__(self, code: str, message: str) -> None:
        super().__init__(f"[{code}] {message}")
        self.code = code
        self.message = message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.message)


Remark = tuple[str, str]
"""A warning's code and message."""

_collected: ContextVar[list[Remark] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[Remark]]:
    """Gathers the warnings of this thread in a list, and issues none. `warnings.catch_warnings` is not thread-safe."""
    remarks: list[Remark] = []
    token = _collected.set(remarks)
    try:
        yield remarks
    finally:
        _collected.reset(token)


@contextmanager
def recording() -> Iterator[list[Remark]]:
    """The same, but each different warning is issued at the end, after an error too."""
    remarks: list[Remark] = []
    try:
        with collecting() as remarks:
            yield remarks
    finally:
        remarks[:] = dict.fromkeys(remarks)
        warn(remarks)


def warn(remarks: Iterable[Remark]) -> None:
    """Issues warnings from the line of the user's that called the package."""
    collected = _collected.get()
    if collected is not None:
        collected.extend(remarks)
        return
    for code, message in remarks:
        warnings.warn(RegimesWarning(code, message), stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE_FOLDER)
        or frame.f_globals.get("__name__") in ("contextlib", "functools")
    ):
        frame, depth = frame.f_back, depth + 1
    return depth


class Tally:
    """Sums up the warnings of many results in one for each code."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._results = 0
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, label: object, remarks: Iterable[Remark]) -> None:
        self._results += 1
        # Of several with one code, the first is kept.
        for code, message in dict(reversed(list(remarks))).items():
            self._counts[code] += 1
            self._examples.setdefault(code, f"`{label}`: {message}")

    def remarks(self) -> list[Remark]:
        return [
            (code, f"in {count} of the {self._results} {self._noun}, such as {self._examples[code]}")
            for code, count in self._counts.items()
        ]


def wrong_type(argument: str, value: object, expected: str) -> RegimesError:
    return RegimesError(f"`{argument}` must be {expected}, not {type(value).__name__}", option=argument)
