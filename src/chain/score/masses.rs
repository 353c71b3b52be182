//! Normal and Student t densities as probabilities on the quadrature's nodes.
//!
//! A state's mass on a node is its density there times the node's weight, scaled so that its masses add up to 1. So
//! every constant factor of a density or of the weights can be left out.

use super::nodes::{Quadrature, SinhMap, Spread};
use crate::distribution::large_nu;
use crate::parts::{Predictive, StepAdjoints};
use crate::scalar::{Scalar, add_multiple, dot, elementary, largest, real, sum, vectorised, zeroed};

/// The nodes reach √(48 + allowance) standard deviations: see [`SinhMap::covering`]. A Student t with ν degrees of
/// freedom has an allowance of this over ν². At ν = 10 that makes about 21 standard deviations, against 7 for a normal.
const STUDENT_TAIL_ALLOWANCE: f64 = 4e4;

/// The numbers that the masses are made from, end to end in one buffer.
struct Terms<'a, D> {
    map: SinhMap<D>,
    /// By state, the mean, the variance and ν, which is infinite for a normal distribution.
    moments: &'a [D],
    /// By node, the offset 2 sinh(κx), and the weight times 2 cosh(κx), to which dy/dx is proportional.
    offsets: &'a [D],
    weights: &'a [D],
}

const MAP_TERMS: usize = 3;
const STATE_TERMS: usize = 3;

impl<'a, D: Scalar> Terms<'a, D> {
    #[inline(always)]
    fn within(buffer: &'a [D], states: usize) -> Self {
        let (moments, by_node) = buffer[MAP_TERMS..].split_at(STATE_TERMS * states);
        let (offsets, weights) = by_node.split_at(by_node.len() / 2);
        Self { map: SinhMap { centre: buffer[0], width: buffer[1], kappa: buffer[2] }, moments, offsets, weights }
    }

    #[inline(always)]
    fn density(&self, state: usize) -> Density<D> {
        let moments = &self.moments[STATE_TERMS * state..][..STATE_TERMS];
        Density { mean: moments[0], variance: moments[1], nu: real(moments[2]).is_finite().then_some(moments[2]) }
    }
}

/// One state's density. With z = (y − mean)/scale, minus its logarithm is z² for a normal, whose scale is √(2σ²); and
/// ½(ν + 1)·ln(1 + z²) for a Student t, whose scale is √((ν − 2)σ²). At a large ν the scale is σ, and the kernel is that of
/// [`large_nu`].
#[derive(Clone, Copy)]
struct Density<D> {
    mean: D,
    variance: D,
    nu: Option<D>,
}

/// The node is at y = centre + ½·width·offset, so z = slope·offset + intercept.
struct Standardising<D> {
    slope: D,
    intercept: D,
    inverse_scale: D,
}

impl<D: Scalar> Density<D> {
    #[inline(always)]
    fn spread(self) -> Spread<D> {
        let tail_allowance = self.nu.map_or(D::zero(), |nu| (nu * nu).recip() * STUDENT_TAIL_ALLOWANCE);
        Spread { mean: self.mean, variance: self.variance, tail_allowance }
    }

    #[inline(always)]
    fn standardising(self, map: &SinhMap<D>) -> Standardising<D> {
        let variance_multiple = match self.nu {
            None => D::from(2.0),
            Some(nu) if large_nu::is_large(nu) => D::one(),
            Some(nu) => nu - 2.0,
        };
        let inverse_scale = (self.variance * variance_multiple).sqrt().recip();
        Standardising {
            slope: map.width * inverse_scale * 0.5,
            intercept: (map.centre - self.mean) * inverse_scale,
            inverse_scale,
        }
    }

    /// Writes the log-density on each node, up to a constant.
    #[inline(always)]
    fn fill_logs(self, map: &SinhMap<D>, offsets: &[D], out: &mut [D]) {
        let Standardising { slope, intercept, .. } = self.standardising(map);
        for (cell, &offset) in out.iter_mut().zip(offsets) {
            let z = offset * slope + intercept;
            *cell = -(z * z);
        }
        match self.nu {
            None => {}
            Some(nu) if large_nu::is_large(nu) => {
                for cell in out {
                    *cell = -large_nu::kernel(nu, -*cell);
                }
            }
            Some(nu) => {
                let power = (nu + 1.0) * -0.5;
                for cell in out {
                    *cell = elementary::ln(-*cell + 1.0) * power;
                }
            }
        }
    }

    /// Replaces the adjoints of the log-densities by those of z, and returns that of ν through the kernel.
    #[inline(always)]
    fn reverse_logs(
        self,
        Standardising { slope, intercept, .. }: &Standardising<D>,
        offsets: &[D],
        adjoints: &mut [D],
    ) -> D {
        let by_node = adjoints.iter_mut().zip(offsets.iter().map(|&offset| offset * *slope + *intercept));
        let mut nu_adjoint = D::zero();
        match self.nu {
            None => {
                for (adjoint, z) in by_node {
                    *adjoint *= z * -2.0;
                }
            }
            Some(nu) if large_nu::is_large(nu) => {
                for (adjoint, z) in by_node {
                    let slopes = large_nu::kernel_slopes(nu, z * z);
                    nu_adjoint -= *adjoint * slopes.in_nu;
                    *adjoint *= slopes.in_s * z * -2.0;
                }
            }
            Some(nu) => {
                for (adjoint, z) in by_node {
                    nu_adjoint -= *adjoint * elementary::ln(z * z + 1.0) * 0.5;
                    *adjoint *= -(nu + 1.0) * z / (z * z + 1.0);
                }
            }
        }
        nu_adjoint
    }
}

vectorised! {
    /// Replaces `masses` by each state's mass on each node, by state and node, and `terms` by what [`reverse_masses`] needs.
    pub(super) fn fill_masses<D: Scalar>(quadrature: &Quadrature, predictive: &Predictive<D>, terms: &mut Vec<D>, masses: &mut Vec<D>) {
        let states = predictive.states();
        let density = |state: usize| Density {
            mean: predictive.mean(state, 0),
            variance: predictive.variance(state, 0),
            nu: predictive.degrees_of_freedom(state),
        };
        let map = SinhMap::covering(states, |state| density(state).spread());
        let quadrature = quadrature.for_map(&map);
        let nodes = quadrature.nodes.len();

        terms.resize(MAP_TERMS + STATE_TERMS * states + 2 * nodes, D::zero());
        terms[..MAP_TERMS].copy_from_slice(&[map.centre, map.width, map.kappa]);
        let (moments, by_node) = terms[MAP_TERMS..].split_at_mut(STATE_TERMS * states);
        let (offsets, weights) = by_node.split_at_mut(nodes);
        map_nodes(&quadrature, map.kappa, offsets, weights);

        masses.resize(states * nodes, D::zero());
        for state in 0..states {
            let (density, state_masses) = (density(state), &mut masses[state * nodes..][..nodes]);
            let nu = density.nu.unwrap_or(D::from(f64::INFINITY));
            moments[STATE_TERMS * state..][..STATE_TERMS].copy_from_slice(&[density.mean, density.variance, nu]);
            density.fill_logs(&map, offsets, state_masses);
            // The largest logarithm is subtracted, so that not all masses underflow.
            let shift = largest(state_masses);
            for log in state_masses.iter_mut() {
                *log -= shift;
            }
            elementary::exp_each(state_masses);
            for (mass, &weight) in state_masses.iter_mut().zip(&*weights) {
                *mass *= weight;
            }
            normalise(state_masses);
        }
    }
}

#[inline(always)]
fn map_nodes<D: Scalar>(quadrature: &Quadrature, kappa: D, offsets: &mut [D], weights: &mut [D]) {
    for (offset, &node) in offsets.iter_mut().zip(&quadrature.nodes) {
        *offset = kappa * node;
    }
    elementary::exp_each(offsets);
    for ((offset, weight), &plain_weight) in offsets.iter_mut().zip(weights).zip(&quadrature.weights) {
        let exponential = *offset;
        let reciprocal = exponential.recip();
        *offset = exponential - reciprocal;
        *weight = (exponential + reciprocal) * plain_weight;
    }
}

vectorised! {
    /// From the adjoints of the masses, which it overwrites, adds to those of the means, the variances and the degrees of freedom.
    pub(super) fn reverse_masses<D: Scalar>(
        quadrature: &Quadrature,
        terms: &[D],
        masses: &[D],
        mass_adjoints: &mut [D],
        work: &mut Vec<D>,
        adjoints: &mut StepAdjoints<'_, D>,
    ) {
        let states = adjoints.means.len();
        let terms = Terms::within(terms, states);
        let nodes = terms.offsets.len();
        let (offset_adjoints, log_weight_adjoints) = zeroed(work, 2 * nodes).split_at_mut(nodes);
        let mut of_map = SinhMap { centre: D::zero(), width: D::zero(), kappa: D::zero() };
        for state in 0..states {
            let (masses, by_node) = (&masses[state * nodes..][..nodes], &mut mass_adjoints[state * nodes..][..nodes]);
            // The masses are the softmax of the log-density plus the logarithm of the weight.
            let mean_adjoint = dot(by_node, masses);
            for ((adjoint, &mass), total) in by_node.iter_mut().zip(masses).zip(log_weight_adjoints.iter_mut()) {
                *adjoint = (*adjoint - mean_adjoint) * mass;
                *total += *adjoint;
            }
            let density = terms.density(state);
            let standardising = density.standardising(&terms.map);
            adjoints.degrees_of_freedom[state] += density.reverse_logs(&standardising, terms.offsets, by_node);

            let Standardising { slope, intercept, inverse_scale } = standardising;
            let (of_slope, of_intercept) = (dot(by_node, terms.offsets), sum(by_node));
            add_multiple(offset_adjoints, slope, by_node);
            of_map.width += of_slope * inverse_scale * 0.5;
            of_map.centre += of_intercept * inverse_scale;
            adjoints.means[state] -= of_intercept * inverse_scale;
            // The squared scale is the variance, times ν − 2 for a Student t.
            let of_log_squared_scale = (of_slope * slope + of_intercept * intercept) * -0.5;
            adjoints.variances[state] += of_log_squared_scale / density.variance;
            if let Some(nu) = density.nu
                && !large_nu::is_large(nu)
            {
                adjoints.degrees_of_freedom[state] += of_log_squared_scale / (nu - 2.0);
            }
        }

        // In κx, the offset has the derivative 2 cosh(κx), and the logarithm of the weight has tanh(κx).
        let quadrature = quadrature.for_map(&terms.map);
        let plain_weights = &quadrature.weights[..nodes];
        for node in 0..nodes {
            let twice_cosh = terms.weights[node] / plain_weights[node];
            offset_adjoints[node] = offset_adjoints[node] * twice_cosh + log_weight_adjoints[node] * terms.offsets[node] / twice_cosh;
        }
        of_map.kappa = dot(offset_adjoints, &quadrature.nodes);

        terms.map.reverse(states, |state| terms.density(state).spread(), of_map, |state, of_spread| {
            adjoints.means[state] += of_spread.mean;
            adjoints.variances[state] += of_spread.variance;
            if let Some(nu) = terms.density(state).nu {
                adjoints.degrees_of_freedom[state] -= of_spread.tail_allowance * nu.powi(-3) * (2.0 * STUDENT_TAIL_ALLOWANCE);
            }
        });
    }
}

/// Scales masses so that they add up to 1.
#[inline(always)]
pub(super) fn normalise<D: Scalar>(masses: &mut [D]) {
    let scale = sum(masses).recip();
    for mass in masses {
        *mass *= scale;
    }
}
