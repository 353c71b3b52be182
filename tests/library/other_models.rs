//! Families, asymmetric variances and written state-space models: what their reference cases do not show.

use crate::common::*;
use crate::families::*;
use regimes::{Data, Errors, Family, ForecastOptions, Model, ModelBuilder, StateSpaceModel, Transitions, Variance};

fn example(name: &str) -> ModelBuilder {
    ModelBuilder::from_toml(&text(&format!("../examples/models/{name}.toml"))).unwrap()
}

/// The value and the gradient, in the alphabetical order of the names.
fn first_order(model: &Model, named: &[(String, f64)], data: &Data) -> Vec<f64> {
    let params = model.params(named.iter().map(|(name, value)| (name, *value))).unwrap();
    let (value, gradient) = model.likelihood(data).unwrap().first_order(&params).unwrap();
    let mut by_name: Vec<(&String, f64)> = model.names().iter().zip(gradient).collect();
    by_name.sort_by(|a, b| a.0.cmp(b.0));
    by_name.into_iter().map(|(_, slope)| slope).chain([value]).collect()
}

#[test]
fn written_matrices_give_the_likelihoods_of_the_built_in_models() {
    let levels = csv("reference/level.csv");
    let gnp = levels.column("y").unwrap().iter().map(|value| (0.01 * value).exp()).collect::<Vec<_>>();
    let gnp = Data::new().with_column("gnp", gnp).unwrap();
    let pairs = [
        (example("lam"), example("lam-matrices"), gnp),
        (Model::builder("y").irs(1, 1), example("irs-matrices"), levels),
    ];
    for (built_in, written, data) in pairs {
        let (built_in, written) = (built_in.build().unwrap(), written.build().unwrap());
        let named: Vec<(String, f64)> = built_in.names().iter().cloned().zip(random_params(&built_in, 3)).collect();
        let expected = first_order(&built_in, &named, &data);
        assert!(distance(&first_order(&written, &named, &data), &expected) < 1e-11 * largest(&expected));
        close(written.fit(&data).unwrap().loglik(), built_in.fit(&data).unwrap().loglik(), 1e-6);
    }
}

#[test]
fn evans_and_wachtels_model_is_recovered() {
    let model = example("evans-wachtel").series(["y"]).build().unwrap();
    let named = [
        ("p[0->0]", 0.97),
        ("p[1->0]", 0.03),
        ("ar.L1", 0.5),
        ("intercept", 1.0),
        ("stationary.sigma2", 0.2),
        ("walk.sigma2", 2.0),
    ];
    let truth = model.params(named).unwrap();
    let fit = model.fit(&draw_data(&model, &truth, 1_000, 1)).unwrap();
    for (interval, truth) in fit.intervals(0.999).unwrap().into_iter().zip(truth) {
        assert!(interval.unwrap().contains(truth), "{fit}");
    }
}

#[test]
fn mistakes_in_written_matrices_are_named() {
    let file = text("../examples/models/lam-matrices.toml");
    let mistakes = [
        ("[1, 0]]", "[1]]", "`transition` must be 2 by 2"),
        ("[\"ar.L1\", \"ar.L2\"], [1, 0]", "[1, 0], [\"ar.L1\", \"ar.L2\"]", "give `initial_mean`"),
        ("[\"sigma2\", 0]", "[\"sigma2\", 0.1]", "row 1, column 2 differs"),
        ("[\"const\"]", "[\"mu\"]", "in `offset`, expected a number or a parameter at `mu`"),
        ("[\"const\"]", "[0]", "no cell has the parameter `const`"),
        ("[\"sigma2\", 0], [0, 0]]", "[\"sigma2\", 0], [0, 0]]\nnoise = [[-0.3]]", "`noise` is no covariance matrix"),
        ("left_out", "ar", "`ar` has no meaning"),
    ];
    for (right, wrong, message) in mistakes {
        refuses(Model::from_toml(&file.replace(right, wrong)), &[message]);
    }
}

#[test]
fn a_combination_without_meaning_says_why() {
    let base = Model::builder("y");
    refuses(base.clone().family(Family::Poisson).student().build(), &["ties its variance to its mean"]);
    refuses(base.clone().ma(1).errors(Errors::Ged).build(), &["needs normal errors"]);
    refuses(base.clone().ma(1).left_out(28).build().unwrap().fit(&random_data(30, false, 1)), &["6 parameters"]);
    refuses(base.clone().left_out(3).build(), &["only a state-space model"]);
    refuses(base.clone().state_space(StateSpaceModel::factor()).build(), &["needs several series"]);
    refuses(base.clone().state_space(StateSpaceModel::lam().error_ar(1)).build(), &["`error_ar` has no meaning"]);
    refuses(base.clone().series(["y", "z"]).errors(Errors::SkewStudent).build(), &["normal or Student t"]);
    refuses(base.transitions(Transitions::score_driven().ages(4)).build(), &["`ages` needs"]);
}

#[test]
fn a_value_outside_the_support_names_its_row() {
    let cases =
        [(Family::Poisson, 1.5), (Family::NegativeBinomial, -1.0), (Family::Gamma, 0.0), (Family::Bernoulli, 2.0)];
    for (family, wrong) in cases {
        let data = series((1..=30).map(|row| if row == 17 { wrong } else { 1.0 }));
        refuses(Model::builder("y").family(family).build().unwrap().fit(&data), &["`y`", "row 17"]);
    }
}

#[test]
fn a_residual_of_exactly_zero_has_finite_derivatives() {
    let data = series((0..40).map(|row| if row % 4 == 0 { 0.0 } else { f64::from(row).sin() }));
    for variance in [Variance::constant(), Variance::tgarch(), Variance::egarch()] {
        for nu in [0.7, 1.0, 1.5, 2.0] {
            let model =
                Model::builder("y").variance(variance).errors(Errors::Ged).switching(["variance"]).build().unwrap();
            let mut params = random_params(&model, 1);
            for (name, value) in model.names().iter().zip(&mut params) {
                *value = if name == "const" {
                    0.0
                } else if name == "nu" {
                    nu
                } else {
                    *value
                };
            }
            let (value, gradient, hessian) = model.likelihood(&data).unwrap().second_order(&params).unwrap();
            assert!(gradient.iter().chain(&hessian).chain([&value]).all(|number| number.is_finite()));
        }
    }
}

#[test]
fn rows_that_are_left_out_update_the_filter_but_not_the_sum() {
    let Case { model, data, params, .. } = Case::load("lam");
    let shortened = Case::with("lam", |file| file.replace("ar = 2", "ar = 2\nleft_out = 10")).model;
    let value = |model: &Model, data: &Data| model.likelihood(data).unwrap().value(&params).unwrap();
    close(value(&shortened, &data), value(&model, &data) - value(&model, &data.slice(0..10)), 1e-10);
    let smoothed = |model: &Model| model.likelihood(&data).unwrap().probabilities(&params).unwrap().smoothed;
    assert!(distance(&smoothed(&shortened), &smoothed(&model)) < 1e-12);
    let residuals = shortened.fit_at(&data, &params).unwrap().predictions("y").unwrap().residuals;
    assert_eq!(residuals.iter().position(|residual| !residual.is_nan()), Some(10));
}

#[test]
fn drifting_coefficients_far_from_their_default_start_are_refused() {
    let data = series(random_data(100, false, 1).column("z").unwrap().iter().map(|z| 1_000.0 + z));
    let model = |section: StateSpaceModel| Model::builder("y").regimes(1).state_space(section).build().unwrap();
    refuses(model(StateSpaceModel::drifting()).fit(&data), &["`const` is about 1000", "`initial_variance`"]);
    let fit = model(StateSpaceModel::drifting().initial_variance(1e8)).fit(&data).unwrap();
    assert!(value(&fit, "const.sigma2") < 0.05, "{fit}");
}

#[test]
fn a_true_model_of_counts_passes_its_tests_of_value_at_risk() {
    let model = Model::builder("y").regimes(1).family(Family::Poisson).regressors(["log1p(y).L1"]).build().unwrap();
    let data = draw_data(&model, &[0.3, 0.4], 1_200, 1);
    let y = data.column("y").unwrap();
    let by_hand = y.array_windows().map(|[last, count]| {
        let log_mean = 0.3 + 0.4 * (1.0 + last).ln();
        count * log_mean - log_mean.exp() - statrs::function::gamma::ln_gamma(count + 1.0)
    });
    close(model.likelihood(&data).unwrap().value(&[0.3, 0.4]).unwrap(), by_hand.sum(), 1e-8);
    let backtest = model.backtest(&data, &regimes::backtest::BacktestOptions::new(200).every(500)).unwrap();
    let risk = &backtest.risk[0][0];
    assert!(risk.tests.iter().all(|test| test.p_value > 0.005), "{risk:?}");
}

#[test]
fn a_state_space_model_is_unchanged_by_ages_or_an_order_that_have_no_effect() {
    let Case { model, data, params, json } = Case::load("arma");
    let constant = model.fit_at(&data, &params).unwrap();
    for chain in ["ages = 4", "order = 2"] {
        let larger = Model::from_toml(&format!("{}\n[p]\n{chain}", text("reference/arma.toml"))).unwrap();
        let value_of = |name: &String| {
            let Some((before, after)) = name.split_once("->") else { return value(&constant, name) };
            let probability = value(&constant, &format!("p[{}->0]", &before[before.len() - 1..]));
            match after {
                "0].age" => 0.0,
                "0].const" => (probability / (1.0 - probability)).ln(),
                _ => probability,
            }
        };
        let fit = larger.fit_at(&data, &larger.names().iter().map(value_of).collect::<Vec<_>>()).unwrap();
        close(fit.loglik(), json["loglik"].as_f64().unwrap(), 1e-10);
        assert!(distance(fit.filtered().values().flatten(), constant.filtered().values().flatten()) < 1e-12);
        let [states, expected] = [&fit, &constant].map(|fit| fit.hidden_states().unwrap().remove(0));
        assert!(distance(&states.filtered.values, &expected.filtered.values) < 1e-10);
        // The smoother runs on more states, so it is another approximation. But u is y less the constant of its regime.
        let means: Vec<f64> = fit.smoothed().values().map(|row| -0.8 * row[0] + 1.1 * row[1]).collect();
        let deviations: Vec<f64> = data.column("y").unwrap().iter().zip(means).map(|(y, mean)| y - mean).collect();
        assert!(distance(&states.smoothed.values, &deviations) < 1e-6);
    }
}

#[test]
fn an_incomplete_last_row_moves_the_probability_and_the_forecast() {
    let Case { model, data, params, json } = Case::load("factor");
    let fit = model.fit_at(&data, &params).unwrap();
    let mut online = fit.filter(&data.slice(0..59)).unwrap().online_from_end().unwrap();
    let last: Vec<f64> = online.columns().iter().map(|name| data.column(name).unwrap()[59]).collect();
    assert_eq!(last.iter().filter(|value| value.is_nan()).count(), 2);
    let row = online.push(&last).unwrap().unwrap();
    assert!(distance(row.filtered.values().flatten(), fit.filtered().values().last().unwrap()) < 1e-12);
    assert!(distance(row.filtered.values().flatten(), row.predicted.values().flatten()) > 0.01);
    close(fit.loglik(), json["loglik"].as_f64().unwrap(), 1e-10);

    // Far ahead, y has its loading times the factor's mean, under the ergodic probabilities 3/8 and 5/8.
    let forecast = fit.forecast(&ForecastOptions::new(30)).unwrap();
    close(forecast.series[0].mean[29], 0.7 * (-1.1 * 0.375 + 0.7 * 0.625) / (1.0 - 0.3), 0.05);
}

/// On these 100 rows the likelihood is far higher at narrow peaks, where the recursion is chaotic.
#[test]
fn an_egarch_fit_forgets_its_start_or_says_that_it_does_not() {
    let Case { model, data, .. } = Case::load("egarch");
    let fit = model.fit(&data).unwrap();
    assert!(fit.lyapunov_exponent().unwrap() < 0.0 && !codes(&fit).contains(&"unstable-recursion"), "{fit}");
    let single = Model::builder("y").regimes(1).without_constant().variance(Variance::egarch()).build().unwrap();
    // With |z| = 0.8 on every row, ln h stays at 0. A change in it is multiplied by β − α|z|/2 = −1.2 a row.
    let at_rest = 3.0 * ((2.0 / std::f64::consts::PI).sqrt() - 0.8);
    let chaotic = single.params([("omega", at_rest), ("alpha.L1", 3.0), ("gamma.L1", 0.0), ("beta.L1", 0.0)]).unwrap();
    let fit = single.fit_at(&series((0..16).map(|row| if row % 2 == 0 { 0.8 } else { -0.8 })), &chaotic).unwrap();
    close(fit.lyapunov_exponent().unwrap(), 1.2_f64.ln(), 0.01);
    assert!(codes(&fit).contains(&"unstable-recursion"), "{fit}");
}

/// The changes in the Treasury bill rate take a regime's persistence to 1, whose weights depend on the errors' distribution.
#[test]
fn an_asymmetric_variance_converges_on_the_edge_of_stationarity() {
    let data = csv("data/us_macro.csv");
    let base = Model::builder("tbilrate").transform(regimes::Transform::Diff(1));
    let gjr = base.clone().variance(Variance::parallel(1, 1).leverage()).errors(Errors::SkewStudent);
    for builder in [base.variance(Variance::tgarch()), gjr] {
        let model = builder.build().unwrap();
        let fit = model.fit(&data).unwrap();
        let is_on_edge = fit.warnings().iter().any(|warning| warning.message.contains("edge of stationarity"));
        assert!(fit.converged() && is_on_edge, "{fit}");
        let again = model.fit_with(&data, &regimes::FitOptions::new().start(fit.params())).unwrap();
        close(again.loglik(), fit.loglik(), 0.01);
    }
}

/// The mean of a Laplace distribution with variance 1 has the standard error 1/√(2n). The Hessian alone often gives far less.
#[test]
fn a_mean_near_a_kink_has_its_standard_error_or_none() {
    let model = Model::builder("y").regimes(1).errors(Errors::Ged).build().unwrap();
    let truth = model.params([("const", 0.0), ("sigma2", 1.0), ("nu", 1.05)]).unwrap();
    let mut with_std_error = 0;
    for seed in 0..20 {
        let fit = model.fit(&draw_data(&model, &truth, 1_250, seed)).unwrap();
        match fit.param("const").unwrap().std_error {
            Some(std_error) if fit.converged() => {
                assert!(std_error > 0.55 * 0.02, "{fit}");
                with_std_error += 1;
            }
            _ => assert!(!fit.warnings().is_empty(), "{fit}"),
        }
    }
    assert!(with_std_error >= 12, "{with_std_error}");
}
