//! Reading numbers that may not be finite.
//!
//! JSON writes NaN and the infinities as `null`, and serde refuses `null` for an `f64`. A field that is marked
//! `#[serde(deserialize_with = "nullable::read")]` reads it as NaN.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

/// A number, or nested vectors of numbers.
pub(crate) trait Numbers: DeserializeOwned {
    /// The same shape, with an `Option` in place of each number.
    type WithNulls: DeserializeOwned;

    fn from_nulls(written: Self::WithNulls) -> Self;
}

impl Numbers for f64 {
    type WithNulls = Option<f64>;

    fn from_nulls(written: Option<f64>) -> Self {
        written.unwrap_or(f64::NAN)
    }
}

impl<T: Numbers> Numbers for Vec<T> {
    type WithNulls = Vec<T::WithNulls>;

    fn from_nulls(written: Self::WithNulls) -> Self {
        written.into_iter().map(T::from_nulls).collect()
    }
}

pub(crate) fn read<'de, D: Deserializer<'de>, T: Numbers>(deserializer: D) -> Result<T, D::Error> {
    if deserializer.is_human_readable() {
        T::WithNulls::deserialize(deserializer).map(T::from_nulls)
    } else {
        // A binary format holds every number as it is, and cannot read a number as an `Option`.
        T::deserialize(deserializer)
    }
}
