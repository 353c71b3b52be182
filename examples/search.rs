//! How often a default fit reaches the best sound optimum that 300 starts, or a climb from the truth, can find.
//! The argument is the number of replications.

mod common;

use common::*;
use regimes::{Fit, FitOptions, Model, Result, SimulationOptions, Study, Transitions, Variance};

fn is_sound(fit: &Fit) -> bool {
    !fit.warnings().iter().any(|warning| ["collapsed", "sparse-regime", "runaway"].contains(&warning.code.as_str()))
}

fn main() -> Result<()> {
    let (base, both) = (Model::builder("y"), Model::builder("y").switching(["const", "variance"]));
    let three = [0.9, 0.05, 0.05, 0.9, 0.1, 0.1];
    #[rustfmt::skip]
    let designs = [
        ("mean and variance", both.clone(), vec![0.8, 0.1, -0.8, 1.1, 1.3, 0.5]),
        ("mean form, 2 lags", base.clone().ar(2).mean_form(), vec![0.75, 0.1, -0.4, 1.2, 0.2, -0.1, 0.6]),
        ("switching lags", base.clone().ar(1).switching(["const", "ar", "variance"]), vec![0.9, 0.1, -0.5, 0.5, 0.8, 0.1, 0.5, 1.5]),
        ("three regimes", both.clone().regimes(3).ar(1), [&three[..], &[-1.2, 0.3, 1.5, 0.3, 1.4, 0.5, 0.8]].concat()),
        ("Student errors", both.student(), vec![0.9, 0.1, -0.8, 1.1, 1.3, 0.5, 5.0]),
        ("covariates", base.clone().transitions(Transitions::covariates(["y.L1"])), vec![1.0, -0.5, -1.5, -0.5, -1.0, 1.0, 0.7]),
        ("score-driven", base.clone().transitions(Transitions::score_driven()), vec![0.1, 0.4, 0.95, -0.1, 0.3, 0.9, -1.0, 1.0, 0.5]),
        ("two chains", base.clone().second_chain(2, Transitions::constant(), ["variance"]), vec![0.8, 0.1, 0.97, 0.05, -1.0, 1.0, 0.3, 2.0]),
        ("SWARCH", base.clone().without_constant().variance(Variance::swarch(1)), vec![0.97, 0.05, 0.4, 5.0, 0.25]),
        ("parallel GARCH", base.without_constant().variance(Variance::parallel(1, 1)), vec![0.98, 0.04, 0.05, 0.6, 0.06, 0.15, 0.8, 0.7]),
    ];
    println!("{:20}{:>10}{:>10}{:>10}", "300 rows", "reached", "within 1", "converged");
    for (title, builder, truth) in designs {
        let model = builder.build()?;
        let found = means(&Study::new(replications(20)).run(|seed| {
            let data = model.simulate(&truth, &SimulationOptions::new(300).seed(seed))?.data;
            let others = [FitOptions::new().starts(300).seed(1), FitOptions::new().start(&*truth)];
            let sound = others.iter().filter_map(|options| model.fit_with(&data, options).ok()).filter(is_sound);
            let (fit, best) = (model.fit(&data)?, sound.map(|own| own.loglik()).fold(f64::MIN, f64::max));
            Ok([fit.loglik() > best - 0.01, fit.loglik() > best - 1.0, fit.converged()]
                .map(|own| 100.0 * f64::from(own))
                .to_vec())
        })?);
        println!("{title:20}{}", columns(found, 0));
    }
    Ok(())
}
