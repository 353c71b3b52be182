//! Alvarez, Camacho and Ruiz (2017): standard errors and intervals of the regime probabilities.

use crate::Result;
use crate::data::Folder;
use crate::statistics::{mean, means, median, share, successes};
use crate::tables::{columns, print_comparison, published_params};
use regimes::{
    Data, Date, Fit, FitOptions, Interval, Model, Period, Probabilities, SimulationOptions, Study, Transform,
};

pub fn run(folder: &Folder, replications: usize) -> Result<()> {
    table_1(folder)?;
    table_2(folder)?;
    let study = Study::new(replications);
    section_3_1(&study)?;
    section_3_2(&study)?;
    real_time(folder)
}

/// The standard error of regime 0's probability on each row.
fn std_errors(probabilities: Probabilities) -> Vec<f64> {
    probabilities.std_errors().map(|row| row[0]).collect()
}

/// The growth of a series from 1951Q1, where the paper's sample begins.
fn growth(data: &Data, column: &str, transform: Transform) -> Result<Data> {
    Ok(data.transformed(column, transform)?.between(Some("1951Q1".parse()?), None)?)
}

fn table_1(folder: &Folder) -> Result<()> {
    let gdp = folder.gdp()?;
    let model = Model::builder("gdp").build()?;
    let in_logs = model.fit(&growth(&gdp, "gdp", Transform::LogDiff(1))?)?;
    let in_percent = model.fit(&growth(&gdp, "gdp", "pct".parse()?)?)?;
    println!("Table 1: US GDP growth");
    let published = [
        ("const[0]", -0.48, Some(0.30)),
        ("const[1]", 0.96, Some(0.07)),
        ("sigma2", 0.57, Some(0.06)),
        ("p[0->0]", 0.69, Some(0.11)),
        ("p[1->1]", 0.95, Some(0.02)),
    ];
    print_comparison(&published, &[("log differences", &in_logs), ("percentages", &in_percent)])?;

    let ours = std_errors(in_logs.filtered());
    println!("Standard errors of the filtered probability: mean {:.3} (published 0.04)", mean(ours.clone()));
    let quarters =
        [(1969, 3, 0.02), (1969, 4, 0.14), (1970, 4, 0.18), (2000, 4, 0.03), (2001, 1, 0.14), (2001, 4, 0.20)];
    for (year, quarter, published) in quarters {
        let row = 4 * (year - 1951) + quarter - 1;
        println!("  {year}Q{quarter}: {:.3} ({published})", ours[row]);
    }
    Ok(())
}

fn table_2(folder: &Folder) -> Result<()> {
    let data = folder.read("real_rate.csv")?;
    let model = Model::builder("real_rate").regimes(3).ar(2).mean_form().switching(["const", "variance"]).build()?;
    let published = [
        ("const[0]", -2.01, Some(0.55)),
        ("const[1]", 1.50, Some(0.19)),
        ("const[2]", 5.03, Some(0.65)),
        ("ar.L1", 0.19, Some(0.06)),
        ("ar.L2", 0.04, Some(0.06)),
        ("sigma2[0]", 27.56, Some(3.16)),
        ("sigma2[1]", 2.92, Some(0.38)),
        ("sigma2[2]", 5.34, Some(1.59)),
        ("p[0->0]", 0.9886, Some(0.0085)),
        ("p[0->1]", 0.0058, Some(0.0065)),
        ("p[1->0]", 0.0174, Some(0.0109)),
        ("p[1->1]", 0.9826, Some(0.0109)),
        ("p[2->0]", 0.0002, Some(0.0044)),
        ("p[2->1]", 0.0440, Some(0.0436)),
    ];
    let from_theirs = model.fit_with(&data, &FitOptions::new().start(published_params(&model, &published)?))?;
    println!("\nTable 2: the real interest rate");
    print_comparison(&published, &[("from their estimates", &from_theirs), ("default fit", &model.fit(&data)?)])?;
    Ok(())
}

/// The parameters of equation (27), from which the simulations draw.
#[derive(Clone, Copy)]
struct Design {
    /// The probability of staying, in either regime.
    stay: f64,
    /// The gap between the means.
    gap: f64,
    lag_coefficients: [f64; 2],
    variances: [f64; 2],
}

const BASELINE: Design = Design { stay: 0.9, gap: 2.0, lag_coefficients: [0.2, 0.5], variances: [0.5, 1.0] };
const ROWS: usize = 250;

impl Design {
    /// Draws a sample and fits it from the truth. Returns the fit and the true regimes.
    fn replicate(self, seed: u64) -> regimes::Result<(Fit, Vec<usize>)> {
        let model = Model::builder("y").ar(1).mean_form().switching(["const", "ar", "variance"]).build()?;
        let transitions = [self.stay, 1.0 - self.stay];
        let truth = [transitions, [self.gap - 1.0, -1.0], self.lag_coefficients, self.variances].concat();
        let drawn = model.simulate(&truth, &SimulationOptions::new(ROWS).seed(seed))?;
        Ok((model.fit_with(&drawn.data, &FitOptions::new().start(truth))?, drawn.regimes))
    }
}

fn section_3_1(study: &Study) -> Result<()> {
    let replications = successes(study.run(|seed| {
        let (fit, regimes) = BASELINE.replicate(seed)?;
        Ok([fit.filtered(), fit.smoothed()].map(|kind| beside_and_away(&std_errors(kind), &regimes)))
    })?);
    println!(
        "\nSection 3.1: mean standard errors beside a change of regime and away from one (published: they jump there)"
    );
    println!("  filtered{}", columns(means(replications.iter().map(|&[filtered, _]| filtered)), 3));
    println!("  smoothed{}", columns(means(replications.iter().map(|&[_, smoothed]| smoothed)), 3));
    Ok(())
}

/// The mean standard error on the rows beside a change of regime, and on the other rows.
fn beside_and_away(std_errors: &[f64], regimes: &[usize]) -> [f64; 2] {
    let mut beside = Vec::new();
    let mut away = Vec::new();
    for (row, &std_error) in std_errors.iter().enumerate() {
        // The lag takes the first row, so that the fit's row t is the data's row t + 1.
        let neighbours = &regimes[row..(row + 3).min(ROWS)];
        if neighbours.iter().all(|&regime| regime == neighbours[0]) {
            away.push(std_error);
        } else {
            beside.push(std_error);
        }
    }
    [mean(beside), mean(away)]
}

fn section_3_2(study: &Study) -> Result<()> {
    println!("\nSection 3.2: the median standard error, filtered and then smoothed");
    let title = "gap between the means (published: falls)";
    sensitivity(study, title, [1.0, 1.5, 2.0, 2.5, 3.0], |gap| Design { gap, ..BASELINE })?;
    let with_variance = |variance| Design { variances: [variance; 2], ..BASELINE };
    sensitivity(study, "variance (rises)", [0.5, 0.9, 1.3, 1.7, 2.0], with_variance)?;
    sensitivity(study, "stay (falls)", [0.5, 0.6, 0.7, 0.8, 0.9], |stay| Design { stay, ..BASELINE })?;
    let with_lag = |coefficient| Design { lag_coefficients: [coefficient; 2], ..BASELINE };
    sensitivity(study, "lag coefficient (falls)", [0.1, 0.3, 0.5, 0.7, 0.9], with_lag)
}

/// Prints how the median standard errors change as one parameter takes these values.
fn sensitivity(study: &Study, title: &str, values: [f64; 5], design: fn(f64) -> Design) -> Result<()> {
    let mut filtered = Vec::new();
    let mut smoothed = Vec::new();
    for value in values {
        let medians = successes(study.run(|seed| {
            let (fit, _) = design(value).replicate(seed)?;
            Ok([median(std_errors(fit.filtered())), median(std_errors(fit.smoothed()))])
        })?);
        let [mean_filtered, mean_smoothed] = means(medians.into_iter());
        filtered.push(mean_filtered);
        smoothed.push(mean_smoothed);
    }
    println!("{title:42}{}", columns(values, 1));
    println!("{:42}{}", "", columns(filtered, 3));
    println!("{:42}{}", "", columns(smoothed, 3));
    Ok(())
}

/// GDP growth as it was known in each quarter.
fn vintages(folder: &Folder) -> Result<Vec<Data>> {
    let levels = folder.read("gdp_vintages.csv")?;
    let mut vintages = Vec::new();
    let mut previous: Vec<f64> = Vec::new();
    // The vintage of 1996Q1 lacks its last quarter.
    for name in levels.names().into_iter().filter(|name| !name.ends_with("96Q1")) {
        let vintage = growth(&levels, name, Transform::LogDiff(1))?;
        let mut values = vintage.column(name)?.to_vec();
        // A vintage that begins in 1959 takes the earlier growth from the one before.
        for (value, &earlier) in values.iter_mut().zip(&previous) {
            if value.is_nan() {
                *value = earlier;
            }
        }
        vintages.push(Data::new().with_dates(vintage.dates().unwrap_or_default())?.with_column("gdp", values.clone())?);
        previous = values;
    }
    Ok(vintages)
}

/// The probability of a recession in the last quarter of a vintage.
struct Nowcast {
    date: Date,
    probability: f64,
    interval: Interval,
}

fn real_time(folder: &Folder) -> Result<()> {
    let mut nowcasts = Vec::new();
    for fit in Model::builder("gdp").build()?.fit_each(vintages(folder)?, &FitOptions::new()) {
        let fit = fit?;
        let filtered = fit.filtered();
        let last = filtered.rows() - 1;
        nowcasts.push(Nowcast {
            date: fit.dates().ok_or("the vintages have no dates")?[last],
            probability: filtered.of_regime(0)[last],
            interval: filtered.intervals(0, 0.95)?[last],
        });
    }
    let dates: Vec<Date> = nowcasts.iter().map(|nowcast| nowcast.date).collect();
    let recessions = folder.recessions(Period::Quarter, &dates)?;
    let agreement = share(nowcasts.iter().zip(&recessions).map(|(nowcast, &nber)| (nowcast.probability > 0.5) == nber));
    println!("\nReal time: {} vintages, {:.1}% on the NBER's side of 0.5", dates.len(), 100.0 * agreement);
    println!("Published: it passes 0.5 in 2001Q3 and 2008Q4, and its interval holds 0.5 in 2001Q2 and 2008Q1");
    for (Nowcast { date, probability, interval }, is_recession) in nowcasts.into_iter().zip(recessions) {
        if is_recession || interval.upper > 0.5 {
            let mark = if is_recession { "NBER recession" } else { "" };
            println!("  {date}  {probability:.2}  [{:.2}, {:.2}]  {mark}", interval.lower, interval.upper);
        }
    }
    Ok(())
}
