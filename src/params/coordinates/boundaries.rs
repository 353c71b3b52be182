//! Points on the edges of the domains: starting away from them, finding them, and rounding onto them.

use super::map::available_sum;
use super::{Coordinates, Members, ON_BOUND};
use crate::params::constraint::{Block, WeightedSlot, weighted_sum};
use crate::params::domain::{Domain, Slot};
use crate::params::maps::{self, Shares};
use crate::params::parameters::FreeSimplex;
use crate::scalar::dot;
use std::f64::consts::{FRAC_PI_2, PI};

/// How far from a boundary a search begins, in coordinates.
const START_CLEARANCE: f64 = 0.01;
/// A variance below this multiple of its floor is at the floor.
const AT_FLOOR: f64 = 2.0;

/// An estimate on the edge of its domain.
#[derive(Debug, Clone)]
pub(crate) struct Bound {
    /// The slots whose values the bound determines; none where it binds only a sum.
    pub slots: Vec<Slot>,
    /// The bound as a clause, such as "`p[0->1]` is 0".
    pub text: String,
    /// Whether it is the floor of a variance, or a singular matrix.
    pub is_collapse: bool,
    /// Whether it is the floor of any positive parameter.
    pub is_floor: bool,
}

/// A coordinate that has no effect on the likelihood.
#[derive(Debug, Clone)]
pub(crate) struct InactiveCoordinate {
    pub coordinate: usize,
    /// The slots that it moves, which are therefore not identified.
    pub slots: Vec<Slot>,
}

impl Coordinates {
    /// The coordinates of θ, moved a little off any boundary: there the gradient is 0, and BFGS would not leave it.
    pub fn interior_point_of(&self, theta: &[f64]) -> Vec<f64> {
        let mut point = self.point_of(theta);
        for group in &self.groups {
            let u = &mut point[group.coordinates.clone()];
            match group.members {
                Members::Single(slot) => u[0] = clear_of_bounds(u[0], self.domain(slot)),
                Members::Simplex(_) => {
                    // The base's share is 0 where |u| is π, and another member's where its coordinate is 0.
                    let shrinkage = ((PI - START_CLEARANCE) / dot(u, u).sqrt()).min(1.0);
                    for coordinate in u {
                        *coordinate = (*coordinate * shrinkage).max(START_CLEARANCE);
                    }
                }
                Members::Stationary { .. } | Members::Covariance(_) | Members::Correlation(_) => {}
            }
        }
        point
    }

    /// The coordinates that have no effect at θ. A recursion f′ = ω + a·s + b·f with a = 0 stays at ω/(1 − b). If that is
    /// the coordinate of ω, then b's coordinate changes nothing.
    pub fn inactive_coordinates(&self, theta: &[f64]) -> Vec<InactiveCoordinate> {
        let mut inactive = Vec::new();
        for block in &self.parameters.layout.blocks {
            let Block::Recursion { intercept, persistence, .. } = *block else { continue };
            let leader = self.parameters.leader(persistence);
            if !self.persistence_matters(leader, theta)
                && let Some(coordinate) = self.coordinate_of(leader)
            {
                inactive.push(InactiveCoordinate { coordinate, slots: vec![intercept, leader] });
            }
        }
        inactive
    }

    /// Whether a leader b affects any of the recursions that share it.
    fn persistence_matters(&self, leader: Slot, theta: &[f64]) -> bool {
        for block in &self.parameters.layout.blocks {
            let Block::Recursion { intercept, impulse, persistence } = *block else { continue };
            let stays_at_free_mean =
                impulse.is_some_and(|impulse| theta[impulse] < ON_BOUND) && self.parameters.is_open(intercept);
            if self.parameters.leader(persistence) == leader && !stays_at_free_mean {
                return true;
            }
        }
        false
    }

    /// θ with every probability or coefficient that is on the bound 0 set to exactly that.
    pub fn snapped(&self, theta: &[f64]) -> Vec<f64> {
        let mut theta = theta.to_vec();
        for group in &self.groups {
            match &group.members {
                &Members::Single(slot)
                    if self.domain(slot) == Domain::NonNegative && theta[slot] < ON_BOUND * self.scale(slot) =>
                {
                    theta[slot] = 0.0;
                }
                Members::Simplex(simplex) => snap_simplex(simplex, &mut theta),
                _ => {}
            }
        }
        self.parameters.follow(&mut theta);
        theta
    }

    /// The bounds that a point is on.
    pub fn bounds(&self, point: &[f64]) -> Vec<Bound> {
        let theta = self.theta(point);
        let names = &self.parameters.layout.names;
        let mut bounds = Vec::new();
        for group in &self.groups {
            let u = &point[group.coordinates.clone()];
            match &group.members {
                &Members::Single(slot) => bounds.extend(self.single_bound(slot, u[0], theta[slot])),
                Members::Simplex(simplex) => bounds.extend(self.simplex_bounds(simplex, u, &theta)),
                Members::Stationary { slots, sign } if u.iter().copied().any(is_extreme_of_sine) => {
                    let kind = if *sign > 0.0 { "autoregression" } else { "moving average" };
                    let text = format!("the {kind} from `{}` has a unit root", names[slots[0]]);
                    bounds.push(self.bound(slots.clone(), text));
                }
                Members::Correlation(slots) if u.iter().copied().any(is_extreme_of_sine) => {
                    let text = format!("the correlation matrix from `{}` is singular", names[slots[0]]);
                    bounds.push(Bound { is_collapse: true, ..self.bound(slots.clone(), text) });
                }
                Members::Covariance(slots) if has_conditional_variance_at_floor(u) => {
                    let text = format!("the covariance matrix from `{}` is held at its floor", names[slots[0]]);
                    bounds.push(Bound { is_collapse: true, ..self.bound(slots.clone(), text) });
                }
                _ => {}
            }
        }
        bounds
    }

    fn single_bound(&self, slot: Slot, coordinate: f64, value: f64) -> Option<Bound> {
        let name = &self.parameters.layout.names[slot];
        let domain = self.domain(slot);
        let text = match domain {
            Domain::Positive | Domain::Variance if value < AT_FLOOR * self.floor(slot) => {
                format!("`{name}` is held at its floor, {value:.3e}")
            }
            Domain::NonNegative if value < ON_BOUND * self.scale(slot) => format!("`{name}` is 0"),
            Domain::Between(..) | Domain::Stable | Domain::DegreesOfFreedom if is_extreme_of_sine(coordinate) => {
                let to_four_decimals = (value * 1e4).round() / 1e4;
                format!("`{name}` is {to_four_decimals}")
            }
            _ => return None,
        };
        Some(Bound { is_collapse: domain == Domain::Variance, ..self.bound(vec![slot], text) })
    }

    /// A bound for each member that is 0, and one more if a sum that must stay below 1 has reached it.
    fn simplex_bounds(&self, simplex: &FreeSimplex, u: &[f64], theta: &[f64]) -> Vec<Bound> {
        let (zeros, positives): (Vec<WeightedSlot>, Vec<WeightedSlot>) =
            simplex.open.iter().partition(|member| theta[member.slot] < ON_BOUND);
        let has_no_slack = !simplex.is_closed && Shares::at(u).base < ON_BOUND;
        // Where the sum is 1 and a single member is positive, the bounds determine that member too.
        let determined = match positives[..] {
            [only] if simplex.is_closed || has_no_slack => vec![only.slot],
            _ => Vec::new(),
        };
        let mut bounds = Vec::new();
        for zero in zeros {
            let mut slots = vec![zero.slot];
            slots.extend(&determined);
            bounds.push(self.bound(slots, format!("`{}` is 0", self.parameters.layout.names[zero.slot])));
        }
        if has_no_slack {
            let sum = self.parameters.sum_name(&[simplex.given.as_slice(), &positives].concat());
            bounds.push(self.bound(determined, format!("`{sum}` is 1, the edge of stationarity")));
        }
        bounds
    }

    /// A bound that is no collapse.
    fn bound(&self, slots: Vec<Slot>, text: String) -> Bound {
        let is_floor = slots.len() == 1 && matches!(self.domain(slots[0]), Domain::Positive | Domain::Variance);
        Bound { slots, text, is_collapse: false, is_floor }
    }
}

/// A single slot's coordinate, kept at least [`START_CLEARANCE`] from those of its bounds.
fn clear_of_bounds(coordinate: f64, domain: Domain) -> f64 {
    match domain {
        Domain::Real => coordinate,
        Domain::Positive | Domain::Variance | Domain::NonNegative => coordinate.max(START_CLEARANCE),
        Domain::Between(..) | Domain::Stable | Domain::DegreesOfFreedom => {
            coordinate.clamp(START_CLEARANCE - FRAC_PI_2, FRAC_PI_2 - START_CLEARANCE)
        }
    }
}

/// Sets the members that are nearly 0 to 0. A closed simplex is then rescaled, so that it still adds up to 1.
fn snap_simplex(simplex: &FreeSimplex, theta: &mut [f64]) {
    for member in &simplex.open {
        if theta[member.slot] < ON_BOUND {
            theta[member.slot] = 0.0;
        }
    }
    let total = weighted_sum(&simplex.open, theta);
    if simplex.is_closed && total > 0.0 {
        let available = available_sum(simplex, theta);
        for member in &simplex.open {
            theta[member.slot] = theta[member.slot] / total * available;
        }
    }
}

/// The maps through a sine reach their bounds where the cosine vanishes.
fn is_extreme_of_sine(coordinate: f64) -> bool {
    coordinate.cos().powi(2) < ON_BOUND
}

/// Whether the coordinates of a covariance matrix put some series' variance, given the earlier series, at its floor.
fn has_conditional_variance_at_floor(u: &[f64]) -> bool {
    let multiple_of_floor = |coordinate: f64| maps::above(coordinate, 1.0, 1.0);
    maps::triangle(false).zip(u).any(|((i, j), &coordinate)| i == j && multiple_of_floor(coordinate) < AT_FLOOR)
}
