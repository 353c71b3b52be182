//! The shapes that the reports' JSON shares. Arrays, objects and matrices do not copy their numbers.

use super::section::Section;
use crate::data::SequenceLabels;
use crate::error::Spelling;
use crate::fit::{Estimate, Fit, Interval, Test, Warning};
use nalgebra::DMatrix;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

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

pub(super) fn values(estimates: &[Estimate]) -> Vec<f64> {
    estimates.iter().map(|estimate| estimate.value).collect()
}

pub(super) fn std_errors(estimates: &[Estimate]) -> Vec<Option<f64>> {
    estimates.iter().map(|estimate| estimate.std_error).collect()
}

/// An estimate's `value`, `std_error` and `interval`.
pub(super) fn estimate(estimate: &Estimate, level: f64) -> Value {
    let ends = estimate.interval(level).as_ref().map(interval);
    json!({"value": estimate.value, "std_error": estimate.std_error, "interval": ends})
}

/// The only entry itself, or a list with one for each of several series.
pub(super) fn by_series(entries: impl IntoIterator<Item = Value>) -> Value {
    let mut entries: Vec<Value> = entries.into_iter().collect();
    if entries.len() == 1 { entries.swap_remove(0) } else { entries.into() }
}

pub(super) fn test(test: &Test) -> Value {
    json!({
        "name": test.name,
        "statistic": test.statistic,
        "p_value": test.p_value,
        "degrees_of_freedom": test.degrees_of_freedom,
    })
}

/// Adds `by`, which says what the labels are, and `sequence_labels`, which has one for each row.
pub(super) fn add_sequence_labels<M: SerializeMap>(
    object: &mut M,
    labels: Option<&SequenceLabels>,
) -> Result<(), M::Error> {
    let Some(labels) = labels else { return Ok(()) };
    object.serialize_entry("by", &labels.name)?;
    object.serialize_entry("sequence_labels", &labels.values)
}

/// A warning as reports give it.
#[derive(Debug, Clone, Serialize)]
pub(super) struct SpelledWarning {
    pub code: String,
    pub message: String,
}

impl SpelledWarning {
    pub fn section(&self) -> Section {
        Section::Warning(format!("Warning [{}] {}", self.code, self.message))
    }
}

pub(super) fn warnings(warnings: &[Warning], spelling: &dyn Spelling) -> Vec<SpelledWarning> {
    let spell = |warning: &Warning| SpelledWarning { code: warning.code.clone(), message: warning.spelled(spelling) };
    warnings.iter().map(spell).collect()
}

/// A fit's warnings. Those of an earlier fit say that they are not about these data.
pub(super) fn fit_warnings(fit: &Fit, spelling: &dyn Spelling) -> Vec<SpelledWarning> {
    let mut spelled = warnings(fit.warnings(), spelling);
    if fit.is_from_earlier_fit() {
        for warning in &mut spelled {
            warning.message.insert_str(0, "from the earlier fit, on its estimation sample: ");
        }
    }
    spelled
}
