//! The values that a modelled series may take.

use super::{Data, Design};
use crate::error::{ErrorDetails, Result, RowLabel};
use std::ops::Range;

/// A set of values to which a model [restricts](crate::extend::Layout::restrict) a series.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Values {
    /// Numbers above 0.
    Positive,
    /// 0, 1, 2, and so on.
    Counts,
    /// 0 and 1.
    Binary,
}

impl Values {
    fn contains(self, value: f64) -> bool {
        match self {
            Self::Positive => value > 0.0,
            Self::Counts => value >= 0.0 && value.fract() == 0.0,
            Self::Binary => value == 0.0 || value == 1.0,
        }
    }

    fn in_words(self) -> &'static str {
        match self {
            Self::Positive => "numbers above 0",
            Self::Counts => "whole numbers from 0 on",
            Self::Binary => "0 and 1",
        }
    }
}

impl Design {
    /// Refuses a row on which a series has a value that the model rules out. `value_of` gives each source's.
    pub fn check_row(&self, value_of: &dyn Fn(usize) -> f64, label: &dyn Fn() -> RowLabel) -> Result<()> {
        for &(source, values) in &self.restrictions {
            let (name, value) = (&self.sources[source], value_of(source));
            if !value.is_nan() && !values.contains(value) {
                let cause =
                    format!("`{name}` is {value} at {}, but its family has only {}", label(), values.in_words());
                return Err(ErrorDetails::data(cause)
                    .with_column(name)
                    .with_row(label())
                    .with_value(value)
                    .with_remedy("correct or exclude that row, or choose another family")
                    .into_error());
            }
        }
        Ok(())
    }

    /// The same for some rows of the data.
    pub fn check_rows(&self, data: &Data, mut rows: Range<usize>) -> Result<()> {
        if self.restrictions.is_empty() {
            return Ok(());
        }
        let columns = self.sources.iter().map(|name| data.column(name)).collect::<Result<Vec<_>>>()?;
        rows.try_for_each(|row| self.check_row(&|source| columns[source][row], &|| data.row_label(row)))
    }
}
