//! With one regime, the ARCH and GARCH models against the `arch` package.

use crate::common::*;
use regimes::{FitOptions, Model, Variance};

/// The numbers are from arch 9.0.0: `GARCH.compute_variance` and each distribution's `loglikelihood`, on the residuals
/// about 0.3. Its backcast was the sample's variance for Gray's model, and the unconditional one for the parallel model.
#[test]
fn one_regime_agrees_with_arch() {
    let cases: [(Variance, &[f64], f64, f64); 6] = [
        (Variance::gray(1, 1), &[0.2, 0.1, 0.7], -164.5070661038152, 0.8994514857351501),
        (Variance::gray(2, 2), &[0.2, 0.1, 0.05, 0.4, 0.3, 6.0], -162.48623922774252, 1.0925271575010354),
        (Variance::parallel(1, 1), &[0.2, 0.1, 0.7], -163.16744199192385, 0.8994514857351499),
        (Variance::parallel(1, 1).leverage(), &[0.2, 0.05, 0.12, 0.7, 6.0], -163.21263136706528, 0.7922985156354102),
        (Variance::cai(2), &[0.6, 0.3, 0.2], -159.05680571140147, 0.808245755),
        (Variance::swarch(2), &[0.6, 0.3, 0.2], -159.05680571140147, 0.808245755),
    ];
    for (variance, params, loglik, last_variance) in cases {
        let builder = Model::builder("y").regimes(1).variance(variance);
        let builder = if params.ends_with(&[6.0]) { builder.student() } else { builder };
        let names = builder.build().unwrap().names().to_vec();
        let held = names[1..]
            .iter()
            .zip(params)
            .fold(builder.fix("const", 0.3), |builder, (name, &value)| builder.fix(name, value));
        let fit = held.build().unwrap().fit_with(&csv("reference/series.csv"), &FitOptions::new()).unwrap();
        close(fit.loglik(), loglik, 1e-10);
        close(*fit.predictions("y").unwrap().variance.last().unwrap(), last_variance, 1e-12);
    }
}

#[test]
fn an_estimate_on_the_edge_of_stationarity_gets_a_warning() {
    // Only a persistence above 1 could make this variance grow.
    let noise = crate::families::random_data(500, false, 1);
    let data = series(noise.column("y").unwrap().iter().zip(0..).map(|(e, row)| e * 1.001f64.powi(row)));
    let builder = Model::builder("y").regimes(1).variance(Variance::gray(1, 1)).fix("omega", 1e-9).fix("alpha.L1", 0.0);
    let fit = builder.build().unwrap().fit(&data).unwrap();
    assert!(value(&fit, "beta.L1") < 1.0 && fit.param("beta.L1").unwrap().std_error.is_none());
    assert!(
        fit.warnings().iter().any(|warning| warning.code == "boundary" && warning.message.contains("stationarity")),
        "{fit}"
    );
}
