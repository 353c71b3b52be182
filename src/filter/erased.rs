//! Prepared chains and emissions behind pointers, so that the filter is compiled once for each scalar and not again
//! for each model.

use crate::data::Rows;
use crate::parts::{Densities, Gradient, Matrices, Predictive, Step, StepAdjoints};
use crate::scalar::Scalar;

/// [`Matrices`] in a form that can go behind `dyn`, which its bound `Clone` forbids.
pub(crate) trait AnyMatrices<D>: Send + Sync {
    fn matrix(&mut self, row: Rows<'_>, out: &mut [D]);
    fn observe(&mut self, step: &Step<'_, D>);
    /// These three are only for the scalars of a [backward pass](has_backward_pass).
    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>);
    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    );
    fn add_gradient(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>);
    fn memory(&mut self) -> &mut [D];
    fn boxed_clone(&self) -> Box<dyn AnyMatrices<D>>;
}

/// [`Densities`] in a form that can go behind `dyn`.
pub(crate) trait AnyDensities<D>: Send + Sync {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]);
    fn observe(&mut self, step: &Step<'_, D>);
    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>);
    /// These three are only for the scalars of a [backward pass](has_backward_pass).
    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>);
    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    );
    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>);
    fn memory(&mut self) -> &mut [D];
    fn boxed_clone(&self) -> Box<dyn AnyDensities<D>>;
}

/// Whether the parts' `add_gradient` runs on this scalar: `f64` for a gradient, or a first-order dual for a Hessian.
///
/// A trait object compiles all of its methods, used or not, and `add_gradient` is a part's largest. Testing this in a
/// `const` block keeps it from being compiled for the other scalars.
pub(super) const fn has_backward_pass<D: Scalar>() -> bool {
    D::NDERIV <= 1
}

/// Makes a call that is compiled only for such a scalar `D`.
macro_rules! in_backward_pass {
    ($call:expr) => {
        if const { has_backward_pass::<D>() } {
            $call
        } else {
            unreachable!("no backward pass compiles for this scalar")
        }
    };
}

// Calls through `dyn` are not inlined anyway. Saying so lets a crate that joins a built-in part to one of its own link
// to the library's copy of the built-in part, where it would otherwise compile all of that part again.
impl<D: Scalar, T: Matrices<D>> AnyMatrices<D> for T {
    #[inline(never)]
    fn matrix(&mut self, row: Rows<'_>, out: &mut [D]) {
        Matrices::matrix(self, row, out);
    }

    #[inline(never)]
    fn observe(&mut self, step: &Step<'_, D>) {
        Matrices::observe(self, step);
    }

    #[inline(never)]
    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>) {
        in_backward_pass!(Matrices::observe_and_save(self, step, saved));
    }

    #[inline(never)]
    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        in_backward_pass!(Matrices::reverse_observe(self, step, saved, adjoints, gradient));
    }

    #[inline(never)]
    fn add_gradient(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        in_backward_pass!(Matrices::add_gradient(self, row, weights, gradient));
    }

    #[inline(never)]
    fn memory(&mut self) -> &mut [D] {
        Matrices::memory(self)
    }

    #[inline(never)]
    fn boxed_clone(&self) -> Box<dyn AnyMatrices<D>> {
        Box::new(self.clone())
    }
}

impl<D: Scalar, T: Densities<D>> AnyDensities<D> for T {
    #[inline(never)]
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        Densities::log_densities(self, rows, out);
    }

    #[inline(never)]
    fn observe(&mut self, step: &Step<'_, D>) {
        Densities::observe(self, step);
    }

    #[inline(never)]
    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        Densities::predictive(self, row, out);
    }

    #[inline(never)]
    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>) {
        in_backward_pass!(Densities::observe_and_save(self, step, saved));
    }

    #[inline(never)]
    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        in_backward_pass!(Densities::reverse_observe(self, step, saved, adjoints, gradient));
    }

    #[inline(never)]
    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        in_backward_pass!(Densities::add_gradient(self, rows, weights, gradient));
    }

    #[inline(never)]
    fn memory(&mut self) -> &mut [D] {
        Densities::memory(self)
    }

    #[inline(never)]
    fn boxed_clone(&self) -> Box<dyn AnyDensities<D>> {
        Box::new(self.clone())
    }
}

impl<D> Clone for Box<dyn AnyMatrices<D>> {
    fn clone(&self) -> Self {
        (**self).boxed_clone()
    }
}

impl<D> Clone for Box<dyn AnyDensities<D>> {
    fn clone(&self) -> Self {
        (**self).boxed_clone()
    }
}

/// A model at given parameters.
#[derive(Clone)]
pub(crate) struct Parts<D> {
    pub chain: Box<dyn AnyMatrices<D>>,
    pub densities: Box<dyn AnyDensities<D>>,
    /// The probabilities of the first regime; empty for an ergodic start.
    pub start: Vec<D>,
}

/// Prepares the model for one pass. Parts carry state from row to row, so a pass that runs again needs new ones.
pub(super) type Prepare<'a, D> = &'a dyn Fn() -> Parts<D>;
