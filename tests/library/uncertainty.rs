//! Covariances, the delta method and intervals, against their formulas.

use crate::common::*;
use regimes::{Covariance, FitOptions, IntervalKind, ParameterFunction, Params, Scalar};
use statrs::distribution::{Beta, ContinuousCDF};

#[test]
fn the_three_covariances_follow_their_definitions() {
    let (model, data) = hamilton();
    let (likelihood, params) = (model.likelihood(&data).unwrap(), model.fit(&data).unwrap().params().to_vec());
    let (inverse, scores) =
        ((-likelihood.second_order(&params).unwrap().2).try_inverse().unwrap(), likelihood.scores(&params).unwrap());
    let outer = scores.tr_mul(&scores);
    let expected = [inverse.clone(), outer.clone().try_inverse().unwrap(), &inverse * outer * &inverse];
    for (kind, expected) in [Covariance::Hessian, Covariance::Opg, Covariance::Sandwich].into_iter().zip(expected) {
        let fit = model.fit_with(&data, &FitOptions::new().covariance(kind)).unwrap();
        assert!(distance(&fit.covariance(), &expected) < 1e-7);
        let jacobians = likelihood.jacobians(&params).unwrap();
        for (probabilities, jacobians) in [(fit.filtered(), jacobians.filtered), (fit.smoothed(), jacobians.smoothed)] {
            for (errors, jacobian) in probabilities.std_errors().zip(jacobians) {
                close(errors[0], (&jacobian * &expected * jacobian.transpose())[(0, 0)].sqrt(), 1e-6);
            }
        }
    }
}

#[test]
fn durations_and_ergodic_probabilities_have_their_closed_forms() {
    struct Recessions;
    impl ParameterFunction for Recessions {
        fn eval<D: Scalar>(&self, params: &Params<'_, D>) -> D {
            params.get("p[1->0]") / (params.get("p[0->1]") + params.get("p[1->0]"))
        }
    }
    let (model, data) = hamilton();
    let fit = model.fit(&data).unwrap();
    let (summary, covariance, (leave, enter)) =
        (fit.transitions("p").unwrap(), fit.covariance(), (1.0 - fit.params()[0], fit.params()[1]));
    close(summary.durations[0].value, 1.0 / leave, 1e-12);
    close(summary.durations[0].std_error.unwrap(), covariance[(0, 0)].sqrt() / (leave * leave), 1e-10);
    let slopes = regimes::nalgebra::vector![enter, leave] / (enter + leave).powi(2);
    for estimate in [summary.ergodic.unwrap()[0], fit.delta(&Recessions).unwrap()] {
        close(estimate.value, enter / (enter + leave), 1e-12);
        close(estimate.std_error.unwrap(), slopes.dot(&(covariance.fixed_view::<2, 2>(0, 0) * slopes)).sqrt(), 1e-10);
    }
}

#[test]
fn the_three_intervals_follow_their_definitions() {
    let (model, data) = hamilton();
    let (smoothed, z) = (model.fit(&data).unwrap().smoothed(), 1.644_853_626_951_472);
    let [logit, clipped, beta] = [IntervalKind::Logit, IntervalKind::ClippedNormal, IntervalKind::Beta]
        .map(|kind| smoothed.intervals_by(kind, 0, 0.9).unwrap());
    for (row, (p, error)) in smoothed.values().zip(smoothed.std_errors()).map(|pair| (pair.0[0], pair.1[0])).enumerate()
    {
        let end = |z: f64| 1.0 / (1.0 + (1.0 - p) / p * (-z * error / (p * (1.0 - p))).exp());
        assert!(distance(&[logit[row].lower, logit[row].upper], &[end(-z), end(z)]) < 1e-9);
        assert!(
            distance(&[clipped[row].lower, clipped[row].upper], &[(p - z * error).max(0.0), (p + z * error).min(1.0)])
                < 1e-9
        );
        let size = p * (1.0 - p) / (error * error) - 1.0;
        if let Some(law) = Beta::new(p * size, (1.0 - p) * size).ok().filter(|_| p.min(1.0 - p) * size > 0.3) {
            assert!(distance(&[law.cdf(beta[row].lower), law.cdf(beta[row].upper)], &[0.05, 0.95]) < 1e-4, "row {row}");
        }
    }
}

#[test]
fn parameters_intervals_stay_in_their_domains() {
    let (model, data) = hamilton();
    let (intervals, z) = (model.fit(&data).unwrap().intervals(0.95).unwrap(), 1.959_964);
    let ends = |index: usize| intervals[index].map(|interval| [interval.lower, interval.upper]).unwrap();
    let stay = |z: f64| 1.0 / (1.0 + 0.24533 / 0.75467 * (-z * 0.09652 / (0.75467 * 0.24533)).exp());
    assert!(distance(&ends(0), &[-z, z].map(stay)) < 1e-4);
    assert!(distance(&ends(2), &[-z, z].map(|z| -0.35881 + z * 0.26454)) < 1e-4);
    assert!(distance(&ends(8), &[-z, z].map(|z| 0.59137 * f64::exp(z * 0.10265 / 0.59137))) < 1e-4);
}

#[test]
fn a_far_forecast_has_the_ergodic_probabilitys_standard_error() {
    let (model, data) = hamilton();
    let (fit, options) = (model.fit(&data).unwrap(), regimes::ForecastOptions::new(60).levels([]));
    let expected = fit.transitions("p").unwrap().ergodic.unwrap()[0].std_error.unwrap();
    close(fit.forecast(&options).unwrap().probabilities.std_errors().last().unwrap()[0], expected, 1e-8);
    // Simulated probabilities get their derivatives another way.
    let [exact, drawn] = [regimes::ForecastOptions::new(6), regimes::ForecastOptions::new(6).simulated()]
        .map(|options| fit.forecast(&options).unwrap());
    assert!(distance(exact.probabilities.std_errors().flatten(), drawn.probabilities.std_errors().flatten()) < 0.012);
}

#[test]
fn generalised_residuals_average_the_regimes_own() {
    let (_, _, data) = crate::families::simulated(1, 100, 1);
    let fit = regimes::Model::builder("y").switching(["const", "variance"]).build().unwrap().fit(&data).unwrap();
    let (found, estimates) = (fit.predictions("y").unwrap().generalised, fit.params());
    for ((found, weights), y) in found.into_iter().zip(fit.predicted().values()).zip(data.column("y").unwrap()) {
        close(found, (0..2).map(|k| weights[k] * (y - estimates[2 + k]) / estimates[4 + k].sqrt()).sum(), 1e-10);
    }
}

#[test]
fn turning_points_span_the_rows_whose_intervals_hold_the_threshold() {
    let (model, data) = hamilton();
    let smoothed = model.fit(&data).unwrap().smoothed();
    let (points, intervals) = (smoothed.turning_points(0, 0.5, 0.95).unwrap(), smoothed.intervals(0, 0.95).unwrap());
    // Hamilton dates seven recessions.
    assert_eq!(points.iter().filter(|point| point.enters).count(), 7);
    for point in points {
        assert!((point.earliest..point.latest).all(|row| intervals[row].contains(0.5)));
        assert!(!intervals[point.earliest - 1].contains(0.5) && !intervals[point.latest].contains(0.5));
    }
}

#[test]
fn a_parameter_on_its_boundary_has_a_warning_and_no_standard_error() {
    // The series goes round three regimes in one direction only.
    let noise = crate::families::random_data(240, false, 1);
    let data = series(noise.column("y").unwrap().iter().enumerate().map(|(row, e)| 0.1 * e + (row / 10 % 3) as f64));
    let fit = regimes::Model::builder("y").regimes(3).build().unwrap().fit(&data).unwrap();
    assert_eq!((codes(&fit), fit.converged()), (vec!["boundary"], true));
    assert_eq!((value(&fit, "p[1->0]"), fit.param("p[1->0]").unwrap().std_error), (0.0, None));
    close(fit.param("const[1]").unwrap().std_error.unwrap(), (value(&fit, "sigma2") / 80.0).sqrt(), 1e-4);
}
