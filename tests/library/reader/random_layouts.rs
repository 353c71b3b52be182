//! Random tables in random layouts come back as they were written, or are refused.

use super::{dates, options};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};
use regimes::read::read_bytes;
use std::cell::Cell;

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const CASES: u32 = 1_500;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Year,
    Quarter,
    Month,
    Day,
    Hour,
}

#[derive(Debug, Clone, Copy)]
struct Moment {
    year: usize,
    month: usize,
    day: usize,
    hour: usize,
}

impl Moment {
    fn next(self, step: Step) -> Self {
        let Self { year, month, day, hour } = self;
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let days = [31, 28 + usize::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
        match step {
            Step::Hour if hour < 23 => Self { hour: hour + 1, ..self },
            Step::Hour | Step::Day if day < days => Self { day: day + 1, hour: 0, ..self },
            Step::Hour | Step::Day | Step::Month => {
                Self { year: year + month / 12, month: month % 12 + 1, day: 1, hour: 0 }
            }
            Step::Quarter => self.next(Step::Month).next(Step::Month).next(Step::Month),
            Step::Year => Self { year: year + 1, ..self },
        }
    }

    fn label(self, step: Step) -> String {
        let Self { year, month, day, hour } = self;
        match step {
            Step::Year => year.to_string(),
            Step::Quarter => format!("{year}Q{}", month.div_ceil(3)),
            Step::Month => format!("{year}-{month:02}"),
            Step::Day => format!("{year}-{month:02}-{day:02}"),
            Step::Hour => format!("{year}-{month:02}-{day:02}T{hour:02}:00:00"),
        }
    }

    /// The headings and the cells of every spelling that suits a step.
    fn spellings(self, step: Step) -> Vec<(&'static str, String)> {
        let Self { year, month, day, hour } = self;
        let (quarter, name) = (month.div_ceil(3), MONTHS[month - 1]);
        let mut days = vec![
            ("date", format!("{year}-{month:02}-{day:02}")),
            ("date", format!("{day:02}.{month:02}.{year}")),
            ("date", format!("{month}/{day}/{year}")),
            ("date", format!("{day} {name} {year}")),
            ("date", format!("{year}{month:02}{day:02}")),
            ("year|month|day", format!("{year}|{month}|{day}")),
        ];
        if step == Step::Hour {
            return vec![
                ("time", format!("{} {hour:02}:00:00+01:00", days[0].1)),
                ("time", format!("{} {hour:02}:00 - {hour:02}:59", days[1].1)),
                (
                    "date|time",
                    format!("{}|{}:00 {}", days[2].1, (hour + 11) % 12 + 1, if hour < 12 { "AM" } else { "PM" }),
                ),
                ("date|hour", format!("{}|{hour}", days[3].1)),
            ];
        }
        days.push(("date", self.label(step)));
        days.extend(match step {
            Step::Quarter => {
                vec![("date", format!("Q{quarter} {year}")), ("year|quarter", format!("{year}|{quarter}"))]
            }
            Step::Month => vec![
                ("date", format!("{year}M{month:02}")),
                ("date", format!("{year}{month:02}")),
                ("date", format!("{year}年{month}月")),
                ("year|month", format!("{year}|{name}")),
            ],
            _ => Vec::new(),
        });
        days
    }
}

#[derive(Debug, Clone)]
struct Table {
    step: Step,
    first: Moment,
    /// Of `x` and `y`, in hundredths.
    values: Vec<[Option<i32>; 2]>,
    spelling: usize,
    separator: &'static str,
    line_end: &'static str,
    missing: &'static str,
    /// Whether the table has each of the features that `text` names.
    features: [bool; 11],
}

impl Table {
    fn moments(&self) -> Vec<Moment> {
        std::iter::successors(Some(self.first), |moment| Some(moment.next(self.step))).take(self.values.len()).collect()
    }

    fn text(&self) -> String {
        let [
            newest_first,
            decimal_comma,
            quoted,
            title,
            footer,
            blank_headings,
            dates_last,
            remarks,
            index,
            units,
            other_key,
        ] = self.features;
        let spelled = |moment: Moment| {
            let mut spellings = moment.spellings(self.step);
            spellings.swap_remove(self.spelling % spellings.len())
        };
        let line = |dates: &str, values: [&str; 2], remark: &str, count: &str, key: &str| {
            let mut cells: Vec<&str> = dates.split('|').collect();
            cells.splice(if dates_last { 0..0 } else { cells.len()..cells.len() }, values);
            cells.extend(remarks.then_some(remark));
            cells.splice(0..0, index.then_some(count).into_iter().chain(other_key.then_some(key)));
            let written = |cell: &&str| {
                if quoted || cell.contains(self.separator) { format!("\"{cell}\"") } else { cell.to_string() }
            };
            cells.iter().map(written).collect::<Vec<_>>().join(self.separator)
        };
        let number = |value: Option<i32>| match value {
            Some(value) => {
                format!("{:.2}", f64::from(value) / 100.0).replace('.', if decimal_comma { "," } else { "." })
            }
            None => self.missing.into(),
        };
        let mut rows: Vec<(Moment, &[Option<i32>; 2])> = self.moments().into_iter().zip(&self.values).collect();
        if newest_first {
            rows.reverse();
        }
        let (headings, _) = spelled(self.first);
        let no_headings = "|".repeat(headings.matches('|').count());
        let mut lines = if title {
            vec!["An invented table".into(), format!("Updated{}2024-05-06", self.separator), String::new()]
        } else {
            Vec::new()
        };
        lines.push(line(if blank_headings { &no_headings } else { headings }, ["x", "y"], "remark", "", "area"));
        lines.extend(units.then(|| line(&no_headings, ["(kg)", "(EUR)"], "", "", "")));
        for (count, (moment, values)) in rows.into_iter().enumerate() {
            let remark = if count % 7 == 3 { "revised, see below" } else { "" };
            lines.push(line(
                &spelled(moment).1,
                [&number(values[0]), &number(values[1])],
                remark,
                &count.to_string(),
                "North",
            ));
        }
        lines.extend(footer.then(|| "Source: invented. Last revised in 2024.".into()));
        lines.join(self.line_end)
    }
}

fn tables() -> impl Strategy<Value = Table> {
    let value = || prop::option::weighted(0.95, -300_000..300_000);
    let steps = select(&[Step::Year, Step::Quarter, Step::Month, Step::Day, Step::Hour]);
    let marks = (select(&[",", ";", "\t"]), select(&["\n", "\r\n"]), select(&["", "NA", ".", "#N/A"]));
    let values = prop::collection::vec([value(), value()], 14..90);
    (steps, 1_900..2_030_usize, 0..400_usize, values, 0..1_000_usize, marks, [prop::bool::weighted(0.3); 11]).prop_map(
        |(step, year, offset, values, spelling, (separator, line_end, missing), features)| {
            let steps_before = if step == Step::Year {
                0
            } else if step == Step::Day || step == Step::Hour {
                offset
            } else {
                offset % 12
            };
            let first =
                (0..steps_before).fold(Moment { year, month: 1, day: 1, hour: 0 }, |moment, _| moment.next(step));
            Table { step, first, values, spelling, separator, line_end, missing, features }
        },
    )
}

#[test]
fn a_table_comes_back_whole_or_is_refused() {
    let config = ProptestConfig {
        cases: CASES,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let refused = Cell::new(0);
    let outcome = TestRunner::new(config).run(&tables(), |table| {
        let text = table.text();
        let Ok((data, _)) =
            read_bytes("f", text.as_bytes(), &options("")).and_then(|read| read.select(&["x".into(), "y".into()]))
        else {
            refused.set(refused.get() + 1);
            return Ok(());
        };
        let labels: Vec<String> = table.moments().iter().map(|moment| moment.label(table.step)).collect();
        prop_assert_eq!(dates(&data), labels, "{}", text);
        for (index, name) in ["x", "y"].into_iter().enumerate() {
            let hundredths = data
                .column(name)
                .unwrap()
                .iter()
                .map(|value| (!value.is_nan()).then(|| (100.0 * value).round() as i32));
            prop_assert!(hundredths.eq(table.values.iter().map(|values| values[index])), "{}", text);
        }
        Ok(())
    });
    outcome.unwrap();
    // Hours under no heading are refused unless they span a day, and so are a few days whose order cannot be told.
    assert!(refused.get() * 10 < CASES, "{} were refused", refused.get());
}
