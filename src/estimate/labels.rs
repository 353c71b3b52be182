//! Putting the regimes in order.

use super::{Objective, ScaledLikelihood};

impl ScaledLikelihood {
    /// The same model with each chain's regimes in their conventional order, where it is symmetric in them.
    pub fn ordered(&self, point: &[f64]) -> Vec<f64> {
        self.ranked(point, |factor| (0..self.engine.plan.chains[factor].regimes).collect())
    }

    /// The same, with the regimes in the order that they have at `theta`.
    pub fn ordered_as(&self, point: &[f64], theta: &[f64]) -> Vec<f64> {
        self.ranked(point, |factor| self.engine.core.layout().conventional_order(factor, theta))
    }

    /// `labels` gives a chain's new labels, from its lowest regime up.
    fn ranked(&self, point: &[f64], labels: impl Fn(usize) -> Vec<usize>) -> Vec<f64> {
        let layout = self.engine.core.layout();
        (0..layout.chains.len()).fold(point.to_vec(), |point, factor| {
            let mut order = labels(factor);
            for (label, old) in labels(factor).into_iter().zip(layout.conventional_order(factor, &self.theta(&point))) {
                order[label] = old;
            }
            if order.is_sorted() { point } else { self.renumbered(&point, factor, &order).unwrap_or(point) }
        })
    }

    /// The point with a chain's regimes in another order. `None` if constraints, a given start or the model itself
    /// tell them apart, which shows in the likelihood.
    pub fn renumbered(&self, point: &[f64], factor: usize, order: &[usize]) -> Option<Vec<f64>> {
        let renumbered = self.coordinates.of(&self.engine.core.layout().renumbered(factor, order, &self.theta(point)));
        let (old, new) = self.value(point).zip(self.value(&renumbered))?;
        ((old - new).abs() < 1e-6 + 1e-11 * old.abs()).then_some(renumbered)
    }
}
