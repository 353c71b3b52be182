//! A state-space model whose matrices are written in the model file.

use super::model::StateSpace;
use super::system::System;
use crate::data::{Column, Sample, stats};
use crate::error::Result;
use crate::params::{ChainLayout, Domain, Formula, RegimeParameter, Units};
use crate::parts::{Guess, StateElement};
use crate::scalar::{Scalar, linalg, real};

/// With its diagonal raised by this share, a singular covariance matrix has a Cholesky factor in spite of rounding.
const RIDGE: f64 = 1e-10;

/// The cells of a matrix that are not 0, each with its row and column. A vector has one column, and a symmetric matrix only its
/// lower triangle.
pub(crate) type Cells = Vec<(usize, usize, Formula)>;

/// A formula knows the parameters by their indices. After them come the indicators `s[0]`, `s[1]`, … of chain p's regimes.
#[derive(Debug)]
pub(crate) struct Written {
    pub responses: Vec<Column>,
    pub chain: ChainLayout,
    pub parameters: Vec<(RegimeParameter, Domain)>,
    /// The names of the state's elements.
    pub states: Vec<String>,
    pub transition: Cells,
    pub drift: Cells,
    pub shocks: Cells,
    pub loading: Cells,
    pub offset: Cells,
    pub noise: Cells,
    /// The mean and covariance before the first row; `None` for a stationary start.
    pub initial: Option<(Cells, Cells)>,
}

/// Where a parameter stands, which is all that is known of its size.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    /// In the offset of this series.
    Offset(usize),
    Drift,
    /// On the diagonal of the shocks' covariance matrix, or of the noise of this series.
    Spread(usize),
    Transition,
    Loading,
    Other,
}

impl Written {
    pub fn use_of(&self, parameter: usize) -> Use {
        let row_in = |cells: &Cells, is_diagonal: bool| {
            let reads =
                |(i, j, formula): &&(usize, usize, Formula)| (!is_diagonal || i == j) && formula.reads(parameter);
            cells.iter().find(reads).map(|&(i, ..)| i)
        };
        let is_in = |cells: &Cells| row_in(cells, false).is_some();
        let spread = row_in(&self.noise, true).or(row_in(&self.shocks, true).map(|_| 0)).map(Use::Spread);
        match self.parameters[parameter].1 {
            Domain::Variance => spread.unwrap_or(Use::Spread(0)),
            _ if is_in(&self.transition) => Use::Transition,
            _ if is_in(&self.loading) => Use::Loading,
            _ => row_in(&self.offset, false)
                .map(Use::Offset)
                .or(is_in(&self.drift).then_some(Use::Drift))
                .or(spread)
                .unwrap_or(Use::Other),
        }
    }

    pub fn all_cells(&self) -> impl Iterator<Item = &Formula> {
        let initial = self.initial.iter().flat_map(|(mean, covariance)| [mean, covariance]);
        let matrices = [&self.transition, &self.drift, &self.shocks, &self.loading, &self.offset, &self.noise];
        matrices.into_iter().chain(initial).flatten().map(|(.., formula)| formula)
    }

    /// Whether the state has a start in every regime, at small values of the parameters.
    pub fn has_start(&self, slots: usize, regimes: usize) -> bool {
        [0.1, 0.6]
            .iter()
            .any(|&value| (0..regimes).all(|regime| self.unchecked_system(&vec![value; slots], regime).is_valid))
    }

    /// The size of a series' shocks. Its changes give that better if it has a trend.
    fn spread(&self, series: usize, sample: &Sample) -> f64 {
        let values = sample.values(self.responses[series]);
        let changes: Vec<f64> = values.array_windows().map(|[earlier, later]| later - earlier).collect();
        stats::variance(&values).min(stats::variance(&changes)).sqrt()
    }

    /// The typical size of a parameter. One that is a spread, and has no domain of a variance, is taken for a standard deviation.
    fn scale(&self, parameter: usize, sample: &Sample) -> f64 {
        match (self.use_of(parameter), self.parameters[parameter].1) {
            (_, Domain::Stable | Domain::Between(..)) | (Use::Transition | Use::Loading | Use::Other, _) => 1.0,
            (Use::Spread(series), Domain::Variance | Domain::NonNegative) => self.spread(series, sample).powi(2),
            (Use::Spread(series) | Use::Offset(series), _) => self.spread(series, sample),
            (Use::Drift, _) => self.spread(0, sample),
        }
    }

    fn value<D: Scalar>(&self, formula: &Formula, theta: &[D], regime: usize) -> D {
        let value_of = |name: usize| match self.parameters.get(name) {
            Some((parameter, _)) => theta[parameter.slots[regime]],
            None => D::from(f64::from(name - self.parameters.len() == self.chain.regime(regime))),
        };
        formula.eval(&value_of, &|_| D::from(f64::NAN))
    }

    /// Each covariance matrix, with its key in the model file.
    pub fn covariances(&self) -> impl Iterator<Item = (&'static str, &Cells)> {
        let initial = self.initial.iter().map(|(_, covariance)| ("initial_covariance", covariance));
        [("shocks", &self.shocks), ("noise", &self.noise)].into_iter().chain(initial)
    }

    /// Whether a symmetric matrix is positive semi-definite at θ.
    pub fn is_covariance(&self, cells: &Cells, theta: &[f64], regime: usize) -> bool {
        let size = cells.iter().map(|&(i, ..)| i + 1).max().unwrap_or(0);
        let mut matrix = vec![0.0; size * size];
        for (i, j, formula) in cells {
            matrix[i * size + j] = self.value(formula, theta, regime);
            matrix[j * size + i] = matrix[i * size + j];
        }
        for variance in matrix.iter_mut().step_by(size + 1) {
            *variance = *variance * (1.0 + RIDGE) + f64::MIN_POSITIVE.sqrt();
        }
        linalg::cholesky(&mut matrix, size)
    }

    fn unchecked_system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        let size = self.states.len();
        let mut system = System::new(size, self.responses.len());
        type Setter<D> = fn(System<D>, usize, usize, D) -> System<D>;
        let matrices: [(&Cells, Setter<D>); 6] = [
            (&self.transition, System::transition),
            (&self.drift, |system, i, _, value| system.drift(i, value)),
            (&self.shocks, System::shock),
            (&self.loading, System::loading),
            (&self.offset, |system, i, _, value| system.offset(i, value)),
            (&self.noise, System::noise),
        ];
        for (cells, add) in matrices {
            for (i, j, formula) in cells {
                system = add(system, *i, *j, self.value(formula, theta, regime));
            }
        }
        let Some((mean_cells, covariance_cells)) = &self.initial else { return system.stationary() };
        let (mut mean, mut covariance) = (vec![D::zero(); size], vec![D::zero(); size * size]);
        for (i, _, formula) in mean_cells {
            mean[*i] = self.value(formula, theta, regime);
        }
        for (i, j, formula) in covariance_cells {
            covariance[i * size + j] = self.value(formula, theta, regime);
            covariance[j * size + i] = covariance[i * size + j];
        }
        system.initial_in_regime(&mean, &covariance)
    }
}

impl StateSpace for Written {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        let mut system = self.unchecked_system(theta, regime);
        let values: Vec<f64> = theta.iter().map(|&value| real(value)).collect();
        system.is_valid &= self.covariances().all(|(_, cells)| self.is_covariance(cells, &values, regime));
        system
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let mut earlier_transitions = 0;
        for (index, (parameter, domain)) in self.parameters.iter().enumerate() {
            let (usage, scale) = (self.use_of(index), self.scale(index, guess.sample()));
            for (regime, &slot) in parameter.slots.iter().enumerate() {
                let value = match usage {
                    Use::Offset(series) if parameter.chain_index.is_some() => {
                        guess.mean(self.responses[series], regime)
                    }
                    Use::Offset(series) => {
                        stats::mean(&guess.sample().values(self.responses[series])) + scale * guess.between(-0.5, 0.5)
                    }
                    Use::Drift => scale * guess.between(-0.8, 0.8),
                    Use::Spread(_) => scale * guess.between(0.2, 1.0),
                    // Later coefficients are smaller, so that the state is likely to be stationary.
                    Use::Transition if earlier_transitions == 0 => guess.between(0.0, 0.9),
                    Use::Transition => guess.between(-0.5, 0.5) / f64::from(earlier_transitions),
                    Use::Loading => guess.between(0.3, 1.2),
                    Use::Other => guess.between(-0.1, 0.1),
                };
                theta[slot] = match domain {
                    Domain::Real => value,
                    Domain::Stable => value.clamp(-0.9, 0.9),
                    Domain::Between(..) => guess.between(0.1, 0.9),
                    _ => value.abs().max(0.01 * scale),
                };
            }
            earlier_transitions += u32::from(usage == Use::Transition);
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        for &response in &self.responses {
            sample.check_independent(&[response], true)?;
        }
        for (index, (parameter, domain)) in self.parameters.iter().enumerate() {
            for &slot in &parameter.slots {
                units.set(slot, self.scale(index, sample));
                if let (Use::Offset(series), Domain::Real) = (self.use_of(index), domain) {
                    units.set_centre(slot, stats::mean(&sample.values(self.responses[series])));
                }
            }
        }
        Ok(())
    }

    fn state_elements(&self) -> Vec<StateElement> {
        self.states.iter().enumerate().map(|(place, name)| StateElement::new(name, place)).collect()
    }

    fn describe(&self) -> Vec<String> {
        vec!["state space".into()]
    }
}
