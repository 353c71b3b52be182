//! Making a forecast: first whatever is exact, and then the rest by simulation.

use super::accumulation::Accumulation;
use super::horizon::Horizon;
use super::options::ForecastOptions;
use super::result::{Forecast, SeriesForecast};
use super::{exact, simulated};
use crate::data::Date;
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::{Fit, check_level};
use crate::limits;
use nalgebra::DMatrix;

/// Fewer paths than this leave none below the quantile of level 0.01.
const FEWEST_PATHS: usize = 100;

impl Fit {
    /// Forecasts the regimes and the series past the last row of the last sequence.
    ///
    /// ```
    /// # let model = regimes::Model::builder("y").build()?;
    /// # let data = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(300))?.data;
    /// # let fit = model.fit(&data)?;
    /// let forecast = fit.forecast(&regimes::ForecastOptions::new(8).levels([0.05, 0.95]))?;
    /// let (mean, band) = (forecast.series[0].mean[7], &forecast.series[0].quantiles[7]);
    /// assert!(band[0] < mean && mean < band[1] && forecast.exact_quantiles == 8);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a covariate's future is not given, a lag that the first steps need is missing, or the series explodes.
    pub fn forecast(&self, options: &ForecastOptions) -> Result<Forecast> {
        self.forecast_over(None, options)
    }

    /// With draws from a posterior, by draw and free parameter, the forecast averages over those.
    pub(crate) fn forecast_over(
        &self,
        posterior_draws: Option<&DMatrix<f64>>,
        options: &ForecastOptions,
    ) -> Result<Forecast> {
        check_options(options)?;
        let steps = options.steps;
        let horizon = Horizon { posterior_draws, ..Horizon::new(self, options)? };
        let accumulations = Accumulation::of_all(self, options.quantity)?;
        let without_steps: Vec<SeriesForecast> =
            self.responses().into_iter().map(|name| SeriesForecast { name, ..SeriesForecast::default() }).collect();

        let mut series = without_steps.clone();
        if !options.is_simulated && !options.has_parameter_uncertainty && posterior_draws.is_none() {
            exact::add_mixtures(&horizon, &mut series)?;
            exact::replace_moments(&horizon, &mut series)?;
        }
        let mut exact_moments = series[0].mean.len();
        let mut exact_quantiles = series[0].quantiles.len();
        if !accumulations.is_empty() {
            let exact = std::mem::replace(&mut series, without_steps);
            simulated::add_remaining_steps(&horizon, &accumulations, &mut series)?;
            for ((accumulation, of_series), of_quantity) in accumulations.iter().zip(&exact).zip(&mut series) {
                accumulation.use_exact(of_series, of_quantity);
            }
            exact_moments = usize::from(exact_moments > 0 && accumulations.iter().all(Accumulation::is_additive));
            exact_quantiles = exact_moments;
        } else if exact_moments < steps || (exact_quantiles < steps && !options.levels.is_empty()) {
            simulated::add_remaining_steps(&horizon, &[], &mut series)?;
        }
        for forecast in &mut series {
            ensure!(
                forecast.variance.iter().all(|variance| variance.is_finite()),
                Numerical,
                "the forecast overflows: the model is explosive at these parameters"
            );
            // Where no levels are asked for, every step still has its empty list.
            forecast.quantiles.resize(steps, Vec::new());
            forecast.shortfalls.resize(steps, Vec::new());
        }

        let (probabilities, exact_probabilities) = match posterior_draws {
            Some(draws) => (simulated::posterior_probabilities(&horizon, draws)?, 0),
            None if steps == 1 || (horizon.is_chain_exogenous && !options.is_simulated) => {
                (exact::probabilities(&horizon)?, steps)
            }
            // The first move depends only on the data, whatever drives the chain.
            None => (simulated::probabilities(&horizon)?, 1),
        };
        Ok(Forecast {
            dates: future_dates(self, steps),
            probabilities,
            series,
            quantity: options.quantity,
            levels: options.levels.clone(),
            exact_probabilities,
            exact_moments,
            exact_quantiles,
        })
    }
}

pub(crate) fn check_options(options: &ForecastOptions) -> Result<()> {
    ensure!(options.steps > 0, ErrorDetails::argument("a forecast needs at least 1 step").with_option("steps"));
    ensure!(
        options.paths >= FEWEST_PATHS,
        ErrorDetails::argument(format!("a forecast needs at least {FEWEST_PATHS} simulated paths"))
            .with_option("paths")
            .with_value(options.paths as f64)
    );
    limits::check("steps", options.steps, limits::HORIZON, "forecast fewer")?;
    limits::check("paths", options.paths, limits::DRAWS, "simulate fewer")?;
    for &level in &options.levels {
        check_level(level)?;
    }
    Ok(())
}

/// The dates of the steps; `None` if the data have no dates, or one of them has no known successor.
fn future_dates(fit: &Fit, steps: usize) -> Option<Vec<Date>> {
    let dates: Vec<Date> = fit.next_dates().take(steps).collect();
    if dates.len() == steps { Some(dates) } else { None }
}
