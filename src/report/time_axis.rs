//! The ticks of a figure's time axis.

use super::figure::{Axis, Tick, round_step};
use crate::data::{Data, Date, Period};

/// Dates that span at least this many years are marked by years alone.
const FEWEST_YEARS: i32 = 4;
// About as many labels of each kind as fit side by side.
const MOST_YEAR_TICKS: f64 = 12.0;
const MOST_DATE_TICKS: usize = 6;
const MOST_SEQUENCE_TICKS: usize = 12;
const MOST_NUMBER_TICKS: f64 = 10.0;

fn year(date: Date) -> i32 {
    let (year, _month, _day) = date.first_day();
    year
}

/// The axis of some rows of the data. `future` has the dates of any further rows, of which there are `steps`.
///
/// Dates label it only if there is one sequence, since they start afresh in each.
pub(super) fn of_rows(data: &Data, rows: &[usize], future: &[Date], steps: usize) -> Axis {
    let has_one_sequence = data.sequences().len() == 1;
    let ticks = match (data.dates(), data.sequence_labels_of(rows.iter().copied())) {
        (Some(dates), _) if has_one_sequence => {
            date_ticks(&rows.iter().map(|&row| dates[row]).chain(future.iter().copied()).collect::<Vec<_>>())
        }
        (_, Some(labels)) if !has_one_sequence => sequence_ticks(&labels.values),
        _ => number_ticks(rows),
    };
    Axis { rows: rows.len() + steps, ticks }
}

/// Round years where the dates span several, and else evenly spaced dates.
fn date_ticks(dates: &[Date]) -> Vec<Tick> {
    let (Some(&first), Some(&last)) = (dates.first(), dates.last()) else { return Vec::new() };
    let years = year(last) - year(first);
    if years >= FEWEST_YEARS {
        return year_ticks(dates, round_step(f64::from(years) / MOST_YEAR_TICKS).max(1.0) as i32);
    }
    let step = dates.len().div_ceil(MOST_DATE_TICKS);
    (step / 2..dates.len()).step_by(step).map(|row| Tick { row, label: date_label(dates[row]) }).collect()
}

/// A time goes without seconds that are 0, so that the labels fit side by side.
fn date_label(date: Date) -> String {
    let text = date.to_string().replace('T', " ");
    text.strip_suffix(":00").map(String::from).unwrap_or(text)
}

/// The first row of each year that is a multiple of `step`.
fn year_ticks(dates: &[Date], step: i32) -> Vec<Tick> {
    let mut ticks = Vec::new();
    for (row, &date) in dates.iter().enumerate() {
        let begins_year =
            if row == 0 { date.first_day() == (year(date), 1, 1) } else { year(date) != year(dates[row - 1]) };
        if begins_year && year(date) % step == 0 {
            ticks.push(Tick { row, label: date.within(Period::Year).to_string() });
        }
    }
    ticks
}

/// The first row of each sequence, as far as there is room. `labels` has one for each row of the figure.
pub(super) fn sequence_ticks(labels: &[String]) -> Vec<Tick> {
    let least_gap = labels.len() / MOST_SEQUENCE_TICKS;
    let mut ticks: Vec<Tick> = Vec::new();
    let mut row = 0;
    for sequence in labels.chunk_by(|a, b| a == b) {
        if ticks.last().is_none_or(|last| row - last.row >= least_gap) {
            ticks.push(Tick { row, label: sequence[0].clone() });
        }
        row += sequence.len();
    }
    ticks
}

/// Round numbers of rows, counted from 1. `data_rows` has the row in the data of each row of the figure.
fn number_ticks(data_rows: &[usize]) -> Vec<Tick> {
    let step = round_step(data_rows.len() as f64 / MOST_NUMBER_TICKS).max(1.0) as usize;
    let mut ticks = Vec::new();
    for (row, data_row) in data_rows.iter().enumerate() {
        let number = data_row + 1;
        if number % step == 0 {
            ticks.push(Tick { row, label: number.to_string() });
        }
    }
    ticks
}
