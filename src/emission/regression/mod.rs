//! Means that are linear in the columns: their terms, their residuals, and least squares given the regimes.

// Each module depends only on those above it.
mod covariance;
mod polynomial;
mod terms;

mod mean;
mod units;

mod model;
mod residuals;

mod cross_products;
mod dynamics;
mod forecast;

mod least_squares;

mod conjugate;
mod start;

pub(super) use conjugate::NormalRegression;
pub(super) use covariance::CovarianceCells;
pub(super) use forecast::AutoregressionMoments;
pub(super) use least_squares::ResidualSums;
pub(super) use mean::Mean;
pub(super) use model::Regression;
pub(super) use polynomial::Polynomial;
pub(super) use residuals::{Residuals, StateResiduals};
pub(super) use terms::{Term, Terms, describe_lags};
