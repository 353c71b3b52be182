//! The correct digits and the time of exact derivatives, beside finite differences at their best step.
//! It prints tables, and plots error against step size if an argument names an SVG file.

#[allow(dead_code)]
#[path = "../../tests/library/common.rs"]
mod common;
mod differences;
mod mixture;
mod plot;

use common::{CASES, Case, csv, distance, flat, hamilton, largest};
use differences::{Route, STEPS};
use regimes::nalgebra::DMatrix;
use regimes::{Likelihood, Model, Transitions};
use std::time::Instant;

/// The error over the largest entry; infinite where a step left the parameters' domain.
fn error(found: Option<Vec<f64>>, truth: &[f64]) -> f64 {
    found.map_or(f64::INFINITY, |found| distance(&found, truth) / largest(truth))
}

fn digits(error: f64) -> f64 {
    (-error.log10()).clamp(0.0, 16.0)
}

/// The digits of each route, at its best step.
fn best_digits(error_at: &dyn Fn(Route, f64) -> f64) -> String {
    let best = |route: Route| STEPS.map(|step| digits(error_at(route, step))).into_iter().fold(0.0, f64::max);
    format!("{:5.1}{:5.1}{:5.1}", digits(error_at(Route::Dual, 0.0)), best(Route::Forward), best(Route::Central))
}

fn microseconds<T>(call: impl Fn() -> T) -> f64 {
    let once = |_| {
        let begun = Instant::now();
        std::hint::black_box(call());
        1e6 * begun.elapsed().as_secs_f64()
    };
    (0..5).map(once).fold(f64::INFINITY, f64::min)
}

/// The gradient, the Hessian, or the Jacobians of the filtered and smoothed probabilities on some rows.
fn derivative(
    kind: usize,
    likelihood: &Likelihood,
    params: &[f64],
    rows: &[usize],
    (route, step): (Route, f64),
) -> Option<Vec<f64>> {
    match kind {
        0 => route.gradient(likelihood, params, step),
        1 => route.hessian(likelihood, params, step).map(|hessian| hessian.as_slice().to_vec()),
        _ => route.jacobians(likelihood, params, rows, step).map(|jacobian| jacobian.transpose().as_slice().to_vec()),
    }
}

/// Returns the errors of Hamilton's case at each step, for the plot.
fn reference_cases() -> Vec<plot::Panel> {
    println!("Correct digits (dual, forward, central) and microseconds (dual, central), against 300-bit references");
    println!("{:22}{:>31}{:>31}{:>31}", "", "gradient", "Hessian", "Jacobians");
    let mut panels = Vec::new();
    for name in CASES {
        let Case { model, data, params, json } = Case::load(name);
        let (likelihood, names) = (model.likelihood(&data).unwrap(), json["names"].as_array().unwrap());
        let order: Vec<usize> =
            model.names().iter().map(|own| names.iter().position(|name| name == own).unwrap()).collect();
        let in_order = |values: Vec<f64>| {
            values.chunks(order.len()).flat_map(|own| order.iter().map(|&i| own[i])).collect::<Vec<f64>>()
        };
        let keys = || json["filtered"].as_object().unwrap().keys();
        let rows: Vec<usize> = keys().map(|key| key.parse().unwrap()).collect();
        let hessian =
            json["hessian"].as_array().map_or(Vec::new(), |rows| order.iter().flat_map(|&i| flat(&rows[i])).collect());
        let jacobians = ["filtered_jacobian", "smoothed_jacobian"]
            .map(|kind| keys().flat_map(|key| flat(&json[kind][key])).collect::<Vec<_>>());
        print!("{name:22}");
        for (kind, truth) in [flat(&json["gradient"]), hessian, jacobians.concat()].map(in_order).iter().enumerate() {
            if truth.is_empty() {
                print!("{:31}", "");
                continue;
            }
            let by = |route: Route, step: f64| derivative(kind, &likelihood, &params, &rows, (route, step));
            let times = [Route::Dual, Route::Central].map(|route| microseconds(|| by(route, 1e-5)));
            print!("{}{:8.0}{:8.0}", best_digits(&|route, step| error(by(route, step), truth)), times[0], times[1]);
            if name == "hamilton" {
                let curves = [Route::Forward, Route::Central, Route::Dual]
                    .map(|route| STEPS.map(|step| error(by(route, step), truth)));
                panels.push((["Gradient", "Hessian", "Jacobians of the probabilities"][kind], curves));
            }
        }
        println!();
    }
    panels
}

fn standard_errors() {
    println!("\nDigits that differenced standard errors share with the exact ones (forward, central), at the optimum");
    println!("{:22}{:>20}{:>20}{:>20}{:>20}", "", "parameters, best", "at 1e-6", "probabilities, best", "at 1e-6");
    let rule = Model::builder("fedfunds").ar(1).regressors(["ogap", "inf"]).switching(["const", "ar", "x"]);
    let filardo = Model::builder("growth").ar(4).mean_form().transitions(Transitions::covariates(["leading"]));
    let problems = [
        ("Hamilton", hamilton()),
        ("federal funds", (rule.build().unwrap(), csv("data/fedfunds.csv"))),
        ("Filardo", (filardo.build().unwrap(), csv("data/filardo.csv"))),
    ];
    for (name, (model, data)) in problems {
        let (fit, likelihood) = (model.fit(&data).unwrap(), model.likelihood(&data).unwrap());
        let rows: Vec<usize> = (0..fit.smoothed().rows()).collect();
        let errors = |of_probabilities: bool, route: Route, step: f64| {
            let (covariance, count) =
                ((-route.hessian(&likelihood, fit.params(), step)?).try_inverse()?, fit.params().len());
            let slopes = if of_probabilities {
                route.jacobians(&likelihood, fit.params(), &rows, step)?
            } else {
                DMatrix::identity(count, count)
            };
            Some(
                (&slopes * covariance)
                    .component_mul(&slopes)
                    .column_sum()
                    .iter()
                    .map(|variance| variance.sqrt())
                    .collect::<Vec<f64>>(),
            )
        };
        print!("{name:22}");
        for (kind, steps) in [false, true].into_iter().flat_map(|kind| [(kind, &STEPS[..]), (kind, &[1e-6])]) {
            let exact = errors(kind, Route::Dual, 0.0).unwrap();
            let best = |route: Route| {
                steps.iter().map(|&step| digits(error(errors(kind, route, step), &exact))).fold(0.0, f64::max)
            };
            print!("{:15.1}{:5.1}", best(Route::Forward), best(Route::Central));
        }
        println!();
    }
}

fn hard_places() {
    println!(
        "\nCorrect digits (dual, forward, central) of the worst entry, against the closed form of a normal mixture"
    );
    println!("{:22}{:>15}{:>15}{:>15}", "", "gradient", "Hessian", "Jacobians");
    let places = [
        ("ordinary", 1_000, [0.3, -1.0, 1.0, 0.5]),
        ("a probability of 1e-7", 1_000, [1e-7, -1.0, 1.0, 0.5]),
        ("1 less 1e-7", 1_000, [1.0 - 1e-7, -1.0, 1.0, 0.5]),
        ("data times 1e-5", 1_000, [0.3, -1e-5, 1e-5, 0.5e-10]),
        ("a million rows", 1_000_000, [0.3, -1.0, 1.0, 0.5]),
    ];
    let model = Model::builder("y").transitions(Transitions::constant().independent()).build().unwrap();
    for (name, rows, params) in places {
        let drawn_at = [0.3, params[1], params[2], params[3]];
        let data = model.simulate(&drawn_at, &regimes::SimulationOptions::new(rows)).unwrap().data;
        let (whole, head) = (model.likelihood(&data).unwrap(), model.likelihood(&data.slice(0..1_000)).unwrap());
        print!("{name:22}");
        for (kind, truth) in mixture::derivatives(data.column("y").unwrap(), params).iter().enumerate() {
            // The rows are independent, so that the first row's probabilities need none of the later ones.
            let likelihood = if kind == 2 { &head } else { &whole };
            let worst = |found: Vec<f64>| found.iter().zip(truth).map(|(a, b)| (a / b - 1.0).abs()).fold(0.0, f64::max);
            print!(
                "{}",
                best_digits(&|route, step| derivative(kind, likelihood, &params, &[0], (route, step))
                    .map_or(f64::INFINITY, worst))
            );
        }
        println!();
    }
}

fn main() -> std::io::Result<()> {
    let panels = reference_cases();
    standard_errors();
    hard_places();
    std::env::args()
        .skip(1)
        .find(|argument| argument.ends_with(".svg"))
        .map_or(Ok(()), |path| std::fs::write(path, plot::draw(&panels)))
}
