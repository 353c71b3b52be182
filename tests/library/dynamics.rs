//! Impulse responses, long-run moments and eigenvalues, against closed forms, sums over paths and long simulations.

use crate::common::*;
use regimes::nalgebra::{DMatrix, DVector, Matrix2};
use regimes::{Estimate, Fit, Model, ResponseOptions, SimulationOptions};

/// The model's fit, from these parameters, to data that were drawn at them.
fn fitted(file: &str, params: &[f64]) -> (Model, Fit) {
    let model = Model::from_toml(file).unwrap();
    let data = model.simulate(params, &SimulationOptions::new(400).seed(2)).unwrap().data;
    let fit = model.fit_with(&data, &regimes::FitOptions::new().start(params)).unwrap();
    (model, fit)
}

fn at(file: &str, params: &[f64]) -> Fit {
    let data = Model::builder("y").build().unwrap().simulate(&[0.9, 0.1, -1.0, 1.0, 1.0], &SimulationOptions::new(60));
    Model::from_toml(file).unwrap().fit_at(&data.unwrap().data, params).unwrap()
}

const VAR: &str = "y=['y','z']\nar=1\nswitching=['const','ar','variance']";
const VAR_PARAMS: [f64; 20] =
    [0.9, 0.2, -1.0, 1.0, 0.5, -0.3, 0.1, 0.4, 0.0, 1.0, 0.2, 0.0, 0.7, 0.1, 1.0, 0.5, 0.3, -0.2, 2.0, 0.4];

fn matrix(fit: &Fit, names: [&str; 4], regime: usize) -> Matrix2<f64> {
    Matrix2::from_row_slice(&names.map(|name| value(fit, &format!("{name}[{regime}]"))))
}

#[test]
fn responses_and_shares_are_sums_over_the_paths_of_the_regimes() {
    const STEPS: usize = 4;
    let (_, fit) = fitted(VAR, &VAR_PARAMS);
    let lags = [0, 1].map(|regime| matrix(&fit, ["y:y.L1", "y:z.L1", "z:y.L1", "z:z.L1"], regime));
    let roots = [0, 1].map(|k| matrix(&fit, ["cov.y.y", "cov.y.z", "cov.y.z", "cov.z.z"], k).cholesky().unwrap().l());
    let responses = fit.responses_to_shocks(&ResponseOptions::new(STEPS)).unwrap();
    let sums = fit.responses_to_shocks(&ResponseOptions::new(STEPS).cumulative()).unwrap();
    for first in 0..2 {
        let (mut mean, mut variances, mut sum) = (Matrix2::zeros(), Matrix2::zeros(), Matrix2::zeros());
        for code in 0..1 << STEPS {
            let path: Vec<usize> = [first].into_iter().chain((0..STEPS).map(|step| code >> step & 1)).collect();
            let probability: f64 =
                path.windows(2).map(|pair| value(&fit, &format!("p[{}->{}]", pair[0], pair[1]))).product();
            let effect = |from: usize, to: usize| {
                (from + 1..=to).fold(roots[path[from]], |effect, step| lags[path[step]] * effect)
            };
            mean += effect(0, STEPS) * probability;
            for step in 0..=STEPS {
                variances += effect(step, STEPS).map(|cell| cell * cell) * probability;
                sum += effect(0, step) * probability;
            }
        }
        let held = lags[first].pow(STEPS as u32) * roots[first];
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            close(responses.by_regime[first][STEPS][i][j].value, held[(i, j)], 1e-12);
            close(responses.overall[first][STEPS][i][j].value, mean[(i, j)], 1e-12);
            close(sums.overall[first][STEPS][i][j].value, sum[(i, j)], 1e-12);
            let share = variances[(i, j)] / variances.row(i).sum();
            close(responses.overall_variance_shares[first][STEPS][i][j].value, share, 1e-12);
        }
    }
}

#[test]
fn a_coefficient_of_the_lagged_mean_form_follows_the_regime_of_its_own_row() {
    let fit = at(
        "y='y'\nar=2\nform='mean-lagged'\nswitching=['const','ar']",
        &[0.9, 0.2, -1.0, 1.0, 0.5, -0.4, 0.3, 0.1, 4.0],
    );
    let overall = &fit.responses_to_shocks(&ResponseOptions::new(2)).unwrap().overall[0];
    close(overall[1][0][0].value, 2.0 * 0.5, 1e-12);
    close(overall[2][0][0].value, 2.0 * (0.5 * (0.9 * 0.5 - 0.1 * 0.4) + 0.3), 1e-12);
}

#[test]
fn standard_errors_agree_with_central_differences() {
    type Quantities = fn(&Fit) -> Vec<Estimate>;
    let of_moments: Quantities = |fit| {
        let moments = fit.moments(2).unwrap();
        let series = [&moments.overall, &moments.by_regime[1]].map(|process| process.series.last().unwrap());
        let of_whole = [series[0].skewness, series[0].kurtosis, series[0].autocorrelations[1]];
        let others = series.iter().flat_map(|series| [series.mean, series.variance]);
        others.chain(of_whole).chain(series[0].correlations.clone()).flatten().collect()
    };
    let of_responses: Quantities = |fit| {
        let all = fit.responses_to_shocks(&ResponseOptions::new(3)).unwrap();
        [all.by_regime, all.overall, all.variance_shares, all.overall_variance_shares]
            .map(|table| table[1][3][0][1])
            .into()
    };
    let of_cycle: Quantities = |fit| {
        let second = fit.eigenvalues("p").unwrap()[1];
        vec![second.real, second.imaginary, second.modulus]
    };
    let cases: [(&str, &[f64], Quantities, usize); 5] = [
        (VAR, &VAR_PARAMS, of_moments, 6),
        (VAR, &VAR_PARAMS, of_responses, 4),
        ("y='y'\nar=2\nswitching=['const','ar.L1']", &[0.9, 0.2, -1.0, 1.0, 0.5, 0.1, 0.2, 0.3], of_moments, 7),
        (
            "y='y'\nswitching=['const','omega']\n[variance]\nkind='cai'",
            &[0.9, 0.2, -2.0, 2.0, 0.2, 1.0, 0.3],
            of_moments,
            5,
        ),
        ("y='y'\nregimes=3", &[0.3, 0.6, 0.1, 0.3, 0.6, 0.1, -3.0, 0.0, 3.0, 0.3], of_cycle, 3),
    ];
    for (file, params, quantities, count) in cases {
        let (model, fit) = fitted(file, params);
        let shifted = |index: usize, step: f64| {
            let mut params = fit.params().to_vec();
            params[index] += step;
            DVector::from_iterator(
                count,
                quantities(&model.fit_at(fit.data(), &params).unwrap()).iter().map(|found| found.value),
            )
        };
        let slopes: Vec<_> =
            (0..params.len()).map(|index| (shifted(index, 1e-5) - shifted(index, -1e-5)) / 2e-5).collect();
        let jacobian = DMatrix::from_columns(&slopes);
        let covariance = &jacobian * fit.covariance() * jacobian.transpose();
        for (index, estimate) in quantities(&fit).iter().enumerate() {
            close(estimate.std_error.unwrap() / covariance[(index, index)].sqrt(), 1.0, 1e-5);
        }
    }
}

#[test]
fn the_moments_of_a_mixture_have_their_closed_form() {
    let fit = at("y='y'\nswitching=['const','variance']", &[0.9, 0.3, 1e6 - 1.0, 1e6 + 3.0, 1.0, 4.0]);
    let moments = fit.moments(3).unwrap();
    // The probabilities are ¾ and ¼, and the means lie 1 below and 3 above the mean.
    let (variance, found) = (0.75 * 2.0 + 0.25 * 13.0, &moments.overall.series[0]);
    close(found.mean.unwrap().value, 1e6, 1e-9);
    close(found.variance.unwrap().value, variance, 1e-8);
    close(found.skewness.unwrap().value, (0.75 * (-1.0 - 3.0) + 0.25 * (27.0 + 36.0)) / variance.powf(1.5), 1e-8);
    close(
        found.kurtosis.unwrap().value,
        (0.75 * (1.0 + 6.0 + 3.0) + 0.25 * (81.0 + 216.0 + 48.0)) / variance.powi(2),
        1e-8,
    );
    close(found.autocorrelations[2].unwrap().value, 3.0 * 0.6f64.powi(3) / variance, 1e-8);
    close(fit.eigenvalues("p").unwrap()[1].real.value, 0.6, 1e-12);
}

#[test]
fn moments_agree_with_long_simulations() {
    let cases: [(&str, &[f64]); 8] = [
        ("ar=2\nswitching=['const','ar','variance']", &[0.9, 0.2, -1.0, 1.0, 0.5, -0.3, 0.2, 0.1, 1.0, 0.3]),
        ("ar=2\nform='mean'\nswitching=['const','ar']", &[0.9, 0.2, -1.0, 1.0, 0.5, -0.3, 0.2, 0.1, 0.5]),
        ("ar=2\nform='mean-lagged'\nswitching=['const','ar']", &[0.6, 0.3, -1.0, 1.0, 0.6, -0.5, 0.2, 0.1, 0.5]),
        ("ar=1\nerrors='student'\n[p]\norder=2", &[0.9, 0.5, 0.3, 0.1, -1.0, 1.0, 0.4, 1.0, 20.0]),
        ("ar=1\nswitching=['const','omega']\n[variance]\nkind='cai'", &[0.9, 0.2, -1.0, 1.0, 0.4, 0.5, 2.0, 0.3]),
        ("[variance]\nkind='swarch'\narch=2", &[0.9, 0.2, 0.5, 1.0, 4.0, 0.2, 0.15]),
        (
            "switching=['const','variance']\n[variance]\nkind='parallel'",
            &[0.9, 0.2, -1.0, 1.0, 0.1, 1.0, 0.1, 0.15, 0.8, 0.5],
        ),
        (
            "[variance]\nkind='parallel'\nleverage=true\ngarch=2",
            &[0.9, 0.2, 0.5, 0.1, 1.0, 0.05, 0.1, 0.1, 0.1, 0.5, 0.3, 0.2, 0.2],
        ),
    ];
    for (file, params) in cases {
        let file = format!("y='y'\n{file}");
        let data = Model::from_toml(&file).unwrap().simulate(params, &SimulationOptions::new(400_000)).unwrap().data;
        let y = data.column("y").unwrap();
        let mean = y.iter().sum::<f64>() / y.len() as f64;
        let moment = |power: i32| y.iter().map(|y| (y - mean).powi(power)).sum::<f64>() / y.len() as f64;
        let at_lag_2 = y.iter().zip(&y[2..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>() / y.len() as f64;

        // Each tolerance is some four standard errors of the simulation.
        let found = at(&file, params).moments(2).unwrap().overall.series.remove(0);
        close(found.mean.unwrap().value, mean, 0.02 * moment(2).sqrt());
        close(found.variance.unwrap().value / moment(2), 1.0, 0.025);
        close(found.autocorrelations[1].unwrap().value, at_lag_2 / moment(2), 0.01);
        assert_eq!(found.kurtosis.is_some(), !file.contains("kind"), "{file}");
        if let (Some(skewness), Some(kurtosis)) = (found.skewness, found.kurtosis) {
            close(skewness.value, moment(3) / moment(2).powf(1.5), 0.02);
            close(kurtosis.value, moment(4) / moment(2).powi(2), 0.05);
        }
    }
}

/// With independent regimes, moments of an even order r exist just when E[φʳ] < 1.
#[test]
fn stationarity_is_that_of_the_whole_process_and_not_of_its_regimes() {
    let with_root =
        |root: f64| at("y='y'\nar=1\nswitching=['ar']", &[0.5, 0.5, 0.0, 0.0, root, 1.0]).moments(0).unwrap();
    for (root, is_stationary, has_kurtosis) in
        [(1.18, true, true), (1.2, true, false), (1.41, true, false), (1.42, false, false)]
    {
        let moments = with_root(root);
        assert_eq!((moments.by_regime[0].is_stationary, moments.by_regime[1].is_stationary), (Some(true), Some(false)));
        let found = &moments.overall.series[0];
        assert_eq!(
            (moments.overall.is_stationary, found.kurtosis.is_some()),
            (Some(is_stationary), has_kurtosis),
            "{root}"
        );
        if is_stationary {
            close(found.variance.unwrap().value * (1.0 - 0.5 * root * root), 1.0, 1e-10);
        }
    }
    // Each regime alone is stationary, but to alternate between them explodes.
    let alternating =
        at("y='y'\nar=2\nswitching=['ar']", &[0.1, 0.9, 0.0, 1.8, -1.8, -0.9, -0.9, 1.0]).moments(0).unwrap();
    assert!(alternating.by_regime.iter().all(|regime| regime.is_stationary == Some(true)));
    assert_eq!(alternating.overall.is_stationary, Some(false));
    let unit_root = at("y='y'\nar=1\n[fixed]\n'ar.L1'=1", &[0.9, 0.3, -1.0, 1.0, 1.0]).moments(0).unwrap();
    assert_eq!((unit_root.overall.is_stationary, unit_root.overall.series[0].mean), (Some(false), None));
}

#[test]
fn what_is_not_known_is_left_out_with_a_reason() {
    for (file, params, reason) in [
        ("x=['trend']", &[0.9, 0.2, -1.0, 1.0, 0.01, 1.0][..], "regressors"),
        ("x=['abs(y).L1']", &[0.9, 0.2, -1.0, 1.0, 0.1, 1.0], "not linear"),
        ("[p]\nx=['y.L1']", &[2.0, 0.1, -2.0, 0.1, -1.0, 1.0, 1.0], "probabilities move"),
        ("[variance]\nkind='gray'", &[0.9, 0.2, 0.0, 0.1, 1.0, 0.1, 0.1, 0.5, 0.5], "no closed form"),
    ] {
        let moments = at(&format!("y='y'\n{file}"), params).moments(1).unwrap();
        assert!(moments.overall.series[0].variance.is_none() && moments.notes[0].text.contains(reason), "{file}");
    }
    let nonlinear = at("y='y'\nx=['abs(y).L1']", &[0.9, 0.2, -1.0, 1.0, 0.1, 1.0]);
    refuses(nonlinear.responses_to_shocks(&ResponseOptions::new(2)), &["linear"]);
}

#[test]
fn a_score_driven_baseline_is_the_logistic_of_the_logit_s_mean() {
    let case = Case::quick("score");
    // The case's own rows are too few for a score coefficient above 0.
    let data = case.model.simulate(&case.params, &regimes::SimulationOptions::new(3_000).seed(1)).unwrap().data;
    let fit = case.model.fit_with(&data, &regimes::FitOptions::new().start(case.params)).unwrap();
    let expression =
        regimes::infer::Expression::parse("1 / (1 + exp(-p[0->0].omega / (1 - p[0->0].b)))", &fit).unwrap();
    let (found, expected) = (fit.baseline_transitions("p").unwrap().unwrap()[0][0], fit.delta(&expression).unwrap());
    close(found.value, expected.value, 1e-12);
    close(found.std_error.unwrap(), expected.std_error.unwrap(), 1e-10);
}
