//! The joint normal log-densities of several series, and their gradient.
//!
//! With e a row's residuals and P = Σ⁻¹, the log-density is its value at the mean less ½ e'Pe.
//!
//! No dual number is made for any row's residuals. Let e₀ be their values, x hold 1 and the regressors, and Δ hold the derivatives
//! alone of the coefficients on x. Then e = e₀ − Δx exactly. So the log-density is a quadratic form in the real vector z = (e₀, x),
//! and the gradient of L = Σ w·log-density needs only the sum of w·zz'. Both are products of real matrices. From that sum come
//! E = Σ w·ee' and F = Σ w·ex', and then
//!
//! ∂L/∂coefficients = PF and ∂L/∂Σ = ½ (PEP − P Σ w).

use super::model::Multivariate;
use super::normal::JointNormal;
use crate::data::Rows;
use crate::emission::regression::{Regression, Residuals};
use crate::parts::{Densities, Gradient, KeptSums, Predictive};
use crate::scalar::product::{QuadraticForm, WeightedProducts, add_times_transpose, times, transposed};
use crate::scalar::{Scalar, real, scratch, sum, vectorised};
use std::sync::Arc;

/// A [`Multivariate`] at given parameters.
#[derive(Debug, Clone)]
pub(super) struct MultivariateDensities<D> {
    model: Arc<Multivariate>,
    theta: Vec<D>,
    /// By joint regime.
    normals: Vec<JointNormal<D>>,
    /// By series, e₀.
    real_residuals: Vec<Residuals<f64>>,
    /// By series. Only the predictive distribution needs them, and makes them.
    residuals: Vec<Residuals<D>>,
    /// The regressors' values on the first observed row. x measures them from there, so that a high level costs no digits.
    origin: Vec<f64>,
    /// By state. Empty until that row.
    states: Vec<StateTerms<D>>,
    /// One state's z, by element and then by row.
    z: Vec<f64>,
    form_work: Vec<f64>,
    product_work: WeightedProducts,
    kept_sums: KeptSums,
}

#[derive(Debug, Clone)]
struct StateTerms<D> {
    /// Δ, by series and element of x. Empty on `f64`, where it is 0.
    changes: Vec<D>,
    /// −½ e'Pe as a form in z.
    form: QuadraticForm<D>,
    /// The backward pass's sums of w, and of w·e₀z' by series and element of z.
    total_weight: D,
    products: Vec<D>,
    /// The values of its sum of w·xx'. They are only multiplied by Δ, so their first derivatives have no effect.
    regressor_products: Vec<f64>,
}

impl<D: Scalar> MultivariateDensities<D> {
    pub fn new(model: &Arc<Multivariate>, theta: &[D]) -> Self {
        let regression = &model.regression;
        let normal = |regime: usize| JointNormal::new(model.covariance.matrix(regime, theta), regression.series());
        let values: Vec<f64> = theta.iter().map(|&parameter| real(parameter)).collect();
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            normals: (0..regression.states.regimes()).map(normal).collect(),
            real_residuals: regression.means.iter().map(|mean| Residuals::new(mean, &values)).collect(),
            residuals: Vec::new(),
            origin: Vec::new(),
            states: Vec::new(),
            z: Vec::new(),
            form_work: Vec::new(),
            product_work: WeightedProducts::default(),
            kept_sums: KeptSums::default(),
        }
    }

    fn series(&self) -> usize {
        self.real_residuals.len()
    }

    /// The length of x.
    fn terms(&self) -> usize {
        1 + self.model.regressors.len()
    }

    /// Sets `origin` and `states`, unless no row so far is observed. Returns whether they are set.
    fn begin(&mut self, rows: Rows<'_>) -> bool {
        if self.states.is_empty()
            && let Some(row) = rows.observed().iter().position(|&is_observed| is_observed)
        {
            self.origin = self.model.regressors.iter().map(|&column| rows.column(column)[row]).collect();
            self.states = (0..self.model.regression.states.count()).map(|state| self.terms_of_state(state)).collect();
        }
        !self.states.is_empty()
    }

    fn terms_of_state(&self, state: usize) -> StateTerms<D> {
        let (series, terms) = (self.series(), self.terms());
        let precision = &self.normals[self.model.regression.states.regime(state)].precision;
        let mut changes = Vec::new();
        let mut form: Vec<D> = precision.iter().map(|&cell| cell * -0.5).collect();
        if const { D::NDERIV > 0 } {
            changes = self.changes(state);
            // −½ e'Pe = −½ e₀'Pe₀ + e₀'PΔx − ½ x'Δ'PΔx. The last term has no first derivatives.
            let cross = times(precision, &changes, series);
            form =
                form.chunks(series).zip(cross.chunks(terms)).flat_map(|(left, right)| [left, right].concat()).collect();
            if const { D::NDERIV > 1 } {
                for row in times(&transposed(&changes, terms), &cross, series).chunks(terms) {
                    form.extend(std::iter::repeat_n(D::zero(), series).chain(row.iter().map(|&cell| cell * -0.5)));
                }
            }
        }
        let columns = if changes.is_empty() { series } else { series + terms };
        let form = QuadraticForm::new(form, columns);
        StateTerms { changes, form, total_weight: D::zero(), products: Vec::new(), regressor_products: Vec::new() }
    }

    /// Δ in a state.
    fn changes(&self, state: usize) -> Vec<D> {
        let mut changes = vec![D::zero(); self.series() * self.terms()];
        for (mean, row) in self.model.regression.means.iter().zip(changes.chunks_mut(self.terms())) {
            for (column, coefficient) in mean.terms(state) {
                let value = coefficient.value(&self.theta);
                let change = value - real(value);
                match self.model.place_of(column) {
                    Some(place) => {
                        row[1 + place] += change;
                        row[0] += change * self.origin[place];
                    }
                    None => row[0] += change,
                }
            }
        }
        changes
    }

    /// Computes the partial residuals of a block, and sets x in `z` if it is wanted.
    #[inline(always)]
    fn load(&mut self, rows: Rows<'_>, wants_x: bool) {
        for (residuals, mean) in self.real_residuals.iter_mut().zip(&self.model.regression.means) {
            residuals.load(mean, rows);
        }
        let (count, series, terms) = (rows.count(), self.series(), self.terms());
        let x = &mut scratch(&mut self.z, (series + terms) * count)[series * count..];
        if wants_x {
            x[..count].fill(1.0);
            for ((cells, &column), origin) in
                x[count..].chunks_exact_mut(count).zip(&self.model.regressors).zip(&self.origin)
            {
                for (cell, value) in cells.iter_mut().zip(rows.column(column)) {
                    *cell = value - origin;
                }
            }
        }
    }

    /// Sets e₀ in `z`, on the `count` rows that are loaded.
    #[inline(always)]
    fn load_state(&mut self, state: usize, count: usize) {
        for (series, (residuals, mean)) in self.real_residuals.iter().zip(&self.model.regression.means).enumerate() {
            residuals.in_state(mean, state).write_to(&mut self.z[series * count..][..count]);
        }
    }

    /// From one state's sums to θ.
    fn add_to_gradient(&self, state: usize, gradient: &mut Gradient<D>) {
        let (series, terms) = (self.series(), self.terms());
        let StateTerms { changes, total_weight, products, regressor_products, .. } = &self.states[state];
        let regime = self.model.regression.states.regime(state);
        let precision = &self.normals[regime].precision;
        let rows = || products.chunks(series + terms);
        let mut with_errors: Vec<D> = rows().flat_map(|row| &row[..series]).copied().collect();
        let mut with_regressors: Vec<D> = rows().flat_map(|row| &row[series..]).copied().collect();
        if const { D::NDERIV > 0 } {
            // To first order, E = Σ w·e₀e₀' − ΔG' − GΔ' and F = G − Δ·Σ w·xx', where G = Σ w·e₀x'.
            let cross = times(changes, &transposed(&with_regressors, terms), terms);
            for ((cell, &cross), mirrored) in with_errors.iter_mut().zip(&cross).zip(transposed(&cross, series)) {
                *cell -= cross + mirrored;
            }
            let regressor_products: Vec<D> = regressor_products.iter().map(|&cell| D::from(cell)).collect();
            for (cell, change) in with_regressors.iter_mut().zip(times(changes, &regressor_products, terms)) {
                *cell -= change;
            }
        }

        let of_coefficients = times(precision, &with_regressors, series);
        for (mean, row) in self.model.regression.means.iter().zip(of_coefficients.chunks(terms)) {
            for (column, coefficient) in mean.terms(state) {
                let adjoint =
                    self.model.place_of(column).map_or(row[0], |place| row[1 + place] + row[0] * self.origin[place]);
                coefficient.backpropagate(&self.theta, adjoint, gradient);
            }
        }

        let mut of_covariance = times(&times(precision, &with_errors, series), precision, series);
        for (adjoint, &cell) in of_covariance.iter_mut().zip(precision) {
            *adjoint = (*adjoint - cell * *total_weight) * 0.5;
        }
        self.model.covariance.backpropagate(
            regime,
            &self.theta,
            &self.normals[regime].covariance,
            &of_covariance,
            gradient,
        );
    }
}

vectorised! {
    fn forward<D: Scalar>(densities: &mut MultivariateDensities<D>, rows: Rows<'_>, out: &mut [D]) {
        densities.load(rows, D::NDERIV > 0);
        for (state, state_out) in out.chunks_exact_mut(rows.count()).enumerate() {
            densities.load_state(state, rows.count());
            state_out.fill(densities.normals[densities.model.regression.states.regime(state)].log_density_at_mean);
            densities.states[state].form.add_to(&densities.z, state_out, &mut densities.form_work);
        }
    }
}

vectorised! {
    /// Adds a block to each state's sums.
    fn backward<D: Scalar>(densities: &mut MultivariateDensities<D>, rows: Rows<'_>, weights: &[D]) {
        let (count, series, terms) = (rows.count(), densities.series(), densities.terms());
        densities.load(rows, true);
        for (state, weights) in weights.chunks_exact(count).enumerate() {
            densities.load_state(state, count);
            let (sums, z) = (&mut densities.states[state], &densities.z[..(series + terms) * count]);
            let (errors, x) = z.split_at(series * count);
            sums.total_weight += sum(weights);
            densities.product_work.add(weights, errors, z, scratch(&mut sums.products, series * (series + terms)));
            if const { D::NDERIV > 0 } {
                let weighted = &mut densities.form_work;
                weighted.clear();
                for values in x.chunks_exact(count) {
                    weighted.extend(values.iter().zip(weights).map(|(value, &weight)| value * real(weight)));
                }
                add_times_transpose(weighted, x, count, scratch(&mut sums.regressor_products, terms * terms));
            }
        }
    }
}

impl<D: Scalar> Densities<D> for MultivariateDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        if self.begin(rows) { forward(self, rows, out) } else { out.fill(D::zero()) }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        let Regression { states, means, .. } = &self.model.regression;
        if self.residuals.is_empty() {
            self.residuals = means.iter().map(|mean| Residuals::new(mean, &self.theta)).collect();
        }
        for (residuals, mean) in self.residuals.iter_mut().zip(means) {
            residuals.load(mean, row);
        }
        for state in 0..states.count() {
            let equations = self.residuals.iter().zip(means);
            out.push_normal(
                equations.map(|(residuals, mean)| residuals.conditional_mean(mean, state, row)),
                self.normals[states.regime(state)].covariance.iter().copied(),
            );
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        if !self.begin(rows) {
            return;
        }
        backward(self, rows, weights);
        if self.kept_sums.are_due(gradient) {
            for state in 0..self.states.len() {
                self.add_to_gradient(state, gradient);
                let sums = &mut self.states[state];
                sums.total_weight = D::zero();
                sums.products.clear();
                sums.regressor_products.clear();
            }
        }
    }
}
