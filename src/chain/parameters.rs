//! The parameters of one chain: their names, roles and constraints, and how they change when regimes are renumbered.

use super::score::{CrossCoefficients, LogitCoefficients};
use super::spec::{Kind, Transitions};
use crate::error::Result;
use crate::params::{ChainLayout, Domain, Layout, Role, Slot, Symmetry, TransitionRole};

/// One of the parameters that every cell of the matrix has.
struct CellParameter {
    /// What follows `p[i->j]` in its name.
    ending: String,
    domain: Domain,
    role: TransitionRole,
}

impl CellParameter {
    fn new(ending: impl Into<String>, domain: Domain, role: TransitionRole) -> Self {
        Self { ending: ending.into(), domain, role }
    }

    fn all_of(description: &Transitions) -> Vec<Self> {
        match description.kind() {
            Kind::Constant => vec![Self::new("", Domain::Between(0.0, 1.0), TransitionRole::Probability)],
            Kind::Covariate => {
                let mut parameters = vec![Self::new(".const", Domain::Real, TransitionRole::Intercept)];
                for term in &description.x {
                    parameters.push(Self::new(format!(".{}", term.trim()), Domain::Real, TransitionRole::Slope));
                }
                if description.ages.is_some() {
                    parameters.push(Self::new(".age", Domain::Real, TransitionRole::Slope));
                }
                parameters
            }
            Kind::Score => vec![
                Self::new(".omega", Domain::Real, TransitionRole::ScoreIntercept),
                Self::new(".a", Domain::NonNegative, TransitionRole::ScoreCoefficient),
                Self::new(".b", Domain::Stable, TransitionRole::ScoreCoefficient),
            ],
        }
    }
}

/// The shape of one chain's parameters. Their slots run by matrix, then row, then destination, then cell parameter.
pub(super) struct ChainParameters<'a> {
    description: &'a Transitions,
    chain: ChainLayout,
    chain_index: usize,
    /// One for each regime of `q` if the chain depends on that, and otherwise 1.
    matrices: usize,
    /// The rows of a matrix: one for each history of regimes.
    rows: usize,
    /// The cells of a row that have parameters. Logits are against the last destination, which therefore has none.
    destinations: usize,
    cell_parameters: Vec<CellParameter>,
}

impl<'a> ChainParameters<'a> {
    pub fn new(description: &'a Transitions, layout: &Layout, chain_index: usize) -> Self {
        let chain = layout.chains[chain_index].clone();
        Self {
            description,
            chain_index,
            matrices: if description.depends_on_q { layout.chains[1].regimes } else { 1 },
            rows: chain.regimes.pow(chain.order as u32),
            destinations: if description.kind() == Kind::Constant { chain.regimes } else { chain.regimes - 1 },
            cell_parameters: CellParameter::all_of(description),
            chain,
        }
    }

    /// Adds the parameters to the layout, and returns their slots.
    pub fn declare(&self, layout: &mut Layout) -> Result<Vec<Slot>> {
        layout.check_parameter_limit(self.matrices * self.slots_per_matrix())?;
        let slots = self.declare_slots(layout);
        if self.description.independent {
            self.tie_rows(&slots, layout);
        }
        if self.description.depends_on_q {
            self.declare_symmetries_in_q(&slots, layout);
        }
        for matrix_slots in slots.chunks(self.slots_per_matrix()) {
            self.declare_symmetries(matrix_slots, layout);
            if self.description.kind() == Kind::Constant {
                self.declare_simplexes(matrix_slots, layout);
            }
        }
        Ok(slots)
    }

    fn slots_per_row(&self) -> usize {
        self.destinations * self.cell_parameters.len()
    }

    fn slots_per_matrix(&self) -> usize {
        self.rows * self.slots_per_row()
    }

    fn declare_slots(&self, layout: &mut Layout) -> Vec<Slot> {
        let mut slots = Vec::new();
        for matrix in 0..self.matrices {
            let q_regime = if self.description.depends_on_q { format!("[{matrix}]") } else { String::new() };
            for row in 0..self.rows {
                let history = self.history_name(row);
                for to in 0..self.destinations {
                    for CellParameter { ending, domain, role } in &self.cell_parameters {
                        let name = format!("{}[{history}->{to}]{ending}{q_regime}", self.chain.name);
                        let slot = layout.common(&name, *domain);
                        layout.set_role(&[slot], Role::Transition(self.chain_index, *role));
                        slots.push(slot);
                    }
                }
            }
        }
        slots
    }

    /// The regimes of a row's history, oldest first. They are the digits of `row` in base K, from the lowest.
    fn history_name(&self, row: usize) -> String {
        let regimes = self.chain.regimes;
        let digit = |place: usize| (row / regimes.pow(place as u32) % regimes).to_string();
        (0..self.chain.order).map(digit).collect::<Vec<_>>().join(",")
    }

    /// Makes every row of a matrix equal to its first.
    fn tie_rows(&self, slots: &[Slot], layout: &mut Layout) {
        for matrix_slots in slots.chunks(self.slots_per_matrix()) {
            let (first_row, later_rows) = matrix_slots.split_at(self.slots_per_row());
            for (&slot, &first_row_slot) in later_rows.iter().zip(first_row.iter().cycle()) {
                layout.tie_with_offset(slot, first_row_slot, 0.0);
            }
        }
    }

    /// Renumbering the regimes of `q` permutes this chain's matrices.
    fn declare_symmetries_in_q(&self, slots: &[Slot], layout: &mut Layout) {
        const Q_INDEX: usize = 1;
        for position in 0..self.slots_per_matrix() {
            let by_q_regime = slots.chunks(self.slots_per_matrix()).map(|matrix_slots| matrix_slots[position]);
            layout.add_symmetry(Q_INDEX, Symmetry::Regimes(by_q_regime.collect()));
        }
    }

    /// Says what renumbering the chain's regimes does to one of its matrices.
    fn declare_symmetries(&self, matrix_slots: &[Slot], layout: &mut Layout) {
        for (position, parameter) in self.cell_parameters.iter().enumerate() {
            let by_cell = matrix_slots.chunks(self.cell_parameters.len()).map(|cell| cell[position]).collect();
            let symmetry = match parameter.role {
                TransitionRole::Probability => Symmetry::Paths(by_cell),
                // With three or more regimes, a and b belong to logits against the last one, which cannot be renumbered.
                TransitionRole::ScoreCoefficient if self.chain.regimes > 2 => continue,
                TransitionRole::ScoreCoefficient => Symmetry::Regimes(by_cell),
                // The symmetry of logits covers only a matrix with one row for each regime.
                _ if self.chain.order > 1 => continue,
                _ => Symmetry::Logits(by_cell),
            };
            layout.add_symmetry(self.chain_index, symmetry);
        }
    }

    /// Makes each row of probabilities add up to 1. Its largest is usually that of staying in the latest regime.
    fn declare_simplexes(&self, matrix_slots: &[Slot], layout: &mut Layout) {
        for (row, row_slots) in matrix_slots.chunks(self.chain.regimes).enumerate() {
            let latest_regime = row / (self.rows / self.chain.regimes);
            layout.add_simplex(row_slots, Some(row_slots[latest_regime]));
        }
    }
}

/// Declares the cells off the diagonals of a score-driven chain's A and B. `p[0->0].a.p[1->0]` is the effect of the second logit's
/// score on the first. `logits` are the chain's, which begin at `first_logit` among those of all chains.
pub(super) fn declare_cross_coefficients(
    layout: &mut Layout,
    chain_index: usize,
    first_logit: usize,
    logits: &mut [LogitCoefficients],
) -> Result<()> {
    let (count, ChainLayout { name, regimes, .. }) = (logits.len(), layout.chains[chain_index].clone());
    layout.check_parameter_limit(2 * count * (count - 1))?;
    let name_of = |logit: usize| format!("{name}[{}->{}]", logit / (regimes - 1), logit % (regimes - 1));
    for (logit, coefficients) in logits.iter_mut().enumerate() {
        for other in (0..count).filter(|&other| other != logit) {
            let [a, b] = ["a", "b"]
                .map(|matrix| layout.common(&format!("{}.{matrix}.{}", name_of(logit), name_of(other)), Domain::Real));
            layout.set_role(&[a, b], Role::Transition(chain_index, TransitionRole::ScoreCrossCoefficient));
            coefficients.cross.push(CrossCoefficients { other: first_logit + other, a, b });
        }
    }
    // With two regimes, renumbering swaps the two logits.
    if let [first, second] = logits {
        let (first, second) = (first.cross[0], second.cross[0]);
        layout.add_symmetry(chain_index, Symmetry::Regimes(vec![first.a, second.a]));
        layout.add_symmetry(chain_index, Symmetry::Regimes(vec![first.b, second.b]));
    }
    Ok(())
}
