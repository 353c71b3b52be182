//! The small chart of the probabilities in the terminal, and the list of a regime's spells.

use crate::failure::Outcome;
use regimes::{Fit, Probabilities};
use std::io::Write;

const COLUMNS: usize = 72;
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const MOST_SPELLS: usize = 12;

/// What to call a regime: "regime 1", or with two chains "q regime 1".
pub fn regime_name(fit: &Fit, chain: &str, regime: usize) -> String {
    if fit.chains().len() > 1 { format!("{chain} regime {regime}") } else { format!("regime {regime}") }
}

/// The regime that holds the fewest rows, which is usually the one of interest.
pub fn rarest(probabilities: &Probabilities) -> usize {
    let rows = |regime: usize| probabilities.values().map(|row| row[regime]).sum::<f64>();
    (0..probabilities.regimes()).min_by(|&a, &b| rows(a).total_cmp(&rows(b))).unwrap_or(0)
}

pub fn probabilities(out: &mut dyn Write, fit: &Fit) -> Outcome {
    let rows = fit.data_rows();
    let (columns, margin) = (COLUMNS.min(rows.len()), regime_name(fit, "p", 0).len() + 3);
    writeln!(out, "\nSmoothed probabilities")?;
    for chain in fit.chains() {
        let smoothed = fit.by_chain(chain)?.smoothed;
        for regime in 0..smoothed.regimes() {
            let values = smoothed.of_regime(regime);
            let block = |column: usize| {
                let own = &values[column * values.len() / columns..(column + 1) * values.len() / columns];
                BLOCKS[((own.iter().sum::<f64>() / own.len() as f64 * 8.0).round() as usize).min(8)]
            };
            writeln!(
                out,
                "{:margin$}|{}|",
                regime_name(fit, chain, regime),
                (0..columns).map(block).collect::<String>()
            )?;
        }
    }
    let (first, last) = (fit.data().label(rows[0]), fit.data().label(rows[rows.len() - 1]));
    Ok(writeln!(out, "{:margin$} {first} {last:>rest$}", "", rest = columns.saturating_sub(first.len() + 1))?)
}

/// The rows on which the rarest regime of the first chain begins and ends, with the ranges that the intervals allow.
pub fn turning_points(out: &mut dyn Write, fit: &Fit, threshold: f64, level: f64) -> Outcome {
    let (smoothed, rows) = (fit.by_chain("p")?.smoothed, fit.data_rows());
    let (regime, label) = (rarest(&smoothed), |row: usize| fit.data().label(rows[row]));
    let points = smoothed.turning_points(regime, threshold, level)?;
    let mut spells: Vec<Vec<String>> = Vec::new();
    for (index, point) in points.iter().enumerate() {
        let range = if point.earliest == point.latest {
            String::new()
        } else {
            format!("{} to {}", label(point.earliest), label(point.latest))
        };
        if point.enters || index == 0 || !points[index - 1].enters {
            spells.push(vec![String::new(); 4]);
        }
        let cells = spells.last_mut().into_iter().flat_map(|spell| &mut spell[if point.enters { 0 } else { 2 }..]);
        cells.zip([label(point.row), range]).for_each(|(cell, text)| *cell = text);
    }
    if spells.is_empty() {
        return Ok(());
    }
    let omitted = spells.len().saturating_sub(MOST_SPELLS);
    let part = if omitted > 0 { format!("; the last {MOST_SPELLS} of {}", spells.len()) } else { String::new() };
    writeln!(out, "\nSpells of {} (smoothed probability above {threshold}{part})", regime_name(fit, "p", regime))?;
    let range = format!("{}% range", (level * 1e4).round() / 100.0);
    Ok(super::table(out, ["begins", &range, "is over by", &range], spells.into_iter().skip(omitted))?)
}
