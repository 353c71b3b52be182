//! Simplexes whose members may be fixed, tied, or shared with other simplexes.
//!
//! They are taken in the order of their declaration. Each decides the members that nothing before it has decided, and
//! divides among them what the others leave.

use super::Parameters;
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::constraint::{Block, SUM_TOLERANCE, WeightedSlot, weighted_sum};
use crate::params::domain::Slot;

/// A simplex that decides at least one member. All its members are leaders.
#[derive(Debug, Clone)]
pub(in crate::params) struct FreeSimplex {
    /// The members that are fixed, or that an earlier simplex decides.
    pub given: Vec<WeightedSlot>,
    /// The members that this simplex decides.
    pub open: Vec<WeightedSlot>,
    /// Whether the weighted sum of all members is 1, and not just below 1.
    pub is_closed: bool,
    /// For a closed simplex, the position in `open` of the member that has no coordinate. Otherwise the slack below 1
    /// takes that part.
    pub base: Option<usize>,
}

impl FreeSimplex {
    /// In a closed simplex, the member that is no free parameter: the last open one.
    pub(super) fn remainder(&self) -> Option<WeightedSlot> {
        if self.is_closed { self.open.last().copied() } else { None }
    }

    /// All members but the last open one.
    pub(super) fn members_before_remainder(&self) -> impl Iterator<Item = &WeightedSlot> {
        self.given.iter().chain(&self.open[..self.open.len() - 1])
    }
}

impl Parameters {
    /// Sets `simplexes`, and fixes at 0 the members for which the fixed ones leave nothing.
    pub(super) fn resolve_simplexes(&mut self) -> Result<()> {
        let mut is_decided: Vec<bool> = self.fixed.iter().map(Option::is_some).collect();
        // The leaders of each earlier simplex, by rising slot. A simplex that repeats one of them already holds.
        let mut earlier_simplexes: Vec<Vec<WeightedSlot>> = Vec::new();
        for (block_index, block) in self.layout.blocks.iter().enumerate() {
            let &Block::Simplex { ref members, closed: is_closed, base } = block else { continue };
            let mut leaders = self.merge_tied(members);
            let (given, open): (Vec<WeightedSlot>, Vec<WeightedSlot>) =
                leaders.iter().partition(|member| is_decided[member.slot]);
            for member in &open {
                is_decided[member.slot] = true;
            }
            leaders.sort_by_key(|member| member.slot);
            let is_repeat = earlier_simplexes.contains(&leaders);

            let fixed_sum = self.checked_fixed_sum(members, &given, is_closed)?;
            let has_nothing_left = fixed_sum >= 1.0;
            if (open.is_empty() || has_nothing_left) && !is_repeat {
                self.check_guaranteed_sum(block_index, members, &given)?;
            }
            if has_nothing_left && !open.is_empty() {
                for member in &open {
                    self.fixed[member.slot] = Some(0.0);
                }
                continue;
            }

            earlier_simplexes.push(leaders);
            if open.is_empty() {
                ensure!(
                    !is_closed || is_repeat || (fixed_sum - 1.0).abs() <= SUM_TOLERANCE,
                    ErrorDetails::model(format!("{} must be 1", self.sum_name(members)))
                        .with_remedy("leave one of them unconstrained")
                );
                continue;
            }
            let base_leader = base.map(|slot| self.leader(slot));
            let base_position = open.iter().position(|member| Some(member.slot) == base_leader).unwrap_or(0);
            self.simplexes.push(FreeSimplex { given, open, is_closed, base: is_closed.then_some(base_position) });
        }
        Ok(())
    }

    /// The same sum in terms of leaders: members that are tied together become one, with their total weight.
    fn merge_tied(&self, members: &[WeightedSlot]) -> Vec<WeightedSlot> {
        let mut leaders: Vec<WeightedSlot> = Vec::new();
        for member in members {
            let leader = self.leader(member.slot);
            match leaders.iter_mut().find(|known| known.slot == leader) {
                Some(known) => known.weight += member.weight,
                None => leaders.push(WeightedSlot { slot: leader, weight: member.weight }),
            }
        }
        leaders
    }

    /// The weighted sum of those of a simplex's `given` members that are fixed, unless that alone breaks the simplex.
    fn checked_fixed_sum(&self, members: &[WeightedSlot], given: &[WeightedSlot], is_closed: bool) -> Result<f64> {
        let sum: f64 = given.iter().map(|member| member.weight * self.fixed[member.slot].unwrap_or(0.0)).sum();
        let is_allowed = if is_closed { sum <= 1.0 + SUM_TOLERANCE } else { sum < 1.0 };
        ensure!(
            is_allowed,
            ErrorDetails::model(format!(
                "the fixed values in {} add up to {sum}, which is too much",
                self.sum_name(members)
            ))
            .with_value(sum)
        );
        Ok(sum)
    }

    /// The greatest absolute value that its sums, simplexes and stationary autoregressions allow a slot; `None` if it
    /// belongs to none.
    pub fn limit_from_blocks(&self, slot: Slot) -> Option<f64> {
        let leader = self.leader(slot);
        let mut limits = Vec::new();
        for block in &self.layout.blocks {
            match block {
                Block::Simplex { members, .. } => {
                    let leaders = self.merge_tied(members);
                    let fixed_part = |member: &WeightedSlot| member.weight * self.fixed[member.slot].unwrap_or(0.0);
                    let available = 1.0 - leaders.iter().map(fixed_part).sum::<f64>();
                    if let Some(member) = leaders.iter().find(|member| member.slot == leader) {
                        limits.push(available / member.weight);
                    }
                }
                // With p roots inside the unit circle, the coefficient of lag k is below the binomial coefficient (p, k).
                Block::Stationary { slots, .. } => {
                    if let Some(index) = slots.iter().position(|&member| member == slot) {
                        limits.push((0..=index).map(|lag| (slots.len() - lag) as f64 / (lag + 1) as f64).product());
                    }
                }
                _ => {}
            }
        }
        limits.into_iter().reduce(f64::min)
    }

    /// Whether no tie makes one simplex depend on another's values.
    pub fn has_separate_simplexes(&self) -> bool {
        self.simplexes.iter().flat_map(|simplex| &simplex.given).all(|member| self.is_fixed(member.slot))
    }

    /// In each closed simplex that holds some of `slots`, divides what its open members have among them in proportion to
    /// `amount`, which is asked for each of those in turn. A simplex whose amounts are all 0 stays as it is.
    pub fn reallocate_simplexes(&self, slots: &[Slot], theta: &mut [f64], mut amount: impl FnMut(Slot) -> f64) {
        for simplex in &self.simplexes {
            let is_member = |&slot: &Slot| simplex.open.iter().any(|member| member.slot == self.leader(slot));
            if !simplex.is_closed || !slots.iter().any(is_member) {
                continue;
            }
            let available = weighted_sum(&simplex.open, theta);
            let mut amounts = Vec::with_capacity(simplex.open.len());
            for member in &simplex.open {
                amounts.push(amount(member.slot));
            }
            let total: f64 = amounts.iter().sum();
            if total > 0.0 {
                for (member, member_amount) in simplex.open.iter().zip(amounts) {
                    theta[member.slot] = available * member_amount / total / member.weight;
                }
            }
        }
    }
}
