"""The package gives the command's numbers, to the last bit."""

import json

import numpy as np
import pandas as pd
import pytest
import regimes
from numpy.testing import assert_array_equal
from regimes import Model

pytestmark = pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")

GNP, MACRO = "tests/data/hamilton_gnp.csv", "tests/data/us_macro.csv"


def same(found, expected):
    assert_array_equal(np.asarray(found, dtype=float), np.array(expected, dtype=float))


def same_table(frame, path):
    written = pd.read_csv(path, index_col=0, float_precision="round_trip")
    assert frame.columns.tolist() == written.columns.tolist()
    assert frame.index.astype(str).tolist() == written.index.tolist()
    same(frame, written)


@pytest.mark.parametrize(
    ("keys", "options", "flags"),
    [
        ({"ar": 4, "form": "mean"}, {}, "--ar 4 --form mean"),
        (
            {"switching": ["const", "variance"]},
            {"seed": 5, "starts": 7},
            "--switching const,variance --seed 5 --starts 7",
        ),
        ({"errors": "student"}, {"covariance": "sandwich"}, "--student --covariance sandwich"),
        ({"variance": "parallel"}, {"from_": "1965", "to": "2005Q2"}, "--variance parallel --from 1965 --to 2005Q2"),
        ({"p": {"x": "unemp.L1"}}, {"exclude": ("1980Q1", "1980Q4")}, "--tvtp unemp.L1 --exclude 1980Q1:1980Q4"),
        ({"p": "score"}, {"starts": 2}, "--score --starts 2"),
        ({"y": ["realgdp", "realcons"], "ar": 1}, {"method": "em"}, "--ar 1 --method em"),
        ({"y": ["realgdp", "realcons"], "diagonal": True}, {}, "--diagonal"),
    ],
)
def test_a_fit(command, tmp_path, keys, options, flags):
    model = Model(**{"y": "realgdp", "transform": "logdiff", **keys})
    fit = model.fit(regimes.us_macro(), **options)
    files = [
        part for name in ("probabilities", "predictions", "transitions") for part in (f"--{name}", tmp_path / name)
    ]
    series = ",".join(keys.get("y", ["realgdp"]))
    expected = command("fit", MACRO, "--y", series, "--transform", "logdiff", "--optima", *flags.split(), *files)

    assert fit.params.to_dict() == expected["params"]
    same(fit.std_errors, list(expected["std_errors"].values()))
    for key in ("loglik", "nobs", "aic", "aicc", "bic", "converged", "starts", "starts_at_optimum"):
        assert getattr(fit, key) == expected[key]
    for key in (
        "covariance",
        "em_trace",
        "smoothed",
        "smoothed_se",
        "filtered",
        "filtered_se",
        "predicted",
        "predicted_se",
    ):
        same(getattr(fit, key), expected[key])
    assert [warning.code for warning in fit.warnings] == [warning["code"] for warning in expected["warnings"]]
    assert fit.optima["loglik"].tolist() == [optimum["loglik"] for optimum in expected["optima"]]
    chain = expected["chains"]["p"]
    for key in ("matrix", "matrix_se", "ergodic", "ergodic_se", "durations", "durations_se"):
        same(getattr(fit.transitions(), key), chain[key])
    assert fit.turning_points().index.tolist() == fit.smoothed.index[chain["turning_points"]["row"]].tolist()
    same_table(fit.probabilities(), tmp_path / "probabilities")
    same_table(fit.predictions(), tmp_path / "predictions")
    same_table(fit.transition_path(), tmp_path / "transitions")
    same(fit.most_likely_path(), fit.probabilities()["most_likely_path"])
    assert json.loads(fit.to_json())["smoothed"] == expected["smoothed"]


def test_the_summary_is_the_commands_text(command, fit):
    assert f"{fit}\n" == fit.summary().as_text() == command("fit", GNP, "--y", "growth", as_json=False)


def test_saved_fits_pass_both_ways(command, tmp_path, fit, root):
    fit.save(tmp_path / "ours.json")
    expected = command("forecast", tmp_path / "ours.json", "--steps", 5, "--parameter-uncertainty", "--seed", 2)
    command("fit", GNP, "--y", "growth", "--save", tmp_path / "theirs.json")
    loaded = regimes.load(tmp_path / "theirs.json")
    pd.testing.assert_frame_equal(loaded.smoothed, fit.smoothed, check_exact=True)
    assert loaded.model == fit.model == Model(y="growth")

    forecast = loaded.forecast(5, parameter_uncertainty=True, seed=2)
    assert forecast.index.astype(str).tolist() == expected["dates"]
    for key in (
        "mean",
        "variance",
        "quantiles",
        "value_at_risk",
        "expected_shortfall",
        "probabilities",
        "probabilities_se",
    ):
        same(getattr(forecast, key), expected[key])
    same(forecast.probability_intervals["upper"], np.array(expected["probability_intervals"])[..., 1])
    assert forecast.exact_steps == expected["exact_steps"]
    for sample in (root / "tests" / "formats").glob("fit-*.json"):
        assert regimes.load(sample).params.to_dict() == json.loads(sample.read_text())["params"]


def test_a_forecast_with_regressors_and_one_of_several_series(command, tmp_path, fedfunds):
    fit = Model(y="fedfunds", ar=1, x=["ogap"]).fit(fedfunds, to="2005")
    fit.save(tmp_path / "fit.json")
    expected = command("forecast", tmp_path / "fit.json", "--steps", 3, "--future", "tests/data/fedfunds.csv")
    same(fit.forecast(3, future=fedfunds).mean, expected["mean"])
    same(fit.forecast(3, future=fedfunds.loc["2006Q1":"2006Q3", "ogap"].tolist()).mean, expected["mean"])

    several = Model(y=["fedfunds", "ogap"], ar=1).fit(fedfunds)
    several.save(tmp_path / "fit.json")
    expected = command("forecast", tmp_path / "fit.json", "--steps", 3, "--quantiles", "0.1,0.9")
    forecast = several.forecast(3, quantiles=[0.1, 0.9])
    same(forecast.mean[["fedfunds", "ogap"]], expected["mean"])
    same(forecast.quantiles["ogap"], np.array(expected["quantiles"])[:, 1])


def test_filtering_other_data_at_once_and_row_by_row(command, tmp_path, gnp):
    early = Model(y="growth", ar=1).fit(gnp, to="1975")
    early.save(tmp_path / "fit.json")
    whole = early.filter(gnp)
    assert whole.is_from_earlier_fit
    same(whole.filtered_se, command("filter", tmp_path / "fit.json", GNP)["filtered_se"])
    online = early.online()
    rows = [online.push(row) for _, row in gnp.loc["1976":].iterrows()]
    np.testing.assert_allclose([row.filtered for row in rows], whole.filtered.loc["1976":], atol=1e-12)
    np.testing.assert_allclose([row.filtered_se for row in rows], whole.filtered_se.loc["1976":], atol=1e-12)
    assert early.online(from_end=False).push(1.0) is None


def test_a_simulation(command, tmp_path, fit):
    fit.save(tmp_path / "fit.json")
    expected = command("simulate", "--params", tmp_path / "fit.json", "--n", 50, "--seed", 4)
    for params in (fit, fit.params, fit.params.tolist(), tmp_path / "fit.json"):
        drawn = fit.model.simulate(params, 50, seed=4)
        assert drawn.to_dict("list") == {"growth": expected["data"]["growth"], "regime": expected["regime"]}
    assert fit.simulate(50, seed=4).equals(drawn)


def test_a_posterior(command, tmp_path, gnp):
    flags = "--draws 400 --chains 2 --burn-in 50 --prior const[0]=-1,0.5 --prior-transitions 8,2 --prior-variance 4,0.6"
    expected = command(
        "sample", GNP, "--y", "growth", "--ar", 1, "--seed", 3, "--output", tmp_path / "d", *flags.split()
    )
    priors = {"prior": {"const[0]": (-1, 0.5)}, "prior_transitions": (8, 2), "prior_variance": (4, 0.6)}
    posterior = Model(y="growth", ar=1).sample(gnp, draws=400, chains=2, burn_in=50, seed=3, **priors)
    assert posterior.mean.to_dict() == expected["mean"]
    same(posterior.estimates[["lower", "upper"]], list(expected["intervals"].values()))
    same(posterior.probabilities, expected["probabilities"])
    assert posterior.probabilities.index.equals(gnp.index[1:])
    same(posterior.draws, pd.read_csv(tmp_path / "d", index_col=0, float_precision="round_trip"))


@pytest.mark.parametrize(
    ("run", "flags"),
    [
        (lambda fit: regimes.test.bootstrap(fit, draws=19, seed=3), "bootstrap --draws 19 --seed 3"),
        (lambda fit: regimes.test.specification(fit, draws=19, seed=3), "specification --draws 19 --seed 3"),
        (
            lambda fit: regimes.test.hansen(fit, shifts=np.array([1, 2]), stays=[0.5, 0.75], draws=50),
            "hansen --grid-shift 1:2:1 --grid-p 0.5:0.75:0.25 --draws 50",
        ),
        (regimes.test.independence, "independence"),
        (lambda fit: regimes.test.restriction(fit, "const[0]=0"), "restriction --that const[0]=0"),
        (lambda fit: regimes.test.structural_break(fit, robust=True, trimming=0.2), "break --robust --trimming 0.2"),
        (lambda fit: regimes.test.residuals(fit, lags=4), "residuals --lags 4"),
    ],
)
def test_a_test(command, tmp_path, fit, run, flags):
    fit.save(tmp_path / "fit.json")
    expected = command("test", *flags.split(), tmp_path / "fit.json")
    result = run(fit)
    assert json.loads(result.to_json()) == expected
    assert (result.statistic, result.p_value) == (expected["tests"][0]["statistic"], expected["tests"][0]["p_value"])


def test_a_bootstrap_against_another_null(command, tmp_path, gnp):
    fit = Model(y="growth", switching=["const", "variance"]).fit(gnp)
    fit.save(tmp_path / "fit.json")
    (tmp_path / "null.toml").write_text(Model().to_toml())
    expected = command("test", "bootstrap", tmp_path / "fit.json", "--null", tmp_path / "null.toml", "--draws", 9)
    result = regimes.test.bootstrap(fit, null=Model(), draws=9)
    assert json.loads(result.to_json()) == expected
    assert result.p_value == ((result.simulated >= result.statistic).sum() + 1) / 10


def test_comparing_refitting_and_the_threshold_model(command, tmp_path, gnp):
    model = Model(y="growth")
    expected = command("compare", GNP, "--y", "growth", "--max-regimes", 2, "--max-ar", 1)["models"]
    compared = model.compare(gnp, regimes=[1, 2], ar=[0, 1])
    assert (
        compared.table["bic"].tolist() == [each["bic"] for each in expected] == [f.bic for f in compared.fits.values()]
    )

    # The first sample is too short to have a fit.
    expected = command("refit", GNP, "--y", "growth", "--first", 3, "--every", 60)
    refits = model.refit(gnp, first=3, every=60)
    assert refits.estimates.index.equals(gnp.index[[62, 122]])
    same(refits.estimates, np.transpose(list(expected["columns"].values())))

    vintages = pd.DataFrame({"early": gnp["growth"][:100], "late": gnp["growth"] + 0.01})
    vintages.to_csv(tmp_path / "vintages.csv")
    expected = command("refit", tmp_path / "vintages.csv", "--vintages")
    assert Model().refit(vintages, vintages=True).estimates["loglik"].to_dict() == dict(
        zip(expected["samples"], expected["columns"]["loglik"], strict=True)
    )

    expected = command("threshold", GNP, "--y", "growth", "--ar", 2, "--delay", 2)
    assert json.loads(model.replace(ar=2).threshold(gnp, delay=2).to_json()) == expected


def test_paths_and_pairs_agree_with_the_smoothed_probabilities(fit):
    pairs = fit.pairwise()
    np.testing.assert_allclose(pairs.xs(0, level="to", axis=1).sum(axis=1)[1:], fit.smoothed[0][1:], atol=1e-12)
    np.testing.assert_allclose(pairs[0].sum(axis=1)[1:], fit.smoothed[0][:-1], atol=1e-12)
    # The standard error of a share of 4,000 paths is at most 0.008.
    np.testing.assert_allclose(fit.draw_paths(4000, seed=1).mean(axis=1), fit.smoothed[1], atol=0.04)
    resampled = fit.resample(1)
    assert resampled.index.equals(fit.data.index) and not resampled.equals(fit.data)


def test_the_table_of_estimates_has_normal_tests_and_intervals(fit):
    table = fit.estimates(level=0.9)
    row = table.loc["const[1]"]
    assert row["z"] == row["estimate"] / row["std_error"]
    assert row["upper"] == pytest.approx(row["estimate"] + 1.6448536 * row["std_error"])
    assert table.loc["sigma2", ["z", "p_value"]].isna().all()
