"""Tests that tell whether a model is right. Each takes a fit, and gives a `TestResult`.

| Question | Function |
| --- | --- |
| Is there switching at all? | `bootstrap`, `hansen` |
| Does a restriction hold? | `restriction`, `independence` |
| Is it one break instead? | `structural_break` |
| Is anything left over? | `residuals`, `specification` |
"""

from collections.abc import Sequence

from . import _native
from ._errors import wrong_type
from ._executor import run_job
from ._fit import Fit
from ._model import Model
from ._options import as_list, encode
from ._results import TestResult
from ._sample import description
from ._workers import Executor

__all__ = ["bootstrap", "hansen", "independence", "residuals", "restriction", "specification", "structural_break"]


def bootstrap(
    fit: Fit, *, draws: int = 999, null: Model | None = None, seed: int = 0, executor: Executor = None
) -> TestResult:
    """Would one regime fewer do? A parametric bootstrap of the likelihood ratio, which is not chi-squared here.

    Args:
        fit: The fit of the larger model.
        draws: The number of draws.
        null: Another null model, which must be a special case of the fit's.
        seed: The seed of the draws.
        executor: A Dask client or a `concurrent.futures` executor to divide the draws among. The result is the same.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> regimes.test.bootstrap(fit, draws=19).p_value
    0.05
    """
    if not isinstance(null, Model | None):
        raise wrong_type("null", null, "a Model")
    null_model = None if null is None else description(null.to_toml())
    job = _native.Job.bootstrap(_compiled(fit), null_model, encode(draws=draws, seed=seed))
    return TestResult(run_job(job, executor, "draws"))


def specification(
    fit: Fit, *, pairs: Sequence[tuple[str, str]] = (), draws: int = 499, seed: int = 0, executor: Executor = None
) -> TestResult:
    """Is autocorrelation, ARCH or a failure of the Markov property left? Tests on the rows' scores.

    The tests with simulated p-values come first; with `draws=0` there are none. `executor` is as in `bootstrap`.
    Any `pairs` of parameters are tested in their place: the first one's score against the second's on the row before.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> regimes.test.specification(fit, draws=0).tests.index.tolist()
    ['autocorrelation', 'ARCH', 'Markov property']
    """
    job = _native.Job.specification(_compiled(fit), encode(pairs=pairs, draws=draws, seed=seed))
    return TestResult(run_job(job, executor, "draws"))


def hansen(
    fit: Fit,
    *,
    shifts: Sequence[float] | None = None,
    stays: Sequence[float] | None = None,
    draws: int = 1000,
    seed: int = 0,
) -> TestResult:
    """Does the constant switch at all? Hansen's standardised likelihood ratio, with a p-value for each bandwidth.

    Args:
        fit: A fit of two regimes with constant transitions, in which only the constant switches.
        shifts: The grid of the constant's shift. The default is scaled to the series.
        stays: The grid of the probabilities of staying.
        draws: The draws behind the p-values.
        seed: Their seed.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> regimes.test.hansen(fit, shifts=[1.3], stays=[0.9]).tests.index[0]
    'Hansen, bandwidth 0'
    """
    return _test("hansen", fit, shifts=shifts, stays=stays, draws=draws, seed=seed)


def independence(fit: Fit) -> TestResult:
    """Are the regimes independent over time? Wald, likelihood-ratio and score tests.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> regimes.test.independence(fit).p_value < 0.001
    True
    """
    return _test("independence", fit)


def restriction(fit: Fit, that: str | Sequence[str]) -> TestResult:
    """Do some equations in the parameters hold? Wald, likelihood-ratio and score tests.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> regimes.test.restriction(fit, "const[0] = 0").p_value > 0.05
    True
    """
    return _test("restriction", fit, that=as_list(that))


def structural_break(fit: Fit, *, robust: bool = False, trimming: float = 0.15) -> TestResult:
    """Do the one-regime regressions break once? Andrews's sup-Wald test. The result's `date` is the last before it.

    `robust` allows for heteroskedasticity, and `trimming` is the share of the rows at each end without a break.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> regimes.test.structural_break(fit).p_value > 0.01
    True
    """
    return _test("break", fit, robust=robust, trimming=trimming)


def residuals(fit: Fit, *, lags: int = 6) -> TestResult:
    """Are the residuals normal and uncorrelated? Jarque-Bera, and Ljung-Box with this many lags.

    >>> import regimes
    >>> fit = regimes.Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    >>> len(regimes.test.residuals(fit).tests)
    6
    """
    return _test("residuals", fit, lags=lags)


def _test(name: str, fit: Fit, **arguments: object) -> TestResult:
    return TestResult(_native.test(name, _compiled(fit), encode(**arguments)))


def _compiled(fit: Fit) -> _native.Fit:
    if not isinstance(fit, Fit):
        raise wrong_type("fit", fit, "a Fit")
    return fit._compiled
