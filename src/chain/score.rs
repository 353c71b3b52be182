//! The score-driven recursion f′ = ω + a·s + b·f of Bazzi, Blasques, Koopman and Lucas.
//!
//! With w the predicted probabilities, η the states' densities, p = w'η and J = ∂w/∂f, the score is J'η/p.
//! Its information is 𝓘 = ∫ J'ηη'J / p dy, and s is the score times (λI + (1 − λ)𝓘)^(−½).

use super::information::{Grid, Quadrature};
use super::product::Product;
use super::rule::Rule;
use crate::params::{Slot, States};
use crate::parts::Step;
use crate::scalar::{Scalar, linalg, real, scratch, sum_of};

/// Below this information the regimes' densities coincide, and the score is 0.
const NO_INFORMATION: f64 = 1e-24;

#[derive(Debug)]
pub(super) struct Score {
    /// ω, a and b of each logit.
    pub recursions: Vec<[Slot; 3]>,
    /// `None` under unit scaling.
    pub quadrature: Option<Quadrature>,
    /// 0 for the pseudo-inverse.
    pub lambda: f64,
    /// One chain without lagged regimes, whose 𝓘 has rank K − 1.
    pub is_simple: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Scratch<D> {
    /// J, by state and logit.
    jacobian: Vec<D>,
    scaled: Vec<D>,
    work: Vec<D>,
    grid: Grid<D>,
}

impl<D: Scalar> Scratch<D> {
    pub fn new(is_rigid: bool) -> Self {
        Self { jacobian: Vec::new(), scaled: Vec::new(), work: Vec::new(), grid: Grid::new(is_rigid) }
    }

    /// Sets J from the chains' matrices `own`, with the previous filtered probabilities held fixed.
    pub fn differentiate(&mut self, product: &Product, states: States, own: &[D], step: &Step<'_, D>, logits: usize) {
        let jacobian = scratch(&mut self.jacobian, step.previous.len() * logits);
        jacobian.fill(D::zero());
        let (stride, per_history) = (states.stride(), step.previous.len() / states.histories());
        for (index, (rule, factor)) in product.rules.iter().zip(&product.chains).enumerate() {
            let Rule::Score { first, floors } = rule else { continue };
            let regimes = factor.regimes;
            for (state, &previous) in step.previous.iter().enumerate() {
                let cells = &product.cells[state / per_history * states.regimes..][..states.regimes];
                let from = (cells[0][index] - product.offsets[index]) / regimes;
                let (start, floor) = (product.offsets[index] + from * regimes, floors[from]);
                for (to, cell) in cells.iter().enumerate() {
                    // P = δ + (1 − Kδ)σ, so ∂Pⱼ/∂fₗ = (Pⱼ − δ)(1{j = l} − σₗ).
                    let moved = previous * (own[cell[index]] - floor);
                    let moved = if product.rules.len() == 1 { moved } else { moved * own[cell[1 - index]] };
                    let target = (to * stride + state / states.regimes) * logits + first + from * (regimes - 1);
                    for l in 0..regimes - 1 {
                        let share = if start + l == cell[index] {
                            sum_of(regimes - 1, |other| own[start + other + usize::from(other >= l)] - floor)
                        } else {
                            -own[start + l] + floor
                        };
                        jacobian[target + l] += moved * share * (1.0 - regimes as f64 * floor).recip();
                    }
                }
            }
        }
    }
}

impl Score {
    pub fn resting_logits<D: Scalar>(&self, theta: &[D]) -> Vec<D> {
        self.recursions.iter().map(|&[omega, _, b]| theta[omega] / (-theta[b] + 1.0)).collect()
    }

    /// Moves the logits on by one row, after [`Scratch::differentiate`].
    pub fn advance<D: Scalar>(&self, theta: &[D], step: &Step<'_, D>, buffers: &mut Scratch<D>, logits: &mut [D]) {
        let count = logits.len();
        scratch(&mut buffers.scaled, count);
        let has_score = step.row.observed()[0]
            && match &self.quadrature {
                Some(quadrature) if self.is_simple => self.scale_in_regimes(quadrature, step, buffers),
                Some(quadrature) => self.scale_in_logits(quadrature, step, buffers),
                None => raw_score(step, buffers),
            };
        for ((logit, &scaled), &[omega, a, b]) in logits.iter_mut().zip(&buffers.scaled).zip(&self.recursions) {
            *logit = theta[omega] + theta[b] * *logit;
            if has_score {
                *logit += theta[a] * scaled;
            }
        }
    }

    /// The general case: 𝓘 is formed, and its inverse root taken.
    fn scale_in_logits<D: Scalar>(
        &self,
        quadrature: &Quadrature,
        step: &Step<'_, D>,
        buffers: &mut Scratch<D>,
    ) -> bool {
        raw_score(step, buffers);
        let size = buffers.scaled.len();
        let (information, work) = scratch(&mut buffers.work, 5 * size * size).split_at_mut(size * size);
        buffers.grid.lay(quadrature, step.predictive, false);
        buffers.grid.information_along(step.predicted, &buffers.jacobian, information);
        let trace = sum_of(size, |i| information[i * (size + 1)]);
        if self.lambda == 0.0 && real(trace) < NO_INFORMATION {
            return false;
        }
        // Under the pseudo-inverse, directions with a negligible share of the information are left out.
        let ridge = if self.lambda > 0.0 { D::from(self.lambda) } else { trace * 1e-12 };
        self.blend(information, size, ridge);
        linalg::apply_inverse_root(information, &mut buffers.scaled, work)
    }

    /// With T the first K − 1 rows of J, the score is T'z and 𝓘 = T'CT, where C = LL' is the variance of z.
    /// So with A = L'T, s = A'(λI + (1 − λ)AA')^(−½) L⁻¹z, in which AA' has full rank.
    fn scale_in_regimes<D: Scalar>(
        &self,
        quadrature: &Quadrature,
        step: &Step<'_, D>,
        buffers: &mut Scratch<D>,
    ) -> bool {
        let (rank, count) = (step.gain.len() - 1, buffers.scaled.len());
        let (root, rest) = scratch(&mut buffers.work, 6 * rank * rank + rank * (count + 1)).split_at_mut(rank * rank);
        let (gram, rest) = rest.split_at_mut(rank * rank);
        let (a, rest) = rest.split_at_mut(rank * count);
        let (z, work) = rest.split_at_mut(rank);
        buffers.grid.lay(quadrature, step.predictive, true);
        buffers.grid.information_of_contrasts(step.predicted, root);
        if sum_of(rank, |i| real(root[i * (rank + 1)])) < NO_INFORMATION {
            return false;
        }
        // A trace of ridge keeps the factor defined when just two of several regimes coincide.
        let ridge = if rank > 1 { sum_of(rank, |i| root[i * (rank + 1)]) * 1e-14 } else { D::zero() };
        root.iter_mut().step_by(rank + 1).for_each(|cell| *cell += ridge);
        if !linalg::cholesky(root, rank) {
            return false;
        }
        z.iter_mut().zip(step.gain).for_each(|(z, &gain)| *z = gain - step.gain[rank]);
        linalg::solve_lower(root, z);
        for (i, row) in a.chunks_exact_mut(count).enumerate() {
            for (l, cell) in row.iter_mut().enumerate() {
                *cell = sum_of(rank - i, |k| root[(i + k) * rank + i] * buffers.jacobian[(i + k) * count + l]);
            }
        }
        for (i, row) in gram.chunks_exact_mut(rank).enumerate() {
            row.iter_mut()
                .enumerate()
                .for_each(|(j, cell)| *cell = sum_of(count, |l| a[i * count + l] * a[j * count + l]));
        }
        if self.lambda > 0.0 {
            self.blend(gram, rank, D::from(self.lambda));
        } else if real(gram[0]) < 1e-80 {
            return false;
        }
        let exists = linalg::apply_inverse_root(gram, z, work);
        buffers
            .scaled
            .iter_mut()
            .enumerate()
            .for_each(|(l, scaled)| *scaled = sum_of(rank, |i| a[i * count + l] * z[i]));
        exists
    }

    /// Replaces 𝓘 by ridge·I + (1 − λ)𝓘.
    fn blend<D: Scalar>(&self, information: &mut [D], size: usize, ridge: D) {
        information.iter_mut().for_each(|cell| *cell *= 1.0 - self.lambda);
        information.iter_mut().step_by(size + 1).for_each(|cell| *cell += ridge);
    }
}

fn raw_score<D: Scalar>(step: &Step<'_, D>, buffers: &mut Scratch<D>) -> bool {
    let count = buffers.scaled.len();
    for (l, score) in buffers.scaled.iter_mut().enumerate() {
        *score = sum_of(step.gain.len(), |state| buffers.jacobian[state * count + l] * step.gain[state]);
    }
    true
}
