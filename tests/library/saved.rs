//! Saving, loading, and filtering at fixed parameters.

use crate::common::*;
use crate::families::*;
use regimes::{Fit, FitOptions, ForecastOptions, Model, Probabilities};

fn numbers(probabilities: Probabilities) -> Vec<f64> {
    probabilities.values().chain(probabilities.std_errors()).flatten().copied().collect()
}

fn fitted(index: usize) -> Fit {
    let (model, truth, data) = simulated(index, 150, 5);
    let series = model.description().unwrap().responses().remove(0);
    let mut y = data.column(&series).unwrap().to_vec();
    if !family(index).1.contains("abs(y)") {
        y[70] = f64::NAN;
    }
    fit_from_truth(index, (model, truth, data.with_column(&series, y).unwrap()))
}

#[test]
fn every_family_loads_to_the_last_bit_and_filters_row_by_row() {
    for index in 0..FAMILIES {
        let (name, fit) = (family(index).0, fitted(index));
        let loaded = Fit::from_json(&fit.to_json().unwrap()).unwrap();
        for other in [&loaded, &loaded.filter(fit.data()).unwrap()] {
            assert_eq!(
                (other.loglik(), other.params(), other.std_errors()),
                (fit.loglik(), fit.params(), fit.std_errors()),
                "{name}"
            );
            assert!(
                numbers(other.smoothed()) == numbers(fit.smoothed()) && other.to_string() == fit.to_string(),
                "{name}"
            );
        }
        let options = ForecastOptions::new(3).paths(100).future(&random_data(3, false, 1));
        assert_eq!(loaded.forecast(&options).unwrap().series, fit.forecast(&options).unwrap().series, "{name}");

        let mut online = loaded.online();
        let columns: Vec<&[f64]> = online.columns().iter().map(|name| fit.data().column(name).unwrap()).collect();
        let row = |row: usize| columns.iter().map(|column| column[row]).collect::<Vec<f64>>();
        let rows: Vec<_> = (0..150).filter_map(|index| online.push(&row(index)).unwrap()).collect();
        let batch = fit.filtered();
        assert!(
            distance(rows.iter().flat_map(|row| row.filtered.values().flatten()), batch.values().flatten()) < 1e-9,
            "{name}"
        );
        let errors =
            distance(rows.iter().flat_map(|row| row.filtered.std_errors().flatten()), batch.std_errors().flatten());
        assert!(errors < 1e-8 * largest(batch.std_errors().flatten()).max(1.0), "{name}");
        close(rows.iter().map(|row| row.loglik).sum(), fit.loglik(), 1e-8);

        // Cutting the later rows off changes no filtered value, and the filter carries on from the cut.
        let early = fit.filter(&fit.data().slice(0..100)).unwrap();
        let count = early.filtered().rows();
        assert!(distance(early.filtered().values().flatten(), batch.values().take(count).flatten()) < 1e-12, "{name}");
        let next = early.online_from_end().unwrap().push(&row(100)).unwrap().unwrap();
        assert!(distance(next.filtered.values().flatten(), batch.values().nth(count).unwrap()) < 1e-9, "{name}");
    }
}

#[test]
fn files_of_format_1_still_open() {
    let fit = Fit::load(path("formats/fit-1.json")).unwrap();
    close(fit.loglik(), -181.26339, 1e-5);
    close(fit.param("const[0]").unwrap().std_error.unwrap(), 0.26454, 1e-4);
    assert_eq!(fit.dates().unwrap()[0].to_string(), "1952Q2");
    let model = Model::from_toml(&text("formats/model-1.toml")).unwrap();
    assert_eq!((model.regimes(), model.columns()), (4, vec!["y".to_string(), "z".into(), "x".into()]));
}

#[test]
fn files_of_format_2_open_with_or_without_their_new_keys() {
    let whole = text("formats/fit-2.json");
    let fit = Fit::from_json(&whole).unwrap();
    assert!(fit.is_from_earlier_fit() && fit.warnings()[0].details.is_some() && fit.warnings()[0].remedy.is_some());
    assert_eq!(fit.data().sequence_labels().unwrap().values, ["north", "south"]);

    let mut bare: serde_json::Value = serde_json::from_str(&whole).unwrap();
    for key in ["from_earlier_fit", "sequence_labels", "copies_covariates_back"] {
        bare.as_object_mut().unwrap().remove(key).unwrap();
    }
    let bare = Fit::from_json(&bare.to_string()).unwrap();
    assert_eq!((bare.loglik(), bare.is_from_earlier_fit(), bare.sequence_labels()), (fit.loglik(), false, None));
}

#[test]
fn a_file_of_format_1_is_saved_again_in_format_2_with_all_that_it_held() {
    let old: serde_json::Value = serde_json::from_str(&text("formats/fit-1.json")).unwrap();
    let new = serde_json::to_value(Fit::load(path("formats/fit-1.json")).unwrap()).unwrap();
    assert_eq!(new["format"], 2);
    for (key, value) in old.as_object().unwrap() {
        assert!(key == "format" || new[key] == *value, "{key}");
    }
}

#[test]
fn a_cut_off_or_newer_file_is_refused() {
    let whole = text("formats/fit-1.json");
    (1..whole.trim().len()).step_by(97).for_each(|end| refuses(Fit::from_json(&whole[..end]), &["cut off"]));
    refuses(Fit::from_json(&whole.replacen("\"format\":1", "\"format\":99", 1)), &["format 99", "upgrade"]);
}

#[test]
fn growing_samples_keep_their_labels() {
    let (model, data) = hamilton();
    for (end, fit) in (100..=135)
        .step_by(5)
        .zip(model.fit_each((100..=135).step_by(5).map(|end| data.slice(0..end)), &FitOptions::new()))
    {
        let fit = fit.unwrap();
        assert!(value(&fit, "const[0]") < value(&fit, "const[1]"));
        close(fit.loglik(), model.fit(&data.slice(0..end)).unwrap().loglik(), 1e-6);
    }
}
