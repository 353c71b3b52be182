//! What a forecast is asked for, and what it gives.

use super::horizon::Horizon;
use super::{exact, simulated};
use crate::data::{Data, Date};
use crate::error::{Result, ensure};
use crate::fit::{Fit, Probabilities, check_level};
use crate::limits;

/// Options for [`Fit::forecast`].
#[derive(Debug, Clone)]
pub struct ForecastOptions {
    pub(super) steps: usize,
    pub(super) future: Data,
    pub(super) levels: Vec<f64>,
    pub(super) paths: usize,
    pub(super) seed: u64,
    pub(super) has_parameter_uncertainty: bool,
    is_simulated: bool,
}

impl ForecastOptions {
    /// The levels of the quantiles unless others are asked for.
    pub const DEFAULT_LEVELS: [f64; 11] = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99];

    /// A forecast of this many rows past the last.
    pub fn new(steps: usize) -> Self {
        let levels = Self::DEFAULT_LEVELS.to_vec();
        Self {
            steps,
            future: Data::new(),
            levels,
            paths: 20_000,
            seed: 0,
            has_parameter_uncertainty: false,
            is_simulated: false,
        }
    }

    /// The regressors and covariates on the rows to come, from the first on.
    pub fn future(self, future: &Data) -> Self {
        Self { future: future.clone(), ..self }
    }

    /// The levels of the quantiles and of the expected shortfalls, in place of eleven from 0.01 to 0.99.
    pub fn levels(self, levels: impl Into<Vec<f64>>) -> Self {
        Self { levels: levels.into(), ..self }
    }

    /// The simulated paths behind whatever is not exact, in place of 20,000.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Their seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Draws the parameters too, from their asymptotic normal distribution cut off at their domains.
    /// The series' forecasts are then all simulated.
    pub fn parameter_uncertainty(self) -> Self {
        Self { has_parameter_uncertainty: true, ..self }
    }

    /// Simulates everything, even what could be exact.
    pub fn simulated(self) -> Self {
        Self { is_simulated: true, ..self }
    }
}

/// The distribution of the rows after a fit's last. Every vector is by step.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Forecast {
    /// The dates of the steps, for yearly, quarterly and monthly data.
    pub dates: Option<Vec<Date>>,
    /// The joint regimes' probabilities, with delta-method standard errors.
    pub probabilities: Probabilities,
    /// One for each modelled series.
    pub series: Vec<SeriesForecast>,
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
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SeriesForecast {
    /// The series.
    pub name: String,
    /// Its mean.
    pub mean: Vec<f64>,
    /// Its variance.
    pub variance: Vec<f64>,
    /// By step and level. A low quantile is the value at risk, with a loss as a negative number.
    pub quantiles: Vec<Vec<f64>>,
    /// By step and level: the expected shortfall, which is the mean below that quantile.
    pub shortfalls: Vec<Vec<f64>>,
}

impl Fit {
    /// Forecasts the regimes and the series past the last row of the last sequence.
    ///
    /// ```
    /// # let model = regimes::Model::builder("y").build()?;
    /// # let fit = model.fit(&model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(300))?.data)?;
    /// let forecast = fit.forecast(&regimes::ForecastOptions::new(8).levels([0.05, 0.95]))?;
    /// let (mean, band) = (forecast.series[0].mean[7], &forecast.series[0].quantiles[7]);
    /// assert!(band[0] < mean && mean < band[1] && forecast.exact_quantiles == 8);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a covariate's future is not given, a lag that the first steps need is missing, or the series explodes.
    pub fn forecast(&self, options: &ForecastOptions) -> Result<Forecast> {
        let steps = options.steps;
        ensure!(steps > 0, Argument, "a forecast needs at least 1 step");
        ensure!(options.paths >= 100, Argument, "a forecast needs at least 100 simulated paths");
        limits::check("steps", steps, limits::HORIZON, "forecast fewer")?;
        limits::check("paths", options.paths, limits::DRAWS, "simulate fewer")?;
        options.levels.iter().try_for_each(|&level| check_level(level))?;
        let horizon = Horizon::new(self, options)?;
        let mut series: Vec<SeriesForecast> =
            self.responses().into_iter().map(|name| SeriesForecast { name, ..SeriesForecast::default() }).collect();
        if !options.is_simulated && !options.has_parameter_uncertainty {
            exact::mixtures(&horizon, &mut series)?;
            exact::moments(&horizon, &mut series)?;
        }
        let (exact_moments, exact_quantiles) = (series[0].mean.len(), series[0].quantiles.len());
        if exact_moments < steps || (exact_quantiles < steps && !options.levels.is_empty()) {
            simulated::complete(&horizon, &mut series)?;
        }
        ensure!(
            series.iter().flat_map(|own| &own.variance).all(|variance| variance.is_finite()),
            Numerical,
            "the forecast overflows: the model is explosive at these parameters"
        );
        series
            .iter_mut()
            .for_each(|own| (own.quantiles.resize(steps, Vec::new()), own.shortfalls.resize(steps, Vec::new())).1);
        let exact_probabilities = if horizon.is_chain_exogenous && !options.is_simulated { steps } else { 1 };
        let probabilities = if exact_probabilities == steps {
            exact::probabilities(&horizon)
        } else {
            simulated::probabilities(&horizon)
        }?;
        let last = self.dates().and_then(|dates| dates.last().copied());
        let dates = Some(std::iter::successors(last, |date| date.next()).skip(1).take(steps).collect::<Vec<_>>())
            .filter(|dates| dates.len() == steps);
        Ok(Forecast {
            dates,
            probabilities,
            series,
            levels: options.levels.clone(),
            exact_probabilities,
            exact_moments,
            exact_quantiles,
        })
    }
}
