//! The largest problems that the library accepts.
//!
//! Past a limit it returns [`Error::Limit`] before it allocates. A later version may raise them.

use crate::error::{Error, Result};

/// Joint regimes.
pub const REGIMES: usize = 32;
/// Lags of a column, and of a variance or moving-average recursion.
pub const LAGS: usize = 400;
/// States of the filter: the joint regimes to the power of one more than the lagged regimes.
pub const STATES: usize = 16_384;
/// Parameters, fixed and tied ones included.
pub const PARAMETERS: usize = 4_000;
/// Rows of data, read or simulated.
pub const ROWS: usize = 20_000_000;
/// Numbers in one result, such as rows × regimes × parameters for a Jacobian.
pub const CELLS: usize = 400_000_000;
/// Steps of a forecast.
pub const HORIZON: usize = 10_000;
/// Starts, draws, simulated paths or replications.
pub const DRAWS: usize = 10_000_000;

pub(crate) fn check(what: &'static str, found: usize, limit: usize, advice: &'static str) -> Result<()> {
    if found > limit { Err(Error::Limit { what, found, limit, advice }) } else { Ok(()) }
}

/// Checks the size of a result with these dimensions.
pub(crate) fn check_cells(dimensions: &[usize], advice: &'static str) -> Result<()> {
    let cells = dimensions.iter().fold(1usize, |product, &size| product.saturating_mul(size));
    check("numbers in one result", cells, CELLS, advice)
}
