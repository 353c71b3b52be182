//! The recursion for the exact moments of the forecasts of an autoregression with constant variances.

use super::mean::Slope;
use super::model::Regression;
use crate::data::Rows;
use crate::parts::{ForecastOrigin, FutureTerm, MeanAndVariance, MomentRecursion};
use nalgebra::DMatrix;

/// With z = (1, yₜ, yₜ₋₁, …), each state has z′ = Az + ε. So Z = zz' follows a linear recursion.
/// The series are measured from their last values, so that a high level costs no digits.
pub(crate) struct AutoregressionMoments<'a> {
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
        self.regression.series()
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
        let theta = self.origin.theta();
        let mut companion = DMatrix::zeros(self.size(), self.size());
        companion[(0, 0)] = 1.0;
        for place in self.place(0, 1)..self.size() {
            companion[(place, place - self.series())] = 1.0;
        }
        for (equation, mean) in self.regression.means.iter().enumerate() {
            let place = self.place(equation, 0);
            companion[(place, 0)] = mean.offset(state).value(theta) - self.last_value(equation);
            for &Slope { column, ref coefficient } in mean.slopes(state) {
                let slope = coefficient.value(theta);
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
