//! Prepared chains and emissions behind pointers, so that the filter is compiled once for each scalar.

use crate::data::Rows;
use crate::parts::{Densities, Gradient, Matrices, Predictive, Step};
use crate::scalar::Scalar;

/// Declares an object-safe twin of a trait, which everything that implements the trait has.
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
