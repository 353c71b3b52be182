//! Workbooks. Those of `inputs/workbooks` are there as xlsx and as ods, but for one xls file.

use super::{dates, input, joined, options};
use regimes::read::read_path;
use regimes::{Data, Note, Result};

fn both(name: &str, settings: &str, column: &str) -> [Result<(Data, Vec<Note>)>; 2] {
    ["xlsx", "ods"].map(|ending| {
        read_path(input(&format!("workbooks/{name}.{ending}")), &options(settings))?.select(&[column.into()])
    })
}

#[test]
fn a_hidden_sheet_is_read_only_if_it_is_asked_for() {
    for (settings, first) in [("", 1.5), ("sheet=Old", 101.5)] {
        for read in both("hidden-sheet", settings, "y") {
            assert_eq!(read.unwrap().0.column("y").unwrap()[0], first);
        }
    }
}

#[test]
fn a_formula_without_a_value_is_an_error_where_it_is_read() {
    for (column, cell) in [("some", "C4"), ("all", "D2")] {
        for read in both("cells", "", column) {
            let message = read.unwrap_err().to_string();
            assert!(message.contains(&format!("the formula in cell {cell} has no stored value")), "{message}");
        }
    }
}

#[test]
fn percentages_keep_their_stored_scale_with_a_note() {
    for read in both("cells", "", "rate") {
        let (data, notes) = read.unwrap();
        assert_eq!(data.column("rate").unwrap()[..2], [0.015, 0.025]);
        assert!(joined(&notes).contains("read 1.5% in B2 as 0.015"), "{notes:?}");
    }
}

#[test]
fn dates_and_times_in_two_cells_pass_through_1900() {
    for read in both("old-times", "", "y") {
        let expected = [
            "1899-12-28T23:00:00",
            "1899-12-29T00:00:00",
            "1899-12-29T01:00:00",
            "1900-01-02T00:00:00",
            "1900-03-01T12:30:00",
        ];
        assert_eq!(dates(&read.unwrap().0), expected);
    }
}

/// The sheets have a cell in their last column and one in their last row, which make 17 billion cells.
#[test]
fn far_cells_cost_little_memory() {
    let mut reads = None;
    let memory = allocation_counter::measure(|| reads = Some(both("far-cells", "", "y")));
    assert!(memory.bytes_max < 50_000_000, "{memory:?}");
    for read in reads.unwrap() {
        let (data, notes) = read.unwrap();
        assert_eq!((data.rows(), data.label(0)), (14, "2001-01".into()));
        assert!(joined(&notes).contains("skipped line 1048576"), "{notes:?}");
    }
}

/// The sheet has a cell in its far corner, and percentages in a format of Excel's own and in one of the file's.
#[test]
fn an_xls_file_tells_its_percentages_and_costs_little_memory() {
    let mut read = None;
    let memory = allocation_counter::measure(|| {
        read = Some(read_path(input("workbooks/far-percent.xls"), &options("")).unwrap().select(&["y".into()]))
    });
    assert!(memory.bytes_max < 10_000_000, "{memory:?}");
    let (data, notes) = read.unwrap().unwrap();
    assert_eq!((data.rows(), data.label(13), data.column("y").unwrap()[13]), (14, "2002-02".into(), 0.145));
    let notes = joined(&notes);
    assert!(
        notes.contains("columns B, C in percent")
            && notes.contains("1.5% in B4")
            && notes.contains("skipped line 65536"),
        "{notes}"
    );
}
