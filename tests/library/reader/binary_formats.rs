//! Parquet and Stata files. pandas wrote those of `inputs/binary`, each with `y` of 1.234, missing and 3.5.

use super::{input, shown};

fn file(name: &str) -> Vec<u8> {
    std::fs::read(input("binary").join(name)).unwrap()
}

#[test]
fn files_are_read_under_their_feature_and_otherwise_named() {
    let hours = ["2021-05-13T22:00:00", "2021-05-13T23:00:00", "2021-05-14T00:00:00"];
    for (name, dates) in [
        ("nanoseconds-snappy.parquet", ["1959-11", "1959-12", "1960-01"]),
        ("days-zstd.parquet", ["1959-12-30", "1959-12-31", "1960-01-01"]),
        ("zone-gzip.parquet", ["2021-03-27", "2021-03-28", "2021-03-29"]),
        ("periods.parquet", ["1959Q3", "1959Q4", "1960Q1"]),
        ("months-114.dta", ["1959-11", "1959-12", "1960-01"]),
        ("quarters-118.dta", ["1959Q3", "1959Q4", "1960Q1"]),
        ("days-117.dta", ["1959-12-30", "1959-12-31", "1960-01-01"]),
        ("hours-119.dta", hours),
    ] {
        let (is_built, format) = if name.ends_with("dta") {
            (cfg!(feature = "stata"), "stata")
        } else {
            (cfg!(feature = "parquet"), "parquet")
        };
        let found = shown(file(name), "");
        if is_built {
            assert_eq!(found, format!("{}=1.234 {}=NaN {}=3.5", dates[0], dates[1], dates[2]), "{name}");
        } else {
            assert!(found.contains(&format!("feature `{format}`")), "{name}: {found}");
        }
        let halved = shown(&file(name)[..file(name).len() / 2], "");
        assert!(halved.contains(&format!("pandas.read_{format}")), "{name}: {halved}");
    }
}

#[cfg(feature = "stata")]
#[test]
fn value_labels_have_a_column_of_their_own() {
    assert_eq!(shown(file("months-114.dta"), "where=name_label=c"), "1960-01=3.5");
}

#[test]
fn a_heading_may_begin_as_a_binary_format_does() {
    assert_eq!(shown("PAR1,y\n1.5,2\n2.5,3", ""), "2 3");
    assert!(shown(b"ARROW1\0\0", "").contains("read_feather"));
}
