//! Declarations of parameters that share a constraint: simplexes, covariance matrices and stationary autoregressions.

use super::Layout;
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::constraint::{Block, SUM_TOLERANCE, WeightedSlot, lag_polynomial};
use crate::params::domain::{Domain, Slot};
use crate::params::maps::triangle;
use crate::params::role::Role;
use crate::params::symmetry::Symmetry;

impl Layout {
    /// Makes some parameters probabilities that add up to 1. The last is then no free parameter.
    /// Declare each with `Domain::Between(0.0, 1.0)`.
    ///
    /// Members may be fixed or tied, and a simplex may be declared again, as for each joint regime. It may share members
    /// with other simplexes too, but [`Model::new`](crate::Model::new) refuses one that has no member left with
    /// which to meet its sum, unless it is [relaxed](Layout::relax_block).
    ///
    /// # Errors
    /// If a slot is not declared, is listed twice, or has another domain.
    pub fn simplex(&mut self, slots: &[Slot]) -> Result<()> {
        self.check_members(slots, "a simplex", |_| Domain::Between(0.0, 1.0))?;
        self.add_guaranteed(closed_simplex(slots, None));
        Ok(())
    }

    /// Keeps a weighted sum of some parameters below 1, as α + β must be in a stationary GARCH model.
    /// Declare each with [`Domain::NonNegative`]. Members may be fixed, tied or shared as in a [simplex](Layout::simplex).
    ///
    /// # Errors
    /// As [`Layout::simplex`], and unless there is a positive weight for each slot.
    pub fn sum_below_one(&mut self, slots: &[Slot], weights: &[f64]) -> Result<()> {
        self.check_members(slots, "a sum below 1", |_| Domain::NonNegative)?;
        let has_weights =
            weights.len() == slots.len() && weights.iter().all(|&weight| weight > 0.0 && weight.is_finite());
        ensure!(has_weights, Model, "a sum below 1 needs a positive weight for each of its parameters");
        let members = slots.iter().zip(weights).map(|(&slot, &weight)| WeightedSlot { slot, weight }).collect();
        self.add_guaranteed(Block::Simplex { members, closed: false, base: None });
        Ok(())
    }

    /// Makes some parameters the lower triangle of a positive definite matrix, row by row.
    /// Declare the diagonal with [`Domain::Variance`], and the rest with [`Domain::Real`].
    ///
    /// The same block may be declared again, as for each joint regime. It may be fixed as a whole, or tied member by member
    /// to another. [`Model::new`](crate::Model::new) refuses any other constraint or overlap, under which a fit
    /// could not keep the matrix positive definite. [`Layout::relax_block`] lifts that.
    ///
    /// # Errors
    /// As [`Layout::simplex`], and if the slots do not fill a triangle.
    pub fn covariance(&mut self, lower_triangle: &[Slot]) -> Result<()> {
        let cells = triangle_cells(lower_triangle.len(), false)?;
        let domain = |index: usize| {
            let (row, column) = cells[index];
            if row == column { Domain::Variance } else { Domain::Real }
        };
        self.check_members(lower_triangle, "a covariance matrix", domain)?;
        self.add_guaranteed(Block::Covariance(lower_triangle.to_vec()));
        Ok(())
    }

    /// Makes some parameters the cells below the diagonal of a correlation matrix, row by row.
    /// Declare each with [`Domain::Stable`]. Constraints and overlaps are limited as in [`Layout::covariance`].
    ///
    /// # Errors
    /// As [`Layout::covariance`].
    pub fn correlation(&mut self, below_diagonal: &[Slot]) -> Result<()> {
        triangle_cells(below_diagonal.len(), true)?;
        self.check_members(below_diagonal, "a correlation matrix", |_| Domain::Stable)?;
        self.add_guaranteed(Block::Correlation(below_diagonal.to_vec()));
        Ok(())
    }

    /// Makes some parameters the coefficients of a stationary autoregression, from the first lag on.
    /// Declare each with [`Domain::Real`]. Constraints and overlaps are limited as in [`Layout::covariance`].
    ///
    /// # Errors
    /// As [`Layout::simplex`].
    pub fn stationary(&mut self, coefficients: &[Slot]) -> Result<()> {
        self.add_lag_polynomial(coefficients, 1.0)
    }

    /// The same for the coefficients of an invertible moving average, εₜ + Σ θₗεₜ₋ₗ.
    ///
    /// # Errors
    /// As [`Layout::simplex`].
    pub fn invertible(&mut self, coefficients: &[Slot]) -> Result<()> {
        self.add_lag_polynomial(coefficients, -1.0)
    }

    fn add_lag_polynomial(&mut self, coefficients: &[Slot], sign: f64) -> Result<()> {
        self.check_members(coefficients, lag_polynomial(sign), |_| Domain::Real)?;
        self.add_guaranteed(Block::Stationary { slots: coefficients.to_vec(), sign });
        Ok(())
    }

    /// Lets the block that was declared on these slots take any constraint or overlap. Where a fit then cannot enforce
    /// the block, it keeps each member only in its own domain, so the density should be NaN wherever the block is broken.
    pub fn relax_block(&mut self, slots: &[Slot]) {
        self.guaranteed_blocks.retain(|&block_index| self.blocks[block_index].slots() != slots);
    }

    /// Estimates the probabilities of the first joint regime, as `start[k]`, in place of the ergodic ones.
    pub fn estimate_start(&mut self) {
        if !self.start.is_empty() {
            return;
        }
        let mut slots = Vec::new();
        for regime in 0..self.regimes() {
            slots.push(self.common(&format!("start[{regime}]"), Domain::Between(0.0, 1.0)));
        }
        self.set_role(&slots, Role::StartProbability);
        self.add_simplex(&slots, None);
        for chain_index in 0..self.chains.len() {
            self.add_symmetry(chain_index, Symmetry::Joint(slots.clone()));
        }
        self.start = slots;
    }

    /// Gives the probabilities of the first joint regime, in place of the ergodic ones.
    ///
    /// # Errors
    /// Unless there is one for each joint regime, and they add up to 1.
    pub fn fix_start(&mut self, probabilities: &[f64]) -> Result<()> {
        let (count, regimes) = (probabilities.len(), self.regimes());
        ensure!(
            count == regimes,
            ErrorDetails::model(format!("`start` has {count} probabilities for {regimes} regimes"))
                .with_option("start")
        );
        let total: f64 = probabilities.iter().sum();
        ensure!(
            (total - 1.0).abs() < SUM_TOLERANCE,
            ErrorDetails::model(format!("the probabilities in `start` add up to {total}, not 1"))
                .with_option("start")
                .with_value(total)
        );
        self.estimate_start();
        for (slot, &probability) in self.start.clone().into_iter().zip(probabilities) {
            self.fix(&self.names[slot].clone(), probability);
        }
        Ok(())
    }

    /// `base` is the member that is likely to be the largest, on which the coordinates are centred.
    pub(crate) fn add_simplex(&mut self, slots: &[Slot], base: Option<Slot>) {
        self.blocks.push(closed_simplex(slots, base));
    }

    fn add_guaranteed(&mut self, block: Block) {
        self.guaranteed_blocks.push(self.blocks.len());
        self.blocks.push(block);
    }

    /// `domain` gives the domain that the member at each place must have.
    fn check_members(&self, slots: &[Slot], block: &str, domain: impl Fn(usize) -> Domain) -> Result<()> {
        ensure!(!slots.is_empty(), Model, "{block} needs at least one parameter");
        for (index, &slot) in slots.iter().enumerate() {
            ensure!(slot < self.names.len(), Model, "{block} lists the slot {slot}, which is not declared");
            let name = &self.names[slot];
            ensure!(
                !slots[..index].contains(&slot),
                ErrorDetails::model(format!("{block} lists `{name}` twice")).with_parameter(name)
            );
            ensure!(
                self.domains[slot] == domain(index),
                ErrorDetails::model(format!("`{name}` has the wrong domain for {block}"))
                    .with_parameter(name)
                    .with_remedy(format!("declare it with `Domain::{:?}`", domain(index)))
            );
        }
        Ok(())
    }
}

fn closed_simplex(slots: &[Slot], base: Option<Slot>) -> Block {
    let members = slots.iter().map(|&slot| WeightedSlot { slot, weight: 1.0 }).collect();
    Block::Simplex { members, closed: true, base }
}

/// The row and column of each cell of a lower triangle with this many cells. A strict one has no diagonal.
fn triangle_cells(count: usize, is_strict: bool) -> Result<Vec<(usize, usize)>> {
    let mut cells: Vec<(usize, usize)> = triangle(is_strict).take(count + 1).collect();
    let next_begins_a_row = matches!(cells.pop(), Some((_, 0)));
    ensure!(next_begins_a_row, Model, "{count} parameters do not fill the lower triangle of a matrix");
    Ok(cells)
}
