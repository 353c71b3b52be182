//! A transition covariate that starts later than the series.

use crate::common::*;
use regimes::{Data, Fit, FitOptions, Model, ModelBuilder, Transitions, infer};

const ROWS: usize = 40;

/// `x` is missing on the first `late` rows.
fn data(late: usize) -> Data {
    let y = (0..ROWS).map(|row| (1.7 * row as f64).sin() + if row % 13 < 5 { -1.0 } else { 1.0 });
    let x: Vec<f64> = (0..ROWS).map(|row| if row < late { f64::NAN } else { (0.9 * row as f64).cos() }).collect();
    series(y).with_column("x", x).unwrap()
}

fn with_gap(data: Data, name: &str, row: usize) -> Data {
    let mut values = data.column(name).unwrap().to_vec();
    values[row] = f64::NAN;
    data.with_column(name, values).unwrap()
}

fn builder(term: &str) -> ModelBuilder {
    Model::builder("y").transitions(Transitions::covariates([term]))
}

fn params(lags: usize) -> Vec<f64> {
    [&[1.5, 0.7, -1.2, -0.4, -1.0, 1.0], &[0.3, -0.1][..lags], &[0.6]].concat()
}

#[test]
fn the_likelihood_is_that_of_the_rows_that_have_the_covariate() {
    let data = data(9);
    let (y, x) = (data.column("y").unwrap(), data.column("x").unwrap());
    // Hamilton's filter by hand, on the probability of regime 0.
    let logistic = |index: f64| 1.0 / (1.0 + (-index).exp());
    let mut expected = 0.0;
    let mut filtered = None;
    for row in 9..ROWS {
        let (stay, enter) = (logistic(1.5 + 0.7 * x[row]), logistic(-1.2 - 0.4 * x[row]));
        let before: f64 = filtered.unwrap_or(enter / (1.0 - stay + enter));
        let predicted = before * stay + (1.0 - before) * enter;
        let density =
            |mean: f64| (-(y[row] - mean - 0.3 * y[row - 1]).powi(2) / 1.2).exp() / (1.2 * std::f64::consts::PI).sqrt();
        let total = predicted * density(-1.0) + (1.0 - predicted) * density(1.0);
        filtered = Some(predicted * density(-1.0) / total);
        expected += total.ln();
    }
    let likelihood = builder("x").ar(1).build().unwrap().likelihood(&data).unwrap();
    close(likelihood.value(&params(1)).unwrap(), expected, 1e-10);
    assert_eq!(likelihood.nobs(), ROWS - 9);
    assert!(likelihood.notes()[0].text.contains("`x` starts later than the series, so the sample starts at row 10"));
}

#[test]
fn a_fit_its_online_filter_and_its_resamples_start_there_too() {
    let cases = [
        (builder("x"), 0, data(9), 9),
        (builder("x.L1").ar(2).mean_form(), 2, data(9), 10),
        (builder("x").ar(2).mean_form(), 2, data(1), 2),
        // The sample's presample begins with a value of the series.
        (builder("x").ar(2), 2, with_gap(data(9), "y", 7), 10),
        (builder("x"), 0, with_gap(data(9), "y", 9), 10),
    ];
    for (builder, lags, data, first_row) in cases {
        let model = builder.build().unwrap();
        let fit = model.fit_at(&data, &params(lags)).unwrap();
        assert_eq!((fit.data_rows()[0], fit.notes().is_empty()), (first_row, first_row == lags));
        let cut = model.likelihood(&data.slice(first_row - lags..ROWS)).unwrap();
        assert_eq!((fit.loglik(), cut.notes().len()), (cut.value(&params(lags)).unwrap(), 0));
        assert_eq!(Fit::from_json(&fit.to_json().unwrap()).unwrap().loglik(), fit.loglik());
        assert_eq!(fit.filter(&fit.resample(1).unwrap()).unwrap().data_rows(), fit.data_rows());

        let mut online = fit.online();
        let columns: Vec<&[f64]> = online.columns().iter().map(|name| data.column(name).unwrap()).collect();
        let mut logliks = Vec::new();
        for row in 0..ROWS {
            let values: Vec<f64> = columns.iter().map(|column| column[row]).collect();
            logliks.extend(online.push(&values).unwrap().map(|result| result.loglik));
        }
        assert_eq!(logliks.len(), ROWS - first_row);
        close(logliks.iter().sum(), fit.loglik(), 1e-10);
    }
}

#[test]
fn each_sequence_starts_with_its_own_covariate() {
    let mut panel = data(4);
    for row in 20..27 {
        panel = with_gap(panel, "x", row);
    }
    let panel = panel.with_sequences(&[20, 20]).unwrap().with_sequence_labels("firm", ["a", "b"]).unwrap();
    let likelihood = builder("x").ar(1).build().unwrap().likelihood(&panel).unwrap();
    assert_eq!(likelihood.nobs(), 16 + 13);
    assert!(likelihood.notes()[0].text.ends_with("starts at row 5 (a), row 28 (b)"));
}

#[test]
fn a_covariate_that_has_begun_may_not_be_missing() {
    let model = builder("x").ar(2).build().unwrap();
    refuses(model.likelihood(&with_gap(data(0), "x", 2)), &["`x` is missing at row 3"]);
    refuses(model.likelihood(&with_gap(data(9), "x", 15)), &["`x` is missing at row 16"]);
    refuses(model.likelihood(&data(ROWS)), &["`x` is missing"]);
}

#[test]
fn one_regime_is_compared_on_the_same_rows() {
    let table = infer::compare(&builder("x"), &data(9), &[1, 2], &[0, 1], &FitOptions::new().starts(1)).unwrap();
    assert!(table.iter().all(|candidate| candidate.fit.as_ref().unwrap().nobs() == ROWS - 9));
}

#[test]
fn a_fit_of_format_1_keeps_its_rows() {
    let fit = Fit::load(path("formats/fit-1-late-covariate.json")).unwrap();
    let saved_again = Fit::from_json(&fit.to_json().unwrap()).unwrap();
    for fit in [&fit, &saved_again] {
        // What the release printed for it.
        close(fit.loglik(), -81.5918130998468, 1e-10);
        assert_eq!(fit.nobs(), 59);
        assert!(fit.notes()[0].text.contains("copied back"));
    }
    assert_eq!(fit.filter(&data(9)).unwrap().nobs(), ROWS - 9);
}
