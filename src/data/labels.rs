//! The labels of independent sequences, such as the countries of a panel.

use super::{Data, SequenceLabels};
use crate::error::{Result, ensure};
use std::sync::Arc;

impl Data {
    /// Gives each sequence a label, which messages, reports and saved fits then use. `name` says what the labels are.
    /// Call [`Data::with_sequences`] first.
    ///
    /// ```
    /// let data = regimes::Data::new().with_column("y", [1.0, 2.0, 3.0])?.with_sequences(&[2, 1])?;
    /// let data = data.with_sequence_labels("country", ["Chile", "Peru"])?;
    /// assert_eq!(data.slice(2..3).sequence_labels().unwrap().values, ["Peru"]);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is not one label for each sequence.
    pub fn with_sequence_labels<S: Into<String>>(
        self,
        name: &str,
        labels: impl IntoIterator<Item = S>,
    ) -> Result<Self> {
        let values: Vec<String> = labels.into_iter().map(Into::into).collect();
        let sequences = self.later_starts.len() + 1;
        ensure!(values.len() == sequences, Data, "there are {} labels for {sequences} sequences", values.len());
        Ok(Self { sequence_labels: Some(Arc::new(SequenceLabels { name: name.into(), values })), ..self })
    }

    /// The label of each sequence, if they have any.
    pub fn sequence_labels(&self) -> Option<&SequenceLabels> {
        self.sequence_labels.as_deref()
    }

    /// For each of these rows, the label of its sequence.
    pub(crate) fn sequence_labels_of(&self, rows: impl Iterator<Item = usize>) -> Option<SequenceLabels> {
        Some(self.sequence_labels()?.picked(rows.map(|row| self.sequence_index(row))))
    }
}
