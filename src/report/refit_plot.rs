//! The figure of refits: the probabilities and the estimates as they were in real time.

use super::figure::{
    Axis, BLACK, COLOURS, Figure, Mark, PANEL_HEIGHT, Panel, SMALL_PANEL_HEIGHT, Shape, regime_colour,
};
use super::options::ReportOptions;
use super::sheet::Sheet;
use super::{labels, time_axis};
use crate::error::Result;
use crate::fit::{Fit, Interval};

const MOST_PARAMETER_PANELS: usize = 12;

/// What the figure needs beside the table of estimates.
#[derive(Debug, Clone, Default)]
pub(super) struct RealTimePaths {
    /// By sample: the last row of its data.
    last_rows: Vec<usize>,
    /// By sample, for the parameters that are drawn.
    estimates: Vec<Vec<(f64, Option<Interval>)>>,
    last_fit: Option<Fit>,
}

impl RealTimePaths {
    pub fn push(&mut self, fit: Fit, level: f64) -> Result<()> {
        self.last_rows.push(fit.data().rows() - 1);
        self.estimates
            .push(fit.params().iter().copied().zip(fit.intervals(level)?).take(MOST_PARAMETER_PANELS).collect());
        self.last_fit = Some(fit);
        Ok(())
    }

    /// `sheet` is the table of estimates.
    pub fn figure(&self, sheet: &Sheet, options: &ReportOptions) -> Figure {
        let samples = self.last_rows.len();
        let Some(last_fit) = &self.last_fit else { return Figure::new(Axis::counting(1, samples), 1, Vec::new()) };
        let shading: Vec<Mark> = options
            .reference
            .iter()
            .map(|reference| Mark::of_reference(reference, self.last_rows.iter().copied()))
            .collect();
        let (smoothed, rows) = (last_fit.smoothed(), last_fit.data_rows());
        let mut panels = Vec::new();
        for regime in labels::regimes_to_show(&smoothed) {
            let column =
                |ending: &str| sheet.column(&format!("filtered_{regime}{ending}")).unwrap_or_default().to_vec();
            let with_hindsight = smoothed.of_regime(regime);
            let on_row = |row: &usize| rows.binary_search(row).map_or(f64::NAN, |position| with_hindsight[position]);
            let band = Mark::new(
                Shape::Band { first: 0, lower: column("_lower"), upper: column("_upper") },
                regime_colour(regime),
            );
            let mut marks = shading.clone();
            marks.push(band.labelled(format!("{} interval", labels::interval_level(options.level))));
            marks.push(
                Mark::dashed(self.last_rows.iter().map(on_row).collect(), BLACK).labelled("last sample, smoothed"),
            );
            marks.push(Mark::line(column(""), regime_colour(regime)).labelled("real time"));
            panels.push(Panel::of_probability(
                format!("Probability of {}", labels::joint_regime(last_fit, regime)),
                PANEL_HEIGHT,
                marks,
            ));
        }
        for (index, name) in last_fit.names().iter().enumerate().take(MOST_PARAMETER_PANELS) {
            let band = Mark::band(self.estimates.iter().map(|of_sample| of_sample[index].1), COLOURS[0]);
            let line = Mark::line(self.estimates.iter().map(|of_sample| of_sample[index].0).collect(), COLOURS[0]);
            panels.push(Panel::new(name, SMALL_PANEL_HEIGHT, vec![band, line]));
        }
        // Vintages need not end in order.
        let are_in_order = self.last_rows.is_sorted();
        let axis = if are_in_order {
            time_axis::of_rows(last_fit.data(), &self.last_rows, &[], 0)
        } else {
            Axis::counting(1, samples)
        };
        Figure::new(axis, 1, panels)
    }
}
