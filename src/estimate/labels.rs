//! Putting the regimes in order.

use super::matching::{best_order, smoothed_at};
use super::{Objective, ScaledLikelihood};
use nalgebra::DMatrix;

impl ScaledLikelihood {
    /// The same model with each chain's regimes in their conventional order, where it is symmetric in them.
    pub fn ordered(&self, point: &[f64]) -> Vec<f64> {
        self.relabelled(point, |chain_index| (0..self.engine.plan.chains[chain_index].regimes).collect())
    }

    /// The same, with the regimes in the order that they have at `theta`.
    pub fn ordered_as(&self, point: &[f64], theta: &[f64]) -> Vec<f64> {
        self.relabelled(point, |chain_index| self.engine.core.layout().conventional_order(chain_index, theta))
    }

    /// Whether the regimes at `point` match those of some smoothed probabilities best as they are numbered.
    pub fn has_same_labels(&self, point: &[f64], smoothed: &DMatrix<f64>) -> bool {
        let Ok(at_point) = smoothed_at(&self.engine, &self.theta(point)) else { return false };
        let same_order: Vec<usize> = (0..smoothed.ncols()).collect();
        best_order(&smoothed.tr_mul(&at_point), &same_order) == same_order
    }

    /// `new_labels` gives the labels that a chain's regimes should have, from its lowest regime up.
    fn relabelled(&self, point: &[f64], new_labels: impl Fn(usize) -> Vec<usize>) -> Vec<f64> {
        let layout = self.engine.core.layout();
        let mut point = point.to_vec();
        for chain_index in 0..layout.chains.len() {
            let old_labels = layout.conventional_order(chain_index, &self.theta(&point));
            let mut order = vec![0; old_labels.len()];
            for (new_label, old_label) in new_labels(chain_index).into_iter().zip(old_labels) {
                order[new_label] = old_label;
            }
            if !order.is_sorted() {
                point = self.renumbered(&point, chain_index, &order).unwrap_or(point);
            }
        }
        point
    }

    /// The point with `order[k]` as a chain's new regime k. `None` if constraints, a given start or the model itself
    /// tell the regimes apart, which shows as a change in the likelihood.
    pub fn renumbered(&self, point: &[f64], chain_index: usize, order: &[usize]) -> Option<Vec<f64>> {
        let theta = self.engine.core.layout().renumbered(chain_index, order, &self.theta(point));
        let renumbered = self.coordinates.point_of(&theta);
        let (old_value, new_value) = (self.value(point)?, self.value(&renumbered)?);
        ((old_value - new_value).abs() < 1e-6 + 1e-11 * old_value.abs()).then_some(renumbered)
    }
}
