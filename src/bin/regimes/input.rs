//! Reading the files that the arguments name. The path `-` is standard input.

use crate::failure::{Failure, Outcome};
use crate::spelling::{tell_notes, tell_warnings};
use regimes::read::{self, ReadOptions, Table};
use regimes::{Error, Fit, GivenParams, Model, ModelBuilder, Note, Posterior};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The data files that were read, which no output may replace.
static DATA_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn is_data_file(path: &Path) -> bool {
    let data_files = DATA_FILES.lock().unwrap_or_else(PoisonError::into_inner);
    path.is_file() && path.canonicalize().is_ok_and(|path| data_files.contains(&path))
}

/// A path as messages name it.
pub fn name_of(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

pub fn read_table(path: &Path, options: &ReadOptions) -> Outcome<Table> {
    if let Ok(path) = path.canonicalize() {
        DATA_FILES.lock().unwrap_or_else(PoisonError::into_inner).push(path);
    }
    Ok(read::read_path(path, options)?)
}

/// Runs a call that loads from a table, and prints its notes whether or not it succeeds.
pub fn telling_notes<T>(load: impl FnOnce(&mut Vec<Note>) -> Result<T, Error>) -> Result<T, Error> {
    let mut notes = Vec::new();
    let result = load(&mut notes);
    tell_notes("note", &notes);
    result
}

fn parse_file<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Error>) -> Outcome<T> {
    parse(&read::read_text(path)?).map_err(|error| Failure::in_file(&error, &name_of(path)))
}

pub fn read_params(path: &Path) -> Outcome<GivenParams> {
    parse_file(path, GivenParams::from_json)
}

/// The values for a model of the parameters from `path`, with a note if they are another model's.
pub fn params_for(given: &GivenParams, path: &Path, model: &Model) -> Outcome<Vec<f64>> {
    tell_notes("note", model.description().and_then(|description| given.note(description)).as_slice());
    given.params(model).map_err(|error| Failure::in_file(&error, &name_of(path)))
}

pub fn read_fit(path: &Path) -> Outcome<Fit> {
    parse_file(path, Fit::from_json)
}

/// A fit for a result that is printed without the fit's warnings.
pub fn read_fit_telling_warnings(path: &Path) -> Outcome<Fit> {
    let fit = read_fit(path)?;
    tell_warnings(fit.warnings());
    Ok(fit)
}

/// A saved fit; or a saved posterior, with its fit at the mean.
pub fn read_fit_or_posterior(path: &Path) -> Outcome<(Fit, Option<Posterior>)> {
    parse_file(path, |text| {
        if !Posterior::is_saved_in(text) {
            return Ok((Fit::from_json(text)?, None));
        }
        let posterior = Posterior::from_json(text)?;
        Ok((posterior.at_mean()?, Some(posterior)))
    })
}

pub fn read_model(path: &Path) -> Outcome<ModelBuilder> {
    parse_file(path, ModelBuilder::from_toml)
}
