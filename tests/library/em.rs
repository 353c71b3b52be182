//! The EM algorithm.
//!
//! A fit by EM ends with Newton's method, so its estimates say nothing about EM's own steps. These tests read
//! `Fit::em_trace`, the log-likelihood before each step.

mod baum_welch;

use crate::common::*;
use crate::families::*;
use baum_welch::{BivariateNormal, Expectations, Regression, Transitions};
use regimes::{Data, Fit, FitOptions, Method, Model};

/// The steps that are checked one by one. EM extrapolates only after 30, so these are plain E- and M-steps.
const STEPS: usize = 5;
/// The first row's probabilities. With these given, the M-step of the transition probabilities has a closed form.
const START: [f64; 2] = [0.7, 0.3];
const POOR_TRANSITIONS: Transitions = [[0.6, 0.4], [0.45, 0.55]];

fn fit_by_em(model: &Model, data: &Data, start: Vec<f64>) -> Fit {
    model.fit_with(data, &FitOptions::new().method(Method::Em).start(start)).unwrap()
}

/// EM does not apply where the densities or the transitions depend on the filter.
fn depends_on_filter(family_name: &str) -> bool {
    ["score", "gray", "irs", "arma", "lam", "drifting", "factor"].iter().any(|part| family_name.contains(part))
}

/// Asserts that EM's first log-likelihoods are those computed by hand.
#[track_caller]
fn assert_trace_begins_with(fit: &Fit, by_hand: &[f64]) {
    // A step that changed little would agree whatever its formula.
    assert!(by_hand.windows(2).all(|step| step[1] > step[0] + 0.01), "{by_hand:?}");
    let trace = &fit.em_trace()[..by_hand.len()];
    assert!(distance(trace, by_hand) < 1e-9, "EM gave {trace:?}, and the hand computation {by_hand:?}");
}

#[test]
fn the_steps_of_a_regression_are_baum_and_welchs() {
    for has_common_variance in [false, true] {
        let mut regimes = [
            Regression { intercept: -0.2, slope: 0.1, variance: 3.0 },
            Regression { intercept: 0.4, slope: -0.3, variance: if has_common_variance { 3.0 } else { 2.0 } },
        ];
        let mut transitions = POOR_TRANSITIONS;
        let mut switching = vec!["const", "x"];
        let mut start = vec![transitions[0][0], transitions[1][0]];
        start.extend(regimes.map(|regime| regime.intercept));
        start.extend(regimes.map(|regime| regime.slope));
        start.push(regimes[0].variance);
        if !has_common_variance {
            switching.push("variance");
            start.push(regimes[1].variance);
        }
        let builder = Model::builder("y").regressors(["x"]).switching(switching).start_probabilities(START);
        let (_, _, data) = simulated(family_index("regression"), 200, 1);
        let fit = fit_by_em(&builder.build().unwrap(), &data, start);

        let (y, x) = (data.column("y").unwrap(), data.column("x").unwrap());
        let mut by_hand = Vec::new();
        for _ in 0..=STEPS {
            let densities: Vec<[f64; 2]> =
                y.iter().zip(x).map(|(&y, &x)| regimes.map(|regime| regime.density(y, x))).collect();
            let expectations = Expectations::new(START, transitions, &densities);
            by_hand.push(expectations.loglik);
            transitions = expectations.transitions();
            regimes = [0, 1].map(|k| Regression::estimate(y, x, &expectations.smoothed[k]));
            if has_common_variance {
                let share_of_first = expectations.smoothed[0].iter().sum::<f64>() / y.len() as f64;
                let variance = share_of_first * regimes[0].variance + (1.0 - share_of_first) * regimes[1].variance;
                regimes = regimes.map(|regime| Regression { variance, ..regime });
            }
        }
        assert_trace_begins_with(&fit, &by_hand);
    }
}

#[test]
fn the_steps_of_two_series_are_baum_and_welchs() {
    let mut regimes = [
        BivariateNormal { mean_y: -0.2, mean_z: 0.5, variance_y: 3.0, variance_z: 1.0, covariance: -0.5 },
        BivariateNormal { mean_y: 0.4, mean_z: 0.1, variance_y: 2.0, variance_z: 2.5, covariance: 0.8 },
    ];
    let mut transitions = POOR_TRANSITIONS;
    let builder = Model::builder("y").series(["y", "z"]).switching(["const", "variance"]).start_probabilities(START);
    let model = builder.build().unwrap();
    let mut start = Vec::new();
    for (k, regime) in regimes.iter().enumerate() {
        start.extend([
            (format!("p[{k}->0]"), transitions[k][0]),
            (format!("y:const[{k}]"), regime.mean_y),
            (format!("z:const[{k}]"), regime.mean_z),
            (format!("cov.y.y[{k}]"), regime.variance_y),
            (format!("cov.z.z[{k}]"), regime.variance_z),
            (format!("cov.y.z[{k}]"), regime.covariance),
        ]);
    }
    let (_, _, data) = simulated(family_index("var"), 200, 1);
    let fit = fit_by_em(&model, &data, model.params(start).unwrap());

    let (y, z) = (data.column("y").unwrap(), data.column("z").unwrap());
    let mut by_hand = Vec::new();
    for _ in 0..=STEPS {
        let densities: Vec<[f64; 2]> =
            y.iter().zip(z).map(|(&y, &z)| regimes.map(|regime| regime.density(y, z))).collect();
        let expectations = Expectations::new(START, transitions, &densities);
        by_hand.push(expectations.loglik);
        transitions = expectations.transitions();
        regimes = [0, 1].map(|k| BivariateNormal::estimate(y, z, &expectations.smoothed[k]));
    }
    assert_trace_begins_with(&fit, &by_hand);
}

#[test]
fn from_a_poor_start_each_step_raises_the_likelihood() {
    let mut failures = Vec::new();
    for index in (0..FAMILIES).filter(|&index| !depends_on_filter(family_name(index))) {
        let (model, _, data) = simulated(index, 300, 7);
        let start = random_params(&model, 2);
        let loglik_at_start = model.likelihood(&data).unwrap().value(&start).unwrap();
        let fit = fit_by_em(&model, &data, start);
        let trace = fit.em_trace();
        close(trace[0], loglik_at_start, 1e-8);
        // EM never records a fall: it repeats the last value and stops. So a step must gain well above rounding, unless
        // it starts at the maximum.
        let stalls = |step: &[f64]| step[1] < step[0] + 1e-6 && step[0] < fit.loglik() - 1e-5;
        if trace.len() < 3 || trace.windows(2).take(STEPS).any(stalls) {
            failures.push(format!("{}: {:?}", family_name(index), &trace[..trace.len().min(STEPS + 1)]));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

/// Asserts that EM's own steps reach the maximum, before Newton's method takes over.
#[track_caller]
fn assert_steps_reach(name: &str, by_em: &Fit, maximum: f64) {
    let trace = by_em.em_trace();
    let end = trace[trace.len() - 1];
    assert!(end > trace[0] && trace.is_sorted(), "{name}");
    assert!((end - maximum).abs() < 1e-4, "{name}: {} steps end at {end}, not {maximum}", trace.len() - 1);
    close(by_em.loglik(), maximum, 1e-7);
}

#[test]
fn em_ends_at_hamiltons_estimates() {
    let (model, data) = hamilton();
    let by_em = model.fit_with(&data, &FitOptions::new().method(Method::Em)).unwrap();
    assert_steps_reach("Hamilton", &by_em, model.fit(&data).unwrap().loglik());
}

#[test]
fn em_ends_at_the_maximum_or_names_the_other_method() {
    for index in affordable() {
        let name = family_name(index);
        let (model, truth, data) = simulated(index, 300, 7);
        if depends_on_filter(name) {
            refuses(model.fit_with(&data, &FitOptions::new().method(Method::Em).start(truth)), &["`ml`"]);
            continue;
        }
        let by_em = fit_by_em(&model, &data, truth);
        let by_newton = model.fit_with(&data, &FitOptions::new().start(by_em.params())).unwrap();
        assert_steps_reach(name, &by_em, by_newton.loglik());
    }
}
