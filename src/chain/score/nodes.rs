//! The nodes on which the information is integrated.
//!
//! All states share one set of Gauss–Hermite nodes x. They are mapped to y = centre + width·sinh(κx), so that they are
//! dense where the narrowest density lies and still reach the tails of the widest.

use crate::scalar::{Scalar, real, sum_of};
use gauss_quad::GaussHermite;
use std::borrow::Cow;
use std::num::NonZeroUsize;

/// The map's `width`, within which sinh is nearly linear, is about this many of the narrow densities' standard
/// deviations.
const CORE_DEVIATIONS: f64 = 2.0;
/// The nodes should reach |d| + 6σ, for a state whose mean is at a distance d from the centre. Its square is at most
/// 4d² + 48σ², from (u + v)² ≤ 4u² + (4/3)v², and that bound is smooth, unlike |d|. These are its two coefficients.
const REACH_PER_SQUARED_DISTANCE: f64 = 4.0;
const REACH_PER_VARIANCE: f64 = 48.0;
/// Dual numbers compute the derivatives of a power xᵖ from xᵖ⁻ᵏ, which underflows for a large x. So a squared reach
/// above this is scaled down first.
const LARGEST_UNSCALED_REACH: f64 = 1e6;
/// Past this κ, which is a ratio of variances of about 1e-8, a fixed number of nodes is too thin for the wide densities.
/// The nodes are then evenly spaced, this far apart in κx.
const LARGEST_KAPPA: f64 = 11.0;
const EVEN_SPACING: f64 = 0.04;

/// A Gauss–Hermite rule for a plain integral ∫ g(x) dx, up to a constant factor.
#[derive(Debug, Clone)]
pub(in crate::chain) struct Quadrature {
    /// Scaled so that they run from −1 to 1.
    pub(super) nodes: Vec<f64>,
    pub(super) weights: Vec<f64>,
}

impl Quadrature {
    pub fn new(count: usize) -> Self {
        let rule = GaussHermite::new(NonZeroUsize::new(count).unwrap_or(NonZeroUsize::MIN));
        let outermost = rule.nodes().map(|node| node.abs()).fold(0.0, f64::max);
        Self {
            nodes: rule.nodes().map(|node| node / outermost).collect(),
            weights: rule.nodes().map(|&node| plain_weight(node, count)).collect(),
        }
    }

    /// This rule, or the trapezoidal rule on more nodes where a map stretches them too far.
    #[inline]
    pub(super) fn for_map<D: Scalar>(&self, map: &SinhMap<D>) -> Cow<'_, Self> {
        let kappa = real(map.kappa);
        if kappa <= LARGEST_KAPPA || !kappa.is_finite() {
            return Cow::Borrowed(self);
        }
        let intervals = ((2.0 * kappa / EVEN_SPACING) as usize).max(self.nodes.len());
        let nodes = (0..=intervals).map(|index| 2.0 * index as f64 / intervals as f64 - 1.0).collect();
        Cow::Owned(Self { nodes, weights: vec![1.0; intervals + 1] })
    }
}

/// The weight of the node x in a rule of n nodes, times e^(x²). It is proportional to 1/ψₙ₋₁(x)², where ψ are the
/// Hermite functions. The weights of `GaussHermite` are accurate only relative to the largest, which is not enough in
/// the tails.
fn plain_weight(x: f64, count: usize) -> f64 {
    // ψₖ = √(2/k)·x·ψₖ₋₁ − √((k − 1)/k)·ψₖ₋₂, from ψ₀ ∝ e^(−x²/2).
    let mut previous = 0.0;
    let mut current = (-0.5 * x * x).exp();
    for k in 1..count {
        let next = (2.0 / k as f64).sqrt() * x * current - ((k - 1) as f64 / k as f64).sqrt() * previous;
        previous = current;
        current = next;
    }
    (current * current).recip()
}

/// The map y = centre + width·sinh(κx). Its three numbers are smooth in the parameters, as the likelihood must be.
pub(super) struct SinhMap<D> {
    pub centre: D,
    pub width: D,
    pub kappa: D,
}

/// What the map must know of a state's distribution.
#[derive(Clone, Copy)]
pub(super) struct Spread<D> {
    pub mean: D,
    pub variance: D,
    /// Added to [`REACH_PER_VARIANCE`] if its tails are heavier than a normal's.
    pub tail_allowance: D,
}

impl<D: Scalar> Spread<D> {
    /// The square of how far from a centre the nodes must reach.
    #[inline(always)]
    fn squared_reach(self, centre: D) -> D {
        let distance = self.mean - centre;
        distance * distance * REACH_PER_SQUARED_DISTANCE + self.variance * (self.tail_allowance + REACH_PER_VARIANCE)
    }
}

impl<D: Scalar> SinhMap<D> {
    /// The map that covers states with these spreads.
    #[inline(always)]
    pub fn covering(states: usize, spread: impl Fn(usize) -> Spread<D>) -> Self {
        let (mean, variance) = (|state: usize| spread(state).mean, |state: usize| spread(state).variance);
        // The centre averages the means, and the width the second moments about it. Both weight the states by their
        // precisions, so the narrow densities decide them.
        let precision = sum_of(states, |state| variance(state).recip());
        let centre = sum_of(states, |state| mean(state) / variance(state)) / precision;
        let squared_distance = |state: usize| (mean(state) - centre) * (mean(state) - centre);
        let second_moment = sum_of(states, |state| squared_distance(state) / variance(state) + 1.0) / precision;
        let squared_width = second_moment * (CORE_DEVIATIONS * CORE_DEVIATIONS);

        // The outermost node, at sinh κ widths, reaches as far as any state needs. The 8-norm is a smooth maximum.
        // Each state's reach is in widths, and its square to the power 4 is its 8th power.
        let squared_reach = |state: usize| spread(state).squared_reach(centre) / squared_width;
        let mut sum_of_powers = sum_of(states, |state| squared_reach(state).powi(4));
        let mut scale = 1.0;
        if real(sum_of_powers) > LARGEST_UNSCALED_REACH.powi(4) {
            scale = (0..states).map(|state| real(squared_reach(state))).fold(0.0, f64::max);
            sum_of_powers = sum_of(states, |state| (squared_reach(state) / scale).powi(4));
        }
        let farthest_reach = sum_of_powers.sqrt().sqrt().sqrt() * scale.sqrt();
        Self { centre, width: squared_width.sqrt(), kappa: farthest_reach.asinh() }
    }

    /// From the adjoints of the map to those of each state's spread, which it hands to `add`. It may do so in several parts.
    #[inline(always)]
    pub fn reverse(
        &self,
        states: usize,
        spread: impl Fn(usize) -> Spread<D>,
        of_map: Self,
        mut add: impl FnMut(usize, Spread<D>),
    ) {
        let squared_width = self.width * self.width;
        let sinh = self.kappa.sinh();
        let farthest_squared_reach = sinh * sinh * squared_width;
        // The logarithm of sinh²κ is the mean of those of the squared reaches, weighted by their 4th powers, less that of width².
        let of_log_reach = of_map.kappa * sinh / (sinh * sinh + 1.0).sqrt() * 0.5;
        let of_log_squared_width = of_map.width * self.width * 0.5 - of_log_reach;
        let precision = sum_of(states, |state| spread(state).variance.recip());
        let second_moment = squared_width / (CORE_DEVIATIONS * CORE_DEVIATIONS);
        let of_moment_sum = of_log_squared_width / (second_moment * precision);

        let mut of_centre = of_map.centre;
        for state in 0..states {
            let in_state = spread(state);
            let (distance, state_precision, squared_reach) =
                (in_state.mean - self.centre, in_state.variance.recip(), in_state.squared_reach(self.centre));
            let of_reach = of_log_reach * (squared_reach / farthest_squared_reach).powi(4) / squared_reach;
            let of_distance =
                (of_reach * REACH_PER_SQUARED_DISTANCE + of_moment_sum * state_precision) * distance * 2.0;
            let of_precision = of_moment_sum * (distance * distance - second_moment);
            let variance = of_reach * (in_state.tail_allowance + REACH_PER_VARIANCE)
                - of_precision * state_precision * state_precision;
            of_centre -= of_distance;
            add(state, Spread { mean: of_distance, variance, tail_allowance: of_reach * in_state.variance });
        }
        for state in 0..states {
            let in_state = spread(state);
            let mean = of_centre / (in_state.variance * precision);
            add(
                state,
                Spread {
                    mean,
                    variance: -mean * (in_state.mean - self.centre) / in_state.variance,
                    tail_allowance: D::zero(),
                },
            );
        }
    }
}
