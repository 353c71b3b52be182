"""statsmodels' own tests of its public results, run from its installed package on our classes.

Left out are its tests of private methods, and those of where its optimiser stops, which `test_a_fit` stands for.
"""

import inspect
from types import SimpleNamespace

import pytest
from regimes import compat
from statsmodels.tsa.regime_switching.tests import test_markov_autoregression, test_markov_regression

MODULES = (test_markov_autoregression, test_markov_regression)
LEFT_OUT = ("test_fit", "test_hamilton_filter")

CLASSES = [(module, name) for module in MODULES for name in vars(module) if name.startswith("Test")]
METHODS = [
    (module, name, method)
    for module, name in CLASSES
    for method, _ in inspect.getmembers(getattr(module, name), inspect.isfunction)
    if method.startswith("test_") and not method.startswith(LEFT_OUT)
]


def case_name(value):
    return value if isinstance(value, str) else ""


@pytest.fixture(autouse=True)
def our_classes(monkeypatch):
    ours = SimpleNamespace(MarkovRegression=compat.MarkovRegression, MarkovAutoregression=compat.MarkovAutoregression)
    monkeypatch.setattr(test_markov_autoregression, "markov_autoregression", ours)
    monkeypatch.setattr(test_markov_regression, "markov_regression", ours)


def set_up(module, name):
    suite = getattr(module, name)
    suite.setup_class()
    assert isinstance(suite.result, compat.MarkovSwitchingResults)
    return suite()


@pytest.mark.parametrize(("module", "name", "method"), METHODS, ids=case_name)
def test_a_method(module, name, method):
    getattr(set_up(module, name), method)()


@pytest.mark.parametrize(
    "name", ["test_avoid_underflow", "test_results_fittedvalues_resid_joint_likelihoods_cov_params_robust"]
)
def test_a_function(name):
    getattr(test_markov_regression, name)()


@pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")
@pytest.mark.parametrize(("module", "name"), [case for case in CLASSES if "Short" not in case[1]], ids=case_name)
def test_a_fit_is_at_least_as_high_as_statsmodels(module, name):
    suite = set_up(module, name)
    assert suite.model.fit().llf > suite.true["llf_fit"] - 1e-4


def test_the_suite_is_all_there():
    assert len(METHODS) >= 47
