//! How often a default fit reaches the best sound optimum that 300 starts, or a start at the truth, can find.

use crate::Result;
use crate::statistics::{means, successes};
use crate::tables::{columns, headings};
use regimes::{Fit, FitOptions, Model, ModelBuilder, SimulationOptions, Study, Transitions, Variance};

pub fn run(replications: usize) -> Result<()> {
    println!("{:20}{}", "300 rows", headings(["reached", "within 1", "converged"]));
    for (title, builder, truth) in designs() {
        let model = builder.build()?;
        let results = successes(Study::new(replications).run(|seed| replicate(&model, truth, seed))?);
        let percentages = means(results.iter().map(|result| result.map(|is_met| 100.0 * f64::from(is_met))));
        println!("{title:20}{}", columns(percentages, 0));
    }
    Ok(())
}

/// Whether the default fit of one sample reaches the best log-likelihood, comes within 1 of it, and converges.
fn replicate(model: &Model, truth: &[f64], seed: u64) -> regimes::Result<[bool; 3]> {
    let data = model.simulate(truth, &SimulationOptions::new(300).seed(seed))?.data;
    let default_fit = model.fit(&data)?;
    let mut best = f64::MIN;
    for options in [FitOptions::new().starts(300).seed(1), FitOptions::new().start(truth)] {
        if let Ok(fit) = model.fit_with(&data, &options)
            && is_sound(&fit)
        {
            best = best.max(fit.loglik());
        }
    }
    Ok([default_fit.loglik() > best - 0.01, default_fit.loglik() > best - 1.0, default_fit.converged()])
}

/// An optimum is spurious if a variance has collapsed, a regime is nearly empty, or parameters diverge.
fn is_sound(fit: &Fit) -> bool {
    !fit.warnings().iter().any(|warning| ["collapsed", "sparse-regime", "runaway"].contains(&warning.code.as_str()))
}

/// Each design's title, model and true parameters.
fn designs() -> [(&'static str, ModelBuilder, &'static [f64]); 10] {
    let switching_mean = || Model::builder("y");
    let mean_and_variance = || Model::builder("y").switching(["const", "variance"]);
    let zero_mean = || Model::builder("y").without_constant();
    [
        ("mean and variance", mean_and_variance(), &[0.8, 0.1, -0.8, 1.1, 1.3, 0.5]),
        ("mean form, 2 lags", switching_mean().ar(2).mean_form(), &[0.75, 0.1, -0.4, 1.2, 0.2, -0.1, 0.6]),
        (
            "switching lags",
            Model::builder("y").ar(1).switching(["const", "ar", "variance"]),
            &[0.9, 0.1, -0.5, 0.5, 0.8, 0.1, 0.5, 1.5],
        ),
        (
            "three regimes",
            mean_and_variance().regimes(3).ar(1),
            &[0.9, 0.05, 0.05, 0.9, 0.1, 0.1, -1.2, 0.3, 1.5, 0.3, 1.4, 0.5, 0.8],
        ),
        ("Student errors", mean_and_variance().student(), &[0.9, 0.1, -0.8, 1.1, 1.3, 0.5, 5.0]),
        (
            "covariates",
            switching_mean().transitions(Transitions::covariates(["y.L1"])),
            &[1.0, -0.5, -1.5, -0.5, -1.0, 1.0, 0.7],
        ),
        (
            "score-driven",
            switching_mean().transitions(Transitions::score_driven()),
            &[0.1, 0.4, 0.95, -0.1, 0.3, 0.9, -1.0, 1.0, 0.5],
        ),
        (
            "two chains",
            switching_mean().second_chain(2, Transitions::constant(), ["variance"]),
            &[0.8, 0.1, 0.97, 0.05, -1.0, 1.0, 0.3, 2.0],
        ),
        ("SWARCH", zero_mean().variance(Variance::swarch(1)), &[0.97, 0.05, 0.4, 5.0, 0.25]),
        (
            "parallel GARCH",
            zero_mean().variance(Variance::parallel(1, 1)),
            &[0.98, 0.04, 0.05, 0.6, 0.06, 0.15, 0.8, 0.7],
        ),
    ]
}
