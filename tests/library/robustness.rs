//! No input makes the library panic.

use crate::common::*;
use crate::families::*;
use proptest::prelude::*;
use rand::RngExt;
use regimes::{Fit, FitOptions, ForecastOptions, Model, SimulationOptions};

const EXTREMES: [f64; 14] =
    [0.0, 1.0, -1.0, 2.0, 1e-300, 5e-324, 1e-17, 1.0 - 1e-16, 750.0, -750.0, 1e154, f64::MAX, f64::INFINITY, f64::NAN];
const WORDS: [&str; 16] = [
    "0",
    "-1",
    "1",
    "3",
    "1e308",
    "-1e-320",
    "4000000000",
    "18446744073709551615",
    "[]",
    "[[]]",
    "{}",
    "null",
    "\"\"",
    "nan",
    "\"é\"",
    "\"y.L99999999999\"",
];

/// A text with some of its numbers and names replaced.
fn garbled(text: &str, changes: usize, seed: u64) -> String {
    let mut random = generator(seed);
    let mut pieces: Vec<String> = text.split_inclusive([',', ':', '=', '\n']).map(String::from).collect();
    for _ in 0..changes {
        let (at, word) = (random.random_range(0..pieces.len().min(260)), WORDS[random.random_range(0..WORDS.len())]);
        pieces[at] = format!("{word}{}", pieces[at].chars().last().unwrap());
    }
    pieces.concat()
}

/// Everything that a fit offers, for what it may do rather than for its result.
fn exercise(fit: &Fit) {
    let _ = (fit.to_string(), fit.most_likely_path(), fit.draw_paths(2, 0), fit.pairwise(), fit.transition_path("p"));
    let _ = (fit.residual_tests(2), fit.lyapunov_exponent(), fit.resample(0), fit.components(), fit.markov_trend());
    let _ = fit.forecast(&ForecastOptions::new(2).paths(100).future(&random_data(2, false, 0)));
    let _ = fit.smoothed().intervals_by(regimes::IntervalKind::Beta, 0, 0.9);
}

proptest! {
    #![proptest_config(cases(1_500))]

    #[test]
    fn extreme_parameters_give_finite_numbers_or_an_error(index in 0..FAMILIES, changes in 1..4usize, seed: u64) {
        let (model, mut random) = (Model::from_toml(&family(index).1).unwrap(), generator(seed));
        let (mut params, data) = (random_params(&model, seed), random_data(12, false, seed));
        for _ in 0..changes {
            params[random.random_range(0..model.names().len())] = EXTREMES[random.random_range(0..EXTREMES.len())];
        }
        let likelihood = model.likelihood(&data).unwrap();
        assert!(likelihood.value(&params).map_or(true, f64::is_finite));
        assert!(likelihood.second_order(&params).map_or(true, |found| found.2.iter().all(|cell| cell.is_finite())));
        assert!(likelihood.probabilities(&params).map_or(true, |found| found.smoothed.sum().is_finite()));
        assert!(likelihood.jacobians(&params).map_or(true, |found| found.smoothed.iter().flatten().all(|cell| cell.is_finite())));
        let drawn = model.simulate(&params, &SimulationOptions::new(12).burn_in(3).covariates(&data));
        assert!(drawn.map_or(true, |drawn| drawn.data.column(&model.description().unwrap().responses()[0]).unwrap().iter().all(|y| y.is_finite())));
    }

    #[test]
    fn any_text_is_a_model_or_an_error(index in 0..FAMILIES, changes in 1..3usize, seed: u64, noise in ".*") {
        let _ = (Model::from_toml(&noise), Fit::from_json(&noise));
        if let Ok(model) = Model::from_toml(&garbled(&family(index).1, changes, seed)) {
            let _ = model.likelihood(&random_data(12, false, seed)).and_then(|likelihood| likelihood.value(&random_params(&model, seed)));
        }
    }

    #[test]
    fn a_damaged_fit_works_or_is_an_error(changes in 1..3usize, seed: u64) {
        if let Ok(fit) = Fit::from_json(&garbled(&text("formats/fit-1.json"), changes, seed)) {
            exercise(&fit);
        }
    }
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn any_finite_data_give_a_finite_fit_or_an_error(index in 0..FAMILIES, rows in 0..45usize, kind in 0..5usize, seed: u64) {
        prop_assume!(!SLOWEST.contains(&family(index).0));
        let (model, data) = (Model::from_toml(&family(index).1).unwrap(), random_data(rows, seed % 3 == 0, seed));
        let bend = |(row, y): (usize, &f64)| [*y, y.round(), y.signum(), y.powi(21), 1e9 * f64::from(row > rows / 2) + y][kind];
        let y: Vec<f64> = data.column("y").unwrap().iter().enumerate().map(bend).collect();
        if let Ok(fit) = model.fit_with(&data.with_column("y", y).unwrap(), &FitOptions::new().starts(4)) {
            let smoothed = fit.smoothed();
            assert!(smoothed.values().chain(smoothed.std_errors()).flatten().chain(fit.params()).all(|value| value.is_finite()), "{fit}");
            assert!((fit.converged() && fit.std_errors().iter().all(Option::is_some)) || !fit.warnings().is_empty(), "{fit}");
            assert!(!fit.to_string().contains("NaN"), "{fit}");
            exercise(&fit);
        }
    }
}
