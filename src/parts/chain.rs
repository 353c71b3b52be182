//! The traits of a chain.

use super::{Gradient, Guess, Profile, Setting, Step, StepAdjoints};
use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::{Slot, Units};
use crate::scalar::Scalar;

/// How regimes move. Only `prepare` and `start` are needed.
///
/// In a [layout of two chains](crate::extend::Layout::product) it gives their joint matrix, and `chain_index` is 0
/// for `p` and 1 for `q`.
pub trait Chain: Send + Sync + 'static {
    /// The transition matrices at the parameters θ, for one pass over one sequence.
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Matrices<D>
    where
        Self: Sized;

    /// Writes starting values into this chain's slots of θ.
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]);

    /// What the filter may assume, and must provide.
    fn profile(&self) -> Profile {
        Profile::new()
    }

    /// Before a fit, sets the typical sizes of parameters that depend on the data's units.
    ///
    /// # Errors
    /// If the parameters cannot be estimated on this sample.
    fn units(&self, _sample: &Sample, _units: &mut Units) -> Result<()> {
        Ok(())
    }

    /// Whether one chain's matrix is the same on every row, whatever the other chain does.
    /// If it is not, a fit reports an average.
    fn has_constant_matrix(&self, _chain_index: usize) -> bool {
        self.profile().is_constant
    }

    /// The slots that hold one chain's matrix, row by row, if every cell is a parameter and every row a
    /// [simplex](crate::extend::Layout::simplex). EM then counts moves, and Gibbs sampling and Hansen's test apply.
    fn probability_slots(&self, _chain_index: usize) -> Option<&[Slot]> {
        None
    }

    /// Phrases for the title of a summary.
    fn describe(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A [`Chain`] at given parameters. It may carry state from row to row.
pub trait Matrices<D: Scalar>: Clone + Send + Sync + 'static {
    /// Writes the matrix of the move into `row`: `out[i * K + j]` is the probability of going from i to j.
    /// It may be asked more than once for a row; state moves on in `observe`.
    fn matrix(&mut self, row: Rows<'_>, out: &mut [D]);

    /// Sees the filter's result for a row, if the profile [asks for it](Profile::seeing_filter).
    fn observe(&mut self, _step: &Step<'_, D>) {}

    /// `observe`, in a pass that will be [reversed](Profile::with_adjoint). It appends what `reverse_observe` will need.
    fn observe_and_save(&mut self, step: &Step<'_, D>, _saved: &mut Vec<D>) {
        self.observe(step);
    }

    /// Takes the derivatives in the state that `observe` left back to the state before it, to θ, and to `adjoints`. The part
    /// keeps the derivatives in its state. `step.predictive` is empty. The rows come last first, each before its `add_gradient`.
    fn reverse_observe(
        &mut self,
        _step: &Step<'_, D>,
        _saved: &[D],
        _adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        gradient.left_out_by = Some("Matrices");
    }

    /// Adds the derivative of Σ `weights[c]`·`matrix[c]` for `row`, if the profile [offers it](Profile::with_gradient).
    /// To offer it and leave this out is an error.
    fn add_gradient(&mut self, _row: Rows<'_>, _weights: &[D], gradient: &mut Gradient<D>) {
        gradient.left_out_by = Some("Matrices");
    }

    /// The state that is carried from row to row, for the check that the filter forgets its start.
    fn memory(&mut self) -> &mut [D] {
        &mut []
    }
}
