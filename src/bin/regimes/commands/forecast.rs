//! `regimes forecast`.

use crate::failure::{Failure, Outcome, concerns_option};
use crate::flags::{Common, IntervalFlags, ReadFlags, named, positive, proportion};
use crate::{input, output};
use clap::Args;
use regimes::report::ForecastReport;
use regimes::{Error, ForecastOptions, Quantity};
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// What `regimes fit --save` or `regimes sample --save` wrote
    #[arg(value_name = "FIT.json")]
    fit: PathBuf,
    /// The rows to forecast
    #[arg(long, value_name = "H", value_parser = positive)]
    steps: usize,
    /// Forecast the series as modelled, its level before the transform, or its running sum from the first step on
    #[arg(long = "as", value_name = "WHAT", default_value = "series", value_parser = named::<Quantity>(&["series", "level", "sum"]))]
    quantity: Quantity,
    /// The regressors and covariates on those rows
    #[arg(long, value_name = "X.csv")]
    future: Option<PathBuf>,
    /// The levels of the quantiles [default: eleven from 0.01 to 0.99]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = proportion)]
    quantiles: Vec<f64>,
    /// The probability of the lower tail, for the value at risk and the expected shortfall
    #[arg(long, value_name = "LEVEL", default_value_t = 0.05, value_parser = proportion)]
    risk: f64,
    /// Draw the parameters too
    #[arg(long)]
    parameter_uncertainty: bool,
    /// The simulated paths behind whatever is not exact
    #[arg(long, value_name = "N", default_value_t = 20_000)]
    paths: usize,
    /// Draw the forecast as a fan
    #[arg(long, value_name = "OUT.svg", help_heading = "Output")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    intervals: IntervalFlags,
    #[command(flatten, next_help_heading = "Reading --future")]
    read: ReadFlags,
}

impl Arguments {
    /// Names the file of --future in an error that is about its values.
    fn explain(&self, error: Error) -> Failure {
        match &self.future {
            Some(path) if concerns_option(&error, "future") => {
                let mut details = error.details().in_file(input::name_of(path));
                // The library's remedy is to give --future, which has been done.
                if details.remedy.is_some() {
                    details = details.with_remedy("the file lacks the column, or one of those values");
                }
                details.into_error().into()
            }
            _ => error.into(),
        }
    }
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let (fit, posterior) = input::read_fit_or_posterior(&arguments.fit)?;
    let mut options =
        ForecastOptions::new(arguments.steps).paths(arguments.paths).seed(common.seed).quantity(arguments.quantity);
    if let Some(path) = &arguments.future {
        let table = arguments.read.table(path)?;
        let future = input::telling_notes(|notes| table.load_future(&fit, arguments.steps, notes));
        options = options.future(&future.map_err(|error| arguments.explain(error))?);
    }
    if arguments.parameter_uncertainty {
        options = options.parameter_uncertainty();
    }
    let mut report_options = arguments.intervals.options().risk(arguments.risk);
    if !arguments.quantiles.is_empty() {
        report_options = report_options.quantiles(arguments.quantiles.clone());
    }
    let report = match &posterior {
        Some(posterior) => ForecastReport::of_posterior(posterior, &options, &report_options),
        None => ForecastReport::new(&fit, &options, &report_options),
    };
    let report = report.map_err(|error| arguments.explain(error))?;
    if let Some(path) = &arguments.plot {
        output::write_figure(path, &report.figure()?)?;
    }
    output::print(&report, common.json)
}
