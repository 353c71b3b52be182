//! What a forecast gives.

use super::options::Quantity;
use crate::data::Date;
use crate::fit::{Probabilities, nullable};
use serde::{Deserialize, Serialize};

/// The distribution of the rows after a fit's last. Every vector is by step.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The dates of the steps, for yearly, quarterly and monthly data.
    pub dates: Option<Vec<Date>>,
    /// The joint regimes' probabilities, with delta-method standard errors.
    pub probabilities: Probabilities,
    /// One for each modelled series.
    pub series: Vec<SeriesForecast>,
    /// What is forecast of them.
    #[serde(default)]
    pub quantity: Quantity,
    /// The levels of the quantiles.
    pub levels: Vec<f64>,
    /// The leading steps whose probabilities are exact. The later ones are simulated.
    pub exact_probabilities: usize,
    /// The leading steps whose means and variances are exact.
    pub exact_moments: usize,
    /// The leading steps whose quantiles and shortfalls are exact.
    pub exact_quantiles: usize,
}

/// The forecast of one series, by step.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SeriesForecast {
    /// The series.
    pub name: String,
    /// Its mean.
    #[serde(deserialize_with = "nullable::read")]
    pub mean: Vec<f64>,
    /// Its variance.
    #[serde(deserialize_with = "nullable::read")]
    pub variance: Vec<f64>,
    /// By step and level. A low quantile is the value at risk, with a loss as a negative number.
    #[serde(deserialize_with = "nullable::read")]
    pub quantiles: Vec<Vec<f64>>,
    /// By step and level: the expected shortfall, which is the mean below that quantile.
    #[serde(deserialize_with = "nullable::read")]
    pub shortfalls: Vec<Vec<f64>>,
}
