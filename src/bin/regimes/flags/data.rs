//! The flags that choose the data, and say how to read them.

use super::model::ModelFlags;
use crate::failure::{Failure, Outcome};
use crate::input;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use regimes::read::{self, Condition, DateOrder, Decimal, Loaded, ReadOptions, Separator, Table, TableOrFit};
use regimes::{Data, Date, Error, Fit, Model, ModelBuilder, Period, Reference, RowRange, RowSelection};
use std::path::{Path, PathBuf};
use std::str::FromStr;

const HEADING: &str = "Reading the data";

/// One of some words, which the help lists and the library parses.
fn one_of<T>(words: [&'static str; 2]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(words).try_map(|word| word.parse::<T>())
}

fn known_encoding(name: &str) -> Result<String, Error> {
    ReadOptions::new().encoding(name)?;
    Ok(name.into())
}

/// How to read a data file. Whatever is not given is worked out from the file.
#[derive(Args, Default, PartialEq)]
pub struct ReadFlags {
    /// What divides the cells: one character, or comma, semicolon, tab, space or none
    #[arg(long, value_name = "MARK", help_heading = HEADING)]
    separator: Option<Separator>,
    /// The decimal mark; the other mark then groups thousands
    #[arg(long, value_name = "MARK", value_parser = one_of::<Decimal>(["point", "comma"]), help_heading = HEADING)]
    decimal: Option<Decimal>,
    /// Whether 01/02/2024 begins with the day or the month
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>(["dmy", "mdy"]), help_heading = HEADING)]
    date_order: Option<DateOrder>,
    /// The encoding of a file without a byte-order mark, such as windows-1250 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = known_encoding, help_heading = HEADING)]
    encoding: Option<String>,
    /// The sheet of a workbook, by name or by number from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    sheet: Option<String>,
    /// The column of dates, or columns as in year,month; `none` takes the rows as they come
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    date_column: Option<String>,
    /// A further code for a missing value, such as -999; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = HEADING)]
    missing: Vec<String>,
    /// Ignore the first N lines
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true, help_heading = HEADING)]
    skip: usize,
    /// Columns of labels that divide the rows into independent sequences
    #[arg(long, value_name = "A,B", help_heading = HEADING)]
    by: Option<String>,
    /// Only the rows with this value; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE", help_heading = HEADING)]
    conditions: Vec<Condition>,
    /// The rows to keep where several frequencies are stacked: year, quarter, month or day [default: the finest]
    #[arg(long, value_name = "PERIOD", help_heading = HEADING)]
    frequency: Option<Period>,
}

impl ReadFlags {
    fn options(&self) -> Outcome<ReadOptions> {
        let options = ReadOptions::new().missing(&self.missing).skip(self.skip).only_where(self.conditions.clone());
        let options = if let Some(period) = self.frequency { options.frequency(period) } else { options };
        let options = if let Some(separator) = self.separator { options.separator(separator) } else { options };
        let options = if let Some(decimal) = self.decimal { options.decimal(decimal) } else { options };
        let options = if let Some(order) = self.date_order { options.date_order(order) } else { options };
        let options = if let Some(name) = &self.encoding { options.encoding(name)? } else { options };
        let options = if let Some(sheet) = &self.sheet { options.sheet(sheet) } else { options };
        let options = if let Some(name) = &self.date_column { options.date_column(name) } else { options };
        Ok(if let Some(column) = &self.by { options.by(column) } else { options })
    }

    pub fn table(&self, path: &Path) -> Outcome<Table> {
        input::read_table(path, &self.options()?)
    }
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Data")]
pub struct DataFlags {
    /// The first date of the sample, after any transform: 1990, 1990Q2, 1990-04 or 1990-04-17
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last date of the sample
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Take the series as missing on these rows, after any transform; may be repeated
    #[arg(long, value_name = "FROM:TO")]
    exclude: Vec<RowRange>,
    /// Remove the rows that lack the series before lags and differences are taken, as for market holidays
    #[arg(long)]
    drop_missing: bool,
    #[command(flatten)]
    pub read: ReadFlags,
}

impl DataFlags {
    pub fn rows(&self) -> RowSelection {
        RowSelection::new().from(self.from).to(self.to).exclude(self.exclude.clone()).drop_missing(self.drop_missing)
    }
}

/// A data file and a model of it.
#[derive(Args)]
pub struct Problem {
    /// A CSV, TSV, text or xlsx file, or - for standard input
    #[arg(help_heading = None)]
    pub data: PathBuf,
    #[command(flatten)]
    pub model: ModelFlags,
    #[command(flatten)]
    pub flags: DataFlags,
}

impl Problem {
    pub fn load(&self, extras: &Extras) -> Outcome<LoadedProblem> {
        DataFile::read(Some(&self.data), &self.flags)?.load(&self.model, None, &self.flags, extras)
    }

    /// The same, but the file may be a saved fit, which then gives the model and the data.
    pub fn load_data_or_fit(&self) -> Outcome<LoadedProblem> {
        let Self { data: path, model, flags } = self;
        let file = input::name_of(path);
        let fit = match read::read_table_or_fit(path, &flags.read.options()?)? {
            TableOrFit::Table(table) => {
                let file = DataFile { table: *table, name: file, is_embedded: false };
                return file.load(model, None, flags, &Extras::default());
            }
            TableOrFit::Fit(fit) => *fit,
        };
        let builder = fit.description().cloned().unwrap_or_default();
        let keys = fit.keys_contradicted_by(&model.amend(builder.clone(), &|name| fit.responses() == [name])?);
        if !keys.is_empty() || *flags != DataFlags::default() {
            let what = if keys.is_empty() { "data".into() } else { format!("`{}`", keys.join("`, `")) };
            return Err(Failure::Usage(format!("{file} is a saved fit, with its own {what}; drop those flags")));
        }
        let (model, data) = (builder.build()?, fit.data().clone());
        Ok(LoadedProblem { model, builder, data, reference: None, saved_fit: Some(fit), file })
    }
}

pub struct LoadedProblem {
    pub builder: ModelBuilder,
    pub model: Model,
    pub data: Data,
    pub reference: Option<Reference>,
    pub saved_fit: Option<Fit>,
    /// The data file, as messages name it.
    file: String,
}

impl LoadedProblem {
    /// Names the data file in an error that is about the data.
    pub fn explain(&self, error: Error) -> Failure {
        Failure::naming_data_file(error, &self.file)
    }
}

/// What is read from the data beside the model's own columns.
#[derive(Default)]
pub struct Extras {
    pub terms: Vec<String>,
    /// The name of a reference chronology.
    pub reference: Option<String>,
    /// The column of --each that is loaded, which its notes then name.
    pub each: Option<String>,
}

pub struct DataFile {
    table: Table,
    /// As messages give it.
    name: String,
    is_embedded: bool,
}

impl DataFile {
    /// Without a path, the data are the embedded ones.
    pub fn read(path: Option<&Path>, flags: &DataFlags) -> Outcome<Self> {
        Ok(match path {
            Some(path) => Self { table: flags.read.table(path)?, name: input::name_of(path), is_embedded: false },
            None => Self {
                table: read::embedded(&flags.read.options()?)?,
                name: "the embedded data".into(),
                is_embedded: true,
            },
        })
    }

    /// The model is the one that the flags describe, or else `saved`.
    pub fn load(
        &self,
        model: &ModelFlags,
        saved: Option<&ModelBuilder>,
        flags: &DataFlags,
        extras: &Extras,
    ) -> Outcome<LoadedProblem> {
        let mut builder = model.builder(Some(&self.table), saved)?;
        if self.is_embedded {
            builder = read::embedded_model(builder, model.transform);
        }
        self.load_described(builder, flags, extras).map_err(|error| Failure::naming_data_file(error, &self.name))
    }

    fn load_described(
        &self,
        builder: ModelBuilder,
        flags: &DataFlags,
        extras: &Extras,
    ) -> Result<LoadedProblem, Error> {
        let terms: Vec<String> = extras.terms.iter().chain(&extras.reference).cloned().collect();
        let Loaded { builder, model, data, .. } = input::telling_notes(|notes| {
            let loaded = self.table.load_with_terms(builder, &terms, &flags.rows(), notes);
            if let Some(column) = &extras.each {
                *notes = notes.drain(..).map(|note| note.about(column)).collect();
            }
            loaded
        })?;
        let reference = extras.reference.as_ref().map(|name| Reference::new(name, data.column(name)?)).transpose()?;
        Ok(LoadedProblem { builder, model, data, reference, saved_fit: None, file: self.name.clone() })
    }
}
