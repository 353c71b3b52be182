//! Checks on the values that a user gives to the parameters.

use super::Parameters;
use crate::error::{Error, ErrorDetails, Result, ensure, quoted};
use crate::params::constraint::{
    Block, SUM_TOLERANCE, WeightedSlot, lag_polynomial, signed_values_at, values_at, weighted_sum,
};
use crate::params::domain::Slot;
use crate::params::maps;
use crate::scalar::linalg;

impl Parameters {
    /// The free parameters from names and values. Each takes the value of the first slot in its class that has one.
    /// Values of the other slots are accepted and ignored.
    pub fn values_from<S: AsRef<str>>(&self, named: impl IntoIterator<Item = (S, f64)>) -> Result<Vec<f64>> {
        let mut given = vec![None; self.slots()];
        for (name, value) in named {
            given[self.slot(name.as_ref())?] = Some(value);
        }
        let mut free = Vec::new();
        let mut absent = Vec::new();
        for &leader in &self.free {
            let class = (leader..self.slots()).filter(|&slot| self.leader(slot) == leader);
            match class.filter_map(|slot| given[slot]).next() {
                Some(value) => free.push(value),
                None => absent.push(leader),
            }
        }
        ensure!(
            absent.is_empty(),
            ErrorDetails::argument(format!("no value is given for {}", self.quoted_names(&absent)))
                .with_parameter(&self.layout.names[absent[0]])
        );
        self.check(&free)?;
        Ok(free)
    }

    /// Checks that free parameters lie in their domains, and meet the constraints of their blocks.
    pub fn check(&self, free: &[f64]) -> Result<()> {
        let (found, expected) = (free.len(), self.free.len());
        ensure!(
            found == expected,
            Argument,
            "{found} values are given for the {expected} parameters {}",
            quoted(&self.free_names)
        );
        for (&slot, &value) in self.free.iter().zip(free) {
            self.check_domain(slot, value)?;
        }
        let theta = self.expand(free);
        for (index, block) in self.layout.blocks.iter().enumerate() {
            let Some(weight) = self.layout.moving_weights.iter().find(|weight| weight.block == index) else {
                self.check_block(block, &theta)?;
                continue;
            };
            let (mut nominal, ratio) = (theta.clone(), weight.ratio(|_, slot| theta[slot]));
            for &slot in &weight.members {
                nominal[slot] /= ratio;
            }
            self.check_block(block, &nominal)?;
        }
        Ok(())
    }

    pub(super) fn check_domain(&self, slot: Slot, value: f64) -> Result<()> {
        let domain = self.layout.domains[slot];
        if domain.contains(value) {
            return Ok(());
        }
        Err(Error::Parameter { name: self.layout.names[slot].clone(), value, expected: domain.in_words() })
    }

    pub(super) fn check_block(&self, block: &Block, theta: &[f64]) -> Result<()> {
        match block {
            Block::Simplex { members, closed, .. } => self.check_sum(members, *closed, theta)?,
            Block::Stationary { slots, sign } => {
                let partials = maps::partial_autocorrelations(&signed_values_at(slots, *sign, theta));
                let is_stationary = partials.iter().all(|partial| partial.abs() < 1.0);
                ensure!(is_stationary, self.must_make(slots, lag_polynomial(*sign)));
            }
            Block::Covariance(slots) | Block::Correlation(slots) => {
                let has_unit_diagonal = matches!(block, Block::Correlation(_));
                let (mut matrix, size) = maps::symmetric(&values_at(slots, theta), has_unit_diagonal);
                ensure!(linalg::cholesky(&mut matrix, size), self.must_make(slots, "a positive definite matrix"));
            }
            Block::Recursion { .. } => {}
        }
        Ok(())
    }

    /// A closed simplex cannot fall short of 1, since its remainder makes up the difference.
    fn check_sum(&self, members: &[WeightedSlot], is_closed: bool, theta: &[f64]) -> Result<()> {
        let sum = weighted_sum(members, theta);
        let is_too_large = if is_closed { sum > 1.0 + SUM_TOLERANCE } else { sum >= 1.0 };
        if !is_too_large {
            return Ok(());
        }
        let positive: Vec<WeightedSlot> = members.iter().copied().filter(|member| theta[member.slot] > 0.0).collect();
        let expected = if is_closed { "at most 1" } else { "below 1" };
        Err(Error::Parameter { name: self.sum_name(&positive), value: sum, expected: expected.into() })
    }

    fn must_make(&self, slots: &[Slot], object: &str) -> ErrorDetails {
        let details = ErrorDetails::argument(format!("{} must make {object}", self.quoted_names(slots)));
        match slots.first() {
            Some(&first) => details.with_parameter(&self.layout.names[first]),
            None => details,
        }
    }
}
