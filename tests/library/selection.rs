//! Rows that are dropped or excluded, and the term `trend`.

use crate::common::*;
use regimes::{Data, Fit, ForecastOptions, Model, ModelBuilder, RowRange, RowSelection, SimulationOptions, Transform};

fn gdp() -> Data {
    let dates: Vec<regimes::Date> =
        std::iter::successors("1959Q1".parse().ok(), |date: &regimes::Date| date.next()).take(203).collect();
    Data::new()
        .with_column("y", csv("data/us_macro.csv").column("realgdp").unwrap())
        .unwrap()
        .with_dates(dates)
        .unwrap()
}

fn excluding(ranges: &[&str]) -> RowSelection {
    RowSelection::new().exclude(ranges.iter().map(|range| range.parse().unwrap()))
}

#[test]
fn excluded_rows_are_missing_after_the_transform() {
    let model = Model::builder("y").transform(Transform::LogDiff(1)).build().unwrap();
    let missing = |selection: RowSelection| {
        let data = model.prepared(&gdp(), &selection).unwrap();
        (1..data.rows())
            .filter(|&row| data.column("y").unwrap()[row].is_nan())
            .map(|row| data.label(row))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(missing(excluding(&["1980Q2:1980Q3", "2008Q4"])), "1980Q2 1980Q3 2008Q4");
    assert_eq!(missing(excluding(&["2009:", ":1959-05"])), "1959Q2 2009Q1 2009Q2 2009Q3");
    assert_eq!(missing(excluding(&["1960"]).from("1990".parse().ok())), "");
    refuses(
        model.prepared(&gdp(), &excluding(&["2020Q1:2020Q3"])),
        &["no row lies in 2020Q1:2020Q3", "1959Q1 to 2009Q3"],
    );
    for text in ["2021-05-15T03:00:00:2021-05-15T05:00:00", "12:20000", "1990Q2:"] {
        assert_eq!(text.parse::<RowRange>().unwrap().to_string(), text);
    }
    for text in [":", "", "soon:later", "1990Q5:1991"] {
        refuses(text.parse::<RowRange>(), &["not a range"]);
    }
}

fn with_trend(term: &str) -> ModelBuilder {
    Model::builder("y").transform(Transform::Log).regimes(1).regressors([term])
}

fn fit_until_1999(term: &str, data: &Data) -> Fit {
    let model = with_trend(term).build().unwrap();
    model
        .fit(&model.prepared(data, &RowSelection::new().from("1970".parse().ok()).to("1999".parse().ok())).unwrap())
        .unwrap()
}

#[test]
fn the_trend_is_the_number_of_the_row_wherever_the_model_goes() {
    let numbered = gdp().with_column("t", (1..=203).map(f64::from).collect::<Vec<_>>()).unwrap();
    let (fit, by_hand) = (fit_until_1999("trend", &gdp()), fit_until_1999("t", &numbered));
    assert_eq!(fit.params(), by_hand.params());
    let line = |number: f64| value(&fit, "const") + value(&fit, "trend") * number;

    // 2000Q1 is row 165.
    let saved = Fit::from_json(&fit.to_json().unwrap()).unwrap();
    close(saved.forecast(&ForecastOptions::new(3)).unwrap().series[0].mean[2], line(167.0), 1e-9);
    for (rows, first_number) in [(100..203, 101.0), (190..203, 191.0)] {
        let as_new_file = Data::new().with_column("y", &gdp().column("y").unwrap()[rows.clone()]).unwrap();
        let filtered = fit.filter(&as_new_file.with_dates(&gdp().dates().unwrap()[rows]).unwrap()).unwrap();
        close(filtered.predictions("y").unwrap().mean[0], line(first_number), 1e-9);
    }
    let model = Model::builder("y").regimes(1).regressors(["trend"]).build().unwrap();
    let drawn = model.simulate(&[0.0, 2.0, 1e-12], &SimulationOptions::new(5)).unwrap().data;
    close(drawn.column("y").unwrap()[4], 10.0, 1e-4);
}

#[test]
fn a_column_named_trend_is_used_as_it_is_and_is_not_carried_on() {
    let squares: Vec<f64> = (1..=203).map(|number| f64::from(number * number)).collect();
    let data = gdp().with_column("trend", squares.clone()).unwrap().with_column("t", squares).unwrap();
    let fit = fit_until_1999("trend", &data);
    assert_eq!(fit.params(), fit_until_1999("t", &data).params());
    refuses(fit.forecast(&ForecastOptions::new(1)), &["needs the next value of `trend`"]);
}

#[test]
fn a_fixed_name_needs_quotation_marks_only_for_brackets() {
    let with_fixed = |line: &str| ModelBuilder::from_toml(&format!("y = 'y'\nar = 1\n[fixed]\n{line}"));
    assert_eq!(with_fixed("ar.L1 = 1").unwrap(), with_fixed("'ar.L1' = 1.0").unwrap());
    refuses(with_fixed("const[0] = 1"), &["line 4", "`\"const[0]\"`"]);
    refuses(with_fixed("ar.L1 = 1\n'ar.L1' = 2"), &["fixed twice"]);
    refuses(with_fixed("ar.L1 = 'x'"), &["needs a number"]);
}

#[test]
fn each_sequence_carries_on_its_own_trend() {
    let panel = |labels: [&str; 2], rows: std::ops::Range<usize>| {
        let (values, dates) =
            (gdp().column("y").unwrap()[rows.clone()].repeat(2), gdp().dates().unwrap()[rows.clone()].repeat(2));
        let data = Data::new().with_column("y", values).unwrap().with_sequences(&[rows.len(); 2]).unwrap();
        data.with_sequence_labels("unit", labels).unwrap().with_dates(dates).unwrap()
    };
    let fit = with_trend("trend").build().unwrap().fit(&panel(["a", "b"], 0..100)).unwrap();
    let filtered = fit.filter(&panel(["b", "new"], 150..152)).unwrap();
    assert_eq!(filtered.data().column("trend").unwrap(), [151.0, 152.0, 1.0, 2.0]);
}
