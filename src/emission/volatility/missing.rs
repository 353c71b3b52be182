//! The shocks that a variance recursion must do without.

use super::model::Volatility;
use crate::data::Rows;
use crate::emission::regression::Mean;

/// The lagged shocks that a block lacks.
#[derive(Debug, Clone, Default)]
pub(super) struct MissingShocks {
    /// By lag and then by row. Empty if no shock is missing.
    is_missing: Vec<bool>,
    row_count: usize,
}

impl MissingShocks {
    #[inline(always)]
    pub fn load(&mut self, model: &Volatility, rows: Rows<'_>) {
        self.is_missing.clear();
        self.row_count = rows.count();
        // An ARCH model carries no variance to stand in for a shock. A row that lacks one has density 1 instead.
        let can_replace_shocks = model.depth() > 0;
        if can_replace_shocks && model.shock_means.iter().flat_map(Mean::columns).any(|column| rows.has_missing(column))
        {
            for mean in &model.shock_means {
                for row in 0..self.row_count {
                    self.is_missing.push(mean.columns().any(|column| rows.is_missing(column, row)));
                }
            }
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.is_missing.is_empty()
    }

    /// Whether each row lacks this lag's shock; `None` if there is no need to look.
    #[inline(always)]
    pub fn of_lag(&self, lag_index: usize) -> Option<&[bool]> {
        self.is_missing.get(lag_index * self.row_count..(lag_index + 1) * self.row_count)
    }

    #[inline(always)]
    pub fn contains(&self, lag_index: usize, row: usize) -> bool {
        self.is_missing.get(lag_index * self.row_count + row) == Some(&true)
    }
}
