//! `regimes fit`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, DataFile, DataFlags, EstimationFlags, Extras, FitOutputFlags, ModelFlags, report_options};
use crate::output;
use clap::Args;
use regimes::report::{EachReport, FitReport};
use regimes::{Error, ErrorDetails, ErrorKind};
use std::path::{Path, PathBuf};

/// With --each, this stands for the column in the name of a file.
const PLACEHOLDER: &str = "{}";

#[derive(Args)]
pub struct Arguments {
    /// A CSV, TSV, text or xlsx file, or - for standard input [default: embedded US GDP growth]
    data: Option<PathBuf>,
    /// Fit the model to each of these columns alone. In the names of the files to write, {} stands for the column
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "y")]
    each: Vec<String>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    flags: DataFlags,
    #[command(flatten)]
    estimation: EstimationFlags,
    #[command(flatten)]
    output: FitOutputFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let file = DataFile::read(arguments.data.as_deref(), &arguments.flags)?;
    if !arguments.each.is_empty() {
        return fit_each(&file, arguments, common);
    }
    let loaded = file.load(&arguments.model, None, &arguments.flags, &arguments.output.reference.extras())?;
    let fit = arguments.estimation.fit(&loaded, common.seed)?;
    arguments.output.write(&fit, loaded.reference, common.json)
}

/// It is a failure only if no column has a fit.
fn fit_each(file: &DataFile, arguments: &Arguments, common: &Common) -> Outcome {
    let mut paths = arguments.output.files().into_iter().flatten();
    if let Some(path) = paths.find(|path| !path.to_string_lossy().contains(PLACEHOLDER)) {
        return Err(Failure::Usage(format!(
            "with --each, {} needs {PLACEHOLDER} in its name, for the column",
            path.display()
        )));
    }
    let mut by_column: Vec<(String, Result<FitReport, Error>)> = Vec::new();
    for column in arguments.each.iter().map(|column| column.trim()) {
        if by_column.iter().all(|(earlier, _)| earlier != column) {
            let as_error = |(Failure::Input(cause) | Failure::Usage(cause))| {
                ErrorDetails::new(ErrorKind::Data, cause).into_error()
            };
            by_column.push((column.into(), fit_one(file, column, arguments, common).map_err(as_error)));
        }
    }
    if let [(column, Err(error)), ..] = &by_column[..]
        && by_column.iter().all(|(_, report)| report.is_err())
    {
        return Err(Failure::Input(format!("no column has a fit; for `{column}`: {error}")));
    }
    output::print(&EachReport::new(by_column, &report_options()), common.json)
}

fn fit_one(file: &DataFile, column: &str, arguments: &Arguments, common: &Common) -> Outcome<FitReport> {
    let mut model = arguments.model.clone();
    model.y = Some(column.into());
    let extras = Extras { each: Some(column.into()), ..arguments.output.reference.extras() };
    let loaded = file.load(&model, None, &arguments.flags, &extras)?;
    let fit = arguments.estimation.fit(&loaded, common.seed)?;
    let report = arguments.output.report(&fit, loaded.reference)?;
    // A column's name must not lead into another folder.
    let name = column.replace(['/', '\\', ':'], "_").replace("..", "_");
    arguments
        .output
        .write_files(&fit, &report, &|path: &Path| path.to_string_lossy().replace(PLACEHOLDER, &name).into())?;
    Ok(report)
}
