//! The report of impulse responses and variance shares.

use super::figure::{Axis, BLACK, Figure, Mark, PANEL_HEIGHT, Panel, regime_colour};
use super::options::ReportOptions;
use super::output::Report;
use super::{json, labels};
use crate::dynamics::{ResponseOptions, ResponseTable, Responses};
use crate::error::{Note, Result};
use crate::fit::{Estimate, Fit, Interval};
use crate::text::{TextTable, printable};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// The text has at most about this many steps after the first few.
const MOST_TEXT_STEPS: usize = 12;
const FIRST_TEXT_STEPS: usize = 4;

/// What `regimes responses` prints and draws.
#[derive(Debug, Clone)]
pub struct ResponsesReport {
    responses: Responses,
    /// By joint regime.
    regime_names: Vec<String>,
    level: f64,
}

impl ResponsesReport {
    /// Computes the responses, and makes their report.
    ///
    /// # Errors
    /// As [`Fit::responses_to_shocks`], or if the options' level does not lie between 0 and 1.
    pub fn new(fit: &Fit, response_options: &ResponseOptions, options: &ReportOptions) -> Result<Self> {
        let level = options.checked()?.level;
        let responses = fit.responses_to_shocks(response_options)?;
        let regime_names = (0..responses.by_regime.len()).map(|regime| labels::joint_regime(fit, regime)).collect();
        Ok(Self { responses, regime_names, level })
    }

    /// A panel for each series and shock, with each regime's response and its band if the regime lasts. The expected response if the
    /// regimes move is dashed, where it differs.
    pub fn figure(&self) -> Figure {
        self.grid(&self.responses.by_regime, &self.responses.overall, false)
    }

    /// The same of the variance shares.
    pub fn shares_figure(&self) -> Figure {
        self.grid(&self.responses.variance_shares, &self.responses.overall_variance_shares, true)
    }

    fn steps(&self) -> usize {
        self.responses.by_regime[0].len()
    }

    fn grid(&self, held: &ResponseTable, moving: &ResponseTable, are_shares: bool) -> Figure {
        let names = &self.responses.series;
        let do_moves_matter = differ(held, moving);
        let mut panels = Vec::new();
        for (series, name) in names.iter().enumerate() {
            for (shock, shock_name) in names.iter().enumerate() {
                let mut marks = if are_shares { Vec::new() } else { vec![Mark::line(vec![0.0; self.steps()], BLACK)] };
                for regime in 0..held.len() {
                    let path_of = |table: &ResponseTable| {
                        table[regime].iter().map(|step| step[series][shock]).collect::<Vec<_>>()
                    };
                    let (path, colour) = (path_of(held), regime_colour(regime));
                    marks.insert(0, Mark::band(path.iter().map(|estimate| self.band_of(estimate)), colour));
                    marks.push(Mark::line(json::values(&path), colour).labelled(&self.regime_names[regime]));
                    if do_moves_matter {
                        let label = format!("{} on impact", self.regime_names[regime]);
                        marks.push(Mark::dashed(json::values(&path_of(moving)), colour).labelled(label));
                    }
                }
                let title = format!("{shock_name} → {name}");
                let panel = if are_shares {
                    Panel::of_probability(title, PANEL_HEIGHT, marks)
                } else {
                    Panel::new(title, PANEL_HEIGHT, marks)
                };
                panels.push(panel);
            }
        }
        let kind = if are_shares { "Shares of each shock in the variance" } else { "Responses to shocks" };
        let of_sums = if self.responses.is_cumulative { ", of the running sums" } else { "" };
        let title = format!("{kind}{of_sums}, by step, with {} bands", labels::interval_level(self.level));
        Figure::new(Axis::counting(0, self.steps()), names.len(), panels).titled(title)
    }

    /// A response that is 0 by construction has a band of no width.
    fn band_of(&self, estimate: &Estimate) -> Option<Interval> {
        let is_known = estimate.value == 0.0 || estimate.value == 1.0;
        estimate.interval(self.level).or(is_known.then_some(Interval { lower: estimate.value, upper: estimate.value }))
    }

    /// One table for each regime and series, with a column for each shock.
    fn write_tables(&self, title: &str, table: &ResponseTable, out: &mut dyn Write) -> io::Result<()> {
        let names = &self.responses.series;
        let stride = self.steps().div_ceil(MOST_TEXT_STEPS + 1);
        let is_shown =
            |&step: &usize| step < FIRST_TEXT_STEPS || step.is_multiple_of(stride) || step + 1 == self.steps();
        writeln!(out, "{title}")?;
        for (by_step, regime_name) in table.iter().zip(&self.regime_names) {
            for (series, name) in names.iter().enumerate() {
                let shocks = names.iter().map(|shock| format!("shock to {shock}"));
                let mut text = TextTable::new([format!("{name}, {regime_name}")].into_iter().chain(shocks));
                for step in (0..self.steps()).filter(is_shown) {
                    text.add_row(
                        format!("step {step}"),
                        by_step[step][series].iter().map(|&cell| labels::in_any_units(Some(cell))),
                    );
                }
                write!(out, "\n{}", printable(&text.to_string()))?;
            }
        }
        Ok(())
    }
}

/// Whether two tables differ by more than rounding.
fn differ(table: &ResponseTable, other: &ResponseTable) -> bool {
    let cells =
        |table: &ResponseTable| table.iter().flatten().flatten().flat_map(|row| json::values(row)).collect::<Vec<_>>();
    cells(table).iter().zip(cells(other)).any(|(a, b)| (a - b).abs() > 1e-9 * a.abs().max(b.abs()))
}

impl Report for ResponsesReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let responses = &self.responses;
        let of_sums = if responses.is_cumulative { " of the running sums" } else { "" };
        let title =
            format!("Responses{of_sums} to a shock of one standard deviation, if the regime lasts (standard errors)");
        self.write_tables(&title, &responses.by_regime, out)?;
        if differ(&responses.by_regime, &responses.overall) {
            self.write_tables("\nThe same, if the regimes move after the impact", &responses.overall, out)?;
        }
        if responses.series.len() > 1 {
            self.write_tables(
                "\nShares of the shocks in the variance, if the regime lasts",
                &responses.variance_shares,
                out,
            )?;
            if differ(&responses.variance_shares, &responses.overall_variance_shares) {
                self.write_tables("\nThe same, if the regimes move", &responses.overall_variance_shares, out)?;
            }
        }
        Ok(())
    }

    fn notes(&self) -> Vec<Note> {
        let text = "the transition probabilities move; where the regimes move, these responses take their mean over the sample, and \
                    leave out what the shock does to them";
        self.responses.is_averaged.then(|| Note::new(text)).into_iter().collect()
    }
}

impl Serialize for ResponsesReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let responses = &self.responses;
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("series", &responses.series)?;
        for (key, table) in [
            ("by_regime", &responses.by_regime),
            ("overall", &responses.overall),
            ("variance_shares", &responses.variance_shares),
            ("overall_variance_shares", &responses.overall_variance_shares),
        ] {
            let nested = |cell: &dyn Fn(&Estimate) -> Value| -> Value {
                let of_step = |step: &Vec<Vec<Estimate>>| {
                    step.iter().map(|row| row.iter().map(cell).collect::<Value>()).collect::<Value>()
                };
                table.iter().map(|by_step| by_step.iter().map(of_step).collect::<Value>()).collect()
            };
            object.serialize_entry(key, &nested(&|cell| json!(cell.value)))?;
            let std_error = |cell: &Estimate| cell.std_error.or(self.band_of(cell).map(|_| 0.0));
            object.serialize_entry(&format!("{key}_se"), &nested(&|cell| json!(std_error(cell))))?;
            let interval = |cell: &Estimate| json!(self.band_of(cell).as_ref().map(json::interval));
            object.serialize_entry(&format!("{key}_intervals"), &nested(&interval))?;
        }
        object.serialize_entry("is_cumulative", &responses.is_cumulative)?;
        object.serialize_entry("is_averaged", &responses.is_averaged)?;
        object.end()
    }
}
