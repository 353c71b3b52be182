//! Why a pass over the rows stops early.

use crate::data::Rows;
use crate::error::{Error, ErrorDetails, Remedy, RowLabel};
use crate::scope;

/// A pass asks whether it has been cancelled after about this many rows, which makes the cost of asking negligible.
const ROWS_BETWEEN_CANCEL_CHECKS: usize = 32;

/// Why a pass stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FilterFailure {
    /// A probability came near to underflow, so the pass must run again on [`Wide`](super::weight::Wide) weights.
    Underflow,
    /// The density of this row of the data is 0 or undefined.
    Density(usize),
    /// The first regime is to be ergodic, and the chain has no unique ergodic distribution.
    NotErgodic,
    /// The predictive distribution is needed, and the emission does not describe it.
    NoPredictive,
    /// The caller's monitor cancelled the work.
    Cancelled,
}

impl FilterFailure {
    /// The density of row `t` of a block is 0 or undefined.
    pub(super) fn density_of(block: Rows<'_>, t: usize) -> Self {
        Self::Density(block.sequence.origin + block.start + t)
    }

    /// The error for a user. `label` names a row of the data.
    pub fn explained(self, label: impl Fn(usize) -> RowLabel) -> Error {
        self.to_error(&label)
    }

    /// Not generic, so that it is compiled once.
    fn to_error(self, label: &dyn Fn(usize) -> RowLabel) -> Error {
        let details = match self {
            Self::Cancelled => return Error::Cancelled,
            Self::Density(data_row) => {
                let row = label(data_row);
                ErrorDetails::numerical(format!("at these parameters the density of {row} is 0 or undefined"))
                    .with_row(row)
            }
            Self::Underflow => ErrorDetails::numerical("at these parameters the regime probabilities underflow"),
            Self::NotErgodic => {
                ErrorDetails::numerical("at these parameters the chain has no unique ergodic distribution")
                    .with_remedy(Remedy::new("give the first regime's probabilities as ").option("start"))
            }
            Self::NoPredictive => ErrorDetails::unsupported(
                "this needs an emission that describes its distribution in `Densities::predictive`",
            ),
        };
        details.into_error()
    }
}

/// Checks for cancellation before the first block of a pass, and then every block or every few dozen rows.
#[derive(Default)]
pub(super) struct CancelCheck {
    rows_until_check: usize,
}

impl CancelCheck {
    #[inline]
    pub fn before(&mut self, block: Rows<'_>) -> Result<(), FilterFailure> {
        if self.rows_until_check == 0 {
            if scope::is_cancelled() {
                return Err(FilterFailure::Cancelled);
            }
            self.rows_until_check = ROWS_BETWEEN_CANCEL_CHECKS;
        }
        self.rows_until_check = self.rows_until_check.saturating_sub(block.count());
        Ok(())
    }
}
