//! What the examples share: their arguments, their data, and a few summaries.
#![allow(dead_code, reason = "each example uses a part of it")]

mod csv;

pub use csv::parse_csv;
use regimes::{Data, Date, Error, Fit, Model, Outcomes, Period, Result};

/// The first argument that is a number, or `usual`.
pub fn replications(usual: usize) -> usize {
    std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(usual)
}

/// A file in the folder that the first argument names. `header` is for a file that has none.
pub fn read_with(header: &str, file: &str) -> Result<Data> {
    let folder = std::env::args().nth(1).ok_or(Error::Argument(format!("give the folder that holds {file}")))?;
    let path = std::path::Path::new(&folder).join(file);
    let text = std::fs::read_to_string(&path).map_err(|error| Error::File(format!("{}: {error}", path.display())))?;
    parse_csv(&format!("{header}{text}"))
}

pub fn read(file: &str) -> Result<Data> {
    read_with("", file)
}

/// A column's value at the end of each quarter or month, as `name`.
pub fn by(period: Period, data: &Data, column: &str, name: &str) -> Result<Data> {
    let dates = data.dates().unwrap_or_default().iter().map(|date| date.within(period));
    let rows: Vec<(Date, f64)> = dates.zip(data.column(column)?.iter().copied()).collect();
    let (dates, values): (Vec<Date>, Vec<f64>) = rows.chunk_by(|a, b| a.0 == b.0).map(|own| own[own.len() - 1]).unzip();
    Data::new().with_dates(dates)?.with_column(name, values)
}

/// Whether the NBER has each date in a recession.
pub fn recessions(period: Period, dates: &[Date]) -> Result<Vec<bool>> {
    let nber = by(period, &read("usrec.csv")?, "USREC", "nber")?;
    dates.iter().map(|&date| Ok(nber.between(Some(date), Some(date))?.column("nber")?[0] > 0.5)).collect()
}

/// A model's free parameters, from a list that may name others too.
pub fn pick(model: &Model, named: &[(&str, f64)]) -> Result<Vec<f64>> {
    model.params(named.iter().copied().filter(|own| model.names().iter().any(|name| name == own.0)))
}

/// Prints published estimates and standard errors beside those of some fits.
pub fn compare(published: &[(&str, f64, f64)], fits: &[(&str, &Fit)]) -> Result<()> {
    let cell = |value: f64, error: Option<f64>| {
        format!("{value:.4} ({})", error.map_or("-".into(), |own| format!("{own:.4}")))
    };
    println!("{:20}{:>20}{}", "", "published", fits.iter().map(|own| format!("{:>22}", own.0)).collect::<String>());
    for &(name, value, error) in published {
        let ours =
            fits.iter().map(|own| own.1.param(name).map(|own| format!("{:>22}", cell(own.value, own.std_error))));
        println!(
            "{name:20}{:>20}{}",
            cell(value, Some(error).filter(|&own| own > 0.0)),
            ours.collect::<Result<String>>()?
        );
    }
    println!(
        "{:40}{}",
        "log-likelihood",
        fits.iter().map(|own| format!("{:22.4}", own.1.loglik())).collect::<String>()
    );
    Ok(())
}

/// The mean of the values that are not NaN.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let present: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    present.iter().sum::<f64>() / present.len() as f64
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// The mean of each of the replications' numbers. Failures are reported.
pub fn means(outcomes: &Outcomes<Vec<f64>>) -> Vec<f64> {
    if let Some((_, error)) = outcomes.failures.first() {
        println!("  ({} replications failed, the first because {error})", outcomes.failures.len());
    }
    (0..outcomes.values().next().map_or(0, Vec::len)).map(|i| mean(outcomes.values().map(|own| own[i]))).collect()
}

/// Numbers in columns of ten characters.
pub fn columns(values: impl IntoIterator<Item = f64>, digits: usize) -> String {
    values.into_iter().map(|value| format!("{value:10.digits$}")).collect()
}
