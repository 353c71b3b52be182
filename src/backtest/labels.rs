//! Numbering each estimate's regimes as those of the estimate before it.
//!
//! The conventional order sorts the regimes by one parameter. Where they differ mostly in others, chance decides that order, and a
//! regime's probability would change its meaning from one window to the next. Only rows before a window's forecasts are compared.

use super::windows::{RecentRegimes, WindowForecasts};
use crate::estimate::matching::best_order;
use nalgebra::DMatrix;

/// Renumbers the probabilities of `window`. `earlier` has been renumbered already.
pub(super) fn number_alike(earlier: &WindowForecasts, window: &mut WindowForecasts) {
    let (Some(reference), Some(recent)) = (&earlier.recent, &mut window.recent) else { return };
    let regimes = recent.smoothed.first().map_or(0, Vec::len);
    let mut overlap = DMatrix::zeros(regimes, regimes);
    let filtered = earlier.origins.iter().map(|origin| (origin.row, &origin.filtered));
    for (row, in_earlier) in (reference.first_row..).zip(&reference.smoothed).chain(filtered) {
        let Some(in_window) = recent.on_row(row) else { continue };
        for (earlier_regime, earlier_probability) in in_earlier.iter().enumerate().take(regimes) {
            for (regime, probability) in in_window.iter().enumerate() {
                overlap[(earlier_regime, regime)] += earlier_probability * probability;
            }
        }
    }
    let order = best_order(&overlap, &(0..regimes).collect::<Vec<_>>());
    let of_origins = window.origins.iter_mut().flat_map(|origin| [&mut origin.predicted, &mut origin.filtered]);
    for probabilities in recent.smoothed.iter_mut().chain(of_origins) {
        *probabilities = order.iter().map(|&regime| probabilities[regime]).collect();
    }
}

impl RecentRegimes {
    fn on_row(&self, row: usize) -> Option<&Vec<f64>> {
        self.smoothed.get(row.checked_sub(self.first_row)?)
    }
}
