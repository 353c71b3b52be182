//! From a table to what a model or a fit needs of it.
//!
//! These functions add to a list of notes, and do not return one, since the notes often explain an error that follows.

use super::{ReadOptions, Table, read_bytes};
use crate::data::computed::columns_behind;
use crate::data::{Data, Design, RowSelection, TermRole, Transform, level_name, same_name};
use crate::error::{ErrorDetails, Note, Remedy, Result, ensure};
use crate::fit::Fit;
use crate::model::{Model, ModelBuilder};
use crate::prepare::{holidays_note, period_of};
use crate::refit::Samples;

const EMBEDDED: &[u8] = include_bytes!("../../tests/data/us_macro.csv");
/// Stands for the series while a model is built only to learn its other columns. No real column has this name.
const UNNAMED_SERIES: &str = "\u{1}";

/// A model, and the data to fit it to.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The model's description, with its series named.
    pub builder: ModelBuilder,
    /// The model.
    pub model: Model,
    /// The columns that it reads, transformed and cut.
    pub data: Data,
}

/// A model of the series `vintage`, and a sample for each vintage.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Vintages {
    /// The model.
    pub model: Model,
    /// The samples, labelled by their columns.
    pub samples: Samples,
}

/// The quarterly US macroeconomic series that the library carries as an example.
///
/// ```
/// use regimes::{ModelBuilder, RowSelection, read};
/// let table = read::embedded(&read::ReadOptions::new())?;
/// let builder = read::embedded_model(ModelBuilder::default(), None);
/// let loaded = table.load(builder, &RowSelection::new().from("1990".parse().ok()), &mut Vec::new())?;
/// assert_eq!(loaded.data.label(0), "1990Q1");
/// assert!(loaded.data.column("realgdp")?[0].is_finite()); // the growth since 1989Q4
/// # Ok::<(), regimes::Error>(())
/// ```
///
/// # Errors
/// If the options do not suit the table, which is plain CSV.
pub fn embedded(options: &ReadOptions) -> Result<Table> {
    read_bytes("the embedded data", EMBEDDED, options)
}

/// A description for the [`embedded`] data. One that names no series gets real GDP, under `transform`, or else under
/// its own transform, or else as growth in percent.
pub fn embedded_model(builder: ModelBuilder, transform: Option<Transform>) -> ModelBuilder {
    if builder.responses().is_empty() {
        let transform = transform.or(builder.transform).unwrap_or(Transform::LogDiff(1));
        builder.series(["realgdp"]).transform(transform)
    } else {
        builder
    }
}

impl Table {
    /// Builds a model, reads its columns, transforms them, and keeps the selected rows.
    /// A description that names no series gets the only numeric column that it does not read as a term. A series such as
    /// `logdiff(gdp)` becomes `gdp` with that transform, and the term `seasons` a dummy for each season.
    ///
    /// # Errors
    /// If the series is left open and there is no such column, and as [`ModelBuilder::build`], [`Table::select`] and
    /// [`Model::prepared`].
    pub fn load(&self, builder: ModelBuilder, rows: &RowSelection, notes: &mut Vec<Note>) -> Result<Loaded> {
        self.load_with_terms(builder, &[], rows, notes)
    }

    /// The same, but the data also have the columns of some further terms, such as the one that picks the regime of a threshold
    /// autoregression.
    ///
    /// # Errors
    /// As [`Table::load`].
    pub fn load_with_terms(
        &self,
        mut builder: ModelBuilder,
        terms: &[String],
        rows: &RowSelection,
        notes: &mut Vec<Note>,
    ) -> Result<Loaded> {
        let mut further = Design::default();
        for term in terms {
            further.parse(term, TermRole::Regressor)?;
        }
        if builder.responses().is_empty() {
            let series = self.only_series(&builder, &further.sources)?;
            builder = builder.series([series]);
        }
        let is_column = |name: &str| self.has_column(name);
        let written = builder.responses();
        builder = builder.with_series_written_out(&is_column)?;
        let series = builder.responses();
        for (name, written) in series.iter().zip(&written).filter(|(name, written)| name != written) {
            ensure!(
                !further.sources.iter().any(|source| same_name(source, name)),
                ErrorDetails::argument(format!("beside the series `{written}`, the term `{name}` is ambiguous"))
                    .with_column(name)
                    .with_remedy(format!("write `{written}` or `{}`", level_name(name)))
            );
        }
        builder = builder.with_seasons_written_out(&is_column, &|| Ok(period_of(&self.select(&series)?.0)))?;
        let model = builder.build()?;
        further.sources.retain(|source| !series.iter().any(|name| same_name(source, &level_name(name))));
        let raw = self.select_noting(&[model.columns(), further.sources.clone()].concat(), notes)?;
        let data = raw.prepared(rows, &series, &|data| {
            further.sources.iter().try_fold(model.transformed(data)?, |data, name| data.with_computed(name))
        })?;
        notes.extend(holidays_note(&model.core, &raw, rows, &data));
        notes.extend(model.columns()[1..].iter().filter_map(|name| self.note_on_dates_as_numbers(name)));
        let (_, late_start) = model.core.sample_data(&data)?;
        notes.extend(late_start);
        Ok(Loaded { builder, model, data })
    }

    /// Builds a model, and takes each numeric column that it does not read as a term for a vintage of its series.
    ///
    /// # Errors
    /// As [`ModelBuilder::build`], [`Table::select`] and [`Samples::vintages`].
    pub fn load_vintages(&self, builder: ModelBuilder, rows: &RowSelection, notes: &mut Vec<Note>) -> Result<Vintages> {
        let is_column = |name: &str| self.has_column(name);
        let mut vintages = self.numeric_columns();
        let builder = builder.with_seasons_written_out(&is_column, &|| Ok(period_of(&self.select(&vintages)?.0)))?;
        let model = builder.series(["vintage"]).build()?;
        let terms = &columns_behind(&model.columns(), &is_column)[1..];
        vintages.retain(|name| !terms.iter().any(|term| term.eq_ignore_ascii_case(name)));
        let data = self.select_noting(&[vintages.as_slice(), terms].concat(), notes)?;
        let samples = Samples::vintages(&model, &data, &vintages, rows)?;
        Ok(Vintages { model, samples })
    }

    /// Those of a model's columns that the table has, for
    /// [`SimulationOptions::covariates`](crate::SimulationOptions::covariates).
    ///
    /// # Errors
    /// As [`Table::select`].
    pub fn load_covariates(&self, model: &Model, notes: &mut Vec<Note>) -> Result<Data> {
        self.select_present(model.columns(), notes)
    }

    /// The regressors and covariates of a fit on the rows after its last, as far as the table has them, for
    /// [`ForecastOptions::future`](crate::ForecastOptions::future).
    ///
    /// # Errors
    /// As [`Table::select`] and [`Fit::future_rows`].
    pub fn load_future(&self, fit: &Fit, steps: usize, notes: &mut Vec<Note>) -> Result<Data> {
        let terms = fit.columns().split_off(fit.responses().len());
        fit.future_rows(&self.select_present(terms, notes)?, steps)
    }

    /// Dates such as 199012 and 199101 are numbers too, but do not step evenly.
    fn note_on_dates_as_numbers(&self, name: &str) -> Option<Note> {
        let column = self.layout.header.position(name).ok()?;
        self.roles.dates.iter().any(|dates| dates.calendar == [column]).then(|| {
            Note::new(format!("`{name}` is the date column, and was read as plain numbers"))
                .with_remedy("the term `trend` counts the rows")
        })
    }

    fn select_present(&self, names: Vec<String>, notes: &mut Vec<Note>) -> Result<Data> {
        let mut names = columns_behind(&names, &|name| self.has_column(name));
        names.retain(|name| self.has_column(name));
        self.select_noting(&names, notes)
    }

    /// The only numeric column, or else the only one that the model does not read as a term.
    fn only_series(&self, builder: &ModelBuilder, further: &[String]) -> Result<String> {
        let numeric = self.numeric_columns();
        let terms = builder.clone().series([UNNAMED_SERIES]).build().map_or(Vec::new(), |model| model.columns());
        let mut taken = columns_behind(&[&terms, further].concat(), &|name| self.has_column(name));
        // The report of a simulation has this column beside the series.
        taken.push("regime".into());
        let is_free = |column: &&String| !taken.iter().any(|name| name.eq_ignore_ascii_case(column.trim()));
        let free: Vec<&String> = numeric.iter().filter(is_free).collect();
        let details = match (numeric.as_slice(), free.as_slice()) {
            ([only], _) | (_, &[only]) => return Ok(only.clone()),
            ([], _) if self.layout.grid.has_typed_cells() => ErrorDetails::data("no column holds numbers"),
            ([], _) => ErrorDetails::data("no column holds numbers")
                .with_remedy(Remedy::new("check ").option("separator").text(" and ").option("decimal")),
            _ => ErrorDetails::data("several columns hold numbers")
                .with_option("y")
                .with_remedy(Remedy::new("choose one with ").option("y").text(format!(": {}", numeric.join(", ")))),
        };
        Err(details.into_error())
    }
}
