//! Whether a description is that of a fit's model.

use super::Fit;
use crate::data::same_name;
use crate::model::ModelBuilder;

impl Fit {
    /// Whether this is a fit of the model that `description` gives. That may leave the series and its transform open,
    /// and may word differently what switches.
    pub fn agrees_with(&self, description: &ModelBuilder) -> bool {
        let Some(fitted) = self.description() else { return false };
        let series = self.responses();
        let given_series = description.clone().or_series(series.clone()).responses();
        if given_series.len() != series.len() || !given_series.iter().zip(&series).all(|(a, b)| same_name(a, b)) {
            return false;
        }
        let mut given = description.clone();
        given.y.clone_from(&fitted.y);
        given.transform = given.transform.or(fitted.transform);
        // The parameters' names show what switches.
        let has_same_parameters = given.build().is_ok_and(|model| model.names() == self.names());
        given.switching.clone_from(&fitted.switching);
        has_same_parameters && given == *fitted
    }
}
