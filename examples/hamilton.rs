//! Hamilton's (1989) model by Newton's method and by EM, with the score tests.
//! Arguments: the folder of `hamilton_gnp.csv`, and the draws behind the simulated p-values.

mod common;

use common::*;
use regimes::{FitOptions, Method, Model, Result, Study, infer};

fn main() -> Result<()> {
    let (data, model) = (read("hamilton_gnp.csv")?, Model::builder("growth").ar(4).mean_form().build()?);
    let (newton, em) = (model.fit(&data)?, model.fit_with(&data, &FitOptions::new().method(Method::Em))?);
    #[rustfmt::skip]
    let stata = [
        ("p[0->0]", 0.75467, 0.09652), ("p[1->0]", 0.09592, 0.03774), ("const[0]", -0.35881, 0.26454), ("const[1]", 1.16352, 0.07452),
        ("ar.L1", 0.01349, 0.11999), ("ar.L2", -0.05752, 0.13766), ("ar.L3", -0.24698, 0.10691), ("ar.L4", -0.21292, 0.11053),
        ("sigma2", 0.59137, 0.10265),
    ];
    compare(&stata, &[("Newton", &newton), ("EM", &em)])?;
    let trace = em.em_trace();
    println!(
        "Published: -181.26339. EM rose from {:.5} to {:.5} in {} steps.\n",
        trace[0],
        trace[trace.len() - 1],
        trace.len() - 1
    );
    let tests = infer::specification(&newton, &Study::new(replications(999)))?;
    for test in tests.asymptotic.iter().chain(&tests.simulated) {
        println!("{:28}{:8.3}   p-value {:.3}", test.name, test.statistic, test.p_value);
    }
    println!("{} draws failed.", tests.failures.len());
    Ok(())
}
