"""Bad input raises `RegimesError`, in Python's words. Doubts are warnings with their codes."""

import inspect
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import regimes
from regimes import Model, RegimesError, RegimesWarning
from regimes.compat import MarkovAutoregression, MarkovRegression

FOREIGN_WORDS = re.compile(r"--[a-z]|::|usize|u64|f64|struct |internal error")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda gnp: Model(regims=2), "`regims`: unknown argument.*`regimes`"),
        (lambda gnp: Model(regimes=-1), "`regimes`: .*whole number"),
        (lambda gnp: Model(regimes=99), "limit of 32"),
        (lambda gnp: Model(form="hamilton"), "`form`: unknown value `hamilton`.*`mean`"),
        (lambda gnp: Model(p={"link": 3}), "`p.link`"),
        (lambda gnp: Model(variance=1), "`variance`: .*expected a dict"),
        (lambda gnp: Model(switching=["trend"]), "`trend` cannot switch"),
        (lambda gnp: Model(fixed={"sigma2": np.nan}), "`fixed.sigma2` is nan"),
        (lambda gnp: Model(format=99), "format 99"),
        (lambda gnp: Model().fit(gnp), "several columns hold numbers; choose one with `y`: growth, nber"),
        (lambda gnp: Model(y="gdp").fit(gnp), "no column `gdp`.*`growth`.*`nber`"),
        (lambda gnp: Model().fit([]), "no rows"),
        (lambda gnp: Model().fit(None), "`data` must be a data frame.*not NoneType"),
        (lambda gnp: Model().fit([1.0] * 50), "constant"),
        (lambda gnp: Model().fit([0.5, np.inf, 0.2]), "row 2: `inf` is infinite"),
        (lambda gnp: Model().fit([0.5, "oops", 0.2]), "row 2: `oops` is not a number"),
        (lambda gnp: Model().fit([[1, 2], [3]]), "differ in length"),
        (lambda gnp: Model().fit(np.ones((3, 3, 3))), "3 dimensions"),
        (lambda gnp: Model().fit(np.ones(30) * 1j), "complex"),
        (lambda gnp: Model().fit("absent.csv"), "absent.csv"),
        (lambda gnp: Model().fit(pd.concat([gnp["growth"]] * 2)), "1951Q2 is also on row 1"),
        (lambda gnp: Model(transform="log").fit(gnp["growth"]), "1952Q2"),
        (lambda gnp: Model().fit(gnp["growth"], sead=1), "no argument `sead`"),
        (lambda gnp: Model().fit(gnp["growth"], seed=-1), "`seed`"),
        (lambda gnp: Model().fit(gnp["growth"], from_="soon"), "`from_`"),
        (lambda gnp: Model().fit(gnp["growth"], start=[0.5]), "`start` has 1 values.*5 parameters"),
        (lambda gnp: Model().fit_at(gnp["growth"], [2, 0.1, 0, 1, 1]), r"`p\[0->0\]` is 2"),
        (lambda gnp: Model().refit(gnp["growth"]), "`first`"),
        (lambda gnp: Model(y="growth", x="nber").fit(gnp).forecast(2), "`future`"),
        (lambda gnp: regimes.load(Path(__file__).parents[1] / "Cargo.toml"), r"`fit.save\(path\)`"),
        (lambda gnp: regimes.test.bootstrap(Model()), "`fit` must be a Fit"),
        (lambda gnp: regimes.fit_many(Model(), {"a": gnp}, method="best"), "`method`"),
        (lambda gnp: regimes.fit_many(Model(), {"a": gnp}, executor=4), "`executor` must be"),
        (lambda gnp: MarkovRegression(gnp["growth"], 1), "`k_regimes`"),
        (lambda gnp: MarkovRegression(gnp["growth"], 2, exog=[1, 2]), "`exog` has 2 rows"),
        (lambda gnp: MarkovAutoregression(gnp["growth"], 2, 2, switching_ar=[True]), "`switching_ar`"),
    ],
)
def test_the_error_names_the_cause(gnp, call, words):
    with warnings.catch_warnings(action="ignore"), pytest.raises(RegimesError, match=words) as raised:
        call(gnp)
    assert not FOREIGN_WORDS.search(str(raised.value))


JUNK = [
    None,
    -1,
    0,
    1.5,
    1e300,
    2**70,
    np.nan,
    "",
    "junk",
    "\ud800",
    b"x",
    [],
    [None],
    [[1], 2],
    {},
    {1: 2},
    object(),
    True,
]


def calls(gnp, fit):
    """Each public function, with arguments that work."""
    model, y = fit.model, gnp["growth"]
    likelihood, compat = model.likelihood(y), MarkovRegression(y, 2)
    result = compat.smooth(fit.params)
    return [
        (Model.from_toml, {"text": ""}),
        (model.fit, {"data": y, "starts": 2}),
        (model.fit_at, {"data": y, "params": fit.params}),
        (model.likelihood, {"data": y}),
        (model.simulate, {"params": fit.params, "rows": 5}),
        (model.sample, {"data": y, "draws": 40, "burn_in": 5}),
        (model.compare, {"data": y, "regimes": [1], "ar": [0]}),
        (model.refit, {"data": y, "first": 135, "starts": 2}),
        (model.threshold, {"data": y}),
        *((getattr(likelihood, name), {"params": fit.params}) for name in ("value", "hessian", "jacobians", "states")),
        *((getattr(fit, name), {}) for name in ("estimates", "probabilities", "turning_points", "transitions")),
        *((getattr(fit, name), {}) for name in ("transition_path", "resample", "summary", "to_json")),
        (model.backtest, {"data": y, "first": 134, "starts": 2, "paths": 200}),
        (fit.responses, {"steps": 2}),
        (fit.moments, {}),
        (fit.derive, {"that": "sigma2"}),
        (regimes.table, {"fits": [fit]}),
        (fit.draw_paths, {"count": 2}),
        (fit.forecast, {"steps": 2, "paths": 200}),
        (fit.filter, {"data": y}),
        (fit.online().push, {"row": 1.0}),
        (regimes.read, {"data": y}),
        (regimes.inspect, {"data": y}),
        (regimes.load, {"path": ""}),
        (regimes.configure, {}),
        (regimes.fit_many, {"model": model, "series": {"a": y}, "starts": 2}),
        (regimes.study, {"replicate": str, "replications": 2}),
        (regimes.test.bootstrap, {"fit": fit, "draws": 2}),
        (regimes.test.specification, {"fit": fit, "draws": 2}),
        (regimes.test.hansen, {"fit": fit, "shifts": [1], "stays": [0.8], "draws": 5}),
        (regimes.test.restriction, {"fit": fit, "that": "sigma2 = 1"}),
        (regimes.test.structural_break, {"fit": fit}),
        (regimes.test.residuals, {"fit": fit}),
        (MarkovAutoregression, {"endog": y, "k_regimes": 2, "order": 1}),
        (compat.predict, {"params": fit.params}),
        (compat.smooth, {"params": fit.params}),
        (result.summary, {}),
        (result.forecast, {}),
    ]


@pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")
def test_junk_in_any_argument_raises_nothing_else(gnp, fit):
    from regimes._model import ModelKeys
    from regimes._options import DataOptions

    trials = [(Model, {}, name) for name in ModelKeys.__annotations__]
    trials += [(fit.model.likelihood, {"data": gnp}, name) for name in DataOptions.__annotations__]
    for function, given in calls(gnp, fit):
        trials += [(function, given, name) for name in inspect.signature(function).parameters if name != "options"]
    faults = []
    for function, given, name in trials:
        for junk in JUNK:
            try:
                function(**{**given, name: junk})
            except RegimesError as error:
                if FOREIGN_WORDS.search(str(error)):
                    faults.append(f"{function.__name__}({name}={junk!r}): {error}")
            except Exception as error:
                faults.append(f"{function.__name__}({name}={junk!r}): {error!r}")
    assert not faults, "\n".join(faults)


def test_errors_and_warnings_keep_their_fields_in_a_pickle():
    with pytest.raises(RegimesError) as raised:
        Model().fit([0.5, "oops", 0.2])
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.kind, error.column, error.row, str(error)) == ("data", "y", "row 2", str(raised.value))
    assert pickle.loads(pickle.dumps(RegimesWarning("outlier", "text"))).code == "outlier"


def test_a_warning_has_its_code_and_points_at_the_callers_line():
    with pytest.warns(RegimesWarning) as caught:
        fit = Model(y="realgdp").fit(regimes.us_macro()[::-1])
    by_code = {each.message.code: each for each in caught}
    assert str(by_code["non-stationary"].message).startswith("[non-stationary] ")
    assert 'transform="logdiff"' in by_code["non-stationary"].message.message
    assert {each.filename for each in caught} == {__file__}
    assert [warning.code for warning in fit.notes + fit.warnings] == [each.message.code for each in caught]
