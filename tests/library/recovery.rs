//! Fits of every family on data drawn from it.

mod criteria;
mod designs;

use crate::common::*;
use crate::families::*;
use criteria::{Experiment, assert_recovered};
use designs::{Design, SAMPLES};
use regimes::{Data, FitOptions, ForecastOptions};

fn run(design: &Design) -> Experiment {
    let mut fits = Vec::new();
    for sample in 0..SAMPLES {
        let is_searched = sample < design.searched_samples;
        let options = if is_searched { FitOptions::new() } else { FitOptions::new().start(design.truth.clone()) };
        let fit = design.model.fit_with(&design.sample(sample), &options);
        fits.push(fit.unwrap_or_else(|error| panic!("{}, sample {sample}: {error}", design.name)));
    }
    Experiment::new(design.name, &design.model, &design.truth, fits)
}

#[test]
fn each_family_recovers_its_parameters() {
    let experiments: Vec<Experiment> = (0..FAMILIES).map(|index| run(&Design::of_family(index))).collect();
    assert_recovered(&experiments);
}

#[test]
fn a_long_series_is_searched_on_windows_and_fitted_whole() {
    let (model, truth, data) = simulated(family_index("mean-variance"), 60_000, 3);
    let searched = model.fit(&data).unwrap();
    let from_truth = model.fit_with(&data, &FitOptions::new().start(truth.clone())).unwrap();
    assert!(distance(searched.params(), from_truth.params()) < 1e-7);
    assert_recovered(&[Experiment::new("a long series", &model, &truth, vec![searched])]);
}

/// The data with every column multiplied by `scale`, but for the observed regimes.
fn rescaled(data: &Data, scale: f64) -> Data {
    let mut rescaled = data.clone();
    for name in data.names().into_iter().filter(|&name| name != "s") {
        let values: Vec<f64> = data.column(name).unwrap().iter().map(|value| value * scale).collect();
        rescaled = rescaled.with_column(name, values).unwrap();
    }
    rescaled
}

#[test]
fn units_change_nothing_else() {
    // Counts have no units, and drifting coefficients start from a variance that has.
    let has_units =
        |&index: &usize| !["poisson", "negative-binomial", "mixed", "drifting"].contains(&family_name(index));
    for index in affordable().filter(has_units) {
        let name = family_name(index);
        let (model, _, data) = simulated(index, 250, 2);
        let scale = [1e-6, 1e5][index % 2];
        let options = FitOptions::new().starts(4);
        let fit = model.fit_with(&data, &options).unwrap();
        let scaled = model.fit_with(&rescaled(&data, scale), &options).unwrap();

        let log_jacobian = (fit.nobs() * fit.responses().len()) as f64 * f64::ln(scale);
        let loglik_gap = fit.loglik() - scaled.loglik() - log_jacobian;
        let probability_gap = distance(fit.smoothed().values().flatten(), scaled.smoothed().values().flatten());
        let error_gap = distance(fit.smoothed().std_errors().flatten(), scaled.smoothed().std_errors().flatten());
        assert!(
            loglik_gap.abs() < 1e-6 && probability_gap < 1e-5 && error_gap < 1e-4,
            "{name} times {scale}: {loglik_gap:e} {probability_gap:e} {error_gap:e}"
        );
        assert_eq!(codes(&fit), codes(&scaled), "{name}");
    }
}

#[test]
fn the_threads_do_not_matter() {
    let (model, _, data) = simulated(family_index("components"), 400, 4);
    let results_on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let fit = model.fit(&data).unwrap();
            let std_errors: Vec<f64> = fit.smoothed().std_errors().flatten().copied().collect();
            let forecast = fit.forecast(&ForecastOptions::new(3).paths(1_000).parameter_uncertainty()).unwrap();
            (fit.to_json().unwrap(), std_errors, forecast.series)
        })
    };
    assert!(results_on(1) == results_on(3));
}
