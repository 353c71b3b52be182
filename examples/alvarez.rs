//! Alvarez, Camacho and Ruiz (2017). Arguments: the data folder, and the replications of the sensitivity study.

mod common;

use common::*;
use regimes::{Data, Fit, FitOptions, Model, Period, Probabilities, Result, SimulationOptions, Study, Transform};

fn errors(probabilities: Probabilities) -> Vec<f64> {
    probabilities.std_errors().map(|row| row[0]).collect()
}

fn table_1() -> Result<()> {
    let (gdp, model) = (by(Period::Quarter, &read("gdpc1.csv")?, "GDPC1", "gdp")?, Model::builder("gdp").build()?);
    let fit = |transform| model.fit(&gdp.transformed("gdp", transform)?.between("1951Q1".parse().ok(), None)?);
    let (logs, percent) = (fit(Transform::LogDiff(1))?, fit("pct".parse()?)?);
    println!("Table 1: US GDP growth");
    let published = [
        ("const[0]", -0.48, 0.30),
        ("const[1]", 0.96, 0.07),
        ("sigma2", 0.57, 0.06),
        ("p[0->0]", 0.69, 0.11),
        ("p[1->1]", 0.95, 0.02),
    ];
    compare(&published, &[("log differences", &logs), ("percentages", &percent)])?;
    let ours = errors(logs.filtered());
    println!("Standard errors of the filtered probability: mean {:.3} (published 0.04)", mean(ours.clone()));
    for (year, quarter, published) in
        [(1969, 3, 0.02), (1969, 4, 0.14), (1970, 4, 0.18), (2000, 4, 0.03), (2001, 1, 0.14), (2001, 4, 0.20)]
    {
        println!("  {year}Q{quarter}: {:.3} ({published})", ours[4 * (year - 1951) + quarter - 1]);
    }
    Ok(())
}

fn table_2() -> Result<()> {
    let (data, builder) = (read("real_rate.csv")?, Model::builder("real_rate").regimes(3).ar(2).mean_form());
    let model = builder.switching(["const", "variance"]).build()?;
    #[rustfmt::skip]
    let published = [
        ("const[0]", -2.01, 0.55), ("const[1]", 1.50, 0.19), ("const[2]", 5.03, 0.65), ("ar.L1", 0.19, 0.06), ("ar.L2", 0.04, 0.06),
        ("sigma2[0]", 27.56, 3.16), ("sigma2[1]", 2.92, 0.38), ("sigma2[2]", 5.34, 1.59),
        ("p[0->0]", 0.9886, 0.0085), ("p[0->1]", 0.0058, 0.0065), ("p[1->0]", 0.0174, 0.0109), ("p[1->1]", 0.9826, 0.0109),
        ("p[2->0]", 0.0002, 0.0044), ("p[2->1]", 0.0440, 0.0436),
    ];
    let near = model.fit_with(&data, &FitOptions::new().start(model.params(published.map(|own| (own.0, own.1)))?))?;
    println!("\nTable 2: the real interest rate");
    compare(&published, &[("from their estimates", &near), ("default fit", &model.fit(&data)?)])
}

/// The stay, the gap between the means, the lag coefficients and the variances of equation (27).
type Design = (f64, f64, [f64; 2], [f64; 2]);
const BASELINE: Design = (0.9, 2.0, [0.2, 0.5], [0.5, 1.0]);

fn experiment((stay, gap, phi, variances): Design, seed: u64) -> Result<(Fit, Vec<usize>)> {
    let model = Model::builder("y").ar(1).mean_form().switching(["const", "ar", "variance"]).build()?;
    let truth = [stay, 1.0 - stay, gap - 1.0, -1.0, phi[0], phi[1], variances[0], variances[1]];
    let drawn = model.simulate(&truth, &SimulationOptions::new(250).seed(seed))?;
    Ok((model.fit_with(&drawn.data, &FitOptions::new().start(truth))?, drawn.regimes))
}

fn simulations(study: &Study) -> Result<()> {
    let near_and_far = means(&study.run(|seed| {
        let (fit, regimes) = experiment(BASELINE, seed)?;
        let is_near = |row: usize| regimes[row..(row + 3).min(250)].windows(2).any(|pair| pair[0] != pair[1]);
        let split = |own: Vec<f64>| {
            [true, false].map(|near| mean((0..249).filter(|&row| is_near(row) == near).map(|row| own[row])))
        };
        Ok([fit.filtered(), fit.smoothed()].map(errors).map(split).concat())
    })?);
    println!(
        "\nSection 3.1: mean standard errors beside a change of regime and away from one (published: they jump there)"
    );
    println!(
        "  filtered{}\n  smoothed{}",
        columns(near_and_far[..2].to_vec(), 3),
        columns(near_and_far[2..].to_vec(), 3)
    );
    println!("\nSection 3.2: the median standard error, filtered and then smoothed");
    let (stay, gap, phi, variances) = BASELINE;
    let panels: [(_, _, &dyn Fn(f64) -> Design); 4] = [
        ("gap between the means (published: falls)", [1.0, 1.5, 2.0, 2.5, 3.0], &|gap| (stay, gap, phi, variances)),
        ("variance (rises)", [0.5, 0.9, 1.3, 1.7, 2.0], &|variance| (stay, gap, phi, [variance; 2])),
        ("stay (falls)", [0.5, 0.6, 0.7, 0.8, 0.9], &|stay| (stay, gap, phi, variances)),
        ("lag coefficient (falls)", [0.1, 0.3, 0.5, 0.7, 0.9], &|phi| (stay, gap, [phi; 2], variances)),
    ];
    for (title, values, design) in panels {
        let medians = |design: Design| {
            let one = |fit: Fit| [fit.filtered(), fit.smoothed()].map(errors).map(median).to_vec();
            study.run(|seed| Ok(one(experiment(design, seed)?.0))).map(|outcomes| means(&outcomes))
        };
        let found = values.map(design).map(medians).into_iter().collect::<Result<Vec<_>>>()?;
        println!("{title:42}{}", columns(values, 1));
        (0..2).for_each(|kind| println!("{:42}{}", "", columns(found.iter().map(|own| own[kind]), 3)));
    }
    Ok(())
}

fn real_time() -> Result<()> {
    let (vintages, mut known, mut samples) = (read("gdp_vintages.csv")?, Vec::new(), Vec::new());
    // The vintage of 1996Q1 lacks its last quarter. Those that begin in 1959 take the earlier growth from the one before.
    for name in vintages.names().into_iter().filter(|name| !name.ends_with("96Q1")) {
        let growth = vintages.transformed(name, Transform::LogDiff(1))?.between("1951Q1".parse().ok(), None)?;
        let mut values = growth.column(name)?.to_vec();
        values.iter_mut().zip(&known).filter(|pair| pair.0.is_nan()).for_each(|(value, &earlier)| *value = earlier);
        samples.push(Data::new().with_dates(growth.dates().unwrap_or_default())?.with_column("gdp", values.clone())?);
        known = values;
    }
    let (mut dates, mut latest) = (Vec::new(), Vec::new());
    for fit in Model::builder("gdp").build()?.fit_each(samples, &FitOptions::new()) {
        let fit = fit?;
        dates.extend(fit.dates().and_then(|mut dates| dates.pop()));
        latest.extend(fit.filtered().of_regime(0).pop().zip(fit.filtered().intervals(0, 0.95)?.pop()));
    }
    let nber = recessions(Period::Quarter, &dates)?;
    let agree = mean(latest.iter().zip(&nber).map(|(own, &nber)| f64::from((own.0 > 0.5) == nber)));
    println!("\nReal time: {} vintages, {:.1}% on the NBER's side of 0.5", dates.len(), 100.0 * agree);
    println!("Published: it passes 0.5 in 2001Q3 and 2008Q4, and its interval holds 0.5 in 2001Q2 and 2008Q1");
    for ((date, (probability, interval)), nber) in dates.iter().zip(latest).zip(nber) {
        if nber || interval.upper > 0.5 {
            let mark = if nber { "NBER recession" } else { "" };
            println!("  {date}  {probability:.2}  [{:.2}, {:.2}]  {mark}", interval.lower, interval.upper);
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    table_1()?;
    table_2()?;
    simulations(&Study::new(replications(200)))?;
    real_time()
}
