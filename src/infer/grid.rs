//! Evenly spaced values, for the grids of Hansen's test.

use crate::error::{Error, ErrorDetails, Result, ensure};
use serde::Serialize;
use std::str::FromStr;

const MOST_POINTS: f64 = 10_000.0;
/// A value that passes the end by less than this share of a step does so by rounding, and is kept.
const ROUNDING: f64 = 1e-9;

/// Evenly spaced values, written `FROM:TO:STEP`; or a single value. [`HansenOptions`](super::HansenOptions) takes them.
///
/// ```
/// let grid: regimes::infer::Grid = "0.5:2:0.5".parse()?;
/// assert_eq!(Vec::from(grid), [0.5, 1.0, 1.5, 2.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Grid {
    values: Vec<f64>,
}

impl Grid {
    /// `from`, `from + step` and so on, up to and including `to`.
    ///
    /// # Errors
    /// Unless the values rise, and are fewer than 10,000.
    pub fn new(from: f64, to: f64, step: f64) -> Result<Self> {
        let steps = (to - from) / step;
        ensure!(step > 0.0 && (0.0..MOST_POINTS).contains(&steps), not_a_grid(&format!("{from}:{to}:{step}")));
        Ok(Self { values: (0..=(steps + ROUNDING) as usize).map(|index| from + index as f64 * step).collect() })
    }
}

fn not_a_grid(text: &str) -> ErrorDetails {
    ErrorDetails::argument(format!("`{text}` is not a grid"))
        .with_remedy(format!("write FROM:TO:STEP, rising, with fewer than {MOST_POINTS} points"))
}

impl FromStr for Grid {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Option<Vec<f64>> = text.split(':').map(|part| part.trim().parse().ok()).collect();
        match numbers.as_deref() {
            Some(&[only]) => Ok(Self { values: vec![only] }),
            Some(&[from, to, step]) => Self::new(from, to, step),
            _ => Err(not_a_grid(text).into_error()),
        }
    }
}

impl From<Grid> for Vec<f64> {
    fn from(grid: Grid) -> Self {
        grid.values
    }
}
