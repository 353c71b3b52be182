//! Putting one sequence in order of time, at its own frequency and with no period left out.

use super::error::{ReadError, Result, list};
use super::grid::Grid;
use crate::data::{Date, Period};
use jiff::civil;

/// Stands for the row of a period that the file leaves out.
pub const ABSENT: u32 = u32::MAX;

/// Rows of the grid, each with its date.
pub struct Timeline {
    pub rows: Vec<u32>,
    pub dates: Vec<Date>,
}

pub fn month_number(date: Date) -> i64 {
    let (year, month, _) = date.first_day();
    i64::from(year) * 12 + i64::from(month) - 1
}

pub fn day_number(date: Date) -> i64 {
    let (year, month, day) = date.first_day();
    let day = civil::Date::new(year as i16, month as i8, day as i8);
    day.map_or(0, |day| day.duration_since(civil::Date::ZERO).as_hours() / 24)
}

impl Timeline {
    pub fn arrange(&mut self, grid: &Grid, lacks_century: bool, notes: &mut Vec<String>) -> Result<()> {
        let kind = |date: &Date| date.period().min(Period::Day);
        if let Some(index) = self.dates.windows(2).position(|pair| kind(&pair[0]) != kind(&pair[1])) {
            let (above, date) = (self.dates[index], self.dates[index + 1]);
            let problem = format!("{date} follows {above}; keep the rows of one frequency, or --skip the others");
            return Err(self.fault(grid, index + 1, problem));
        }
        if lacks_century {
            self.choose_centuries(grid, notes)?;
        }
        self.sort(grid, notes);
        let period = self.frequency(notes);
        for date in self.dates.iter_mut().filter(|date| date.period() != period) {
            *date = date.within(period);
        }
        if let Some(index) = self.dates.windows(2).position(|pair| pair[0] == pair[1]) {
            let (date, other) = (self.dates[index], grid.line(self.rows[index] as usize));
            let advice = "remove one row, give --by if there are several series, or choose with --date-column";
            return Err(self.fault(grid, index + 1, format!("the date {date} is also on line {other}; {advice}")));
        }
        if period <= Period::Month { self.fill_gaps(grid, period, notes) } else { Ok(()) }
    }

    fn fault(&self, grid: &Grid, index: usize, problem: String) -> ReadError {
        ReadError::at(grid.line(self.rows[index] as usize), problem)
    }

    /// Puts each two-digit year nearest to the one above, and the latest in 1950 to 2049.
    fn choose_centuries(&mut self, grid: &Grid, notes: &mut Vec<String>) -> Result<()> {
        let mut years: Vec<i64> = Vec::with_capacity(self.dates.len());
        for date in &self.dates {
            let year = i64::from(date.first_day().0);
            years.push(years.last().map_or(year, |above| above + (year - above + 50).rem_euclid(100) - 50));
        }
        let shift = years.iter().max().map_or(0, |latest| (latest - 1950).div_euclid(100) * 100);
        let unclear = "years of two digits need rows in order of time; write the dates like 2001-04-17";
        for (index, year) in years.into_iter().enumerate() {
            // `Date` does not give out its time of day, other than as text.
            let moved = format!("{:04}{}", year - shift, &self.dates[index].to_string()[4..]).parse();
            self.dates[index] = moved.map_err(|_| self.fault(grid, index, unclear.into()))?;
        }
        // Disorder here suggests that the digits are not years at all, as in `Jan-31` or `01-02-28`.
        let rising = self.dates.first() <= self.dates.last();
        if let Some(index) = self.dates.windows(2).position(|pair| pair[0] != pair[1] && (pair[0] < pair[1]) != rising)
        {
            return Err(self.fault(grid, index + 1, unclear.into()));
        }
        let first_year = self.dates.iter().min().map(|date| date.first_day().0);
        notes.extend(first_year.map(|year| format!("the years have two digits; took the earliest to be {year}")));
        Ok(())
    }

    fn sort(&mut self, grid: &Grid, notes: &mut Vec<String>) {
        let Some(first_fall) = self.dates.windows(2).position(|pair| pair[0] > pair[1]) else { return };
        notes.push(if self.dates.iter().rev().is_sorted() {
            "the newest row comes first; reversed the rows".into()
        } else {
            let line = grid.line(self.rows[first_fall + 1] as usize);
            format!("the dates are out of order, first on line {line}; sorted the rows by date")
        });
        let mut pairs: Vec<(Date, u32)> = self.dates.iter().copied().zip(self.rows.iter().copied()).collect();
        pairs.sort_unstable();
        (self.dates, self.rows) = pairs.into_iter().unzip();
    }

    /// The longest period that the spacing of the sorted dates bears out.
    fn frequency(&self, notes: &mut Vec<String>) -> Period {
        let written = self.dates.iter().map(|date| date.period()).max().unwrap_or(Period::Day);
        let steps = || self.dates.windows(2).filter(|pair| pair[0] != pair[1]);
        let shares = |period| steps().any(|pair| pair[0].within(period) == pair[1].within(period));
        if written == Period::Second && shares(Period::Day) {
            return Period::Second;
        }
        let step = self.step_in_months();
        if written >= Period::Day {
            let most_are = |fits: &dyn Fn(&[Date]) -> bool| steps().filter(|it| fits(it)).count() * 2 > steps().count();
            if !most_are(&|pair| day_number(pair[1]) - day_number(pair[0]) > 28) {
                return Period::Day;
            }
            if shares(Period::Month) || !most_are(&|pair| month_number(pair[1]) - month_number(pair[0]) == step) {
                notes.push("the dates are a month or more apart, but unevenly; took each row as one step".into());
                return Period::Day;
            }
        }
        match step {
            0 => written,
            _ if step % 12 == 0 => Period::Year,
            _ if step % 3 == 0 => Period::Quarter,
            _ => Period::Month,
        }
    }

    /// The greatest common divisor of the steps between the dates.
    fn step_in_months(&self) -> i64 {
        fn divisor(a: i64, b: i64) -> i64 {
            if b == 0 { a } else { divisor(b, a % b) }
        }
        self.dates.windows(2).map(|pair| month_number(pair[1]) - month_number(pair[0])).fold(0, divisor)
    }

    fn fill_gaps(&mut self, grid: &Grid, period: Period, notes: &mut Vec<String>) -> Result<()> {
        let step = self.step_in_months().max(1);
        let (mut rows, mut dates, mut added) = (Vec::new(), Vec::<Date>::new(), Vec::new());
        for (&row, &date) in self.rows.iter().zip(&self.dates) {
            let next = dates.last().map_or(month_number(date), |&above| month_number(above) + step);
            for month in (next..month_number(date)).step_by(step as usize) {
                let day = Date::new((month / 12) as i32, (month % 12 + 1) as u32, 1).unwrap_or(date);
                added.push(day.within(period));
                dates.push(day.within(period));
                rows.push(ABSENT);
            }
            dates.push(date);
            rows.push(row);
        }
        // More holes than rows come from a mistyped year or a change of frequency.
        let gap = |&index: &usize| month_number(self.dates[index]) - month_number(self.dates[index - 1]);
        if let Some(index) = (1..self.dates.len()).max_by_key(gap).filter(|_| added.len() > self.rows.len().max(12)) {
            let (above, date, holes) = (self.dates[index - 1], self.dates[index], added.len());
            let advice = "mend the dates, or give --date-column none to take each row as one step";
            return Err(self.fault(
                grid,
                index,
                format!("{date} follows {above}, and {holes} periods have no row; {advice}"),
            ));
        }
        if !added.is_empty() {
            notes.push(format!("no row for {}; filled in as missing", list(added.iter().map(Date::to_string), 5)));
        }
        *self = Self { rows, dates };
        Ok(())
    }
}
