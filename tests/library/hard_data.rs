//! Hard series get a sound fit with a warning to act on, or an error that names the cause.

use crate::common::*;
use regimes::{Fit, Model, ModelBuilder, Transitions, Variance};

fn hard(name: &str, builder: &ModelBuilder) -> regimes::Result<Fit> {
    let fit = builder.build()?.fit(&csv(&format!("inputs/hard/{name}.csv")))?;
    let numbers =
        [fit.filtered(), fit.smoothed()].map(|table| table.values().chain(table.std_errors()).flatten().sum::<f64>());
    let total =
        fit.loglik() + fit.params().iter().chain(fit.std_errors().iter().flatten()).chain(&numbers).sum::<f64>();
    assert!(total.is_finite() && !fit.to_string().contains("NaN"), "{name}\n{fit}");
    assert!(fit.std_errors().iter().all(Option::is_some) || !fit.warnings().is_empty(), "{name}\n{fit}");
    Ok(fit)
}

#[track_caller]
fn warns(fit: &Fit, code: &str, part: &str) {
    assert!(
        fit.warnings().iter().any(|warning| warning.code == code && warning.message.contains(part)),
        "no {code} with {part}\n{fit}"
    );
}

fn plain() -> ModelBuilder {
    Model::builder("y")
}

fn both() -> ModelBuilder {
    plain().switching(["const", "variance"])
}

/// A model of each kind that one series can have.
fn kinds() -> Vec<ModelBuilder> {
    vec![
        both(),
        both().ar(1).mean_form(),
        both().student(),
        both().transitions(Transitions::score_driven()),
        plain().second_chain(2, Transitions::constant(), ["variance"]),
        plain().variance(Variance::cai(1)),
        plain().variance(Variance::swarch(1)),
        plain().variance(Variance::gray(1, 1)),
        plain().variance(Variance::parallel(1, 1)),
        plain().irs(1, 0),
    ]
}

#[test]
fn a_run_of_stale_values_is_named() {
    kinds().iter().for_each(|kind| warns(&hard("stale", kind).unwrap(), "repeated-values", "45 rows"));
}

#[test]
fn a_spike_is_named() {
    kinds().iter().for_each(|kind| warns(&hard("spike", kind).unwrap(), "outlier", "-4000"));
}

#[test]
fn rounded_moves_get_the_sound_optimum() {
    close(hard("rounded", &both()).unwrap().loglik(), -4.236, 1e-3);
    for kind in kinds() {
        let fit = hard("rounded", &kind).unwrap();
        assert!(fit.loglik() < 40.0 || codes(&fit).contains(&"collapsed"), "{fit}");
    }
}

#[test]
fn noise_has_no_regimes() {
    warns(&hard("noise", &plain().regimes(3)).unwrap(), "weak-regimes", "not identified");
    for kind in kinds() {
        assert!(!hard("noise", &kind).unwrap().warnings().is_empty(), "{kind:?}");
    }
}

#[test]
fn a_trend_is_told_to_take_differences() {
    let fit = hard("trend", &plain().ar(2).mean_form()).unwrap();
    assert!(fit.loglik() > 653.04);
    kinds()[..9].iter().for_each(|kind| warns(&hard("trend", kind).unwrap(), "non-stationary", "transform = diff"));
    warns(&fit, "non-stationary", "transform = diff");
}

#[test]
fn most_random_walks_are_told_so_too() {
    let is_told = |&seed: &u64| {
        let steps = crate::families::random_data(150, false, seed);
        let walk = series(steps.column("y").unwrap().iter().scan(0.0, |level, step| Some((*level += step, *level).1)));
        codes(&plain().build().unwrap().fit(&walk).unwrap()).contains(&"non-stationary")
    };
    assert!((0..20).filter(is_told).count() >= 16);
}

#[test]
fn a_slip_is_named_wherever_and_however_large_it_is() {
    for (row, slip) in [(0, 4e3), (100, 1e15)] {
        let mut y = csv("inputs/hard/noise.csv").column("y").unwrap().to_vec();
        y[row] = slip;
        warns(&plain().ar(1).build().unwrap().fit(&series(y)).unwrap(), "outlier", &format!("row {}", row + 1));
    }
    let line = series((0..100).map(|row| 0.1 * f64::from(row)));
    refuses(plain().transform(regimes::Transform::Diff(1)).build().unwrap().fit(&line), &["constant"]);
}

#[test]
fn one_break_is_dated() {
    let fit = hard("one-break", &plain()).unwrap();
    close(fit.loglik(), -306.5918, 1e-4);
    let points = fit.smoothed().turning_points(0, 0.5, 0.95).unwrap();
    assert_eq!(points.iter().map(|point| point.row + 1).collect::<Vec<_>>(), [121]);
}

#[test]
fn a_covariate_that_gives_the_regime_away_runs_off() {
    let driven = Transitions::covariates(["x"]);
    for builder in [plain().transitions(driven.clone()), both().ar(1).transitions(driven.link(regimes::Link::Probit))] {
        warns(&hard("separated", &builder).unwrap(), "separation", "].x`");
    }
}

#[test]
fn coefficients_that_run_off_between_like_regimes_still_give_a_fit() {
    use crate::families::{random_data, random_params};
    let builder =
        plain().without_constant().variance(Variance::parallel(2, 2)).transitions(Transitions::covariates(["x"]));
    let model = builder.build().unwrap();
    let (truth, options) = (random_params(&model, 1), regimes::SimulationOptions::new(2_000).seed(9));
    let data = model.simulate(&truth, &options.covariates(&random_data(2_000, false, 9))).unwrap().data;
    let fit = model.fit_with(&data, &regimes::FitOptions::new().start(&*truth)).unwrap();
    assert!(
        fit.loglik() > model.likelihood(&data).unwrap().value(&truth).unwrap() && !fit.warnings().is_empty(),
        "{fit}"
    );
}

#[test]
fn holes_get_probabilities() {
    let values = csv("inputs/hard/holes.csv").column("y").unwrap().iter().filter(|value| !value.is_nan()).count();
    let fit = hard("holes", &plain()).unwrap();
    assert_eq!((fit.nobs(), fit.smoothed().rows()), (values, 200));
    kinds().iter().for_each(|kind| assert!(hard("holes", kind).unwrap().smoothed().rows() >= 199));
}

#[test]
fn hopeless_data_are_refused() {
    for kind in kinds() {
        refuses(hard("constant", &kind), &["`y` is constant"]);
        refuses(hard("few", &kind), &["6 rows", "parameters"]);
    }
    refuses(hard("few", &plain().ar(4)), &["6 rows", "9 parameters"]);
    kinds()[..9]
        .iter()
        .for_each(|kind| refuses(hard("collinear", &kind.clone().regressors(["a", "b"])), &["`b`", "`a`"]));
    refuses(hard("collinear", &plain().transitions(Transitions::covariates(["a", "b"]))), &["`b`", "`a`"]);
}

#[test]
fn hamiltons_units_and_level_do_not_matter() {
    let (model, data) = hamilton();
    let fit = model.fit(&data).unwrap();
    for (factor, shift) in [(1e-8, 0.0), (1e-3, 0.0), (1e4, 0.0), (1e8, 0.0), (1.0, 1e6)] {
        let moved: Vec<f64> = data.column("growth").unwrap().iter().map(|y| y * factor + shift).collect();
        let other = model.fit(&data.clone().with_column("growth", moved).unwrap()).unwrap();
        close(other.loglik(), fit.loglik() - 131.0 * f64::ln(factor), 1e-6);
        close(value(&other, "const[0]"), value(&fit, "const[0]") * factor + shift, 1e-6 * factor);
        close(value(&other, "ar.L3"), value(&fit, "ar.L3"), 1e-6);
        assert!(distance(fit.smoothed().values().flatten(), other.smoothed().values().flatten()) < 1e-6);
        assert!(distance(fit.filtered().std_errors().flatten(), other.filtered().std_errors().flatten()) < 1e-6);
        assert!(other.warnings().is_empty() && other.converged());
    }
}
