//! The figure of a fit: the series with its regimes, their probabilities, and whatever else the model has.

use super::figure::{Figure, Mark, Panel, Shape, Tick};
use super::options::ReportOptions;
use super::{labels, time_axis};
use crate::error::Result;
use crate::fit::{Fit, Probabilities};
use crate::forecast::{Forecast, SeriesForecast};
use crate::model::ProbabilityPaths;

const BLACK: &str = "#222222";
const GREY: &str = "#777777";
/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999"];
const TREND_COLOUR: &str = COLOURS[1];
const FAN_COLOUR: &str = COLOURS[2];

const SERIES_HEIGHT: f64 = 190.0;
const PANEL_HEIGHT: f64 = 110.0;
/// The height of a regime's panel when more than two regimes have one each.
const SMALL_PANEL_HEIGHT: f64 = 80.0;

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

fn regime_colour(regime: usize) -> &'static str {
    COLOURS[regime % COLOURS.len()]
}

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

/// The figure of a fit, or of its last rows and a forecast that [has the fan's levels](has_fan_levels).
pub(super) fn figure(fit: &Fit, forecast: Option<&Forecast>, options: &ReportOptions) -> Result<Figure> {
    let rows = fit.smoothed().rows();
    let steps = forecast.map_or(0, |forecast| forecast.probabilities.rows());
    let shown = if steps > 0 { rows.min((HISTORY_PER_STEP * steps).max(FEWEST_HISTORY_ROWS)) } else { rows };
    let plot = Plot { fit, forecast, options, skipped: rows - shown, shown };

    let names = fit.responses();
    let mut panels = Vec::new();
    for (index, name) in names.iter().enumerate() {
        panels.push(plot.series_panel(index, name)?);
    }
    for chain in fit.chains() {
        let probabilities = fit.by_chain(chain)?;
        for regime in labels::regimes_to_show(&probabilities.smoothed) {
            panels.push(plot.probability_panel(chain, &probabilities, regime)?);
        }
        let do_transitions_vary = fit.transitions(chain)?.is_averaged;
        if do_transitions_vary {
            panels.push(plot.staying_panel(chain)?);
        }
    }
    if let Some(name) = names.first()
        && (fit.has_recursive_variance() || fit.has_switching_variance())
    {
        panels.push(plot.volatility_panel(name)?);
    }
    Ok(Figure { rows: shown + steps, ticks: plot.ticks(), panels })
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
        Mark::new(Shape::Line { first: 0, values: values[self.skipped..].to_vec(), is_dashed: false }, colour)
    }

    fn dashed_line(&self, values: &[f64], colour: &str) -> Mark {
        Mark::new(Shape::Line { first: 0, values: values[self.skipped..].to_vec(), is_dashed: true }, colour)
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

    fn series_panel(&self, index: usize, name: &str) -> Result<Panel> {
        let column = self.fit.data().column(name)?;
        let values: Vec<f64> = self.fit.data_rows().iter().map(|&row| column[row]).collect();
        let mut marks = self.regime_shading()?;
        marks.push(self.line(&values, BLACK));
        if let Ok(components) = self.fit.components() {
            marks.push(self.dashed_line(&components.trend, TREND_COLOUR).labelled("expected trend"));
        }
        if let (Some(forecast), Some(&last_value)) = (self.forecast, values.last()) {
            marks.extend(self.fan(forecast, &forecast.series[index], last_value));
        }
        Ok(Panel { title: labels::series(self.fit, name), height: SERIES_HEIGHT, is_probability: false, marks })
    }

    /// Shades each row by the likeliest regime of the first chain. The commonest regime stays white.
    fn regime_shading(&self) -> Result<Vec<Mark>> {
        let smoothed = self.fit.by_chain("p")?.smoothed;
        let likeliest: Vec<usize> = smoothed.values().skip(self.skipped).map(largest).collect();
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

    fn probability_panel(
        &self,
        chain: &str,
        probabilities: &ProbabilityPaths<Probabilities>,
        regime: usize,
    ) -> Result<Panel> {
        let smoothed = self.probability_marks(&probabilities.smoothed, regime, Rows::OfFit)?;
        let mut marks =
            vec![smoothed.band.labelled(format!("{} interval", labels::interval_level(self.options.level)))];
        if self.shown <= MOST_ROWS_WITH_FILTERED {
            marks.push(self.dashed_line(&probabilities.filtered.of_regime(regime), GREY).labelled("filtered"));
        }
        marks.push(smoothed.line.labelled("smoothed"));
        // A forecast has the probabilities of the joint regimes, which are a chain's only if it is the only one.
        if let Some(forecast) = self.forecast
            && self.fit.chains().len() == 1
        {
            let ahead = self.probability_marks(&forecast.probabilities, regime, Rows::OfForecast)?;
            marks.extend([ahead.band, ahead.line]);
        }
        Ok(Panel {
            title: format!("Probability of {}", labels::regime(self.fit, chain, regime)),
            height: if probabilities.smoothed.regimes() > 2 { SMALL_PANEL_HEIGHT } else { PANEL_HEIGHT },
            is_probability: true,
            marks,
        })
    }

    /// Each regime's probability of lasting another row.
    fn staying_panel(&self, chain: &str) -> Result<Panel> {
        let path = self.fit.transition_path(chain)?;
        let regimes = path.ergodic.regimes();
        let mut marks = Vec::new();
        for regime in 0..regimes {
            // A history is a number with a digit in base K for each of the m past regimes. The history in which this
            // regime has held throughout has it as every digit: regime × (Kᵐ − 1)/(K − 1).
            let history = regime * (path.from.len() - 1) / (regimes - 1).max(1);
            let staying = self.probability_marks(&path.from[history], regime, Rows::OfFit)?;
            // Every band lies under every line.
            marks.insert(0, staying.band);
            marks.push(staying.line.labelled(labels::regime(self.fit, chain, regime)));
        }
        Ok(Panel { title: "Probability of staying".into(), height: PANEL_HEIGHT, is_probability: true, marks })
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
        Ok(Panel { title: "Conditional standard deviation".into(), height: PANEL_HEIGHT, is_probability: false, marks })
    }

    /// Dates label the axis only if there is one sequence, since they start afresh in each.
    fn ticks(&self) -> Vec<Tick> {
        if self.fit.data().sequences().len() > 1
            && let Some(labels) = self.fit.sequence_labels()
        {
            return time_axis::sequence_ticks(&labels.values[self.skipped..]);
        }
        match self.fit.dates() {
            Some(dates) if self.fit.data().sequences().len() == 1 => {
                let future = self.forecast.and_then(|forecast| forecast.dates.as_deref()).unwrap_or_default();
                time_axis::date_ticks(&[&dates[self.skipped..], future].concat())
            }
            _ => time_axis::number_ticks(&self.fit.data_rows()[self.skipped..]),
        }
    }
}
