//! The sizes that the data give to the parameters, so that a fit does not depend on their units.

use super::Slot;
use crate::data::stats::Orthogonal;
use crate::error::{Result, ensure};

/// The typical size of each parameter. A fit searches in these units.
#[derive(Debug, Clone)]
pub struct Units {
    pub(super) centres: Vec<f64>,
    pub(super) scales: Vec<f64>,
    /// θ\[a\] −= weight·θ\[b\], applied in this order. They make the regressors orthogonal.
    pub(super) shears: Vec<(Slot, Slot, f64)>,
}

/// A column of a regression, and its coefficient's slot in each joint regime that has one.
pub(crate) struct Regressor {
    pub values: Vec<f64>,
    pub slots: Vec<Option<Slot>>,
}

impl Units {
    pub(crate) fn new(slots: usize) -> Self {
        Self { centres: vec![0.0; slots], scales: vec![1.0; slots], shears: Vec::new() }
    }

    /// Gives a parameter its typical size, in place of 1. For a real one that is the change that matters.
    /// A positive one stays above a millionth of it.
    pub fn set(&mut self, slot: Slot, scale: f64) {
        if let Some(known) = self.scales.get_mut(slot).filter(|_| scale.is_normal() && scale > 0.0) {
            *known = scale;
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
            let fits = Some((values.len(), slots.len())) == shape && slots.iter().all(|&slot| slot < self.scales.len());
            ensure!(
                fits,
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
        // A switching coefficient can absorb a common one's projection, but not the reverse.
        regressors.sort_by_key(|regressor| regressor.slots.windows(2).all(|pair| pair[0] == pair[1]));
        let rows = regressors.first().map_or(0, |regressor| regressor.values.len()) as f64;
        let orthogonal = Orthogonal::of(regressors.iter_mut().map(|regressor| std::mem::take(&mut regressor.values)));
        let centres = response.map(|mut values| orthogonal.project_out(&mut values));
        for (j, regressor) in regressors.iter().enumerate().rev() {
            let mut slots: Vec<Slot> = regressor.slots.iter().flatten().copied().collect();
            slots.sort_unstable();
            slots.dedup();
            for slot in slots {
                self.set(slot, spread * (rows / orthogonal.squares[j]).sqrt());
                self.centres[slot] = centres.as_ref().map_or(0.0, |centres| centres[j]);
                let regimes: Vec<usize> =
                    (0..regressor.slots.len()).filter(|&k| regressor.slots[k] == Some(slot)).collect();
                for (k, later) in regressors.iter().enumerate().skip(j + 1) {
                    let weight = orthogonal.loadings[k][j] / regimes.len() as f64;
                    for other in regimes.iter().filter_map(|&regime| later.slots[regime]) {
                        match self.shears.last_mut().filter(|last| (last.0, last.1) == (slot, other)) {
                            Some(last) => last.2 += weight,
                            None => self.shears.push((slot, other, weight)),
                        }
                    }
                }
            }
        }
    }
}
