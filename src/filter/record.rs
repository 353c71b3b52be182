//! What a forward pass keeps for a backward one.

use super::plan::Plan;
use super::steps::RowWeights;
use super::weight::Weight;
use crate::data::Rows;
use crate::scalar::Scalar;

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
    filtered: Vec<W>,
    density_ratios: Vec<W>,
    /// The matrix of the move into each row; empty for a constant chain.
    matrices: Vec<D>,
    is_detailed: bool,
    /// These two are empty unless the record is detailed.
    predicted: Vec<W>,
    row_densities: Vec<RowDensity<W>>,
}

impl<D: Scalar, W: Weight<D>> Record<D, W> {
    /// An empty record with room for `rows`. `previous` holds the filtered weights of the row before them.
    pub(super) fn new(plan: &Plan, rows: Rows<'_>, previous: &[W], is_detailed: bool) -> Self {
        let cells = (rows.count() + 1) * previous.len();
        let matrix_cells = if plan.chain.is_constant { 0 } else { rows.count() * plan.states.matrix_size() };
        let mut filtered = Vec::with_capacity(cells);
        filtered.extend_from_slice(previous);
        Self {
            first_row: rows.start,
            filtered,
            density_ratios: Vec::with_capacity(cells),
            matrices: Vec::with_capacity(matrix_cells),
            is_detailed,
            predicted: Vec::with_capacity(if is_detailed { cells } else { 0 }),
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

    /// Appends what every record keeps of a row.
    #[inline(always)]
    pub(super) fn push(&mut self, weights: &RowWeights<'_, W>) {
        // Unlike `extend_from_slice`, these copy weight by weight, which lets the weights stay in registers.
        self.filtered.extend(weights.filtered.iter().copied());
        self.density_ratios.extend(weights.density_ratio.iter().copied());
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
        self.filtered = by_regime(&self.filtered);
        self.predicted = by_regime(&self.predicted);
        let ratio = |(filtered, predicted): (&W, &W)| {
            if predicted.real_mantissa() > 0.0 { filtered.times(predicted.inverse()) } else { W::zero_weight() }
        };
        self.density_ratios = self.filtered[plan.states.regimes..].iter().zip(&self.predicted).map(ratio).collect();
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

    /// ln Lₜ.
    #[inline]
    pub(super) fn log_density(&self, row: usize) -> D {
        let RowDensity { scaled, shift } = self.row_densities[row];
        scaled.log() + shift
    }
}
