//! Diagonal covariances, many series, and the mean form with many lags.

use crate::common::*;
use crate::families::*;
use regimes::{FitOptions, Method, Model, ModelBuilder, SamplerOptions};

#[test]
fn diagonal_covariances_are_full_ones_with_the_rest_fixed_at_zero() {
    let (diagonal, truth, data) = simulated(family_index("diagonal VAR"), 400, 1);
    let full =
        Model::from_toml("y=['y','z']\nar=1\nswitching=['const','variance']\n[fixed]\n'cov.y.z[0]'=0\n'cov.y.z[1]'=0");
    let full = full.unwrap();
    let in_full = |name: &str| name.replace("y:sigma2", "cov.y.y").replace("z:sigma2", "cov.z.z");
    let expected = full.fit(&data).unwrap();
    for method in [Method::default(), Method::Em] {
        let fit = diagonal.fit_with(&data, &FitOptions::new().method(method)).unwrap();
        assert_eq!(fit.params().len(), truth.len());
        close(fit.loglik(), expected.loglik(), 1e-9);
        for name in fit.names() {
            let (found, expected) = (fit.param(name).unwrap(), expected.param(&in_full(name)).unwrap());
            close(found.value, expected.value, 1e-7);
            close(found.std_error.unwrap(), expected.std_error.unwrap(), 1e-7);
        }
    }
}

#[test]
fn the_posterior_of_diagonal_covariances_lies_about_the_maximum() {
    let (model, _, data) = simulated(family_index("diagonal VAR"), 2_000, 2);
    let (fit, posterior) = (model.fit(&data).unwrap(), model.sample(&data, &SamplerOptions::new(1_000)).unwrap());
    for (index, std_error) in fit.std_errors().into_iter().map(Option::unwrap).enumerate() {
        close(posterior.mean[index], fit.params()[index], 0.4 * std_error);
        close(posterior.std_dev[index], std_error, 0.15 * std_error);
    }
}

#[test]
fn diagonal_covariances_may_have_a_fixed_variance_under_gibbs_sampling() {
    let (_, _, data) = simulated(family_index("diagonal VAR"), 2_000, 2);
    let builder = ModelBuilder::default().series(["y", "z"]).ar(1).diagonal().switching(["const", "variance"]);
    let free = builder.clone().build().unwrap().fit(&data).unwrap();
    let model = builder.fix("z:sigma2[0]", free.param("z:sigma2[0]").unwrap().value).build().unwrap();
    let (fit, posterior) = (model.fit(&data).unwrap(), model.sample(&data, &SamplerOptions::new(1_000)).unwrap());
    for (index, std_error) in fit.std_errors().into_iter().map(Option::unwrap).enumerate() {
        close(posterior.mean[index], fit.params()[index], 0.4 * std_error);
    }
}

#[test]
fn a_fit_and_a_description_disagree_if_only_one_has_diagonal_covariances() {
    let (_, _, data) = simulated(family_index("diagonal VAR"), 200, 1);
    let full = ModelBuilder::default().series(["y", "z"]).regimes(1);
    for (fitted, given) in [(full.clone(), full.clone().diagonal()), (full.clone().diagonal(), full)] {
        let fit = fitted.clone().build().unwrap().fit(&data).unwrap();
        assert_eq!(fit.keys_contradicted_by(&given), ["diagonal"]);
        assert!(fit.keys_contradicted_by(&fitted).is_empty());
    }
}

#[test]
fn a_model_file_names_diagonal_covariances_only_if_it_has_them() {
    let full = ModelBuilder::default().series(["y", "z"]);
    assert_eq!(ModelBuilder::from_toml(&full.clone().diagonal().to_toml().unwrap()).unwrap(), full.clone().diagonal());
    assert!(!serde_json::to_string(&full).unwrap().contains("diagonal"));
}

/// With one regime the estimates are the sample's moments, and a mean has the standard error σ/√n.
#[test]
fn many_series_of_one_regime_give_their_sample_moments() {
    const ROWS: usize = 300;
    for (count, is_diagonal) in [(14, false), (40, true)] {
        let names: Vec<String> = (0..count).map(|index| format!("y{index}")).collect();
        let mut data = regimes::Data::new();
        for (seed, name) in (0..).zip(&names) {
            data = data.with_column(name, random_data(ROWS, false, seed).column("y").unwrap().to_vec()).unwrap();
        }
        let builder = ModelBuilder::default().series(&names).regimes(1);
        let fit = if is_diagonal { builder.diagonal() } else { builder }.build().unwrap().fit(&data).unwrap();
        for name in &names {
            let values = data.column(name).unwrap();
            let mean = values.iter().sum::<f64>() / ROWS as f64;
            let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / ROWS as f64;
            let variance_name = if is_diagonal { format!("{name}:sigma2") } else { format!("cov.{name}.{name}") };
            let (constant, found_variance) =
                (fit.param(&format!("{name}:const")).unwrap(), fit.param(&variance_name).unwrap());
            close(constant.value, mean, 1e-8);
            close(constant.std_error.unwrap(), (variance / ROWS as f64).sqrt(), 1e-8);
            close(found_variance.value, variance, 1e-7);
            close(found_variance.std_error.unwrap(), variance * (2.0 / ROWS as f64).sqrt(), 1e-7);
        }
    }
}

/// The search remembers five lagged regimes, and here the seventh lag matters most.
#[test]
fn a_search_on_a_shorter_memory_ends_at_the_maximum_of_the_whole_model() {
    let model = Model::builder("y").ar(7).mean_form().build().unwrap();
    let truth = [0.9, 0.05, -1.5, 1.0, 0.2, 0.0, 0.0, 0.0, 0.0, 0.0, 0.6, 0.5];
    for seed in 1..=3 {
        let data = draw_data(&model, &truth, 300, seed);
        let (fit, from_truth) =
            (model.fit(&data).unwrap(), model.fit_with(&data, &FitOptions::new().start(truth)).unwrap());
        close(fit.loglik(), from_truth.loglik(), 1e-8);
        close(fit.optima()[0].loglik, model.likelihood(&data).unwrap().value(fit.params()).unwrap(), 1e-8);
    }
}
