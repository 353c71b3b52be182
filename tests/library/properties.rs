//! What holds for every family at any parameters.

use crate::common::*;
use crate::families::*;
use proptest::prelude::*;
use regimes::num_dual::HyperDual64;
use regimes::{Data, Model, Transitions, Variance};

fn loglik(model: &Model, params: &[f64], data: &Data) -> f64 {
    model.likelihood(data).unwrap().value(params).unwrap()
}

/// The same point with regimes 0 and 1 of a two-regime chain exchanged.
fn relabelled(model: &Model, params: &[f64]) -> Vec<f64> {
    let other = |name: &String| {
        let swap = |name: &str, a: &str, b: &str| name.replace(a, "#").replace(b, a).replace('#', b);
        let twin = swap(&swap(name, "[0]", "[1]"), "[0->", "[1->");
        let value = params[model.names().iter().position(|listed| *listed == twin).unwrap()];
        match name {
            _ if !name.contains("->") || name.ends_with(".a") || name.ends_with(".b") => value,
            _ if name.contains("].a.") || name.contains("].b.") => value,
            _ if name.contains("].") => -value,
            _ => 1.0 - value,
        }
    };
    model.names().iter().map(other).collect()
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn probabilities_add_up(index in 0..FAMILIES, rows in 8..40usize, gaps: bool, seed: u64) {
        let model = Model::from_toml(&family(index).1).unwrap();
        let data = random_data(rows, gaps && !family(index).1.contains("abs(y)"), seed);
        let (params, likelihood) = (random_params(&model, seed), model.likelihood(&data).unwrap());
        let (found, jacobians) = (likelihood.probabilities(&params).unwrap(), likelihood.jacobians(&params).unwrap());
        let last = found.filtered.nrows() - 1;
        assert!(distance(found.filtered.row(last), found.smoothed.row(last)) < 1e-12);
        let seeded: Vec<HyperDual64> = params.iter().enumerate().map(|(i, &value)| HyperDual64::new(value, (i as f64).cos(), 0.0, 0.0)).collect();
        let plain = likelihood.eval_probabilities(&seeded).unwrap();
        for (values, jacobians, plain) in [
            (found.predicted, jacobians.predicted, plain.predicted),
            (found.filtered, jacobians.filtered, plain.filtered),
            (found.smoothed, jacobians.smoothed, plain.smoothed),
        ] {
            assert!(values.iter().all(|value| (0.0..=1.0 + 1e-15).contains(value)));
            for (row, jacobian) in jacobians.iter().enumerate() {
                close(values.row(row).sum(), 1.0, 1e-12);
                close(plain.row(row).iter().map(|probability| probability.eps1).sum(), 0.0, 1e-10 * largest(jacobian).max(1.0));
                for (slopes, plain) in jacobian.row_iter().zip(&plain.row(row)) {
                    let along: f64 = slopes.iter().zip(&seeded).map(|(slope, param)| slope * param.eps1).sum();
                    close(along, plain.eps1, 1e-10 * largest(jacobian).max(1.0));
                }
            }
        }
    }

    /// Up to 700 rows, so that the blocks of the fast passes end in every place.
    #[test]
    fn fast_derivatives_equal_plain_ones(index in 0..FAMILIES, rows in 8..700usize, gaps: bool, is_split: bool, seed: u64) {
        let (name, file) = family(index);
        let (model, rows) = (Model::from_toml(&file).unwrap(), if name.contains("score") { 8 + rows / 30 } else { rows });
        let mut data = random_data(rows, gaps && !file.contains("abs(y)"), seed);
        if is_split && rows > 60 {
            data = data.with_sequences(&[rows / 3, rows - rows / 3]).unwrap();
        }
        let (params, likelihood) = (random_params(&model, seed), model.likelihood(&data).unwrap());
        let (first, (value, gradient, hessian)) = (likelihood.first_order(&params).unwrap(), likelihood.second_order(&params).unwrap());
        assert_eq!(hessian, hessian.transpose());
        let direction = |i: usize| (seed as f64 % 7.0 + i as f64).sin();
        let (mut slopes, mut bends) = (Vec::new(), Vec::new());
        for j in 0..params.len() {
            let seed = |(i, &value): (usize, &f64)| HyperDual64::new(value, f64::from(i == j), direction(i), 0.0);
            let plain = likelihood.eval(&params.iter().enumerate().map(seed).collect::<Vec<_>>()).unwrap();
            [first.0, value].iter().for_each(|&value| close(value, plain.re, 1e-12 * plain.re.abs().max(10.0)));
            slopes.push(plain.eps1);
            bends.push(plain.eps1eps2);
        }
        for fast in [&first.1[..], &gradient, likelihood.scores(&params).unwrap().row_sum().as_slice()] {
            assert!(distance(fast, &slopes) < 1e-10 * largest(&slopes).max(1.0));
        }
        let along = &hessian * regimes::nalgebra::DVector::from_fn(params.len(), |i, _| direction(i));
        assert!(distance(&along, &bends) < 1e-9 * largest(&hessian).max(1.0));
    }

    #[test]
    fn the_regimes_labels_do_not_matter(index in 0..FAMILIES, seed: u64) {
        let (name, file) = family(index);
        let tells_regimes_apart = ["regimes = 3", "regimes=3", "[q]", "swarch", "irs", "start", "order", "independent", "tied", "ar=[", "floor=["];
        prop_assume!(!tells_regimes_apart.iter().any(|part| file.contains(part)), "{}", name);
        let (model, data) = (Model::from_toml(&file).unwrap(), random_data(30, true, seed));
        let params = random_params(&model, seed);
        close(loglik(&model, &relabelled(&model, &params), &data), loglik(&model, &params, &data), 1e-9);
    }

    #[test]
    fn sequences_are_independent(index in 0..FAMILIES, seed: u64) {
        // Gray's model starts from the variance of the whole sample.
        prop_assume!(family(index).0 != "gray");
        let (model, data) = (Model::from_toml(&family(index).1).unwrap(), random_data(30, false, seed));
        let params = random_params(&model, seed);
        let apart = loglik(&model, &params, &data.slice(0..12)) + loglik(&model, &params, &data.slice(12..30));
        close(loglik(&model, &params, &data.with_sequences(&[12, 18]).unwrap()), apart, 1e-9);
    }

    #[test]
    fn nested_models_agree(seed: u64) {
        let base = Model::builder("y").switching(["const", "variance"]).presample(2);
        let (model, data) = (base.build().unwrap(), random_data(30, false, seed));
        let params = random_params(&model, seed);
        let get = |name: &str| params[model.names().iter().position(|listed| listed == name).unwrap()];
        let logit = |name: &str| (get(&name[..7]) / (1.0 - get(&name[..7]))).ln();
        let value = |name: &String| match name.as_str() {
            _ if model.names().contains(name) => get(name),
            _ if name.ends_with("].const") => logit(name),
            _ if name.ends_with(".omega") => 0.4 * logit(name),
            _ if name.ends_with(".b") => 0.6,
            _ if name.starts_with("omega[") => get(&name.replace("omega", "sigma2")),
            _ if name.contains(',') => get(&format!("p[{}", &name[4..])),
            "omega" => get("sigma2[0]"),
            "scale[1]" => get("sigma2[1]") / get("sigma2[0]"),
            _ => 0.0,
        };
        let larger = [
            base.clone().ar(2),
            base.clone().ar(2).mean_form(),
            base.clone().regressors(["x"]),
            base.clone().transitions(Transitions::covariates(["x"])),
            base.clone().transitions(Transitions::score_driven()),
            base.clone().transitions(Transitions::constant().order(2)),
            base.clone().variance(Variance::cai(2)),
            base.clone().variance(Variance::swarch(1)),
            base.clone().variance(Variance::gray(1, 1)),
            base.clone().variance(Variance::parallel(1, 1).leverage()),
        ];
        for larger in larger.map(|builder| builder.build().unwrap()) {
            let nested: Vec<f64> = larger.names().iter().map(value).collect();
            close(loglik(&larger, &nested, &data), loglik(&model, &params, &data), 1e-10);
        }
    }
}

/// These series are too long for a pass to keep its whole record, so it runs each stretch again from a saved filter.
#[test]
fn stretches_of_a_long_series_join_up() {
    for (name, rows) in [("hamilton", 16_000), ("haas", 250_000)] {
        let Case { model, params, .. } = Case::load(name);
        let likelihood = model.likelihood(&random_data(rows, true, 1)).unwrap();
        let (_, gradient, hessian) = likelihood.second_order(&params).unwrap();
        let plain = likelihood
            .eval(&params.iter().map(|&value| HyperDual64::new(value, 1.0, 1.0, 0.0)).collect::<Vec<_>>())
            .unwrap();
        close(gradient.iter().sum(), plain.eps1, 1e-10 * largest(&gradient));
        close(hessian.sum(), plain.eps1eps2, 1e-10 * largest(&hessian));
    }
}
