//! Years, quarters and months that are stacked in one column.

use super::reading::Reading;
use crate::data::{Date, Period};
use crate::error::{Error, Note, Remedy, Result};
use crate::read::cell::dates::CellDate;
use crate::read::grid::{CONVINCING_ROWS, Grid};
use crate::read::message::fault;
use std::collections::BTreeMap;

/// Leaves only the rows of the `wanted` frequency, or else of the finest at which the series has values.
pub fn keep_one_frequency(
    grid: &Grid,
    reading: &mut Reading,
    has_value: &dyn Fn(usize) -> bool,
    wanted: Option<Period>,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let Reading { rows, cells } = &*reading;
    let Some(change) = cells.iter().position(|cell| cell.months != cells[0].months) else { return Ok(()) };
    let with_values = || cells.iter().zip(rows).filter(|&(_, &row)| has_value(row)).map(|(cell, _)| cell);
    let finest = with_values().map(|cell| cell.months).min().unwrap_or(cells[0].months);
    let kept = wanted.map_or(finest, Period::months);
    let mut counts: BTreeMap<u8, usize> = BTreeMap::new();
    for cell in cells {
        *counts.entry(cell.months).or_default() += 1;
    }
    let kept_count = counts.remove(&kept).ok_or_else(|| no_rows_for(kept))?;
    if wanted.is_none() && !is_own_series(&with_values().copied().collect::<Vec<_>>(), kept) {
        let remedy = Remedy::new("mend the dates, or keep the rows of one frequency with ").option("frequency");
        let cause = format!("{} follows {}", cells[change].date, cells[change - 1].date);
        return Err(fault(cause).on_line(grid.line(rows[change])).with_remedy(remedy).into_error());
    }
    let others: Vec<String> = counts.iter().map(|(&months, count)| format!("{count} for {}", plural(months))).collect();
    let text = format!(
        "the dates are of several frequencies; took the {kept_count} rows for {}, and skipped {}",
        plural(kept),
        others.join(" and ")
    );
    let remedy = Remedy::default().option("frequency").text(" picks another");
    notes.push(if wanted.is_some() { Note::new(text) } else { Note::new(text).with_remedy(remedy) });
    reading.retain(|cell| cell.months == kept);
    Ok(())
}

/// Refuses rows that are not of the `wanted` frequency. Days that are a month apart count as months only once they are in order.
pub fn check_frequency(ordered_dates: Option<&[Date]>, wanted: Period) -> Result<()> {
    match ordered_dates {
        Some([first, ..]) if first.period().months() == wanted.months() => Ok(()),
        _ => Err(no_rows_for(wanted.months())),
    }
}

fn no_rows_for(months: u8) -> Error {
    let remedy = Remedy::default().option("frequency").text(" chooses among stacked rows, and converts none");
    fault(format!("there are no rows for {}", plural(months))).with_option("frequency").with_remedy(remedy).into_error()
}

/// Whether the dates of this length are a series, and not a few slips among others: they are many, and outnumber the others
/// within their span.
fn is_own_series(cells: &[CellDate], months: u8) -> bool {
    let own = cells.iter().filter(|cell| cell.months == months).map(|cell| cell.date);
    let (Some(first), Some(last), count) = (own.clone().min(), own.clone().max(), own.count()) else { return true };
    let others_within =
        cells.iter().filter(|cell| cell.months != months && (first..=last).contains(&cell.date)).count();
    count == cells.len() || (count >= CONVINCING_ROWS && count > others_within)
}

fn plural(months: u8) -> String {
    match months {
        0 => "days".into(),
        1 => "months".into(),
        3 => "quarters".into(),
        6 => "half years".into(),
        12 => "years".into(),
        _ => format!("periods of {months} months"),
    }
}
