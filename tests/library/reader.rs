//! Reading data files.

mod binary_formats;
mod offices;
mod random_layouts;
mod workbooks;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use regimes::read::{DateOrder, Decimal, ReadOptions, Separator, read_bytes, read_path, read_text};
use regimes::{Data, Date, Error, ErrorKind, Monitor, Note, RemedyPart, Result};
use std::path::{Path, PathBuf};

/// Options from settings such as `skip=1 separator=comma`.
fn options(settings: &str) -> ReadOptions {
    let mut options = ReadOptions::new();
    for setting in settings.split_whitespace() {
        let (name, value) = setting.split_once('=').unwrap();
        options = match name {
            "separator" => options.separator(value.parse().unwrap()),
            "decimal" => options.decimal(value.parse().unwrap()),
            "date_order" => options.date_order(value.parse().unwrap()),
            "encoding" => options.encoding(value).unwrap(),
            "sheet" => options.sheet(value),
            "date_column" => options.date_column(value),
            "missing" => options.missing([value]),
            "skip" => options.skip(value.parse().unwrap()),
            "by" => options.by(value),
            "where" => options.only_where([value.parse().unwrap()]),
            "frequency" => options.frequency(value.parse().unwrap()),
            _ => panic!("there is no option {name}"),
        };
    }
    options
}

fn joined(notes: &[Note]) -> String {
    notes.iter().map(|note| format!("{note}\n")).collect()
}

fn input(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs").join(name)
}

fn layout(name: &str, column: &str) -> Result<(Data, Vec<Note>)> {
    read_path(input("layouts").join(name), &options(""))?.select(&[column.into()])
}

fn dates(data: &Data) -> Vec<String> {
    data.dates().unwrap_or_default().iter().map(Date::to_string).collect()
}

/// The dates and prices of `clean.csv`, read without the reader.
fn clean() -> (Vec<String>, Vec<f64>) {
    let text = std::fs::read_to_string(input("layouts/clean.csv")).unwrap();
    let rows = text.lines().skip(1).map(|line| line.split_once(',').unwrap());
    rows.map(|(date, price)| (date.to_string(), price.parse::<f64>().unwrap())).unzip()
}

fn read(text: impl AsRef<[u8]>, settings: &str) -> Result<(Data, Vec<Note>)> {
    read_bytes("f.csv", text.as_ref(), &options(settings))?.select(&["y".into()])
}

/// Column `y` as `date=value` or `value`, row by row.
fn shown(text: impl AsRef<[u8]>, settings: &str) -> String {
    let data = match read(text, settings) {
        Ok((data, _)) => data,
        Err(error) => return error.to_string(),
    };
    let label = |row: usize| data.dates().map_or(String::new(), |dates| format!("{}=", dates[row]));
    let rows = data.column("y").unwrap().iter().enumerate().map(|(row, value)| format!("{}{value}", label(row)));
    rows.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_all(cases: &[(&str, &str, &str)]) {
    let mut wrong = Vec::new();
    for &(text, settings, expected) in cases {
        let found = shown(text, settings);
        if found != expected {
            wrong.push((text, expected, found));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn every_layout_gives_the_clean_series() {
    let (months, prices) = clean();
    for (name, column, note) in [
        ("clean.csv", "price", None),
        ("dots-at-the-ends.csv", "price", None),
        ("newest-first.csv", " PRICE ", Some("reversed")),
        ("no-header.csv", "y", None),
        ("row-names.csv", "price", None),
        ("semicolons.csv", "price", Some("3 lines above")),
        ("titles-and-second-table.csv", "price", Some("Annual figures")),
        ("unicode-tabs.txt", "price", None),
        ("workbook.xlsx", "price", Some("An invented index")),
    ] {
        let (data, notes) = layout(name, column).unwrap();
        let data = if name.starts_with("dots") { data.slice(2..122) } else { data };
        assert_eq!((&dates(&data), data.column(column).unwrap()), (&months, &prices[..]), "{name}");
        assert!(note.map_or(notes.is_empty(), |note| joined(&notes).contains(note)), "{name}: {notes:?}");
    }
    let (data, _) = layout("one-column.txt", "y").unwrap();
    assert_eq!((data.dates(), data.column("y").unwrap()), (None, &prices[..]));
}

#[test]
fn faulty_layouts_name_their_fault() {
    let typo = layout("typo.csv", "price").unwrap_err().to_string();
    assert!(typo.contains("typo.csv, line 42, column `price`: `14O2.50`"), "{typo}");
    assert!(layout("repeated-date.csv", "price").unwrap_err().to_string().contains("2005-12"));
    let (data, _) = layout("zero-price.csv", "price").unwrap();
    assert!(data.transformed("price", "logdiff".parse().unwrap()).unwrap_err().to_string().contains("2006-11"));
}

#[test]
fn monthly_dates_in_any_spelling() {
    const NAMES: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    type Spelling = fn(usize, usize) -> String;
    let spellings: [(&str, Spelling); 21] = [
        ("when", |year, month| format!("{year}{month:02}")),
        ("when", |year, month| format!("{year}{month:02}28")),
        ("when", |year, month| format!("{year}M{month:02}")),
        ("when", |year, month| format!("{year}:{month}")),
        ("when", |year, month| format!("{month:02}.{year}")),
        ("when", |year, month| format!("{}", (year * 100 + month) as f64 / 100.0)),
        ("when", |year, month| format!("{:.3}", year as f64 + (month - 1) as f64 / 12.0)),
        ("when", |year, month| format!("01/{month:02}/{year}")),
        ("when", |year, month| format!("{month}/1/{year} 12:00:00 AM")),
        ("when", |year, month| format!("01.{month:02}.{:02}", year % 100)),
        ("when", |year, month| format!("{year}-{month:02}-{} 00:00:00-05:00", 26 + month % 3)),
        ("when", |year, month| format!("{}-{:02}", NAMES[month - 1], year % 100)),
        ("when", |year, month| format!("01{}{year}", NAMES[month - 1].to_lowercase())),
        ("when", |year, month| format!("\"{} 1, {year}\"", NAMES[month - 1])),
        ("when", |year, month| format!("{year}年{month}月")),
        ("year,month", |year, month| format!("{year},{month}")),
        ("month,year", |year, month| format!("{},{year}", NAMES[month - 1])),
        ("a,b", |year, month| format!("{year},{month}")),
        ("Year,Period", |year, month| format!("{year},M{month:02}")),
        ("year,month,day", |year, month| format!("{year},{month},15")),
        ("realtime_start,date", |year, month| format!("2024-05-06,{year}-{month:02}-01")),
    ];
    let (months, prices) = clean();
    for (header, spell) in spellings {
        let row = |(at, price): (usize, &f64)| format!("{},{price}\n", spell(2001 + at / 12, at % 12 + 1));
        let rows: Vec<String> = prices.iter().enumerate().map(row).collect();
        for body in [rows.concat(), rows.iter().rev().cloned().collect()] {
            let table = read_bytes("f.csv", format!("{header},y\n{body}").as_bytes(), &options("")).unwrap();
            assert_eq!(table.numeric_columns(), ["y"], "{}", rows[0]);
            let (data, _) = table.select(&["y".into()]).unwrap();
            assert_eq!((&dates(&data), data.column("y").unwrap()), (&months, &prices[..]), "{}", rows[0]);
        }
    }
}

#[test]
fn dates_take_the_frequency_of_the_series() {
    let quarters = "1990Q3=1 1990Q4=2 1991Q1=3";
    assert_all(&[
        ("d,y\n1990-07-01,1\n1990-10-01,2\n1991-01-01,3", "", quarters),
        ("d,y\n1990-09-28,1\n1990-12-31,2\n1991-03-29,3", "", quarters),
        ("d,y\n1990:Q3,1\n1990:Q4,2\n1991:Q1,3", "", quarters),
        ("d,y\nQ3 1990,1\n4Q1990,2\n1991-q1,3", "", quarters),
        ("d,y\n1990.5,1\n1990.75,2\n1991,3", "", quarters),
        ("d,y\n1990.3,1\n1990.4,2\n1991.1,3", "", quarters),
        ("year,qtr,y\n1990,3,1\n1990,4,2\n1991,1,3", "", quarters),
        ("d,y\n1990,1.5\n1991,2\n1992,3", "", "1990=1.5 1991=2 1992=3"),
        ("d,y\n01/07/1990,1\n01/07/1991,2", "", "1990=1 1991=2"),
        ("d,y\nDec-49,1\nJan-50,2", "", "1949-12=1 1950-01=2"),
        ("d,y\n2024-01-05,1\n2024-01-08,2\n2024-01-09,3", "", "2024-01-05=1 2024-01-08=2 2024-01-09=3"),
        ("d,y\n2020-W53,1\n2021-W01,2", "", "2020-12-28=1 2021-01-04=2"),
        ("d,t,y\n2024-01-05,9:30,1\n2024-01-05,1:05 PM,2", "", "2024-01-05T09:30:00=1 2024-01-05T13:05:00=2"),
        ("date,y\n36892,1\n36923,2", "", "2001-01=1 2001-02=2"),
        ("timestamp,y\n1704067200,1\n1704153600,2", "", "2024-01-01=1 2024-01-02=2"),
        ("d,y\n01/02/2024,1\n02/02/2024,2", "date_order=dmy", "2024-02-01=1 2024-02-02=2"),
        ("d,y\n02/12/2024,1\n02/13/2024,2", "", "2024-02-12=1 2024-02-13=2"),
        ("d,y\n2001-01,1\n2001-02,2\n2001-04,4", "", "2001-01=1 2001-02=2 2001-03=NaN 2001-04=4"),
        ("d,y\n2001-02,2\n2001-01,1\n2001-03,3", "", "2001-01=1 2001-02=2 2001-03=3"),
        ("d,y\n2001-02,2\n2001-01,1", "date_column=none", "2 1"),
        ("a,b,y\n2001-01,1999,1\n2001-02,2000,2", "date_column=b", "1999=1 2000=2"),
    ]);
}

#[test]
fn whole_numbers_are_not_taken_for_dates() {
    assert_all(&[
        ("y\n1990\n1991\n1992\n1993", "", "1990 1991 1992 1993"),
        ("y,x\n1990,1\n1995,0\n2003,1\n2004,0", "", "1990 1995 2003 2004"),
        ("y,x\n200110,1\n200250,0\n200399,1", "", "200110 200250 200399"),
    ]);
}

#[test]
fn numbers_in_any_spelling() {
    assert_all(&[
        ("y\n−1.5\n(2.5)\n3%\n$4\n+5\n1.0D+01\n\"1,234.5\"\n7.5 p", "", "-1.5 -2.5 3 4 5 10 1234.5 7.5"),
        ("y;x\n1.234,5;1\n2\u{a0}345,5;1\n1.234;1\n-0,5 %;1", "", "1234.5 2345.5 1234 -0.5"),
        ("y\n1,5\n2\n-0,25", "", "1.5 2 -0.25"),
        ("1484,25\n1498,15", "decimal=comma", "1484.25 1498.15"),
        ("y;x\n1.234;0,5\n2.345;1,5", "", "1234 2345"),
        ("y;x\n1.234;5\n2.345;7", "decimal=point", "1.234 2.345"),
        ("y,x\n1.234,5\n2.345,7", "", "1.234 2.345"),
        ("y\n1\nNA\n.\n#N/A\n:\nnull\n2", "", "1 NaN NaN NaN NaN NaN 2"),
        ("y\n1\n-999.0\nxx\n2", "missing=-999 missing=xx", "1 NaN NaN 2"),
    ]);
}

#[test]
fn tables_in_any_layout() {
    let months = "2001-01=1.5 2001-02=2.5";
    assert_all(&[
        ("y\r\n1\r\n\r\n2\r\n\r\n\r\n", "", "1 NaN 2"),
        ("y\r1\r\r2\r", "", "1 NaN 2"),
        ("y\r\r\n1\r\r\n2\r\r\n", "", "1 2"),
        ("y\n\n1\n\n2\n\n3\n\n4\n", "", "1 2 3 4"),
        ("y,x\n1,5\n,\n\n2,6", "", "1 NaN 2"),
        ("y,x\n1,5\ny,x\n2,6\nTotal,11", "", "1 2"),
        ("y,inf\n1,5\n2,oops", "", "1 2"),
        ("y,N225\n1.5,5\n2.5,6", "", "1.5 2.5"),
        (",0\n0,1.5\n1,2.5", "skip=1 separator=comma", "1.5 2.5"),
        ("\"y\" \"x\"\n\"1\" 1.5 7\n\"2\" 2.5 8", "", "1.5 2.5"),
        ("# y x\n1.5 7\n2.5 8", "", "1.5 2.5"),
        ("sep=;\ndate;y\n2001-01;1,5\n2001-02;2,5", "", months),
        ("Month      Adj Close   y\nJan 2001   10          1.5\nFeb 2001   11          2.5", "", months),
        ("| date | y |\n|---|---|\n| 2001-01 | 1.5 |\n| 2001-02 | 2.5 |", "", months),
        ("Price,y,High\nTicker,A,A\nDate,,\n2001-01-01,1.5,9\n2001-02-01,2.5,9", "", months),
        ("Rows,2\nUpdated,2011-02-03\ndate,y\n,USD\n2001-01,1.5\n2001-02,2.5\nMean,2\n1) provisional", "", months),
        ("date,y\n2001-01,1.5\n\nPage 2\ndate,y\n2001-02,2.5", "", months),
        ("date,y,note\n2001-01,1.5,\"two\nlines; or, so\"\n2001-02,2.5,", "", months),
        ("date,y\n2001-01,1.5,\n2001-02,2.5,", "", months),
        (
            "geo\\TIME\t2001 \t2002 \t2003 \t2004 \t2005 \t2006 \t2007 \t2008\ny\t1\t2\t3\t: \t5\t6\t7\t8 p",
            "",
            "2001=1 2002=2 2003=3 2004=NaN 2005=5 2006=6 2007=7 2008=8",
        ),
    ]);
}

#[test]
fn errors_name_the_place_and_the_remedy() {
    for (text, parts) in [
        ("d,y\n01/02/2024,1\n02/02/2024,2\n03/02/2024,3", ["line 2", "`date_order = dmy`"]),
        ("d,y\n13/02/2024,1\n02/14/2024,2", ["line 3", "`date_order`"]),
        ("y;x\n1.234;5\n2.345;7", ["`1.234`", "`decimal = point`"]),
        ("y,x\n\"1,234\",5\n\"2,345\",7", ["`1,234`", "`decimal = comma`"]),
        ("y;x\n1,5;5\n2.5;7\n3,5;1", ["line 3", "`decimal`"]),
        ("1484,25\n1498,15", ["line 1", "`separator = none`"]),
        ("date,y\n2001-01,1,484.25\n2001-02,1,498.15", ["line 2", "3 cells"]),
        ("date,y,note\n2001-01,984.25,\n2001-02,1,498.15,", ["line 3", "4 cells"]),
        ("x y z\n1 2 3\n4   6\n7 8 9", ["line 3", "write NA"]),
        ("y\n1\nInfinity\n2", ["line 3", "infinite"]),
        ("y\n1\n2\n-inf", ["line 4", "infinite"]),
        ("y\n1\n1e999\n2", ["line 3", "infinite"]),
        ("y\n1.O5\n2\n3", ["line 2", "`1.O5`"]),
        ("y\nabout 1.5\n2\n3", ["line 2", "`about 1.5`"]),
        ("y\n1\n2\n#DIV/0!", ["line 4", "`missing`"]),
        ("y,note\r\n1,\"a\r\nb\"\r\n\r\n2x,c\r\n3,d", ["line 5", "`2x`"]),
        ("y,note\n1,a\n2,\"b\n3,c\n4,d\n", ["line 3", "never closed"]),
        ("d,y\n2001-10,1\n2001-11,2\n2001-12,3\n2001-13,4", ["line 5", "`2001-13`"]),
        ("d,y\n2001-10,1\n2001-11,2\n,3\n2002-01,4", ["line 4", "empty cell"]),
        ("d,y\n2001-10,1\n2001-11,2\n2101-12,3", ["line 4", "2101-12 follows 2001-11"]),
        ("d,y\n2001-11,1\n2001-12,2\n2001,3", ["line 4", "one frequency"]),
        ("d,y\nJan-30,1\nJan-31,2\nFeb-01,3\nFeb-02,3", ["two digits", "2001-04-17"]),
        ("date,y\nweek 3 of 2001,1\nweek 2 of 2001,2", ["line 2", "`date_column = none`"]),
        ("a,b\n1.5,2\n3,4", ["no column `y`", "`a`, `b`"]),
        ("y,Y\n1.5,2\n3,4", ["two columns", "`column2`"]),
        ("", ["f.csv", "nothing to read"]),
        ("PK\x03\x04", ["f.csv", "workbook"]),
    ] {
        let message = shown(text, "");
        assert!(parts.iter().all(|part| message.contains(part)), "{text:?}: {message}");
    }
}

#[test]
fn changes_are_noted() {
    for (text, note) in [
        ("d,y\n2001Q1,1\n2001Q2,2\n2001Q4,4", "no row for 2001Q3"),
        ("d,y\n2001-02,2\n2001-01,1\n2001-03,3", "first on line 3; sorted"),
        ("d,y\n2001-01,1\n# revised\n2001-02,2", "skipped line 3"),
        ("y\n1\n\n2", "empty line 3"),
        ("x,y\n1.5,2\n2.5,3\n3.5", "too few cells on line 4"),
        ("y\n1\n-99.99\n2", "`missing = -99.99`"),
        ("week,y\nwk 2,1\nwk 1,2", "order of the rows is unknown"),
    ] {
        let (_, notes) = read(text, "").unwrap();
        assert!(joined(&notes).contains(note), "{text:?}: {notes:?}");
    }
}

#[test]
fn encodings() {
    let text = "y,é\n1.5,2\n2.5,3\n";
    assert_eq!(shown(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), ""), "1.5 2.5");
    let has = |bytes: &[u8], settings, name| read_bytes("f", bytes, &options(settings)).unwrap().has_column(name);
    assert!(has(b"\xe9\n1\n2\n", "", "É"));
    assert!(has(b"\xe9\n1\n2\n", "encoding=windows-1251", "й"));
}

#[test]
fn only_series_count_as_numeric_columns() {
    let columns =
        |text: &str, settings| read_bytes("f", text.as_bytes(), &options(settings)).unwrap().numeric_columns();
    assert_eq!(columns(",date,year,y,name\n0,2001-12,2001,1.5,a\n1,2002-01,2002,2x,b\n2,2002-02,2002,3,c", ""), ["y"]);
    assert_eq!(columns(",0\n0,1.5\n1,2.5", ""), ["0"]);
    assert_eq!(columns("id,y\n7,1.5\n7,2.5\n9,1", "by=id"), ["y"]);
    assert_eq!(columns("1.5 2\n2.5 7", ""), ["column1", "column2"]);
}

#[test]
fn labels_divide_the_rows_into_sequences() {
    let text = "id,date,y\nb,2001-01,1\na,2001-02,5\nb,2001-02,2\na,2001-01,4\nb,2001-04,3";
    assert_eq!(shown(text, "by=id"), "2001-01=1 2001-02=2 2001-03=NaN 2001-04=3 2001-01=4 2001-02=5");
    let table = read_bytes("f", text.as_bytes(), &options("by=id")).unwrap();
    for names in [vec!["y".to_string()], vec![]] {
        assert_eq!(table.select(&names).unwrap().0.sequences(), [0..4, 4..6]);
    }
    assert!(shown(text, "").contains("`by = id`"));
}

#[test]
fn numbered_labels_are_not_taken_for_months() {
    let text = "firm,year,y\n1,2001,5\n1,2002,6\n1,2003,7\n2,2001,8\n2,2002,9";
    assert_eq!(shown(text, "by=firm"), "2001=5 2002=6 2003=7 2001=8 2002=9");
    let rows = (1..=3).flat_map(|month| (1..=90).map(move |firm| format!("2001,{month},{firm},0.5\n")));
    let (data, _) = read(format!("year,month,firm,y\n{}", rows.collect::<String>()), "by=firm").unwrap();
    assert_eq!(dates(&data)[..4], ["2001-01", "2001-02", "2001-03", "2001-01"]);
}

#[test]
fn sheets_are_chosen_by_name_or_number() {
    let open = |settings| read_path(input("layouts/workbook.xlsx"), &options(settings));
    assert!(open("sheet=sheet").is_ok() && open("sheet=1").is_ok());
    assert!(open("sheet=2").unwrap_err().to_string().contains("`sheet` takes `Sheet`"));
}

#[test]
fn a_file_over_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(2_000_000_001).unwrap();
    assert!(read_path(file.path(), &options("")).unwrap_err().to_string().contains("larger than 2 GB"));
}

#[test]
fn an_error_holds_its_place_and_the_option_of_its_remedy() {
    let Err(Error::Detailed(details)) = read("d,y\n13/02/2024,1\n02/14/2024,2", "") else { panic!("no details") };
    assert_eq!(details.kind, ErrorKind::Format);
    assert_eq!(details.place.file.as_deref(), Some("f.csv"));
    assert_eq!((details.place.line, details.place.column.as_deref()), (Some(3), Some("d")));
    let date_order = RemedyPart::Option { name: "date_order".into(), value: None };
    assert!(details.remedy.unwrap().parts().contains(&date_order));

    let Err(Error::Detailed(details)) = read_path("no such file", &options("")) else { panic!("no details") };
    assert_eq!((details.kind, details.place.file.as_deref()), (ErrorKind::File, Some("no such file")));
}

#[test]
fn a_column_may_be_asked_for_in_two_cases() {
    let table = read_bytes("f", b"y\n1.5\n2.5", &options("")).unwrap();
    let (data, _) = table.select(&["y".into(), "Y".into()]).unwrap();
    assert_eq!((data.names().len(), data.column("y").unwrap()), (1, &[1.5, 2.5][..]));
}

#[test]
fn options_are_written_and_read_back() {
    let given = ReadOptions::new().separator(Separator::Mark(b'\t')).decimal(Decimal::Comma).date_order(DateOrder::Mdy);
    let given = given.encoding("latin2").unwrap().missing(["-9"]).skip(2);
    let json = serde_json::to_value(&given).unwrap();
    assert_eq!([&json["separator"], &json["decimal"], &json["encoding"]], ["tab", "comma", "ISO-8859-2"]);
    assert_eq!(serde_json::from_value::<ReadOptions>(json).unwrap(), given);
    assert_eq!(serde_json::from_str::<ReadOptions>("{}").unwrap(), ReadOptions::new());
    assert!(serde_json::from_str::<ReadOptions>(r#"{"encoding": "runes"}"#).is_err());
    assert_eq!(ReadOptions::new().encoding("runes").unwrap_err().details().option.as_deref(), Some("encoding"));
}

#[test]
fn a_separator_that_would_cut_a_letter_is_refused() {
    let half_of_e_acute = ReadOptions::new().separator(Separator::Mark(0xc3));
    let error = read_bytes("f", "y\n1\n2\né\n3".as_bytes(), &half_of_e_acute).unwrap_err();
    assert_eq!(error.details().option.as_deref(), Some("separator"));
}

#[test]
fn text_must_be_utf_8() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\u{feff}y = \"é\"").unwrap();
    assert_eq!(read_text(&file).unwrap(), "y = \"é\"");
    std::fs::write(&file, b"y = \"\xe9\"").unwrap();
    assert_eq!(read_text(&file).unwrap_err().kind(), ErrorKind::Format);
}

#[test]
fn reading_can_be_cancelled() {
    let table = read_bytes("f", b"y\n1\n2", &options("")).unwrap();
    let monitor = Monitor::new();
    monitor.cancel();
    // `run` reports a cancellation whatever its work returns, so the errors are taken from inside it.
    let mut errors = Vec::new();
    let _ = monitor.run(|| {
        errors.push(read_path(input("layouts/clean.csv"), &options("")).err());
        errors.push(read_bytes("f", b"y\n1\n2", &options("")).err());
        errors.push(table.select(&["y".into()]).err());
        Ok::<(), Error>(())
    });
    assert_eq!(errors, vec![Some(Error::Cancelled); 3]);
}

const SETTINGS: [&str; 7] = [
    "",
    "where=column1=1",
    "date_column=column1,column2",
    "by=column1",
    "skip=1 separator=space",
    "date_column=column2",
    "decimal=comma",
];

fn read_everything(bytes: &[u8], settings: &str) {
    let errors = match read_bytes("f", bytes, &options(settings)) {
        Ok(table) => {
            regimes::report::Report::to_text(&table.inspect(&regimes::LibrarySpelling).unwrap()).unwrap();
            [table.select(&table.numeric_columns()).err(), table.select(&[]).err()]
        }
        Err(error) => [Some(error), None],
    };
    for error in errors.into_iter().flatten() {
        assert!(matches!(&error, Error::Detailed(details) if details.place.file.is_some()), "{error:?}");
        assert_eq!(error.kind(), ErrorKind::Format);
    }
}

fn fragment() -> impl Strategy<Value = &'static str> {
    const FRAGMENTS: &str = ",~,~;~\t~ ~\n~\n~\n~\r~\"~#~# ~-~/~.~:~0~1~12~99~2001~9999~0001~2001-01~1.5~Q~W~H~Jan~y~date~é~NA~hour~year~月~ - ~09:30~+01:00~24~Q1,Q2,Q3,Q4~1600000000";
    prop::sample::select(FRAGMENTS.split('~').collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn arbitrary_bytes_never_panic(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        read_everything(&bytes, "");
    }

    #[test]
    fn jumbled_fragments_never_panic(parts in prop::collection::vec(fragment(), 0..40)) {
        for settings in SETTINGS {
            read_everything(parts.concat().as_bytes(), settings);
        }
    }

    #[test]
    fn mutated_files_never_panic(
        name in prop::sample::select(&["clean.csv", "newest-first.csv", "semicolons.csv", "one-column.txt", "workbook.xlsx"]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..8usize, fragment()), 1..6),
        settings in prop::sample::select(&SETTINGS),
    ) {
        let mut bytes = std::fs::read(input("layouts").join(name)).unwrap();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..(start + removed).min(bytes.len()), inserted.bytes());
        }
        read_everything(&bytes, settings);
    }
}
