//! How often the 95% intervals hold the truth. The argument is the number of replications.

mod common;

use common::*;
use regimes::{ForecastOptions, IntervalKind, Model, Result, SimulationOptions, Study};

const AHEAD: usize = 8;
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

/// For each parameter and then each of `LINES`, the share of intervals that hold the truth. No interval is a miss.
fn replication(model: &Model, truth: &[f64], rows: usize, seed: u64) -> Result<Vec<f64>> {
    let longer = model.simulate(truth, &SimulationOptions::new(rows + AHEAD).seed(seed))?.data;
    let (data, future) = (longer.slice(0..rows), &longer.column("y")?[rows..]);
    let (fit, at_truth) = (model.fit(&data)?, model.likelihood(&data)?.probabilities(truth)?);
    let intervals = fit.intervals(0.95)?.into_iter().zip(truth);
    let mut held: Vec<f64> =
        intervals.map(|(interval, &truth)| interval.is_some_and(|own| own.contains(truth)).into()).collect();
    for kind in [IntervalKind::Logit, IntervalKind::ClippedNormal, IntervalKind::Beta] {
        for (found, truth) in [(fit.filtered(), &at_truth.filtered), (fit.smoothed(), &at_truth.smoothed)] {
            held.push(mean(
                found
                    .intervals_by(kind, 0, 0.95)?
                    .iter()
                    .zip(&truth.column(0))
                    .map(|(own, &truth)| own.contains(truth).into()),
            ));
        }
    }
    let options = ForecastOptions::new(AHEAD).levels([0.025, 0.975]).paths(2_000).seed(seed);
    let last = at_truth.filtered[(at_truth.filtered.nrows() - 1, 0)];
    let ahead = (0..AHEAD).fold(last, |first, _| first * truth[0] + (1.0 - first) * truth[1]);
    let plain = fit.forecast(&options)?;
    held.push(plain.probabilities.intervals(0, 0.95)?[AHEAD - 1].contains(ahead).into());
    for forecast in [Ok(plain), fit.forecast(&options.parameter_uncertainty())] {
        let band = |step: usize| {
            forecast.as_ref().map(|own| own.series[0].quantiles[step][0]..own.series[0].quantiles[step][1])
        };
        held.extend([0, AHEAD - 1].map(|step| f64::from(band(step).is_ok_and(|band| band.contains(&future[step])))));
    }
    Ok([held, vec![f64::from(!fit.warnings().is_empty()), fit.converged().into()]].concat())
}

fn main() -> Result<()> {
    let designs: [(&str, _, &[f64]); 2] = [
        ("Clear regimes", Model::builder("y").switching(["const", "variance"]), &[0.9, 0.1, -1.0, 1.0, 0.5, 1.0]),
        ("Business cycles", Model::builder("y").ar(1).mean_form(), &[0.75, 0.1, -0.4, 1.2, 0.2, 0.6]),
    ];
    let study = Study::new(replications(400));
    for (title, builder, truth) in designs {
        let model = builder.build()?;
        let run =
            |rows: usize| study.run(|seed| replication(&model, truth, rows, seed)).map(|outcomes| means(&outcomes));
        let found = [run(100)?, run(250)?, run(1_000)?];
        println!("\n{title:32}{}", columns([100.0, 250.0, 1_000.0], 0));
        for (i, name) in model.names().iter().map(String::as_str).chain(LINES).enumerate() {
            println!("{name:32}{}", columns(found.iter().map(|own| 100.0 * own[i]), 1));
        }
    }
    Ok(())
}
