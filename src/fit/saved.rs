//! The saved fit: JSON with a format version. It holds the model, the estimates and the data that they came from.

use super::covariance::{Identification, Uncertainty};
use super::result::Estimates;
use super::{Fit, Warning};
use crate::data::{Data, Date, SequenceLabels, Transform};
use crate::error::{Error, ErrorDetails, ErrorKind, Remedy, Result, Task, ensure, with_error_details};
use crate::estimate::{Covariance, LocalOptimum};
use crate::model::{Engine, Model, ModelBuilder};
use nalgebra::DMatrix;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use std::path::Path;

/// The format that this version writes. It reads every earlier one too.
const FORMAT: u64 = 2;

/// Format 2 has every key of format 1. The keys that it adds may be left out, as may a warning's `details` and `remedy`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    /// It comes first, so that a newer format is refused before its unknown keys are.
    #[serde(deserialize_with = "read_format")]
    format: u64,
    model: ModelBuilder,
    params: serde_json::Map<String, serde_json::Value>,
    covariance: Covariance,
    /// F with V = FF', by parameter in the order of `params`.
    covariance_factor: Vec<Vec<f64>>,
    /// By direction, and by parameter in the same order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    flat_directions: Vec<Vec<f64>>,
    #[serde(rename = "standings")]
    identifications: Vec<Identification>,
    converged: bool,
    warnings: Vec<Warning>,
    starts: usize,
    #[serde(rename = "hits")]
    starts_at_optimum: usize,
    #[serde(default)]
    optima: Vec<LocalOptimum>,
    em_trace: Vec<f64>,
    /// Whether the estimates were only applied to the data in this file, and come from an earlier fit.
    #[serde(default)]
    from_earlier_fit: bool,
    /// The emission's constants, from the sample that it was estimated on.
    constants: Vec<f64>,
    /// The number of rows in each sequence.
    sequences: Vec<usize>,
    #[serde(default)]
    sequence_labels: Option<SequenceLabels>,
    /// Whether the rows before a transition covariate's first value take that value, and are in the sample.
    #[serde(default)]
    copies_covariates_back: bool,
    dates: Option<Vec<Date>>,
    columns: Vec<SavedColumn>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedColumn {
    name: String,
    /// The transform that the values have been through.
    transform: Option<Transform>,
    /// `None` where a value is missing.
    values: Vec<Option<f64>>,
}

/// The one key that every format has.
#[derive(Deserialize)]
#[serde(expecting = "an object with a `format`")]
struct Version {
    format: u64,
}

fn format_error(cause: impl Into<String>) -> ErrorDetails {
    ErrorDetails::new(ErrorKind::Format, cause)
}

pub(super) fn check_format(format: u64) -> Result<()> {
    ensure!(
        (1..=FORMAT).contains(&format),
        format_error(format!("the saved fit has format {format}, but this version reads only up to {FORMAT}"))
            .with_value(format as f64)
            .with_remedy("upgrade regimes")
    );
    Ok(())
}

fn read_format<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<u64, D::Error> {
    let format = u64::deserialize(deserializer)?;
    check_format(format).map_err(de::Error::custom)?;
    Ok(format)
}

/// Why `text` is no saved fit.
fn unreadable(text: &str, error: &serde_json::Error) -> Error {
    if text.starts_with("{\"posterior_format") {
        return format_error("this is a saved posterior, and not a fit")
            .with_remedy("forecast from it, or give a fit by maximum likelihood")
            .into_error();
    }
    let lacks_its_end = text.starts_with("{\"format") && !text.trim_end().ends_with('}');
    if error.is_eof() || lacks_its_end {
        return format_error("the saved fit is cut off").with_remedy("save it again").into_error();
    }
    format_error(format!("this is not a saved fit, or it is damaged: {error}"))
        .with_remedy(Remedy::new("give a file that ").task(Task::SaveFit).text(" wrote"))
        .into_error()
}

impl Saved {
    fn of(fit: &Fit) -> Result<Self> {
        let Some(model) = fit.description() else {
            return Err(ErrorDetails::unsupported("a model with a part of your own cannot be saved")
                .with_remedy("keep its parameters, and fit from them")
                .into_error());
        };
        let data = fit.data();
        let mut columns = Vec::new();
        for table in [data, &fit.engine.raw_data] {
            for name in table.names() {
                let values = table.column(name)?.iter().map(|&value| (!value.is_nan()).then_some(value)).collect();
                columns.push(SavedColumn { name: name.into(), transform: table.transform_of(name), values });
            }
        }
        let flat_directions = fit.estimates.uncertainty.flat_directions.column_iter();
        Ok(Self {
            format: FORMAT,
            model: model.clone(),
            params: fit.names().iter().zip(fit.params()).map(|(name, &value)| (name.clone(), value.into())).collect(),
            covariance: fit.covariance_kind(),
            covariance_factor: fit.factor().row_iter().map(|row| row.iter().copied().collect()).collect(),
            flat_directions: flat_directions.map(|direction| direction.iter().copied().collect()).collect(),
            identifications: fit.estimates.uncertainty.identifications.clone(),
            converged: fit.converged(),
            warnings: fit.warnings().to_vec(),
            starts: fit.starts(),
            starts_at_optimum: fit.starts_at_optimum(),
            optima: fit.optima().to_vec(),
            em_trace: fit.em_trace().to_vec(),
            from_earlier_fit: fit.is_from_earlier_fit(),
            constants: fit.engine.plan.constants.clone(),
            sequences: data.sequences().iter().map(ExactSizeIterator::len).collect(),
            sequence_labels: data.sequence_labels().cloned(),
            copies_covariates_back: data.copies_covariates_back(),
            dates: data.dates().map(<[Date]>::to_vec),
            columns,
        })
    }

    /// Gives the contents of an earlier format the meaning that they had in it.
    fn migrate(&mut self, model: &Model) -> Result<()> {
        if self.format == 1 {
            // In format 1 the sample starts with the series, even if a transition covariate starts later.
            self.copies_covariates_back = self.data()?.lacks_first_covariates(model.core.design())?;
        }
        Ok(())
    }

    fn into_fit(mut self) -> Result<Fit> {
        let model = self.model.build()?;
        self.migrate(&model)?;
        let named_values = self.params.iter().map(|(name, value)| (name, value.as_f64().unwrap_or(f64::NAN)));
        let params = model.params(named_values)?;
        let uncertainty = self.uncertainty(model.names())?;
        let engine = Engine::new(&model.core, &self.data()?, Some(&self.constants))?;
        ensure!(
            model.core.emission().constants(&engine.sample).len() == self.constants.len(),
            format_error("the saved fit is damaged: its constants do not match its model")
        );
        let estimates = Estimates {
            params,
            uncertainty,
            converged: self.converged,
            warnings: self.warnings,
            starts: self.starts,
            starts_at_optimum: self.starts_at_optimum,
            optima: self.optima,
            em_trace: self.em_trace,
            is_from_earlier_fit: self.from_earlier_fit,
        };
        Fit::new(engine, estimates)
    }

    /// The covariance in the order of the model's `names`, which need not be the file's order of parameters.
    fn uncertainty(&self, names: &[String]) -> Result<Uncertainty> {
        let saved_indices: Vec<usize> =
            names.iter().filter_map(|name| self.params.keys().position(|key| key == name)).collect();
        let directions = self.covariance_factor.first().map_or(0, Vec::len);
        let lengths =
            [self.params.len(), saved_indices.len(), self.identifications.len(), self.covariance_factor.len()];
        let has_right_shape = lengths.iter().all(|&length| length == names.len())
            && directions <= names.len()
            && self.covariance_factor.iter().all(|row| row.len() == directions)
            && self.flat_directions.iter().all(|direction| direction.len() == names.len());
        ensure!(
            has_right_shape,
            format_error("the saved fit is damaged: its covariance does not match its parameters")
        );
        Ok(Uncertainty {
            kind: self.covariance,
            factor: DMatrix::from_fn(names.len(), directions, |parameter, direction| {
                self.covariance_factor[saved_indices[parameter]][direction]
            }),
            flat_directions: DMatrix::from_fn(names.len(), self.flat_directions.len(), |parameter, direction| {
                self.flat_directions[direction][saved_indices[parameter]]
            }),
            identifications: saved_indices.iter().map(|&index| self.identifications[index]).collect(),
        })
    }

    fn data(&self) -> Result<Data> {
        let mut data = Data::new();
        for SavedColumn { name, transform, values } in &self.columns {
            let values: Vec<f64> = values.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
            data = data.with_column(name, values)?.marked(name, *transform);
        }
        data = data.with_sequences(&self.sequences)?;
        if let Some(labels) = &self.sequence_labels {
            data = data.with_sequence_labels(&labels.name, &labels.values)?;
        }
        if let Some(dates) = &self.dates {
            data = data.with_dates(dates.clone())?;
        }
        // The estimates belong to exactly these rows, even if their dates leave out a period.
        Ok(data.marked_as_arranged().copying_covariates_back(self.copies_covariates_back))
    }
}

/// A fit is serialised as [`Fit::to_json`] writes it. That fails for a model with a part of your own.
impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        Saved::of(self).map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Saved::deserialize(deserializer)?.into_fit().map_err(de::Error::custom)
    }
}

impl Fit {
    /// The fit as JSON. [`Fit::from_json`] gives back the same numbers, to the last bit.
    ///
    /// # Errors
    /// For a model with a chain or an emission of your own, which a file cannot describe.
    pub fn to_json(&self) -> Result<String> {
        serde_json::to_string(&Saved::of(self)?).map_err(|error| format_error(error.to_string()).into_error())
    }

    /// Reads what [`Fit::to_json`] wrote, in this version or an earlier one.
    ///
    /// # Errors
    /// If the text is cut off, damaged, or of a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        let Version { format } = serde_json::from_str(text).map_err(|error| unreadable(text, &error))?;
        check_format(format)?;
        let saved: Saved = serde_json::from_str(text).map_err(|error| unreadable(text, &error))?;
        saved.into_fit()
    }

    /// Writes [`Fit::to_json`] to a file. A failure leaves an existing file as it was.
    ///
    /// # Errors
    /// As [`Fit::to_json`], or if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_to(path.as_ref())
    }

    fn save_to(&self, path: &Path) -> Result<()> {
        let text = self.to_json()?;
        crate::files::write_whole(path, |out| writeln!(out, "{text}")).map_err(|error| {
            ErrorDetails::new(ErrorKind::File, format!("cannot write {}: {error}", path.display())).into_error()
        })
    }

    /// Reads a file that [`Fit::save`] wrote.
    ///
    /// # Errors
    /// As [`Fit::from_json`], or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_from(path.as_ref())
    }

    fn load_from(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path).map_err(|error| {
            ErrorDetails::new(ErrorKind::File, format!("cannot read {}: {error}", path.display())).into_error()
        })?;
        with_error_details(|| Self::from_json(&text)).map_err(|error| {
            if error.kind() == ErrorKind::Cancelled {
                return Error::Cancelled;
            }
            // Whatever is wrong with the model, the parameters or the data, the fault is in the file's contents.
            let details = ErrorDetails { kind: ErrorKind::Format, ..error.details() };
            details.in_file(path.display().to_string()).into_error()
        })
    }
}
