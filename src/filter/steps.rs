//! The arithmetic of Hamilton's filter on one row. Every function is inlined into the loop over rows.

use super::weight::Weight;
use crate::scalar::Scalar;

/// Plain weights are trusted while a row's weights sum to at least `LEAST_TOTAL_WEIGHT`, and every predicted one is at least
/// `LEAST_PREDICTED`. A weight that underflows is wrong by less than 1e-308, and after rescaling by less than
/// 1e-308 / 1e-50 = 1e-258. That is negligible beside the next row's predicted weights of at least 1e-200.
/// `LEAST_TOTAL_WEIGHT` also keeps 1/density⁴ finite, which higher derivatives need.
pub(super) const LEAST_TOTAL_WEIGHT: f64 = 1e-50;
const LEAST_PREDICTED: f64 = 1e-200;

/// Where those limits do not hold, underflow may have cost each filtered weight up to 1e-258 before rescaling. If only the
/// smoother's results are wanted, this *floor* is added to each instead. The filter then gives an upper bound on the likelihood,
/// and the smoother [finds](super::backward) how much of that comes from the floors. It is nearly always nothing, since a
/// state that underflows is one that the data rule out.
pub(super) const FLOOR: f64 = 1e-250;
/// The floor is negligible beside a row's weights while they sum to at least this.
pub(super) const LEAST_TOTAL_OVER_FLOOR: f64 = 1e-200;

/// The filter's vectors on one row, each by state.
pub(super) struct RowWeights<'a, W> {
    pub predicted: &'a mut [W],
    pub filtered: &'a mut [W],
    /// The states' densities. Dividing them by the row's density makes them the ratios.
    pub density_ratio: &'a mut [W],
}

/// predictedₜ(j) = Σᵢ filteredₜ₋₁(i) Pₜ(i, j).
#[inline(always)]
pub(super) fn predict<D: Scalar, W: Weight<D>>(regimes: usize, matrix: &[D], filtered: &[W], predicted: &mut [W]) {
    let states_per_regime = filtered.len() / regimes;
    if states_per_regime == 1 {
        for (to, predicted) in predicted.iter_mut().enumerate() {
            *predicted = W::total(regimes, |from| filtered[from].scaled(matrix[from * regimes + to]));
        }
    } else {
        predict_with_lags(regimes, matrix, filtered, predicted);
    }
}

/// The same with m lagged regimes, where a state (sₜ₋₁, …, sₜ₋ₘ, sₜ₋ₘ₋₁) can only move to (sₜ, sₜ₋₁, …, sₜ₋ₘ).
///
/// Call the regimes that both share, (sₜ₋₁, …, sₜ₋ₘ), the *overlap*. States are numbered in base K with the newest
/// regime as the leading digit, so the old state is `overlap * K + oldest` and the new one `sₜ * overlaps + overlap`.
/// The oldest regime is summed out, and then each overlap has K successors.
#[inline(always)]
fn predict_with_lags<D: Scalar, W: Weight<D>>(regimes: usize, matrix: &[D], filtered: &[W], predicted: &mut [W]) {
    let overlaps = filtered.len() / regimes;
    let overlaps_per_history = overlaps / (matrix.len() / regimes);
    // To save a buffer, the overlaps' probabilities are first stored in the cells of `predicted` with sₜ = 0. These
    // cells are multiplied by their own transition probability last, once the other regimes have read them.
    let (into_first_regime, into_other_regimes) = predicted.split_at_mut(overlaps);
    sum_out_oldest(regimes, filtered, into_first_regime);
    for (history, moves) in matrix.chunks_exact(regimes).enumerate() {
        let first_overlap = history * overlaps_per_history;
        let of_history = &mut into_first_regime[first_overlap..][..overlaps_per_history];
        for (other_regime, &probability) in moves[1..].iter().enumerate() {
            let successors = &mut into_other_regimes[other_regime * overlaps + first_overlap..][..overlaps_per_history];
            for (successor, overlap) in successors.iter_mut().zip(&*of_history) {
                *successor = overlap.scaled(probability);
            }
        }
        for overlap in of_history {
            *overlap = overlap.scaled(moves[0]);
        }
    }
}

/// Writes each overlap's probability.
#[inline(always)]
pub(super) fn sum_out_oldest<D: Scalar, W: Weight<D>>(regimes: usize, filtered: &[W], by_overlap: &mut [W]) {
    // Groups of a constant length let the compiler vectorise the sums.
    match regimes {
        2 => {
            for (overlap, &[first, second]) in by_overlap.iter_mut().zip(filtered.as_chunks().0) {
                *overlap = first.plus(second);
            }
        }
        _ => {
            for (overlap, by_oldest) in by_overlap.iter_mut().zip(filtered.chunks_exact(regimes)) {
                *overlap = W::total(regimes, |oldest| by_oldest[oldest]);
            }
        }
    }
}

/// What [`update`] finds.
pub(super) struct Update<W> {
    /// The sum of the new weights: Lₜ / exp(shiftₜ), multiplied over all rows since the last rescaling.
    pub total_weight: W,
    /// Whether every predicted probability was far above underflow.
    pub is_clear_of_underflow: bool,
}

/// Bayes's rule without its denominator: filteredₜ(j) = predictedₜ(j) fₜ(j).
#[inline(always)]
pub(super) fn update<D: Scalar, W: Weight<D>>(predicted: &[W], densities: &[W], filtered: &mut [W]) -> Update<W> {
    let mut is_clear_of_underflow = true;
    for state in 0..filtered.len() {
        filtered[state] = predicted[state].times(densities[state]);
        is_clear_of_underflow &= predicted[state].real_mantissa() >= LEAST_PREDICTED;
    }
    Update { total_weight: add_up(filtered), is_clear_of_underflow }
}

/// Multiplies every weight by a factor.
#[inline(always)]
pub(super) fn rescale<D: Scalar, W: Weight<D>>(weights: &mut [W], factor: W) {
    for weight in weights {
        *weight = weight.times(factor);
    }
}

/// Adds the [`FLOOR`] to the filtered weights, and divides them and the densities by a constant.
#[inline(always)]
pub(super) fn add_floor_and_divide<D: Scalar, W: Weight<D>>(weights: &mut RowWeights<'_, W>, divisor: f64) {
    let (floor, factor) = (W::of(D::from(FLOOR)), W::of(D::from(divisor.recip())));
    for (filtered, density) in weights.filtered.iter_mut().zip(weights.density_ratio.iter_mut()) {
        *filtered = filtered.plus(floor).times(factor);
        *density = density.times(factor);
    }
}

/// The sum of the weights. Four or more go into four partial sums, which the processor adds at the same time.
#[inline(always)]
fn add_up<D: Scalar, W: Weight<D>>(weights: &[W]) -> W {
    let (groups, rest) = weights.as_chunks::<4>();
    let Some((first_group, other_groups)) = groups.split_first() else {
        return W::total(weights.len(), |state| weights[state]);
    };
    let mut partial = *first_group;
    for group in other_groups {
        for lane in 0..4 {
            partial[lane] = partial[lane].plus(group[lane]);
        }
    }
    let mut total = partial[0].plus(partial[2]).plus(partial[1].plus(partial[3]));
    for &weight in rest {
        total = total.plus(weight);
    }
    total
}

/// Σ ln Lₜ, held as `logs` + ln `product`. The densities are multiplied, so that one logarithm serves many rows.
pub(super) struct LogSum<D, W> {
    logs: D,
    product: W,
}

impl<D: Scalar, W: Weight<D>> LogSum<D, W> {
    /// The product is moved into `logs` once it falls below this. The derivatives of a logarithm divide by powers of
    /// the product, so dual numbers must stop much sooner.
    const LEAST_PRODUCT: f64 = if D::NDERIV == 0 { 1e-200 } else { 1e-20 };

    #[inline(always)]
    pub fn zero() -> Self {
        Self { logs: D::zero(), product: W::of(D::one()) }
    }

    #[inline(always)]
    pub fn add(&mut self, log: f64) {
        self.logs += log;
    }

    #[inline(always)]
    pub fn add_log_of(&mut self, density: W) {
        self.product = self.product.times(density);
        if self.product.real_mantissa() < Self::LEAST_PRODUCT {
            self.logs += self.product.log();
            self.product = W::of(D::one());
        }
    }

    #[inline(always)]
    pub fn total(self) -> D {
        self.logs + self.product.log()
    }
}
