//! Psaradakis and Sola (2021). The argument is the replications of the Monte Carlo study. It needs no data.

mod common;

use common::*;
use regimes::{Covariance, Equation, FitOptions, Model, ModelBuilder, Result, SimulationOptions, Study, Transitions};

const CRITICAL: f64 = 1.959_964;

/// A figure, from the means of what was measured on one parameter.
type Summary = fn(&[f64]) -> f64;

/// The design of their section 4.1. Their q is `p[0->0]`, and their p is one less `p[1->0]`.
#[rustfmt::skip]
const TRUTH: [(&str, f64); 23] = [
    ("y:const[0]", 3.0), ("y:const[1]", 0.5), ("y:y.L1", 0.9), ("y:sigma2[0]", 0.25), ("y:sigma2[1]", 1.0),
    ("p[0->0].const[0]", 2.0), ("p[0->0].z.L1[0]", -1.5), ("p[0->0].z.L1[1]", 3.0),
    ("p[1->0].const[0]", -1.0), ("p[1->0].z.L1[0]", -2.5), ("p[1->0].z.L1[1]", 5.0),
    ("z:const", 0.1), ("z:z.L1", 0.8), ("z:sigma2", 1.0), ("corr.y.z[0]", 0.8), ("corr.y.z[1]", -0.8), ("q[0->0]", 0.95), ("q[1->0]", 0.05),
    // Where M-1, which has no second chain, starts.
    ("p[0->0].const", 2.0), ("p[0->0].z.L1", 0.0), ("p[1->0].const", -1.0), ("p[1->0].z.L1", 0.0), ("corr.y.z", 0.0),
];
const LABELS: [&str; 11] =
    ["mu0", "mu1", "phi", "sigma2_0", "sigma2_1", "alpha_q", "beta_q0", "beta_q1", "-alpha_p", "-beta_p0", "-beta_p1"];

fn one_chain(lags: usize) -> ModelBuilder {
    let builder = ModelBuilder::default().equations(["y", "z"].map(|name| Equation::new(name).ar(lags)));
    builder.switching(["y:const", "y:sigma2"]).transitions(Transitions::covariates(["z.L1"]))
}

fn two_chains(lags: usize, second: Transitions) -> Result<Model> {
    let builder =
        one_chain(lags).transitions(Transitions::covariates(["z.L1"]).depends_on_q()).second_chain(2, second, ["corr"]);
    builder.tie(["p[0->0].const[0]", "p[0->0].const[1]"]).tie(["p[1->0].const[0]", "p[1->0].const[1]"]).build()
}

/// Each fit climbs from the truth, which keeps the paper's labels.
fn monte_carlo(study: &Study) -> Result<()> {
    let seen = two_chains(1, Transitions::constant().observed("x"))?;
    let models =
        [("M-1", one_chain(1).build()?), ("M-2", two_chains(1, Transitions::constant())?), ("M-3", seen.clone())];
    println!(
        "Published: M-1 stays biased in the betas; M-2 is nearly unbiased, has sizes near 5%, and is close to M-3."
    );
    for (name, model) in &models {
        println!("\n{name:22}{}", LABELS.map(|label| format!("{label:>10}")).concat());
        for rows in [100, 200, 400, 800, 1_600, 3_200, 6_400] {
            let outcomes = study.run(|seed| {
                let data =
                    seen.simulate(&pick(&seen, &TRUTH)?, &SimulationOptions::new(rows).burn_in(100).seed(seed))?.data;
                let fit = model.fit_with(&data, &FitOptions::new().start(pick(model, &TRUTH)?))?;
                let measure = |&(name, truth): &(&str, f64)| {
                    let estimate = fit.param(name).or_else(|_| fit.param(&name[..name.len() - 3]))?;
                    // A fit without a standard error has run off, and is left out.
                    let error = estimate.std_error.unwrap_or(f64::NAN);
                    let (gap, t) = (estimate.value - truth + 0.0 * error, (estimate.value - truth) / error);
                    let rejects = |t: f64| f64::from(t.abs() > CRITICAL) + 0.0 * error;
                    Ok([
                        gap,
                        gap * gap,
                        error,
                        t,
                        t * t,
                        rejects(t),
                        rejects(estimate.value / error),
                        f64::from(error.is_nan()),
                    ])
                };
                Ok(TRUTH[..LABELS.len()].iter().map(measure).collect::<Result<Vec<_>>>()?.concat())
            })?;
            let found = means(&outcomes);
            let lines: [(&str, Summary); 7] = [
                ("bias", |own| own[0]),
                ("spread / error", |own| (own[1] - own[0] * own[0]).sqrt() / own[2]),
                ("mean of t", |own| own[3]),
                ("spread of t", |own| (own[4] - own[3] * own[3]).sqrt()),
                ("size", |own| own[5]),
                ("power", |own| own[6]),
                ("left out", |own| own[7]),
            ];
            lines.iter().for_each(|(title, of)| println!("{rows:5} {title:16}{}", columns(found.chunks(8).map(of), 3)));
        }
    }
    Ok(())
}

/// Their data are not public, so these are simulated from Table 10's Model 2: 97 quarters like theirs, and then many.
fn application() -> Result<()> {
    #[rustfmt::skip]
    let second = [
        ("y:const[0]", 0.0706, 0.0183), ("y:const[1]", 0.3711, 0.1939), ("y:sigma2[0]", 0.0960f64.powi(2), 0.0), ("y:sigma2[1]", 0.9644f64.powi(2), 0.0),
        ("y:y.L1", 1.0129, 0.0994), ("y:y.L2", -0.0773, 0.0886), ("y:y.L3", -0.0584, 0.0474), ("y:y.L4", 0.0028, 0.0243),
        ("p[0->0].const[0]", 3.4752, 1.1852), ("p[0->0].z.L1[0]", 0.2644, 0.5485), ("p[0->0].z.L1[1]", -0.5124, 0.2738),
        ("p[1->0].const[0]", -1.4924, 0.6188), ("p[1->0].z.L1[0]", 6.3976, 2.4471), ("p[1->0].z.L1[1]", 0.0748, 0.1015),
        ("z:const", 0.2912, 0.2089), ("z:z.L1", 1.1104, 0.1370), ("z:z.L2", -0.0673, 0.1420), ("z:z.L3", -0.1040, 0.1486), ("z:z.L4", -0.0616, 0.1253),
        ("z:sigma2", 1.6611f64.powi(2), 0.0), ("corr.y.z[0]", -0.5155, 0.1993), ("corr.y.z[1]", 0.0796, 0.1912), ("q[0->0]", 0.7796, 0.2599), ("q[1->0]", 0.1901, 0.1014),
    ];
    #[rustfmt::skip]
    let first = [
        ("const[0]", 0.0686, 0.0179), ("const[1]", 0.4253, 0.1922), ("sigma2[0]", 0.0918f64.powi(2), 0.0), ("sigma2[1]", 0.9782f64.powi(2), 0.0),
        ("ar.L1", 1.0284, 0.0696), ("ar.L2", -0.1002, 0.0651), ("ar.L3", -0.0337, 0.0454), ("ar.L4", -0.0132, 0.0267),
        ("p[0->0].const", 3.4757, 1.0983), ("p[0->0].z.L1", -0.3172, 0.1486), ("p[1->0].const", -1.3714, 0.4592), ("p[1->0].z.L1", 0.1385, 0.0807),
    ];
    let single = Model::builder("y")
        .ar(4)
        .switching(["const", "variance"])
        .transitions(Transitions::covariates(["z.L1"]))
        .build()?;
    let double = two_chains(4, Transitions::constant())?;
    let values = |model: &Model, table: &[(&str, f64, f64)]| model.params(table.iter().map(|own| (own.0, own.1)));
    let data = double.simulate(&values(&double, &second)?, &SimulationOptions::new(4_000))?.data;
    for (name, model, table) in [("1", &single, &first[..]), ("2", &double, &second)] {
        let options = FitOptions::new().start(values(model, table)?).covariance(Covariance::Sandwich);
        let (short, long) = (model.fit_with(&data.slice(0..97), &options)?, model.fit_with(&data, &options)?);
        println!("\nModel {name} of Table 10 with sandwich errors, on SIMULATED data: the paper's are not public");
        compare(table, &[("97 rows", &short), ("4,000 rows", &long)])?;
    }
    Ok(())
}

fn main() -> Result<()> {
    monte_carlo(&Study::new(replications(100)))?;
    application()
}
