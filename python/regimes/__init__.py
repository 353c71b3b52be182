"""Markov-switching models with exact derivatives, and intervals on the regime probabilities.

>>> import regimes
>>> model = regimes.Model(y="realgdp", transform="logdiff")
>>> fit = model.fit(regimes.us_macro())
>>> fit.params[["const[0]", "const[1]"]].round(2).tolist()
[-0.27, 1.01]
>>> bool(fit.smoothed.loc["2008Q4", 0] > 0.99)
True

`regimes.test` has the tests of hypotheses, and `regimes.compat` has statsmodels' classes.
"""

from . import compat, test
from ._backtest import Backtest
from ._calls import configure
from ._errors import RegimesError, RegimesWarning
from ._files import inspect, read, us_macro
from ._fit import Fit, load
from ._forecast import Forecast
from ._implied import Moments, Responses
from ._likelihood import Likelihood, Objective, Paths
from ._many import Outcomes, fit_many, iter_fits, study
from ._model import Model
from ._native import VERSION as __version__
from ._online import Online, OnlineRow
from ._posterior import Posterior, load_posterior
from ._results import Comparison, Refits, Result, Summary, TestResult, Transitions
from ._table import table

__all__ = [
    "Backtest",
    "Comparison",
    "Fit",
    "Forecast",
    "Likelihood",
    "Model",
    "Moments",
    "Objective",
    "Online",
    "OnlineRow",
    "Outcomes",
    "Paths",
    "Posterior",
    "Refits",
    "RegimesError",
    "RegimesWarning",
    "Responses",
    "Result",
    "Summary",
    "TestResult",
    "Transitions",
    "__version__",
    "compat",
    "configure",
    "fit_many",
    "inspect",
    "iter_fits",
    "load",
    "load_posterior",
    "read",
    "study",
    "table",
    "test",
    "us_macro",
]
