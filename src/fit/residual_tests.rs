//! Tests of the residuals for normality and autocorrelation.

use super::{Fit, Test};
use crate::data::stats;
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;
use std::ops::Range;

/// A series less its mean.
struct Centred {
    /// 0 where a value is missing, so that it adds nothing to a sum.
    deviations: Vec<f64>,
    /// The number of values that are not missing.
    count: f64,
}

impl Centred {
    fn of(values: &[f64]) -> Self {
        let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        let mean = stats::mean(&present);
        let deviations = values.iter().map(|value| if value.is_nan() { 0.0 } else { value - mean }).collect();
        Self { deviations, count: present.len() as f64 }
    }

    fn moment(&self, power: i32) -> f64 {
        self.deviations.iter().map(|deviation| deviation.powi(power)).sum::<f64>() / self.count
    }

    /// The sum of the products of deviations that lie `lag` rows apart in the same sequence.
    fn lagged_products(&self, lag: usize, sequences: &[Range<usize>]) -> f64 {
        let in_sequence = |rows: &Range<usize>| {
            let deviations = &self.deviations[rows.clone()];
            deviations.iter().zip(deviations.iter().skip(lag)).map(|(earlier, later)| earlier * later).sum::<f64>()
        };
        sequences.iter().map(in_sequence).sum()
    }
}

/// n/6 · (skewness² + (kurtosis − 3)²/4).
fn jarque_bera(values: &[f64]) -> f64 {
    let centred = Centred::of(values);
    let variance = centred.moment(2);
    let squared_skewness = centred.moment(3).powi(2) / variance.powi(3);
    let excess_kurtosis = centred.moment(4) / variance.powi(2) - 3.0;
    centred.count / 6.0 * (squared_skewness + excess_kurtosis.powi(2) / 4.0)
}

/// n(n + 2) Σ rₖ²/(n − k), where rₖ is the autocorrelation at lag k.
fn ljung_box(values: &[f64], lags: usize, sequences: &[Range<usize>]) -> f64 {
    let centred = Centred::of(values);
    let n = centred.count;
    let sum_of_squares = centred.lagged_products(0, sequences);
    let autocorrelation = |lag: usize| centred.lagged_products(lag, sequences) / sum_of_squares;
    n * (n + 2.0) * (1..=lags).map(|lag| autocorrelation(lag).powi(2) / (n - lag as f64)).sum::<f64>()
}

impl Fit {
    /// For each series, and for its Rosenblatt and then its generalised residuals: Jarque–Bera, and Ljung–Box with
    /// this many lags on the residuals and on their squares.
    ///
    /// Only Rosenblatt's are normal and independent when the model is right. Take the others as a description.
    ///
    /// # Errors
    /// If the lags are 0 or not fewer than the rows, or as [`Fit::predictions`].
    pub fn residual_tests(&self, lags: usize) -> Result<Vec<Test>> {
        let most_lags = self.nobs().saturating_sub(1);
        ensure!(
            (1..=most_lags).contains(&lags),
            ErrorDetails::argument(format!("the Ljung-Box test takes from 1 to {most_lags} lags here"))
                .with_option("lags")
                .with_value(lags as f64)
        );
        limits::check("lags", lags, limits::LAGS, "use fewer")?;
        let responses = self.responses();
        let sequences = self.filtered().sequences();
        let mut tests = Vec::new();
        for response in &responses {
            let predictions = self.predictions(response)?;
            let prefix = if responses.len() > 1 { format!("{response}: ") } else { String::new() };
            for (kind, residuals) in [("Rosenblatt", predictions.rosenblatt), ("generalised", predictions.generalised)]
            {
                let name = format!("{prefix}Jarque-Bera, {kind} residuals");
                tests.push(Test::chi_squared(name, jarque_bera(&residuals), 2));

                let name = format!("{prefix}Ljung-Box({lags}), {kind} residuals");
                tests.push(Test::chi_squared(name, ljung_box(&residuals, lags, &sequences), lags));

                let squares: Vec<f64> = residuals.iter().map(|residual| residual * residual).collect();
                let name = format!("{prefix}Ljung-Box({lags}), squared {kind} residuals");
                tests.push(Test::chi_squared(name, ljung_box(&squares, lags, &sequences), lags));
            }
        }
        Ok(tests)
    }
}
