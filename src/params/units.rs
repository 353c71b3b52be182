//! The sizes that the data give to the parameters, so that a fit does not depend on their units.

use super::domain::Slot;
use crate::data::stats::Orthogonal;
use crate::error::{Result, ensure};

/// The typical size of each parameter. A fit searches in these units.
#[derive(Debug, Clone)]
pub struct Units {
    /// By slot. A real parameter is centre + scale·coordinate, less its projections.
    pub(super) centres: Vec<f64>,
    pub(super) scales: Vec<f64>,
    /// In the order in which they are applied.
    pub(super) projections: Vec<Projection>,
}

/// One step θ\[slot\] −= weight·θ\[other\] from the coefficients on orthogonal columns to those on the regressors.
///
/// Gram–Schmidt writes regressor k as xₖ = qₖ + Σⱼ Lₖⱼqⱼ, over j < k. If γⱼ is the coefficient on qⱼ, that on xⱼ is
/// βⱼ = γⱼ − Σₖ Lₖⱼβₖ, over k > j. So the steps run from the last regressor back to the first.
#[derive(Debug, Clone, Copy)]
pub(super) struct Projection {
    pub slot: Slot,
    pub other: Slot,
    pub weight: f64,
}

/// A column of a regression, and its coefficient's slot in each joint regime that has one.
pub(crate) struct Regressor {
    pub values: Vec<f64>,
    pub slots: Vec<Option<Slot>>,
}

impl Regressor {
    /// Whether all regimes share its coefficient.
    fn is_common(&self) -> bool {
        self.slots.iter().all(|slot| *slot == self.slots[0])
    }

    fn distinct_slots(&self) -> Vec<Slot> {
        let mut slots: Vec<Slot> = self.slots.iter().flatten().copied().collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    fn regimes_with(&self, slot: Slot) -> Vec<usize> {
        (0..self.slots.len()).filter(|&regime| self.slots[regime] == Some(slot)).collect()
    }
}

impl Units {
    pub(crate) fn new(slots: usize) -> Self {
        Self { centres: vec![0.0; slots], scales: vec![1.0; slots], projections: Vec::new() }
    }

    /// Gives a parameter its typical size, in place of 1. For a real one that is the change that matters.
    /// A positive one stays above a millionth of it.
    pub fn set(&mut self, slot: Slot, scale: f64) {
        if slot < self.scales.len() && scale.is_normal() && scale > 0.0 {
            self.scales[slot] = scale;
        }
    }

    /// Gives a real parameter its typical value, in place of 0.
    pub fn set_centre(&mut self, slot: Slot, centre: f64) {
        if slot < self.centres.len() && centre.is_finite() {
            self.centres[slot] = centre;
        }
    }

    /// Sets the units of a linear index, such as a regression's mean, so that the search does not depend on the scales of
    /// its terms or on their correlations. Each term comes as its [values](crate::extend::Sample::values) and its
    /// coefficient's slot in each joint regime. `spread` is the change in the index that matters.
    ///
    /// # Errors
    /// Unless every term has as many values and as many slots as the first, all of them declared.
    pub fn set_linear_index(&mut self, terms: Vec<(Vec<f64>, Vec<Slot>)>, spread: f64) -> Result<()> {
        let shape = terms.first().map(|(values, slots)| (values.len(), slots.len()));
        let mut regressors = Vec::new();
        for (values, slots) in terms {
            let are_declared = slots.iter().all(|&slot| slot < self.scales.len());
            ensure!(
                Some((values.len(), slots.len())) == shape && are_declared,
                Model,
                "the terms of a linear index need equally many values, and equally many declared slots"
            );
            regressors.push(Regressor { values, slots: slots.into_iter().map(Some).collect() });
        }
        self.regression(regressors, None, spread);
        Ok(())
    }

    pub(crate) fn scale(&self, slot: Slot) -> f64 {
        self.scales[slot]
    }

    /// Sets the units of a regression whose errors have this spread: each coordinate is the coefficient on an
    /// orthogonal column, measured from its least-squares value for `response`.
    pub(crate) fn regression(&mut self, mut regressors: Vec<Regressor>, response: Option<Vec<f64>>, spread: f64) {
        // Switching coefficients go first. They can absorb the projection of a common one, but not the reverse.
        regressors.sort_by_key(Regressor::is_common);
        let rows = regressors.first().map_or(0, |regressor| regressor.values.len()) as f64;
        let mut columns = Vec::new();
        for regressor in &mut regressors {
            columns.push(std::mem::take(&mut regressor.values));
        }
        let orthogonal = Orthogonal::of(columns);
        let least_squares = match response {
            Some(mut values) => orthogonal.project_out(&mut values),
            None => vec![0.0; regressors.len()],
        };
        for (j, regressor) in regressors.iter().enumerate().rev() {
            for slot in regressor.distinct_slots() {
                // One unit of the coordinate changes the fitted values by `spread`, in root mean square.
                self.set(slot, spread * (rows / orthogonal.squares[j]).sqrt());
                self.centres[slot] = least_squares[j];
                // Where several regimes share the slot, it takes the mean of their projections.
                let regimes = regressor.regimes_with(slot);
                for (k, later) in regressors.iter().enumerate().skip(j + 1) {
                    let weight = orthogonal.loadings[k][j] / regimes.len() as f64;
                    for other in regimes.iter().filter_map(|&regime| later.slots[regime]) {
                        self.add_projection(Projection { slot, other, weight });
                    }
                }
            }
        }
    }

    /// Appends a projection, or merges it into the last one if that is between the same slots.
    fn add_projection(&mut self, projection: Projection) {
        match self.projections.last_mut() {
            Some(last) if last.slot == projection.slot && last.other == projection.other => {
                last.weight += projection.weight;
            }
            _ => self.projections.push(projection),
        }
    }
}
