//! A fit's estimates on other data, given or simulated.

use super::Fit;
use crate::data::Data;
use crate::error::{ErrorDetails, Note, Remedy, Result, ensure};
use crate::model::Engine;

/// A note if the data are one sequence and a fit's were several. The user has probably not said how to divide them.
pub(crate) fn note_on_joined_sequences(sequences_of_fit: usize, data: &Data) -> Option<Note> {
    if sequences_of_fit <= 1 || data.sequences().len() > 1 {
        return None;
    }
    let note = Note::new(format!("the data are one sequence, but the fit's were {sequences_of_fit}"));
    Some(note.with_remedy(Remedy::new("if these are several too, name them with ").option("by")))
}

impl Fit {
    /// The same estimates on other data, filtered and smoothed from their first row. A series that was transformed
    /// for the fit is transformed here too, unless it already is. The result [is from an earlier fit](Fit::is_from_earlier_fit),
    /// unless the data are this fit's own.
    ///
    /// # Errors
    /// If the data lack a column, or have fewer rows than the lags.
    pub fn filter(&self, data: &Data) -> Result<Self> {
        let mut data = data.clone();
        for name in self.responses() {
            if data.column(&name).is_err() {
                data = data.with_absent_periods()?.with_computed(&name)?;
            }
            match (self.data().transform_of(&name), data.transform_of(&name)) {
                (Some(transform), None) => data = data.transformed(&name, transform)?,
                (in_fit, in_data) => ensure!(
                    in_fit == in_data,
                    ErrorDetails::data(format!("`{name}` has another transform than in the fit")).with_column(name)
                ),
            }
        }
        for name in self.engine.core.row_counts() {
            data = data.with_absent_periods()?.with_count_of(&name, self.data())?;
        }
        let engine = Engine::new(&self.engine.core, &data, Some(&self.engine.plan.constants))?;
        let are_own_data = engine.data.has_same_values(self.data());
        let filtered = Self::new(engine, self.estimates.clone())?;
        Ok(if are_own_data { filtered } else { filtered.marked_as_from_earlier_fit() })
    }

    pub(crate) fn marked_as_from_earlier_fit(mut self) -> Self {
        self.estimates.is_from_earlier_fit = true;
        self
    }

    /// The data with the modelled series drawn afresh at the estimates, as a parametric bootstrap needs them.
    /// The presample, the covariates and the gaps stay as they are.
    ///
    /// # Errors
    /// If the series explodes.
    pub fn resample(&self, seed: u64) -> Result<Data> {
        self.engine.resample(&self.theta, seed)
    }
}
