//! `regimes refit`.

use super::fit::Estimation;
use crate::Common;
use crate::failure::{Failure, Outcome, tell};
use crate::input::{self, Problem, positive};
use crate::output::csv::Sheet;
use crate::output::json::Object;
use crate::output::progress::Progress;
use crate::output::report::Bands;
use crate::read;
use clap::Args;
use regimes::{Data, Fit, Model};
use std::io::Write;

#[derive(Args)]
pub struct Arguments {
    /// Begin with a sample of this many rows, and let it grow
    #[arg(long, value_name = "ROWS", value_parser = positive, required_unless_present = "vintages")]
    first: Option<usize>,
    /// The rows that each sample adds
    #[arg(long, value_name = "ROWS", default_value_t = 1, value_parser = positive)]
    every: usize,
    /// Take each numeric column in turn as a vintage of the series
    #[arg(long, conflicts_with_all = ["first", "every", "y"])]
    vintages: bool,
    #[command(flatten)]
    problem: Problem,
    #[command(flatten)]
    estimation: Estimation,
    #[command(flatten)]
    bands: Bands,
}

/// Each sample's label, and a way to make the sample.
type Samples = (Vec<String>, Box<dyn Fn(usize) -> Data>);

fn growing(arguments: &Arguments) -> Outcome<(Model, Samples)> {
    let input::Loaded { model, data, name, .. } = arguments.problem.load()?;
    let ends: Vec<usize> = (arguments.first.unwrap_or(1)..=data.rows()).step_by(arguments.every).collect();
    if ends.is_empty() {
        return Err(Failure::Input(format!("{name}: there are only {} rows; lower --first", data.rows())));
    }
    Ok((
        model,
        (ends.iter().map(|end| data.label(end - 1)).collect(), Box::new(move |index| data.slice(0..ends[index]))),
    ))
}

fn vintages(Problem { data: path, model, flags }: &Problem) -> Outcome<(Model, Samples)> {
    let table = read::read_path(path, &flags.read)?;
    let model = model.builder(None)?.series(["vintage"]).build()?;
    let terms = &model.columns()[1..];
    let names: Vec<String> = table
        .numeric_columns()
        .into_iter()
        .filter(|name| !terms.iter().any(|term| term.eq_ignore_ascii_case(name)))
        .collect();
    let data = input::select(&table, &[&names, terms].concat())?;
    let sample = |name: &String| {
        let own = data.column(name).and_then(|values| data.clone().with_column("vintage", values));
        own.and_then(|own| flags.cut(&own, |own| model.transformed(own)))
            .map_err(Failure::in_file(format!("{}, column {name}", input::name_of(path))))
    };
    let samples = names.iter().map(sample).collect::<Outcome<Vec<Data>>>()?;
    Ok((model.clone(), (names, Box::new(move |index| samples[index].clone()))))
}

/// A fit's columns: its estimates, and the filtered probabilities on its last row.
fn summarise(fit: &Fit, bands: &Bands) -> Outcome<Vec<(String, f64)>> {
    let mut cells = vec![
        ("nobs".into(), fit.nobs() as f64),
        ("loglik".into(), fit.loglik()),
        ("converged".into(), f64::from(fit.converged())),
    ];
    cells.extend(fit.names().iter().cloned().zip(fit.params().iter().copied()));
    let mut sheet = Sheet::default();
    sheet.add_bands(|regime| format!("filtered_{regime}"), &fit.filtered(), bands.choice())?;
    cells.extend(sheet.columns.into_iter().filter_map(|(name, values)| Some((name, *values.last()?))));
    Ok(cells)
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let (model, (labels, sample)) = if arguments.vintages { vintages(&arguments.problem) } else { growing(arguments) }?;
    let (progress, options) = (Progress::new("samples"), arguments.estimation.options(&model, common)?);
    let (report, mut done, mut failures) = (progress.listener(), Vec::new(), Vec::new());
    for (index, (label, fit)) in labels.iter().zip(model.fit_each((0..labels.len()).map(sample), &options)).enumerate()
    {
        report(index + 1, labels.len());
        match fit {
            Ok(fit) => done.push((label.clone(), summarise(&fit, &arguments.bands)?, fit.warnings().to_vec())),
            Err(error) => failures.push((label, error.spelled(&crate::spelling::Flags))),
        }
    }
    drop(progress);
    failures.iter().for_each(|(label, error)| tell("warning", format!("the sample {label} has no fit: {error}")));
    let first = &done.first().ok_or(Failure::Input("no sample could be fitted".into()))?.1;
    let mut sheet = Sheet::labelled("sample", done.iter().map(|own| own.0.clone()).collect());
    first
        .iter()
        .enumerate()
        .for_each(|(column, (name, _))| sheet.add(name, done.iter().map(|own| own.1[column].1).collect()));
    if !common.json {
        let warned = done.iter().filter(|own| !own.2.is_empty()).count();
        (warned > 0)
            .then(|| tell("warning", format!("{warned} of the {} fits have warnings, which --json lists", done.len())));
        return Ok(sheet.write(out)?);
    }
    let columns: serde_json::Value = sheet.columns.into_iter().collect();
    let mut object = Object::new(out);
    object.key("samples", done.iter().map(|own| &own.0).collect::<Vec<_>>())?.key("columns", columns)?;
    Ok(object
        .key("warnings", done.iter().map(|own| crate::spelling::warnings(&own.2)).collect::<Vec<_>>())?
        .key("failures", failures)?
        .end()?)
}
