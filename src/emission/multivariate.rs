//! Several series with linear means and jointly normal errors.

use super::least_squares::{Regression, Spread};
use super::mean::Residuals;
use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::maps::triangle;
use crate::params::{RegimeParameter, Units};
use crate::parts::{Densities, Gradient, Guess, Predictive};
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, dot, linalg, scratch, sum, sum_of, vectorised};
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct Multivariate {
    pub regression: Regression,
    /// The lower triangle of the covariance matrix, row by row.
    pub cells: Vec<RegimeParameter>,
    /// Whether the cells off the diagonal are correlations.
    pub has_correlations: bool,
    /// The lags of every series that are in every equation.
    pub shared_lags: usize,
}

impl Multivariate {
    fn series(&self) -> usize {
        self.regression.means.len()
    }

    fn variance<D: Scalar>(&self, series: usize, regime: usize, theta: &[D]) -> D {
        theta[self.cells[series * (series + 3) / 2].slots[regime]]
    }

    /// What turns a cell's parameter into a covariance.
    fn unit<D: Scalar>(&self, (i, j): (usize, usize), regime: usize, theta: &[D]) -> D {
        if self.has_correlations && i != j {
            (self.variance(i, regime, theta) * self.variance(j, regime, theta)).sqrt()
        } else {
            D::one()
        }
    }

    pub fn covariance<D: Scalar>(&self, regime: usize, theta: &[D]) -> Vec<D> {
        let cell = |(family, cell): (&RegimeParameter, _)| theta[family.slots[regime]] * self.unit(cell, regime, theta);
        crate::params::maps::symmetric(&self.cells.iter().zip(triangle(false)).map(cell).collect::<Vec<_>>(), false).0
    }

    pub(super) fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let responses: Vec<_> = self.regression.means.iter().map(|mean| mean.response).collect();
        sample.check_independent(&responses, true)?;
        let noises =
            self.regression.terms.iter().map(|terms| terms.units(sample, units)).collect::<Result<Vec<_>>>()?;
        for (family, (i, j)) in self.cells.iter().zip(triangle(false)) {
            let scale = if i == j { noises[i].calm_variance } else { noises[i].spread * noises[j].spread };
            family.slots.iter().for_each(|&slot| units.set(slot, scale));
        }
        Ok(())
    }

    pub(super) fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let (spreads, series) = (self.regression.start(guess, theta), self.series());
        for (family, (i, j)) in self.cells.iter().zip(triangle(false)) {
            for &slot in &family.slots {
                let own = Spread::pooled(&spreads, |regime| family.slots[regime] == slot);
                let unit = if self.has_correlations && i != j {
                    (own[i * (series + 1)] * own[j * (series + 1)]).sqrt()
                } else {
                    1.0
                };
                theta[slot] = own[i * series + j] / unit;
            }
        }
    }
}

/// A normal distribution in one joint regime.
#[derive(Debug, Clone)]
struct Normal<D> {
    covariance: Vec<D>,
    precision: Vec<D>,
    /// The log-density at the mean; NaN if the covariance is not positive definite.
    level: D,
}

impl<D: Scalar> Normal<D> {
    fn new(covariance: Vec<D>, series: usize) -> Self {
        let (mut root, mut precision) = (covariance.clone(), covariance.clone());
        let exists = linalg::cholesky(&mut root, series);
        linalg::identity(&mut precision, series);
        for column in precision.chunks_exact_mut(series) {
            linalg::solve_lower(&root, column);
            linalg::solve_upper(&root, column);
        }
        let level = -sum_of(series, |i| root[i * (series + 1)].ln() + 0.5 * LN_2PI);
        Self { covariance, precision, level: if exists { level } else { D::from(f64::NAN) } }
    }
}

/// A [`Multivariate`] at given parameters.
#[derive(Debug, Clone)]
pub(super) struct Prepared<D> {
    model: Arc<Multivariate>,
    theta: Vec<D>,
    residuals: Vec<Residuals<D>>,
    normals: Vec<Normal<D>>,
    /// By series and row, for one state: the residuals e, and the precision times e.
    errors: Vec<D>,
    whitened: Vec<D>,
}

impl<D: Scalar> Prepared<D> {
    pub fn new(model: &Arc<Multivariate>, theta: &[D]) -> Self {
        let normal = |regime: usize| Normal::new(model.covariance(regime, theta), model.series());
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            residuals: model.regression.means.iter().map(|mean| Residuals::new(mean, theta)).collect(),
            normals: (0..model.regression.states.regimes).map(normal).collect(),
            errors: Vec::new(),
            whitened: Vec::new(),
        }
    }

    #[inline(always)]
    fn load(&mut self, rows: Rows<'_>) {
        self.residuals
            .iter_mut()
            .zip(&self.model.regression.means)
            .for_each(|(residuals, mean)| residuals.load(mean, rows));
    }

    /// Sets `errors` and `whitened` for a state, and returns its regime.
    #[inline(always)]
    fn whiten(&mut self, state: usize, count: usize) -> usize {
        let (series, regime) = (self.residuals.len(), self.model.regression.states.regime(state));
        let errors = scratch(&mut self.errors, series * count);
        for ((errors, residuals), mean) in
            errors.chunks_exact_mut(count).zip(&self.residuals).zip(&self.model.regression.means)
        {
            let (base, offset) = residuals.of(mean, state);
            errors.iter_mut().zip(base).for_each(|(error, &base)| *error = base - offset);
        }
        let rows = self.normals[regime].precision.chunks_exact(series);
        for (whitened, row) in scratch(&mut self.whitened, series * count).chunks_exact_mut(count).zip(rows) {
            whitened.fill(D::zero());
            for (errors, &weight) in errors.chunks_exact(count).zip(row) {
                whitened.iter_mut().zip(errors).for_each(|(whitened, &error)| *whitened += error * weight);
            }
        }
        regime
    }
}

vectorised! {
    fn log_densities<D: Scalar>(this: &mut Prepared<D>, rows: Rows<'_>, out: &mut [D]) {
        let count = rows.count();
        this.load(rows);
        for (state, out) in out.chunks_exact_mut(count).enumerate() {
            let regime = this.whiten(state, count);
            out.fill(this.normals[regime].level);
            for (errors, whitened) in this.errors.chunks_exact(count).zip(this.whitened.chunks_exact(count)).take(this.residuals.len()) {
                out.iter_mut().zip(errors).zip(whitened).for_each(|((out, &error), &whitened)| *out -= error * whitened * 0.5);
            }
        }
    }
}

vectorised! {
    fn add_gradient<D: Scalar>(this: &mut Prepared<D>, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let (model, count, series) = (Arc::clone(&this.model), rows.count(), this.residuals.len());
        this.load(rows);
        for (state, weights) in weights.chunks_exact(count).enumerate() {
            let (regime, total) = (this.whiten(state, count), sum(weights));
            let Prepared { theta, residuals, normals, errors: pulls, whitened, .. } = this;
            for (i, (pulls, whitened)) in pulls.chunks_exact_mut(count).zip(whitened.chunks_exact(count)).take(series).enumerate() {
                pulls.iter_mut().zip(whitened).zip(weights).for_each(|((pull, &whitened), &weight)| *pull = -whitened * weight);
                residuals[i].pull(&model.regression.means[i], state, pulls, theta, gradient);
            }
            // The derivative in Σ is ½ Σ weight·(aa' − Σ⁻¹), with a the whitened errors.
            for (family, (i, j)) in model.cells.iter().zip(triangle(false)) {
                let outer = -dot(&pulls[i * count..][..count], &whitened[j * count..][..count]);
                let slope = (outer - total * normals[regime].precision[i * series + j]) * if i == j { 0.5 } else { 1.0 };
                gradient.add(family.slots[regime], slope * model.unit((i, j), regime, theta));
                for own in [i, j].into_iter().filter(|_| model.has_correlations && i != j) {
                    let through_unit = normals[regime].covariance[i * series + j] / model.variance(own, regime, theta) * 0.5;
                    gradient.add(model.cells[own * (own + 3) / 2].slots[regime], slope * through_unit);
                }
            }
        }
        for (residuals, mean) in this.residuals.iter_mut().zip(&model.regression.means) {
            residuals.push_back(mean, rows, &this.theta, gradient);
        }
    }
}

impl<D: Scalar> Densities<D> for Prepared<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        log_densities(self, rows, out);
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        self.load(row);
        let Regression { states, means, .. } = &self.model.regression;
        for state in 0..states.count() {
            let centres = self.residuals.iter().zip(means).map(|(residuals, mean)| residuals.mean(mean, state, row));
            out.push_normal(centres, self.normals[states.regime(state)].covariance.iter().copied());
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        add_gradient(self, rows, weights, gradient);
    }
}
