//! The shapes that the reports' JSON shares. None of them copies its numbers.

use crate::error::Spelling;
use crate::fit::{Interval, Warning};
use nalgebra::DMatrix;
use serde::{Serialize, Serializer};

/// An iterator's items, as an array.
pub(super) fn array<I: Iterator<Item: Serialize> + Clone>(items: I) -> impl Serialize {
    struct Array<I> {
        items: I,
    }
    impl<I: Iterator<Item: Serialize> + Clone> Serialize for Array<I> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_seq(self.items.clone())
        }
    }
    Array { items }
}

/// An iterator's keys and values, as an object.
pub(super) fn object<K: Serialize, V: Serialize>(entries: impl Iterator<Item = (K, V)> + Clone) -> impl Serialize {
    struct Object<I> {
        entries: I,
    }
    impl<K: Serialize, V: Serialize, I: Iterator<Item = (K, V)> + Clone> Serialize for Object<I> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_map(self.entries.clone())
        }
    }
    Object { entries }
}

/// An object with a value for each name.
pub(super) fn by_name<T: Serialize>(names: &[String], values: &[T]) -> impl Serialize {
    object(names.iter().zip(values))
}

/// A matrix, as an array of its rows.
pub(super) fn matrix(matrix: &DMatrix<f64>) -> impl Serialize {
    array((0..matrix.nrows()).map(move |row| array((0..matrix.ncols()).map(move |column| matrix[(row, column)]))))
}

/// An interval, as `[lower, upper]`.
pub(super) fn interval(interval: &Interval) -> [f64; 2] {
    [interval.lower, interval.upper]
}

/// A warning as reports give it.
#[derive(Debug, Clone, Serialize)]
pub(super) struct SpelledWarning {
    pub code: String,
    pub message: String,
}

pub(super) fn warnings(warnings: &[Warning], spelling: &dyn Spelling) -> Vec<SpelledWarning> {
    let spell = |warning: &Warning| SpelledWarning { code: warning.code.clone(), message: warning.spelled(spelling) };
    warnings.iter().map(spell).collect()
}
