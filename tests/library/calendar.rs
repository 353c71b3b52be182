//! Dates in any order, absent periods, names that differ in case, and serialised data.
//!
//! Data that lack a period are compared with the same data with a row of NaN for it.

use regimes::infer::{self, BreakOptions};
use regimes::{Data, Date, ErrorKind, Fit, Model, Period, RowLabel, Study, Transform, with_error_details};

const ROWS: usize = 48;
const ABSENT: [usize; 3] = [7, 8, 21];

fn dates(texts: &str) -> Vec<Date> {
    texts.split_whitespace().map(|text| text.parse().unwrap()).collect()
}

fn column(values: &[f64]) -> Data {
    Data::new().with_column("y", values).unwrap()
}

/// Column `y` as `date=value`, row by row.
fn shown(data: &Data) -> String {
    let values = data.column("y").unwrap();
    (0..data.rows()).map(|row| format!("{}={}", data.label(row), values[row])).collect::<Vec<_>>().join(" ")
}

fn quarter(row: usize) -> Date {
    format!("{}Q{}", 1990 + row / 4, row % 4 + 1).parse().unwrap()
}

/// An irregular series whose mean jumps at row 30.
fn value(row: usize) -> f64 {
    10.0 + (row as f64).powi(2).sin() + if row >= 30 { 5.0 } else { 0.0 }
}

fn with_absent_rows() -> Data {
    let rows: Vec<usize> = (0..ROWS).filter(|row| !ABSENT.contains(row)).collect();
    let values: Vec<f64> = rows.iter().map(|&row| value(row)).collect();
    column(&values).with_dates(rows.iter().map(|&row| quarter(row)).collect::<Vec<_>>()).unwrap()
}

fn with_missing_rows() -> Data {
    let values: Vec<f64> = (0..ROWS).map(|row| if ABSENT.contains(&row) { f64::NAN } else { value(row) }).collect();
    column(&values).with_dates((0..ROWS).map(quarter).collect::<Vec<_>>()).unwrap()
}

fn autoregression(name: &str) -> Model {
    Model::builder(name).regimes(1).ar(1).build().unwrap()
}

/// The data as a model reads them.
fn as_modelled(data: &Data) -> Data {
    autoregression("y").transformed(data).unwrap()
}

#[test]
fn dates_in_any_order_are_arranged() {
    let given = dates("1990-12-31 1990-03-31 1991-06-30 1990-06-30 1990-09-30");
    let (data, notes) = column(&[4.0, 1.0, 6.0, 2.0, 3.0]).arranged_by_dates(&given).unwrap();
    assert_eq!(shown(&data), "1990Q1=1 1990Q2=2 1990Q3=3 1990Q4=4 1991Q1=NaN 1991Q2=6");
    assert_eq!(
        notes.iter().map(|note| note.text.as_str()).collect::<Vec<_>>(),
        [
            "the dates are out of order, first on row 2; sorted the rows by date",
            "no row for 1991Q1; filled in as missing"
        ]
    );
    let (dates_alone, _) = Data::new().arranged_by_dates(&given).unwrap();
    assert_eq!(dates_alone.dates(), data.dates());
    assert_eq!(Data::new().arranged_by_dates(&[]).unwrap().0.rows(), 0);
}

#[test]
fn each_sequence_is_arranged_alone() {
    let data = column(&[4.0, 2.0, 1.0, 8.0, 7.0]).with_sequences(&[3, 2]).unwrap();
    let (data, notes) = data.arranged_by_dates(&dates("2004 2002 2001 2002 2001")).unwrap();
    assert_eq!(shown(&data), "2001=1 2002=2 2003=NaN 2004=4 2001=7 2002=8");
    assert_eq!(data.sequences(), [0..4, 4..6]);
    assert_eq!(notes.len(), 2, "both were reversed, which is said once: {notes:?}");
}

#[test]
fn dates_of_no_one_series_are_refused_at_their_row() {
    for given in ["2001-01 2001-02 2001", "2001-01 2001-02 2001-02", "2001-01 2001-02 2101-03"] {
        let error = with_error_details(|| column(&[1.0, 2.0, 3.0]).arranged_by_dates(&dates(given))).unwrap_err();
        assert_eq!((error.kind(), error.details().row), (ErrorKind::Data, Some(RowLabel::Number(3))), "{given}");
    }
    assert!(column(&[1.0]).arranged_by_dates(&dates("2001 2002")).is_err());

    let mistyped = column(&[1.0, 2.0, 3.0]).with_dates(dates("2001-01 2001-02 2101-03")).unwrap();
    let error = with_error_details(|| autoregression("y").transformed(&mistyped)).unwrap_err();
    assert_eq!(error.details().row, Some(RowLabel::Date("2101-03".into())));
}

#[test]
fn no_difference_is_taken_across_a_gap() {
    let data = column(&[1.0, 2.0, 8.0, 16.0, 32.0]).with_dates(dates("1990Q1 1990Q2 1990Q4 1991Q1 1991Q2")).unwrap();
    let changes = |span| data.transformed("y", Transform::Diff(span)).unwrap();
    assert_eq!(shown(&changes(1)), "1990Q1=NaN 1990Q2=1 1990Q4=NaN 1991Q1=8 1991Q2=16");
    assert_eq!(shown(&changes(4)), "1990Q1=NaN 1990Q2=NaN 1990Q4=NaN 1991Q1=15 1991Q2=30");
    // The result has the given rows, so it takes further columns, and a model still finds its gap.
    let extended = changes(1).with_column("x", [0.0; 5]).unwrap();
    assert_eq!(as_modelled(&extended).rows(), 6);
}

#[test]
fn absent_periods_are_dated_like_their_neighbours() {
    for (given, added) in [
        ("2003-11-30 2003-12-31 2004-01-31 2004-03-31 2004-04-30", "2004-02-29"),
        ("2001-03-31 2001-06-30 2001-09-30 2002-03-31 2002-06-30", "2001-12-31"),
        ("2001-01-01 2001-04-01 2001-07-01 2002-01-01 2002-04-01", "2001-10-01"),
        ("1990-07-01 1991-07-01 1992-07-01 1994-07-01 1995-07-01", "1993-07-01"),
        ("2001-01 2001-04 2001-07 2002-01 2002-04", "2001-10"),
    ] {
        let mut expected = dates(given);
        let data = as_modelled(&column(&[1.0; 5]).with_dates(expected.clone()).unwrap());
        expected.insert(3, added.parse().unwrap());
        assert_eq!(data.dates().unwrap(), expected);
        assert!(data.column("y").unwrap()[3].is_nan());
    }
}

#[test]
fn days_weeks_and_uneven_dates_have_no_gaps() {
    for given in [
        "2024-01-04 2024-01-05 2024-01-08 2024-01-09",
        "2024-01-01 2024-01-08 2024-01-22 2024-01-29",
        "2024-01-31 2024-03-20 2024-05-01 2024-06-12",
        "1990Q1 1990Q3 1991Q1 1991Q3",
        "1990 1991-01 1991-02 1991-04",
    ] {
        assert_eq!(as_modelled(&column(&[1.0; 4]).with_dates(dates(given)).unwrap()).rows(), 4, "{given}");
    }
}

#[test]
fn the_time_between_sequences_is_no_gap() {
    let data = column(&[1.0, 2.0, 3.0, 4.0, 5.0]).with_sequences(&[2, 3]).unwrap();
    let data = as_modelled(&data.with_dates(dates("1990 1991 1995 1996 1998")).unwrap());
    assert_eq!(shown(&data), "1990=1 1991=2 1995=3 1996=4 1997=NaN 1998=5");
    assert_eq!(data.sequences(), [0..2, 2..6]);
}

#[test]
fn a_cut_of_arranged_data_is_not_judged_again() {
    // As a whole these dates are uneven. The first four alone would be months with a gap.
    let given = dates("2001-01-15 2001-02-15 2001-03-15 2001-05-15 2001-08-01 2001-08-20");
    let (arranged, _) = column(&[1.0; 6]).arranged_by_dates(&given).unwrap();
    assert_eq!(as_modelled(&arranged.slice(0..4)).rows(), 4);
    assert_eq!(as_modelled(&arranged.between(None, Some(given[3])).unwrap()).rows(), 4);
    // New dates are judged afresh.
    assert_eq!(as_modelled(&arranged.slice(0..4).with_dates(&given[..4]).unwrap()).rows(), 5);
}

#[test]
fn a_fit_takes_an_absent_period_as_a_missing_row() {
    let model = Model::builder("y").regimes(1).ar(1).transform(Transform::Diff(1)).build().unwrap();
    let fit = model.fit(&with_absent_rows()).unwrap();
    let expected = model.fit(&with_missing_rows()).unwrap();
    // The first two rows are lost, and each gap costs its own rows and the next two.
    assert_eq!(fit.nobs(), ROWS - 2 - (2 + 2) - (1 + 2));
    assert_eq!((fit.loglik(), fit.params(), fit.dates()), (expected.loglik(), expected.params(), expected.dates()));
    assert_eq!(shown(&fit.resample(1).unwrap()), shown(&expected.resample(1).unwrap()));
    assert_eq!(Fit::from_json(&fit.to_json().unwrap()).unwrap().loglik(), expected.loglik());

    let later = |data: Data| fit.filter(&data.between(Some(quarter(12)), None).unwrap()).unwrap().loglik();
    assert_eq!(later(with_absent_rows()), later(with_missing_rows()));
    let earlier = |data: Data| fit.filter(&data).unwrap().loglik();
    assert_eq!(earlier(with_absent_rows().slice(0..18)), earlier(with_missing_rows().slice(0..20)));
}

#[test]
fn a_cut_after_a_transform_reaches_back_by_periods() {
    // The change into 1991Q1 needs only 1990Q3, so the zero before it must not stop the logarithm.
    let data = column(&[0.0, 1.0, 1.0, 2.0]).with_dates(dates("1990Q2 1990Q3 1991Q1 1991Q2")).unwrap();
    let model = Model::builder("y").regimes(1).transform(Transform::LogDiff(2)).build().unwrap();
    let cut = model.prepared(&data, &regimes::RowSelection::new().from("1991".parse().ok())).unwrap();
    assert_eq!(shown(&cut), "1991Q1=0 1991Q2=NaN");
}

#[test]
fn a_break_is_dated_after_a_gap() {
    let model = Model::builder("y").regimes(1).build().unwrap();
    let found = infer::structural_break(&model, &with_absent_rows(), &BreakOptions::new()).unwrap();
    assert_eq!(found.date, Some(quarter(29)));
    assert_eq!(found, infer::structural_break(&model, &with_missing_rows(), &BreakOptions::new()).unwrap());
}

/// The statistic and the draws of a bootstrap test of one lag against none.
fn bootstrap(name: &str, data: &Data) -> (f64, Vec<f64>) {
    let builder = Model::builder(name).regimes(1).ar(1).transform(Transform::Diff(1));
    let null = builder.clone().fix("ar.L1", 0.0).build().unwrap();
    let result = infer::bootstrap_against(&null, &builder.build().unwrap(), data, &Study::new(2)).unwrap();
    assert!(result.draws.failures.is_empty());
    (result.test.statistic, result.draws.values().copied().collect())
}

#[test]
fn a_bootstrap_keeps_the_gaps() {
    assert_eq!(bootstrap("y", &with_absent_rows()), bootstrap("y", &with_missing_rows()));
}

#[test]
fn a_saved_fit_whose_dates_have_a_gap_opens_with_its_own_rows() {
    let values: Vec<f64> = (0..ROWS).map(value).collect();
    let fit = autoregression("y").fit(&column(&values)).unwrap();
    let mut saved: serde_json::Value = serde_json::from_str(&fit.to_json().unwrap()).unwrap();
    saved["dates"] = (0..=ROWS).filter(|&row| row != 20).map(|row| quarter(row).to_string()).collect();
    let opened = Fit::from_json(&saved.to_string()).unwrap();
    assert_eq!((opened.loglik(), opened.data().rows()), (fit.loglik(), ROWS));
    assert_eq!(opened.filter(opened.data()).unwrap().loglik(), fit.loglik());
}

#[test]
fn a_name_in_another_case_replaces_no_column() {
    let error = with_error_details(|| column(&[1.0]).with_column("Y", [2.0])).unwrap_err().details();
    assert_eq!((error.kind, error.column.as_deref()), (ErrorKind::Data, Some("Y")));
    assert!(error.remedy.is_some());
    assert_eq!(column(&[1.0]).with_column(" y ", [2.0]).unwrap().column("Y").unwrap(), [2.0]);
}

#[test]
fn a_model_may_spell_a_name_in_another_case() {
    let data = with_missing_rows();
    let resampled = |name| autoregression(name).fit(&data).unwrap().resample(1).unwrap();
    assert_eq!(shown(&resampled("Y")), shown(&resampled("y")));
    assert_eq!(bootstrap("Y", &data), bootstrap("y", &data));
    let with_levels = data.with_column("LEVEL(y)", [0.0; ROWS]).unwrap().transformed("Y", Transform::Log).unwrap();
    assert_eq!(with_levels.column("level(y)").unwrap()[0], value(0));
}

#[test]
fn data_are_written_and_read_back() {
    let data = column(&[1.0, 3.0, 0.1, 0.7]).with_sequences(&[2, 2]).unwrap();
    let data = data.with_dates(dates("1990 1991 1990 1991")).unwrap().transformed("y", Transform::Diff(1)).unwrap();
    let json = serde_json::to_value(&data).unwrap();
    assert_eq!(json["columns"][0]["values"], serde_json::json!([null, 2.0, null, 0.7 - 0.1]));
    let dates_alone = Data::new().with_dates(dates("1990 1991")).unwrap();
    for data in [data, column(&[1.0, 2.0, 3.0]).slice(1..3), as_modelled(&with_absent_rows()), dates_alone, Data::new()]
    {
        let read: Data = serde_json::from_str(&serde_json::to_string(&data).unwrap()).unwrap();
        assert_eq!(format!("{read:?}"), format!("{data:?}"));
    }
    assert_eq!(serde_json::to_string(&Period::Quarter).unwrap(), r#""quarter""#);
    assert_eq!(serde_json::from_str::<Period>(r#""day""#).unwrap(), Period::Day);
}

#[test]
fn data_are_checked_when_they_are_read() {
    let read = |rest: &str| {
        serde_json::from_str::<Data>(&format!(r#"{{"columns": [{{"name": "y", "values": [1, 2]}}{rest}}}"#))
    };
    assert_eq!(read("]").unwrap().rows(), 2);
    for rest in [
        r#", {"name": "x", "values": [1]}]"#,
        r#", {"name": "y", "values": [1, 2]}]"#,
        r#"], "dates": ["1991", "1990"]"#,
        r#"], "dates": ["1990"]"#,
        r#"], "sequences": [1, 2]"#,
        r#"], "sequences": [2, 0]"#,
    ] {
        assert!(read(rest).is_err(), "{rest}");
    }
}
