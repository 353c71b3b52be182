//! The figure of a fit: the series with its regimes, their probabilities, and whatever else the model has.

use super::figure::{
    BLACK, COLOURS, Figure, GREY, Mark, PANEL_HEIGHT, Panel, SERIES_HEIGHT, SMALL_PANEL_HEIGHT, Shape, regime_colour,
};
use super::options::{ExtraPanel, ReportOptions};
use super::{labels, time_axis};
use crate::data::level_name;
use crate::error::Result;
use crate::fit::{Fit, Probabilities};
use crate::forecast::{Forecast, Quantity, SeriesForecast};
use crate::model::ProbabilityPaths;
use nalgebra::DMatrix;

const TREND_COLOUR: &str = COLOURS[1];
const FAN_COLOUR: &str = COLOURS[2];

/// A forecast is shown after this many rows of history for each of its steps, but at least `FEWEST_HISTORY_ROWS`.
const HISTORY_PER_STEP: usize = 8;
const FEWEST_HISTORY_ROWS: usize = 60;
/// Over more rows than this, the filtered probabilities would only hide the smoothed ones.
const MOST_ROWS_WITH_FILTERED: usize = 400;

/// The bands of a forecast's fan, widest first, as the probability in each tail.
const FAN_TAILS: [f64; 3] = [0.025, 0.1, 0.25];
const FAN_LABEL: &str = "50, 80, 95% forecast";
/// Levels that differ by less are the same but for rounding, as 1 − 0.025 and 0.975 may be.
const SAME_LEVEL: f64 = 1e-9;

/// The index of the largest value; of equal ones, the last.
fn largest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

fn position_of_level(forecast: &Forecast, level: f64) -> Option<usize> {
    forecast.levels.iter().position(|other| (other - level).abs() < SAME_LEVEL)
}

/// Whether a forecast has every quantile that its fan needs.
pub(super) fn has_fan_levels(forecast: &Forecast) -> bool {
    let has_level = |level: f64| position_of_level(forecast, level).is_some();
    FAN_TAILS.iter().all(|&tail| has_level(tail) && has_level(1.0 - tail))
}

/// The figure of a fit, or of its last rows and a forecast that [has the fan's levels](has_fan_levels). Any `posterior`
/// probabilities, by row and regime, take the place of the fit's.
pub(super) fn figure(
    fit: &Fit,
    posterior: Option<&DMatrix<f64>>,
    forecast: Option<&Forecast>,
    options: &ReportOptions,
) -> Result<Figure> {
    let data_rows = fit.data_rows();
    let rows = data_rows.len();
    let steps = forecast.map_or(0, |forecast| forecast.probabilities.rows());
    let shown = if steps > 0 { rows.min((HISTORY_PER_STEP * steps).max(FEWEST_HISTORY_ROWS)) } else { rows };
    let plot = Plot { fit, posterior, forecast, options, skipped: rows - shown, shown };

    let names = fit.responses();
    let mut panels = Vec::new();
    for (index, name) in names.iter().enumerate() {
        panels.push(plot.series_panel(index, name)?);
    }
    if options.show.contains(&ExtraPanel::Trend) {
        panels.push(plot.trend_panel(&names[0])?);
    }
    if options.show.contains(&ExtraPanel::States) {
        panels.extend(plot.state_panels()?);
    }
    for chain in fit.chains() {
        panels.extend(plot.chain_panels(chain)?);
    }
    if posterior.is_none() && (fit.has_recursive_variance() || fit.has_switching_variance()) {
        panels.push(plot.volatility_panel(&names[0])?);
    }
    let future = forecast.and_then(|forecast| forecast.dates.as_deref()).unwrap_or_default();
    Ok(Figure::new(time_axis::of_rows(fit.data(), &data_rows[plot.skipped..], future, steps), 1, panels))
}

/// The marks of a probability over time.
struct ProbabilityMarks {
    band: Mark,
    line: Mark,
}

/// What the rows of some probabilities are.
#[derive(Clone, Copy, PartialEq)]
enum Rows {
    OfFit,
    OfForecast,
}

struct Plot<'a> {
    fit: &'a Fit,
    posterior: Option<&'a DMatrix<f64>>,
    forecast: Option<&'a Forecast>,
    options: &'a ReportOptions,
    /// The number of the fit's rows that are left out at the start.
    skipped: usize,
    /// The number of the fit's rows that are shown.
    shown: usize,
}

impl Plot<'_> {
    /// A line through a value for each of the fit's rows.
    fn line(&self, values: &[f64], colour: &str) -> Mark {
        Mark::line(values[self.skipped..].to_vec(), colour)
    }

    fn dashed_line(&self, values: &[f64], colour: &str) -> Mark {
        Mark::dashed(values[self.skipped..].to_vec(), colour)
    }

    fn probability_marks(&self, probabilities: &Probabilities, regime: usize, rows: Rows) -> Result<ProbabilityMarks> {
        let is_forecast = rows == Rows::OfForecast;
        let first = if is_forecast { self.shown } else { 0 };
        let skipped = if is_forecast { 0 } else { self.skipped };
        let intervals = self.options.intervals(probabilities, regime)?;
        let (lower, upper) = intervals[skipped..].iter().map(|interval| (interval.lower, interval.upper)).unzip();
        let values = probabilities.of_regime(regime)[skipped..].to_vec();
        Ok(ProbabilityMarks {
            band: Mark::new(Shape::Band { first, lower, upper }, regime_colour(regime)),
            line: Mark::new(Shape::Line { first, values, is_dashed: is_forecast }, regime_colour(regime)),
        })
    }

    /// The shading of the reference, if there is one.
    fn reference_shading(&self) -> Vec<Mark> {
        let shading = |reference| Mark::of_reference(reference, self.fit.data_rows().into_iter().skip(self.skipped));
        self.options.reference.iter().map(shading).collect()
    }

    /// A series on the fit's rows, as the quantity that is forecast. A running sum is 0 on the last row.
    fn history(&self, name: &str, quantity: Quantity) -> Result<Vec<f64>> {
        let series = self.fit.data().column(name)?;
        let levels = self.fit.engine.any_column(&level_name(name)).filter(|_| quantity == Quantity::Level);
        let mut values: Vec<f64> = self.fit.data_rows().iter().map(|&row| levels.unwrap_or(series)[row]).collect();
        if quantity == Quantity::Sum {
            let mut sum = 0.0;
            for value in values.iter_mut().rev() {
                let change = std::mem::replace(value, sum);
                sum -= if change.is_nan() { 0.0 } else { change };
            }
        }
        Ok(values)
    }

    fn series_panel(&self, index: usize, name: &str) -> Result<Panel> {
        let quantity = self.forecast.map_or(Quantity::Series, |forecast| forecast.quantity);
        let values = self.history(name, quantity)?;
        let mut marks =
            if self.options.reference.is_some() { self.reference_shading() } else { self.regime_shading()? };
        marks.push(self.line(&values, BLACK));
        if let (Ok(components), Quantity::Series) = (self.fit.components(), quantity) {
            marks.push(self.dashed_line(&components.trend, TREND_COLOUR).labelled("expected trend"));
        }
        if let (Some(forecast), Some(&last_value)) = (self.forecast, values.last()) {
            marks.extend(self.fan(forecast, &forecast.series[index], last_value));
        }
        Ok(Panel::new(labels::quantity(self.fit, name, quantity), SERIES_HEIGHT, marks))
    }

    /// The Markov trend, and the running sum of the series. Both begin again in each sequence. A gap adds the trend's change to the sum.
    fn trend_panel(&self, name: &str) -> Result<Panel> {
        let trend = self.fit.markov_trend()?;
        let mut sums = self.history(name, Quantity::Series)?;
        for rows in self.fit.smoothed().sequences() {
            let (mut sum, mut earlier_trend) = (0.0, 0.0);
            for row in rows {
                sum += if sums[row].is_nan() { trend[row] - earlier_trend } else { sums[row] };
                (sums[row], earlier_trend) = (sum, trend[row]);
            }
        }
        let mut marks = self.reference_shading();
        marks.push(self.line(&sums, BLACK).labelled("running sum of the series"));
        marks.push(self.line(&trend, TREND_COLOUR).labelled("trend"));
        Ok(Panel::new("Markov trend", SERIES_HEIGHT, marks))
    }

    /// Each hidden state with its band, and any index that it gives.
    fn state_panels(&self) -> Result<Vec<Panel>> {
        let mut panels = Vec::new();
        for state in self.fit.hidden_states()? {
            let intervals = state.smoothed.intervals(self.options.level)?;
            let (lower, upper) =
                intervals[self.skipped..].iter().map(|interval| (interval.lower, interval.upper)).unzip();
            let mut marks = self.reference_shading();
            marks.push(Mark::new(Shape::Band { first: 0, lower, upper }, FAN_COLOUR).labelled(self.band_label()));
            marks.push(self.line(&state.smoothed.values, FAN_COLOUR).labelled("smoothed"));
            panels.push(Panel::new(format!("Hidden state: {}", state.name), SERIES_HEIGHT, marks));
            if let Some(index) = &state.index {
                let marks = [self.reference_shading(), vec![self.line(index, BLACK)]].concat();
                panels.push(Panel::new(format!("Index: running sum of the {}", state.name), SERIES_HEIGHT, marks));
            }
        }
        Ok(panels)
    }

    /// Shades each row by the likeliest regime of the first chain. The commonest regime stays white.
    fn regime_shading(&self) -> Result<Vec<Mark>> {
        let smoothed = self.fit.by_chain("p")?.smoothed;
        let likeliest: Vec<usize> = match self.posterior {
            Some(posterior) => {
                posterior.transpose().as_slice().chunks(posterior.ncols()).skip(self.skipped).map(largest).collect()
            }
            None => smoothed.values().skip(self.skipped).map(largest).collect(),
        };
        let expected_rows: Vec<f64> =
            (0..smoothed.regimes()).map(|regime| smoothed.of_regime(regime).iter().sum()).collect();
        let commonest = largest(&expected_rows);
        let mut marks = Vec::new();
        for regime in (0..smoothed.regimes()).filter(|&regime| regime != commonest) {
            let shade = Shape::Shade { is_shaded: likeliest.iter().map(|&other| other == regime).collect() };
            marks.push(Mark::new(shade, regime_colour(regime)).labelled(labels::regime(self.fit, "p", regime)));
        }
        Ok(marks)
    }

    /// The forecast's bands and its mean. They all set out from the last value of the series.
    fn fan(&self, forecast: &Forecast, series: &SeriesForecast, last_value: f64) -> Vec<Mark> {
        let first = self.shown - 1;
        let quantiles = |level: f64| {
            let position = position_of_level(forecast, level)?;
            let mut values = vec![last_value];
            values.extend(series.quantiles.iter().map(|step| step[position]));
            Some(values)
        };
        let mut marks = Vec::new();
        for tail in FAN_TAILS {
            if let (Some(lower), Some(upper)) = (quantiles(tail), quantiles(1.0 - tail)) {
                let band = Mark::new(Shape::Band { first, lower, upper }, FAN_COLOUR);
                marks.push(if marks.is_empty() { band.labelled(FAN_LABEL) } else { band });
            }
        }
        let mean = Shape::Line { first, values: [&[last_value], series.mean.as_slice()].concat(), is_dashed: true };
        marks.push(Mark::new(mean, BLACK).labelled("mean"));
        marks
    }

    fn chain_panels(&self, chain: &str) -> Result<Vec<Panel>> {
        let probabilities = self.fit.by_chain(chain)?;
        let height = if probabilities.smoothed.regimes() > 2 { SMALL_PANEL_HEIGHT } else { PANEL_HEIGHT };
        let mut regimes = labels::regimes_to_show(&probabilities.smoothed);
        if let ([only], Some(_), "p") = (regimes.as_mut_slice(), &self.options.reference, chain) {
            *only = self.options.regime;
        }
        let mut panels = Vec::new();
        for regime in regimes {
            let name = labels::regime(self.fit, chain, regime);
            let marks = self.smoothed_marks(&probabilities, regime)?;
            panels.push(Panel::of_probability(format!("Probability of {name}"), height, marks));
            if self.options.show.contains(&ExtraPanel::Filtered) {
                let filtered = self.probability_marks(&probabilities.filtered, regime, Rows::OfFit)?;
                let marks =
                    [self.reference_shading(), vec![filtered.band.labelled(self.band_label()), filtered.line]].concat();
                panels.push(Panel::of_probability(format!("Filtered probability of {name}"), height, marks));
            }
            if self.options.show.contains(&ExtraPanel::StdErrors) {
                let std_errors = |of: &Probabilities| of.std_errors().map(|row| row[regime]).collect::<Vec<f64>>();
                let mut marks = self.reference_shading();
                marks.push(self.dashed_line(&std_errors(&probabilities.filtered), BLACK).labelled("filtered"));
                marks.push(self.line(&std_errors(&probabilities.smoothed), regime_colour(regime)).labelled("smoothed"));
                panels.push(Panel::new(format!("Standard error of the probability of {name}"), height, marks));
            }
        }
        if !self.fit.engine.core.chain().has_constant_matrix(self.fit.chain_index(chain)?) {
            panels.push(self.staying_panel(chain)?);
        }
        Ok(panels)
    }

    fn band_label(&self) -> String {
        format!("{} interval", labels::interval_level(self.options.level))
    }

    fn smoothed_marks(&self, probabilities: &ProbabilityPaths<Probabilities>, regime: usize) -> Result<Vec<Mark>> {
        let mut marks = self.reference_shading();
        if let Some(posterior) = self.posterior {
            let values: Vec<f64> = posterior.column(regime).iter().copied().collect();
            marks.push(self.line(&values, regime_colour(regime)).labelled("posterior"));
        } else {
            let smoothed = self.probability_marks(&probabilities.smoothed, regime, Rows::OfFit)?;
            marks.push(smoothed.band.labelled(self.band_label()));
            if self.shown <= MOST_ROWS_WITH_FILTERED && !self.options.show.contains(&ExtraPanel::Filtered) {
                marks.push(self.dashed_line(&probabilities.filtered.of_regime(regime), GREY).labelled("filtered"));
            }
            marks.push(smoothed.line.labelled("smoothed"));
        }
        // A forecast has the probabilities of the joint regimes, which are a chain's only if it is the only one.
        if let Some(forecast) = self.forecast
            && self.fit.chains().len() == 1
        {
            let ahead = self.probability_marks(&forecast.probabilities, regime, Rows::OfForecast)?;
            marks.extend([ahead.band, ahead.line]);
        }
        Ok(marks)
    }

    /// Each regime's probability of lasting another row.
    fn staying_panel(&self, chain: &str) -> Result<Panel> {
        let path = self.fit.transition_path(chain)?;
        let regimes = path.ergodic.regimes();
        let mut marks = Vec::new();
        for regime in 0..regimes {
            // A history is a number with a digit in base K for each of the m past regimes. The history in which this
            // regime has held throughout has it as every digit: regime × (Kᵐ − 1)/(K − 1).
            // With ages, it is the one at the cap.
            let ages = self.fit.engine.plan.states.ages;
            let history =
                if ages > 1 { (regime + 1) * ages - 1 } else { regime * (path.from.len() - 1) / (regimes - 1).max(1) };
            let staying = self.probability_marks(&path.from[history], regime, Rows::OfFit)?;
            // Every band lies under every line.
            marks.insert(0, staying.band);
            marks.push(staying.line.labelled(labels::regime(self.fit, chain, regime)));
        }
        Ok(Panel::of_probability("Probability of staying", PANEL_HEIGHT, marks))
    }

    /// The one-step standard deviation: overall, and by regime too if each regime's varies over time.
    fn volatility_panel(&self, name: &str) -> Result<Panel> {
        let predictions = self.fit.predictions(name)?;
        let std_devs = |variances: &[f64]| variances.iter().map(|variance| variance.sqrt()).collect::<Vec<f64>>();
        let mut marks = Vec::new();
        if self.fit.has_recursive_variance() && predictions.regime_variances.len() > 1 {
            for (regime, variances) in predictions.regime_variances.iter().enumerate() {
                marks.push(self.line(&std_devs(variances), regime_colour(regime)).labelled(format!("regime {regime}")));
            }
        }
        marks.push(self.line(&std_devs(&predictions.variance), BLACK).labelled("overall"));
        Ok(Panel::new("Conditional standard deviation", PANEL_HEIGHT, marks))
    }
}
