//! The figure of a fit's Rosenblatt residuals, which are independent standard normals if the model is right.

use super::figure::{Axis, BLACK, COLOURS, Figure, GREY, Mark, Panel, Shape, Tick};
use super::time_axis;
use crate::data::stats;
use crate::error::Result;
use crate::fit::{Fit, autocorrelations};
use crate::scalar::special::{normal_cdf, normal_quantile};

const HEIGHT: f64 = 150.0;
const LAGS: usize = 20;
/// The plot of the quantiles has this many rows for each standard deviation.
const ROWS_PER_UNIT: f64 = 10.0;
/// As many dates as fit under half of the figure.
const MOST_TIME_TICKS: usize = 5;

/// For each series: the residuals over time, their quantiles against the normal's, and the autocorrelations of them and their squares.
pub(super) fn figure(fit: &Fit, level: f64) -> Result<Figure> {
    let mut time = time_axis::of_rows(fit.data(), &fit.data_rows(), &[], 0);
    time.ticks = time.ticks.iter().step_by(time.ticks.len().div_ceil(MOST_TIME_TICKS).max(1)).cloned().collect();
    let sequences = fit.smoothed().sequences();
    let names = fit.responses();
    let critical_value = normal_quantile(0.5 + 0.5 * level);
    let mut panels = Vec::new();
    for name in &names {
        let title = |text: &str| if names.len() > 1 { format!("{name}: {text}") } else { text.into() };
        let residuals = fit.predictions(name)?.rosenblatt;
        let sorted = stats::sorted(residuals.iter().copied().filter(|residual| !residual.is_nan()).collect());
        let over_time = vec![around_zero(critical_value, residuals.len()), Mark::line(residuals.clone(), BLACK)];
        panels.push(Panel::new(title("Rosenblatt residuals"), HEIGHT, over_time).on_axis(time.clone()));
        panels.push(quantile_panel(title("Their quantiles against the normal's"), &sorted));
        let squares = residuals.iter().map(|residual| residual * residual).collect();
        for (text, values) in [("Autocorrelations, by lag", residuals), ("Those of the squares", squares)] {
            let bars = Mark::new(Shape::Bars { values: autocorrelations(&values, LAGS, &sequences) }, COLOURS[0]);
            let marks = vec![around_zero(critical_value / (sorted.len() as f64).sqrt(), LAGS), bars];
            panels.push(Panel::new(title(text), HEIGHT, marks).on_axis(Axis::counting(1, LAGS)));
        }
    }
    Ok(Figure::new(time, 2, panels))
}

/// The band that holds a value with the probability of the level, if the model is right.
fn around_zero(half_width: f64, rows: usize) -> Mark {
    Mark::new(Shape::Band { first: 0, lower: vec![-half_width; rows], upper: vec![half_width; rows] }, GREY)
}

/// The horizontal axis has the normal's quantiles, as far as those of the least and the greatest of the residuals.
fn quantile_panel(title: String, sorted: &[f64]) -> Panel {
    let count = sorted.len().max(2) as f64;
    let middle = (normal_quantile(1.0 - 0.5 / count) * ROWS_PER_UNIT).round() as usize;
    let normal: Vec<f64> = (0..=2 * middle).map(|row| (row as f64 - middle as f64) / ROWS_PER_UNIT).collect();
    // The ith of n sorted values, from 0, stands for the probability (i + ½)/n.
    let values =
        normal.iter().map(|&z| stats::quantile(sorted, (normal_cdf(z) * count - 0.5) / (count - 1.0))).collect();
    let tick =
        |(row, z): (usize, &f64)| (z.fract() == 0.0).then(|| Tick { row, label: z.to_string().replace('-', "−") });
    let axis = Axis { rows: normal.len(), ticks: normal.iter().enumerate().filter_map(tick).collect() };
    Panel::new(title, HEIGHT, vec![Mark::dashed(normal, GREY), Mark::new(Shape::Dots { values }, COLOURS[0])])
        .on_axis(axis)
}
