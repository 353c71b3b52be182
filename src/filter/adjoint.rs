//! The gradient of a model that sees the filter, from one forward and one backward pass.
//!
//! Write A\[x\] for the derivative of the log-likelihood in x, its *adjoint*. In the [smoother](super::backward), the filter's
//! vectors act on the likelihood only through the next row's prediction. Here they also act through each part's `observe`, whose
//! reverse adds to their adjoints. With g the density ratios, the smoother's recursion gains those terms:
//!
//! ```text
//! βₜ(j)               = A[filteredₜ(j)] + 1 − Σₖ (A[filteredₜ(k)] filteredₜ(k) + A[gₜ(k)] gₜ(k))
//! A[ln fₜ(j)]         = filteredₜ(j) βₜ(j) + A[gₜ(j)] gₜ(j)
//! A[predictedₜ(j)]   += gₜ(j) βₜ(j)
//! A[filteredₜ₋₁(i)]   = Σⱼ Pₜ(i, j) A[predictedₜ(j)] + A[previousₜ(i)]
//! ```
//!
//! The 1 comes from the row's own term in the sum, and is absent on a row that is left out of it.
//!
//! Adjoints have signs, so they are plain scalars, whatever weights the forward pass took.

use super::backward::{MoveLayout, step_back};
use super::densities::zero_unobserved_rows;
use super::erased::{Parts, Prepare, has_backward_pass};
use super::failure::{CancelCheck, FilterFailure};
use super::forward::Filter;
use super::gradient::add_start;
use super::moves::MoveTable;
use super::notify::step_of;
use super::plan::{InitialDistribution, Plan};
use super::record::RECORD_BYTES;
use super::specialise::ANY;
use super::tape::Tape;
use super::weight::{Weight, Wide};
use crate::data::Rows;
use crate::parts::{Gradient, Predictive, Step, StepAdjoints};
use crate::scalar::{Scalar, real, scratch, sum_of, vectorised};
use std::sync::Arc;

/// While the density ratios and the adjoints stay below this, a probability that has underflowed on the tape does no harm.
const LARGEST_ADJOINT: f64 = 1e150;
/// The vectors of [`StepAdjoints`] that every model has, and those of the predictive distribution.
const FILTER_VECTORS: usize = 4;
const PREDICTIVE_VECTORS: usize = 3;

/// Returns the log-likelihood of a sequence, and adds its gradient in θ to `gradient`. That becomes NaN if plain scalars cannot
/// hold the adjoints.
pub(crate) fn adjoint_gradient<D: Scalar>(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, D>,
    rows: Rows<'_>,
    gradient: &mut Gradient<D>,
) -> Result<D, FilterFailure> {
    const { assert!(has_backward_pass::<D>()) };
    gradient.carry.clear();
    match pass::<D, D>(plan, prepare, rows, gradient) {
        // That shows before the backward pass begins.
        Err(FilterFailure::Underflow) => pass::<D, Wide<D>>(plan, prepare, rows, gradient),
        result => result,
    }
}

/// Consecutive rows whose tape had to make room for later ones, and the filter before them; `None` before the first row.
struct Stretch<'a, D, W> {
    filter: Option<Filter<D, W>>,
    rows: Rows<'a>,
}

fn pass<D: Scalar, W: Weight<D>>(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, D>,
    rows: Rows<'_>,
    gradient: &mut Gradient<D>,
) -> Result<D, FilterFailure> {
    let mut filter = Filter::<D, W>::new(plan, prepare());
    let mut tape = Tape::new();
    let mut earlier_stretches = Vec::new();
    let mut latest = Stretch { filter: None, rows };
    for block in rows.blocks(plan.run_length::<D>()) {
        // Each stretch keeps a copy of the filter, so with T rows there should be no more than √T of them.
        if tape.bytes() > RECORD_BYTES && block.start - latest.rows.start >= rows.count().isqrt() {
            let later = Stretch { filter: Some(filter.clone()), rows: Rows { start: block.start, ..rows } };
            latest.rows.end = block.start;
            earlier_stretches.push(std::mem::replace(&mut latest, later));
            tape.clear();
        }
        tape = run_taped(&mut filter, block, tape)?;
        if block.start == rows.sequence.warm_up {
            tape.reserve(rows.count(), RECORD_BYTES + RECORD_BYTES / 4);
        }
    }

    // The parts that have seen every row take the whole way back.
    let mut reverse = Reverse::new(plan, filter.parts, gradient);
    reverse.run(&tape, latest.rows)?;
    for stretch in earlier_stretches.into_iter().rev() {
        tape.clear();
        tape = run_taped(&mut stretch.filter.unwrap_or_else(|| Filter::new(plan, prepare())), stretch.rows, tape)?;
        reverse.run(&tape, stretch.rows)?;
    }
    if !reverse.is_in_range {
        gradient.slots.fill(D::from(f64::NAN));
    }
    Ok(filter.loglik)
}

fn run_taped<D: Scalar, W: Weight<D>>(
    filter: &mut Filter<D, W>,
    rows: Rows<'_>,
    tape: Tape<D>,
) -> Result<Tape<D>, FilterFailure> {
    filter.notifier.tape = Some(tape);
    filter.run(rows, None)?;
    Ok(filter.notifier.tape.take().unwrap_or_else(Tape::new))
}

/// The backward pass, part of the way through a sequence.
struct Reverse<'a, D> {
    plan: &'a Plan,
    layout: MoveLayout,
    table: MoveTable,
    parts: Parts<D>,
    gradient: &'a mut Gradient<D>,
    /// The vectors of [`StepAdjoints`], end to end, with the adjoints of the filtered probabilities first.
    adjoints: Vec<D>,
    /// For a constant chain, the sum over the rows so far.
    matrix_adjoints: Vec<D>,
    /// Those of a block's log-densities, by state and then row.
    density_adjoints: Vec<D>,
    by_overlap: Vec<D>,
    no_predictive: Predictive<D>,
    is_in_range: bool,
}

impl<'a, D: Scalar> Reverse<'a, D> {
    fn new(plan: &'a Plan, parts: Parts<D>, gradient: &'a mut Gradient<D>) -> Self {
        let vectors = FILTER_VECTORS + if plan.chain.needs_predictive { PREDICTIVE_VECTORS } else { 0 };
        Self {
            plan,
            layout: MoveLayout::of(plan.states),
            table: MoveTable::of(plan.states),
            parts,
            gradient,
            adjoints: vec![D::zero(); vectors * plan.states.count()],
            matrix_adjoints: vec![D::zero(); plan.states.matrix_size()],
            density_adjoints: Vec::new(),
            by_overlap: vec![D::zero(); plan.states.per_regime()],
            no_predictive: Predictive::new(plan.series),
            is_in_range: true,
        }
    }

    /// Goes back through the rows of a tape, which come just before those seen so far.
    fn run(&mut self, tape: &Tape<D>, rows: Rows<'_>) -> Result<(), FilterFailure> {
        let block_length = self.plan.block_length::<D>();
        if const { D::NDERIV == 0 } && self.plan.states.count() == 2 {
            reverse_rows::<D, 2, 2>(self, tape, rows, block_length)
        } else if const { D::NDERIV == 0 } && self.plan.states.count() == 3 {
            reverse_rows::<D, 3, 3>(self, tape, rows, block_length)
        } else {
            reverse_rows::<D, ANY, ANY>(self, tape, rows, block_length)
        }
    }

    /// Goes back through row `t` of a block, which is row `index` of the tape.
    #[inline(always)]
    fn reverse_row(
        &mut self,
        layout: MoveLayout,
        tape: &Tape<D>,
        index: usize,
        block: Rows<'_>,
        t: usize,
    ) -> Result<(), FilterFailure> {
        let (plan, states, row, taped) = (self.plan, layout.states(), block.row(t), tape.row(index));
        let step = step_of(row, taped.filter, states, &self.no_predictive);
        let matrix = &taped.filter[FILTER_VECTORS * states..];
        let mut adjoints = split_adjoints(&mut self.adjoints, states);
        if !row.is_warm_up() {
            if plan.chain.sees_filter {
                self.parts.chain.reverse_observe(&step, taped.chain, &mut adjoints, self.gradient);
            }
            if plan.reverses_emission() {
                self.parts.densities.reverse_observe(&step, taped.emission, &mut adjoints, self.gradient);
            }
        }
        self.is_in_range &= reverse_update(&step, &mut adjoints, &mut self.density_adjoints[t..], block.count());

        let StepAdjoints { previous, predicted, filtered, .. } = adjoints;
        let has_move = row.start > 0 || plan.moves_into_first_row(row);
        if has_move {
            let of_matrix = &mut self.matrix_adjoints;
            if self.table.is_empty() {
                step_back(layout, matrix, step.previous, predicted, filtered, of_matrix, &mut self.by_overlap);
            } else {
                self.table.step_back(matrix, step.previous, predicted, filtered, of_matrix);
            }
            for (filtered, &previous) in filtered.iter_mut().zip(&*previous) {
                *filtered += previous;
            }
        }
        if row.start == 0 {
            let is_ergodic = matches!(plan.start, InitialDistribution::Ergodic);
            let of_state = |state: usize| match (has_move, is_ergodic) {
                (true, _) => filtered[state],
                // An ergodic start stands for the filtered probabilities of the row before, too.
                (false, true) => predicted[state] + previous[state],
                (false, false) => predicted[state],
            };
            add_start(plan, &of_state, matrix, &mut self.matrix_adjoints, self.gradient)?;
        }
        if !plan.chain.is_constant || row.start == 0 {
            self.gradient.is_last_call = row.start == 0;
            self.parts.chain.add_gradient(row, &self.matrix_adjoints, self.gradient);
            self.matrix_adjoints.fill(D::zero());
        }
        Ok(())
    }
}

vectorised! {
    /// For the constant parameters, see [`super::specialise`].
    fn reverse_rows<D: Scalar, const K: usize, const S: usize>(
        reverse: &mut Reverse<'_, D>,
        tape: &Tape<D>,
        rows: Rows<'_>,
        block_length: usize,
    ) -> Result<(), FilterFailure> {
        let layout = reverse.layout.specialised::<K, S>();
        let mut cancel_check = CancelCheck::default();
        for block in rows.blocks(block_length).rev() {
            cancel_check.before(block)?;
            let cells = layout.states() * block.count();
            scratch(&mut reverse.density_adjoints, cells);
            for t in (0..block.count()).rev() {
                reverse.reverse_row(layout, tape, block.start + t - rows.start, block, t)?;
            }
            if !block.is_warm_up() {
                let weights = &mut reverse.density_adjoints[..cells];
                if !block.are_all_observed() {
                    zero_unobserved_rows(block, weights);
                }
                reverse.gradient.is_last_call = block.start == block.sequence.warm_up;
                reverse.parts.densities.add_gradient(block, weights, reverse.gradient);
            }
        }
        Ok(())
    }
}

/// The adjoints of a row before the parts add to them: those of `filtered` come from the row after, and the others are 0.
#[inline(always)]
fn split_adjoints<D: Scalar>(vectors: &mut [D], states: usize) -> StepAdjoints<'_, D> {
    let (of_filter, of_predictive) = vectors.split_at_mut(FILTER_VECTORS * states);
    let (filtered, rest) = of_filter.split_at_mut(states);
    rest.fill(D::zero());
    let (previous, rest) = rest.split_at_mut(states);
    let (predicted, gain) = rest.split_at_mut(states);
    let length = if of_predictive.is_empty() { 0 } else { states };
    let of_predictive = &mut of_predictive[..PREDICTIVE_VECTORS * length];
    of_predictive.fill(D::zero());
    let (means, rest) = of_predictive.split_at_mut(length);
    let (variances, degrees_of_freedom) = rest.split_at_mut(length);
    StepAdjoints { previous, predicted, filtered, gain, means, variances, degrees_of_freedom }
}

/// The reverse of Bayes's rule: the first three equations above. The adjoint of a state's log-density goes to
/// `density_adjoints[state * stride]`. Returns whether every number is in range.
#[inline(always)]
fn reverse_update<D: Scalar>(
    step: &Step<'_, D>,
    adjoints: &mut StepAdjoints<'_, D>,
    density_adjoints: &mut [D],
    stride: usize,
) -> bool {
    let states = step.filtered.len();
    let through_total = sum_of(states, |state| {
        adjoints.filtered[state] * step.filtered[state] + adjoints.gain[state] * step.gain[state]
    });
    let through_sum = f64::from(step.row.is_summed() || step.row.is_warm_up());
    let mut is_in_range = true;
    for state in 0..states {
        let (beta, ratio) = (adjoints.filtered[state] - through_total + through_sum, step.gain[state]);
        density_adjoints[state * stride] = step.filtered[state] * beta + adjoints.gain[state] * ratio;
        adjoints.predicted[state] += ratio * beta;
        is_in_range &= real(ratio) < LARGEST_ADJOINT && real(adjoints.predicted[state]).abs() < LARGEST_ADJOINT;
    }
    is_in_range
}
