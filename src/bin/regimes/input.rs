//! Reading the files that the arguments name. The path `-` is standard input.

use crate::failure::{Failure, Outcome};
use crate::spelling::tell_notes;
use regimes::read::{self, ReadOptions, Table};
use regimes::{Error, Fit, Model, ModelBuilder, Note};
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

pub fn read_params(path: &Path, model: &Model) -> Outcome<Vec<f64>> {
    parse_file(path, |text| model.params_from_json(text))
}

pub fn read_fit(path: &Path) -> Outcome<Fit> {
    parse_file(path, Fit::from_json)
}

pub fn read_model(path: &Path) -> Outcome<ModelBuilder> {
    parse_file(path, ModelBuilder::from_toml)
}
