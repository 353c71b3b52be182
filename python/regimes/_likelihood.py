"""The log-likelihood and its exact derivatives, for your own optimiser or sampler."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ._errors import RegimesError, collecting
from ._labels import RowLabels, regime_index
from ._params import by_name, numbers
from ._sample import Request
from ._types import Floats

T = TypeVar("T")


@dataclass(frozen=True)
class Paths(Generic[T]):
    """Something about the regimes given the earlier rows, given the rows up to each, and given all rows."""

    predicted: T
    filtered: T
    smoothed: T


class Likelihood:
    """A model's log-likelihood on some data, as a function of its free parameters. See `Model.likelihood`.

    Every method takes the parameters as numbers in the order of `names`, or as a series or dict by name. Derivatives
    are exact, and come as NumPy arrays in that order. Parameters outside their domain raise `RegimesError`.

    >>> import regimes
    >>> model = regimes.Model(y="realgdp", transform="logdiff")
    >>> likelihood = model.likelihood(regimes.us_macro())
    >>> best = model.fit(regimes.us_macro()).params
    >>> bool(abs(likelihood.gradient(best)).max() < 1e-6)
    True
    >>> likelihood.hessian(best).shape
    (5, 5)
    """

    def __init__(self, request: Request, saved_fit: str | None = None) -> None:
        self._request, self._saved_fit = request, saved_fit
        sample, lines = request.load()
        self._compiled = sample.likelihood(saved_fit)
        self._labels = RowLabels(sample.data(), request.user_index, lines)

    @property
    def names(self) -> list[str]:
        """The names of the free parameters."""
        return self._compiled.names()

    @property
    def nobs(self) -> int:
        """The number of rows that enter the likelihood."""
        return self._compiled.nobs()

    @property
    def index(self) -> pd.Index:
        """The label of each row of `scores`, `row_logliks` and `jacobians`."""
        return self._labels.labels(self._compiled.data_rows())

    def value(self, params: Any) -> float:
        return self._compiled.value(self._vector(params))

    def gradient(self, params: Any) -> Floats:
        return self.value_and_gradient(params)[1]

    def value_and_gradient(self, params: Any) -> tuple[float, Floats]:
        return self._compiled.first_order(self._vector(params))

    def hessian(self, params: Any) -> Floats:
        return self._compiled.hessian(self._vector(params))

    def row_logliks(self, params: Any) -> Floats:
        """Each row's log-density given the rows before it. They add up to the value."""
        return self._compiled.row_logliks(self._vector(params))

    def scores(self, params: Any) -> Floats:
        """The gradient of each row's log-density, by row and parameter."""
        return self._compiled.scores(self._vector(params))

    def probabilities(self, params: Any) -> Paths[pd.DataFrame]:
        """The regime probabilities, on the data's index."""
        rows, by_kind = self._compiled.data_rows(), self._compiled.probabilities(self._vector(params))
        return Paths(**{k: self._labels.frame(v, rows, regime_index(v.shape[1])) for k, v in by_kind.items()})

    def jacobians(self, params: Any) -> Paths[Floats]:
        """The derivatives of the regime probabilities, by row, regime and parameter."""
        return Paths(**self._compiled.jacobians(self._vector(params)))

    def states(self, params: Any) -> dict[str, Floats]:
        """By row and state: the `predicted`, `filtered` and `smoothed` probabilities, `means` and `log_densities`.

        A state is a row's regime and the earlier ones that its density depends on, with the latest as the leading
        digit.
        """
        return self._compiled.states(self._vector(params))

    @cached_property
    def objective(self) -> "Objective":
        """Minus the log-likelihood as a function without bounds, for any minimiser."""
        return Objective(self)

    def _vector(self, params: Any) -> list[float]:
        named = by_name(params, "params")
        return numbers(params, "params").tolist() if named is None else self._compiled.ordered(named)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._request, self._saved_fit)

    def __repr__(self) -> str:
        return f"<regimes.Likelihood of {len(self.names)} parameters on {self.nobs} observations>"


def _unpickled(request: Request, saved_fit: str | None) -> Likelihood:
    # The notes on the data were issued when the likelihood was made.
    with collecting():
        return Likelihood(request, saved_fit)


class Objective:
    """Minus a log-likelihood, as a function of a *point*: real numbers without bounds, one for each free parameter.

    Where the likelihood overflows, it is infinite and has zero derivatives.

    >>> import regimes
    >>> from scipy.optimize import minimize
    >>> objective = regimes.Model(y="realgdp", transform="logdiff").likelihood(regimes.us_macro()).objective
    >>> start = objective.point([0.5, 0.5, -1, 1, 1])
    >>> found = minimize(objective.fun, start, jac=objective.jac, hess=objective.hess, method="trust-exact")
    >>> objective.params(found.x).round(2).tolist()
    [0.76, 0.05, -0.27, 1.01, 0.52]
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        self._compiled = likelihood._compiled.unconstrained()

    def point(self, params: Any) -> Floats:
        """The point of some parameters."""
        return self._compiled.point(self._likelihood._vector(params))

    def params(self, point: Any) -> pd.Series:
        """The parameters at a point, by name."""
        return pd.Series(self._compiled.params(numbers(point, "point").tolist()), index=self._likelihood.names)

    def fun(self, point: Any) -> float:
        value = _unless_undefined(self._compiled.value, point)
        return float("inf") if value is None else -value

    def jac(self, point: Any) -> Floats:
        gradient = _unless_undefined(self._compiled.gradient, point)
        return np.zeros(len(point)) if gradient is None else -gradient

    def hess(self, point: Any) -> Floats:
        hessian = _unless_undefined(self._compiled.hessian, point)
        return np.zeros((len(point), len(point))) if hessian is None else -hessian

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self._likelihood,)


def _unless_undefined(function: Callable[[list[float]], T], point: Any) -> T | None:
    try:
        return function(numbers(point, "point").tolist())
    except RegimesError as error:
        if error.kind != "numerical":
            raise
        return None
