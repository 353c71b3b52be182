//! Recursions for the exact moments of forecasts: of autoregressions, and of the parallel GARCH(1,1).

use super::least_squares::Regression;
use crate::data::Rows;
use crate::params::States;
use crate::parts::{ForecastOrigin, FutureTerm, MeanAndVariance, MomentRecursion};
use nalgebra::DMatrix;

/// With z = (1, yₜ, yₜ₋₁, …), each state has z′ = Az + ε. So Z = zz' follows a linear recursion.
/// The series are measured from their last values, so that a high level costs no digits.
pub(super) struct AutoregressionMoments<'a> {
    regression: &'a Regression,
    origin: ForecastOrigin<'a>,
    /// The errors' covariance matrix in each joint regime.
    covariances: Vec<DMatrix<f64>>,
}

impl<'a> AutoregressionMoments<'a> {
    /// `None` if some term is neither known nor a plain lag.
    pub fn new(
        regression: &'a Regression,
        covariances: Vec<DMatrix<f64>>,
        origin: &ForecastOrigin<'a>,
    ) -> Option<Self> {
        let is_linear = regression
            .means
            .iter()
            .flat_map(|mean| mean.columns())
            .all(|column| origin.term(column) != FutureTerm::Other);
        is_linear.then(|| Self { regression, origin: origin.clone(), covariances })
    }

    fn series(&self) -> usize {
        self.regression.means.len()
    }

    fn last_value(&self, series: usize) -> f64 {
        self.origin.latest_values()[series][0]
    }

    /// The place in z of a series, some rows before the latest.
    fn place(&self, series: usize, rows_back: usize) -> usize {
        1 + rows_back * self.series() + series
    }

    fn size(&self) -> usize {
        self.place(0, self.origin.latest_values()[0].len())
    }

    /// The companion matrix A of a state on a row.
    fn companion(&self, state: usize, row: Rows<'_>) -> DMatrix<f64> {
        let mut companion = DMatrix::zeros(self.size(), self.size());
        companion[(0, 0)] = 1.0;
        for place in self.place(0, 1)..self.size() {
            companion[(place, place - self.series())] = 1.0;
        }
        for (equation, mean) in self.regression.means.iter().enumerate() {
            let (offset, slopes) = mean.coefficients(state, self.origin.theta());
            let place = self.place(equation, 0);
            companion[(place, 0)] = offset - self.last_value(equation);
            for (column, slope) in slopes {
                if let FutureTerm::Lag { series, lag } = self.origin.term(column) {
                    companion[(place, self.place(series, lag - 1))] += slope;
                    companion[(place, 0)] += slope * self.last_value(series);
                } else {
                    companion[(place, 0)] += slope * row.column(column)[0];
                }
            }
        }
        companion
    }
}

impl MomentRecursion for AutoregressionMoments<'_> {
    fn initial(&self) -> DMatrix<f64> {
        let mut z = DMatrix::zeros(self.size(), 1);
        z[0] = 1.0;
        for (series, values) in self.origin.latest_values().iter().enumerate() {
            for (rows_back, value) in values.iter().enumerate() {
                // A missing value is one that no equation reads.
                if !value.is_nan() {
                    z[self.place(series, rows_back)] = value - self.last_value(series);
                }
            }
        }
        &z * z.transpose()
    }

    fn step(&self, row: Rows<'_>, expected: &mut [DMatrix<f64>]) -> Vec<MeanAndVariance> {
        let count = self.series();
        for (state, products) in expected.iter_mut().enumerate() {
            let companion = self.companion(state, row);
            let probability = products[(0, 0)];
            let noise = &self.covariances[self.regression.states.regime(state)] * probability;
            *products = &companion * &*products * companion.transpose();
            let mut newest = products.view_mut((1, 1), (count, count));
            newest += noise;
        }
        let mut moments = Vec::new();
        for series in 0..count {
            let place = self.place(series, 0);
            let change: f64 = expected.iter().map(|products| products[(place, 0)]).sum();
            let squared_change: f64 = expected.iter().map(|products| products[(place, place)]).sum();
            moments.push(MeanAndVariance {
                mean: self.last_value(series) + change,
                variance: squared_change - change.powi(2),
            });
        }
        moments
    }
}

/// One joint regime of a parallel GARCH(1,1) with a constant mean.
pub(super) struct GarchRegime {
    pub mean: f64,
    pub omega: f64,
    /// α + γ/2.
    pub impact: f64,
    pub beta: f64,
}

/// Given that the regime is j, regime k's expected squared residual is hⱼ + (μⱼ − μₖ)².
/// So Z = (1, h₀, h₁, …), with the variances of the next row, follows a linear recursion.
pub(super) struct ParallelGarchMoments {
    regimes: Vec<GarchRegime>,
    states: States,
    first_variances: Vec<f64>,
}

impl ParallelGarchMoments {
    pub fn new(regimes: Vec<GarchRegime>, states: States, origin: &ForecastOrigin<'_>) -> Self {
        let first_variances =
            (0..regimes.len()).map(|regime| origin.first_step().variance(regime * states.stride(), 0)).collect();
        Self { regimes, states, first_variances }
    }
}

impl MomentRecursion for ParallelGarchMoments {
    fn initial(&self) -> DMatrix<f64> {
        DMatrix::from_vec(1 + self.regimes.len(), 1, [&[1.0], self.first_variances.as_slice()].concat())
    }

    fn step(&self, _: Rows<'_>, expected: &mut [DMatrix<f64>]) -> Vec<MeanAndVariance> {
        let mut mean = 0.0;
        for (state, z) in expected.iter().enumerate() {
            mean += z[0] * self.regimes[self.states.regime(state)].mean;
        }
        let mut variance = 0.0;
        for (state, z) in expected.iter_mut().enumerate() {
            let true_regime = self.states.regime(state);
            let (probability, true_variance) = (z[0], z[1 + true_regime]);
            // E[(y − centre)²·1{state}].
            let squared_distance =
                |centre: f64| true_variance + probability * (self.regimes[true_regime].mean - centre).powi(2);
            variance += squared_distance(mean);
            for (k, regime) in self.regimes.iter().enumerate() {
                z[1 + k] =
                    probability * regime.omega + regime.impact * squared_distance(regime.mean) + regime.beta * z[1 + k];
            }
        }
        vec![MeanAndVariance { mean, variance }]
    }
}
