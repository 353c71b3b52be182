//! The figures of a backtest.

use super::figure::{
    Axis, BLACK, COLOURS, Figure, GREY, Mark, PANEL_HEIGHT, Panel, SERIES_HEIGHT, SMALL_PANEL_HEIGHT, Shape, Tick,
    regime_colour,
};
use super::options::ReportOptions;
use super::time_axis;
use crate::backtest::{Backtest, Origin, ScoredSeries, ScoredStep};
use crate::text::percent;

const MOST_HISTOGRAM_COLUMNS: usize = 3;

/// By origin: a number of its first step, or NaN if that has no forecast.
fn on_first_step(backtest: &Backtest, value: &dyn Fn(&ScoredStep) -> f64) -> Vec<f64> {
    let of_origin = |origin: &Origin| origin.steps.first().and_then(Option::as_ref).map_or(f64::NAN, value);
    backtest.origins.iter().map(of_origin).collect()
}

/// Each series with its one-step mean, value at risk and hits; the probabilities in real time; and the lead in the log score so far.
pub(super) fn figure(backtest: &Backtest, options: &ReportOptions) -> Figure {
    let rows: Vec<usize> = backtest.origins.iter().map(|origin| origin.row).collect();
    let shading: Vec<Mark> =
        options.reference.iter().map(|reference| Mark::of_reference(reference, rows.iter().copied())).collect();
    let mut panels = Vec::new();
    for (series, name) in backtest.series.iter().enumerate() {
        let path = |value: &dyn Fn(&ScoredSeries) -> f64| on_first_step(backtest, &|step| value(&step.series[series]));
        let mut marks = shading.clone();
        marks.push(Mark::line(path(&|row| row.actual), GREY).labelled("actual"));
        marks.push(Mark::line(path(&|row| row.mean), BLACK).labelled("mean"));
        for (position, coverage) in backtest.risk[series].iter().enumerate() {
            let colour = COLOURS[(position + 1) % COLOURS.len()];
            let label = format!("VaR {} and hits", percent(coverage.level));
            marks.push(Mark::line(path(&|row| row.value_at_risk[position]), colour).labelled(label));
            let hits = path(&|row| if row.is_hit(position, coverage.level) { row.actual } else { f64::NAN });
            marks.push(Mark::new(Shape::Dots { values: hits }, colour));
        }
        panels.push(Panel::new(format!("{name}, one step ahead"), SERIES_HEIGHT, marks));
    }

    let regimes = backtest.origins.first().map_or(0, |origin| origin.filtered.len());
    for regime in (0..regimes).filter(|&regime| regimes > 2 || (regimes == 2 && regime == options.regime)) {
        let path = |of: fn(&Origin) -> &[f64]| backtest.origins.iter().map(|origin| of(origin)[regime]).collect();
        let mut marks = shading.clone();
        marks.push(Mark::dashed(path(|origin| &origin.predicted), GREY).labelled("predicted"));
        marks.push(Mark::line(path(|origin| &origin.filtered), regime_colour(regime)).labelled("filtered"));
        let height = if regimes > 2 { SMALL_PANEL_HEIGHT } else { PANEL_HEIGHT };
        panels.push(Panel::of_probability(format!("Probability of regime {regime} in real time"), height, marks));
    }
    if !backtest.benchmark.is_empty() {
        let marks =
            [shading, vec![Mark::guide(0.0, rows.len()), Mark::line(lead_in_log_score(backtest), BLACK)]].concat();
        panels.push(Panel::new("Running sum of the log score, less that of one regime", PANEL_HEIGHT, marks));
    }
    Figure::new(time_axis::of_rows(&backtest.data, &rows, &[], 0), 1, panels)
}

fn lead_in_log_score(backtest: &Backtest) -> Vec<f64> {
    let mut lead = 0.0;
    let mut leads = Vec::new();
    for origin in &backtest.origins {
        if let (Some(Some(ours)), Some(Some(theirs))) = (origin.steps.first(), origin.benchmark.first()) {
            lead += ours.log_score - theirs.log_score;
        }
        leads.push(lead);
    }
    leads
}

/// A histogram of the probability integral transform for each series and step, with the count that a right model would give.
pub(super) fn histograms(backtest: &Backtest) -> Figure {
    let mut panels = Vec::new();
    let mut bins = 0;
    for (series, name) in backtest.series.iter().enumerate() {
        for (step, accuracy) in backtest.accuracy.iter().enumerate() {
            let values: Vec<f64> = accuracy.series[series].pit_histogram.iter().map(|&count| count as f64).collect();
            bins = values.len();
            let even = Mark::guide(accuracy.forecasts as f64 / bins as f64, bins).labelled("even");
            let marks = vec![Mark::new(Shape::Bars { values }, COLOURS[0]), even];
            panels.push(Panel::new(format!("{name}, step {}", step + 1), PANEL_HEIGHT, marks));
        }
    }
    let tick = |row: usize| Tick { row, label: format!("{:.2}", (row as f64 + 0.5) / bins as f64) };
    let axis = Axis { rows: bins, ticks: (0..bins).step_by(3).map(tick).collect() };
    Figure::new(axis, MOST_HISTOGRAM_COLUMNS, panels).titled("Histogram of the probability integral transform")
}
