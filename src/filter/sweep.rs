//! The filter and then the smoother over a whole sequence, in bounded memory.
//!
//! The smoother needs the filter's record of every row. Where that would pass [`RECORD_BYTES`], the sequence is cut into
//! *stretches*. A first pass keeps only a copy of the filter at the start of each. Then, last stretch first, each is
//! filtered again with a record, and smoothed.

use super::backward::Smoother;
use super::failure::{CancelCheck, FilterFailure};
use super::forward::Filter;
use super::plan::Plan;
use super::record::{RECORD_BYTES, Record};
use super::weight::Weight;
use crate::data::Rows;
use crate::scalar::Scalar;

const SHORT_STRETCHES_PER_RECORD: usize = 32;

/// What a sweep keeps beyond the smoothed probabilities.
#[derive(Debug, Clone, Copy)]
pub(super) struct Keep {
    /// A [detailed](Record) record.
    pub details: bool,
    /// Each row's derivatives in the matrix, even if the chain is constant.
    pub each_rows_matrix_derivatives: bool,
}

/// A block that has just been smoothed.
pub(super) struct SmoothedBlock<'a, D, W> {
    pub rows: Rows<'a>,
    /// Whether no earlier block of its stretch is left, but for the warm-up.
    pub is_last_of_stretch: bool,
    /// The filter as it stands after the last row of the block's stretch.
    pub filter: &'a mut Filter<D, W>,
    pub record: &'a Record<D, W>,
    pub smoother: &'a Smoother<D, W>,
}

type Visit<'a, D, W> = &'a mut dyn FnMut(SmoothedBlock<'_, D, W>) -> Result<(), FilterFailure>;

/// Consecutive rows, and the filter as it stood before them.
struct Stretch<'a, D, W> {
    filter: Filter<D, W>,
    rows: Rows<'a>,
}

/// Filters a sequence and smooths it. `visit` sees each block, last first. Returns the log-likelihood.
///
/// Without details it allows floors, and an underflow may then show after some visits. Otherwise that shows before the first.
pub(super) fn sweep<D: Scalar, W: Weight<D>>(
    mut filter: Filter<D, W>,
    rows: Rows<'_>,
    keep: Keep,
    visit: Visit<'_, D, W>,
) -> Result<D, FilterFailure> {
    // The smoother does not follow a floor through a part that sees the filter.
    filter.allows_floors = !keep.details && !filter.plan.sees_filter();
    let plan = &filter.plan;
    let block_length = plan.block_length::<D>();
    let keeps_each_row = keep.each_rows_matrix_derivatives || !plan.chain.is_constant;
    let mut smoother = Smoother::new(plan.backward_states(), keeps_each_row);
    let stretch_length = stretch_length::<D, W>(plan, rows.count(), keep);
    let mut cancel_check = CancelCheck::default();
    let mut loglik = None;
    for Stretch { mut filter, rows: stretch } in cut_into_stretches(filter, rows, stretch_length)?.into_iter().rev() {
        let record = filter.run_recorded(stretch, keep.details)?;
        // The last stretch comes first, and its filter has seen every row.
        loglik.get_or_insert(filter.loglik);
        for block in stretch.blocks(block_length).rev() {
            cancel_check.before(block)?;
            smoother.run(&record, &filter.matrix, block)?;
            let is_last_of_stretch = block.start <= stretch.start.max(rows.sequence.warm_up);
            visit(SmoothedBlock {
                rows: block,
                is_last_of_stretch,
                filter: &mut filter,
                record: &record,
                smoother: &smoother,
            })?;
        }
    }
    Ok(loglik.unwrap_or(D::zero()))
}

/// The rows in a stretch: a whole number of blocks.
fn stretch_length<D: Scalar, W: Weight<D>>(plan: &Plan, rows: usize, keep: Keep) -> usize {
    let block_length = plan.block_length::<D>();
    let rows_that_fit = RECORD_BYTES / Record::<D, W>::bytes_per_row(plan, keep.details);
    // Where most rows must be filtered twice anyway, shorter stretches cost no more passes, and stay in the cache.
    let wanted = if rows > 2 * rows_that_fit { rows_that_fit / SHORT_STRETCHES_PER_RECORD } else { rows_that_fit };
    // A saved filter holds a block of densities. With very many states, short stretches would therefore use more
    // memory than they save. At √(rows · block) rows, the saved filters and the record are about the same size.
    let balanced = rows.isqrt() * block_length.isqrt();
    wanted.max(balanced).next_multiple_of(block_length)
}

/// Filters all stretches but the last, to find the filter before each.
fn cut_into_stretches<D: Scalar, W: Weight<D>>(
    mut filter: Filter<D, W>,
    rows: Rows<'_>,
    length: usize,
) -> Result<Vec<Stretch<'_, D, W>>, FilterFailure> {
    let mut stretches = Vec::new();
    let mut rest = rows;
    while rest.count() > length {
        let rows = rest.part(0..length);
        stretches.push(Stretch { filter: filter.clone(), rows });
        filter.run(rows, None)?;
        rest = rest.part(length..rest.count());
    }
    stretches.push(Stretch { filter, rows: rest });
    Ok(stretches)
}
