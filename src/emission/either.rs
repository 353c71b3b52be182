//! One of two kinds of densities, for an emission that chooses between them when it is prepared.

use crate::data::Rows;
use crate::parts::{Densities, Gradient, Predictive, Step, StepAdjoints};
use crate::scalar::Scalar;

#[derive(Clone)]
pub(super) enum Either<A, B> {
    First(A),
    Second(B),
}

macro_rules! dispatch {
    ($either:expr, $inner:ident => $body:expr) => {
        match $either {
            Either::First($inner) => $body,
            Either::Second($inner) => $body,
        }
    };
}

impl<D: Scalar, A: Densities<D>, B: Densities<D>> Densities<D> for Either<A, B> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        dispatch!(self, densities => densities.log_densities(rows, out));
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        dispatch!(self, densities => densities.observe(step));
    }

    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>) {
        dispatch!(self, densities => densities.observe_and_save(step, saved));
    }

    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        dispatch!(self, densities => densities.reverse_observe(step, saved, adjoints, gradient));
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        dispatch!(self, densities => densities.predictive(row, out));
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        dispatch!(self, densities => densities.add_gradient(rows, weights, gradient));
    }

    fn memory(&mut self) -> &mut [D] {
        dispatch!(self, densities => densities.memory())
    }
}
