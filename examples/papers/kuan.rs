//! Kuan's (2011) lecture, on US data in place of Taiwan's.

use crate::Result;
use crate::data::{Folder, last_of_each};
use crate::statistics::share;
use crate::tables::{columns, headings, print_comparison};
use regimes::infer::{self, BreakOptions};
use regimes::{Data, Date, FitOptions, Model, Period, Posterior, SamplerOptions, Study, Transform};

/// `draws` is the number in the bootstrap.
pub fn run(folder: &Folder, draws: usize) -> Result<()> {
    let gdp = folder.gdp()?;
    business_cycles(folder, &gdp)?;
    short_rate(folder)?;
    innovation_regime_switching(&gdp, &Study::new(draws))
}

fn business_cycles(folder: &Folder, gdp: &Data) -> Result<()> {
    let jobs = last_of_each(Period::Quarter, &folder.read("payems.csv")?, "PAYEMS", "jobs")?;
    let jobs = jobs.between(Some("1947Q1".parse()?), Some("2016Q3".parse()?))?;
    let model = Model::builder("gdp").transform(Transform::LogDiff(4)).series(["gdp", "jobs"]).ar(1).build()?;
    let data = model.transformed(&gdp.clone().with_column("jobs", jobs.column("jobs")?)?)?;

    println!("Annual growth of GDP and employment. In Taiwan's, the means broke in 1989Q4 and 1987Q4.");
    test_for_break(&data, "jobs")?;
    let gdp_break = test_for_break(&data, "gdp")?;

    let after_break = data.between(gdp_break, None)?;
    for (title, sample) in [("The whole sample", data), ("From GDP's break on", after_break)] {
        let posterior = model.sample(&sample, &SamplerOptions::new(8_000))?;
        println!("\n{title}, by Gibbs sampling");
        print_posterior(&posterior);
        for (name, in_taiwan) in [("gdp", "3.26 and 7.35"), ("jobs", "1.15 and 1.46")] {
            let by_regime = mean_by_regime(&posterior, sample.column(name)?);
            println!("  mean growth of {name:5}{}   (Taiwan after its break: {in_taiwan})", columns(by_regime, 2));
        }
        for warning in &posterior.warnings {
            println!("  {warning}");
        }
        println!("  low growth: {}", low_growth_spells(&posterior).join(", "));
    }
    Ok(())
}

/// Prints the sup-Wald test for a break in a series' mean growth, and returns the last quarter before the break.
fn test_for_break(data: &Data, name: &str) -> Result<Option<Date>> {
    let model = Model::builder(name).transform(Transform::LogDiff(4)).build()?;
    let found = infer::structural_break(&model, data, &BreakOptions::new())?;
    let date = found.date.map(|date| date.to_string()).unwrap_or_default();
    println!(
        "  {name}: sup-Wald {:.1}, p-value {:.4}, last quarter before the break {date}",
        found.test.statistic, found.test.p_value
    );
    Ok(found.date)
}

fn print_posterior(posterior: &Posterior) {
    println!("  {:16}{}", "", headings(["mean", "sd", "R-hat", "ESS"]));
    for (i, name) in posterior.names.iter().enumerate() {
        let summary = columns([posterior.mean[i], posterior.std_dev[i], posterior.r_hat[i]], 3);
        println!("  {name:16}{summary}{:10.0}", posterior.ess[i]);
    }
}

/// A series' mean in each regime, with the rows weighted by their posterior probabilities.
fn mean_by_regime(posterior: &Posterior, series: &[f64]) -> Vec<f64> {
    // The first row with a value serves only as a lag, and has no probability.
    let values: Vec<f64> = series.iter().copied().filter(|value| !value.is_nan()).skip(1).collect();
    let mut means = Vec::new();
    for weights in posterior.probabilities.column_iter() {
        means.push(weights.iter().zip(&values).map(|(weight, value)| weight * value).sum::<f64>() / weights.sum());
    }
    means
}

/// The first and last quarter of each spell in which regime 0 is the more likely.
fn low_growth_spells(posterior: &Posterior) -> Vec<String> {
    let dates = posterior.dates.as_deref().unwrap_or_default();
    let is_low: Vec<bool> = (0..dates.len()).map(|row| posterior.probabilities[(row, 0)] > 0.5).collect();
    let mut spells = Vec::new();
    let mut first_row = 0;
    for spell in is_low.chunk_by(|a, b| a == b) {
        if is_low[first_row] {
            spells.push(format!("{}-{}", dates[first_row], dates[first_row + spell.len() - 1]));
        }
        first_row += spell.len();
    }
    spells
}

fn short_rate(folder: &Folder) -> Result<()> {
    let model = Model::from_toml(include_str!("../models/short-rate.toml"))?;
    let all_weeks = model.transformed(&folder.read_with_header("wtb3ms.csv", "date,rate")?)?;
    let weeks = all_weeks.between(Some("1970".parse()?), Some("1994".parse()?))?;
    println!("\nGray's model of the weekly Treasury bill rate\n{}", model.fit(&weeks)?);
    Ok(())
}

/// The IRS model of log GDP. The lecture's figures are printed in brackets.
fn innovation_regime_switching(gdp: &Data, study: &Study) -> Result<()> {
    let gdp = gdp.between(None, Some("2002Q1".parse()?))?;
    let logs: Vec<f64> = gdp.column("gdp")?.iter().map(|level| 100.0 * level.ln()).collect();
    let data = gdp.with_column("gdp", logs)?;
    let model = Model::builder("gdp").irs(2, 2).build()?;
    let near_theirs = [0.6, 0.1, 1.1, -0.3, 0.5, 1.1, -0.4, 1.5, -0.1];
    let fit = model.fit_with(&data, &FitOptions::new().start(near_theirs))?;
    println!("\nIRS(1;2,2) of US GDP");
    let published = [("p[0->0]", 0.60, None), ("p[1->1]", 0.91, None)];
    print_comparison(&published, &[("from near theirs", &fit), ("default fit", &model.fit(&data)?)])?;

    let permanent = share(fit.components()?.permanent_shock.iter().map(|&probability| probability > 0.5));
    let durations = fit.transitions("p")?.durations;
    println!(
        "  durations {:.1} and {:.1} (2.6 and 11); shocks more likely permanent {permanent:.2} (0.84)",
        durations[0].value, durations[1].value
    );
    println!("  Wald test of independent regimes {:.2} (18.79)", infer::independence(&fit)?.wald.statistic);
    let bootstrap = infer::bootstrap(&model, &data, study)?;
    println!(
        "  p11 = 1: likelihood ratio {:.1}, p-value {:.3} (0.034, by another statistic); {} draws failed",
        bootstrap.test.statistic,
        bootstrap.test.p_value,
        bootstrap.draws.failures.len()
    );
    Ok(())
}
