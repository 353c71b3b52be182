//! From a layout's constraints to its leaders, its fixed values and its free parameters.

use super::{Parameters, Tie};
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::constraint::Constraint;
use crate::params::domain::Slot;
use crate::params::layout::Layout;

impl Parameters {
    pub fn resolve(layout: Layout) -> Result<Self> {
        check_declarations(&layout)?;
        let slot_count = layout.names.len();
        let constraints = layout.constraints.clone();
        let mut parameters = Self {
            layout,
            ties: (0..slot_count).map(|slot| Tie { leader: slot, offset: 0.0 }).collect(),
            fixed: vec![None; slot_count],
            simplexes: Vec::new(),
            free: Vec::new(),
            free_names: Vec::new(),
        };
        // Ties come first, since a fixed value is kept with the leader of its class.
        for constraint in &constraints {
            if let Constraint::Tied { name, other, offset } = constraint {
                parameters.tie(name, other, *offset)?;
            }
        }
        for constraint in &constraints {
            if let Constraint::Fixed { name, value } = constraint {
                parameters.fix(name, *value)?;
            }
        }
        parameters.resolve_simplexes()?;
        parameters.check_guaranteed_blocks()?;
        parameters.list_free();
        Ok(parameters)
    }

    /// Merges the classes of two parameters, so that name = other + offset.
    fn tie(&mut self, name: &str, other: &str, offset: f64) -> Result<()> {
        let slot = self.slot(name)?;
        let other_slot = self.slot(other)?;
        ensure!(
            self.layout.domains[slot] == self.layout.domains[other_slot],
            ErrorDetails::model(format!("`{name}` and `{other}` are different kinds of parameter, and cannot be tied"))
                .with_parameter(name)
        );
        let (tie, other_tie) = (self.ties[slot], self.ties[other_slot]);
        // θ[tie.leader] = θ[other_tie.leader] + gap. The earlier of the two leads the merged class.
        let gap = other_tie.offset + offset - tie.offset;
        if tie.leader > other_tie.leader {
            self.move_class(tie.leader, other_tie.leader, gap);
        } else if tie.leader < other_tie.leader {
            self.move_class(other_tie.leader, tie.leader, -gap);
        }
        Ok(())
    }

    /// Gives a class a new leader, where θ\[old_leader\] = θ\[new_leader\] + gap.
    fn move_class(&mut self, old_leader: Slot, new_leader: Slot, gap: f64) {
        for tie in &mut self.ties {
            if tie.leader == old_leader {
                *tie = Tie { leader: new_leader, offset: tie.offset + gap };
            }
        }
    }

    fn fix(&mut self, name: &str, value: f64) -> Result<()> {
        let slot = self.slot(name)?;
        self.check_domain(slot, value)?;
        let Tie { leader, offset } = self.ties[slot];
        let leader_value = value - offset;
        ensure!(
            self.fixed[leader].is_none_or(|earlier| earlier == leader_value),
            ErrorDetails::model(format!("`{name}` is fixed at two different values"))
                .with_parameter(name)
                .with_value(value)
        );
        self.fixed[leader] = Some(leader_value);
        Ok(())
    }

    fn list_free(&mut self) {
        let mut is_remainder = vec![false; self.slots()];
        for remainder in self.simplexes.iter().filter_map(|simplex| simplex.remainder()) {
            is_remainder[remainder.slot] = true;
        }
        self.free = (0..self.slots()).filter(|&slot| self.is_open(slot) && !is_remainder[slot]).collect();
        self.free_names = self.free.iter().map(|&slot| self.layout.names[slot].clone()).collect();
    }
}

fn check_declarations(layout: &Layout) -> Result<()> {
    layout.check_parameter_limit(0)?;
    for (slot, name) in layout.names.iter().enumerate() {
        ensure!(
            !layout.names[..slot].contains(name),
            ErrorDetails::model(format!("two parameters are named `{name}`"))
                .with_parameter(name)
                .with_remedy("drop the repeated term, or rename its column")
        );
        ensure!(
            layout.domains[slot].has_valid_bounds(),
            ErrorDetails::model(format!("the bounds of `{name}` must be finite and in rising order"))
                .with_parameter(name)
        );
    }
    Ok(())
}
