//! Results and options, written as JSON and read back.

use crate::common::*;
use regimes::infer::{self, BreakOptions, HansenOptions};
use regimes::{
    Data, ErrorKind, Estimate, Fit, FitOptions, Interval, IntervalKind, Model, Probabilities, SimulationOptions, Study,
    Test, with_error_details,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_value, json, to_value};
use std::fmt::Debug;

const TRUTH: [f64; 5] = [0.9, 0.2, -1.0, 1.0, 0.25];

fn model_and_data() -> (Model, Data) {
    let model = Model::builder("y").build().unwrap();
    let data = model.simulate(&TRUTH, &SimulationOptions::new(80)).unwrap().data;
    (model, data)
}

fn read_back<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

/// `Debug` shows every field to the last bit, and unlike `==` it finds NaN equal to NaN.
#[track_caller]
fn survives<T: Serialize + DeserializeOwned + Debug>(value: T) {
    assert_eq!(format!("{:?}", read_back(&value)), format!("{value:?}"));
}

#[track_caller]
fn assert_same_probabilities(found: &Probabilities, expected: &Probabilities) {
    assert!(found.values().eq(expected.values()) && found.std_errors().eq(expected.std_errors()));
}

#[test]
fn the_results_of_a_fit_survive_with_their_gaps() {
    let (model, data) = model_and_data();
    let mut y = data.column("y").unwrap().to_vec();
    y[10] = f64::NAN;
    let fit = model.fit_at(&series(y), &TRUTH).unwrap();
    let predictions = fit.predictions("y").unwrap();
    assert!(to_value(&predictions).unwrap()["residuals"][10].is_null());
    survives(predictions);
    survives(fit.param("sigma2").unwrap());
    survives(fit.intervals(0.9).unwrap());
    survives(fit.transitions("p").unwrap());
    survives(fit.residual_tests(3).unwrap());
    survives(fit.smoothed().turning_points(0, 0.5, 0.95).unwrap());

    let path = fit.transition_path("p").unwrap();
    assert_same_probabilities(&read_back(&path).from[1], &path.from[1]);
    assert_same_probabilities(&read_back(&path).ergodic, &path.ergodic);
    let row = fit.online().push(&[0.3]).unwrap().unwrap();
    assert_same_probabilities(&read_back(&row).filtered, &row.filtered);
    assert_eq!(read_back(&row).loglik, row.loglik);

    let irs = Case::load("irs");
    survives(irs.model.fit_at(&irs.data, &irs.params).unwrap().components().unwrap());
}

#[test]
fn probabilities_are_by_row_and_keep_their_sequences_apart() {
    let written = json!({
        "regimes": 2,
        "values": [[0.9, 0.1], [0.2, 0.8], [0.7, 0.3]],
        "std_errors": [[0.0, 0.0], [0.01, 0.01], [0.02, 0.02]],
        "sequence_starts": [2],
    });
    let probabilities: Probabilities = from_value(written.clone()).unwrap();
    assert_eq!(probabilities.of_regime(1), [0.1, 0.8, 0.3]);
    // The crossing into row 2 lies between two sequences.
    let turning_points = probabilities.turning_points(0, 0.5, 0.95).unwrap();
    assert_eq!(turning_points.iter().map(|point| point.row).collect::<Vec<_>>(), [1]);
    assert_eq!(to_value(&probabilities).unwrap(), written);

    for (key, damaged) in [
        ("regimes", json!(0)),
        ("values", json!([[0.9, 0.1], [1.0], [0.7, 0.3]])),
        ("std_errors", json!([[0.0, 0.0]])),
        ("sequence_starts", json!([4])),
        ("sequence_starts", json!([2, 1])),
    ] {
        let mut written = written.clone();
        written[key] = damaged;
        assert!(from_value::<Probabilities>(written).is_err(), "{key}");
    }
}

#[test]
fn null_reads_as_nan() {
    let estimate: Estimate = from_value(json!({"value": null, "std_error": null})).unwrap();
    assert!(estimate.value.is_nan() && estimate.std_error.is_none());
    let interval: Interval = from_value(json!({"lower": 1, "upper": null})).unwrap();
    assert!(interval.lower == 1.0 && interval.upper.is_nan());
    let test: Test = from_value(json!({"name": "", "statistic": null, "p_value": null})).unwrap();
    assert!(test.statistic.is_nan() && test.p_value.is_nan());
}

#[test]
fn options_survive_and_have_defaults() {
    assert_eq!(to_value(IntervalKind::ClippedNormal).unwrap(), "clipped-normal");
    survives(IntervalKind::Beta);
    survives(HansenOptions::new().shifts([0.5]).stays([0.3, 0.7]).study(Study::range(2..9).seed(4)));
    let options: BreakOptions = from_value(json!({"robust": true})).unwrap();
    assert_eq!(to_value(options).unwrap(), json!({"trimming": 0.15, "robust": true}));
    assert!(from_value::<BreakOptions>(json!({"triming": 0.1})).is_err());
}

#[test]
fn the_results_of_tests_survive() {
    let (model, data) = model_and_data();
    let fit = model.fit_with(&data, &FitOptions::new().start(TRUTH)).unwrap();
    survives(infer::independence(&fit).unwrap());
    survives(infer::specification(&fit, &Study::new(2)).unwrap());
    survives(infer::bootstrap(&model, &data, &Study::new(1)).unwrap());
    survives(infer::structural_break(&model, &data, &BreakOptions::new()).unwrap());
    survives(infer::threshold_ar(&data, "y", 1, 1).unwrap());
    survives(infer::hansen(&model, &data, &HansenOptions::new().shifts([1.0]).stays([0.8])).unwrap());

    let table = infer::compare(&Model::builder("y"), &data, &[1, 0], &[0], &FitOptions::new()).unwrap();
    let read = read_back(&table);
    assert_eq!(read[0].fit.as_ref().unwrap().bic(), table[0].fit.as_ref().unwrap().bic());
    assert_eq!(read[1].fit.as_ref().unwrap_err().details(), table[1].fit.as_ref().unwrap_err().details());
}

#[test]
fn a_fit_is_serialised_in_the_saved_format() {
    let released = text("formats/fit-1.json");
    let fit: Fit = serde_json::from_str(&released).unwrap();
    close(fit.loglik(), -181.26339, 1e-5);
    assert_eq!(serde_json::to_string(&fit).unwrap(), fit.to_json().unwrap());
    let newer = released.replacen("\"format\":1", "\"format\":99,\"novelty\":0", 1);
    assert!(serde_json::from_str::<Fit>(&newer).unwrap_err().to_string().contains("upgrade"));
}

#[test]
fn an_error_in_a_saved_fit_keeps_its_details_and_names_the_file() {
    let mut saved: serde_json::Value = serde_json::from_str(&text("formats/fit-1.json")).unwrap();
    saved["params"]["sigma2"] = json!(-1.0);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("fit.json");
    std::fs::write(&file, saved.to_string()).unwrap();
    let details = with_error_details(|| Fit::load(&file)).unwrap_err().details();
    assert_eq!((details.kind, details.parameter.as_deref()), (ErrorKind::Format, Some("sigma2")));
    assert_eq!(details.place.file, Some(file.display().to_string()));
    assert!(matches!(Fit::load(&file), Err(regimes::Error::Format(_))));
}
