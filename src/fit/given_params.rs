//! Parameters from a file, with the model that they belong to if the file holds one.

use super::Fit;
use super::other_data::note_on_joined_sequences;
use super::saved::check_format;
use crate::data::{Data, Transform, same_name};
use crate::error::{Error, ErrorDetails, ErrorKind, Note, Result, quoted};
use crate::model::{Core, Likelihood, Model, ModelBuilder};
use crate::parts::{Chain, Emission};
use crate::simulate::{Simulation, SimulationOptions};
use serde::Deserialize;
use serde_json::Value;
use std::sync::Arc;

/// Parameters from any JSON object that has a `params` object of names and values. A saved fit, and the JSON of a
/// [`FitReport`](crate::report::FitReport), hold their model too.
///
/// ```
/// use regimes::{GivenParams, Model, SimulationOptions};
/// let model = Model::builder("y").ar(1).mean_form().build()?;
/// let truth = [0.9, 0.2, -1.0, 1.0, 0.3, 0.25];
/// let data = model.simulate(&truth, &SimulationOptions::new(100))?.data;
/// let given = GivenParams::from_json(&model.fit_at(&data, &truth)?.to_json()?)?;
/// assert_eq!(given.description(), model.description());
/// assert!(given.note(&Model::builder("y").ar(1)).unwrap().text.contains("`form`"));
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct GivenParams {
    named: Vec<(String, f64)>,
    /// Whether the file is a fit's. An earlier version's report is one, and has no description.
    is_of_fit: bool,
    description: Option<ModelBuilder>,
    /// The transform that each series had in the fit.
    transforms: Vec<Option<Transform>>,
    /// The emission's constants, from the sample that it was estimated on.
    constants: Vec<f64>,
    /// The number of sequences in that sample, or 0 if the file does not say.
    sequences: usize,
}

/// What a saved fit and a fit's report say of their model.
#[derive(Default, Deserialize)]
#[serde(default)]
struct FitKeys {
    model: Option<ModelBuilder>,
    constants: Vec<f64>,
    columns: Vec<ColumnKeys>,
    /// The number of rows in each sequence.
    sequences: Vec<usize>,
}

#[derive(Deserialize)]
struct ColumnKeys {
    name: String,
    transform: Option<Transform>,
}

fn malformed(cause: impl Into<String>) -> ErrorDetails {
    ErrorDetails::new(ErrorKind::Format, cause)
}

impl GivenParams {
    /// Reads the parameters, and any model.
    ///
    /// # Errors
    /// If the text is no such object, or is a fit that is damaged or of a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        let json: Value =
            serde_json::from_str(text).map_err(|error| malformed(format!("this is not JSON: {error}")).into_error())?;
        let is_saved_fit = json.get("covariance_factor").is_some();
        if is_saved_fit && let Some(format) = json["format"].as_u64() {
            check_format(format)?;
        }
        let named = named_params(&json)?;
        // In any other file, `model` may mean anything.
        let is_of_fit = is_saved_fit || json.get("starts_at_optimum").is_some();
        let damaged = |error| malformed(format!("the fit is damaged: {error}")).into_error();
        let keys = if is_of_fit { FitKeys::deserialize(&json).map_err(damaged)? } else { FitKeys::default() };
        let mut transforms = Vec::new();
        let mut description = keys.model;
        if let Some(description) = &mut description {
            for name in description.responses() {
                let column = keys.columns.iter().find(|column| same_name(&column.name, &name));
                transforms.push(column.map_or(description.transform_of(&name), |column| column.transform));
            }
            adopt_transforms(description, &transforms);
        }
        Ok(Self {
            named,
            is_of_fit,
            description,
            transforms,
            constants: keys.constants,
            sequences: keys.sequences.len(),
        })
    }

    /// The model that the parameters belong to, with its series and their transform, if the file holds it.
    pub fn description(&self) -> Option<&ModelBuilder> {
        self.description.as_ref()
    }

    /// What to say before the parameters are used in `model`: the keys in which it differs from their own, or that
    /// they are a fit's and its model is not known.
    pub fn note(&self, model: &ModelBuilder) -> Option<Note> {
        if self.is_of_fit && self.description.is_none() {
            let note = Note::new("the file of parameters does not hold their model, which may differ from this one");
            return Some(note.with_remedy("check that it does not, or give a saved fit"));
        }
        let keys = self.keys_that_differ(model)?;
        if keys.is_empty() {
            return None;
        }
        Some(Note::new(format!("the parameters were estimated for a model that differs in {}", quoted(&keys))))
    }

    /// What to say before the parameters are used on `data`: that those are one sequence, if a saved fit's were several.
    pub fn note_on_data(&self, data: &Data) -> Option<Note> {
        note_on_joined_sequences(self.sequences, data)
    }

    /// The free parameters of a model.
    ///
    /// # Errors
    /// As [`Model::params`].
    pub fn params<C: Chain, E: Emission>(&self, model: &Model<C, E>) -> Result<Vec<f64>> {
        model.params(self.named.iter().map(|(name, value)| (name, *value)))
    }

    /// [`Model::likelihood`]. The parameters' own model keeps what it took from its estimation sample, which is Gray's
    /// starting variance, as in [`Fit::filter`].
    ///
    /// # Errors
    /// As [`Model::likelihood`].
    pub fn likelihood(&self, model: &Model, data: &Data) -> Result<Likelihood> {
        let mut likelihood = model.likelihood(data)?;
        let plan = &mut likelihood.engine.plan;
        if self.belong_to(model) && plan.constants.len() == self.constants.len() {
            *plan = plan.with_constants(&self.constants);
        }
        Ok(likelihood)
    }

    /// [`Model::simulate`] at these parameters, from the same start as [`GivenParams::likelihood`].
    ///
    /// # Errors
    /// As [`Model::params`] and [`Model::simulate`].
    pub fn simulate(&self, model: &Model, options: &SimulationOptions) -> Result<Simulation> {
        let mut model = model.clone();
        if self.belong_to(&model) {
            let plan = model.core.plan.with_constants(&self.constants);
            model.core = Arc::new(Core { plan, ..Core::clone(&model.core) });
        }
        model.simulate(&self.params(&model)?, options)
    }

    fn belong_to(&self, model: &Model) -> bool {
        model.description().and_then(|model| self.keys_that_differ(model)).is_some_and(|keys| keys.is_empty())
    }

    /// `None` if the file holds no model.
    fn keys_that_differ(&self, model: &ModelBuilder) -> Option<Vec<String>> {
        let mut keys = self.description.as_ref()?.keys_that_differ(model);
        let series = self.description.as_ref()?.responses();
        let differs = |(name, &transform): (&String, &Option<Transform>)| transform != model.transform_of(name);
        // Two descriptions can give each series the same transform by different keys.
        keys.retain(|key| key != "transforms");
        if series.iter().zip(&self.transforms).any(differs) && !keys.iter().any(|key| key == "transform") {
            keys.push("transform".into());
        }
        Some(keys)
    }
}

impl Fit {
    /// The description, with the transform that the series have had even if they had it before the model saw them.
    pub(crate) fn description_of_raw_data(&self) -> Option<ModelBuilder> {
        let mut description = self.description()?.clone();
        let transforms: Vec<_> = self.responses().iter().map(|name| self.data().transform_of(name)).collect();
        adopt_transforms(&mut description, &transforms);
        Some(description)
    }
}

/// Makes a description say that its series have these transforms, unless it does already.
fn adopt_transforms(description: &mut ModelBuilder, transforms: &[Option<Transform>]) {
    let series = description.responses();
    if series.iter().zip(transforms).all(|(name, &transform)| description.transform_of(name) == transform) {
        return;
    }
    description.transforms.clear();
    if transforms.iter().all(|&transform| transform == transforms[0]) {
        description.transform = transforms[0];
    } else {
        description.transform = None;
        let with_transform = |(name, transform): (String, &Option<Transform>)| Some((name, (*transform)?));
        description.transforms.extend(series.into_iter().zip(transforms).filter_map(with_transform));
    }
}

fn named_params(json: &Value) -> Result<Vec<(String, f64)>> {
    let Some(params) = json.get("params").and_then(Value::as_object) else {
        return Err(malformed("there is no `params` object of names and values").into_error());
    };
    let number = |(name, value): (&String, &Value)| {
        let refusal = || malformed(format!("`{name}` is {value}, not a number")).with_parameter(name).into_error();
        Ok::<_, Error>((name.clone(), value.as_f64().ok_or_else(refusal)?))
    };
    params.iter().map(number).collect()
}
