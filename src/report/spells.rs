//! The regimes over time, as text: a line of bars for each regime's probability, and lists of spells.

use super::labels;
use super::options::ReportOptions;
use crate::error::Result;
use crate::fit::{Fit, Probabilities, TurningPoint};
use crate::text;

const MOST_BARS: usize = 72;
/// Bars of 0 to 8 eighths of the line's height.
const BARS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const MOST_SPELLS: usize = 12;

/// The smoothed probabilities of every regime of every chain, above the labels of the first and last rows.
pub(super) fn probability_bars(fit: &Fit) -> Result<Option<String>> {
    let rows = fit.data_rows();
    let (Some(&first_row), Some(&last_row)) = (rows.first(), rows.last()) else { return Ok(None) };
    let bar_count = MOST_BARS.min(rows.len());
    let margin = labels::regime(fit, "p", 0).len() + 3;
    let mut text = String::from("Smoothed probabilities\n");
    for chain in fit.chains() {
        let smoothed = fit.by_chain(chain)?.smoothed;
        for regime in 0..smoothed.regimes() {
            let name = labels::regime(fit, chain, regime);
            text += &format!("{name:margin$}|{}|\n", bars(&smoothed.of_regime(regime), bar_count));
        }
    }
    let first = fit.data().row_label(first_row).to_string();
    let last = fit.data().row_label(last_row).to_string();
    let remaining_width = bar_count.saturating_sub(first.chars().count() + 1);
    Ok(Some(text + &format!("{:margin$} {first} {last:>remaining_width$}\n", "")))
}

/// Each bar shows the mean probability over its share of the rows.
fn bars(probabilities: &[f64], count: usize) -> String {
    let bar = |index: usize| {
        let share = &probabilities[index * probabilities.len() / count..(index + 1) * probabilities.len() / count];
        let mean = share.iter().sum::<f64>() / share.len() as f64;
        BARS[((mean * 8.0).round() as usize).min(8)]
    };
    (0..count).map(bar).collect()
}

/// A run of rows on which a regime's probability is above the threshold.
struct Spell {
    first_row: usize,
    /// `None` if the spell begins with its sequence.
    start: Option<TurningPoint>,
    /// `None` if it lasts to the end of its sequence.
    end: Option<TurningPoint>,
}

fn spells(smoothed: &Probabilities, regime: usize, options: &ReportOptions) -> Result<Vec<Spell>> {
    let probabilities = smoothed.of_regime(regime);
    let mut points = smoothed.turning_points(regime, options.threshold, options.level)?.into_iter().peekable();
    let mut spells = Vec::new();
    for rows in smoothed.sequences() {
        if probabilities[rows.start] > options.threshold {
            spells.push(Spell { first_row: rows.start, start: None, end: None });
        }
        while let Some(point) = points.next_if(|point| point.row < rows.end) {
            if point.enters {
                spells.push(Spell { first_row: point.row, start: Some(point), end: None });
            } else if let Some(spell) = spells.last_mut() {
                spell.end = Some(point);
            }
        }
    }
    Ok(spells)
}

/// A table for each regime of each chain. Of two regimes only the rarer has one, since the other fills the rest.
pub(super) fn spell_tables(fit: &Fit, options: &ReportOptions) -> Result<Vec<String>> {
    let mut tables = Vec::new();
    for chain in fit.chains() {
        let smoothed = fit.by_chain(chain)?.smoothed;
        for regime in labels::regimes_to_show(&smoothed) {
            let spells = spells(&smoothed, regime, options)?;
            let mut text = spell_table(fit, &labels::regime(fit, chain, regime), &spells, options);
            if smoothed.regimes() == 2 {
                let other = labels::regime(fit, chain, 1 - regime);
                text += &format!("The spells of {other}, the more common one, are not listed.\n");
            }
            tables.push(text);
        }
    }
    Ok(tables)
}

/// The rows on which the latest spells begin and end, with the ranges that the intervals allow.
fn spell_table(fit: &Fit, regime_name: &str, spells: &[Spell], options: &ReportOptions) -> String {
    let omitted = spells.len().saturating_sub(MOST_SPELLS);
    let extent = if omitted > 0 { format!("; the last {MOST_SPELLS} of {}", spells.len()) } else { String::new() };
    let title = format!("Spells of {regime_name} (smoothed probability above {}{extent})\n", options.threshold);
    if spells.is_empty() {
        return title + "none\n";
    }
    let data = fit.data();
    let rows = fit.data_rows();
    let label = |row: usize| data.label(rows[row]);
    let range = |point: Option<TurningPoint>| match point {
        Some(point) if point.earliest < point.latest => format!("{} to {}", label(point.earliest), label(point.latest)),
        _ => String::new(),
    };
    let range_heading = format!("{} range", labels::interval_level(options.level));
    let mut table = vec![["begins", &range_heading, "is over by", &range_heading].map(String::from).to_vec()];
    for spell in &spells[omitted..] {
        let start_range = if spell.start.is_some() { range(spell.start) } else { "or earlier".into() };
        let end = spell.end.map_or("not over".into(), |point| label(point.row));
        table.push(vec![label(spell.first_row), start_range, end, range(spell.end)]);
    }
    if data.sequence_labels().is_some() || data.sequences().len() > 1 {
        table[0].insert(0, data.sequence_labels().map_or("sequence".into(), |labels| labels.name.clone()));
        for (cells, spell) in table[1..].iter_mut().zip(&spells[omitted..]) {
            let index = data.sequence_index(rows[spell.first_row]);
            cells.insert(
                0,
                data.sequence_labels().map_or((index + 1).to_string(), |labels| labels.values[index].clone()),
            );
        }
    }
    title + &text::table(&table)
}
