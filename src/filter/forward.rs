//! Hamilton's filter: the one forward recursion that every model goes through.
//!
//! For each row t, in the [notation](super) of this folder:
//!
//! ```text
//! predict:  predictedₜ(j) = Σᵢ filteredₜ₋₁(i) Pₜ(i, j)
//! update:   filteredₜ(j)  = predictedₜ(j) fₜ(j)             and Lₜ = Σⱼ filteredₜ(j)
//! rescale:  filteredₜ(j) /= Lₜ                              and loglik += ln Lₜ
//! ```
//!
//! The first row has nothing to predict from: its predicted probabilities are the
//! [`InitialDistribution`](super::InitialDistribution).
//!
//! The first two steps are linear, so rescaling can wait. The weights then sum to the product of the Lₜ since the last
//! rescaling, and the next one accounts for all of those rows at once. That takes a slow division off most rows.
//! Rescaling waits only if the weights are plain, no part sees the filter, and no detailed [`Record`] is kept.
//!
//! The code works with fₜ(j) / exp(shiftₜ) in place of fₜ(j), and adds Σ shiftₜ to the log-likelihood: see
//! [`super::densities`].

use super::densities::BlockDensities;
use super::erased::{Parts, Prepare};
use super::failure::{CancelCheck, FilterFailure};
use super::moves::MoveTable;
use super::notify::Notifier;
use super::plan::Plan;
use super::record::{Record, RowDensity};
use super::specialise::{ANY, specialised};
use super::steps::{
    FLOOR, LEAST_TOTAL_OVER_FLOOR, LEAST_TOTAL_WEIGHT, LogSum, RowWeights, Update, add_floor_and_divide, predict,
    rescale, update,
};
use super::weight::{Weight, Wide};
use crate::chain::ergodic;
use crate::data::Rows;
use crate::parts::Predictive;
use crate::scalar::{Scalar, sum, vectorised};
use std::sync::Arc;

/// Where rescaling can wait, it is still done once in this many rows.
const RESCALE_EVERY: usize = 8;
/// It is also done once the weights sum to less than this, which is far above the failure at `LEAST_TOTAL_WEIGHT`.
const RESCALE_BELOW: f64 = 1e-12;

/// The log-likelihood of a sequence.
pub(crate) fn loglik<D: Scalar>(plan: &Arc<Plan>, prepare: Prepare<'_, D>, rows: Rows<'_>) -> Result<D, FilterFailure> {
    fn pass<D: Scalar, W: Weight<D>>(mut filter: Filter<D, W>, rows: Rows<'_>) -> Result<D, FilterFailure> {
        filter.run(rows, None)?;
        Ok(filter.loglik)
    }
    match pass::<D, D>(Filter::new(plan, prepare()), rows) {
        Err(FilterFailure::Underflow) => pass::<D, Wide<D>>(Filter::new(plan, prepare()), rows),
        result => result,
    }
}

/// A filter that is fed one row at a time. It cannot start again after an underflow, so its weights are wide.
pub(crate) type Stepper<D> = Filter<D, Wide<D>>;

/// The filter part of the way through a sequence.
#[derive(Clone)]
pub(crate) struct Filter<D, W> {
    pub plan: Arc<Plan>,
    pub parts: Parts<D>,
    /// The matrix of the move into the latest row.
    pub matrix: Vec<D>,
    /// By state, on the latest row. They add up to 1 if the row before was rescaled, as it is when `run` gets one row.
    pub predicted: Vec<W>,
    /// By state, on the latest row.
    pub filtered: Vec<W>,
    /// The log-likelihood of the rows so far.
    pub loglik: D,
    /// A row's distribution in each state, given the rows before it. [`Filter::update_predictive`] sets it.
    pub predictive: Predictive<D>,
    /// Whether a row has been filtered.
    pub has_begun: bool,
    /// Whether weights near underflow get a [`FLOOR`]. The smoother must then check it.
    pub(super) allows_floors: bool,
    table: MoveTable,
    density_ratio: Vec<W>,
    densities: BlockDensities<D, W>,
    pub(super) notifier: Notifier<D>,
}

impl<D: Scalar, W: Weight<D>> Filter<D, W> {
    pub fn new(plan: &Arc<Plan>, parts: Parts<D>) -> Self {
        let zeros = vec![W::zero_weight(); plan.states.count()];
        Self {
            plan: Arc::clone(plan),
            parts,
            matrix: vec![D::zero(); plan.states.matrix_size()],
            predicted: zeros.clone(),
            filtered: zeros.clone(),
            loglik: D::zero(),
            predictive: Predictive::new(plan.series),
            has_begun: false,
            allows_floors: false,
            table: MoveTable::of(plan.states),
            density_ratio: zeros,
            densities: BlockDensities::new(),
            notifier: Notifier::new(plan),
        }
    }

    /// Filters some rows, which follow those seen so far, and appends the results to `record` if there is one.
    pub fn run(&mut self, rows: Rows<'_>, mut record: Option<&mut Record<D, W>>) -> Result<(), FilterFailure> {
        let mut cancel_check = CancelCheck::default();
        for block in rows.blocks(self.plan.run_length::<D>()) {
            cancel_check.before(block)?;
            if !self.has_begun {
                self.begin(block.row(0))?;
            }
            if self.plan.chain.needs_predictive && self.predictive.is_empty() && !block.is_warm_up() {
                self.update_predictive(block.row(0))?;
            }
            if !self.plan.is_row_by_row() {
                self.densities.compute(&self.plan, &mut *self.parts.densities, block, self.filtered.len());
            }
            specialised!(self.plan.states, filter_block_vectorised::<D, W>(self, block, record.as_deref_mut()))?;
        }
        Ok(())
    }

    /// Filters some rows, and returns their record over the [states of a backward pass](Plan::backward_states).
    pub(super) fn run_recorded(&mut self, rows: Rows<'_>, is_detailed: bool) -> Result<Record<D, W>, FilterFailure> {
        let merges_lags = self.plan.smooths_regimes_alone();
        let mut record = Record::new(&self.plan, rows, &self.filtered, is_detailed || merges_lags);
        self.run(rows, Some(&mut record))?;
        if merges_lags {
            record.merge_lagged_regimes(&self.plan);
        }
        Ok(record)
    }

    /// Sets the matrix and the predicted probabilities of the first row.
    pub fn begin(&mut self, row: Rows<'_>) -> Result<(), FilterFailure> {
        let states = self.plan.states;
        self.parts.chain.matrix(row, &mut self.matrix);
        if self.parts.start.is_empty() {
            let ergodic = ergodic::distribution(&self.matrix, states.shape()).ok_or(FilterFailure::NotErgodic)?;
            self.predicted.fill(W::zero_weight());
            for (history, probability) in ergodic.into_iter().enumerate() {
                self.predicted[states.state_of_history(history)] = W::of(probability);
            }
            // A score-driven chain reads the filtered probabilities of the row before. Here those are ergodic too.
            self.filtered.copy_from_slice(&self.predicted);
            if self.plan.moves_into_first_row(row) {
                if self.table.is_empty() {
                    predict(states.regimes, &self.matrix, &self.filtered, &mut self.predicted);
                } else {
                    self.table.predict(&self.matrix, &self.filtered, &mut self.predicted);
                }
            }
        } else {
            for (regime, &probability) in self.parts.start.iter().enumerate() {
                self.predicted[self.plan.first_state(regime)] = W::of(probability);
            }
        }
        Ok(())
    }

    /// Sets [`Filter::predictive`] to the distribution of the next row in each state.
    pub fn update_predictive(&mut self, row: Rows<'_>) -> Result<(), FilterFailure> {
        describe_row(&mut self.parts, row, self.filtered.len(), &mut self.predictive)
    }

    /// Sums weights by state to probabilities by joint regime.
    pub fn by_regime(&self, weights: &[W]) -> Vec<D> {
        let regimes = weights.chunks_exact(self.plan.states.per_regime());
        regimes.map(|of_regime| of_regime.iter().map(|weight| weight.value()).sum()).collect()
    }
}

fn describe_row<D: Scalar>(
    parts: &mut Parts<D>,
    row: Rows<'_>,
    states: usize,
    predictive: &mut Predictive<D>,
) -> Result<(), FilterFailure> {
    predictive.clear();
    parts.densities.predictive(row, predictive);
    if predictive.covers(states) { Ok(()) } else { Err(FilterFailure::NoPredictive) }
}

vectorised! {
    fn filter_block_vectorised<D: Scalar, W: Weight<D>, const K: usize, const S: usize>(
        filter: &mut Filter<D, W>,
        block: Rows<'_>,
        record: Option<&mut Record<D, W>>,
    ) -> Result<(), FilterFailure> {
        let plan = &filter.plan;
        let calls_parts = !plan.chain.is_constant || plan.sees_filter() || plan.is_row_by_row();
        let is_detailed = record.as_ref().is_some_and(|record| record.is_detailed());
        if const { S != ANY && D::NDERIV == 0 } && !calls_parts && !is_detailed {
            filter_block::<D, W, K, S, true>(filter, block, record)
        } else {
            filter_block::<D, W, K, S, false>(filter, block, record)
        }
    }
}

/// The recursion over one block, whose densities are ready unless they come row by row. For the constant parameters, see
/// [`super::specialise`].
#[inline(always)]
fn filter_block<D: Scalar, W: Weight<D>, const K: usize, const S: usize, const IS_PLAIN: bool>(
    filter: &mut Filter<D, W>,
    block: Rows<'_>,
    mut record: Option<&mut Record<D, W>>,
) -> Result<(), FilterFailure> {
    let Filter { plan, parts, matrix, predictive, densities, notifier, table, .. } = filter;
    let rows = block.count();
    let regimes = if K == ANY { plan.states.regimes } else { K };
    let states = if S == ANY { filter.filtered.len() } else { S };
    let matrix = if S == ANY { &mut matrix[..] } else { &mut matrix[..K * K] };

    // Where the number of states is a constant, the loop works on local copies, which can stay in registers.
    let [mut local_predicted, mut local_filtered, mut local_ratio] = [[W::zero_weight(); S]; 3];
    let mut weights = if S != ANY {
        local_predicted.copy_from_slice(&filter.predicted);
        local_filtered.copy_from_slice(&filter.filtered);
        RowWeights { predicted: &mut local_predicted, filtered: &mut local_filtered, density_ratio: &mut local_ratio }
    } else {
        RowWeights {
            predicted: &mut filter.predicted[..states],
            filtered: &mut filter.filtered[..states],
            density_ratio: &mut filter.density_ratio[..states],
        }
    };

    let is_warm_up = block.is_warm_up();
    let matrix_varies = !IS_PLAIN && !plan.chain.is_constant;
    let is_row_by_row = !IS_PLAIN && plan.is_row_by_row();
    let notifies_parts = !IS_PLAIN && plan.sees_filter();
    let is_detailed = !IS_PLAIN && record.as_ref().is_some_and(|record| record.is_detailed());
    let needs_density_ratio = notifies_parts || record.is_some();
    let rescales_every_row = W::IS_WIDE || notifies_parts || is_detailed;
    let mut loglik = LogSum::<D, W>::zero();
    if !is_row_by_row {
        loglik.add(sum(&densities.shifts));
    }
    let mut is_first_row = !filter.has_begun;
    filter.has_begun = true;

    for t in 0..rows {
        if notifies_parts {
            notifier.keep_previous(weights.filtered);
        }

        if !is_first_row {
            if matrix_varies {
                parts.chain.matrix(block.row(t), matrix);
            }
            if S == ANY && !table.is_empty() {
                table.predict(matrix, weights.filtered, weights.predicted);
            } else {
                predict(regimes, matrix, weights.filtered, weights.predicted);
            }
        }
        is_first_row = false;

        // These are the shifted densities. They become ratios only on the rows that are rescaled below, and the notes on
        // `Record` show why that leaves the smoother right.
        let shift = if is_row_by_row {
            if plan.needs_predictive_of_each_row() && !is_warm_up {
                describe_row(parts, block.row(t), states, predictive)?;
            }
            let shift = densities.compute_row(plan, &mut *parts.densities, block.row(t), weights.density_ratio);
            loglik.add(shift);
            shift
        } else {
            for state in 0..states {
                weights.density_ratio[state] = densities.scaled[state * rows + t];
            }
            densities.shifts[t]
        };
        let Update { mut total_weight, is_clear_of_underflow } =
            update(weights.predicted, weights.density_ratio, weights.filtered);

        // During the warm-up, the states whose lags are not yet filled have a probability of exactly 0.
        // On any other row a plain 0 may be an underflow.
        let is_accurate = is_clear_of_underflow || is_warm_up || W::IS_WIDE;
        let total = total_weight.real_mantissa();
        if !(is_accurate && total >= LEAST_TOTAL_WEIGHT) {
            if W::IS_WIDE || total.is_nan() {
                return Err(FilterFailure::density_of(block, t));
            }
            if !filter.allows_floors || total < LEAST_TOTAL_OVER_FLOOR {
                return Err(FilterFailure::Underflow);
            }
            add_floor_and_divide(&mut weights, total);
            total_weight = total_weight.scaled(D::from(total.recip()));
            loglik.add(total.ln());
            if let Some(record) = &mut record {
                record.set_floor(record.index_of(block, t), states, FLOOR / total);
            }
        }

        // Counting from the end of the block makes sure that its last row is rescaled.
        if rescales_every_row || (rows - t) % RESCALE_EVERY == 1 || total_weight.real_mantissa() < RESCALE_BELOW {
            let inverse = total_weight.inverse();
            rescale(weights.filtered, inverse);
            loglik.add_log_of(total_weight);
            if needs_density_ratio {
                rescale(weights.density_ratio, inverse);
            }
        }

        if let Some(record) = &mut record {
            record.set(record.index_of(block, t), &weights);
            if matrix_varies {
                record.push_matrix(matrix);
            }
            if is_detailed {
                record.push_details(&weights, RowDensity { scaled: total_weight, shift });
            }
        }
        if notifies_parts {
            notifier.notify(plan, parts, block.row(t), &weights, matrix, predictive);
            if !is_warm_up && !block.row(t).is_summed() {
                loglik = LogSum::zero();
            }
        }
    }

    filter.loglik += loglik.total();
    if S != ANY {
        filter.predicted.copy_from_slice(&local_predicted);
        filter.filtered.copy_from_slice(&local_filtered);
    }
    Ok(())
}
