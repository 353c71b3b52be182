//! Hamilton's (1989) model by Newton's method and by EM, with the score tests of its specification.

use crate::Result;
use crate::data::Folder;
use crate::tables::{Published, print_comparison};
use regimes::{FitOptions, Method, Model, Study, infer};

const STATA_ESTIMATES: [Published<'_>; 9] = [
    ("p[0->0]", 0.75467, Some(0.09652)),
    ("p[1->0]", 0.09592, Some(0.03774)),
    ("const[0]", -0.35881, Some(0.26454)),
    ("const[1]", 1.16352, Some(0.07452)),
    ("ar.L1", 0.01349, Some(0.11999)),
    ("ar.L2", -0.05752, Some(0.13766)),
    ("ar.L3", -0.24698, Some(0.10691)),
    ("ar.L4", -0.21292, Some(0.11053)),
    ("sigma2", 0.59137, Some(0.10265)),
];

/// `draws` is the number behind each simulated p-value.
pub fn run(folder: &Folder, draws: usize) -> Result<()> {
    let data = folder.read("hamilton_gnp.csv")?;
    let model = Model::builder("growth").ar(4).mean_form().build()?;
    let by_newton = model.fit(&data)?;
    let by_em = model.fit_with(&data, &FitOptions::new().method(Method::Em))?;
    print_comparison(&STATA_ESTIMATES, &[("Newton", &by_newton), ("EM", &by_em)])?;

    let trace = by_em.em_trace();
    let steps = trace.len() - 1;
    println!("Published: -181.26339. EM rose from {:.5} to {:.5} in {steps} steps.\n", trace[0], trace[steps]);

    let tests = infer::specification(&by_newton, &Study::new(draws))?;
    for test in tests.asymptotic.iter().chain(&tests.simulated) {
        println!("{:28}{:8.3}   p-value {:.3}", test.name, test.statistic, test.p_value);
    }
    println!("{} draws failed.", tests.failures.len());
    Ok(())
}
