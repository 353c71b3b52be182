"""statsmodels' `MarkovRegression` and `MarkovAutoregression`, on this package's engine. statsmodels is not needed.

They take its arguments, and give its results under its names, order and conventions.

>>> import numpy as np, regimes
>>> from regimes.compat import MarkovRegression
>>> growth = 100 * np.log(regimes.us_macro()["realgdp"]).diff().dropna()
>>> result = MarkovRegression(growth, k_regimes=2).fit()
>>> result.params.round(2).to_dict()
{'p[0->0]': 0.76, 'p[1->0]': 0.05, 'const[0]': -0.27, 'const[1]': 1.01, 'sigma2': 0.52}

`regimes_fit` is the package's own fit, with intervals for the probabilities, and forecasts:

>>> len(result.regimes_fit.forecast(4).mean)
4
"""

from ._models import MarkovAutoregression, MarkovRegression
from ._results import MarkovSwitchingResults

__all__ = ["MarkovAutoregression", "MarkovRegression", "MarkovSwitchingResults"]
