//! Fixed and tied parameters, and the map between the free parameters and θ.

use super::{Block, Domain, Layout, Slot, maps};
use crate::error::{Error, Result, ensure, quoted};
use crate::scalar::{Scalar, linalg, not_negative};

/// How far a sum of probabilities may be from 1, as in values that were typed with few digits.
const SUM_TOLERANCE: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Constraint {
    Fixed {
        name: String,
        value: f64,
    },
    /// name = other + offset.
    Tied {
        name: String,
        other: String,
        offset: f64,
    },
}

/// The part of a simplex that its own block decides.
#[derive(Debug, Clone)]
pub(crate) struct FreeSimplex {
    /// Leaders that are fixed or belong to an earlier block, with their weights.
    pub given: Vec<(Slot, f64)>,
    /// The other leaders. In a closed simplex the last is the remainder, and no free parameter.
    pub own: Vec<(Slot, f64)>,
    pub closed: bool,
    /// The member of `own` that the coordinates are centred on.
    pub base: Option<usize>,
}

/// A layout whose constraints are resolved. Tied slots follow a *leader*, the first of them.
#[derive(Debug, Clone)]
pub(crate) struct Parameters {
    pub layout: Layout,
    /// Each slot's leader, and its offset from it.
    pub leaders: Vec<(Slot, f64)>,
    /// By leader.
    pub fixed: Vec<Option<f64>>,
    pub simplexes: Vec<FreeSimplex>,
    pub free: Vec<Slot>,
    pub free_names: Vec<String>,
}

impl Parameters {
    pub fn resolve(layout: Layout) -> Result<Self> {
        layout.check_room(0)?;
        let count = layout.names.len();
        for (slot, name) in layout.names.iter().enumerate() {
            ensure!(
                !layout.names[..slot].contains(name),
                Model,
                "two parameters are named `{name}`; drop the repeated term, or rename its column"
            );
            let is_empty =
                matches!(layout.domains[slot], Domain::Between(low, high) if !(low < high && (high - low).is_finite()));
            ensure!(!is_empty, Model, "the bounds of `{name}` must be finite and in rising order");
        }
        let mut this = Self {
            leaders: (0..count).map(|slot| (slot, 0.0)).collect(),
            fixed: vec![None; count],
            simplexes: Vec::new(),
            free: Vec::new(),
            free_names: Vec::new(),
            layout,
        };
        for constraint in this.layout.constraints.clone() {
            if let Constraint::Tied { name, other, offset } = constraint {
                this.tie(&name, &other, offset)?;
            }
        }
        for constraint in this.layout.constraints.clone() {
            if let Constraint::Fixed { name, value } = constraint {
                let slot = this.slot(&name)?;
                this.check_domain(slot, value)?;
                let (leader, offset) = this.leaders[slot];
                let earlier = this.fixed[leader].replace(value - offset);
                ensure!(
                    earlier.is_none_or(|earlier| earlier == value - offset),
                    Model,
                    "`{name}` is fixed at two different values"
                );
            }
        }
        this.divide_simplexes()?;
        let remainders: Vec<Slot> = this.remainders().map(|(_, slot, _)| slot).collect();
        this.free = (0..count).filter(|&slot| this.is_open(slot) && !remainders.contains(&slot)).collect();
        this.free_names = this.free.iter().map(|&slot| this.layout.names[slot].clone()).collect();
        Ok(this)
    }

    /// Whether a slot is a leader and not fixed.
    pub fn is_open(&self, slot: Slot) -> bool {
        self.leaders[slot].0 == slot && self.fixed[slot].is_none()
    }

    /// The first of the slots that are tied to this one, which may be itself.
    pub fn leader(&self, slot: Slot) -> Slot {
        self.leaders[slot].0
    }

    /// Whether a slot is neither fixed nor tied to another.
    pub fn is_unconstrained(&self, slot: Slot) -> bool {
        self.is_open(slot) && (0..self.slots()).all(|other| other == slot || self.leader(other) != slot)
    }

    /// Whether no tie makes one simplex depend on another's values.
    pub fn has_separate_simplexes(&self) -> bool {
        self.simplexes.iter().flat_map(|share| &share.given).all(|member| self.is_fixed(member.0))
    }

    /// In each closed simplex that holds some of `slots`, divides what its open members have among them in proportion to
    /// `amount`, which is asked for each of those in turn. A simplex whose amounts are all 0 stays as it is.
    pub fn reallocate_simplexes(&self, slots: &[Slot], theta: &mut [f64], mut amount: impl FnMut(Slot) -> f64) {
        for simplex in &self.simplexes {
            let is_wanted = slots.iter().any(|&slot| simplex.own.iter().any(|member| member.0 == self.leader(slot)));
            if !simplex.closed || !is_wanted {
                continue;
            }
            let room: f64 = simplex.own.iter().map(|&(slot, weight)| theta[slot] * weight).sum();
            let amounts: Vec<f64> = simplex.own.iter().map(|&(slot, _)| amount(slot)).collect();
            let total: f64 = amounts.iter().sum();
            if total > 0.0 {
                for (&(slot, weight), amount) in simplex.own.iter().zip(amounts) {
                    theta[slot] = room * amount / total / weight;
                }
            }
        }
    }

    pub fn is_fixed(&self, slot: Slot) -> bool {
        self.fixed[self.leaders[slot].0].is_some()
    }

    pub fn slots(&self) -> usize {
        self.leaders.len()
    }

    pub fn slot(&self, name: &str) -> Result<Slot> {
        let unknown =
            || Error::Model(format!("there is no parameter `{name}`; the model has {}", quoted(&self.layout.names)));
        self.layout.find_slot(name).ok_or_else(unknown)
    }

    fn tie(&mut self, name: &str, other: &str, offset: f64) -> Result<()> {
        let (a, b) = (self.slot(name)?, self.slot(other)?);
        let alike = self.layout.domains[a] == self.layout.domains[b];
        ensure!(alike, Model, "`{name}` and `{other}` are different kinds of parameter, and cannot be tied");
        let ((leader_a, offset_a), (leader_b, offset_b)) = (self.leaders[a], self.leaders[b]);
        let gap = offset_b + offset - offset_a;
        let (old, new, gap) = if leader_a > leader_b { (leader_a, leader_b, gap) } else { (leader_b, leader_a, -gap) };
        for (leader, offset) in self.leaders.iter_mut().filter(|pair| pair.0 == old && old != new) {
            (*leader, *offset) = (new, *offset + gap);
        }
        Ok(())
    }

    fn divide_simplexes(&mut self) -> Result<()> {
        let mut decided: Vec<bool> = self.fixed.iter().map(Option::is_some).collect();
        let mut seen: Vec<Vec<(Slot, f64)>> = Vec::new();
        for block in &self.layout.blocks {
            let Block::Simplex { members, closed, base } = block else { continue };
            let mut weights: Vec<(Slot, f64)> = Vec::new();
            for &(slot, weight) in members {
                match weights.iter_mut().find(|known| known.0 == self.leaders[slot].0) {
                    Some(known) => known.1 += weight,
                    None => weights.push((self.leaders[slot].0, weight)),
                }
            }
            let (given, own): (Vec<_>, Vec<_>) = weights.iter().partition(|member| decided[member.0]);
            let taken: f64 = given.iter().map(|&(leader, weight)| weight * self.fixed[leader].unwrap_or(0.0)).sum();
            let names = || self.sum_name(members);
            let has_room = if own.is_empty() && *closed { taken <= 1.0 + SUM_TOLERANCE } else { taken < 1.0 };
            if !has_room && *closed && taken <= 1.0 + SUM_TOLERANCE {
                // A probability fixed at 1 leaves the others at 0.
                own.iter().for_each(|&(leader, _)| (self.fixed[leader], decided[leader]) = (Some(0.0), true));
                continue;
            }
            ensure!(has_room, Model, "the fixed values in {} add up to {taken}, which is too much", names());
            weights.sort_by_key(|member| member.0);
            let sums_to_one = seen.contains(&weights) || (taken - 1.0).abs() <= SUM_TOLERANCE;
            ensure!(
                !closed || !own.is_empty() || sums_to_one,
                Model,
                "{} must be 1; leave one of them unconstrained",
                names()
            );
            seen.push(weights);
            own.iter().for_each(|member| decided[member.0] = true);
            if !own.is_empty() {
                let base = own.iter().position(|member| Some(member.0) == base.map(|slot| self.leaders[slot].0));
                self.simplexes.push(FreeSimplex {
                    base: closed.then(|| base.unwrap_or(0)),
                    given,
                    own,
                    closed: *closed,
                });
            }
        }
        Ok(())
    }

    pub fn sum_name(&self, members: &[(Slot, f64)]) -> String {
        let term = |&(slot, weight): &(Slot, f64)| {
            if weight == 1.0 {
                self.layout.names[slot].clone()
            } else {
                format!("{weight}·{}", self.layout.names[slot])
            }
        };
        members.iter().map(term).collect::<Vec<_>>().join(" + ")
    }

    /// Each closed simplex's other members, its remainder and that one's weight.
    fn remainders(&self) -> impl DoubleEndedIterator<Item = (impl Iterator<Item = &(Slot, f64)>, Slot, f64)> {
        self.simplexes.iter().filter(|share| share.closed).filter_map(|share| {
            let (&(slot, weight), others) = share.own.split_last()?;
            Some((share.given.iter().chain(others), slot, weight))
        })
    }

    /// θ with the fixed leaders set, and 0 elsewhere.
    pub fn blank<D: Scalar>(&self) -> Vec<D> {
        self.fixed.iter().map(|value| D::from(value.unwrap_or(0.0))).collect()
    }

    /// Copies the leaders into their followers.
    pub fn follow<D: Scalar>(&self, theta: &mut [D]) {
        for (slot, &(leader, offset)) in self.leaders.iter().enumerate().filter(|(slot, pair)| pair.0 != *slot) {
            theta[slot] = theta[leader] + offset;
        }
    }

    /// θ from the free parameters.
    pub fn expand<D: Scalar>(&self, free: &[D]) -> Vec<D> {
        let mut theta = self.blank();
        self.free.iter().zip(free).for_each(|(&slot, &value)| theta[slot] = value);
        for (others, slot, weight) in self.remainders() {
            let taken: D = others.map(|&(other, weight)| theta[other] * weight).sum();
            theta[slot] = not_negative((-taken + 1.0) / weight);
        }
        self.follow(&mut theta);
        theta
    }

    pub fn free_values<D: Copy>(&self, theta: &[D]) -> Vec<D> {
        self.free.iter().map(|&slot| theta[slot]).collect()
    }

    /// The gradient in the free parameters, from the gradient in θ.
    pub fn contract<D: Scalar>(&self, mut gradient: Vec<D>) -> Vec<D> {
        for (slot, &(leader, _)) in self.leaders.iter().enumerate().filter(|(slot, pair)| pair.0 != *slot) {
            gradient[leader] = gradient[leader] + gradient[slot];
        }
        for (others, slot, own_weight) in self.remainders().rev() {
            others.for_each(|&(other, weight)| {
                gradient[other] = gradient[other] - gradient[slot] * (weight / own_weight)
            });
        }
        self.free.iter().map(|&slot| gradient[slot]).collect()
    }

    /// The free parameters from names and values. Values of the other slots are accepted and ignored.
    pub fn values_from<S: AsRef<str>>(&self, named: impl IntoIterator<Item = (S, f64)>) -> Result<Vec<f64>> {
        let mut given = vec![None; self.slots()];
        for (name, value) in named {
            given[self.slot(name.as_ref())?] = Some(value);
        }
        let from_class = |leader: Slot| {
            (leader..self.slots()).find_map(|slot| given[slot].filter(|_| self.leaders[slot].0 == leader))
        };
        let absent: Vec<&String> = self
            .free
            .iter()
            .filter(|&&slot| from_class(slot).is_none())
            .map(|&slot| &self.layout.names[slot])
            .collect();
        ensure!(absent.is_empty(), Argument, "no value is given for {}", quoted(&absent));
        let free: Vec<f64> = self.free.iter().filter_map(|&slot| from_class(slot)).collect();
        self.check(&free).map(|()| free)
    }

    /// Checks that free parameters lie in their domains.
    pub fn check(&self, free: &[f64]) -> Result<()> {
        let (found, expected) = (free.len(), self.free.len());
        ensure!(
            found == expected,
            Argument,
            "{found} values are given for the {expected} parameters {}",
            quoted(&self.free_names)
        );
        self.free.iter().zip(free).try_for_each(|(&slot, &value)| self.check_domain(slot, value))?;
        let theta = self.expand(free);
        self.layout.blocks.iter().try_for_each(|block| self.check_block(block, &theta))
    }

    fn check_domain(&self, slot: Slot, value: f64) -> Result<()> {
        let holds = match self.layout.domains[slot] {
            Domain::Real => true,
            Domain::Positive | Domain::Variance => value > 0.0,
            Domain::NonNegative => value >= 0.0,
            Domain::Between(low, high) => (low..=high).contains(&value),
            Domain::Stable => value.abs() < 1.0,
            Domain::DegreesOfFreedom => value > 2.0,
        };
        if holds && value.is_finite() {
            return Ok(());
        }
        let expected = match self.layout.domains[slot] {
            Domain::Real => "a finite number".into(),
            Domain::Positive | Domain::Variance => "above 0".into(),
            Domain::NonNegative => "0 or more".into(),
            Domain::Between(low, high) => format!("from {low} to {high}"),
            Domain::Stable => "strictly between -1 and 1".into(),
            Domain::DegreesOfFreedom => "above 2".into(),
        };
        Err(Error::Parameter { name: self.layout.names[slot].clone(), value, expected })
    }

    fn check_block(&self, block: &Block, theta: &[f64]) -> Result<()> {
        let values = |slots: &[Slot]| slots.iter().map(|&slot| theta[slot]).collect::<Vec<_>>();
        let names = |slots: &[Slot]| quoted(&slots.iter().map(|&slot| &self.layout.names[slot]).collect::<Vec<_>>());
        match block {
            Block::Simplex { members, closed, .. } => {
                let value: f64 = members.iter().map(|&(slot, weight)| weight * theta[slot]).sum();
                if if *closed { value > 1.0 + SUM_TOLERANCE } else { value >= 1.0 } {
                    let positive: Vec<_> = members.iter().copied().filter(|member| theta[member.0] > 0.0).collect();
                    let expected = if *closed { "at most 1" } else { "below 1" };
                    return Err(Error::Parameter { name: self.sum_name(&positive), value, expected: expected.into() });
                }
            }
            Block::Stationary(slots) => {
                let stationary =
                    maps::partial_autocorrelations(&values(slots)).iter().all(|partial| partial.abs() < 1.0);
                ensure!(stationary, Argument, "{} must make a stationary autoregression", names(slots));
            }
            Block::Covariance(slots) | Block::Correlation(slots) => {
                let (mut matrix, size) = maps::symmetric(&values(slots), matches!(block, Block::Correlation(_)));
                ensure!(
                    linalg::cholesky(&mut matrix, size),
                    Argument,
                    "{} must make a positive definite matrix",
                    names(slots)
                );
            }
            Block::Recursion { .. } => {}
        }
        Ok(())
    }
}
