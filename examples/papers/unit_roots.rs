//! The processes that Kuan's lecture sets beside the IRS model, as CSV.

use crate::Result;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use regimes::{Model, SimulationOptions};

pub fn run(rows: usize) -> Result<()> {
    let model = Model::builder("y").irs(1, 0).build()?;
    let params =
        [("p[0->0]", 0.9), ("p[1->0]", 0.1), ("drift", 0.0), ("shock_mean", 0.0), ("sigma2", 1.0), ("ar.L1", 0.5)];
    let simulation = model.simulate(&model.params(params)?, &SimulationOptions::new(rows))?;

    let mut generator = rand_pcg::Pcg64::seed_from_u64(0);
    let mut random_walk = 0.0;
    let mut stationary = 0.0;
    let mut log_root = 0.0;
    let mut stochastic_unit_root = 0.0;
    let mut permanent_part = 0.0;
    println!("regime,irs,random_walk,evans_wachtel,stochastic_unit_root,stopbreak");
    for (irs, &regime) in simulation.data.column("y")?.iter().zip(&simulation.regimes) {
        let shock: f64 = generator.sample(StandardNormal);
        let stationary_shock: f64 = generator.sample(StandardNormal);
        let root_shock: f64 = generator.sample(StandardNormal);

        // Evans and Wachtel: both processes run all the time, and the regime shows one of them.
        random_walk += shock;
        stationary = 0.5 * stationary + stationary_shock;
        let evans_wachtel = if regime == 1 { random_walk } else { stationary };

        // Granger and Swanson: the root is exp(α), with α an autoregression about 0.
        log_root = 0.6 * log_root + 0.01 * root_shock;
        stochastic_unit_root = f64::exp(log_root) * stochastic_unit_root + shock;

        // Engle and Smith: the share v²/(γ + v²) of each shock v is permanent, here with γ = 2.
        let stopbreak = permanent_part + shock;
        permanent_part += shock * shock * shock / (2.0 + shock * shock);

        println!("{regime},{irs},{random_walk},{evans_wachtel},{stochastic_unit_root},{stopbreak}");
    }
    Ok(())
}
