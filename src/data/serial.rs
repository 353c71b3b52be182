//! The serialised form of [`Data`].

use super::{Data, Date, SequenceLabels, Transform};
use crate::error::{ErrorDetails, Result, ensure};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredData {
    columns: Vec<StoredColumn>,
    #[serde(default)]
    dates: Option<Vec<Date>>,
    /// The length of each sequence; empty if there is only one.
    #[serde(default)]
    sequences: Vec<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sequence_labels: Option<SequenceLabels>,
    #[serde(default)]
    skipped_rows: usize,
    #[serde(default)]
    arranged: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredColumn {
    name: String,
    #[serde(default)]
    transform: Option<Transform>,
    /// JSON has no NaN, so a missing value is `None`.
    values: Vec<Option<f64>>,
}

impl StoredData {
    fn of(data: &Data) -> Self {
        let mut columns = Vec::with_capacity(data.columns.len());
        for column in &data.columns {
            let values = column.values.iter().map(|&value| if value.is_nan() { None } else { Some(value) }).collect();
            columns.push(StoredColumn { name: column.name.clone(), transform: column.transform, values });
        }
        let mut sequences = Vec::new();
        if !data.later_starts.is_empty() {
            sequences.extend(data.sequences().iter().map(ExactSizeIterator::len));
        }
        Self {
            columns,
            dates: data.dates().map(<[Date]>::to_vec),
            sequences,
            sequence_labels: data.sequence_labels().cloned(),
            skipped_rows: data.skipped_rows,
            arranged: data.is_arranged,
        }
    }

    /// Makes the data with the checks that any others get.
    fn into_data(self) -> Result<Data> {
        let dates: Option<Arc<[Date]>> = self.dates.map(Arc::from);
        // The dates give data without columns their length. They are checked once the sequences are known.
        let mut data = Data { dates: dates.clone(), skipped_rows: self.skipped_rows, ..Data::new() };
        for StoredColumn { name, transform, values } in self.columns {
            ensure!(
                data.position(&name).is_none(),
                ErrorDetails::data(format!("two columns are named `{name}`")).with_column(&name)
            );
            let values: Arc<[f64]> = values.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
            data = data.with_column(&name, values)?.marked(&name, transform);
        }
        if !self.sequences.is_empty() {
            data = data.with_sequences(&self.sequences)?;
        }
        if let Some(labels) = self.sequence_labels {
            data = data.with_sequence_labels(&labels.name, labels.values)?;
        }
        if let Some(dates) = dates {
            data = data.with_dates(dates)?;
        }
        Ok(Data { is_arranged: self.arranged, ..data })
    }
}

/// An object with `columns` (each a `name`, a `transform` and `values`, in which a missing one is null), `dates`, and
/// the lengths of the `sequences` if there are several, with any `sequence_labels`. `skipped_rows` counts the rows that
/// were cut off the front, and `arranged` says that the dates need not be searched for absent periods.
impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        StoredData::of(self).serialize(serializer)
    }
}

/// Only `columns`, with their names and values, must be given. They get the checks of [`Data::with_column`],
/// [`Data::with_sequences`] and [`Data::with_dates`].
impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        StoredData::deserialize(deserializer)?.into_data().map_err(de::Error::custom)
    }
}
