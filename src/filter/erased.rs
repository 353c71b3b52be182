//! Prepared chains and emissions behind pointers, so that the filter is compiled once for each scalar and not again
//! for each model.

use crate::data::Rows;
use crate::parts::{Densities, Gradient, Matrices, Predictive, Step};
use crate::scalar::Scalar;

/// `erase!(Twin, Original, methods)` declares a trait `Twin` with the listed methods of `Original`, and implements it
/// for every type that implements `Original`.
///
/// The public traits require `Clone`, so they cannot be used behind `dyn`. A twin can, and its box can be cloned.
macro_rules! erase {
    ($twin:ident, $original:ident, $(fn $method:ident($($argument:ident: $type:ty),*) $(-> $output:ty)?;)*) => {
        pub(crate) trait $twin<D>: Send + Sync {
            $(fn $method(&mut self $(, $argument: $type)*) $(-> $output)?;)*
            fn boxed_clone(&self) -> Box<dyn $twin<D>>;
        }

        impl<D: Scalar, T: $original<D>> $twin<D> for T {
            $(fn $method(&mut self $(, $argument: $type)*) $(-> $output)? {
                $original::$method(self $(, $argument)*)
            })*
            fn boxed_clone(&self) -> Box<dyn $twin<D>> {
                Box::new(self.clone())
            }
        }

        impl<D> Clone for Box<dyn $twin<D>> {
            fn clone(&self) -> Self {
                (**self).boxed_clone()
            }
        }
    };
}

erase! {
    AnyMatrices, Matrices,
    fn matrix(row: Rows<'_>, out: &mut [D]);
    fn observe(step: &Step<'_, D>);
    fn add_gradient(row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>);
    fn memory() -> &mut [D];
}

erase! {
    AnyDensities, Densities,
    fn log_densities(rows: Rows<'_>, out: &mut [D]);
    fn observe(step: &Step<'_, D>);
    fn predictive(row: Rows<'_>, out: &mut Predictive<D>);
    fn add_gradient(rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>);
    fn memory() -> &mut [D];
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
