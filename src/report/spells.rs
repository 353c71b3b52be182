//! The regimes over time, as text: a line of bars for each regime's probability, and a list of spells.

use super::labels;
use super::options::ReportOptions;
use crate::error::Result;
use crate::fit::{Fit, TurningPoint};
use crate::text::TextTable;

const MOST_BARS: usize = 72;
/// Bars of 0 to 8 eighths of the line's height.
const BARS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const MOST_SPELLS: usize = 12;

/// The smoothed probabilities of every regime of every chain, above the labels of the first and last rows.
pub(super) fn probability_bars(fit: &Fit) -> Result<String> {
    let rows = fit.data_rows();
    let (Some(&first_row), Some(&last_row)) = (rows.first(), rows.last()) else { return Ok(String::new()) };
    let bar_count = MOST_BARS.min(rows.len());
    let margin = labels::regime(fit, "p", 0).len() + 3;
    let mut text = String::from("\nSmoothed probabilities\n");
    for chain in fit.chains() {
        let smoothed = fit.by_chain(chain)?.smoothed;
        for regime in 0..smoothed.regimes() {
            let name = labels::regime(fit, chain, regime);
            text += &format!("{name:margin$}|{}|\n", bars(&smoothed.of_regime(regime), bar_count));
        }
    }
    let first = fit.data().label(first_row);
    let last = fit.data().label(last_row);
    let remaining_width = bar_count.saturating_sub(first.len() + 1);
    Ok(text + &format!("{:margin$} {first} {last:>remaining_width$}\n", ""))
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

/// A run of rows in one regime. It has no start, or no end, if it reaches that edge of its sequence.
struct Spell {
    start: Option<TurningPoint>,
    end: Option<TurningPoint>,
}

fn spells(points: Vec<TurningPoint>) -> Vec<Spell> {
    let mut spells: Vec<Spell> = Vec::new();
    for point in points {
        match spells.last_mut() {
            _ if point.enters => spells.push(Spell { start: Some(point), end: None }),
            Some(open) if open.end.is_none() => open.end = Some(point),
            _ => spells.push(Spell { start: None, end: Some(point) }),
        }
    }
    spells
}

/// The rows on which the rarest regime of the first chain begins and ends, with the ranges that the intervals allow.
pub(super) fn spell_table(fit: &Fit, options: &ReportOptions) -> Result<String> {
    let smoothed = fit.by_chain("p")?.smoothed;
    let regime = labels::rarest_regime(&smoothed);
    let spells = spells(smoothed.turning_points(regime, options.threshold, options.level)?);
    if spells.is_empty() {
        return Ok(String::new());
    }
    let rows = fit.data_rows();
    let label = |row: usize| fit.data().label(rows[row]);
    let row_and_range = |point: Option<TurningPoint>| match point {
        None => [String::new(), String::new()],
        Some(point) if point.earliest == point.latest => [label(point.row), String::new()],
        Some(point) => [label(point.row), format!("{} to {}", label(point.earliest), label(point.latest))],
    };
    let range = format!("{} range", labels::interval_level(options.level));
    let mut table = TextTable::new(["begins", &range, "is over by", &range]);
    let omitted = spells.len().saturating_sub(MOST_SPELLS);
    for spell in &spells[omitted..] {
        let [start, start_range] = row_and_range(spell.start);
        let [end, end_range] = row_and_range(spell.end);
        table.add_row(start, [start_range, end, end_range]);
    }
    let name = labels::regime(fit, "p", regime);
    let extent = if omitted > 0 { format!("; the last {MOST_SPELLS} of {}", spells.len()) } else { String::new() };
    Ok(format!("\nSpells of {name} (smoothed probability above {}{extent})\n{table}", options.threshold))
}
