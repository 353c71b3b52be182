//! Serialising a matrix as an array of rows, for a field that is marked `#[serde(with = "as_rows")]`.
//!
//! nalgebra's own form, a flat array by column followed by the shape, is of little use to a reader in another language.

use nalgebra::DMatrix;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A value that is serialised by way of another, in which each of its matrices is a vector of rows.
// It is `pub` because it bounds public implementations of serde's traits. Users cannot name it.
pub trait AsRows: Sized {
    /// What is serialised in its place.
    type Rows: Serialize + DeserializeOwned;

    /// The value to write.
    fn to_rows(&self) -> Self::Rows;

    /// The value that was read; `None` if the rows of a matrix differ in length.
    fn from_rows(rows: Self::Rows) -> Option<Self>;
}

impl AsRows for DMatrix<f64> {
    type Rows = Vec<Vec<f64>>;

    fn to_rows(&self) -> Self::Rows {
        self.row_iter().map(|row| row.iter().copied().collect()).collect()
    }

    fn from_rows(rows: Self::Rows) -> Option<Self> {
        let columns = rows.first().map_or(0, Vec::len);
        if rows.iter().any(|row| row.len() != columns) {
            return None;
        }
        Some(Self::from_fn(rows.len(), columns, |row, column| rows[row][column]))
    }
}

impl<T: AsRows> AsRows for Vec<T> {
    type Rows = Vec<T::Rows>;

    fn to_rows(&self) -> Self::Rows {
        self.iter().map(T::to_rows).collect()
    }

    fn from_rows(rows: Self::Rows) -> Option<Self> {
        rows.into_iter().map(T::from_rows).collect()
    }
}

pub(crate) fn serialize<T: AsRows, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    value.to_rows().serialize(serializer)
}

pub(crate) fn deserialize<'de, T: AsRows, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    let rows = T::Rows::deserialize(deserializer)?;
    T::from_rows(rows).ok_or_else(|| serde::de::Error::custom("the rows of a matrix differ in length"))
}
