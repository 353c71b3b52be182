"""The plain values that the compiled module returns."""

from typing import TypedDict

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float64]
Integers = npt.NDArray[np.int64]
WithStdErrors = tuple[Floats, Floats]
Columns = list[tuple[str, Floats]]
Dates = tuple[str | None, Integers]
"""The pandas frequency of years, quarters or months, and the seconds from 1970 to each date."""


class Facts(TypedDict):
    names: list[str]
    params: Floats
    std_errors: Floats
    loglik: float
    nobs: int
    converged: bool
    aic: float
    aicc: float | None
    bic: float
    starts: int
    starts_at_optimum: int
    is_from_earlier_fit: bool
    warnings: list[tuple[str, str]]


class TransitionSummary(TypedDict):
    matrix: WithStdErrors
    ergodic: WithStdErrors | None
    durations: WithStdErrors
    is_averaged: bool


class Mark(TypedDict):
    kind: str
    first: int
    values: Floats
    colour: str
    label: str | None


class Axis(TypedDict):
    rows: int
    ticks: list[tuple[int, str]]


class Panel(TypedDict):
    title: str
    height: float
    is_probability: bool
    axis: Axis | None
    marks: list[Mark]


class Figure(TypedDict):
    title: str | None
    axis: Axis
    columns: int
    panels: list[Panel]


class Output(TypedDict):
    text: str
    json: str
    tables: dict[str, Columns]
    figures: dict[str, Figure]
