//! The saved fit: JSON with a format version. It holds the model, the estimates and the data that they came from.

use super::covariance::{Identification, Uncertainty};
use super::result::Estimates;
use super::{Fit, Warning};
use crate::data::{Data, Date, Transform};
use crate::error::{Error, Result, ensure};
use crate::estimate::Covariance;
use crate::model::{Engine, ModelBuilder};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::path::Path;

const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    format: u64,
    model: ModelBuilder,
    params: serde_json::Map<String, serde_json::Value>,
    covariance: Covariance,
    /// F with V = FF', by parameter in the order of `params`.
    covariance_factor: Vec<Vec<f64>>,
    standings: Vec<Identification>,
    converged: bool,
    warnings: Vec<Warning>,
    starts: usize,
    hits: usize,
    em_trace: Vec<f64>,
    constants: Vec<f64>,
    sequences: Vec<usize>,
    dates: Option<Vec<Date>>,
    columns: Vec<SavedColumn>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedColumn {
    name: String,
    transform: Option<Transform>,
    values: Vec<Option<f64>>,
}

impl Fit {
    /// The fit as JSON. [`Fit::from_json`] gives back the same numbers, to the last bit.
    ///
    /// # Errors
    /// For a model with a chain or an emission of your own, which a file cannot describe.
    pub fn to_json(&self) -> Result<String> {
        let custom = || {
            Error::Unsupported(
                "a model with a part of your own cannot be saved; keep its parameters, and fit from them".into(),
            )
        };
        let (data, Estimates { uncertainty, converged, warnings, starts, hits, em_trace, .. }) =
            (self.data(), self.estimates.clone());
        let column = |name: &str| {
            let values = data.column(name)?.iter().map(|&value| (!value.is_nan()).then_some(value)).collect();
            Ok(SavedColumn { name: name.into(), transform: data.transform_of(name), values })
        };
        let saved = Saved {
            format: FORMAT,
            model: self.engine.core.description.clone().ok_or_else(custom)?,
            params: self.names().iter().cloned().zip(self.params().iter().map(|&value| value.into())).collect(),
            covariance: uncertainty.kind,
            covariance_factor: uncertainty.factor.row_iter().map(|row| row.iter().copied().collect()).collect(),
            standings: uncertainty.standings,
            converged,
            warnings,
            starts,
            hits,
            em_trace,
            constants: self.engine.plan.constants.clone(),
            sequences: data.sequences().iter().map(ExactSizeIterator::len).collect(),
            dates: data.dates().map(<[Date]>::to_vec),
            columns: data.names().into_iter().map(column).collect::<Result<_>>()?,
        };
        serde_json::to_string(&saved).map_err(|error| Error::Format(error.to_string()))
    }

    /// Reads what [`Fit::to_json`] wrote, in this version or an earlier one.
    ///
    /// # Errors
    /// If the text is cut off, damaged, or of a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let unreadable = |error: serde_json::Error| {
            Error::Format(if error.is_eof() || (text.starts_with("{\"format") && !text.trim_end().ends_with('}')) {
                "the saved fit is cut off; save it again".into()
            } else {
                format!("this is not what `--save` or `Fit::save` writes, or it is damaged: {error}")
            })
        };
        let Version { format } = serde_json::from_str(text).map_err(unreadable)?;
        ensure!(
            (1..=FORMAT).contains(&format),
            Format,
            "the saved fit has format {format}, but this version reads only up to {FORMAT}; upgrade regimes"
        );
        let saved: Saved = serde_json::from_str(text).map_err(unreadable)?;
        let model = saved.model.build()?;
        let params =
            model.params(saved.params.iter().map(|(name, value)| (name, value.as_f64().unwrap_or(f64::NAN))))?;
        // The rows of the factor follow the file's order of parameters, which need not be the model's.
        let order: Vec<usize> =
            model.names().iter().filter_map(|name| saved.params.keys().position(|key| key == name)).collect();
        let (count, directions) = (params.len(), saved.covariance_factor.first().map_or(0, Vec::len));
        let is_whole =
            [saved.params.len(), order.len(), saved.standings.len(), saved.covariance_factor.len()] == [count; 4];
        ensure!(
            is_whole && directions <= count && saved.covariance_factor.iter().all(|row| row.len() == directions),
            Format,
            "the saved fit is damaged: its covariance does not match its parameters"
        );
        let mut data = Data::new();
        for SavedColumn { name, transform, values } in saved.columns {
            data = data
                .with_column(&name, values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect::<Vec<_>>())?
                .marked(&name, transform);
        }
        data = data.with_sequences(&saved.sequences)?;
        let data = saved.dates.into_iter().try_fold(data, Data::with_dates)?;
        let factor = DMatrix::from_fn(count, directions, |i, k| saved.covariance_factor[order[i]][k]);
        let uncertainty = Uncertainty {
            kind: saved.covariance,
            factor,
            standings: order.iter().map(|&i| saved.standings[i]).collect(),
        };
        let Saved { converged, warnings, starts, hits, em_trace, .. } = saved;
        let engine = Engine::new(&model.core, &data, Some(&saved.constants))?;
        let has_constants = model.core.emission().constants(&engine.sample).len() == saved.constants.len();
        ensure!(has_constants, Format, "the saved fit is damaged: its constants do not match its model");
        Self::on(engine, Estimates { params, uncertainty, converged, warnings, starts, hits, em_trace })
    }

    /// Writes [`Fit::to_json`] to a file. A failure leaves an existing file as it was.
    ///
    /// # Errors
    /// As [`Fit::to_json`], or if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, text) = (path.as_ref(), self.to_json()?);
        crate::files::write_whole(path, |out| writeln!(out, "{text}"))
            .map_err(|error| Error::File(format!("cannot write {}: {error}", path.display())))
    }

    /// Reads a file that [`Fit::save`] wrote.
    ///
    /// # Errors
    /// As [`Fit::from_json`], or if the file cannot be read.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = std::fs::read_to_string(path)
            .map_err(|error| Error::File(format!("cannot read {}: {error}", path.display())))?;
        Self::from_json(&text).map_err(|error| Error::Format(format!("{}: {error}", path.display())))
    }
}
