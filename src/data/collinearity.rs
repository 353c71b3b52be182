//! Refusing regressors that are linear combinations of one another.

use super::stats::{self, Orthogonal};
use super::{Column, Sample};
use crate::error::{ErrorDetails, Result};
use crate::scalar::dot;

/// A regressor is collinear if its regression on the earlier ones leaves no more than this share of its variation.
const UNEXPLAINED_SHARE: f64 = 1e-12;
/// An earlier regressor is named if the length of its part in the combination is above this share of the whole.
const NAMED_SHARE: f64 = 1e-6;

impl Sample {
    /// Checks that these terms, and a constant if `with_constant`, are linearly independent on the rows that enter
    /// the likelihood. A regression needs that to be identified.
    ///
    /// # Errors
    /// If a term is a linear combination of those before it. The message names them.
    pub fn check_independent(&self, columns: &[Column], with_constant: bool) -> Result<()> {
        let mut names = Vec::new();
        let mut regressors = Vec::new();
        if with_constant {
            names.push("the constant".to_string());
            regressors.push(vec![1.0; self.nobs()]);
        }
        for &column in columns {
            names.push(format!("`{}`", self.name(column)));
            regressors.push(self.values(column));
        }
        let Some(Dependence { regressor, combined }) = first_dependence(regressors) else { return Ok(()) };
        let name = &names[regressor];
        let mut details = if combined.is_empty() {
            ErrorDetails::data(format!("{name} is 0 on every row")).with_remedy("drop it")
        } else {
            let others: Vec<&str> = combined.iter().map(|&other| names[other].as_str()).collect();
            ErrorDetails::data(format!("{name} is an exact linear combination of {}", others.join(" and ")))
                .with_remedy("drop one of these terms")
        };
        if let Some(index) = regressor.checked_sub(usize::from(with_constant)) {
            details = details.with_column(self.name(columns[index]));
        }
        Err(details.into_error())
    }
}

/// A regressor that is a linear combination of earlier ones.
struct Dependence {
    regressor: usize,
    combined: Vec<usize>,
}

fn first_dependence(regressors: Vec<Vec<f64>>) -> Option<Dependence> {
    let lengths: Vec<f64> = regressors.iter().map(|values| dot(values, values).sqrt()).collect();
    let variations: Vec<f64> = regressors.iter().map(|values| stats::variance(values) * values.len() as f64).collect();
    let orthogonal = Orthogonal::of(regressors);
    let regressor = (0..lengths.len()).find(|&k| orthogonal.squares[k] <= UNEXPLAINED_SHARE * variations[k])?;
    let coefficients = orthogonal.coefficients(&orthogonal.loadings[regressor]);
    let contributes = |&other: &usize| coefficients[other].abs() * lengths[other] > NAMED_SHARE * lengths[regressor];
    Some(Dependence { regressor, combined: (0..regressor).filter(contributes).collect() })
}
