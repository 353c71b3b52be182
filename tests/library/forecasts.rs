//! Forecasts, predictions and simulations.

use crate::common::*;
use crate::families::*;
use crate::paths::*;
use regimes::nalgebra::dmatrix;
use regimes::{ForecastOptions, Model, SimulationOptions};
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

/// Given the regimes, each future value is normal. Returns each path's probability, mean and variance on the last step.
fn mixture(oracle: &Oracle<'_>, rows: usize, steps: usize) -> Vec<(Vec<usize>, f64, f64, f64)> {
    let (paths, x) = (oracle.paths(rows + steps), oracle.data.column("x").unwrap());
    let total: f64 = paths.iter().map(|(_, weight)| weight).sum();
    let moments = |(path, weight): (Vec<usize>, f64)| {
        let level = |row: usize| oracle.get("const", path[row]) + oracle.get("x", path[row]) * x[row];
        let (mean, variance) =
            (rows..rows + steps).fold((oracle.data.column("y").unwrap()[rows - 1], 0.0), |(mean, variance), row| {
                let phi = oracle.get("ar.L1", path[if oracle.spec.mean == Mean::Lagged { row - 1 } else { row }]);
                let centre = if oracle.spec.mean == Mean::Intercept { 0.0 } else { level(row - 1) };
                (level(row) + phi * (mean - centre), phi * phi * variance + oracle.get("sigma2", path[row]))
            });
        (path, weight / total, mean, variance)
    };
    paths.into_iter().map(moments).collect()
}

#[test]
fn moments_and_quantiles_are_those_of_the_sum_over_paths() {
    let kinds = [
        (0, Mean::Intercept, Moves::Constant),
        (1, Mean::Intercept, Moves::Covariate),
        (1, Mean::Hamilton, Moves::Constant),
        (1, Mean::Lagged, Moves::Covariate),
    ];
    for (lags, mean, moves) in kinds {
        let spec = Spec { regimes: 2, lags, mean, spread: Spread::Switching, moves, student: false };
        let ((model, fit), future) = (short_fit(spec, 6), random_data(4, false, 9));
        let longer = fit.data().names().into_iter().fold(regimes::Data::new(), |data, name| {
            let rest = if name == "y" { &[f64::NAN; 4] } else { future.column(name).unwrap() };
            data.with_column(name, [fit.data().column(name).unwrap(), rest].concat()).unwrap()
        });
        let oracle = Oracle { spec, model: &model, params: fit.params(), data: &longer };
        let options = ForecastOptions::new(4).future(&future).levels([0.05, 0.5]).paths(100_000);
        let (exact, drawn) = (fit.forecast(&options).unwrap(), fit.forecast(&options.simulated()).unwrap());
        assert_eq!(
            (exact.exact_moments, exact.exact_quantiles, drawn.exact_moments),
            (4, if lags == 0 { 4 } else { 1 }, 0)
        );
        for step in 0..4 {
            let parts = mixture(&oracle, 6, step + 1);
            let average = |of: &dyn Fn(f64, f64) -> f64| {
                parts.iter().map(|&(_, weight, mean, variance)| weight * of(mean, variance)).sum::<f64>()
            };
            let mean = average(&|mean, _| mean);
            let variance = average(&|path_mean, variance| variance + (path_mean - mean).powi(2));
            let first: f64 = parts.iter().filter(|(path, ..)| path[6 + step] == 0).map(|(_, weight, ..)| weight).sum();
            for (forecast, tolerance) in [(&exact, 1e-10), (&drawn, 0.02)] {
                close(forecast.probabilities.of_regime(0)[step], first, tolerance);
                close(forecast.series[0].mean[step], mean, tolerance * variance.sqrt());
                close(forecast.series[0].variance[step], variance, tolerance * variance);
                let (tolerance, standard) =
                    (if step < forecast.exact_quantiles { 1e-9 } else { 0.006 }, Normal::standard());
                for (index, level) in [0.05, 0.5].into_iter().enumerate() {
                    let quantile = forecast.series[0].quantiles[step][index];
                    let z = |mean: f64, variance: f64| (quantile - mean) / variance.sqrt();
                    close(average(&|mean, variance| standard.cdf(z(mean, variance))), level, tolerance);
                    let below = average(&|mean, variance| {
                        mean * standard.cdf(z(mean, variance)) - variance.sqrt() * standard.pdf(z(mean, variance))
                    });
                    let reached = average(&|mean, variance| standard.cdf(z(mean, variance)));
                    close(
                        forecast.series[0].shortfalls[step][index],
                        below / reached,
                        5.0 * tolerance * variance.sqrt(),
                    );
                }
            }
        }
    }
}

#[test]
fn every_family_forecasts_and_its_simulation_agrees_with_what_is_exact() {
    for index in affordable() {
        let (name, fit) = (family(index).0, fit_from_truth(index, simulated(index, 200, 6)));
        let data = fit.data();
        let options = ForecastOptions::new(3).future(&random_data(3, false, 1)).levels([0.25]);
        let (exact, drawn) = (fit.forecast(&options).unwrap(), fit.forecast(&options.seed(1).simulated()).unwrap());
        assert!(
            distance(exact.probabilities.values().flatten(), drawn.probabilities.values().flatten()) < 0.04,
            "{name}"
        );
        for (exact, drawn) in exact.series.iter().zip(&drawn.series) {
            let spread = largest(&exact.variance).sqrt();
            assert!(distance(&exact.mean, &drawn.mean) < 0.05 * spread, "{name}: {exact:?} {drawn:?}");
            assert!(distance(&exact.variance, &drawn.variance) < 0.08 * spread * spread, "{name}: {exact:?} {drawn:?}");
            // Near a step of its distribution function, a count's simulated quantile may be the next whole number.
            let step = f64::from(["count", "flag"].contains(&exact.name.as_str()));
            assert!(
                distance(exact.quantiles.iter().flatten(), drawn.quantiles.iter().flatten()) < 0.12 * spread + step,
                "{name}: {exact:?} {drawn:?}"
            );
            assert!(
                distance(exact.shortfalls.iter().flatten(), drawn.shortfalls.iter().flatten()) < 0.08 * spread,
                "{name}"
            );
        }
        // The first step is the prediction of one more row.
        let early = fit
            .filter(&data.slice(0..199))
            .unwrap()
            .forecast(&ForecastOptions::new(1).future(&data.slice(199..200)))
            .unwrap();
        let predictions = fit.predictions(&fit.responses()[0]).unwrap();
        close(early.series[0].mean[0], *predictions.mean.last().unwrap(), 1e-9);
        close(early.series[0].variance[0], *predictions.variance.last().unwrap(), 1e-9);
    }
}

#[test]
fn uncertain_parameters_widen_a_forecast_by_their_variance() {
    // With one regime and a constant, the variance gains σ²/n.
    let fit = Model::builder("y").regimes(1).build().unwrap().fit(&random_data(20, false, 1)).unwrap();
    let variance = |seed: u64| {
        let options = ForecastOptions::new(1).parameter_uncertainty().seed(seed);
        fit.forecast(&options).unwrap().series[0].variance[0]
    };
    // One forecast's 400 draws of σ² leave a standard error of 0.016 in this ratio, and the mean of 16 has 0.004.
    close((1..=16).map(variance).sum::<f64>() / 16.0 / value(&fit, "sigma2"), 1.05, 0.016);
}

#[test]
fn a_missing_future_is_named() {
    let spec = Spec {
        regimes: 2,
        lags: 0,
        mean: Mean::Intercept,
        spread: Spread::Common,
        moves: Moves::Constant,
        student: false,
    };
    refuses(short_fit(spec, 8).1.forecast(&ForecastOptions::new(2)), &["`x`", "next 2"]);
}

#[test]
fn a_simulation_follows_given_matrices() {
    let (calm, restless) = (dmatrix![0.95, 0.05; 0.05, 0.95], dmatrix![0.3, 0.7; 0.7, 0.3]);
    let matrices = (0..40_000).map(|row| if row < 20_000 { calm.clone() } else { restless.clone() });
    let options = SimulationOptions::new(40_000).transitions(matrices);
    let drawn = Model::builder("y").build().unwrap().simulate(&[0.5, 0.5, -1.0, 1.0, 0.25], &options).unwrap();
    for (half, stay) in drawn.regimes.chunks(20_000).zip([0.95, 0.3]) {
        close(half.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64 / 20_000.0, stay, 0.012);
    }
    let errors =
        drawn.data.column("y").unwrap().iter().zip(&drawn.regimes).map(|(y, &regime)| y + 1.0 - 2.0 * regime as f64);
    close(errors.map(|error| error * error).sum::<f64>() / 40_000.0, 0.25, 0.007);
}

#[test]
fn forecast_dates_keep_the_step_of_the_data() {
    let model = regimes::Model::builder("y").build().unwrap();
    let params = [0.9, 0.2, -1.0, 1.0, 0.25];
    let drawn = model.simulate(&params, &regimes::SimulationOptions::new(40)).unwrap().data;
    for (months, expected) in [(2, ["1996-09", "1996-11"]), (6, ["2010Q1", "2010Q3"]), (24, ["2070", "2072"])] {
        let date = |row: i32| regimes::Date::new(1990 + row * months / 12, (row * months % 12 + 1) as u32, 1).unwrap();
        let (data, _) = drawn.arranged_by_dates(&(0..40).map(date).collect::<Vec<_>>()).unwrap();
        let forecast = model.fit_at(&data, &params).unwrap().forecast(&regimes::ForecastOptions::new(2)).unwrap();
        assert_eq!(forecast.dates.unwrap().iter().map(ToString::to_string).collect::<Vec<_>>(), expected);
    }
}
