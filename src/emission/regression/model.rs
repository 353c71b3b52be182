//! The equations of all the modelled series.

use super::mean::Mean;
use super::terms::Terms;
use crate::params::{Layout, Slot, States};
use crate::parts::LinearEquation;

#[derive(Debug, Clone)]
pub(crate) struct Regression {
    pub states: States,
    /// By series: its equation as the user writes it.
    pub terms: Vec<Terms>,
    /// By series: the same equation as the filter sees it.
    pub means: Vec<Mean>,
}

impl Regression {
    /// The layout must already remember all the lagged regimes that the emission needs.
    pub fn new(terms: Vec<Terms>, layout: &mut Layout) -> Self {
        let states = layout.states();
        let mut means = Vec::new();
        for equation in &terms {
            means.push(Mean::new(equation, &mut layout.design, states));
        }
        Self { states, terms, means }
    }

    /// The number of series.
    pub fn series(&self) -> usize {
        self.means.len()
    }

    /// The [linear groups](Terms::linear_groups) of all the equations together, without an empty one.
    pub fn linear_groups(&self) -> Vec<Vec<Slot>> {
        let mut groups = vec![Vec::new(); 2];
        for equation in &self.terms {
            for (group, slots) in groups.iter_mut().zip(equation.linear_groups()) {
                group.extend(slots);
            }
        }
        groups.retain(|group| !group.is_empty());
        groups
    }

    pub fn linear_equations(&self) -> Vec<LinearEquation> {
        self.terms.iter().map(Terms::linear_equation).collect()
    }
}
