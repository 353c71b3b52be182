//! A function to maximise, as the optimisers see it.

use crate::scalar::drivers::Quadratic;

/// A function to maximise. `None` marks a point where it does not exist, from which an optimiser steps back.
pub(crate) trait Objective: Sync {
    fn value(&self, point: &[f64]) -> Option<f64>;
    /// The value and the gradient.
    fn first_order(&self, point: &[f64]) -> Option<(f64, Vec<f64>)>;
    fn second_order(&self, point: &[f64]) -> Option<Quadratic>;

    /// Whether a maximum may lie where the gradient jumps.
    fn has_kinks(&self) -> bool {
        false
    }
}

/// Where BFGS ended. It is close enough for a likelihood ratio, but standard errors need Newton's method after it.
#[derive(Debug, Clone)]
pub(crate) struct Maximum {
    pub point: Vec<f64>,
    pub value: f64,
}

/// A point with the objective's value and gradient there.
#[derive(Debug, Clone)]
pub(super) struct Evaluation {
    pub point: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
}

impl Evaluation {
    pub fn at(objective: &dyn Objective, point: Vec<f64>) -> Option<Self> {
        let (value, gradient) = objective.first_order(&point)?;
        Some(Self { point, value, gradient })
    }
}
