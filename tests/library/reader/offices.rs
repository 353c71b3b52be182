//! The layouts of statistics offices and exchanges, in other spellings than those of `inputs/exports`.

use super::{assert_all, dates, joined, options, read, shown};
use regimes::read::read_bytes;

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// The months of 2001 to 2003, each with its number from 0 as its value.
fn months() -> impl DoubleEndedIterator<Item = (usize, usize, usize)> {
    (0..36).map(|count| (2001 + count / 12, count % 12 + 1, count))
}

fn monthly_series() -> String {
    months().map(|(year, month, value)| format!("{year}-{month:02}={value}.5")).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn has_note(text: &str, settings: &str, part: &str) {
    let (_, notes) = read(text, settings).unwrap();
    assert!(joined(&notes).contains(part), "{text}: {notes:?}");
}

#[track_caller]
fn is_refused(text: &str, settings: &str, parts: &[&str]) {
    let message = read(text, settings).unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{text}: {message}");
}

#[test]
fn months_in_further_spellings_and_either_order() {
    const ROMAN: [&str; 12] = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];
    const RUSSIAN: [&str; 12] = ["янв", "фев", "мар", "апр", "май", "июн", "июл", "авг", "сен", "окт", "ноя", "дек"];
    let unix = |year: usize, month: usize| {
        let days_before = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334][month - 1];
        978_307_200 + 86_400 * (365 * (year - 2001) + days_before)
    };
    type Spelling<'a> = &'a dyn Fn(usize, usize) -> String;
    let spellings: [(&str, Spelling); 20] = [
        ("a", &|year, month| format!("{month}{year}")),
        ("a", &|year, month| format!("28{month:02}{year}")),
        ("a", &|year, month| format!("{:.4}", year as f64 + (month as f64 - 0.5) / 12.0)),
        ("time,code,label", &|year, month| format!("{year},MONAT,{}", MONTHS[month - 1])),
        ("revised,date", &|year, month| format!("{}-{month:02}-09,{year}-{month:02}", 4020 - year)),
        ("a", &|year, month| format!("{year}년 {month}월")),
        ("a", &|year, month| format!("{year}年{month:02}月份")),
        ("a", &|year, month| format!("{} {year} г.", RUSSIAN[month - 1])),
        ("a", &|year, month| format!("{year} {}", ROMAN[month - 1])),
        ("a", &|year, month| format!("{year} {}{}", MONTHS[month - 1], if year == 2003 { " (p)" } else { "" })),
        ("a", &|year, month| format!("{year}-{month:02}-01/{year}-{month:02}-28")),
        ("a", &|year, month| format!("01.{month:02}.{year} - 28.{month:02}.{year}")),
        ("a", &|year, month| unix(year, month).to_string()),
        ("a", &|year, month| format!("{}000", unix(year, month))),
        ("a", &|year, month| format!("{}000000000", unix(year, month))),
        ("a", &|year, month| (unix(year, month) / 86_400 + 25_569).to_string()),
        ("a", &|year, month| format!("{year}{month:02}01000000")),
        (",", &|year, month| format!("{},{year}", MONTHS[month - 1])),
        ("unit,,", &|year, month| format!("EUR,{year},{month}")),
        ("a,b,c", &|year, month| format!("15,{month},{year}")),
    ];
    for (header, spell) in spellings {
        let row = |(year, month, value)| format!("{},{value}.5\n", spell(year, month));
        for rows in [months().map(row).collect::<String>(), months().rev().map(row).collect()] {
            assert_eq!(shown(format!("{header},y\n{rows}"), ""), monthly_series(), "{rows}");
        }
    }
}

#[test]
fn quarters_and_years_in_further_spellings() {
    let quarters = "1990Q3=1 1990Q4=2 1991Q1=3";
    assert_all(&[
        ("d,y\n1991年第一季度,3\n1990年第4季度,2\n1990年第三季度,1", "", quarters),
        ("d,y\n1. Quartal 1991,3\n4. Quartal 1990,2\n3. Quartal 1990,1", "", quarters),
        ("d,y\n1990 III,1\n1990 IV,2\n1991 I,3", "", quarters),
        ("d,y\nJul-Sep 1990,1\nOct-Dec 1990,2\nJan-Mar 1991,3", "", quarters),
        ("d,y\n2000/01,3\n1999/00,2\n1998/99,1", "", "1998=1 1999=2 2000=3"),
    ]);
}

#[test]
fn a_year_is_carried_down_from_the_first_of_its_rows() {
    let first = |year: usize, month: usize| if month == 1 { year.to_string() } else { String::new() };
    type Spelling<'a> = &'a dyn Fn(usize, usize) -> String;
    let layouts: [(&str, Spelling); 4] = [
        (",", &|year, month| format!("{},{}", first(year, month), MONTHS[month - 1])),
        ("year,month", &|year, month| format!("{},{month}", first(year, month))),
        ("", &|year, month| format!("{} {}", first(year, month), MONTHS[month - 1])),
        ("", &|year, month| if month == 1 { format!("{year},\nJan") } else { MONTHS[month - 1].into() }),
    ];
    for (header, spell) in layouts {
        let rows: String = months().map(|(year, month, value)| format!("{},{value}.5\n", spell(year, month))).collect();
        assert_eq!(shown(format!("{header},y\n{rows}"), ""), monthly_series(), "{rows}");
    }
    // A year in the middle of its rows does not belong to the rows below alone.
    let year_in_june = |(year, month, value): (usize, usize, usize)| {
        format!(
            "{},{},{value}.5\n",
            if month == 6 || value == 0 { year.to_string() } else { String::new() },
            MONTHS[month - 1]
        )
    };
    is_refused(
        &format!("year,month,y\n{}", months().map(year_in_june).collect::<String>()),
        "",
        &["line 14", "no whole date"],
    );
}

#[test]
fn stacked_frequencies_give_the_finest() {
    let with_averages = |month: &dyn Fn(usize, usize) -> String, average: &dyn Fn(usize) -> String| -> String {
        let row = |(year, number, value)| {
            let after = if number == 12 { format!("{},99.5\n", average(year)) } else { String::new() };
            format!("{},{value}.5\n{after}", month(year, number))
        };
        months().map(row).collect()
    };
    let named = |year: usize, month: usize| format!("{year},{}", MONTHS[month - 1]);
    let monthly: String = months().map(|(year, month, value)| format!("{year}M{month:02},{value}.5\n")).collect();
    let coarse = "2001,7\n2002,8\n2003,9\n2001-S1,1\n2001-S2,1\n2001-Q1,4\n2001-Q2,5\n2001-Q3,6\n";
    for text in [
        format!(
            "Year,Period,y\n{}",
            with_averages(&|year, month| format!("{year},M{month:02}"), &|year| format!("{year},M13"))
        ),
        format!("YYYYMM,y\n{}", with_averages(&|year, month| format!("{year}{month:02}"), &|year| format!("{year}13"))),
        format!(",,y\n{}", with_averages(&named, &|year| format!("{year},Annual"))),
        format!("year,month,y\n{}", with_averages(&named, &|year| format!("{year},"))),
        format!("when,y\n{coarse}{monthly}"),
        format!("when,y\n{monthly}{coarse}"),
        format!("when,y\n2001,7\n2002,8\n2003,9\n\nMonthly figures\n{monthly}"),
    ] {
        assert_eq!(shown(&text, ""), monthly_series(), "{text}");
        has_note(&text, "", "took the 36 rows for months");
    }
    let stacked = format!("when,y\n{coarse}{monthly}");
    assert_eq!(shown(&stacked, "frequency=quarter"), "2001Q1=4 2001Q2=5 2001Q3=6");
    is_refused(&stacked, "frequency=day", &["no rows for days"]);
    // This series has only years, though the table has months.
    let only_years = format!("when,x,y\n2001,1,7\n2002,1,8\n{}", monthly.replace('\n', ",\n"));
    assert_eq!(shown(only_years, ""), "2001=7 2002=8");
}

/// Two days of rows, whose time of day is spelled from the number of the row within its day.
fn intraday(header: &str, per_day: usize, spell: &dyn Fn(usize, usize) -> String) -> String {
    let row = |count: usize| format!("{},{count}.5\n", spell(13 + count / per_day, count % per_day));
    format!("{header},y\n{}", (0..2 * per_day).map(row).collect::<String>())
}

#[test]
fn times_of_day_in_any_spelling() {
    type Spelling<'a> = &'a dyn Fn(usize, usize) -> String;
    let spellings: [(&str, usize, Spelling); 19] = [
        ("a,b", 24, &|day, hour| format!("202301{day},{}", hour + 1)),
        ("date,hour", 24, &|day, hour| format!("2023-01-{day},{} {}", (hour + 11) % 12 + 1, ["AM", "PM"][hour / 12])),
        ("when", 24, &|day, hour| format!("{day}JAN2023:{hour:02}:00:00")),
        ("when", 24, &|day, hour| format!("Fri Jan {day} {hour:02}:00:00 UTC 2023")),
        ("when", 24, &|day, hour| format!("202301{day}:{hour:02}00")),
        ("YEAR,DOY,HR", 24, &|day, hour| format!("2023,{day},{hour}")),
        ("date,hour,interval", 96, &|day, count| format!("2023-01-{day},{},{}", count / 4 + 1, count % 4 + 1)),
        ("Date,Hour Ending", 24, &|day, hour| format!("2023-01-{day},{}", hour + 1)),
        ("Stunde,Datum", 24, &|day, hour| format!("H{hour:02},{day}.01.2023")),
        ("DeliveryDate,Hours", 24, &|day, hour| format!("01/{day}/2023,{hour:02}:00 - {:02}:00", hour + 1)),
        ("date,hour", 24, &|day, hour| format!("2023-01-{day},{hour:02}-{:02}", hour + 1)),
        ("date,hour", 24, &|day, hour| if hour == 0 { format!("2023-01-{day},0") } else { format!(",{hour}") }),
        ("year,month,day,hour", 24, &|day, hour| format!("2023,1,{day},{hour}")),
        ("<DATE>,<TIME>", 24, &|day, hour| format!("202301{day},{hour:02}0000")),
        ("when", 24, &|day, hour| format!("2023-01-{day} {hour:02}:00-{:02}:00", (hour + 1) % 24)),
        ("when", 24, &|day, hour| format!("202301{day}T{hour:02}0000Z")),
        ("SettlementDate,SettlementPeriod", 48, &|day, count| format!("2023-01-{day},{}", count + 1)),
        ("date,hour,minute", 48, &|day, count| format!("2023-01-{day},{},{}", count / 2, count % 2 * 30)),
        ("date,interval", 96, &|day, count| format!("2023-01-{day},{}", count + 1)),
    ];
    for (header, per_day, spell) in spellings {
        let plain = |day: usize, count: usize| {
            format!("2023-01-{day}T{:02}:{:02}:00", count * 24 / per_day, count * 1_440 / per_day % 60)
        };
        let expected: Vec<String> = (0..2 * per_day)
            .map(|count| format!("{}={count}.5", plain(13 + count / per_day, count % per_day)))
            .collect();
        assert_eq!(shown(intraday(header, per_day, spell), ""), expected.join(" "), "{header}: {}", spell(13, 1));
    }
    // Under any other heading, numbers that do not count through a day may be those of firms.
    let by_firm = intraday("date,firm", 20, &|day, firm| format!("2023-01-{day},{firm}"));
    is_refused(&by_firm, "", &["also on line 2", "`date_column = date,firm`", "`by = firm`"]);
    assert_eq!(read(&by_firm, "date_column=date,firm").unwrap().0.rows(), 40);
}

#[test]
fn offsets_tell_the_hours_of_a_clock_change_apart() {
    let in_utc = "2021-10-30T23:00:00=1 2021-10-31T00:00:00=2 2021-10-31T01:00:00=3";
    assert_all(&[
        ("t,y\n2021-10-31T01:00+0200,1\n2021-10-31T02:00+0200,2\n2021-10-31T02:00+0100,3", "", in_utc),
        ("t,y\n31.10.2021 01:00 CEST,1\n31.10.2021 02:00 CEST,2\n31.10.2021 02:00 CET,3", "", in_utc),
        ("d,t,y\n10/31/2021,02:00 +01:00,3\n10/31/2021,02:00 +02:00,2\n10/31/2021,01:00 +02:00,1", "", in_utc),
        ("t,y\n2021-10-30 19:00:00-04:00,1\n2021-10-30 20:00:00-04:00,2\n2021-10-30 20:00:00-05:00,3", "", in_utc),
        // Days stay in their own zone.
        ("t,y\n2021-10-31 00:00:00+02:00,1\n2021-11-01 00:00:00+01:00,2", "", "2021-10-31=1 2021-11-01=2"),
        (
            "t,y\n2021-10-31 23:00,1\n2021-10-31 24:00,2\n2021-11-01 01:00,3",
            "",
            "2021-10-31T23:00:00=1 2021-11-01T00:00:00=2 2021-11-01T01:00:00=3",
        ),
    ]);
    let in_standard_time = "2021-10-31T00:00:00=1 2021-10-31T01:00:00=2 2021-10-31T02:00:00=3 2021-10-31T03:00:00=4";
    assert_all(&[
        ("t,y\n2021-10-31 01:00,1\n2021-10-31 02:00,2\n2021-10-31 02:00,3\n2021-10-31 03:00,4", "", in_standard_time),
        ("t,y\n2021-10-31 03:00,4\n2021-10-31 02:00,3\n2021-10-31 02:00,2\n2021-10-31 01:00,1", "", in_standard_time),
        ("t,y\n2021-10-31 01:00,1\n2021-10-31 02:00 (CEST),2\n2021-10-31 02:00 (CET),3", "", in_utc),
    ]);
    // No clock changes on a Friday.
    is_refused(
        "t,y\n2021-10-29 01:00,1\n2021-10-29 02:00,2\n2021-10-29 02:00,3",
        "",
        &["also on line 3", "`date_column = none`"],
    );
}

#[test]
fn a_grid_of_periods_is_one_series() {
    let by_year = |heading: &dyn Fn(usize) -> String| {
        let row = |year: usize| {
            format!(
                "{},{},0\n",
                2001 + year,
                (0..12).map(|month| format!("{}.5", 12 * year + month)).collect::<Vec<_>>().join(",")
            )
        };
        format!(
            "Year,{},Annual\n{}",
            (1..=12).map(heading).collect::<Vec<_>>().join(","),
            (0..3).rev().map(row).collect::<String>()
        )
    };
    let by_month: String =
        (0..12).map(|month| format!("{},{month}.5,{}.5,{}.5\n", MONTHS[month], month + 12, month + 24)).collect();
    for text in [
        by_year(&|month| MONTHS[month - 1].to_uppercase()),
        by_year(&|month| month.to_string()),
        by_year(&|month| format!("M{month:02}")),
        by_year(&|month| format!("{month}月")),
        format!("month,2001,2002,2003\n{by_month}"),
    ] {
        assert_eq!(shown(&text, ""), monthly_series(), "{text}");
        has_note(&text, "", "a column for each month");
    }
    let quarters = "unit,year,Qtr1,Qtr2,Qtr3,Qtr4\na,2001,1,2,3,4\na,2002,5,,,\nb,2001,0,0,0,0";
    assert_eq!(
        shown(quarters, "where=unit=a"),
        "2001Q1=1 2001Q2=2 2001Q3=3 2001Q4=4 2002Q1=5 2002Q2=NaN 2002Q3=NaN 2002Q4=NaN"
    );
    let (januaries, _) = read_bytes("f", by_year(&|month| MONTHS[month - 1].into()).as_bytes(), &options(""))
        .unwrap()
        .select(&["Jan".into()])
        .unwrap();
    assert_eq!(januaries.column("Jan").unwrap(), [0.5, 12.5, 24.5]);

    let hours = (1..=24).map(|hour| format!(",H{hour}")).collect::<String>();
    let day = |day: usize| {
        format!("2023-01-{day}{}\n", (0..24).map(|hour| format!(",{}.5", 24 * (day - 13) + hour)).collect::<String>())
    };
    assert_eq!(
        shown(format!("date{hours}\n{}{}", day(13), day(14)), ""),
        shown(intraday("date,hour", 24, &|day, hour| format!("2023-01-{day},{hour}")), "")
    );
    // The months of a fiscal year lie in two years.
    is_refused(&by_year(&|month| MONTHS[(month + 5) % 12].into()), "", &["no column `y`"]);
}

#[test]
fn each_series_takes_the_dates_beside_it() {
    let months = "2001-02=5 2001-03=6 2001-04=7";
    assert_all(&[
        ("Date,x,Date,y\n2011-01,1,2001-02,5\n2011-02,2,2001-03,6\n,,2001-04,7", "", months),
        (
            "Date,y,,Date,x\n2001-02,5,,2011-01,1\n2001-03,6,,2011-02,2\n2001-04,7,,2011-03,3\n#N/A,#N/A,,2011-04,4",
            "",
            months,
        ),
        ("x,Date,y,Date\n1,2011-01,7,2001-04\n4,2011-02,6,2001-03\n3,2011-03,5,2001-02", "", months),
        ("date,x,released,y\n2001-02,1,2020-01-01,5\n2001-03,2,2020-01-01,6\n2001-04,3,2020-01-01,7", "", months),
    ]);
    let table =
        read_bytes("f", b"Date,x,Date,y\n2001-01,1,2001-02,5\n2001-02,2,2001-03,6\n2001-03,3,2001-04,7", &options(""))
            .unwrap();
    let (data, notes) = table.select(&["y".into(), "x".into()]).unwrap();
    assert_eq!(format!("{:?}", data.column("x").unwrap()), "[2.0, 3.0, NaN]");
    assert!(joined(&notes).contains("used the 2 that it shares"), "{notes:?}");
}

#[test]
fn keys_divide_or_choose_the_rows() {
    let row = |count: usize| {
        format!("{},{},note,{},{count}.5\n", ["DE", "FR"][count % 2], count / 2 % 2 + 1, 2001 + count / 4)
    };
    let text = format!("geo,item,remark,year,y\n{}", (0..12).map(row).collect::<String>());
    is_refused(&text, "", &["`by = geo,item`", "`where = geo=DE`", "`where = item=1`"]);
    is_refused(&text, "by=geo", &["differ in `item`", "`by = geo,item`"]);
    is_refused(&text, "where=geo=IT", &["`geo` is never `IT`", "`DE`, `FR`"]);
    assert_eq!(shown(&text, "where=GEO=fr where=item=2.0"), "2001=3.5 2002=7.5 2003=11.5");
    let (data, _) = read(&text, "by=geo,item").unwrap();
    assert_eq!(data.sequence_labels().unwrap().values, ["DE/1", "FR/1", "DE/2", "FR/2"]);
    assert_eq!(read(&text, "by=geo,item where=geo=DE where=geo=FR where=item=1").unwrap().0.sequences(), [0..3, 3..6]);

    let years: String = (2001..=2008).map(|year| format!(",{year}")).collect();
    let wide = format!("country,series{years}\nDE,y,1,1,1,1,1,1,1,1\nFR,y,1,2,3,4,5,6,7,8");
    assert!(shown(wide, "where=country=FR").ends_with("2007=7 2008=8"));
}

#[test]
fn a_column_that_looks_like_time_is_never_passed_over_in_silence() {
    let table = |heading: &str, spell: &dyn Fn(usize) -> String, reversed: bool| {
        let row = |count: usize| format!("{},{count}.5\n", spell(if reversed { 39 - count } else { count }));
        format!("{heading},y\n{}", (0..40).map(row).collect::<String>())
    };
    type Spelling<'a> = &'a dyn Fn(usize) -> String;
    let with_years: [(&str, Spelling); 4] = [
        ("a", &|count| format!("{} viikko {}", 2001 + count / 20, count % 20 + 1)),
        ("a", &|count| format!("{}{}", 2001 + count / 20, count % 20 + 20)),
        ("a", &|count| (1_600_000_000 + 37 * count * count).to_string()),
        ("time", &|count| (500 + count).to_string()),
    ];
    for (heading, spell) in with_years {
        has_note(&table(heading, spell, false), "", "order of the rows is unknown");
        is_refused(&table(heading, spell, true), "", &["order of the rows is unknown", "`date_column = none`"]);
        assert!(read(table(heading, spell, true), "date_column=none").unwrap().1.is_empty());
    }
    let without_years: [Spelling; 3] =
        [&|count| format!("令和{}年", count + 1), &|count| MONTHS[count % 12].into(), &|count| {
            (count + 1).to_string()
        }];
    for spell in without_years {
        has_note(&table("a", spell, true), "", "order of the rows is unknown");
    }
}

#[test]
fn numbers_are_no_dates_without_cause() {
    let population: String = (0..20).map(|count| format!("{},1.5\n", 330_000_000 - 86_400 * count)).collect();
    let (data, _) = read(format!("y,x\n{population}"), "").unwrap();
    assert_eq!((data.dates(), data.column("y").unwrap()[0]), (None, 330_000_000.0));
    let counts: String = (11_990..12_010).map(|count| format!("{count},1.5\n")).collect();
    assert_eq!(read(format!("id,y\n{counts}"), "").unwrap().0.dates(), None);
    let rows = months()
        .map(|(year, month, value)| format!("{},{year}-{month:02},0.5,{},{value}.5\n", 30_000 + value, 1_700 + value));
    assert_eq!(shown(format!("id,when,x,count,y\n{}", rows.collect::<String>()), ""), monthly_series());
    let table = read_bytes("f", b"year,a,b\n2001,1,2\n2002,1,3\n2003,1,5", &options("")).unwrap();
    assert_eq!(table.numeric_columns(), ["a", "b"]);
    assert_eq!(dates(&table.select(&[]).unwrap().0), ["2001", "2002", "2003"]);
}

#[test]
fn a_stray_quotation_mark_swallows_no_rows() {
    for (text, line) in [
        ("y,note\n1.5,a\n2.5,\"b\n3.5,c\"\n4.5,d", "line 3"),
        ("note;y\na;1,5\n\"b;2,5\nc;3,5\n\"d\";4,5\ne;5,5", "line 3"),
        ("y,\"note\n1.5,a\n2.5,b\n3.5,\"c\"\n4.5,d\n5.5,e", "line 1"),
        ("date,y,note\r\n2001-01,1,\"a\r\n2001-02,2,\"b, c\"\r\n2001-03,3,d", "line 2"),
    ] {
        is_refused(text, "", &[line, "quotation mark"]);
    }
    assert_eq!(shown("y,note\n1.5,\"revised on\n2020-01-01\"\n2.5,5\" pipe", ""), "1.5 2.5");
}

#[test]
fn long_and_uneven_gaps_are_noted() {
    has_note(
        "d,y\n2001-01-01,1\n2001-01-02,2\n2001-01-03,3\n2001-06-01,4",
        "",
        "no row between 2001-01-03 and 2001-06-01",
    );
    has_note("d,y\n2001-01-01,1\n2001-03-02,2\n2001-03-09,3\n2001-06-01,4", "", "1 of the 3 gaps are under a month");
    assert!(read("d,y\n2001-01-01,1\n2001-01-22,2\n2001-02-12,3", "").unwrap().1.is_empty());
}

#[test]
fn dates_that_sorting_would_scramble_are_refused() {
    let fiscal = months()
        .skip(9)
        .map(|(year, month, value)| format!("{},{},{value}.5\n", year + usize::from(month > 9), MONTHS[month - 1]));
    is_refused(&format!("year,month,y\n{}", fiscal.collect::<String>()), "", &["fiscal year"]);
    let swapped = (1..=28)
        .map(|day| if day <= 12 { format!("2021-{day:02}-01,{day}.5\n") } else { format!("{day}/01/2021,{day}.5\n") });
    is_refused(&format!("date,y\n{}", swapped.collect::<String>()), "", &["day and month seem to be swapped"]);
    is_refused("date,y\n2001-01,1\n2001-02,2", "frequency=quarter", &["no rows for quarters"]);
}

#[test]
fn dates_along_a_row_in_further_spellings() {
    let cells = |spell: &dyn Fn(usize, usize, usize) -> String| {
        months().map(|(year, month, value)| format!(",{}", spell(year, month, value))).collect::<String>()
    };
    let (values, names) = (cells(&|_, _, value| format!("{value}.5")), cells(&|_, month, _| MONTHS[month - 1].into()));
    for text in [
        format!(
            "name{}\ny{values}\nFootnotes:\n1,a remark",
            cells(&|year, month, _| format!(
                "{year}.{month:02}{}",
                if (year, month) == (2003, 12) { " p)" } else { "" }
            ))
        ),
        format!("Line,{},Remark\n1,y{values},none", cells(&|year, month, _| format!("{year}M{month:02} [YR{year}]"))),
        format!(
            "name{}\ny{}",
            cells(&|year, month, _| format!("{year}-{month:02},")),
            cells(&|_, _, value| format!("{value}.5,p"))
        ),
        format!("{}\n{names}\ny{values}", cells(&|year, _, _| year.to_string())),
        format!(
            "{}\n{names}\ny{values}",
            cells(&|year, month, _| if month == 1 { year.to_string() } else { String::new() })
        ),
    ] {
        assert_eq!(shown(&text, ""), monthly_series(), "{text}");
    }
}

#[test]
fn weeks_and_marks_of_status() {
    assert_eq!(
        shown("year,week,y\n2020,52,1.5(P)\n2020,53,2.5*\n2021,1,3.5 [r]", ""),
        "2020-12-21=1.5 2020-12-28=2.5 2021-01-04=3.5"
    );
}
