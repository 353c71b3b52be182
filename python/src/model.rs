//! The description of a model.

use crate::call::{Remarks, call};
use crate::{error, options};
use pyo3::prelude::*;
use regimes::{GivenParams, ModelBuilder};

/// It may leave its series open.
#[pyclass(frozen, module = "regimes._native")]
pub struct Model(pub ModelBuilder);

impl Model {
    /// The model, with `y` for a series that is open.
    pub fn build(&self) -> PyResult<regimes::Model> {
        self.0.clone().or_series(["y"]).build_without_data().map_err(|cause| error::to_python(&cause))
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn from_keys(py: Python<'_>, keys: String) -> PyResult<Self> {
        call(py, move |_| {
            let builder: ModelBuilder = options::parse(&keys)?;
            builder.check()?;
            Ok(Self(builder))
        })
    }

    #[staticmethod]
    fn from_toml(py: Python<'_>, text: String) -> PyResult<Self> {
        call(py, move |_| ModelBuilder::from_toml(&text).map(Self))
    }

    fn to_toml(&self) -> PyResult<String> {
        self.0.to_toml().map_err(|cause| error::to_python(&cause))
    }

    fn or_series(&self, names: Vec<String>) -> Self {
        Self(self.0.clone().or_series(names))
    }

    fn responses(&self) -> Vec<String> {
        self.0.responses()
    }

    fn names(&self) -> PyResult<Vec<String>> {
        Ok(self.build()?.names().to_vec())
    }

    fn inputs(&self) -> PyResult<Vec<String>> {
        Ok(self.build()?.inputs())
    }
}

/// Reads parameters from JSON, with a note if they are those of another model.
pub fn given_params(json: &str, model: &regimes::Model, remarks: &mut Remarks) -> regimes::Result<GivenParams> {
    let given = GivenParams::from_json(json)?;
    remarks.notes.extend(model.description().and_then(|description| given.note(description)));
    Ok(given)
}
