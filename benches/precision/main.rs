//! The correct digits and the time of exact derivatives, beside finite differences at their best step.
//! It prints tables, and plots error against step size if an argument names an SVG file.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/library/common.rs"]
mod common;
mod differences;
mod digits;
mod mixture;
mod plot;

use common::{CASES, Case, csv, flat, hamilton};
use differences::{Derivative, Method, STEPS};
use digits::{Errors, best_digits, relative_error};
use plot::Panel;
use regimes::nalgebra::DMatrix;
use regimes::{Likelihood, Model, SimulationOptions, Transitions};
use serde_json::Value;
use std::time::Instant;

const DERIVATIVES: [(Derivative, &str); 3] = [
    (Derivative::Gradient, "Gradient"),
    (Derivative::Hessian, "Hessian"),
    (Derivative::Jacobians, "Jacobians of the probabilities"),
];

fn main() -> std::io::Result<()> {
    let panels = reference_cases();
    standard_errors();
    hard_cases();
    if let Some(path) = std::env::args().skip(1).find(|argument| argument.ends_with(".svg")) {
        std::fs::write(path, plot::draw(&panels))?;
    }
    Ok(())
}

/// The least time of five calls.
fn microseconds<T>(call: impl Fn() -> T) -> f64 {
    let mut least = f64::INFINITY;
    for _ in 0..5 {
        let start = Instant::now();
        std::hint::black_box(call());
        least = least.min(1e6 * start.elapsed().as_secs_f64());
    }
    least
}

/// The rows for which a reference case has probabilities.
fn reference_rows(json: &Value) -> Vec<usize> {
    json["filtered"].as_object().unwrap().keys().map(|row| row.parse().unwrap()).collect()
}

/// A derivative's entries in a reference case, with the parameters in the model's order. `None` if the case lacks it.
fn reference_entries(case: &Case, derivative: Derivative) -> Option<Vec<f64>> {
    let json = &case.json;
    let their_names = json["names"].as_array().unwrap();
    let position = |name: &String| their_names.iter().position(|their_name| their_name == name).unwrap();
    let positions: Vec<usize> = case.model.names().iter().map(position).collect();
    let mut entries = Vec::new();
    match derivative {
        Derivative::Gradient => entries = flat(&json["gradient"]),
        Derivative::Hessian => {
            let hessian = json["hessian"].as_array()?;
            for &position in &positions {
                entries.extend(flat(&hessian[position]));
            }
        }
        Derivative::Jacobians => {
            for key in ["filtered_jacobian", "smoothed_jacobian"] {
                for row in reference_rows(json) {
                    entries.extend(flat(&json[key][row.to_string()]));
                }
            }
        }
    }
    // The rows are now in order. Each has an entry for each parameter, still in the reference's order.
    Some(entries.chunks(positions.len()).flat_map(|row| positions.iter().map(|&position| row[position])).collect())
}

/// Returns the errors of Hamilton's case, for the plot.
fn reference_cases() -> Vec<Panel> {
    println!("Correct digits (dual, forward, central) and microseconds (dual, central), against 300-bit references");
    println!("{:22}{:>31}{:>31}{:>31}", "", "gradient", "Hessian", "Jacobians");
    let mut panels = Vec::new();
    for name in CASES {
        let case = Case::load(name);
        let likelihood = case.model.likelihood(&case.data).unwrap();
        let rows = reference_rows(&case.json);
        print!("{name:22}");
        for (derivative, title) in DERIVATIVES {
            let Some(truth) = reference_entries(&case, derivative) else {
                print!("{:31}", "");
                continue;
            };
            let compute = |method: Method| method.entries(derivative, &likelihood, &case.params, &rows);
            let dual_time = microseconds(|| compute(Method::Dual));
            let central_time = microseconds(|| compute(Method::Central(1e-5)));
            let errors = Errors::measure(|method| relative_error(compute(method), &truth));
            print!("{}{dual_time:8.0}{central_time:8.0}", errors.columns());
            if name == "hamilton" {
                panels.push(Panel { title, errors });
            }
        }
        println!();
    }
    panels
}

/// What standard errors are of.
#[derive(Clone, Copy)]
enum Quantity {
    Parameters,
    Probabilities,
}

/// The delta method: with J the quantities' Jacobian and H the Hessian, the roots of the diagonal of J(−H)⁻¹J'.
fn std_errors(
    quantity: Quantity,
    method: Method,
    likelihood: &Likelihood,
    params: &[f64],
    rows: &[usize],
) -> Option<Vec<f64>> {
    let covariance = (-method.hessian(likelihood, params)?).try_inverse()?;
    let jacobian = match quantity {
        Quantity::Parameters => DMatrix::identity(params.len(), params.len()),
        Quantity::Probabilities => method.jacobians(likelihood, params, rows)?,
    };
    let variances = (&jacobian * covariance).component_mul(&jacobian).column_sum();
    Some(variances.iter().map(|variance| variance.sqrt()).collect())
}

fn standard_errors() {
    println!("\nDigits that differenced standard errors share with the exact ones (forward, central), at the optimum");
    println!("{:22}{:>20}{:>20}{:>20}{:>20}", "", "parameters, best", "at 1e-6", "probabilities, best", "at 1e-6");
    let taylor_rule = Model::builder("fedfunds").ar(1).regressors(["ogap", "inf"]).switching(["const", "ar", "x"]);
    let filardo = Model::builder("growth").ar(4).mean_form().transitions(Transitions::covariates(["leading"]));
    let problems = [
        ("Hamilton", hamilton()),
        ("federal funds", (taylor_rule.build().unwrap(), csv("data/fedfunds.csv"))),
        ("Filardo", (filardo.build().unwrap(), csv("data/filardo.csv"))),
    ];
    for (name, (model, data)) in problems {
        let fit = model.fit(&data).unwrap();
        let likelihood = model.likelihood(&data).unwrap();
        let rows: Vec<usize> = (0..fit.smoothed().rows()).collect();
        print!("{name:22}");
        for quantity in [Quantity::Parameters, Quantity::Probabilities] {
            let compute = |method: Method| std_errors(quantity, method, &likelihood, fit.params(), &rows);
            let exact = compute(Method::Dual).unwrap();
            let error_of = |method: Method| relative_error(compute(method), &exact);
            for steps in [&STEPS[..], &[1e-6]] {
                let forward = best_digits(steps.iter().map(|&step| error_of(Method::Forward(step))));
                let central = best_digits(steps.iter().map(|&step| error_of(Method::Central(step))));
                print!("{forward:15.1}{central:5.1}");
            }
        }
        println!();
    }
}

/// The largest error of an entry, relative to that entry. It is infinite where a step left the parameters' domain.
fn worst_error(found: Option<Vec<f64>>, truth: &[f64]) -> f64 {
    let Some(found) = found else { return f64::INFINITY };
    found.iter().zip(truth).map(|(found, truth)| (found / truth - 1.0).abs()).fold(0.0, f64::max)
}

fn hard_cases() {
    println!(
        "\nCorrect digits (dual, forward, central) of the worst entry, against the closed form of a normal mixture"
    );
    println!("{:22}{:>15}{:>15}{:>15}", "", "gradient", "Hessian", "Jacobians");
    // The parameters are the first regime's probability, the two means, and the variance.
    let cases = [
        ("ordinary", 1_000, [0.3, -1.0, 1.0, 0.5]),
        ("a probability of 1e-7", 1_000, [1e-7, -1.0, 1.0, 0.5]),
        ("1 less 1e-7", 1_000, [1.0 - 1e-7, -1.0, 1.0, 0.5]),
        ("data times 1e-5", 1_000, [0.3, -1e-5, 1e-5, 0.5e-10]),
        ("a million rows", 1_000_000, [0.3, -1.0, 1.0, 0.5]),
    ];
    let model = Model::builder("y").transitions(Transitions::constant().independent()).build().unwrap();
    for (name, rows, params) in cases {
        let drawn_at = [0.3, params[1], params[2], params[3]];
        let data = model.simulate(&drawn_at, &SimulationOptions::new(rows)).unwrap().data;
        let truth = mixture::derivatives(data.column("y").unwrap(), params);
        let all_rows = model.likelihood(&data).unwrap();
        // The rows are independent, so that the first row's probabilities need none of the later ones.
        let first_rows = model.likelihood(&data.slice(0..1_000)).unwrap();
        print!("{name:22}");
        for (derivative, likelihood, truth) in [
            (Derivative::Gradient, &all_rows, truth.gradient),
            (Derivative::Hessian, &all_rows, truth.hessian),
            (Derivative::Jacobians, &first_rows, truth.first_row_jacobians),
        ] {
            let error_of = |method: Method| worst_error(method.entries(derivative, likelihood, &params, &[0]), &truth);
            print!("{}", Errors::measure(error_of).columns());
        }
        println!();
    }
}
