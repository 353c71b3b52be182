//! Fits at given parameters.

use crate::common::*;
use regimes::nalgebra::DMatrix;
use regimes::{Covariance, ErrorKind, Fit, FitOptions, ForecastOptions, Model, infer};

/// The published estimates, with some of them changed.
fn published_with(model: &Model, changes: &[(&str, f64)]) -> Vec<f64> {
    let changed = |name: &str| changes.iter().find(|(other, _)| *other == name).map(|&(_, value)| value);
    model.params(HAMILTON_ESTIMATES.map(|(name, estimate, _)| (name, changed(name).unwrap_or(estimate)))).unwrap()
}

#[track_caller]
fn assert_same_matrix(found: &DMatrix<f64>, expected: &DMatrix<f64>) {
    assert!(distance(found, expected) < 1e-9 * largest(expected), "{found} against {expected}");
}

#[test]
fn the_published_estimates_give_the_published_standard_errors() {
    let (model, data) = hamilton();
    let params = published_with(&model, &[]);
    let fit = model.fit_at(&data, &params).unwrap();
    assert_eq!((fit.params(), fit.starts(), fit.starts_at_optimum()), (params.as_slice(), 0, 0));
    close(fit.loglik(), -181.26339, 1e-5);
    for (name, _, std_error) in HAMILTON_ESTIMATES {
        close(fit.param(name).unwrap().std_error.unwrap(), std_error, 1e-4);
    }
}

#[test]
fn at_a_maximum_it_is_the_ordinary_fit() {
    let (model, data) = hamilton();
    for kind in [Covariance::Hessian, Covariance::Opg, Covariance::Sandwich] {
        let options = FitOptions::new().covariance(kind).start(published_with(&model, &[]));
        let ordinary = model.fit_with(&data, &options).unwrap();
        let fit = model.fit_at_with(&data, ordinary.params(), &options).unwrap();
        assert!(fit.converged() && fit.warnings().is_empty());
        assert_eq!((fit.params(), fit.loglik(), fit.covariance_kind()), (ordinary.params(), ordinary.loglik(), kind));
        assert_same_matrix(&fit.covariance(), &ordinary.covariance());
    }
}

#[test]
fn elsewhere_the_covariance_is_from_the_hessian_in_the_named_parameters() {
    let (model, data) = hamilton();
    let params = published_with(&model, &[("p[0->0]", 0.8), ("sigma2", 0.52), ("const[1]", 1.2)]);
    let likelihood = model.likelihood(&data).unwrap();
    let (loglik, _, hessian) = likelihood.second_order(&params).unwrap();
    let inverse = (-hessian).try_inverse().unwrap();
    let scores = likelihood.scores(&params).unwrap();
    let outer_product = scores.tr_mul(&scores);
    for (kind, expected) in [
        (Covariance::Sandwich, &inverse * &outer_product * &inverse),
        (Covariance::Opg, outer_product.try_inverse().unwrap()),
        (Covariance::Hessian, inverse),
    ] {
        let fit = model.fit_at_with(&data, &params, &FitOptions::new().covariance(kind)).unwrap();
        assert_eq!((fit.params(), fit.converged(), codes(&fit)), (params.as_slice(), false, vec!["not-at-maximum"]));
        close(fit.loglik(), loglik, 1e-10);
        assert_same_matrix(&fit.covariance(), &expected);
    }
}

#[test]
fn it_keeps_the_order_of_the_regimes_and_saves_and_forecasts() {
    let (model, data) = hamilton();
    let exchanged = [("p[0->0]", 0.9), ("p[1->0]", 0.25), ("const[0]", 1.2), ("const[1]", -0.4)];
    let fit = model.fit_at(&data, &published_with(&model, &exchanged)).unwrap();
    assert_eq!(value(&fit, "const[0]"), 1.2);
    let loaded = Fit::from_json(&fit.to_json().unwrap()).unwrap();
    assert_eq!((loaded.params(), loaded.std_errors()), (fit.params(), fit.std_errors()));
    assert_eq!((loaded.warnings(), loaded.to_string()), (fit.warnings(), fit.to_string()));
    let options = ForecastOptions::new(2).paths(100);
    assert_eq!(loaded.forecast(&options).unwrap().series, fit.forecast(&options).unwrap().series);
    refuses(infer::independence(&fit), &["needs the maximum"]);
}

#[test]
fn a_parameter_in_which_the_likelihood_is_convex_has_no_standard_error() {
    // The normal log-likelihood is convex in a variance of more than twice the mean square, which is 1 here.
    let data = series((0..40).map(|row| if row % 2 == 0 { 1.0 } else { -1.0 }));
    let model = Model::builder("y").regimes(1).build().unwrap();
    let fit = model.fit_at(&data, &model.params([("const", 0.0), ("sigma2", 3.0)]).unwrap()).unwrap();
    assert_eq!(codes(&fit), ["not-at-maximum"]);
    assert!(fit.warnings()[0].message.contains("none for `sigma2`"));
    assert_eq!(fit.param("sigma2").unwrap().std_error, None);
    close(fit.param("const").unwrap().std_error.unwrap(), (3.0f64 / 40.0).sqrt(), 1e-12);
    refuses(infer::specification(&fit, &regimes::Study::new(0)), &["needs the maximum"]);
}

#[test]
fn a_parameter_on_its_boundary_has_no_standard_error() {
    let (model, data) = hamilton();
    let fit = model.fit_at(&data, &published_with(&model, &[("p[0->0]", 0.0)])).unwrap();
    assert_eq!(codes(&fit), ["boundary", "not-at-maximum"]);
    assert_eq!((value(&fit, "p[0->0]"), fit.param("p[0->0]").unwrap().std_error), (0.0, None));
}

#[test]
fn invalid_parameters_are_refused() {
    let (model, data) = hamilton();
    let valid = published_with(&model, &[]);
    for params in [&valid[1..], &[1.5; 9], &[f64::NAN; 9]] {
        assert_eq!(model.fit_at(&data, params).unwrap_err().kind(), ErrorKind::Argument);
    }
}
