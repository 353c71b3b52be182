//! Psaradakis and Sola (2021): transition probabilities whose coefficients follow a second chain.

use crate::Result;
use crate::statistics::{mean, share, successes};
use crate::tables::{Published, columns, headings, print_comparison, published_params};
use regimes::{
    Covariance, Equation, Estimate, Fit, FitOptions, Model, ModelBuilder, SimulationOptions, Study, Transitions,
};

pub fn run(replications: usize) -> Result<()> {
    monte_carlo(&Study::new(replications))?;
    application()
}

/// The two-sided 5% critical value of the standard normal distribution.
const CRITICAL_VALUE: f64 = 1.959_964;

/// The parameters of section 4.1 that the tables report: the paper's label, our name, and the true value. Their q is
/// `p[0->0]`, and their p is one less `p[1->0]`.
const REPORTED: [(&str, &str, f64); 11] = [
    ("mu0", "y:const[0]", 3.0),
    ("mu1", "y:const[1]", 0.5),
    ("phi", "y:y.L1", 0.9),
    ("sigma2_0", "y:sigma2[0]", 0.25),
    ("sigma2_1", "y:sigma2[1]", 1.0),
    ("alpha_q", "p[0->0].const[0]", 2.0),
    ("beta_q0", "p[0->0].z.L1[0]", -1.5),
    ("beta_q1", "p[0->0].z.L1[1]", 3.0),
    ("-alpha_p", "p[1->0].const[0]", -1.0),
    ("-beta_p0", "p[1->0].z.L1[0]", -2.5),
    ("-beta_p1", "p[1->0].z.L1[1]", 5.0),
];

const UNREPORTED: [(&str, f64); 7] = [
    ("z:const", 0.1),
    ("z:z.L1", 0.8),
    ("z:sigma2", 1.0),
    ("corr.y.z[0]", 0.8),
    ("corr.y.z[1]", -0.8),
    ("q[0->0]", 0.95),
    ("q[1->0]", 0.05),
];

/// M-1 has no second chain, so these parameters of it have no true value. Its fits start here.
const ONE_CHAIN_START: [(&str, f64); 5] =
    [("p[0->0].const", 2.0), ("p[0->0].z.L1", 0.0), ("p[1->0].const", -1.0), ("p[1->0].z.L1", 0.0), ("corr.y.z", 0.0)];

/// Those of the values above that are a model's free parameters.
fn true_params(model: &Model) -> regimes::Result<Vec<f64>> {
    let all = REPORTED.into_iter().map(|(_, name, value)| (name, value)).chain(UNREPORTED).chain(ONE_CHAIN_START);
    model.params(all.filter(|(name, _)| model.names().iter().any(|free| free == name)))
}

fn one_chain(lags: usize) -> ModelBuilder {
    ModelBuilder::default()
        .equations([Equation::new("y").ar(lags), Equation::new("z").ar(lags)])
        .switching(["y:const", "y:sigma2"])
        .transitions(Transitions::covariates(["z.L1"]))
}

/// The second chain moves the correlation and the slopes of the first chain's logits, but not their intercepts.
fn two_chains(lags: usize, second_chain: Transitions) -> regimes::Result<Model> {
    one_chain(lags)
        .transitions(Transitions::covariates(["z.L1"]).depends_on_q())
        .second_chain(2, second_chain, ["corr"])
        .tie(["p[0->0].const[0]", "p[0->0].const[1]"])
        .tie(["p[1->0].const[0]", "p[1->0].const[1]"])
        .build()
}

fn monte_carlo(study: &Study) -> Result<()> {
    let observed_chain = two_chains(1, Transitions::constant().observed("x"))?;
    let truth = true_params(&observed_chain)?;
    let models = [
        ("M-1", one_chain(1).build()?),
        ("M-2", two_chains(1, Transitions::constant())?),
        ("M-3", observed_chain.clone()),
    ];
    println!(
        "Published: M-1 stays biased in the betas; M-2 is nearly unbiased, has sizes near 5%, and is close to M-3."
    );
    for (name, model) in &models {
        println!("\n{name:22}{}", headings(REPORTED.map(|(label, _, _)| label)));
        // Starting at the truth keeps the paper's order of the regimes.
        let from_truth = FitOptions::new().start(true_params(model)?);
        for rows in [100, 200, 400, 800, 1_600, 3_200, 6_400] {
            let replications = successes(study.run(|seed| {
                let data = observed_chain.simulate(&truth, &SimulationOptions::new(rows).burn_in(100).seed(seed))?.data;
                reported_estimates(&model.fit_with(&data, &from_truth)?)
            })?);
            let mut summaries = Vec::new();
            for (parameter, (_, _, truth)) in REPORTED.into_iter().enumerate() {
                let estimates: Vec<Estimate> = replications.iter().map(|estimates| estimates[parameter]).collect();
                summaries.push(summarise(&estimates, truth));
            }
            for (line, title) in SUMMARY_LINES.into_iter().enumerate() {
                println!("{rows:5} {title:16}{}", columns(summaries.iter().map(|summary| summary[line]), 3));
            }
        }
    }
    Ok(())
}

fn reported_estimates(fit: &Fit) -> regimes::Result<Vec<Estimate>> {
    let mut estimates = Vec::new();
    for (_, name, _) in REPORTED {
        // In M-1, one coefficient stands for those of both regimes of the second chain.
        let common_name = name.trim_end_matches("[0]").trim_end_matches("[1]");
        estimates.push(fit.param(name).or_else(|_| fit.param(common_name))?);
    }
    Ok(estimates)
}

const SUMMARY_LINES: [&str; 7] = ["bias", "spread / error", "mean of t", "spread of t", "size", "power", "left out"];

/// The `SUMMARY_LINES` of one parameter. An estimate without a standard error has diverged, and is left out.
fn summarise(estimates: &[Estimate], truth: f64) -> [f64; 7] {
    let mut errors = Vec::new();
    let mut std_errors = Vec::new();
    let mut t_at_truth = Vec::new();
    let mut t_at_zero = Vec::new();
    for estimate in estimates {
        let Some(std_error) = estimate.std_error else { continue };
        errors.push(estimate.value - truth);
        std_errors.push(std_error);
        t_at_truth.push((estimate.value - truth) / std_error);
        t_at_zero.push(estimate.value / std_error);
    }
    let rejection_rate = |statistics: &[f64]| share(statistics.iter().map(|t| t.abs() > CRITICAL_VALUE));
    [
        mean(errors.clone()),
        standard_deviation(&errors) / mean(std_errors),
        mean(t_at_truth.clone()),
        standard_deviation(&t_at_truth),
        rejection_rate(&t_at_truth),
        rejection_rate(&t_at_zero),
        share(estimates.iter().map(|estimate| estimate.std_error.is_none())),
    ]
}

fn standard_deviation(values: &[f64]) -> f64 {
    let average = mean(values.iter().copied());
    (mean(values.iter().map(|value| value * value)) - average * average).sqrt()
}

/// Table 10. It gives standard deviations where we have variances.
const MODEL_1: [Published<'_>; 12] = [
    ("const[0]", 0.0686, Some(0.0179)),
    ("const[1]", 0.4253, Some(0.1922)),
    ("sigma2[0]", 0.0918 * 0.0918, None),
    ("sigma2[1]", 0.9782 * 0.9782, None),
    ("ar.L1", 1.0284, Some(0.0696)),
    ("ar.L2", -0.1002, Some(0.0651)),
    ("ar.L3", -0.0337, Some(0.0454)),
    ("ar.L4", -0.0132, Some(0.0267)),
    ("p[0->0].const", 3.4757, Some(1.0983)),
    ("p[0->0].z.L1", -0.3172, Some(0.1486)),
    ("p[1->0].const", -1.3714, Some(0.4592)),
    ("p[1->0].z.L1", 0.1385, Some(0.0807)),
];

const MODEL_2: [Published<'_>; 24] = [
    ("y:const[0]", 0.0706, Some(0.0183)),
    ("y:const[1]", 0.3711, Some(0.1939)),
    ("y:sigma2[0]", 0.0960 * 0.0960, None),
    ("y:sigma2[1]", 0.9644 * 0.9644, None),
    ("y:y.L1", 1.0129, Some(0.0994)),
    ("y:y.L2", -0.0773, Some(0.0886)),
    ("y:y.L3", -0.0584, Some(0.0474)),
    ("y:y.L4", 0.0028, Some(0.0243)),
    ("p[0->0].const[0]", 3.4752, Some(1.1852)),
    ("p[0->0].z.L1[0]", 0.2644, Some(0.5485)),
    ("p[0->0].z.L1[1]", -0.5124, Some(0.2738)),
    ("p[1->0].const[0]", -1.4924, Some(0.6188)),
    ("p[1->0].z.L1[0]", 6.3976, Some(2.4471)),
    ("p[1->0].z.L1[1]", 0.0748, Some(0.1015)),
    ("z:const", 0.2912, Some(0.2089)),
    ("z:z.L1", 1.1104, Some(0.1370)),
    ("z:z.L2", -0.0673, Some(0.1420)),
    ("z:z.L3", -0.1040, Some(0.1486)),
    ("z:z.L4", -0.0616, Some(0.1253)),
    ("z:sigma2", 1.6611 * 1.6611, None),
    ("corr.y.z[0]", -0.5155, Some(0.1993)),
    ("corr.y.z[1]", 0.0796, Some(0.1912)),
    ("q[0->0]", 0.7796, Some(0.2599)),
    ("q[1->0]", 0.1901, Some(0.1014)),
];

/// Their data are not public, so these are simulated from Model 2: 97 quarters like theirs, and then many.
fn application() -> Result<()> {
    let model_1 = Model::builder("y")
        .ar(4)
        .switching(["const", "variance"])
        .transitions(Transitions::covariates(["z.L1"]))
        .build()?;
    let model_2 = two_chains(4, Transitions::constant())?;
    let data = model_2.simulate(&published_params(&model_2, &MODEL_2)?, &SimulationOptions::new(4_000))?.data;
    for (name, model, published) in [("1", &model_1, &MODEL_1[..]), ("2", &model_2, &MODEL_2[..])] {
        let options = FitOptions::new().start(published_params(model, published)?).covariance(Covariance::Sandwich);
        let short = model.fit_with(&data.slice(0..97), &options)?;
        let long = model.fit_with(&data, &options)?;
        println!("\nModel {name} of Table 10 with sandwich errors, on SIMULATED data: the paper's are not public");
        print_comparison(published, &[("97 rows", &short), ("4,000 rows", &long)])?;
    }
    Ok(())
}
