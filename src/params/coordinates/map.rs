//! The map from the coordinates to θ, and its inverse.

use super::matrices::{correlation_coordinates, correlation_root};
use super::{Coordinates, LongRunMean, Members, ON_BOUND};
use crate::params::constraint::{signed_values_at, values_at, weighted_sum};
use crate::params::domain::{Domain, Slot};
use crate::params::maps::{self, MARGIN, Shares};
use crate::params::parameters::FreeSimplex;
use crate::params::units::Projection;
use crate::scalar::{Scalar, real};

/// The coordinate of a Student t's degrees of freedom ν moves 1/ν between these.
const LEAST_INVERSE_NU: f64 = 1.0 / 500.0;
const GREATEST_INVERSE_NU: f64 = 1.0 / 2.001;
/// A [`Domain::Positive`] parameter's map is quadratic up to this multiple of its floor. The likelihood stays bounded as
/// such a parameter falls, so near the floor it would be almost flat in the parameter's logarithm.
const POSITIVE_CROSSOVER: f64 = 1e4;

impl Coordinates {
    /// θ at the coordinates `point`.
    pub fn theta<D: Scalar>(&self, point: &[D]) -> Vec<D> {
        let mut theta = self.projected_groups(point);
        for &LongRunMean { intercept, persistence } in &self.long_run_means {
            theta[intercept] = theta[intercept] * (-theta[persistence] + 1.0);
        }
        for weight in &self.moving_weights {
            let ratio = weight.ratio(|_, slot| theta[slot]);
            for &slot in &weight.members {
                theta[slot] *= ratio;
            }
        }
        self.parameters.follow(&mut theta);
        theta
    }

    /// The first steps of [`Coordinates::theta`]. A recursion's intercept still holds its long-run mean, every weight is still
    /// nominal, and no follower is set.
    pub(super) fn projected_groups<D: Scalar>(&self, point: &[D]) -> Vec<D> {
        let mut theta = self.parameters.fixed_values();
        for group in &self.groups {
            self.set_group(&group.members, &point[group.coordinates.clone()], &mut theta);
        }
        for &Projection { slot, other, weight } in &self.units.projections {
            theta[slot] = theta[slot] - theta[other] * weight;
        }
        theta
    }

    /// The coordinates of θ, or of a point near it where θ breaks a constraint. This undoes the steps of
    /// [`Coordinates::theta`], last first.
    pub fn point_of(&self, theta: &[f64]) -> Vec<f64> {
        let mut theta = theta.to_vec();
        for (value, fixed) in theta.iter_mut().zip(&self.parameters.fixed) {
            if let Some(fixed) = fixed {
                *value = *fixed;
            }
        }
        for weight in &self.moving_weights {
            let ratio = weight.ratio(|_, slot| theta[slot]);
            for &slot in &weight.members {
                theta[slot] /= ratio;
            }
        }
        for &LongRunMean { intercept, persistence } in &self.long_run_means {
            theta[intercept] /= (1.0 - theta[persistence]).max(MARGIN);
        }
        for &Projection { slot, other, weight } in self.units.projections.iter().rev() {
            theta[slot] += theta[other] * weight;
        }
        let mut point = Vec::with_capacity(self.count());
        for group in &self.groups {
            self.push_group_coordinates(&group.members, &theta, &mut point);
        }
        point
    }

    /// Sets a group's slots from its coordinates `u`.
    fn set_group<D: Scalar>(&self, members: &Members, u: &[D], theta: &mut [D]) {
        match members {
            Members::Single(slot) => theta[*slot] = self.single_value(*slot, u[0]),
            Members::Simplex(simplex) => {
                let values = open_values(simplex, u, available_sum(simplex, theta));
                for (member, value) in simplex.open.iter().zip(values) {
                    theta[member.slot] = value;
                }
            }
            Members::Stationary { slots, sign } => {
                set_slots(slots, stationary_coefficients(u).into_iter().map(|value| value * *sign), theta)
            }
            Members::Covariance(slots) => {
                set_slots(slots, maps::times_transpose(&self.covariance_root(slots, u), false), theta);
            }
            Members::Correlation(slots) => set_slots(slots, maps::times_transpose(&correlation_root(u), true), theta),
        }
    }

    fn push_group_coordinates(&self, members: &Members, theta: &[f64], point: &mut Vec<f64>) {
        match members {
            Members::Single(slot) => point.push(self.single_coordinate(*slot, theta[*slot])),
            Members::Simplex(simplex) => {
                let mut shares: Vec<f64> = simplex.open.iter().map(|member| member.value(theta)).collect();
                let base_share = match simplex.base {
                    Some(base) => shares.remove(base),
                    None => available_sum(simplex, theta) - shares.iter().sum::<f64>(),
                };
                point.extend(maps::shares_inverse(base_share, &shares));
            }
            Members::Stationary { slots, sign } => {
                let partial_autocorrelations = maps::partial_autocorrelations(&signed_values_at(slots, *sign, theta));
                point.extend(partial_autocorrelations.into_iter().map(maps::stable_inverse));
            }
            Members::Covariance(slots) => point.extend(self.covariance_coordinates(slots, &values_at(slots, theta))),
            Members::Correlation(slots) => point.extend(correlation_coordinates(&values_at(slots, theta))),
        }
    }

    pub(super) fn single_value<D: Scalar>(&self, slot: Slot, u: D) -> D {
        match self.domain(slot) {
            Domain::Real => u * self.scale(slot) + self.units.centres[slot],
            Domain::Positive | Domain::Variance => maps::above(u, self.floor(slot), self.crossover(slot)),
            Domain::NonNegative => u * u * self.scale(slot),
            Domain::Between(low, high) => maps::between(u, low, high),
            Domain::Stable => maps::stable(u),
            Domain::DegreesOfFreedom => maps::between(u, LEAST_INVERSE_NU, GREATEST_INVERSE_NU).recip(),
        }
    }

    fn single_coordinate(&self, slot: Slot, value: f64) -> f64 {
        match self.domain(slot) {
            Domain::Real => (value - self.units.centres[slot]) / self.scale(slot),
            Domain::Positive | Domain::Variance => maps::above_inverse(value, self.floor(slot), self.crossover(slot)),
            Domain::NonNegative => (value.max(0.0) / self.scale(slot)).sqrt(),
            Domain::Between(low, high) => maps::between_inverse(value, low, high),
            Domain::Stable => maps::stable_inverse(value),
            Domain::DegreesOfFreedom => maps::between_inverse(value.recip(), LEAST_INVERSE_NU, GREATEST_INVERSE_NU),
        }
    }

    /// Where [`maps::above`] turns from quadratic to exponential, for a positive parameter or a variance.
    fn crossover(&self, slot: Slot) -> f64 {
        if self.domain(slot) == Domain::Positive { self.floor(slot) * POSITIVE_CROSSOVER } else { self.floor(slot) }
    }
}

fn set_slots<D>(slots: &[Slot], values: impl IntoIterator<Item = D>, theta: &mut [D]) {
    for (&slot, value) in slots.iter().zip(values) {
        theta[slot] = value;
    }
}

/// The coefficients of a stationary autoregression, from a coordinate for each partial autocorrelation.
pub(super) fn stationary_coefficients<D: Scalar>(u: &[D]) -> Vec<D> {
    maps::autoregression(u.iter().map(|&coordinate| maps::stable(coordinate)))
}

/// Divides the available sum among a simplex's open members. Each but the base has a coordinate, in their order.
pub(super) fn open_values<'a, D: Scalar>(
    simplex: &'a FreeSimplex,
    u: &'a [D],
    available: D,
) -> impl Iterator<Item = D> + 'a {
    let shares = Shares::at(u);
    simplex.open.iter().enumerate().map(move |(position, member)| {
        let share = match simplex.base {
            Some(base) if position == base => shares.base,
            Some(base) if position > base => shares.of_coordinate(u[position - 1]),
            _ => shares.of_coordinate(u[position]),
        };
        share * available / member.weight
    })
}

/// The share of what the given members leave that the open ones may take.
pub(super) fn usable_fraction(simplex: &FreeSimplex) -> f64 {
    if simplex.is_closed { 1.0 } else { 1.0 - MARGIN }
}

/// What the given members of a simplex leave for the open ones. If they take more than there is, it is NaN, so that the
/// likelihood rejects the point.
pub(super) fn available_sum<D: Scalar>(simplex: &FreeSimplex, theta: &[D]) -> D {
    let available = (-weighted_sum(&simplex.given, theta) + 1.0) * usable_fraction(simplex);
    if real(available) < -ON_BOUND { D::from(f64::NAN) } else { available }
}
