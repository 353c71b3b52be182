//! The map between θ and the unconstrained, unit-free coordinates in which a fit searches.

use super::constraints::FreeSimplex;
use super::maps::{self, MARGIN};
use super::{Block, Domain, Parameters, Slot, Units};
use crate::scalar::{Scalar, dot, linalg};
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

/// The floor of a variance, as a fraction of its typical size.
const VARIANCE_FLOOR: f64 = 1e-6;
/// The range of 1/ν.
const TAIL_RANGE: (f64, f64) = (1.0 / 500.0, 1.0 / 2.001);
/// A share or coefficient this close to its bound is on it.
const ON_BOUND: f64 = 1e-9;
/// How far from a boundary a climb begins, in coordinates.
const NUDGE: f64 = 0.01;

/// Slots whose values come from consecutive coordinates.
#[derive(Debug, Clone)]
enum Piece {
    Single(Slot),
    Simplex(FreeSimplex),
    Stationary(Vec<Slot>),
    Covariance(Vec<Slot>),
    Correlation(Vec<Slot>),
}

impl Piece {
    fn coordinates(&self) -> usize {
        match self {
            Self::Single(_) => 1,
            Self::Simplex(share) => share.own.len() - usize::from(share.closed),
            Self::Stationary(slots) | Self::Covariance(slots) | Self::Correlation(slots) => slots.len(),
        }
    }
}

/// An estimate on the edge of its domain.
#[derive(Debug, Clone)]
pub(crate) struct Bound {
    /// The slots that the bound holds still; none where it binds only a sum.
    pub slots: Vec<Slot>,
    /// The bound as a clause, such as "`p[0->1]` is 0".
    pub text: String,
    /// Whether it is the floor of a variance.
    pub is_collapse: bool,
    /// Whether it is the floor of any positive parameter.
    pub is_floor: bool,
}

/// Some coordinates in which θ is linear.
#[derive(Debug, Clone)]
pub(crate) struct Linear {
    pub coordinates: Vec<usize>,
    /// For each slot, its slope in each of those that move it.
    pub by_slot: Vec<Vec<(usize, f64)>>,
}

impl Linear {
    /// The slope of a slot in each coordinate that moves it, with that coordinate's place among these.
    pub fn slopes_of(&self, slot: Slot) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.by_slot[slot].iter().copied()
    }

    /// Moves θ by a step in these coordinates.
    pub fn shift(&self, theta: &mut [f64], step: &[f64]) {
        for (value, slopes) in theta.iter_mut().zip(&self.by_slot) {
            *value += slopes.iter().map(|&(index, slope)| slope * step[index]).sum::<f64>();
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Coordinates {
    pub parameters: Arc<Parameters>,
    units: Units,
    /// Each with its first coordinate.
    pieces: Vec<(Piece, usize)>,
    /// (ω, b) where the coordinate is ω/(1 − b).
    resting: Vec<(Slot, Slot)>,
}

impl Coordinates {
    pub fn new(parameters: Arc<Parameters>, mut units: Units) -> Self {
        let leader = |slot: Slot| parameters.leaders[slot].0;
        let mut taken: Vec<bool> = (0..parameters.slots()).map(|slot| !parameters.is_open(slot)).collect();
        let mut joint: Vec<Piece> = parameters.simplexes.iter().cloned().map(Piece::Simplex).collect();
        parameters.simplexes.iter().flat_map(|share| &share.own).for_each(|member| taken[member.0] = true);
        let mut resting = Vec::new();
        for block in &parameters.layout.blocks {
            let (slots, piece): (_, fn(_) -> _) = match block {
                Block::Stationary(slots) => (slots, Piece::Stationary),
                Block::Covariance(slots) => (slots, Piece::Covariance),
                Block::Correlation(slots) => (slots, Piece::Correlation),
                Block::Recursion { intercept, persistence, .. } if parameters.is_open(*intercept) => {
                    resting.push((*intercept, leader(*persistence)));
                    continue;
                }
                _ => continue,
            };
            // With a constraint inside, the members get their own domains, and the likelihood rejects what is left.
            if slots.iter().all(|&slot| !taken[slot]) {
                slots.iter().for_each(|&slot| taken[slot] = true);
                joint.push(piece(slots.clone()));
            }
        }
        let singles = (0..parameters.slots()).filter(|&slot| !taken[slot]).map(Piece::Single);
        let mut next = 0;
        let pieces = singles.chain(joint).map(|piece| (piece.clone(), (next, next += piece.coordinates()).0)).collect();
        units.shears.iter_mut().for_each(|shear| shear.1 = leader(shear.1));
        units.shears.retain(|&(slot, other, _)| !taken[slot] && slot != other);
        Self { parameters, units, pieces, resting }
    }

    pub fn count(&self) -> usize {
        self.parameters.free.len()
    }

    pub fn scale(&self, slot: Slot) -> f64 {
        self.units.scale(slot)
    }

    pub fn floor(&self, slot: Slot) -> f64 {
        self.scale(slot) * VARIANCE_FLOOR
    }

    /// A likelihood that stays bounded as a value falls to its floor is nearly flat in its logarithm there.
    fn knee(&self, slot: Slot) -> f64 {
        self.floor(slot) * if self.parameters.layout.domains[slot] == Domain::Positive { 1e4 } else { 1.0 }
    }

    /// The coordinate of a slot that has one to itself.
    pub fn coordinate_of(&self, slot: Slot) -> Option<usize> {
        self.pieces.iter().find(|(piece, _)| matches!(piece, Piece::Single(own) if *own == slot)).map(|pair| pair.1)
    }

    /// The coordinates of those of these real slots that have one, as directions in θ.
    pub fn linear(&self, slots: &[Slot]) -> Linear {
        let mut linear = Linear { coordinates: Vec::new(), by_slot: vec![Vec::new(); self.parameters.slots()] };
        for (piece, coordinate) in &self.pieces {
            let Piece::Single(own) = *piece else { continue };
            if !slots.contains(&own) {
                continue;
            }
            let mut direction = vec![0.0; self.parameters.slots()];
            direction[own] = self.scale(own);
            self.units.shears.iter().for_each(|&(slot, other, weight)| direction[slot] -= direction[other] * weight);
            for (slot, &(leader, _)) in
                self.parameters.leaders.iter().enumerate().filter(|(_, pair)| direction[pair.0] != 0.0)
            {
                linear.by_slot[slot].push((linear.coordinates.len(), direction[leader]));
            }
            linear.coordinates.push(*coordinate);
        }
        linear
    }

    /// θ at the coordinates `u`.
    pub fn theta<D: Scalar>(&self, u: &[D]) -> Vec<D> {
        let mut theta = self.parameters.blank();
        for (piece, first) in &self.pieces {
            let u = &u[*first..first + piece.coordinates()];
            let mut put = |slots: &[Slot], values: &mut dyn Iterator<Item = D>| {
                slots.iter().zip(values).for_each(|(&slot, value)| theta[slot] = value)
            };
            match piece {
                Piece::Single(slot) => theta[*slot] = self.single(*slot, u[0]),
                Piece::Simplex(share) => {
                    let room = room(share, &theta);
                    let (base, factor) = maps::sphere(u);
                    let mut others = u.iter().map(|&u| u * u * factor);
                    for (index, &(slot, weight)) in share.own.iter().enumerate() {
                        let part = if Some(index) == share.base { base } else { others.next().unwrap_or(base) };
                        theta[slot] = part * room / weight;
                    }
                }
                Piece::Stationary(slots) => {
                    put(slots, &mut maps::autoregression(u.iter().map(|&u| maps::stable(u))).into_iter())
                }
                Piece::Covariance(slots) => put(slots, &mut maps::gram(&self.covariance_root(slots, u), false)),
                Piece::Correlation(slots) => put(slots, &mut maps::gram(&correlation_root(u), true)),
            }
        }
        for &(slot, other, weight) in &self.units.shears {
            theta[slot] = theta[slot] - theta[other] * weight;
        }
        for &(intercept, persistence) in &self.resting {
            theta[intercept] = theta[intercept] * (-theta[persistence] + 1.0);
        }
        self.parameters.follow(&mut theta);
        theta
    }

    fn single<D: Scalar>(&self, slot: Slot, u: D) -> D {
        match self.parameters.layout.domains[slot] {
            Domain::Real => u * self.scale(slot) + self.units.centres[slot],
            Domain::Positive | Domain::Variance => maps::above(u, self.floor(slot), self.knee(slot)),
            Domain::NonNegative => u * u * self.scale(slot),
            Domain::Between(low, high) => maps::between(u, low, high),
            Domain::Stable => maps::stable(u),
            Domain::DegreesOfFreedom => maps::between(u, TAIL_RANGE.0, TAIL_RANGE.1).recip(),
        }
    }

    fn single_inverse(&self, slot: Slot, value: f64) -> f64 {
        match self.parameters.layout.domains[slot] {
            Domain::Real => (value - self.units.centres[slot]) / self.scale(slot),
            Domain::Positive | Domain::Variance => maps::above_inverse(value, self.floor(slot), self.knee(slot)),
            Domain::NonNegative => (value.max(0.0) / self.scale(slot)).sqrt(),
            Domain::Between(low, high) => maps::between_inverse(value, low, high),
            Domain::Stable => maps::stable_inverse(value),
            Domain::DegreesOfFreedom => maps::between_inverse(value.recip(), TAIL_RANGE.0, TAIL_RANGE.1),
        }
    }

    /// The rows of the Cholesky factor. Its squared diagonal holds the conditional variances, which have floors.
    fn covariance_root<D: Scalar>(&self, slots: &[Slot], u: &[D]) -> Vec<Vec<D>> {
        let mut rows: Vec<Vec<D>> = Vec::new();
        for (&u, (i, j)) in u.iter().zip(maps::triangle(false)) {
            let diagonal = slots[i * (i + 3) / 2];
            rows.resize(i + 1, Vec::new());
            rows[i].push(if i == j {
                maps::above(u, self.floor(diagonal), self.floor(diagonal)).sqrt()
            } else {
                u * self.scale(diagonal).sqrt()
            });
        }
        rows
    }

    /// The coordinates of θ, or of a point near it where θ breaks a constraint.
    pub fn of(&self, theta: &[f64]) -> Vec<f64> {
        let mut theta = theta.to_vec();
        for (slot, value) in self.parameters.fixed.iter().enumerate() {
            theta[slot] = value.unwrap_or(theta[slot]);
        }
        for &(intercept, persistence) in &self.resting {
            theta[intercept] /= (1.0 - theta[persistence]).max(MARGIN);
        }
        for &(slot, other, weight) in self.units.shears.iter().rev() {
            theta[slot] += theta[other] * weight;
        }
        let mut u = Vec::with_capacity(self.count());
        for (piece, _) in &self.pieces {
            let values = |slots: &[Slot]| slots.iter().map(|&slot| theta[slot]).collect::<Vec<_>>();
            match piece {
                Piece::Single(slot) => u.push(self.single_inverse(*slot, theta[*slot])),
                Piece::Simplex(share) => {
                    let mut parts: Vec<f64> = share.own.iter().map(|&(slot, weight)| theta[slot] * weight).collect();
                    let base = match share.base {
                        Some(base) => parts.remove(base),
                        None => room(share, &theta) - parts.iter().sum::<f64>(),
                    };
                    u.extend(maps::sphere_inverse(base, &parts));
                }
                Piece::Stationary(slots) => {
                    u.extend(maps::partial_autocorrelations(&values(slots)).into_iter().map(maps::stable_inverse))
                }
                Piece::Covariance(slots) => {
                    let (root, size) = root_of(&values(slots), false);
                    u.extend(maps::triangle(false).take(slots.len()).map(|(i, j)| {
                        let (cell, diagonal) = (root[i * size + j], slots[i * (i + 3) / 2]);
                        if i == j {
                            maps::above_inverse(cell * cell, self.floor(diagonal), self.floor(diagonal))
                        } else {
                            cell / self.scale(diagonal).sqrt()
                        }
                    }));
                }
                Piece::Correlation(slots) => {
                    let (root, size) = root_of(&values(slots), true);
                    u.extend(maps::triangle(true).take(slots.len()).map(|(i, j)| {
                        let left: f64 = root[i * size + j..=i * size + i].iter().map(|cell| cell * cell).sum();
                        maps::stable_inverse(root[i * size + j] / left.sqrt())
                    }));
                }
            }
        }
        u
    }

    /// The coordinates of θ, moved a little off any boundary: there the gradient is 0, and BFGS would not leave it.
    pub fn inside(&self, theta: &[f64]) -> Vec<f64> {
        let mut u = self.of(theta);
        for (piece, first) in &self.pieces {
            let u = &mut u[*first..first + piece.coordinates()];
            match piece {
                Piece::Simplex(_) => {
                    let shrink = ((PI - NUDGE) / dot(u, u).sqrt()).min(1.0);
                    u.iter_mut().for_each(|u| *u = (*u * shrink).max(NUDGE));
                }
                Piece::Single(slot) => match self.parameters.layout.domains[*slot] {
                    Domain::Real => {}
                    Domain::Positive | Domain::Variance | Domain::NonNegative => u[0] = u[0].max(NUDGE),
                    _ => u[0] = u[0].clamp(NUDGE - FRAC_PI_2, FRAC_PI_2 - NUDGE),
                },
                _ => {}
            }
        }
        u
    }

    /// The coordinates that have no effect at θ: the persistence of a recursion that nothing moves.
    pub fn idle(&self, theta: &[f64]) -> Vec<(usize, Vec<Slot>)> {
        let recursions = || {
            self.parameters.layout.blocks.iter().filter_map(|block| match *block {
                Block::Recursion { intercept, impulse, persistence } => {
                    Some((intercept, impulse, self.parameters.leaders[persistence].0))
                }
                _ => None,
            })
        };
        let is_idle = |b: Slot| {
            recursions()
                .filter(|other| other.2 == b)
                .all(|other| theta[other.1] < ON_BOUND && self.parameters.is_open(other.0))
        };
        recursions()
            .filter(|own| is_idle(own.2))
            .filter_map(|(omega, _, b)| Some((self.coordinate_of(b)?, vec![omega, b])))
            .collect()
    }

    /// θ with every probability or coefficient that is on the bound 0 set to exactly that.
    pub fn snapped(&self, theta: &[f64]) -> Vec<f64> {
        let mut theta = theta.to_vec();
        for (piece, _) in &self.pieces {
            match piece {
                Piece::Single(slot)
                    if self.parameters.layout.domains[*slot] == Domain::NonNegative && theta[*slot] < ON_BOUND =>
                {
                    theta[*slot] = 0.0
                }
                Piece::Simplex(share) => {
                    share
                        .own
                        .iter()
                        .filter(|member| theta[member.0] < ON_BOUND)
                        .copied()
                        .collect::<Vec<_>>()
                        .into_iter()
                        .for_each(|member| theta[member.0] = 0.0);
                    let total: f64 = share.own.iter().map(|&(slot, weight)| theta[slot] * weight).sum();
                    let room = room(share, &theta);
                    share
                        .own
                        .iter()
                        .filter(|_| share.closed && total > 0.0)
                        .for_each(|member| theta[member.0] = theta[member.0] / total * room);
                }
                _ => {}
            }
        }
        self.parameters.follow(&mut theta);
        theta
    }

    /// The bounds that the point `u` is on.
    pub fn bounds(&self, u: &[f64]) -> Vec<Bound> {
        let theta = self.theta(u);
        let names = &self.parameters.layout.names;
        let mut bounds = Vec::new();
        let mut add = |slots: Vec<Slot>, text: String, is_collapse: bool| {
            let is_floor = slots.len() == 1
                && matches!(self.parameters.layout.domains[slots[0]], Domain::Positive | Domain::Variance);
            bounds.push(Bound { slots, text, is_collapse, is_floor })
        };
        // The maps through a sine reach their bounds where the cosine vanishes.
        let at_edge = |u: &f64| u.cos().powi(2) < ON_BOUND;
        for (piece, first) in &self.pieces {
            let u = &u[*first..first + piece.coordinates()];
            match piece {
                &Piece::Single(slot) => {
                    let (name, value, domain) = (&names[slot], theta[slot], self.parameters.layout.domains[slot]);
                    match domain {
                        Domain::Positive | Domain::Variance if value < 2.0 * self.floor(slot) => {
                            add(
                                vec![slot],
                                format!("`{name}` is held at its floor, {value:.3e}"),
                                domain == Domain::Variance,
                            );
                        }
                        Domain::NonNegative if value < ON_BOUND => add(vec![slot], format!("`{name}` is 0"), false),
                        Domain::Between(..) | Domain::Stable | Domain::DegreesOfFreedom if at_edge(&u[0]) => {
                            add(vec![slot], format!("`{name}` is {}", (value * 1e4).round() / 1e4), false);
                        }
                        _ => {}
                    }
                }
                Piece::Simplex(share) => {
                    let (zeros, rest): (Vec<(Slot, f64)>, Vec<_>) =
                        share.own.iter().partition(|member| theta[member.0] < ON_BOUND);
                    let is_full = !share.closed && maps::sphere(u).0 < ON_BOUND;
                    let alone: Vec<Slot> = rest
                        .iter()
                        .map(|member| member.0)
                        .filter(|_| rest.len() == 1 && (share.closed || is_full))
                        .collect();
                    for (slot, _) in zeros {
                        add([&[slot], alone.as_slice()].concat(), format!("`{}` is 0", names[slot]), false);
                    }
                    if is_full {
                        let members = [share.given.as_slice(), &rest].concat();
                        add(
                            alone,
                            format!("`{}` is 1, the edge of stationarity", self.parameters.sum_name(&members)),
                            false,
                        );
                    }
                }
                Piece::Stationary(slots) if u.iter().any(at_edge) => {
                    add(slots.clone(), format!("the autoregression from `{}` has a unit root", names[slots[0]]), false);
                }
                Piece::Correlation(slots) if u.iter().any(at_edge) => {
                    add(slots.clone(), format!("the correlation matrix from `{}` is singular", names[slots[0]]), true);
                }
                Piece::Covariance(slots)
                    if maps::triangle(false).zip(u).any(|((i, j), &u)| i == j && maps::above(u, 1.0, 1.0) < 2.0) =>
                {
                    add(
                        slots.clone(),
                        format!("the covariance matrix from `{}` is held at its floor", names[slots[0]]),
                        true,
                    );
                }
                _ => {}
            }
        }
        bounds
    }
}

/// What the given members of a simplex leave for its own; NaN if they take more than there is.
fn room<D: Scalar>(share: &FreeSimplex, theta: &[D]) -> D {
    let taken: D = share.given.iter().map(|&(slot, weight)| theta[slot] * weight).sum();
    let room = (-taken + 1.0) * if share.closed { 1.0 } else { 1.0 - MARGIN };
    if room < -ON_BOUND { D::from(f64::NAN) } else { room }
}

/// The rows of the Cholesky factor of a correlation matrix, from its partial correlations.
fn correlation_root<D: Scalar>(u: &[D]) -> Vec<Vec<D>> {
    let mut rows = vec![vec![D::one()]];
    for (&u, (i, _)) in u.iter().zip(maps::triangle(true)) {
        rows.resize(i + 1, vec![D::one()]);
        let (partial, left) = (maps::stable(u), rows[i].pop().unwrap_or(D::one()));
        rows[i].extend([left * partial, left * (-partial * partial + 1.0).sqrt()]);
    }
    rows
}

/// The Cholesky factor from a lower triangle; that of its diagonal if the matrix is not positive definite.
fn root_of(lower: &[f64], strict: bool) -> (Vec<f64>, usize) {
    let (matrix, size) = maps::symmetric(lower, strict);
    let mut root = matrix.clone();
    if !linalg::cholesky(&mut root, size) {
        root =
            (0..size * size).map(|cell| if cell % (size + 1) == 0 { matrix[cell].abs().sqrt() } else { 0.0 }).collect();
    }
    (root, size)
}
