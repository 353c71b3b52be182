//! The conjugate prior.

use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};

/// Independent conjugate priors. The defaults are weak, treat the regimes alike, and scale with the data.
///
/// | Parameters | Default |
/// | --- | --- |
/// | coefficients | normal about the one-regime least-squares fit; each orthogonal regressor may move the mean by 3 standard deviations of the series |
/// | variances | inverse Wishart, worth 3 rows whose squares add up to one robust residual variance |
/// | a row of transitions | Dirichlet, with 4 for staying and 1 shared among the moves |
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Prior {
    pub(crate) spread: f64,
    pub(crate) coefficients: Vec<NormalPrior>,
    pub(crate) variance_rows: f64,
    pub(crate) variance: Option<f64>,
    pub(crate) stay: f64,
    pub(crate) leave: f64,
}

/// The normal prior of one coefficient.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct NormalPrior {
    pub name: String,
    pub mean: f64,
    pub std_dev: f64,
}

impl Default for Prior {
    fn default() -> Self {
        Self { spread: 3.0, coefficients: Vec::new(), variance_rows: 3.0, variance: None, stay: 4.0, leave: 1.0 }
    }
}

impl Prior {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The width of the coefficients' default prior, in place of 3.
    pub fn spread(self, spread: f64) -> Self {
        Self { spread, ..self }
    }

    /// Gives one coefficient a normal prior of its own. One that names a regime tells the regimes apart,
    /// so that the draws are not put in order.
    pub fn coefficient(mut self, name: impl Into<String>, mean: f64, std_dev: f64) -> Self {
        self.coefficients.push(NormalPrior { name: name.into(), mean, std_dev });
        self
    }

    /// A prior worth this many rows of this variance: inverse gamma with shape rows/2 and scale rows·variance/2.
    /// With d series it is inverse Wishart with rows + d − 1 degrees of freedom and a diagonal scale.
    pub fn variance(self, rows: f64, variance: f64) -> Self {
        Self { variance_rows: rows, variance: Some(variance), ..self }
    }

    /// The Dirichlet weight of staying in a regime, and the weight that its moves share.
    pub fn transitions(self, stay: f64, leave: f64) -> Self {
        Self { stay, leave, ..self }
    }

    /// The mean and the standard deviation that [`Prior::coefficient`] has given to a coefficient, for an emission's
    /// [conjugate draw](super::Emission::conjugate_draw).
    pub fn of_coefficient(&self, name: &str) -> Option<(f64, f64)> {
        let prior = self.coefficients.iter().find(|prior| prior.name == name)?;
        Some((prior.mean, prior.std_dev))
    }

    pub(crate) fn check(&self) -> Result<()> {
        let widths = self.coefficients.iter().map(|prior| prior.std_dev);
        let mut positives = [self.spread, self.variance_rows, self.variance.unwrap_or(1.0), self.stay, self.leave]
            .into_iter()
            .chain(widths);
        ensure!(
            positives.all(|value| value > 0.0 && value.is_finite()),
            Argument,
            "every width, weight and variance of the prior must be above 0 and finite"
        );
        ensure!(
            self.coefficients.iter().all(|prior| prior.mean.is_finite()),
            Argument,
            "every mean of the prior must be finite"
        );
        Ok(())
    }
}
