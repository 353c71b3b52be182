//! How often the 95% intervals hold the truth.

use crate::Result;
use crate::statistics::{mean, share, successes};
use crate::tables::columns;
use regimes::{Forecast, ForecastOptions, IntervalKind, Model, SimulationOptions, Study};

const SAMPLE_SIZES: [usize; 3] = [100, 250, 1_000];
const LEVEL: f64 = 0.95;
const HORIZON: usize = 8;

/// The lines of the table, after one for each parameter.
const LINES: [&str; 13] = [
    "filtered, logit",
    "smoothed, logit",
    "filtered, clipped normal",
    "smoothed, clipped normal",
    "filtered, Beta",
    "smoothed, Beta",
    "regime 8 steps ahead",
    "series 1 step ahead",
    "series 8 steps ahead",
    "1 step, uncertain parameters",
    "8 steps, uncertain parameters",
    "(fits with a warning)",
    "(fits that converged)",
];

pub fn run(replications: usize) -> Result<()> {
    let study = Study::new(replications);
    let clear = Model::builder("y").switching(["const", "variance"]).build()?;
    print_table(&study, "Clear regimes", &clear, &[0.9, 0.1, -1.0, 1.0, 0.5, 1.0])?;
    let cycles = Model::builder("y").ar(1).mean_form().build()?;
    print_table(&study, "Business cycles", &cycles, &[0.75, 0.1, -0.4, 1.2, 0.2, 0.6])
}

fn print_table(study: &Study, title: &str, model: &Model, truth: &[f64]) -> Result<()> {
    let mut by_size = Vec::new();
    for rows in SAMPLE_SIZES {
        by_size.push(successes(study.run(|seed| replicate(model, truth, rows, seed))?));
    }
    println!("\n{title:32}{}", columns(SAMPLE_SIZES.map(|rows| rows as f64), 0));
    for (line, name) in model.names().iter().map(String::as_str).chain(LINES).enumerate() {
        let percentages = by_size.iter().map(|results| 100.0 * mean(results.iter().map(|shares| shares[line])));
        println!("{name:32}{}", columns(percentages, 1));
    }
    Ok(())
}

/// For each parameter and then each of `LINES`, the share of one sample's intervals that hold the truth. A missing
/// interval is a miss.
fn replicate(model: &Model, truth: &[f64], rows: usize, seed: u64) -> regimes::Result<Vec<f64>> {
    let with_future = model.simulate(truth, &SimulationOptions::new(rows + HORIZON).seed(seed))?.data;
    let data = with_future.slice(0..rows);
    let future = &with_future.column("y")?[rows..];
    let fit = model.fit(&data)?;
    let mut shares = Vec::new();

    for (interval, &truth) in fit.intervals(LEVEL)?.into_iter().zip(truth) {
        shares.push(f64::from(interval.is_some_and(|interval| interval.contains(truth))));
    }

    // A probability's true value is its value at the true parameters.
    let at_truth = model.likelihood(&data)?.probabilities(truth)?;
    for kind in [IntervalKind::Logit, IntervalKind::ClippedNormal, IntervalKind::Beta] {
        for (estimated, truth) in [(fit.filtered(), &at_truth.filtered), (fit.smoothed(), &at_truth.smoothed)] {
            let intervals = estimated.intervals_by(kind, 0, LEVEL)?;
            shares
                .push(share(intervals.iter().zip(&truth.column(0)).map(|(interval, &truth)| interval.contains(truth))));
        }
    }

    // The first two parameters are the probabilities of moving to regime 0, from each regime.
    let mut probability = at_truth.filtered[(at_truth.filtered.nrows() - 1, 0)];
    for _ in 0..HORIZON {
        probability = probability * truth[0] + (1.0 - probability) * truth[1];
    }
    let options = ForecastOptions::new(HORIZON).levels([0.025, 0.975]).paths(2_000).seed(seed);
    let forecast = fit.forecast(&options)?;
    shares.push(f64::from(forecast.probabilities.intervals(0, LEVEL)?[HORIZON - 1].contains(probability)));
    shares.extend(holds_future(&forecast, future));
    match fit.forecast(&options.parameter_uncertainty()) {
        Ok(forecast) => shares.extend(holds_future(&forecast, future)),
        Err(_) => shares.extend([0.0, 0.0]),
    }

    shares.push(f64::from(!fit.warnings().is_empty()));
    shares.push(f64::from(fit.converged()));
    Ok(shares)
}

/// For the first and the last step: 1 if the series came out between the forecast's two quantiles, and else 0.
fn holds_future(forecast: &Forecast, future: &[f64]) -> [f64; 2] {
    [0, HORIZON - 1].map(|step| {
        let quantiles = &forecast.series[0].quantiles[step];
        f64::from((quantiles[0]..quantiles[1]).contains(&future[step]))
    })
}
