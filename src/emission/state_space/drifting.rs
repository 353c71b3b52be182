//! A regression whose coefficients are random walks. The state holds them, the constant first.

use super::model::StateSpace;
use super::system::System;
use crate::data::{Column, Sample, stats};
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{RegimeParameter, Units};
use crate::parts::{Guess, StateElement};
use crate::scalar::{Scalar, dot};
use nalgebra::{DMatrix, DVector};

/// The typical variance of a walk's step, as a share of that which would move the series as much as its errors do.
const TYPICAL_STEP: f64 = 0.01;
const DEFAULT_INITIAL_VARIANCE: f64 = 100.0;
/// That default is checked on this many first rows for each coefficient, to this many standard deviations.
const FIRST_ROWS: usize = 15;
const PLAUSIBLE_DISTANCE: f64 = 4.0;

#[derive(Debug)]
pub(crate) struct Drifting {
    pub response: Column,
    pub walks: Vec<Walk>,
    pub variance: RegimeParameter,
    /// That of each coefficient before the first row, where its mean is 0; `None` for the default.
    pub initial_variance: Option<f64>,
}

/// One coefficient.
#[derive(Debug)]
pub(crate) struct Walk {
    pub name: String,
    /// The constant has none.
    pub column: Option<Column>,
    pub variance: RegimeParameter,
}

impl Walk {
    fn values(&self, sample: &Sample) -> Vec<f64> {
        self.column.map_or(vec![1.0; sample.nobs()], |column| sample.values(column))
    }

    fn typical_variance(&self, sample: &Sample, error_variance: f64) -> f64 {
        TYPICAL_STEP * error_variance / mean_square(&self.values(sample))
    }
}

fn mean_square(values: &[f64]) -> f64 {
    dot(values, values) / values.len() as f64
}

impl Drifting {
    /// A start far from the first coefficients makes them seem to drift there.
    fn check_default_start(&self, sample: &Sample) -> Result<()> {
        let (size, rows) = (self.walks.len(), sample.nobs().min(FIRST_ROWS * self.walks.len()));
        let terms = DMatrix::from_iterator(
            rows,
            size,
            self.walks.iter().flat_map(|walk| walk.values(sample).into_iter().take(rows)),
        );
        let series = DVector::from_column_slice(&sample.values(self.response)[..rows]);
        let Some(inverse) = terms.tr_mul(&terms).cholesky().map(|factor| factor.inverse()) else { return Ok(()) };
        let coefficients = &inverse * terms.tr_mul(&series);
        let error_variance = (series - terms * &coefficients).norm_squared() / rows.saturating_sub(size) as f64;
        for (place, (walk, coefficient)) in self.walks.iter().zip(&coefficients).enumerate() {
            let variance = DEFAULT_INITIAL_VARIANCE + error_variance * inverse[(place, place)];
            let is_far = coefficient.abs() > PLAUSIBLE_DISTANCE * variance.sqrt();
            ensure!(
                !is_far,
                ErrorDetails::data(format!(
                    "on the first rows the coefficient `{}` is about {coefficient:.0}, but it starts from 0 with a standard deviation of 10",
                    walk.name
                ))
                .with_option("initial_variance")
                .with_remedy(format!("give an `initial_variance` such as {:.0e}, or rescale the data", 100.0 * coefficient.powi(2)))
            );
        }
        Ok(())
    }

    /// Those of least squares with fixed coefficients.
    fn residuals(&self, sample: &Sample) -> Vec<f64> {
        let mut residuals = sample.values(self.response);
        stats::Orthogonal::of(self.walks.iter().map(|walk| walk.values(sample))).project_out(&mut residuals);
        residuals
    }
}

/// Half the squares of the changes in the residuals. Unlike their own squares, they are not inflated by the drift.
fn local_squares(residuals: &[f64]) -> Vec<f64> {
    let earlier = residuals.iter().skip(1).take(1).chain(residuals);
    residuals.iter().zip(earlier).map(|(value, earlier)| 0.5 * (value - earlier).powi(2)).collect()
}

impl StateSpace for Drifting {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        let size = self.walks.len();
        let mut system = System::new(size, 1).noise(0, 0, theta[self.variance.slots[regime]]);
        let mut covariance = vec![D::zero(); size * size];
        for (place, walk) in self.walks.iter().enumerate() {
            covariance[place * size + place] = D::from(self.initial_variance.unwrap_or(DEFAULT_INITIAL_VARIANCE));
            system = system.transition(place, place, D::one()).shock(place, place, theta[walk.variance.slots[regime]]);
            system = match walk.column {
                Some(column) => system.loading_on_term(0, place, column),
                None => system.loading(0, place, D::one()),
            };
        }
        system.initial(&vec![D::zero(); size], &covariance)
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let squares = local_squares(&self.residuals(guess.sample()));
        let overall = stats::mean(&squares);
        let slots = &self.variance.slots;
        for &slot in slots {
            let rows = squares.iter().zip(guess.regimes()).filter(|&(_, &regime)| slots[regime] == slot);
            let in_regime: Vec<f64> = rows.map(|(&square, _)| square).chain([overall]).collect();
            theta[slot] = stats::mean(&in_regime) * guess.between(0.4, 1.0);
        }
        for walk in &self.walks {
            let typical = walk.typical_variance(guess.sample(), overall);
            for &slot in &walk.variance.slots {
                theta[slot] = typical * 10_f64.powf(guess.between(-1.5, 1.5));
            }
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let columns: Vec<Column> = self.walks.iter().filter_map(|walk| walk.column).collect();
        sample.check_independent(&columns, columns.len() < self.walks.len())?;
        let variance = stats::mean(&local_squares(&self.residuals(sample)));
        let name = sample.name(self.response);
        ensure!(
            variance > f64::EPSILON.powi(2) * mean_square(&sample.values(self.response)) * sample.nobs() as f64,
            ErrorDetails::data(format!("`{name}` needs no drift and no errors to fit its terms")).with_column(name)
        );
        if self.initial_variance.is_none() {
            self.check_default_start(sample)?;
        }
        for &slot in &self.variance.slots {
            units.set(slot, variance);
        }
        for walk in &self.walks {
            for &slot in &walk.variance.slots {
                units.set(slot, walk.typical_variance(sample, variance));
            }
        }
        Ok(())
    }

    fn state_elements(&self) -> Vec<StateElement> {
        self.walks.iter().enumerate().map(|(place, walk)| StateElement::new(&walk.name, place)).collect()
    }

    fn describe(&self) -> Vec<String> {
        vec!["drifting coefficients".into()]
    }
}
