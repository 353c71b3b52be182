//! Normal and Student t densities as probabilities on the quadrature's nodes.
//!
//! A state's mass on a node is its density there times the node's weight, scaled so that its masses add up to 1. So
//! every constant factor of a density or of the weights can be left out.

use super::nodes::{Quadrature, SinhMap};
use crate::distribution::large_nu;
use crate::parts::Predictive;
use crate::scalar::{Scalar, elementary, real, sum, vectorised};

/// The nodes reach √(48 + allowance) standard deviations: see [`SinhMap::covering`]. A Student t with ν degrees of
/// freedom has an allowance of this over ν². At ν = 10 that makes about 21 standard deviations, against 7 for a normal.
const STUDENT_TAIL_ALLOWANCE: f64 = 4e4;

vectorised! {
    /// Writes the masses by state and node. `work` holds two numbers for each node.
    pub(super) fn fill_masses<D: Scalar>(
        quadrature: &Quadrature,
        predictive: &Predictive<D>,
        map: &SinhMap<D>,
        work: &mut [D],
        masses: &mut [D],
    ) {
        let (offsets, weights) = work.split_at_mut(quadrature.nodes.len());
        map_nodes(quadrature, map.kappa, offsets, weights);
        for (state, state_masses) in masses.chunks_exact_mut(offsets.len()).enumerate() {
            fill_negative_log_densities(predictive, state, map, offsets, state_masses);
            convert_to_masses(state_masses, weights);
        }
    }
}

#[inline(always)]
pub(super) fn sinh_map<D: Scalar>(predictive: &Predictive<D>) -> SinhMap<D> {
    let tail_allowance = |state: usize| match predictive.degrees_of_freedom(state) {
        Some(nu) => (nu * nu).recip() * STUDENT_TAIL_ALLOWANCE,
        None => D::zero(),
    };
    let mean = |state: usize| predictive.mean(state, 0);
    let variance = |state: usize| predictive.variance(state, 0);
    SinhMap::covering(predictive.states(), mean, variance, tail_allowance)
}

/// Writes each node's offset 2 sinh(κx), and its weight times 2 cosh(κx), to which dy/dx is proportional.
#[inline(always)]
fn map_nodes<D: Scalar>(quadrature: &Quadrature, kappa: D, offsets: &mut [D], weights: &mut [D]) {
    let outputs = offsets.iter_mut().zip(weights);
    for (((offset, weight), &node), &plain_weight) in outputs.zip(&quadrature.nodes).zip(&quadrature.weights) {
        let exponential = elementary::exp(kappa * node);
        let reciprocal = exponential.recip();
        *offset = exponential - reciprocal;
        *weight = (exponential + reciprocal) * plain_weight;
    }
}

/// Writes minus a state's log-density on each node, up to a constant. With z = (y − mean)/scale, that is z² for a normal,
/// whose scale is √(2σ²); and ½(ν + 1)·ln(1 + z²) for a Student t, whose scale is √((ν − 2)σ²). At a large ν the scale is σ, and
/// the kernel is that of [`large_nu`].
#[inline(always)]
fn fill_negative_log_densities<D: Scalar>(
    predictive: &Predictive<D>,
    state: usize,
    map: &SinhMap<D>,
    offsets: &[D],
    out: &mut [D],
) {
    let degrees_of_freedom = predictive.degrees_of_freedom(state);
    let variance_multiple = match degrees_of_freedom {
        None => D::from(2.0),
        Some(nu) if large_nu::is_large(nu) => D::one(),
        Some(nu) => nu - 2.0,
    };
    let inverse_scale = (predictive.variance(state, 0) * variance_multiple).sqrt().recip();
    // The node is at y = centre + ½·width·offset, so z is linear in the offset.
    let slope = map.width * inverse_scale * 0.5;
    let intercept = (map.centre - predictive.mean(state, 0)) * inverse_scale;
    for (cell, &offset) in out.iter_mut().zip(offsets) {
        let z = offset * slope + intercept;
        *cell = z * z;
    }
    if let Some(nu) = degrees_of_freedom
        && large_nu::is_large(nu)
    {
        for cell in out {
            *cell = large_nu::kernel(nu, *cell);
        }
    } else if let Some(nu) = degrees_of_freedom {
        let power = (nu + 1.0) * 0.5;
        for cell in out {
            *cell = elementary::ln(*cell + 1.0) * power;
        }
    }
}

/// Replaces negative log-densities by masses. The least of them is subtracted first, so that not all underflow.
#[inline(always)]
fn convert_to_masses<D: Scalar>(cells: &mut [D], weights: &[D]) {
    let mut least = f64::INFINITY;
    for &cell in cells.iter() {
        if real(cell) < least {
            least = real(cell);
        }
    }
    for (cell, &weight) in cells.iter_mut().zip(weights) {
        *cell = elementary::exp(-*cell + least) * weight;
    }
    normalise(cells);
}

/// Scales masses so that they add up to 1.
#[inline(always)]
pub(super) fn normalise<D: Scalar>(masses: &mut [D]) {
    let scale = sum(masses).recip();
    for mass in masses {
        *mass *= scale;
    }
}
