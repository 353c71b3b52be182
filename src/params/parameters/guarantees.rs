//! Refuses a layout in which the coordinates could not enforce a block that was declared as guaranteed.
//!
//! A simplex needs a member of its own with which to meet its sum. The members of a covariance matrix, a correlation
//! matrix or a stationary autoregression come from their coordinates all together, so nothing else may decide one of them.

use super::Parameters;
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::constraint::{Block, WeightedSlot, lag_polynomial};
use crate::params::domain::Slot;

impl Parameters {
    /// Checks a simplex that has no member left to adjust: it holds everywhere only if its `given` members cannot move.
    pub(super) fn check_guaranteed_sum(
        &self,
        block_index: usize,
        members: &[WeightedSlot],
        given: &[WeightedSlot],
    ) -> Result<()> {
        if !self.layout.guaranteed_blocks.contains(&block_index) {
            return Ok(());
        }
        for member in given {
            let name = &self.layout.names[member.slot];
            ensure!(
                self.is_fixed(member.slot),
                ErrorDetails::model(format!(
                    "`{name}` belongs to an earlier sum, and {} has no member left with which to meet its own",
                    self.sum_name(members)
                ))
                .with_parameter(name)
                .with_remedy("give each sum a member that is in no earlier one, and is not fixed")
            );
        }
        Ok(())
    }

    /// Checks the guaranteed matrices and autoregressions.
    pub(super) fn check_guaranteed_blocks(&self) -> Result<()> {
        for &block_index in &self.layout.guaranteed_blocks {
            let block = &self.layout.blocks[block_index];
            let (slots, noun) = match block {
                Block::Stationary { slots, sign } => (slots, lag_polynomial(*sign)),
                Block::Covariance(slots) => (slots, "a covariance matrix"),
                Block::Correlation(slots) => (slots, "a correlation matrix"),
                Block::Simplex { .. } | Block::Recursion { .. } => continue,
            };
            self.check_no_overlap(block, slots, noun)?;
            self.check_constraints_inside(block, slots, noun)?;
        }
        Ok(())
    }

    fn check_no_overlap(&self, block: &Block, slots: &[Slot], noun: &str) -> Result<()> {
        for other in self.layout.blocks.iter().filter(|&other| other != block) {
            if let Some(shared) = other.slots().into_iter().find(|slot| slots.contains(slot)) {
                let name = &self.layout.names[shared];
                return Err(ErrorDetails::model(format!("`{name}` is in {noun} and in a different block"))
                    .with_parameter(name)
                    .with_remedy("let two blocks share all of their parameters, in the same order, or none")
                    .into_error());
            }
        }
        Ok(())
    }

    fn check_constraints_inside(&self, block: &Block, slots: &[Slot], noun: &str) -> Result<()> {
        let Some(&constrained) = slots.iter().find(|&&slot| !self.is_open(slot)) else { return Ok(()) };
        if slots.iter().all(|&slot| self.is_fixed(slot)) {
            let mut theta = self.fixed_values();
            self.follow(&mut theta);
            return self.check_block(block, &theta);
        }
        let leaders: Vec<Slot> = slots.iter().map(|&slot| self.leader(slot)).collect();
        let is_block_of_leaders =
            |other: &Block| std::mem::discriminant(other) == std::mem::discriminant(block) && other.slots() == leaders;
        let copies_open_block =
            leaders.iter().all(|&leader| self.is_open(leader)) && self.layout.blocks.iter().any(is_block_of_leaders);
        let name = &self.layout.names[constrained];
        ensure!(
            copies_open_block,
            ErrorDetails::model(format!("`{name}` is fixed or tied, but is a member of {noun}"))
                .with_parameter(name)
                .with_remedy(
                    "fix all the members, tie them all to those of another block, or see `Layout::relax_block`"
                )
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::error::{ErrorKind, Result, with_error_details};
    use crate::params::{Coordinates, Domain, Layout, Parameters, Slot, Units};
    use std::sync::Arc;

    /// A layout with the parameters `a`, `b`, … in these domains, and whatever `declare` adds.
    fn resolved(domains: &[Domain], declare: impl FnOnce(&mut Layout) -> Result<()>) -> Result<Parameters> {
        let mut layout = Layout::new(2)?;
        for (&domain, name) in domains.iter().zip('a'..) {
            layout.common(&name.to_string(), domain);
        }
        declare(&mut layout)?;
        with_error_details(|| Parameters::resolve(layout))
    }

    fn refused_parameter(result: Result<Parameters>) -> String {
        let details = result.unwrap_err().details();
        assert_eq!(details.kind, ErrorKind::Model);
        details.parameter.unwrap()
    }

    /// θ at some coordinates far from 0, in all directions.
    fn scattered_points(parameters: Parameters, units: Units) -> Vec<Vec<f64>> {
        let coordinates = Coordinates::new(Arc::new(parameters), units);
        let point = |seed: usize| -> Vec<f64> {
            (0..coordinates.count()).map(|index| 3.0 * ((seed * (index + 2) * (index + 3)) as f64).sin()).collect()
        };
        (1..50).map(|seed| coordinates.theta(&point(seed))).collect()
    }

    /// The triangle of stationary second-order autoregressions.
    fn is_stationary(theta: &[f64], [first, second]: [Slot; 2]) -> bool {
        theta[first].abs() < 1.0 - theta[second] && theta[second] > -1.0
    }

    #[test]
    fn blocks_that_partly_overlap_are_refused() {
        let shared_variances = resolved(&[Domain::Variance, Domain::Real, Domain::Variance, Domain::Real], |layout| {
            layout.covariance(&[0, 1, 2])?;
            layout.covariance(&[0, 3, 2])
        });
        assert_eq!(refused_parameter(shared_variances), "a");
        let reversed = resolved(&[Domain::Real; 2], |layout| {
            layout.stationary(&[0, 1])?;
            layout.stationary(&[1, 0])
        });
        assert_eq!(refused_parameter(reversed), "b");
    }

    #[test]
    fn a_block_is_fixed_as_a_whole_or_not_at_all() {
        let with_fixed = |values: &[(&str, f64)]| {
            resolved(&[Domain::Real; 2], |layout| {
                for &(name, value) in values {
                    layout.fix(name, value);
                }
                layout.stationary(&[0, 1])
            })
        };
        assert_eq!(refused_parameter(with_fixed(&[("b", 0.2)])), "b");
        assert!(with_fixed(&[("a", 0.7), ("b", 0.2)]).is_ok());
        assert_eq!(with_fixed(&[("a", 0.9), ("b", 0.2)]).unwrap_err().kind(), ErrorKind::Argument);
    }

    #[test]
    fn repeated_and_wholly_tied_blocks_hold_everywhere() {
        let with_ties = |ties: &[(&str, &str)]| {
            resolved(&[Domain::Real; 4], |layout| {
                for &(name, other) in ties {
                    layout.tie(name, other);
                }
                layout.stationary(&[0, 1])?;
                layout.stationary(&[0, 1])?;
                layout.stationary(&[2, 3])
            })
        };
        assert_eq!(refused_parameter(with_ties(&[("c", "a")])), "c");
        assert_eq!(refused_parameter(with_ties(&[("c", "b"), ("d", "a")])), "c");
        for ties in [&[][..], &[("c", "a"), ("d", "b")]] {
            for theta in scattered_points(with_ties(ties).unwrap(), Units::new(4)) {
                assert!(is_stationary(&theta, [0, 1]) && is_stationary(&theta, [2, 3]), "{theta:?}");
            }
        }
    }

    #[test]
    fn a_sum_needs_a_member_of_its_own() {
        let with_sums = |sums: &[[Slot; 2]]| {
            resolved(&[Domain::NonNegative; 3], |layout| {
                for slots in sums {
                    layout.sum_below_one(slots, &[1.0, 1.0])?;
                }
                Ok(())
            })
        };
        assert_eq!(refused_parameter(with_sums(&[[0, 1], [0, 2], [1, 2]])), "b");
        for theta in scattered_points(with_sums(&[[0, 1], [0, 2], [1, 0]]).unwrap(), Units::new(3)) {
            assert!(theta[0] + theta[1] < 1.0 && theta[0] + theta[2] < 1.0, "{theta:?}");
        }
        let leaves_nothing_for_a = resolved(&[Domain::Between(0.0, 1.0); 3], |layout| {
            layout.fix("c", 1.0);
            layout.simplex(&[0, 1])?;
            layout.simplex(&[0, 2])
        });
        assert_eq!(refused_parameter(leaves_nothing_for_a), "a");
    }

    #[test]
    fn a_linear_index_keeps_a_coefficient_in_its_domain() {
        let parameters = resolved(&[Domain::Positive, Domain::Real], |_| Ok(())).unwrap();
        let mut units = Units::new(2);
        units.set_linear_index(vec![(vec![1.0; 3], vec![0]), (vec![4.0, 5.0, 6.0], vec![1])], 1.0).unwrap();
        assert!(scattered_points(parameters, units).iter().all(|theta| theta[0] > 0.0));
    }
}
