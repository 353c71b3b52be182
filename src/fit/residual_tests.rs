//! Tests of the residuals for normality and autocorrelation.

use super::ljung_box::{Centred, EstimationEffect, ljung_box};
use super::{Fit, Predictions, Test};
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;

/// n/6 · (skewness² + (kurtosis − 3)²/4); NaN for values that do not vary.
fn jarque_bera(centred: &Centred) -> f64 {
    let variance = centred.moment(2);
    let squared_skewness = centred.moment(3).powi(2) / variance.powi(3);
    let excess_kurtosis = centred.moment(4) / variance.powi(2) - 3.0;
    centred.count / 6.0 * (squared_skewness + excess_kurtosis.powi(2) / 4.0)
}

impl Fit {
    /// For each series, and for its Rosenblatt and then its generalised residuals: Jarque–Bera, and Ljung–Box with
    /// this many lags on the residuals and on their squares.
    ///
    /// Only Rosenblatt's are normal and independent when the model is right. Take the others as a description.
    ///
    /// The Ljung–Box p-values allow for the autocorrelation that estimation takes out of the residuals, whichever
    /// parameters do that. Their degrees of freedom are then an effective number, rounded. Parameters that do not
    /// maximise the likelihood of these rows, as after [`Fit::filter`], count as known.
    ///
    /// A test that the residuals leave undefined has NaN for its statistic and p-value, and a [`Test::warning`].
    ///
    /// # Errors
    /// If the lags are 0 or not fewer than the rows, or as [`Fit::predictions`].
    pub fn residual_tests(&self, lags: usize) -> Result<Vec<Test>> {
        self.residual_tests_visiting(lags, &mut |_| ())
    }

    /// `visit` sees each series' predictions, which are costly to make again.
    pub(crate) fn residual_tests_visiting(
        &self,
        lags: usize,
        visit: &mut dyn FnMut(&Predictions),
    ) -> Result<Vec<Test>> {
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
        let estimation = EstimationEffect::of(self)?;
        let mut tests = Vec::new();
        for response in &responses {
            let predictions = self.predictions(response)?;
            visit(&predictions);
            let prefix = if responses.len() > 1 { format!("{response}: ") } else { String::new() };
            for (kind, residuals) in [("Rosenblatt", predictions.rosenblatt), ("generalised", predictions.generalised)]
            {
                let centred = Centred::of(&residuals);
                let name = format!("{prefix}Jarque-Bera, {kind} residuals");
                tests.push(Test::chi_squared(name, jarque_bera(&centred), 2));

                let name = format!("{prefix}Ljung-Box({lags}), {kind} residuals");
                tests.push(ljung_box(name, &centred, lags, &sequences, estimation.as_ref())?);

                let squares: Vec<f64> = residuals.iter().map(|residual| residual * residual).collect();
                let name = format!("{prefix}Ljung-Box({lags}), squared {kind} residuals");
                tests.push(ljung_box(name, &Centred::of(&squares), lags, &sequences, estimation.as_ref())?);
            }
        }
        Ok(tests)
    }
}
