//! `regimes forecast`.

use crate::Common;
use crate::failure::{Failure, Outcome};
use crate::input::{self, positive, proportion};
use crate::output::json::{self, Array, Object};
use crate::output::report::Bands;
use crate::output::{plot, table, write_file};
use crate::read::ReadOptions;
use clap::Args;
use regimes::text::number;
use regimes::{Data, Fit, Forecast, ForecastOptions, Interval, SeriesForecast};
use serde_json::{Value, json};
use std::io::Write;
use std::path::PathBuf;

const LEVELS: [f64; 11] = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99];

#[derive(Args)]
pub struct Arguments {
    /// A fit that `regimes fit --save` wrote
    #[arg(value_name = "FIT.json")]
    fit: PathBuf,
    /// The rows to forecast
    #[arg(long, value_name = "H", value_parser = positive)]
    steps: usize,
    /// The regressors and covariates on those rows
    #[arg(long, value_name = "X.csv")]
    future: Option<PathBuf>,
    /// The levels of the quantiles [default: eleven from 0.01 to 0.99]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = proportion)]
    quantiles: Vec<f64>,
    /// The level of the value at risk and the expected shortfall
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
    bands: Bands,
    #[command(flatten, next_help_heading = "Reading --future")]
    read: ReadOptions,
}

/// The covariates of the rows after the fit's last. A dated file may hold earlier rows too.
fn future(arguments: &Arguments, fit: &Fit) -> Outcome<Data> {
    let Some(path) = &arguments.future else { return Ok(Data::new()) };
    let data = input::read_available(path, &arguments.read, &fit.columns()[fit.responses().len()..])?;
    let Some((dates, last)) = data.dates().zip(fit.dates().and_then(|dates| dates.last().copied())) else {
        return Ok(data);
    };
    let first = dates.partition_point(|date| date.within(last.period()) <= last);
    let steps = std::iter::successors(last.next(), |date| date.next()).take(arguments.steps);
    match dates[first..].iter().zip(steps).find(|(given, step)| given.within(step.period()) != *step) {
        Some((given, step)) => {
            Err(Failure::Input(format!("{}: the row for {step} is dated {given}", input::name_of(path))))
        }
        None => Ok(data.slice(first..data.rows())),
    }
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let fit = input::read_fit(&arguments.fit)?;
    let shown = if arguments.quantiles.is_empty() { &LEVELS[..] } else { &arguments.quantiles };
    // The value at risk comes after the levels that are shown, and the fan's after that.
    let levels = [shown, &[arguments.risk], if arguments.plot.is_some() { &LEVELS } else { &[] }].concat();
    let options = ForecastOptions::new(arguments.steps)
        .future(&future(arguments, &fit)?)
        .levels(levels)
        .paths(arguments.paths)
        .seed(common.seed);
    let options = if arguments.parameter_uncertainty { options.parameter_uncertainty() } else { options };
    let with_flag = |error: regimes::Error| {
        Failure::Input(match (error.to_string().strip_suffix("give them as its future"), &arguments.future) {
            (Some(cause), Some(path)) => {
                format!("{}: {cause}the file lacks the column, or one of those values", input::name_of(path))
            }
            (Some(cause), None) => format!("{cause}give them in a file, with --future"),
            (None, _) => error.spelled(&crate::spelling::Flags),
        })
    };
    let forecast = fit.forecast(&options).map_err(with_flag)?;
    if let Some(path) = &arguments.plot {
        let svg = plot::draw(&fit, Some(&forecast), arguments.bands.choice())?;
        write_file(path, |out| out.write_all(svg.as_bytes()))?;
    }
    let (kind, level) = arguments.bands.choice();
    let intervals = (0..forecast.probabilities.regimes())
        .map(|regime| forecast.probabilities.intervals_by(kind, regime, level))
        .collect::<Result<Vec<_>, _>>()?;
    if common.json {
        write_json(&forecast, arguments, shown, &intervals, out)
    } else {
        write_tables(&forecast, arguments, shown, &intervals, out)
    }
}

fn write_json(
    forecast: &Forecast,
    arguments: &Arguments,
    shown: &[f64],
    intervals: &[Vec<Interval>],
    out: &mut dyn Write,
) -> Outcome {
    let steps = 0..arguments.steps;
    // With several series, each step holds a list with an entry for each.
    let by_step = |read: &dyn Fn(&SeriesForecast, usize) -> Value| -> Value {
        let step = |step: usize| {
            if let [only] = &forecast.series[..] {
                read(only, step)
            } else {
                forecast.series.iter().map(|own| read(own, step)).collect()
            }
        };
        steps.clone().map(step).collect()
    };
    let mut object = Object::new(out);
    object.key("series", Array(forecast.series.iter().map(|own| &own.name)))?.key("dates", &forecast.dates)?;
    object
        .key("probabilities", Array(forecast.probabilities.values()))?
        .key("probabilities_se", Array(forecast.probabilities.std_errors()))?;
    object.key(
        "probability_intervals",
        Array(steps.clone().map(|step| Array(intervals.iter().map(move |own| json::interval(&own[step]))))),
    )?;
    object
        .key("mean", by_step(&|own, step| json!(own.mean[step])))?
        .key("variance", by_step(&|own, step| json!(own.variance[step])))?;
    object
        .key("quantile_levels", shown)?
        .key("quantiles", by_step(&|own, step| json!(own.quantiles[step][..shown.len()])))?;
    object
        .key("risk_level", arguments.risk)?
        .key("value_at_risk", by_step(&|own, step| json!(own.quantiles[step][shown.len()])))?;
    object.key("expected_shortfall", by_step(&|own, step| json!(own.shortfalls[step][shown.len()])))?;
    let exact = json!({"probabilities": forecast.exact_probabilities, "moments": forecast.exact_moments, "quantiles": forecast.exact_quantiles});
    Ok(object.key("exact_steps", exact)?.end()?)
}

fn write_tables(
    forecast: &Forecast,
    arguments: &Arguments,
    shown: &[f64],
    intervals: &[Vec<Interval>],
    out: &mut dyn Write,
) -> Outcome {
    let label = |step: usize| forecast.dates.as_ref().map_or(format!("+{}", step + 1), |dates| dates[step].to_string());
    let percent = |level: f64| format!("{}%", (level * 1e6).round() / 1e4);
    let columns: Vec<usize> =
        if arguments.quantiles.is_empty() { vec![1, 4, 5, 6, 9] } else { (0..shown.len()).collect() };
    for own in &forecast.series {
        let titles = [own.name.clone(), "mean".into(), "std. dev.".into()]
            .into_iter()
            .chain(columns.iter().map(|&at| percent(shown[at])));
        let row = |step: usize| {
            let quantiles =
                columns.iter().chain([shown.len()].iter()).map(|&at| own.quantiles[step][at]).collect::<Vec<_>>();
            let numbers = [own.mean[step], own.variance[step].sqrt()]
                .into_iter()
                .chain(quantiles)
                .chain([own.shortfalls[step][shown.len()]]);
            [label(step)].into_iter().chain(numbers.map(number)).collect()
        };
        table(
            out,
            titles.chain(["VaR", "ES"].map(|name| format!("{name} {}", percent(arguments.risk)))),
            (0..arguments.steps).map(row),
        )?;
        writeln!(out)?;
    }
    let row = |(step, values): (usize, &[f64])| {
        let cell = |(value, own): (&f64, &Vec<Interval>)| {
            format!("{value:.3} [{:.3}, {:.3}]", own[step].lower, own[step].upper)
        };
        [label(step)].into_iter().chain(values.iter().zip(intervals).map(cell)).collect()
    };
    let titles = [format!("Probability [{}]", percent(arguments.bands.level))]
        .into_iter()
        .chain((0..intervals.len()).map(|regime| format!("regime {regime}")));
    table(out, titles, forecast.probabilities.values().enumerate().map(row))?;
    let how = |exact: usize| match exact {
        0 => "simulated",
        _ if exact == arguments.steps => "exact",
        _ => "exact for the first step, then simulated",
    };
    let (probabilities, moments, quantiles) =
        (how(forecast.exact_probabilities), how(forecast.exact_moments), how(forecast.exact_quantiles));
    Ok(writeln!(out, "\nProbabilities: {probabilities}. Means and variances: {moments}. Quantiles: {quantiles}.")?)
}
