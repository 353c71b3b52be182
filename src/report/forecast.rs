//! The report of a forecast.

use super::figure::Figure;
use super::options::ReportOptions;
use super::output::Report;
use super::{json, labels, plot};
use crate::bayes::Posterior;
use crate::data::Transform;
use crate::error::{Note, Remedy, Result};
use crate::fit::{Fit, Interval};
use crate::forecast::{Forecast, ForecastOptions, Quantity, SeriesForecast};
use crate::params::Domain;
use crate::text::{TextTable, number, percent, printable};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// Those of the default levels that the text has room for.
const DEFAULT_TEXT_LEVELS: [f64; 5] = [0.025, 0.25, 0.5, 0.75, 0.975];

/// What `regimes forecast` prints: by step, each series' moments, quantiles, value at risk and expected shortfall,
/// and the regimes' probabilities with their intervals.
#[derive(Debug, Clone)]
pub struct ForecastReport {
    /// Of a posterior, it is at the mean.
    fit: Fit,
    posterior: Option<Posterior>,
    forecast_options: ForecastOptions,
    options: ReportOptions,
    /// Its levels are those of the reported quantiles, followed by that of the value at risk.
    forecast: Forecast,
    /// The probabilities' intervals, by regime and step.
    intervals: Vec<Vec<Interval>>,
}

impl ForecastReport {
    /// Makes a forecast and its report. The levels are those of [`ReportOptions::quantiles`] and
    /// [`ReportOptions::risk`], which take the place of [`ForecastOptions::levels`].
    ///
    /// # Errors
    /// As [`Fit::forecast`].
    pub fn new(fit: &Fit, forecast_options: &ForecastOptions, options: &ReportOptions) -> Result<Self> {
        Self::of(fit.clone(), None, forecast_options, options)
    }

    /// The same, from a posterior.
    ///
    /// # Errors
    /// As [`Posterior::forecast`].
    pub fn of_posterior(
        posterior: &Posterior,
        forecast_options: &ForecastOptions,
        options: &ReportOptions,
    ) -> Result<Self> {
        Self::of(posterior.at_mean()?, Some(posterior.clone()), forecast_options, options)
    }

    fn of(
        fit: Fit,
        posterior: Option<Posterior>,
        forecast_options: &ForecastOptions,
        options: &ReportOptions,
    ) -> Result<Self> {
        let options = options.checked_for(fit.data().rows(), fit.engine.plan.chains[0].regimes)?;
        let mut levels = options.quantiles.clone().unwrap_or_else(|| ForecastOptions::DEFAULT_LEVELS.to_vec());
        levels.push(options.risk);
        let draws = posterior.as_ref().map(|posterior| &posterior.draws);
        let forecast = fit.forecast_over(draws, &forecast_options.clone().levels(levels))?;
        let intervals = (0..forecast.probabilities.regimes())
            .map(|regime| options.intervals(&forecast.probabilities, regime))
            .collect::<Result<_>>()?;
        Ok(Self { fit, posterior, forecast_options: forecast_options.clone(), options, forecast, intervals })
    }

    /// The forecast itself. Its last level is that of the value at risk.
    pub fn forecast(&self) -> &Forecast {
        &self.forecast
    }

    /// The fit's last rows, followed by the forecast as a fan of 50, 80 and 95% bands.
    ///
    /// # Errors
    /// As [`FitReport::figure`](super::FitReport::figure).
    pub fn figure(&self) -> Result<Figure> {
        let probabilities = self.posterior.as_ref().map(|posterior| &posterior.probabilities);
        if plot::has_fan_levels(&self.forecast) {
            return plot::figure(&self.fit, probabilities, Some(&self.forecast), &self.options);
        }
        // The seed is the same, so these are other quantiles of the same forecast.
        let draws = self.posterior.as_ref().map(|posterior| &posterior.draws);
        let with_fan =
            self.fit.forecast_over(draws, &self.forecast_options.clone().levels(ForecastOptions::DEFAULT_LEVELS))?;
        plot::figure(&self.fit, probabilities, Some(&with_fan), &self.options)
    }

    fn steps(&self) -> usize {
        self.forecast.probabilities.rows()
    }

    /// The position of the value at risk among the levels, which is also the number of the reported quantiles.
    fn risk_position(&self) -> usize {
        self.forecast.levels.len() - 1
    }

    fn step_label(&self, step: usize) -> String {
        match &self.forecast.dates {
            Some(dates) => dates[step].to_string(),
            None => format!("+{}", step + 1),
        }
    }

    fn series_table(&self, series: &SeriesForecast) -> TextTable {
        let levels = &self.forecast.levels;
        let risk = self.risk_position();
        let is_shown =
            |&position: &usize| self.options.quantiles.is_some() || DEFAULT_TEXT_LEVELS.contains(&levels[position]);
        let shown: Vec<usize> = (0..risk).filter(is_shown).collect();

        let title = match self.forecast.quantity {
            Quantity::Series => series.name.clone(),
            Quantity::Level => format!("level of {}", series.name),
            Quantity::Sum => format!("sum of {}", series.name),
        };
        let mut headings = vec![title, "mean".into(), "std. dev.".into()];
        headings.extend(shown.iter().map(|&position| percent(levels[position])));
        headings.extend([format!("VaR {}", percent(levels[risk])), format!("ES {}", percent(levels[risk]))]);
        let mut table = TextTable::new(headings);
        for step in 0..self.steps() {
            let mut values = vec![series.mean[step], series.variance[step].sqrt()];
            values.extend(shown.iter().map(|&position| series.quantiles[step][position]));
            values.extend([series.quantiles[step][risk], series.shortfalls[step][risk]]);
            table.add_row(self.step_label(step), values.into_iter().map(number));
        }
        table
    }

    fn probability_table(&self) -> TextTable {
        let mut headings = vec![format!("Probability [{}]", percent(self.options.level))];
        headings.extend((0..self.intervals.len()).map(|regime| labels::joint_regime(&self.fit, regime)));
        let mut table = TextTable::new(headings);
        for (step, probabilities) in self.forecast.probabilities.values().enumerate() {
            let cell = |regime: usize| {
                let Interval { lower, upper } = self.intervals[regime][step];
                let interval = if lower.is_nan() { "-".into() } else { format!("{lower:.3}, {upper:.3}") };
                format!("{:.3} [{interval}]", probabilities[regime])
            };
            table.add_row(self.step_label(step), (0..probabilities.len()).map(cell));
        }
        table
    }

    /// How something was computed, if this many leading steps of it are exact.
    fn method(&self, exact_steps: usize) -> &'static str {
        match exact_steps {
            0 => "simulated",
            _ if exact_steps == self.steps() => "exact",
            _ => "exact for the first step, then simulated",
        }
    }

    /// An entry for each step. With several series, that entry is a list with one for each.
    fn by_step(&self, entry: &dyn Fn(&SeriesForecast, usize) -> Value) -> Value {
        let of_step = |step: usize| json::by_series(self.forecast.series.iter().map(|series| entry(series, step)));
        (0..self.steps()).map(of_step).collect()
    }
}

/// A note if a risk level is above a half, which is seldom meant.
pub(super) fn upper_tail_note(risk: f64) -> Option<Note> {
    if risk <= 0.5 {
        return None;
    }
    let text = format!(
        "the risk level is the probability of the lower tail, so the value at risk is the {} quantile, in the upper \
             tail, and the expected shortfall is the mean of all that lies below it",
        percent(risk)
    );
    // Ten decimals drop the rounding error of the subtraction.
    let complement = ((1.0 - risk) * 1e10).round() / 1e10;
    let remedy = Remedy::new(format!("for the lowest {} of outcomes, give ", percent(complement)));
    Some(Note::new(text).with_remedy(remedy.option_value("risk", complement.to_string())))
}

impl Report for ForecastReport {
    fn notes(&self) -> Vec<Note> {
        let mut notes: Vec<Note> = upper_tail_note(self.options.risk).into_iter().collect();
        let is_logarithm =
            |name: &String| matches!(self.fit.data().transform_of(name), Some(Transform::Log | Transform::LogDiff(_)));
        let has_fat_tails = self.fit.engine.core.layout().domains.contains(&Domain::DegreesOfFreedom);
        if self.forecast.quantity == Quantity::Level && has_fat_tails && self.fit.responses().iter().any(is_logarithm) {
            let text = "under t errors the level of a logarithm has no finite mean or variance, and these are only those of the \
                        simulated paths";
            notes.push(Note::new(text).with_remedy("read the quantiles"));
        }
        notes
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let sequences = self.fit.data().sequences().len();
        if let Some(label) = self.fit.last_sequence_label() {
            writeln!(out, "The forecast continues the sequence `{}`.\n", printable(label))?;
        } else if sequences > 1 {
            writeln!(out, "The forecast continues the last of the {sequences} sequences.\n")?;
        }
        if self.posterior.is_some() {
            writeln!(out, "The forecast averages over the posterior.\n")?;
        }
        for series in &self.forecast.series {
            self.series_table(series).write(out)?;
            writeln!(out)?;
        }
        self.probability_table().write(out)?;
        writeln!(
            out,
            "\nProbabilities: {}. Means and variances: {}. Quantiles: {}.",
            self.method(self.forecast.exact_probabilities),
            self.method(self.forecast.exact_moments),
            self.method(self.forecast.exact_quantiles)
        )
    }
}

impl Serialize for ForecastReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let forecast = &self.forecast;
        let risk = self.risk_position();
        let intervals_at =
            |step: usize| json::array(self.intervals.iter().map(move |path| json::interval(&path[step])));
        let exact_steps = json!({
            "probabilities": forecast.exact_probabilities,
            "moments": forecast.exact_moments,
            "quantiles": forecast.exact_quantiles,
        });
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("series", &json::array(forecast.series.iter().map(|series| &series.name)))?;
        object.serialize_entry("as", &forecast.quantity)?;
        object.serialize_entry("dates", &forecast.dates)?;
        if let Some(labels) = self.fit.data().sequence_labels() {
            object.serialize_entry("by", &labels.name)?;
            object.serialize_entry("sequence_label", &labels.values.last())?;
        }
        object.serialize_entry("probabilities", &json::array(forecast.probabilities.values()))?;
        object.serialize_entry("probabilities_se", &json::array(forecast.probabilities.std_errors()))?;
        object.serialize_entry("probability_intervals", &json::array((0..self.steps()).map(intervals_at)))?;
        object.serialize_entry("mean", &self.by_step(&|series, step| json!(series.mean[step])))?;
        object.serialize_entry("variance", &self.by_step(&|series, step| json!(series.variance[step])))?;
        object.serialize_entry("quantile_levels", &forecast.levels[..risk])?;
        object.serialize_entry("quantiles", &self.by_step(&|series, step| json!(series.quantiles[step][..risk])))?;
        object.serialize_entry("risk_level", &forecast.levels[risk])?;
        object.serialize_entry("value_at_risk", &self.by_step(&|series, step| json!(series.quantiles[step][risk])))?;
        let shortfalls = self.by_step(&|series, step| json!(series.shortfalls[step][risk]));
        object.serialize_entry("expected_shortfall", &shortfalls)?;
        object.serialize_entry("exact_steps", &exact_steps)?;
        object.end()
    }
}
