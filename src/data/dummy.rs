//! Dummies for seasons, single events, and breaks in the level or the slope.

use super::{Data, Period, RowRange};
use crate::error::{ErrorDetails, Result};

/// A column that follows from the rows' dates, or from their numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Dummy {
    /// `quarter(k)` or `month(k)`: 1 in that part of each year.
    PartOfYear { period: Period, number: u32 },
    /// `season(k/n)`: 1 on row k of each sequence, and on every nth after it.
    Season { number: usize, count: usize },
    /// `pulse(FROM:TO)`: 1 on those rows.
    Pulse(RowRange),
    /// `step(DATE)`: 1 from that row on.
    Step(RowRange),
    /// `ramp(DATE)`: 1 on that row, 2 on the next, and so on.
    Ramp(RowRange),
}

impl Dummy {
    pub(super) fn of(function: &str, argument: &str) -> Option<Self> {
        let part_of_year = |period: Period| {
            let number =
                argument.parse().ok().filter(|number| (1..=u32::from(12 / period.months())).contains(number))?;
            Some(Self::PartOfYear { period, number })
        };
        match function {
            "quarter" => part_of_year(Period::Quarter),
            "month" => part_of_year(Period::Month),
            "season" => {
                let (number, count) = argument.split_once('/')?;
                let (number, count) = (number.parse().ok()?, count.parse().ok()?);
                (1..=count).contains(&number).then_some(Self::Season { number, count })
            }
            "pulse" => argument.parse().ok().map(Self::Pulse),
            "step" => format!("{argument}:").parse().ok().map(Self::Step),
            "ramp" => format!("{argument}:").parse().ok().map(Self::Ramp),
            _ => None,
        }
    }

    /// Its value on each row. `name` is the dummy as the user wrote it.
    pub(super) fn values(self, name: &str, data: &Data) -> Result<Vec<f64>> {
        let refusal = |cause: &str, remedy: &str| {
            ErrorDetails::data(format!("`{name}` {cause}")).with_column(name).with_remedy(remedy).into_error()
        };
        let mut values = Vec::with_capacity(data.rows());
        // Rows that were cut off the front count, as they do in the trend.
        let skipped_rows = if data.later_starts.is_empty() { data.skipped_rows } else { 0 };
        let undated = Data::new();
        let counts_in_sequence = data.dates().is_none() && !data.later_starts.is_empty();
        for rows in data.sequences() {
            for row in rows.clone() {
                // Where the row is looked up among the ends of a range.
                let (rows_of, position) = if counts_in_sequence { (&undated, row - rows.start) } else { (data, row) };
                values.push(match self {
                    Self::PartOfYear { period, number } => {
                        let date = data.dates().map(|dates| dates[row]).filter(|date| date.period() >= period);
                        let remedy = "to go by the rows' numbers, write terms such as `season(2/4)`";
                        let date =
                            date.ok_or_else(|| refusal("needs dates that tell that part of the year", remedy))?;
                        let (_year, month, _day) = date.first_day();
                        f64::from(month.div_ceil(period.months().into()) == number)
                    }
                    Self::Season { number, count } => {
                        f64::from(skipped_rows.saturating_add(row - rows.start) % count + 1 == number)
                    }
                    Self::Pulse(range) | Self::Step(range) | Self::Ramp(range) if !data.can_locate(&range) => {
                        return Err(refusal("needs dates", "without them, give the number of a row"));
                    }
                    Self::Pulse(range) | Self::Step(range) => f64::from(rows_of.is_in_range(position, &range)),
                    Self::Ramp(range) if !rows_of.is_in_range(position, &range) => 0.0,
                    Self::Ramp(_) if row > rows.start => values[row - 1] + 1.0,
                    Self::Ramp(range) => {
                        let unknown = || refusal("counts rows from before the first", "begin the data by that date");
                        rows_of.rows_since_start_of(&range, position).ok_or_else(unknown)? + 1.0
                    }
                });
            }
        }
        Ok(values)
    }

    /// Its values on the `steps` rows after `past`, with NaN for those that are not known. `future` holds the dates of as
    /// many of those rows as have one.
    pub fn continued(self, name: &str, past: &[f64], future: &Data, steps: usize) -> Result<Vec<f64>> {
        let last = past.last().copied().unwrap_or(f64::NAN);
        let mut values = match self {
            Self::Season { count, .. } if count <= past.len() => {
                past[past.len() - count..].iter().copied().cycle().take(steps).collect()
            }
            Self::Season { .. } => Vec::new(),
            Self::Step(_) if last == 1.0 => vec![1.0; steps],
            Self::Ramp(_) if last > 0.0 => (1..=steps).map(|step| last + step as f64).collect(),
            Self::Pulse(_) if last == 0.0 && past.contains(&1.0) => vec![0.0; steps],
            _ => self.values(name, future)?,
        };
        values.resize(steps, f64::NAN);
        Ok(values)
    }
}
