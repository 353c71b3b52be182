//! Whether the one-step value at risk and expected shortfall held.

use crate::data::stats::{self, Orthogonal};
use crate::fit::{Test, nullable};
use crate::forecast::ScoredSeries;
use crate::scalar::dot;
use crate::scalar::special::normal_cdf;
use crate::text::percent;
use serde::{Deserialize, Serialize};

/// The past hits in the regression of the dynamic quantile test.
const DQ_LAGS: usize = 4;
/// A regressor is left out if those before it leave less than this share of its sum of squares unexplained.
const REPEATED_SHARE: f64 = 1e-12;

/// The one-step forecasts of one series at one risk level. A hit is a value below the value at risk. A count that
/// equals it is a hit if its randomised probability integral transform is below the level, so that hits have that probability.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RiskCoverage {
    /// The probability of the lower tail.
    pub level: f64,
    /// The number of hits.
    pub hits: usize,
    /// The number that the level leads one to expect.
    pub expected_hits: f64,
    /// The mean of the expected shortfall that was forecast for the rows of the hits; NaN without any.
    #[serde(deserialize_with = "nullable::read")]
    pub expected_shortfall: f64,
    /// The mean of the series on those rows.
    #[serde(deserialize_with = "nullable::read")]
    pub actual_shortfall: f64,
    /// Kupiec's test of the number of hits; Christoffersen's of that and their independence together; Engle and Manganelli's
    /// dynamic quantile test; and Du and Escanciano's test of the expected shortfall.
    pub tests: Vec<Test>,
}

impl ScoredSeries {
    /// Whether it is a [hit](RiskCoverage) at the level that has this position among the forecasts' levels.
    pub(crate) fn is_hit(&self, position: usize, level: f64) -> bool {
        let value_at_risk = self.value_at_risk[position];
        self.actual < value_at_risk || (self.actual == value_at_risk && self.pit < level)
    }
}

impl RiskCoverage {
    /// `position` is that of the level among the forecasts' levels. `prefix` begins the names of the tests.
    pub(super) fn of(forecasts: &[&ScoredSeries], position: usize, level: f64, prefix: &str) -> Self {
        let is_hit: Vec<bool> = forecasts.iter().map(|row| row.is_hit(position, level)).collect();
        let hits: Vec<&ScoredSeries> =
            forecasts.iter().zip(&is_hit).filter_map(|(&row, &is)| is.then_some(row)).collect();
        let mean_over_hits =
            |value: &dyn Fn(&ScoredSeries) -> f64| hits.iter().map(|row| value(row)).sum::<f64>() / hits.len() as f64;

        let (hit_count, other_count) = (hits.len() as f64, (forecasts.len() - hits.len()) as f64);
        let loglik_at_level = hit_count * level.ln() + other_count * (-level).ln_1p();
        let coverage = 2.0 * (bernoulli_loglik([other_count, hit_count]) - loglik_at_level);
        let name = |test: &str| format!("{prefix}{test}, {}", percent(level));
        Self {
            level,
            hits: hits.len(),
            expected_hits: level * forecasts.len() as f64,
            expected_shortfall: mean_over_hits(&|row| row.expected_shortfall[position]),
            actual_shortfall: mean_over_hits(&|row| row.actual),
            tests: vec![
                Test::chi_squared(name("Kupiec"), coverage, 1),
                Test::chi_squared(name("Christoffersen"), coverage + independence(&is_hit), 2),
                dynamic_quantile(name("DQ"), forecasts, &is_hit, position, level),
                shortfall_test(name("Du-Escanciano"), forecasts, level),
            ],
        }
    }
}

/// The greatest log-likelihood of independent trials with these counts of each outcome.
fn bernoulli_loglik(counts: [f64; 2]) -> f64 {
    counts.iter().filter(|&&count| count > 0.0).map(|count| count * (count / (counts[0] + counts[1])).ln()).sum()
}

/// The likelihood ratio of a Markov chain of hits against independent ones.
fn independence(is_hit: &[bool]) -> f64 {
    let mut moves = [[0.0; 2]; 2];
    for &[before, after] in is_hit.array_windows() {
        moves[usize::from(before)][usize::from(after)] += 1.0;
    }
    let pooled = [moves[0][0] + moves[1][0], moves[0][1] + moves[1][1]];
    2.0 * (bernoulli_loglik(moves[0]) + bernoulli_loglik(moves[1]) - bernoulli_loglik(pooled))
}

/// Regresses the hit less the level on a constant, the value at risk, the last hits and the square of the last value. The statistic
/// is the explained sum of squares over a hit's variance.
fn dynamic_quantile(name: String, forecasts: &[&ScoredSeries], is_hit: &[bool], position: usize, level: f64) -> Test {
    let column = |value: &dyn Fn(usize) -> f64| (DQ_LAGS..forecasts.len()).map(value).collect::<Vec<f64>>();
    let excess_hits = |lag: usize| column(&|row| f64::from(is_hit[row - lag]) - level);
    let mut columns = vec![column(&|_| 1.0), column(&|row| forecasts[row].value_at_risk[position])];
    columns.extend((1..=DQ_LAGS).map(excess_hits));
    columns.push(column(&|row| forecasts[row - 1].actual.powi(2)));
    if columns[0].len() <= columns.len() {
        return Test::chi_squared(name, f64::NAN, columns.len());
    }
    let mut regressors = Orthogonal::default();
    for column in columns {
        let least_new_squares = REPEATED_SHARE * dot(&column, &column);
        regressors.push_above(column, least_new_squares);
    }
    let explained = regressors.explained_squares(excess_hits(0));
    Test::chi_squared(name, explained / (level * (1.0 - level)), regressors.squares.len())
}

/// With u the probability integral transform and α the level, max(α − u, 0)/α measures how deep a hit goes. If the tail is
/// right, that has the mean α/2 and the variance α(1/3 − α/4). A positive statistic means that the losses were larger.
fn shortfall_test(name: String, forecasts: &[&ScoredSeries], level: f64) -> Test {
    let depths: Vec<f64> = forecasts.iter().map(|row| (level - row.pit).max(0.0) / level).collect();
    let std_error = (level * (1.0 / 3.0 - level / 4.0) / depths.len() as f64).sqrt();
    let statistic = (stats::mean(&depths) - level / 2.0) / std_error;
    Test { name, statistic, p_value: 2.0 * normal_cdf(-statistic.abs()), degrees_of_freedom: None }
}
