//! Backtests, chronologies, and forecasts of levels and sums.

use crate::common::*;
use regimes::backtest::{Backtest, BacktestJob, BacktestOptions};
use regimes::extend::normal_cdf;
use regimes::{Data, FitOptions, ForecastOptions, Job, Model, Quantity, Reference, Transform};

fn first_steps(backtest: &Backtest) -> impl Iterator<Item = &regimes::backtest::ScoredStep> {
    backtest.origins.iter().filter_map(|origin| origin.steps[0].as_ref())
}

#[test]
fn independent_normal_rows_have_closed_forms() {
    let data = hamilton().1;
    let y = data.column("growth").unwrap();
    let model = Model::builder("growth").regimes(1).build().unwrap();
    let backtest = model.backtest(&data, &BacktestOptions::new(100).window(60).every(10).steps(2)).unwrap();
    assert_eq!((backtest.fits, backtest.accuracy[0].forecasts, backtest.accuracy[1].forecasts), (4, 35, 34));
    assert!(backtest.benchmark.is_empty());
    for origin in &backtest.origins {
        let window = &y[origin.row / 10 * 10 - 60..][..60];
        let mean = window.iter().sum::<f64>() / 60.0;
        let std_dev = (window.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / 60.0).sqrt();
        for (step, scored) in origin.steps.iter().flatten().enumerate() {
            let (z, found) = ((y[origin.row + step] - mean) / std_dev, &scored.series[0]);
            let density = (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
            let crps = std_dev * (z * (2.0 * normal_cdf(z) - 1.0) + 2.0 * density - 1.0 / std::f64::consts::PI.sqrt());
            let expected = [mean, normal_cdf(z), crps, (density / std_dev).ln(), mean - 1.644853627 * std_dev];
            assert!(
                distance(&[found.mean, found.pit, found.crps, scored.log_score, found.value_at_risk[0]], &expected)
                    < 1e-6
            );
        }
    }
}

#[test]
fn one_estimate_scores_the_rows_as_the_likelihood_does() {
    for name in ["hamilton", "var", "gray", "haas-student", "score", "components", "irs", "covariate-ar"] {
        let Case { model, data, params, .. } = Case::quick(name);
        let first = data.rows() - 10;
        let from_params = FitOptions::new().start(params);
        let options = BacktestOptions::new(first)
            .every(100)
            .known(&model.columns()[model.description().unwrap().responses().len()..]);
        let backtest = model.backtest(&data, &options.fit_options(&from_params)).unwrap();
        let fit = model.fit_with(&data.slice(0..first), &from_params).unwrap();
        let whole = fit.filter(&data).unwrap();
        close(first_steps(&backtest).map(|step| step.log_score).sum(), whole.loglik() - fit.loglik(), 1e-8);
        let filtered = whole.by_chain("p").unwrap().filtered;
        assert!(distance(&backtest.origins[9].filtered, filtered.values().last().unwrap()) < 1e-10, "{name}");
        assert_eq!(backtest.benchmark[0].forecasts, 10, "{name}");
    }
}

#[test]
fn no_forecast_depends_on_a_later_row() {
    let data = csv("data/us_macro.csv").slice(0..130);
    let spoil = |data: Data, name: &str| {
        let values: Vec<f64> =
            data.column(name).unwrap().iter().zip(0..).map(|(y, row)| if row < 120 { *y } else { y * 1.1 }).collect();
        data.with_column(name, values).unwrap()
    };
    let spoiled = spoil(spoil(data.clone(), "realgdp"), "cpi");
    for file in ["ar=1\nx=['logdiff(cpi).L2','trend']", "[variance]\nkind='gray'", "[p]\nx=['diff(cpi).L2']"] {
        let model = Model::from_toml(&format!("y='realgdp'\ntransform='logdiff'\n{file}")).unwrap();
        let options = BacktestOptions::new(110).every(8).steps(2).paths(100).fit_options(&FitOptions::new().starts(2));
        let [origins, others] = [&data, &spoiled].map(|data| model.backtest(data, &options).unwrap().origins);
        let forecasts = |origin: &regimes::backtest::Origin| {
            let steps = origin.steps.iter().chain(&origin.benchmark).flatten();
            steps.map(|step| (step.series[0].mean, step.series[0].value_at_risk[0])).collect::<Vec<_>>()
        };
        let first_changed = origins.iter().zip(&others).find(|(origin, other)| forecasts(origin) != forecasts(other));
        assert_eq!(first_changed.unwrap().0.row, 121, "{file}");
    }
    let model = Model::builder("infl").regressors(["unemp.L1"]).build().unwrap();
    refuses(
        model.backtest(&data, &BacktestOptions::new(120).steps(2)),
        &["`unemp.L1` would look ahead", "step 2", "known"],
    );
    refuses(model.backtest(&data, &BacktestOptions::new(120).known(["cpi"])), &["`cpi` is not among"]);
    refuses(model.backtest(&data, &BacktestOptions::new(130)), &["too few"]);
}

#[test]
fn gaps_and_failed_windows_cost_only_their_own_rows_and_a_job_gives_the_same() {
    let mut y = hamilton().1.column("growth").unwrap()[..60].to_vec();
    y[42] = f64::NAN;
    let (model, data) = (Model::builder("y").ar(1).build().unwrap(), series(y));
    let options = BacktestOptions::new(3).every(20).fit_options(&FitOptions::new().starts(2));
    let backtest = model.backtest(&data, &options).unwrap();
    // The first window is too short. Row 42 lacks the series, and row 43 its lag.
    assert_eq!((backtest.failures[0].0, backtest.origins.len(), backtest.accuracy[0].forecasts), (3, 37, 35));
    let job = BacktestJob::new(&model, &data, &options).unwrap();
    assert_eq!(job.finish(vec![job.run(2..3).unwrap(), job.run(0..2).unwrap()]).unwrap().origins, backtest.origins);
}

#[test]
fn a_chronology_has_its_leads_lags_misses_and_false_alarms() {
    let reference = Reference::new("r", [1., 0., 0., 1., 1., 1., 0., 0., 0., 1., 0., 0., f64::NAN]).unwrap();
    let probabilities = [0.9, 0.1, 0.6, 0.7, 0.2, 0.8, 0.8, 0.1, 0.1, 0.1, 0.1, 0.9, 0.5];
    let found = reference.compare(probabilities.into_iter().enumerate(), 0.5).unwrap();
    let turns: Vec<_> = found.turning_points.iter().map(|turn| (turn.row, turn.enters, turn.lag)).collect();
    assert_eq!(
        turns,
        [(1, false, Some(0)), (3, true, Some(-1)), (6, false, Some(1)), (9, true, None), (10, false, None)]
    );
    assert_eq!((found.rows, found.false_alarms, found.hit_rate), (12, vec![11], 7.0 / 12.0));
    close(found.auc, (6.5 + 5.0 + 4.0 + 5.5 + 2.0) / 35.0, 1e-12);
    close(found.qps, 2.0 * (0.01 + 0.09 + 0.64 + 0.04 + 0.81 + 0.04 + 0.36 + 0.64 + 0.81) / 12.0, 1e-12);
    refuses(Reference::new("r", [0.0, 2.0]), &["`r` holds 2"]);
}

#[test]
fn levels_and_sums_of_an_autoregression_have_closed_forms() {
    let data = csv("data/us_macro.csv");
    for transform in [Transform::Diff(1), Transform::LogDiff(1), Transform::Diff(2)] {
        let fit = Model::builder("cpi").regimes(1).ar(1).transform(transform).build().unwrap().fit(&data).unwrap();
        let fit = regimes::Fit::from_json(&fit.to_json().unwrap()).unwrap();
        let [constant, phi, variance] = ["const", "ar.L1", "sigma2"].map(|name| value(&fit, name));
        let first = constant + phi * fit.data().column("cpi").unwrap().last().unwrap();
        let means = [first, constant + phi * first, constant + phi * (constant + phi * first)];
        let forecast =
            |quantity| fit.forecast(&ForecastOptions::new(3).levels([0.05]).paths(100_000).quantity(quantity)).unwrap();
        let (sum, level) = (forecast(Quantity::Sum).series.remove(0), forecast(Quantity::Level).series.remove(0));

        // The simulated 5% quantile has a standard error of 0.007 standard deviations.
        let (mean, std_dev) = (
            means.iter().sum::<f64>(),
            (variance * (1.0 + (1.0 + phi).powi(2) + (1.0 + phi + phi * phi).powi(2))).sqrt(),
        );
        close(sum.mean[2], mean, 1e-10);
        close(sum.variance[2].sqrt() / std_dev, 1.0, 0.01);
        close(sum.quantiles[2][0], mean - 1.644854 * std_dev, 0.03 * std_dev);
        let &[.., before_last, last] = data.column("cpi").unwrap() else { panic!() };
        match transform {
            Transform::Diff(1) => close(level.quantiles[2][0], last + sum.quantiles[2][0], 1e-9),
            Transform::Diff(_) => close(level.mean[2], before_last + means[0] + means[2], 1e-9),
            _ => {
                close(level.quantiles[0][0], last * ((first - 1.644853627 * variance.sqrt()) / 100.0).exp(), 1e-6);
                close(
                    level.mean[2] / last,
                    (mean / 100.0 + 0.5 * (std_dev / 100.0).powi(2)).exp(),
                    0.015 * std_dev / 100.0,
                );
            }
        }
    }
}

#[test]
fn a_regime_keeps_its_number_from_window_to_window() {
    // The regimes have the same mean, so that their order by the constant is a matter of chance.
    let model = Model::builder("y").switching(["const", "variance"]).build().unwrap();
    let options = regimes::SimulationOptions::new(900).seed(3);
    let simulation = model.simulate(&[0.96, 0.04, 0.0, 0.0, 0.1, 4.0], &options).unwrap();
    let is_calm_first = |start: usize| {
        let fit = model.fit(&simulation.data.slice(start..start + 150)).unwrap();
        value(&fit, "sigma2[0]") < value(&fit, "sigma2[1]")
    };
    assert!((1..5).any(|window| is_calm_first(150 * window) != is_calm_first(0)));
    let backtest = model.backtest(&simulation.data, &BacktestOptions::new(150).window(150).every(150)).unwrap();
    let calm = usize::from(!is_calm_first(0));
    for origins in backtest.origins.chunks(150) {
        let is_right = |origin: &&regimes::backtest::Origin| {
            (origin.filtered[calm] > 0.5) == (simulation.regimes[origin.row] == 0)
        };
        assert!(origins.iter().filter(is_right).count() > 115);
    }
}
