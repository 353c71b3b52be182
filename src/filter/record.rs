//! What a forward pass keeps for a backward one.

use super::buffer::Buffer;
use super::plan::Plan;
use super::steps::RowWeights;
use super::weight::Weight;
use crate::data::Rows;
use crate::scalar::Scalar;

/// The most memory that a backward pass should hold at once (36 MiB).
pub(super) const RECORD_BYTES: usize = 36 << 20;

/// The density of a row given the rows before it: Lₜ = `scaled` · exp(`shift`).
#[derive(Debug, Clone, Copy)]
pub(super) struct RowDensity<W> {
    pub scaled: W,
    pub shift: f64,
}

/// The filter's results on consecutive rows. Weights are by row and then state.
///
/// A *detailed* record is rescaled on every row, and also keeps predictedₜ and Lₜ. In any other, `filtered` may be
/// cₜ·filteredₜ for some cₜ, and `density_ratios` is then (cₜ/cₜ₋₁)·density_ratioₜ. The last row has cₜ = 1, so the
/// backward recursion finds βₜ/cₜ, and the factors cancel from the smoothed probabilities and the derivatives.
#[derive(Debug, Clone)]
pub(crate) struct Record<D, W> {
    /// The row of the sequence that comes first here.
    first_row: usize,
    /// It begins with the row before the first, and so has one row more than the rest.
    filtered: Buffer<W>,
    density_ratios: Buffer<W>,
    /// The matrix of the move into each row; empty for a constant chain.
    matrices: Buffer<D>,
    /// The [floor](super::steps::FLOOR) that was added to each row's filtered weights, or 0. Empty if no row has one.
    floors: Vec<f64>,
    is_detailed: bool,
    /// These two are empty unless the record is detailed.
    predicted: Buffer<W>,
    row_densities: Vec<RowDensity<W>>,
}

impl<D: Scalar, W: Weight<D>> Record<D, W> {
    /// An empty record with room for `rows`. `previous` holds the filtered weights of the row before them.
    pub(super) fn new(plan: &Plan, rows: Rows<'_>, previous: &[W], is_detailed: bool) -> Self {
        let cells = rows.count() * previous.len();
        let matrix_cells = if plan.chain.is_constant { 0 } else { rows.count() * plan.states.matrix_size() };
        let mut filtered = Buffer::of_length(previous.len() + cells, W::zero_weight());
        filtered[..previous.len()].copy_from_slice(previous);
        Self {
            first_row: rows.start,
            filtered,
            density_ratios: Buffer::of_length(cells, W::zero_weight()),
            matrices: Buffer::with_capacity(matrix_cells),
            floors: Vec::new(),
            is_detailed,
            predicted: Buffer::with_capacity(if is_detailed { cells } else { 0 }),
            row_densities: Vec::with_capacity(if is_detailed { rows.count() } else { 0 }),
        }
    }

    /// About the memory that each row takes.
    pub(super) fn bytes_per_row(plan: &Plan, is_detailed: bool) -> usize {
        let vectors = if is_detailed { 3 } else { 2 };
        let matrix_cells = if plan.chain.is_constant { 0 } else { plan.states.matrix_size() };
        size_of::<W>() * (vectors * plan.states.count() + matrix_cells)
    }

    #[inline(always)]
    pub(super) fn is_detailed(&self) -> bool {
        self.is_detailed
    }

    pub(super) fn begins_sequence(&self) -> bool {
        self.first_row == 0
    }

    /// Writes what every record keeps of a row.
    #[inline(always)]
    pub(super) fn set(&mut self, row: usize, weights: &RowWeights<'_, W>) {
        let states = weights.filtered.len();
        self.filtered[(row + 1) * states..][..states].copy_from_slice(weights.filtered);
        self.density_ratios[row * states..][..states].copy_from_slice(weights.density_ratio);
    }

    #[cold]
    pub(super) fn set_floor(&mut self, row: usize, states: usize, floor: f64) {
        self.floors.resize(self.density_ratios.len() / states, 0.0);
        self.floors[row] = floor;
    }

    #[inline(always)]
    pub(super) fn push_matrix(&mut self, matrix: &[D]) {
        self.matrices.extend_from_slice(matrix);
    }

    #[inline(always)]
    pub(super) fn push_details(&mut self, weights: &RowWeights<'_, W>, density: RowDensity<W>) {
        self.predicted.extend(weights.predicted.iter().copied());
        self.row_densities.push(density);
    }

    /// Sums out the lagged regimes of a detailed record, so that its states are the regimes.
    pub(super) fn merge_lagged_regimes(&mut self, plan: &Plan) {
        let states_per_regime = plan.states.per_regime();
        let by_regime = |weights: &[W]| -> Vec<W> {
            let regimes = weights.chunks_exact(states_per_regime);
            regimes.map(|of_regime| W::total(states_per_regime, |lags| of_regime[lags])).collect()
        };
        *self.filtered = by_regime(&self.filtered);
        *self.predicted = by_regime(&self.predicted);
        let ratio = |(filtered, predicted): (&W, &W)| {
            if predicted.real_mantissa() > 0.0 { filtered.times(predicted.inverse()) } else { W::zero_weight() }
        };
        *self.density_ratios = self.filtered[plan.states.regimes..].iter().zip(&*self.predicted).map(ratio).collect();
    }

    /// The index here of row `t` of a block. The methods below take such an index as `row`, and the number of states
    /// from their caller, for whom it may be a constant.
    #[inline(always)]
    pub(super) fn index_of(&self, block: Rows<'_>, t: usize) -> usize {
        block.start + t - self.first_row
    }

    #[inline(always)]
    pub(super) fn predicted(&self, row: usize, states: usize) -> &[W] {
        &self.predicted[row * states..][..states]
    }

    #[inline(always)]
    pub(super) fn filtered(&self, row: usize, states: usize) -> &[W] {
        &self.filtered[(row + 1) * states..][..states]
    }

    /// The filtered weights of the row before, and of the row itself.
    #[inline(always)]
    pub(super) fn previous_and_filtered(&self, row: usize, states: usize) -> (&[W], &[W]) {
        self.filtered[row * states..][..2 * states].split_at(states)
    }

    #[inline(always)]
    pub(super) fn density_ratios(&self, row: usize, states: usize) -> &[W] {
        &self.density_ratios[row * states..][..states]
    }

    /// The matrix of the move into a row. A constant chain has `latest`, the filter's own matrix, on every row.
    #[inline(always)]
    pub(super) fn matrix<'a>(&'a self, row: usize, latest: &'a [D]) -> &'a [D] {
        if self.matrices.is_empty() { latest } else { &self.matrices[row * latest.len()..][..latest.len()] }
    }

    #[inline(always)]
    pub(super) fn floor(&self, row: usize) -> Option<f64> {
        self.floors.get(row).copied().filter(|&floor| floor > 0.0)
    }

    /// ln Lₜ.
    #[inline]
    pub(super) fn log_density(&self, row: usize) -> D {
        let RowDensity { scaled, shift } = self.row_densities[row];
        scaled.log() + shift
    }
}
