//! Likelihoods, derivatives and probabilities against an independent 300-bit computation.

use crate::common::*;

fn check(name: &str) {
    let Case { model, data, params, json } = Case::load(name);
    let (loglik_tolerance, tolerance) = if name.contains("score") { (1e-7, 1e-7) } else { (1e-12, 1e-10) };
    let names = json["names"].as_array().unwrap();
    let order: Vec<usize> =
        names.iter().map(|name| model.names().iter().position(|listed| listed == name).unwrap()).collect();
    assert_eq!(order.len(), model.names().len());
    let agree = |what: &str, found: Vec<f64>, expected: &serde_json::Value, least: f64| {
        let expected = flat(expected);
        let error = distance(&found, &expected) / largest(&expected).max(least);
        assert!(error < tolerance, "{name}: {what} is off by {error:e}");
    };
    let (likelihood, expected) = (model.likelihood(&data).unwrap(), json["loglik"].as_f64().unwrap());
    let (first, second) = (likelihood.first_order(&params).unwrap(), likelihood.second_order(&params).unwrap());
    for loglik in [likelihood.value(&params).unwrap(), first.0, second.0] {
        close(loglik, expected, loglik_tolerance * expected.abs());
    }
    let scores = likelihood.scores(&params).unwrap().row_sum();
    for gradient in [&first.1[..], &second.1, scores.as_slice()] {
        agree("the gradient", order.iter().map(|&i| gradient[i]).collect(), &json["gradient"], 0.0);
    }
    if name != "components-score" {
        agree(
            "the Hessian",
            order.iter().flat_map(|&i| order.iter().map(move |&j| (i, j))).map(|cell| second.2[cell]).collect(),
            &json["hessian"],
            0.0,
        );
    }
    let (values, jacobians) = (likelihood.probabilities(&params).unwrap(), likelihood.jacobians(&params).unwrap());
    for (kind, values, jacobians) in
        [("filtered", values.filtered, jacobians.filtered), ("smoothed", values.smoothed, jacobians.smoothed)]
    {
        assert_eq!(json["rows"], values.nrows());
        for (key, expected) in json[kind].as_object().unwrap() {
            let row: usize = key.parse().unwrap();
            agree(kind, values.row(row).iter().copied().collect(), expected, 0.0);
            let slopes = jacobians[row].row_iter().flat_map(|slopes| order.iter().map(move |&i| slopes[i])).collect();
            agree("a Jacobian", slopes, &json[format!("{kind}_jacobian")][key], 1.0);
        }
    }
}

macro_rules! cases {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(&stringify!($name).replace("_case", "").replace('_', "-"));
        }
    )*};
}

cases! {
    mean mean_variance outlier regression gaps hamilton three_regime_ar switching_ar switching_ar_lagged
    break_case covariate_ar components components_covariate components_score score score_floor score_three var state_dependent
    student cai swarch gray haas haas_student irs
    ged skew_student var_student egarch tgarch_skew_ged gjr_skew_student poisson negative_binomial gamma mixed var_mean
    duration score_full arma lam drifting factor
}

#[test]
fn the_default_nodes_are_enough() {
    for name in CASES.iter().filter(|name| name.contains("score")) {
        let Case { model, data, params, json } = Case::quick(name);
        let error = model.likelihood(&data).unwrap().value(&params).unwrap() - json["loglik"].as_f64().unwrap();
        assert!(error.abs() < 1e-4, "{name} is off by {error:e}");
    }
}
