//! `regimes table`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, named};
use crate::spelling::tell_notes;
use crate::{input, output};
use clap::Args;
use regimes::report::{FitTable, TableFormat, TableOptions};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Arguments {
    /// Fits that `regimes fit --save` wrote
    #[arg(value_name = "FIT.json", required = true)]
    fits: Vec<PathBuf>,
    /// The language of the table
    #[arg(long, default_value = "markdown", value_parser = named::<TableFormat>(&["markdown", "latex", "csv"]))]
    format: TableFormat,
    /// A heading for each fit [default: the names of the files]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    names: Vec<String>,
    /// The number of decimals; CSV has full precision
    #[arg(long, value_name = "N", default_value_t = 3)]
    digits: usize,
    /// Mark the coefficients that differ from 0 at the levels of 10, 5 and 1%
    #[arg(long)]
    stars: bool,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let Arguments { fits: paths, names, .. } = arguments;
    if common.json {
        return Err(Failure::Usage("a table has no JSON; for programs, give --format csv".into()));
    }
    if !names.is_empty() && names.len() != paths.len() {
        return Err(Failure::Usage(format!(
            "--names needs a name for each fit, and has {} for {}",
            names.len(),
            paths.len()
        )));
    }
    let mut fits = Vec::new();
    for (index, path) in paths.iter().enumerate() {
        // Files of one name in different folders are told apart by their paths.
        let is_unique = paths.iter().filter(|other| other.file_stem() == path.file_stem()).count() == 1;
        let own_name =
            if is_unique { path.file_stem().map_or(path.clone(), PathBuf::from) } else { path.with_extension("") };
        fits.push((names.get(index).cloned().unwrap_or(own_name.display().to_string()), input::read_fit(path)?));
    }
    let table = FitTable::new(&fits)?;
    let options = TableOptions::new(arguments.format).digits(arguments.digits);
    let text = table.to_text(&if arguments.stars { options.stars() } else { options })?;
    tell_notes("note", table.notes());
    output::write_line(Path::new("-"), &text)
}
