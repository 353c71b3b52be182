//! Whether a description is that of a fit's model.

use super::Fit;
use crate::model::ModelBuilder;

impl Fit {
    /// The keys of the model file in which a description contradicts this fit's. It may leave the series and its
    /// transform open. A model with a part of your own has no description to contradict.
    pub fn keys_contradicted_by(&self, description: &ModelBuilder) -> Vec<String> {
        let Some(fitted) = self.description_of_raw_data() else { return Vec::new() };
        let mut given = description.clone().or_series(self.responses());
        given.transform = given.transform.or(fitted.transform);
        if given.transforms.is_empty() {
            given.transforms.clone_from(&fitted.transforms);
        }
        fitted.keys_that_differ(&given)
    }
}
