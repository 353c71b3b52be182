//! Kuan's (2011) lecture, on US data in place of Taiwan's. Arguments: the data folder, and the bootstrap's draws.

mod common;

use common::*;
use regimes::infer::{self, BreakOptions};
use regimes::{Data, FitOptions, Model, Period, Result, SamplerOptions, Study, Transform};

fn business_cycles(gdp: &Data) -> Result<()> {
    let jobs = by(Period::Quarter, &read("payems.csv")?, "PAYEMS", "jobs")?
        .between("1947Q1".parse().ok(), "2016Q3".parse().ok())?;
    let builder = Model::builder("gdp").transform(Transform::LogDiff(4));
    let model = builder.clone().series(["gdp", "jobs"]).ar(1).build()?;
    let data = model.transformed(&gdp.clone().with_column("jobs", jobs.column("jobs")?)?)?;
    println!("Annual growth of GDP and employment. In Taiwan's, the means broke in 1989Q4 and 1987Q4.");
    let mut change = None;
    for name in ["jobs", "gdp"] {
        let found = infer::structural_break(&builder.clone().series([name]).build()?, &data, &BreakOptions::new())?;
        let date = found.date.map_or(String::new(), |date| date.to_string());
        println!(
            "  {name}: sup-Wald {:.1}, p-value {:.4}, last quarter before the break {date}",
            found.test.statistic, found.test.p_value
        );
        change = found.date;
    }
    for (title, sample) in [("The whole sample", data.clone()), ("From GDP's break on", data.between(change, None)?)] {
        let posterior = model.sample(&sample, &SamplerOptions::new(8_000))?;
        println!("\n{title}, by Gibbs sampling");
        println!("  {:16}{:>10}{:>10}{:>10}{:>10}", "", "mean", "sd", "R-hat", "ESS");
        for (i, name) in posterior.names.iter().enumerate() {
            println!(
                "  {name:16}{}{:10.0}",
                columns([posterior.mean[i], posterior.std_dev[i], posterior.r_hat[i]], 3),
                posterior.ess[i]
            );
        }
        for (name, taiwan) in [("gdp", "3.26 and 7.35"), ("jobs", "1.15 and 1.46")] {
            let growth: Vec<f64> = sample.column(name)?.iter().copied().filter(|own| !own.is_nan()).skip(1).collect();
            let by_regime = posterior
                .probabilities
                .column_iter()
                .map(|own| own.iter().zip(&growth).map(|(p, y)| p * y).sum::<f64>() / own.sum());
            println!("  mean growth of {name:5}{}   (Taiwan after its break: {taiwan})", columns(by_regime, 2));
        }
        posterior.warnings.iter().for_each(|warning| println!("  {warning}"));
        let rows: Vec<_> = posterior
            .dates
            .iter()
            .flatten()
            .zip(posterior.probabilities.column(0).iter().map(|&own| own > 0.5))
            .collect();
        let spells = rows.chunk_by(|a, b| a.1 == b.1).filter(|spell| spell[0].1);
        println!(
            "  low growth: {}",
            spells.map(|own| format!("{}-{}", own[0].0, own[own.len() - 1].0)).collect::<Vec<_>>().join(", ")
        );
    }
    Ok(())
}

fn short_rate() -> Result<()> {
    let model = Model::from_toml(include_str!("models/short-rate.toml"))?;
    let weeks = model
        .transformed(&read_with("date,rate\n", "wtb3ms.csv")?)?
        .between("1970".parse().ok(), "1994".parse().ok())?;
    println!("\nGray's model of the weekly Treasury bill rate\n{}", model.fit(&weeks)?);
    Ok(())
}

fn innovations(gdp: &Data, study: &Study) -> Result<()> {
    let gdp = gdp.between(None, "2002Q1".parse().ok())?;
    let data = gdp
        .clone()
        .with_column("gdp", gdp.column("gdp")?.iter().map(|level| 100.0 * level.ln()).collect::<Vec<_>>())?;
    let model = Model::builder("gdp").irs(2, 2).build()?;
    let near = model.fit_with(&data, &FitOptions::new().start([0.6, 0.1, 1.1, -0.3, 0.5, 1.1, -0.4, 1.5, -0.1]))?;
    println!("\nIRS(1;2,2) of US GDP");
    compare(
        &[("p[0->0]", 0.60, 0.0), ("p[1->1]", 0.91, 0.0)],
        &[("from near theirs", &near), ("default fit", &model.fit(&data)?)],
    )?;
    let permanent = mean(near.components()?.permanent_shock.iter().map(|&own| f64::from(own > 0.5)));
    let durations = near.transitions("p")?.durations;
    println!(
        "  durations {:.1} and {:.1} (2.6 and 11); shocks more likely permanent {permanent:.2} (0.84)",
        durations[0].value, durations[1].value
    );
    println!("  Wald test of independent regimes {:.2} (18.79)", infer::independence(&near)?.wald.statistic);
    let found = infer::bootstrap(&model, &data, study)?;
    let (test, failures) = (found.test, found.draws.failures.len());
    println!(
        "  p11 = 1: likelihood ratio {:.1}, p-value {:.3} (0.034, by another statistic); {failures} draws failed",
        test.statistic, test.p_value
    );
    Ok(())
}

fn main() -> Result<()> {
    let gdp = by(Period::Quarter, &read("gdpc1.csv")?, "GDPC1", "gdp")?;
    business_cycles(&gdp)?;
    short_rate()?;
    innovations(&gdp, &Study::new(replications(99)))
}
