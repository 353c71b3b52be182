//! Models that are too large, contradictory or not identified are refused with a way out.

use crate::common::*;
use regimes::{ForecastOptions, Model, SimulationOptions, Study, Transitions, Variance};

#[test]
fn sizes_past_a_limit_are_refused_before_any_work() {
    let base = || Model::builder("y");
    refuses(base().regimes(usize::MAX).build(), &["regimes", "limit of 32"]);
    refuses(base().ar(usize::MAX).build(), &["lags", "limit of 400"]);
    refuses(base().ar(40).mean_form().build(), &["limit of 16384", "intercept form"]);
    refuses(base().regimes(30).ar(200).switching(["ar"]).build(), &["parameters", "limit of 4000"]);
    refuses(base().series((0..101).map(|index| format!("y{index}"))).diagonal().build(), &["series", "limit of 100"]);
    refuses(
        base().build().unwrap().simulate(&[0.9, 0.1, 0.0, 1.0, 1.0], &SimulationOptions::new(usize::MAX)),
        &["rows"],
    );
    refuses(Study::new(usize::MAX).run(Ok), &["ranges"]);
    let (model, data) = hamilton();
    refuses(model.fit(&data).unwrap().forecast(&ForecastOptions::new(usize::MAX)), &["limit of 10000"]);
}

#[test]
fn bad_models_say_what_to_change() {
    let base = || Model::builder("y");
    refuses(base().switching([""; 0]).build(), &["nothing follows", "switching"]);
    refuses(base().fix("p[1->0]", 0.0).build(), &["never returns to regime 0", "`start`"]);
    refuses(base().fix("p[1->0]", 0.0).fix("p[0->1]", 0.0).build(), &["no unique ergodic", "`start`"]);
    refuses(base().fix("sigma2", -1.0).build(), &["`sigma2`"]);
    refuses(base().fix("sigma", 1.0).build(), &["`sigma`"]);
    refuses(base().transitions(Transitions::covariates(["y"])).build(), &["`y.L1`"]);
    refuses(base().irs(1, 1).student().build(), &["IRS"]);
    refuses(base().series(["y", "z"]).variance(Variance::gray(1, 1)).build(), &["series"]);
    refuses(
        base().regimes(3).transitions(Transitions::covariates(["x"]).link(regimes::Link::Probit)).build(),
        &["probit"],
    );
}

#[test]
fn bad_data_and_parameters_are_named() {
    let (model, data) =
        (Model::builder("y").transitions(Transitions::covariates(["x"])).build().unwrap(), series([1.0, 2.0, 0.5]));
    refuses(model.likelihood(&data), &["`x`", "`y`"]);
    refuses(model.likelihood(&data.clone().with_column("x", [0.0, f64::NAN, 1.0]).unwrap()), &["`x`", "row 2"]);
    let likelihood = Model::builder("y").build().unwrap().likelihood(&data).unwrap();
    refuses(likelihood.value(&[1.2, 0.1, 0.0, 1.0, 1.0]), &["`p[0->0]` is 1.2"]);
    refuses(likelihood.value(&[0.5]), &["5"]);
}

#[test]
fn a_typo_in_a_model_file_gives_its_line() {
    refuses(Model::from_toml("y = 'y'\nregimse = 3"), &["line 2", "regimse"]);
    refuses(Model::from_toml("y = 'y'\n\n[p]\nkind = 'scroe'"), &["line 4", "scroe"]);
    refuses(Model::from_toml("y = 'y'\nar = 1\nswitching = ['varaince']"), &["line 3", "varaince"]);
    refuses(Model::from_toml("format = 99\ny = 'y'"), &["format 99", "upgrade"]);
}
