//! Parameters that come with their model, and summaries of fits that were not estimated.

use crate::common::*;
use regimes::report::{FitReport, ForecastReport, Report, ReportOptions};
use regimes::{Fit, ForecastOptions, GivenParams, Model, ModelBuilder, Transform, Variance};

const PARAMS: [f64; 5] = [0.9, 0.2, -1.0, 1.0, 0.5];

fn waves(rows: usize) -> regimes::Data {
    series((0..rows).map(|row| (1.7 * row as f64).sin() * (1.0 + row as f64 / 10.0)))
}

fn small_fit() -> Fit {
    Model::builder("y").build().unwrap().fit_at(&waves(30), &PARAMS).unwrap()
}

#[test]
fn a_note_names_the_keys_that_differ_and_no_default_that_is_written_out() {
    let given = GivenParams::from_json(&text("formats/fit-1.json")).unwrap();
    let note = |file: &str| given.note(&ModelBuilder::from_toml(file).unwrap()).map(|note| note.text);
    assert_eq!(
        note("y = 'Growth'\nar = 4\nform = 'mean'\nswitching = ['const']\nconstant = true\npresample = 4"),
        None
    );
    assert!(note("ar = 4").unwrap().ends_with("differs in `form`"));
    let other = note("y = 'z'\ntransform = 'diff'\nar = 4\nform = 'mean'\npresample = 5\n[p]\norder = 2").unwrap();
    assert!(other.ends_with("differs in `y`, `transform`, `presample`, `p.order`"), "{other}");
}

#[test]
fn a_report_holds_the_model_and_a_transform_that_the_data_had_already() {
    let model = Model::builder("y").build().unwrap();
    let fit = model.fit_at(&waves(30).transformed("y", Transform::Diff(1)).unwrap(), &PARAMS).unwrap();
    let report = FitReport::new(&fit, &ReportOptions::new()).unwrap().to_json().unwrap();
    for file in [&fit.to_json().unwrap(), &report] {
        let expected = Model::builder("y").transform(Transform::Diff(1));
        assert_eq!(GivenParams::from_json(file).unwrap().description(), Some(&expected));
    }
    let without_model = GivenParams::from_json(&report.replace("\"model\"", "\"other\"")).unwrap();
    assert!(without_model.note(&Model::builder("y")).unwrap().text.contains("does not hold their model"));
    let by_hand = GivenParams::from_json(r#"{"model": "mine", "params": {}}"#).unwrap();
    assert_eq!(by_hand.note(&Model::builder("y")), None);
}

#[test]
fn grays_model_starts_from_the_variance_of_its_estimation_sample() {
    let model = Model::builder("y").regimes(1).without_constant().variance(Variance::gray(1, 1)).build().unwrap();
    let params = [0.2, 0.1, 0.8];
    let estimation = waves(30);
    let given = GivenParams::from_json(&model.fit_at(&estimation, &params).unwrap().to_json().unwrap()).unwrap();
    let y = estimation.column("y").unwrap();
    let mean = y.iter().sum::<f64>() / 30.0;
    let start = y.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 30.0;
    let first = 0.2 + 0.9 * start;
    let second = 0.2 + 0.1 * 0.25 + 0.8 * first;
    let log_density =
        |value: f64, variance: f64| -0.5 * ((std::f64::consts::TAU * variance).ln() + value * value / variance);
    let found = given.likelihood(&model, &series([0.5, -0.3])).unwrap().value(&params).unwrap();
    close(found, log_density(0.5, first) + log_density(-0.3, second), 1e-12);
}

#[test]
fn a_summary_says_what_was_done() {
    let fit = small_fit();
    let summary = fit.to_string();
    assert!(summary.contains("2 regimes, constant transitions") && summary.contains("At given parameters"));
    let filtered = fit.filter(&waves(20)).unwrap().to_string();
    assert!(filtered.contains("Filtered only") && filtered.contains("[not-at-maximum] from the earlier fit"));
    assert!(!summary.contains("onverged") && !filtered.contains("onverged") && !filtered.contains("AIC"));
    assert_eq!(regimes::text::number(f64::NEG_INFINITY), "-inf");
    refuses(fit.smoothed().turning_points(0, 1.5, 0.9), &["the threshold 1.5"]);
}

#[test]
fn a_high_risk_level_gets_a_note() {
    let fit = small_fit();
    let notes =
        |risk| ForecastReport::new(&fit, &ForecastOptions::new(1), &ReportOptions::new().risk(risk)).unwrap().notes();
    assert!(notes(0.01).is_empty());
    let note = notes(0.99)[0].to_string();
    assert!(note.contains("lower tail") && note.contains("0.01`"), "{note}");
}
