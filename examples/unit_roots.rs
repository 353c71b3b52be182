//! The processes that Kuan's lecture sets beside the IRS model, as CSV. The argument is the number of rows.

mod common;

use rand::{RngExt, SeedableRng};
use regimes::{Model, Result, SimulationOptions};

fn main() -> Result<()> {
    let model = Model::builder("y").irs(1, 0).build()?;
    let named =
        [("p[0->0]", 0.9), ("p[1->0]", 0.1), ("drift", 0.0), ("shock_mean", 0.0), ("sigma2", 1.0), ("ar.L1", 0.5)];
    let irs = model.simulate(&model.params(named)?, &SimulationOptions::new(common::replications(300)))?;
    let mut generator = rand_pcg::Pcg64::seed_from_u64(0);
    let (mut walk, mut stationary, mut log_root, mut stochastic, mut level) = (0.0, 0.0, 0.0, 0.0, 0.0);
    println!("regime,irs,random_walk,evans_wachtel,stochastic_unit_root,stopbreak");
    for (irs, &regime) in irs.data.column("y")?.iter().zip(&irs.regimes) {
        let [v, u, w]: [f64; 3] = [(); 3].map(|()| generator.sample(rand_distr::StandardNormal));
        // Evans and Wachtel: both processes run all the time, and the regime shows one of them.
        (walk, stationary) = (walk + v, 0.5 * stationary + u);
        let shown = if regime == 1 { walk } else { stationary };
        // Granger and Swanson: the root is exp(α), with α an autoregression about 0.
        log_root = 0.6 * log_root + 0.01 * w;
        stochastic = f64::exp(log_root) * stochastic + v;
        // Engle and Smith: the share v²/(γ + v²) of each shock is permanent, here with γ = 2.
        println!("{regime},{irs},{walk},{shown},{stochastic},{}", level + v);
        level += v * v * v / (2.0 + v * v);
    }
    Ok(())
}
