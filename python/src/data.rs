//! Data as the library has arranged them.

use crate::output::{Array, Columns, Integers};
use pyo3::prelude::*;
use regimes::{Date, Period};

/// The pandas frequency of some dates, and the seconds from 1970 to each. Days and times have no frequency.
pub type Dates = (Option<&'static str>, Integers);

pub fn dates(dates: &[Date]) -> Dates {
    let frequency = match dates.iter().map(|date| date.period()).max() {
        Some(Period::Year) => Some("Y"),
        Some(Period::Quarter) => Some("Q"),
        Some(Period::Month) => Some("M"),
        _ => None,
    };
    (frequency, Integers(dates.iter().map(|date| date.seconds_since_1970()).collect()))
}

#[pyclass(frozen, module = "regimes._native")]
pub struct Data(pub regimes::Data);

#[pymethods]
impl Data {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    /// A column that has been transformed is named so, as in `logdiff(gdp)`, so that it cannot pass for the level.
    fn columns(&self) -> Columns {
        let column = |name: &str| {
            let heading = self.0.transform_of(name).map_or(name.into(), |transform| format!("{transform}({name})"));
            (heading, Array::vector(self.0.column(name).unwrap_or_default().to_vec()))
        };
        self.0.names().into_iter().map(column).collect()
    }

    fn dates(&self) -> Option<Dates> {
        self.0.dates().map(dates)
    }

    /// The number of rows in each sequence.
    fn sequences(&self) -> Vec<usize> {
        self.0.sequences().iter().map(ExactSizeIterator::len).collect()
    }

    /// What the labels of the sequences are, and one for each.
    fn sequence_labels(&self) -> Option<(String, Vec<String>)> {
        self.0.sequence_labels().map(|labels| (labels.name.clone(), labels.values.clone()))
    }
}
