//! Which columns hold the dates, and what they say when read as a whole.

use super::calendar::{day_number, month_number};
use super::dates::{self, Stamp};
use super::error::{ReadError, Result, quote};
use super::grid::Grid;
use super::header::Header;
use super::numbers;
use super::options::{DateOrder, ReadOptions};
use crate::data::{Date, Period};
use jiff::{SignedDuration, civil};
use std::borrow::Cow;
use std::collections::BTreeSet;

const DATE_NAMES: &str = "date dates time datetime timestamp period datum zeit fecha periodo période caldt yyyymm";
const YEAR_NAMES: &str = "year yr yyyy jahr année annee año ano anno";
const MONTH_NAMES: &str = "month mon mo mm monat mois mes mese period";
const QUARTER_NAMES: &str = "quarter qtr quartal trimestre";
const DAY_NAMES: &str = "day dd tag jour dia día";

fn is_one_of(name: &str, names: &str) -> bool {
    let name = name.to_lowercase();
    names.split(' ').any(|known| known == name)
}

pub fn is_date_name(name: &str) -> bool {
    [DATE_NAMES, YEAR_NAMES, MONTH_NAMES, QUARTER_NAMES, DAY_NAMES].iter().any(|names| is_one_of(name, names))
        || name.split(['_', ' ', '.']).any(|word| is_one_of(word, "date"))
        || is_one_of(name, "time_period")
}

/// How a column writes its dates.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Notation {
    Calendar,
    /// R's 2001.25 for April.
    FractionOfYear,
    /// 2001.01 for January, and so 2001.1 for October.
    HundredthsAsMonth,
    ExcelDays,
    UnixSeconds,
    UnixMilliseconds,
}

/// The columns whose cells, put side by side, spell each row's date.
#[derive(Clone, Debug)]
pub struct DateColumn {
    pub columns: Vec<usize>,
    notation: Notation,
}

impl DateColumn {
    /// Recognises dates in these rows. Numbers must step as a calendar does, unless the name says they are dates.
    pub fn recognise(grid: &Grid, rows: &[usize], columns: &[usize], named: bool) -> Option<Self> {
        use Notation::*;
        let written = |notation| Self { columns: columns.to_vec(), notation };
        let is_numeric = |row: &&usize| columns.iter().all(|&column| numbers::is_number(grid.cell(**row, column)));
        if rows.iter().filter(is_numeric).count() * 2 < rows.len() {
            return written(Calendar).sample(grid, rows).map(|_| written(Calendar));
        }
        let with_even_steps = |notation| {
            let dates = written(notation).sample(grid, rows)?;
            let plausible = dates.len() >= 3 && dates.iter().all(|date| (1500..2200).contains(&date.first_day().0));
            let steps = even_steps(&dates);
            ((named || plausible) && steps > 0 && steps * 4 >= (dates.len() - 1) * 3).then_some((notation, steps))
        };
        // The last wins a tie.
        let stepping = [HundredthsAsMonth, FractionOfYear, Calendar].into_iter().filter_map(with_even_steps);
        let is_whole = |row: &usize| grid.cell(*row, columns[0]).parse::<f64>().map_or(true, |it| it.fract() == 0.0);
        let could_be = |&notation: &Notation| {
            let in_range = |dates: Vec<Date>| dates.iter().all(|date| date.first_day().0 < 2200);
            named
                && written(notation).sample(grid, rows).is_some_and(in_range)
                && (notation != Calendar || rows.iter().all(is_whole))
        };
        let by_name = || [ExcelDays, UnixSeconds, UnixMilliseconds, Calendar].into_iter().find(could_be);
        stepping.max_by_key(|&(_, steps)| steps).map(|(notation, _)| notation).or_else(by_name).map(written)
    }

    /// The dates of these rows, if three in four have one.
    fn sample(&self, grid: &Grid, rows: &[usize]) -> Option<Vec<Date>> {
        let (mut dates, mut may_be_quarters) = (Vec::new(), true);
        for (seen, &row) in (1..).zip(rows) {
            if let Some(stamp) = self.stamp_either_way(grid, row) {
                dates.push(stamp.date);
                may_be_quarters &= stamp.may_be_quarter;
            } else if (seen - dates.len()) * 4 > rows.len() {
                return None;
            }
        }
        if may_be_quarters {
            renumber_as_quarters(&mut dates);
        }
        (!dates.is_empty()).then_some(dates)
    }

    fn text<'a>(&self, grid: &'a Grid, row: usize) -> Cow<'a, str> {
        // pandas writes whole numbers as 2001.0 in a column that has gaps.
        let cell = |column: &usize| grid.cell(row, *column).strip_suffix(".0").unwrap_or(grid.cell(row, *column));
        match self.columns.as_slice() {
            [column] => cell(column).into(),
            columns => columns.iter().map(cell).collect::<Vec<_>>().join(" ").into(),
        }
    }

    pub fn stamp_either_way(&self, grid: &Grid, row: usize) -> Option<Stamp> {
        self.stamp(grid, row, DateOrder::Dmy).or_else(|| self.stamp(grid, row, DateOrder::Mdy))
    }

    fn stamp(&self, grid: &Grid, row: usize, order: DateOrder) -> Option<Stamp> {
        let text = self.text(grid, row);
        let number = |range: std::ops::Range<f64>| text.replace(',', ".").parse().ok().filter(|it| range.contains(it));
        let month = |parts_of_year: f64, first_month: u32| {
            let year: f64 = number(1000.0..3000.0)?;
            let part = year.fract() * parts_of_year;
            let date = Date::new(year as i32, part.round() as u32 + first_month, 1).ok()?;
            ((part - part.round()).abs() < 0.07).then(|| date.within(Period::Month))
        };
        let date = match self.notation {
            Notation::Calendar => return dates::parse(&text, order),
            Notation::FractionOfYear => month(12.0, 1),
            Notation::HundredthsAsMonth => month(100.0, 0),
            // Smaller counts could as well be Stata's days from 1960, or R's from 1970.
            Notation::ExcelDays => after_1970((number(25_569.0..60_000.0)? - 25_569.0) * 86_400.0),
            Notation::UnixSeconds => after_1970(number(1e8..4e9)?),
            Notation::UnixMilliseconds => after_1970(number(4e11..4e12)? / 1000.0),
        };
        date.map(Stamp::from)
    }

    /// The dates of these rows, or the first row that has none.
    fn read(&self, grid: &Grid, rows: &[u32], order: DateOrder) -> std::result::Result<Reading, usize> {
        let mut reading = Reading { dates: Vec::with_capacity(rows.len()), ..Reading::default() };
        let mut may_be_quarters = true;
        for &row in rows {
            let stamp = self.stamp(grid, row as usize, order).ok_or(row as usize)?;
            reading.dates.push(stamp.date);
            reading.lacks_century |= stamp.lacks_century;
            reading.order_matters_at = reading.order_matters_at.or(stamp.depends_on_order.then_some(row as usize));
            may_be_quarters &= stamp.may_be_quarter;
        }
        if may_be_quarters {
            renumber_as_quarters(&mut reading.dates);
        }
        Ok(reading)
    }

    /// The dates of these rows, with day and month in the only order that makes sense.
    pub fn resolve(&self, grid: &Grid, rows: &[u32], given: Option<DateOrder>) -> Result<Reading> {
        let fault = |row: usize, problem: &str| {
            let subject = Some(self.text(grid, row)).filter(|text| !text.is_empty());
            ReadError::at(
                grid.line(row),
                format!("{} {problem}", subject.map_or("an empty cell".into(), |it| quote(&it))),
            )
        };
        let not_a_date = |row| match self.stamp_either_way(grid, row) {
            Some(_) => fault(row, "has day and month in another order than the rest; mend it, or check --date-order"),
            None => fault(row, "is not a date; write it like 2001-04-17, remove the row, or give --date-column none"),
        };
        let day_first = self.read(grid, rows, given.unwrap_or(DateOrder::Dmy));
        if given.is_some() || day_first.as_ref().is_ok_and(|reading| reading.order_matters_at.is_none()) {
            return day_first.map_err(not_a_date);
        }
        match (day_first, self.read(grid, rows, DateOrder::Mdy)) {
            (Err(one), Err(other)) => Err(not_a_date(one.max(other))),
            (Ok(reading), Err(_)) | (Err(_), Ok(reading)) => Ok(reading),
            // Monthly dates read the wrong way round are twelve days in January, then nothing for a year.
            (Ok(one), Ok(other)) => {
                let [(least, most), (other_least, other_most)] = [&one, &other].map(|reading| gaps(&reading.dates));
                let unevenness = (most / least) / (other_most / other_least);
                // Yearly dates name the same years either way.
                if unevenness < 0.1 || least.min(other_least) >= 365.0 {
                    Ok(one)
                } else if unevenness > 10.0 {
                    Ok(other)
                } else {
                    let problem = "may begin with the day or the month; give --date-order dmy or --date-order mdy";
                    Err(fault(one.order_matters_at.unwrap_or(0), problem))
                }
            }
        }
    }

    /// What the user should know about dates that are counts.
    pub fn note(&self) -> Option<String> {
        let unit = match self.notation {
            Notation::ExcelDays => "Excel's day numbers",
            Notation::UnixSeconds => "seconds since 1970, in UTC",
            Notation::UnixMilliseconds => "milliseconds since 1970, in UTC",
            _ => return None,
        };
        Some(format!("read the dates as {unit}; --date-column none ignores them"))
    }
}

#[derive(Default)]
pub struct Reading {
    pub dates: Vec<Date>,
    pub lacks_century: bool,
    order_matters_at: Option<usize>,
}

/// Every way in which the table gives dates, the one that serves first.
pub fn find(grid: &Grid, rows: &[usize], header: &Header, options: &ReadOptions) -> Result<Vec<DateColumn>> {
    let names = &header.names;
    let recognise = |columns: &[usize], named| DateColumn::recognise(grid, rows, columns, named);
    let is_clock = |column: usize| rows.iter().all(|&row| dates::parse_time(grid.cell(row, column)).is_some());
    let named = |known: &str| names.iter().position(|name| is_one_of(name, known));
    let mut found = Vec::new();
    for (column, name) in names.iter().enumerate().filter(|_| names.len() > 1) {
        found.extend(recognise(&[column], is_date_name(name)));
        if is_clock(column + 1) {
            found.extend(recognise(&[column, column + 1], true));
        }
    }
    let part_of_year = named(MONTH_NAMES).or(named(QUARTER_NAMES));
    if let (Some(year), Some(part)) = (named(YEAR_NAMES), part_of_year) {
        found.extend(recognise(&[year, part], true));
        found.extend(named(DAY_NAMES).and_then(|day| recognise(&[year, part, day], true)));
    } else if names.len() > 2 {
        found.extend([&[0, 1][..], &[1, 0], &[0, 1, 2]].iter().filter_map(|columns| recognise(columns, false)));
    }
    // A column that repeats itself, as a year or a date of release does, cannot be the one that labels the rows.
    found.sort_by_cached_key(|candidate| {
        let distinct: BTreeSet<_> = rows.iter().map(|&row| candidate.text(grid, row)).collect();
        (std::cmp::Reverse(distinct.len()), candidate.columns.len())
    });
    if let Some(wanted) = options.date_column.as_deref().filter(|wanted| !wanted.eq_ignore_ascii_case("none")) {
        let parts: Vec<&str> = if header.has(wanted) { vec![wanted] } else { wanted.split(',').collect() };
        let columns = parts.iter().map(|name| header.position(name)).collect::<Result<Vec<_>>>()?;
        found.insert(0, recognise(&columns, true).unwrap_or(DateColumn { columns, notation: Notation::Calendar }));
    }
    // Dates in an unknown spelling may run backwards, so they are reported rather than ignored.
    let is_unread = |&column: &usize| {
        let is_code = |cell: &str| cell.contains(|c: char| c.is_ascii_digit()) && !numbers::is_number(cell);
        let codes = rows.iter().filter(|&&row| is_code(grid.cell(row, column))).count();
        found.is_empty() && is_date_name(&names[column]) && codes * 2 > rows.len()
    };
    let unread = (0..names.len()).find(is_unread);
    found.extend(unread.map(|column| DateColumn { columns: vec![column], notation: Notation::Calendar }));
    Ok(found)
}

/// How many steps are alike: a month, quarter, half year or year, or any number of days, in one direction.
fn even_steps(dates: &[Date]) -> usize {
    let fits = |pair: &[Date], months: i64| match pair[0].period() {
        Period::Day | Period::Second => pair[1].cmp(&pair[0]) == months.cmp(&0),
        _ => month_number(pair[1]) - month_number(pair[0]) == months,
    };
    let count = |months| dates.windows(2).filter(|pair| fits(pair, months)).count();
    [1, 3, 6, 12, -1, -3, -6, -12].into_iter().map(count).max().unwrap_or(0)
}

/// Months that run from 1 to 4 and then begin a new year are quarters.
fn renumber_as_quarters(dates: &mut [Date]) {
    let months: BTreeSet<u32> = dates.iter().map(|date| date.first_day().1).collect();
    let spans_years = dates.windows(2).any(|pair| pair[0].first_day().0 != pair[1].first_day().0);
    if spans_years && months.len() > 2 && months.last() == Some(&4) {
        for date in dates {
            let (year, quarter, _) = date.first_day();
            *date = Date::new(year, quarter * 3, 1).map_or(*date, |day| day.within(Period::Quarter));
        }
    }
}

fn after_1970(seconds: f64) -> Option<Date> {
    let time =
        civil::date(1970, 1, 1).at(0, 0, 0, 0).checked_add(SignedDuration::from_secs(seconds.round() as i64)).ok()?;
    let day = Date::new(time.year().into(), time.month() as u32, time.day() as u32).ok()?;
    day.at(time.hour() as u32, time.minute() as u32, time.second() as u32).ok()
}

/// The least and the greatest number of days between neighbouring days.
fn gaps(dates: &[Date]) -> (f64, f64) {
    let days: Vec<i64> = dates.iter().map(|&date| day_number(date)).collect::<BTreeSet<_>>().into_iter().collect();
    let gaps = days.windows(2).map(|pair| (pair[1] - pair[0]) as f64);
    (gaps.clone().reduce(f64::min).unwrap_or(1.0), gaps.reduce(f64::max).unwrap_or(1.0))
}
