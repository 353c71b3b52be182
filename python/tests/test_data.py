"""What goes in, and the index that comes out."""

import datetime
import decimal
import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import regimes
from numpy.testing import assert_array_equal
from regimes import Model, RegimesError, RegimesWarning

EXPORTS = Path(__file__).parents[2] / "tests" / "inputs" / "exports"

CONTAINERS = {
    "list": lambda y: y.tolist(),
    "tuple": lambda y: tuple(y),
    "array": lambda y: y.to_numpy(),
    "column": lambda y: y.to_numpy()[:, None],
    "strided": lambda y: np.repeat(y.to_numpy(), 2)[::2],
    "big-endian": lambda y: y.to_numpy().astype(">f8"),
    "masked": lambda y: np.ma.masked_array([*y, 1e9], mask=[False] * len(y) + [True]),
    "record": lambda y: y.to_frame().to_records(index=False),
    "dict": lambda y: {"growth": y.tolist()},
    "series": lambda y: y,
    "no name": lambda y: y.rename(None),
    "nullable": lambda y: y.astype("Float64"),
    "arrow dtype": lambda y: y.astype("double[pyarrow]"),
    "objects": lambda y: y.astype(object),
    "decimals": lambda y: [decimal.Decimal(repr(value)) for value in y],
    "text": lambda y: y.map(repr),
    "frame": lambda y: y.to_frame(),
    "date column": lambda y: y.reset_index(),
    "dates twice": lambda y: y.reset_index().set_index("date", drop=False),
    "zoned": lambda y: y.to_timestamp().tz_localize("Europe/Paris"),
    "positions like day numbers": lambda y: y.set_axis(np.arange(len(y)) + 40_000).rename_axis(None),
    "polars series": lambda y: pl.Series(y.to_numpy()),
    "polars frame": lambda y: pl.DataFrame({"date": y.index.to_timestamp().date.tolist(), "growth": y.to_numpy()}),
    "polars lazy": lambda y: pl.LazyFrame({"growth": y.to_numpy()}),
    "pyarrow": lambda y: pa.table({"growth": y.to_numpy()}),
}


@pytest.mark.parametrize("model", [Model(), Model(y="growth")], ids=["open", "named"])
@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_any_container_gives_the_same_fit(gnp, fit, container, model):
    found = model.fit(container(gnp["growth"]))
    assert_array_equal(found.params, fit.params)
    assert_array_equal(found.smoothed, fit.smoothed)


@pytest.mark.parametrize("values", [[1.234, 2.345, 0.5], [1e-300, -1e150, 5e-324], [1, 2000, -3], [True, False, True]])
@pytest.mark.parametrize("dtype", [None, object])
def test_numbers_arrive_unchanged(values, dtype):
    assert regimes.read(pd.Series(values, dtype=dtype))["y"].tolist() == values


INDEXES = {
    "quarters": lambda n: pd.period_range("1951Q2", periods=n, freq="Q"),
    "fiscal quarters": lambda n: pd.period_range("1951Q2", periods=n, freq="Q-NOV"),
    "months": lambda n: pd.period_range("1990-03", periods=n, freq="M"),
    "two months": lambda n: pd.period_range("1990-03", periods=n, freq="2M"),
    "years": lambda n: pd.period_range("1850", periods=n, freq="Y"),
    "weeks": lambda n: pd.period_range("2001-01-01", periods=n, freq="W"),
    "daily periods": lambda n: pd.period_range("2001-01-01", periods=n, freq="D"),
    "quarter starts": lambda n: pd.date_range("1951-04-01", periods=n, freq="QS"),
    "month ends": lambda n: pd.date_range("1990-01-31", periods=n, freq="ME"),
    "business month ends": lambda n: pd.date_range("1990-01-31", periods=n, freq="BME"),
    "mid-month": lambda n: pd.date_range("1990-01-01", periods=n, freq="MS") + pd.Timedelta(days=14),
    "business days": lambda n: pd.bdate_range("2020-01-01", periods=n),
    "hours over a change of clock": lambda n: pd.date_range("2021-10-29", periods=n, freq="h", tz="Europe/Berlin"),
    "positions": lambda n: pd.RangeIndex(n),
}


@pytest.mark.filterwarnings(r"ignore:\[note\]")
@pytest.mark.parametrize("states_frequency", [True, False])
@pytest.mark.parametrize("make", INDEXES.values(), ids=INDEXES)
def test_results_are_on_the_own_index_and_forecasts_on_the_periods_that_follow(gnp, make, states_frequency):
    whole = make(len(gnp) + 3)
    index = whole[:-3] if states_frequency else pd.Index(whole[:-3].tolist())
    fit = Model(ar=1).fit(gnp["growth"].set_axis(index))
    assert fit.smoothed.index.equals(index[1:]) and fit.smoothed.columns.tolist() == [0, 1]
    assert fit.forecast(3).mean.index.tolist() == whole[-3:].tolist()


def test_days_without_a_frequency_are_followed_by_steps(gnp):
    days = pd.bdate_range("2020-01-01", periods=len(gnp) + 1).delete(100)
    assert Model().fit(gnp["growth"].set_axis(days)).forecast(2).mean.index.tolist() == [1, 2]


def test_a_reversed_or_shuffled_index_is_put_in_order(gnp, fit):
    for rows, words in [(gnp[::-1], "reversed the rows"), (gnp.sample(frac=1, random_state=1), "on row .*; sorted")]:
        with pytest.warns(RegimesWarning, match=words):
            found = fit.model.fit(rows)
        pd.testing.assert_frame_equal(found.smoothed, fit.smoothed, check_exact=True)
        assert found.forecast(1).mean.index.tolist() == [pd.Period("1985Q1")]


@pytest.mark.parametrize("name", ["quarters", "fiscal quarters", "quarter starts", "month ends", "mid-month"])
def test_an_absent_period_is_a_missing_value_with_its_label(gnp, name):
    series = gnp["growth"].set_axis(INDEXES[name](len(gnp)))
    with pytest.warns(RegimesWarning, match="no row for"):
        found = Model(ar=1).fit(series.drop(series.index[[50, 51, 90]]))
    series.iloc[[50, 51, 90]] = np.nan
    pd.testing.assert_frame_equal(found.smoothed, Model(ar=1).fit(series).smoothed, check_exact=True, check_freq=False)


def test_with_dates_in_a_column_results_align_with_the_frame(gnp, fit):
    frame = gnp.reset_index().astype({"date": str}).drop(index=50)[::-1]
    with pytest.warns(RegimesWarning):
        found = fit.model.fit(frame)
    expected = fit.model.fit(gnp["growth"].mask(gnp.index == gnp.index[50]))
    frame["recession"] = found.smoothed[0]
    assert frame["recession"].tolist() == expected.smoothed[0].drop(gnp.index[50]).tolist()[::-1]
    assert found.dates.equals(gnp.index.delete(50))
    assert found.forecast(1).mean.index.tolist() == [pd.Period("1985Q1")]


def test_polars_results_are_on_its_dates(gnp):
    stamps = gnp.index.to_timestamp()
    for dates, index in [(stamps.date.tolist(), stamps), (gnp.index.astype(str).tolist(), gnp.index)]:
        with pytest.warns(RegimesWarning, match="reversed"):
            fit = Model().fit(pl.DataFrame({"date": dates, "growth": gnp["growth"].to_numpy()}).reverse())
        assert fit.smoothed.index.tolist() == index.tolist()


def test_a_panel_in_long_form(command, tmp_path):
    growth = np.log(regimes.us_macro()[["realgdp", "realcons", "realinv"]]).diff().iloc[1:] * 100
    panel = growth.rename_axis(columns="part").stack().rename("growth").to_frame()
    panel.to_csv(tmp_path / "panel.csv")
    with pytest.raises(RegimesError, match='by="part"'):
        Model().fit(panel)
    flags = ["--by", "part", "--where", "part=realgdp", "--where", "part=realcons"]
    with pytest.warns(RegimesWarning):
        fit = Model().fit(panel, by="part", where={"part": ["realgdp", "realcons"]})
    assert_array_equal(fit.smoothed, command("fit", tmp_path / "panel.csv", *flags)["smoothed"])
    assert fit.smoothed.index[-1] == (pd.Period("2009Q3"), "realcons")
    assert fit.data["growth"].equals(panel["growth"].loc[fit.data.index])
    with pytest.warns(RegimesWarning, match="the last sequence, `realcons`"):
        assert fit.forecast(1).mean.index.tolist() == [pd.Period("2009Q4")]
    fit.save(tmp_path / "fit.json")
    assert regimes.load(tmp_path / "fit.json").smoothed.index[-1] == ("realcons", pd.Period("2009Q3"))


def test_dropped_rows_leave_the_others_their_labels(gnp):
    series = gnp["growth"].reset_index(drop=True).mask(lambda y: y.index % 10 == 3)
    fit = Model(ar=1).fit(series, drop_missing=True)
    assert fit.smoothed.index.equals(series.dropna().index[1:])
    assert fit.loglik == Model(ar=1).fit(series.dropna().tolist()).loglik


@pytest.mark.parametrize("date", ["1960", 1960, pd.Period("1960Q1"), pd.Timestamp("1960"), datetime.date(1960, 1, 1)])
def test_a_date_may_be_given_in_any_form(gnp, date):
    assert Model(y="growth").fit(gnp, from_=date).smoothed.index[0] == pd.Period("1960Q1")


def test_later_changes_to_the_data_do_not_reach_a_likelihood(gnp, fit):
    values = gnp["growth"].to_numpy().copy()
    likelihood = Model().likelihood(values)
    values[:] = 0
    assert likelihood.value(fit.params) == fit.loglik


CASES = {name: case for name, case in json.loads((EXPORTS / "cases.json").read_text()).items() if "loglik" in case}
NEEDED = {"code-page-hint.csv": {"encoding": "gbk"}, "holidays-as-missing.csv": {"drop_missing": True}}
PLAIN_FRAMES = [
    "unix-newest-first.csv",
    "date-column-per-series.csv",
    "year-by-period-grid.csv",
    "clock-change-with-offsets.csv",
    "hour-column.csv",
    "holidays-as-missing.csv",
]


def fit_export(name, data):
    flags = CASES[name]["flags"]
    keys = {
        flag[2:]: int(value) if flag == "--ar" else value for flag, value in zip(flags[::2], flags[1::2], strict=True)
    }
    first = keys.pop("from", None)
    return Model(**keys).fit(data, from_=first, **NEEDED.get(name, {}))


@pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")
@pytest.mark.parametrize("name", CASES)
def test_an_export_has_its_known_result_as_a_file_and_as_a_frame(name):
    sources = [EXPORTS / name]
    if name in PLAIN_FRAMES:
        table = regimes.inspect(EXPORTS / name)
        lines = {table.header_line - 1, *range(table.data_lines[0] - 1, table.data_lines[1])}
        sources.append(pd.read_csv(EXPORTS / name, sep=None, engine="python", skiprows=lambda line: line not in lines))
    for source in sources:
        fit = fit_export(name, source)
        assert (fit.loglik, fit.nobs) == (pytest.approx(CASES[name]["loglik"], abs=1e-5), CASES[name]["nobs"])
        assert fit.smoothed.index.is_unique and len(fit.dates) == len(fit.smoothed)


def test_holidays_get_a_note_that_names_the_argument():
    with pytest.warns(RegimesWarning, match="`drop_missing=True`"):
        Model(transform="logdiff").likelihood(pd.read_csv(EXPORTS / "holidays-as-missing.csv"))


def test_unreadable_dates_that_run_backwards_are_refused(gnp):
    labels = [f"harvest of {year}" for year in range(1990, 1990 - len(gnp), -1)]
    with pytest.raises(RegimesError, match='order of the rows is unknown.*date_column="none"'):
        Model().fit(gnp["growth"].set_axis(labels))
    assert Model().fit(gnp["growth"].set_axis(labels), date_column="none").smoothed.index.tolist() == labels


def test_a_series_of_another_name_gets_a_note(gnp, fit):
    with pytest.warns(RegimesWarning, match="took the series `cpi` for `growth`"):
        assert fit.model.fit(gnp["growth"].rename("cpi")).loglik == fit.loglik


def test_an_index_of_years_needs_no_name(gnp):
    series = gnp["growth"].set_axis(np.arange(1850, 1985))
    with pytest.warns(RegimesWarning, match="no row for 1900"):
        fit = Model(ar=1).fit(series.drop(1900))
    assert fit.nobs == len(series) - 3 and fit.forecast(2).mean.index.tolist() == [1985, 1986]


def test_a_polars_panel_keeps_its_labels(gnp):
    days = pd.date_range("2020", periods=len(gnp)).date.tolist()
    frame = pl.DataFrame({"date": days * 2, "part": ["a"] * len(gnp) + ["b"] * len(gnp), "y": [*gnp["growth"]] * 2})
    assert Model().fit(frame, by="part").smoothed.index[-1] == ("b", pd.Timestamp(days[-1]))


@pytest.mark.parametrize("first_day", ["2021-03-11", "2021-06-01", "2021-11-04"])
@pytest.mark.parametrize("as_column", [False, True])
def test_the_ends_of_a_sample_keep_their_zone(gnp, fit, first_day, as_column):
    hours = pd.date_range(first_day, periods=len(gnp), freq="h", tz="America/New_York", name="time")
    series = gnp["growth"].set_axis(hours)

    def used(**options):
        likelihood = Model().likelihood(series.reset_index() if as_column else series, **options)
        labels = likelihood.index[abs(likelihood.row_logliks(fit.params)) > 1e-9]
        return hours[labels] if as_column else labels

    assert used(from_=hours[100], to=hours[120].tz_convert("Asia/Tokyo")).equals(hours[100:121])
    assert used(to=hours[24]).equals(hours[:25])
    day = str(hours[90].date())
    assert used(from_=day, to=day).equals(series.loc[day:day].index)
    assert used(from_=f"{day} 09:00").equals(series.loc[f"{day} 09:00" :].index)
    assert used(exclude=(hours[100], hours[102])).equals(hours.delete([100, 101, 102]))
    assert used(exclude=hours[[5, 110]]).equals(hours.delete([5, 110]))
    assert used(exclude=f"{day}T09:00:{day}T10:00").equals(
        hours.drop(series.loc[f"{day} 09:00" : f"{day} 10:00"].index)
    )


@pytest.mark.parametrize("name", ["business days", "hours over a change of clock", "positions", "quarters"])
def test_a_forecast_finds_its_covariates_by_their_labels(fedfunds, name):
    frame = fedfunds.set_axis(INDEXES[name](len(fedfunds)))
    fit = Model(y="fedfunds", x="ogap").fit(frame.iloc[:200])
    expected = fit.forecast(3, future=frame["ogap"].iloc[200:203].tolist()).mean
    for future in (frame, frame.iloc[200:203], frame.iloc[200:203].reset_index(drop=True)):
        pd.testing.assert_series_equal(fit.forecast(3, future=future).mean, expected, check_freq=False)


def test_covariates_of_later_days_give_the_forecast_their_labels_and_a_note(fedfunds):
    frame = fedfunds.set_axis(pd.bdate_range("2020", periods=len(fedfunds)))
    fit = Model(y="fedfunds", x="ogap").fit(frame.iloc[:200])
    with pytest.warns(RegimesWarning, match="for step 1, where .* was expected"):
        assert fit.forecast(2, future=frame.iloc[210:]).mean.index.equals(frame.index[210:212])
    with pytest.raises(RegimesError, match="`future` needs that column"):
        fit.forecast(2, future=frame.iloc[:201])


def test_transformed_data_cannot_pass_for_levels():
    fit = Model(y="realgdp", transform="logdiff").fit(regimes.us_macro())
    assert fit.data.columns.tolist() == fit.resample().columns.tolist() == ["logdiff(realgdp)"]


@pytest.mark.filterwarnings("ignore::regimes.RegimesWarning")
@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("y", [None, "level"])
def test_the_series_of_a_frame_share_its_dates_and_regressors(library, y):
    frame = regimes.us_macro()[["realgdp", "realcons", "unemp"]][::-1]
    columns = {
        "year": frame.index.year,
        "quarter": frame.index.quarter,
        **frame.to_dict("series"),
        "empty": frame["unemp"] * np.nan,
    }
    model = Model(y=y, transform="logdiff", x="unemp.L1")
    fits = regimes.fit_many(model, library({name: np.asarray(values) for name, values in columns.items()}))
    assert list(fits) == ["realgdp", "realcons", "empty"] and isinstance(fits["empty"], RegimesError)
    assert fits["realcons"].loglik == model.replace(y="realcons").fit(frame).loglik


def test_a_period_as_an_end_of_the_sample_counts_whole(gnp):
    days = gnp["growth"].set_axis(pd.date_range("2000-01-01", periods=len(gnp)))
    for last, expected in [(pd.Period("2000-03-08", "W"), "2000-03-12"), (np.datetime64("2000-03"), "2000-03-31")]:
        assert Model().likelihood(days, to=last).index[-1] == pd.Timestamp(expected)
    fiscal = gnp["growth"].set_axis(pd.period_range("1990Q1", periods=len(gnp), freq="Q-MAR"))
    for first in (pd.Timestamp("2000-01-01"), "2000-01", "2000Q4", pd.Period("2000Q4", "Q-MAR")):
        assert Model().likelihood(fiscal, from_=first).index[0].start_time == pd.Timestamp("2000-01-01")


def test_repeated_dates_in_an_index_name_the_column_that_tells_them_apart(gnp):
    with pytest.raises(RegimesError, match='by="id"'):
        Model(y="growth").fit(pd.concat([gnp.assign(id="a"), gnp.assign(id="b")]))


def test_nested_columns_and_missing_labels_do_no_harm(gnp, fit):
    values = gnp["growth"].to_numpy()
    assert fit.model.fit(pl.DataFrame({"growth": values, "more": [{"a": 1, "b": 2}] * len(gnp)})).loglik == fit.loglik
    assert fit.model.fit(gnp["growth"].set_axis(pd.array([None, *range(len(gnp) - 1)], "Int64"))).loglik == fit.loglik


def test_a_dropped_row_before_the_last_does_not_lengthen_the_step_of_a_forecast(gnp):
    fit = Model().fit(gnp["growth"].mask(gnp.index == gnp.index[-2]), drop_missing=True)
    assert fit.forecast(2).mean.index.astype(str).tolist() == ["1985Q1", "1985Q2"]


def test_covariates_with_only_some_of_the_positions_that_follow_are_refused(fedfunds):
    frame = fedfunds.reset_index(drop=True)
    fit = Model(y="fedfunds", x="ogap").fit(frame.iloc[:200])
    with pytest.raises(RegimesError, match="no row with the label 202, for step 3"):
        fit.forecast(3, future=frame.iloc[:202])
    expected = fit.forecast(3, future=frame["ogap"].iloc[200:203].tolist()).mean
    assert fit.forecast(3, future=frame, missing=-999).mean.equals(expected)


def test_the_advice_for_a_mask_leaves_out_its_rows(gnp):
    series = gnp["growth"].reset_index(drop=True)
    mask = series.index.isin([10, 50])
    with pytest.raises(RegimesError, match=r"np.flatnonzero\(mask\) \+ 1"):
        Model().fit(series, exclude=mask)
    assert Model().fit(series, exclude=np.flatnonzero(mask) + 1).loglik == Model().fit(series.mask(mask)).loglik
