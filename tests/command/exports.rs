//! The files of `inputs/exports`, whose flags and right results are in its `cases.json`.

use crate::{Shell, near};
use serde_json::{Value, json};

fn cases() -> serde_json::Map<String, Value> {
    serde_json::from_str(include_str!("../inputs/exports/cases.json")).unwrap()
}

/// The command line of a case, with further flags.
fn line(file: &str, further: &str) -> String {
    let flags: String =
        cases()[file]["flags"].as_array().unwrap().iter().map(|flag| format!(" {}", flag.as_str().unwrap())).collect();
    format!("fit @inputs/exports/{file}{flags} {further}").trim().into()
}

fn notes(line: &str) -> String {
    let output = Shell::new().command(line).output().unwrap();
    assert!(output.status.success(), "{line}");
    String::from_utf8(output.stderr).unwrap()
}

fn warning(fit: &Value, code: &str) -> Option<String> {
    let found = fit["warnings"].as_array().unwrap().iter().find(|warning| warning["code"] == code)?;
    Some(found["message"].as_str().unwrap().into())
}

#[test]
fn every_file_with_figures_gives_them() {
    let mut fitted = 0;
    for (file, case) in cases().iter().filter(|(_, case)| case["loglik"].is_number()) {
        let further = match file.as_str() {
            "code-page-hint.csv" => "--encoding gbk",
            "holidays-as-missing.csv" => "--drop-missing",
            _ => "",
        };
        let fit = Shell::new().json(&line(file, further));
        let dates = fit["dates"].as_array().unwrap();
        assert_eq!(
            [&fit["nobs"], &dates[0], &dates[dates.len() - 1]],
            [&case["nobs"], &case["first"], &case["last"]],
            "{file}"
        );
        near(&fit["loglik"], case["loglik"].as_f64().unwrap(), 1e-5);
        near(&fit["params"]["const[0]"], case["const[0]"].as_f64().unwrap(), 1e-4);
        fitted += 1;
    }
    assert_eq!(fitted, 15);
}

#[test]
fn notes_are_true_and_name_their_remedies() {
    for (file, part) in [
        ("stacked-frequencies.csv", "took the 396 rows for months, and skipped 132 for quarters and 33 for years"),
        ("unix-newest-first.csv", "reversed the rows"),
        ("year-by-period-grid.csv", "without `HALF1`, `HALF2`"),
        ("holidays-as-missing.csv", "--drop-missing"),
        ("uneven-dates-note.csv", "23 of the 99 gaps are under a month"),
        ("clock-change-with-offsets.csv", "in UTC"),
    ] {
        let found = notes(&line(file, ""));
        assert!(found.contains(part), "{file}: {found}");
    }
    assert_eq!(notes(&line("holidays-as-missing.csv", "--drop-missing")), "");
}

#[test]
fn refusals_name_a_remedy_that_works() {
    let shell = Shell::new();
    shell.fails(&line("code-page-hint.csv", ""), 1, &["--encoding"]);
    shell.fails(&line("stray-quote.csv", ""), 1, &["line 12", "quotation mark"]);
    shell.fails(&line("date-as-regressor.csv", ""), 1, &["`date` is the date column", "`trend`"]);
    assert_eq!(shell.json("fit @inputs/exports/date-as-regressor.csv --x trend")["nobs"], 150);

    shell.fails(
        &line("long-format-two-keys.csv", ""),
        1,
        &["`SUBJECT`", "--by LOCATION,SUBJECT", "--where SUBJECT=NOM"],
    );
    let long = "fit @inputs/exports/long-format-two-keys.csv --y Value --transform logdiff";
    let by_both = shell.json(&format!("{long} --by LOCATION,SUBJECT --probabilities p.csv"));
    assert_eq!((&by_both["nobs"], &by_both["sequence_labels"][235]), (&json!(236), &json!("BB/REAL")));
    assert!(shell.read("p.csv").trim_end().ends_with(",BB/REAL"));
    assert_eq!(shell.json(&format!("{long} --where LOCATION=AA --where SUBJECT=REAL"))["nobs"], 59);
}

#[test]
fn a_crash_is_found_from_every_seed_and_both_ways_out_work() {
    let shell = Shell::new();
    let fit = |further: &str| shell.json(&line("crash-and-rebound.csv", further));
    for seed in 0..8 {
        let message = warning(&fit(&format!("--seed {seed}")), "sparse-regime").unwrap();
        assert!(
            ["(2020Q2)", "--student", "--exclude 2020Q1:2020Q3"].iter().all(|part| message.contains(part)),
            "{message}"
        );
    }
    for (way_out, nobs) in [("--student", 260), ("--exclude 2020Q1:2020Q3", 257)] {
        let fit = fit(way_out);
        assert_eq!((warning(&fit, "sparse-regime"), &fit["nobs"]), (None, &json!(nobs)));
    }
}

#[test]
fn warnings_are_true_of_the_data() {
    let found = |file: &str, code: &str| warning(&Shell::new().json(&line(file, "")), code);
    assert!(found("autocorrelation-above-one.csv", "non-stationary").unwrap().contains("autocorrelation is 0.9606"));
    let outlier = found("outlier-quotes-transformed-value.csv", "outlier").unwrap();
    assert!(outlier.contains("after the transform `pct`, is 887.4 at 2020-06-22"), "{outlier}");
    assert!(outlier.contains("--exclude 2020-06-22:2020-06-23"), "{outlier}");
    assert_eq!(found("cointegration-called-non-stationary.csv", "non-stationary"), None);
    let alone = Shell::new().json("fit @inputs/exports/cointegration-called-non-stationary.csv --y b");
    assert!(warning(&alone, "non-stationary").is_some());
}

#[test]
fn inspect_tells_what_was_understood() {
    let shell = Shell::new();
    shell.write(
        "f.csv",
        "A title\n\nwhen;y;x;remark\n2001-05;4,5;1;a\n2001-04;NA;2;b\n2001-02;2,5;3x;c\n2001-01;1,5;4;d\nSource: none",
    );
    let found = shell.json("inspect f.csv");
    assert_eq!(
        (&found["header_line"], &found["data_lines"], &found["skipped_lines"]),
        (&json!(3), &json!([4, 7]), &json!([[1, 1], [8, 8]]))
    );
    let dates = json!({"columns": ["when"], "frequency": "monthly", "order": "newest first", "first": "2001-01", "last": "2001-05",
        "rows": 5, "sequences": 1, "gaps": [["2001-02", "2001-04"]]});
    assert_eq!(found["dates"], json!([dates]));
    assert_eq!(found["columns"][1], json!({"name": "y", "role": "numbers", "values": 3, "missing": 2}));
    assert!(found["problems"][0].as_str().unwrap().contains("line 6, column `x`: `3x` is not a number"));
    assert!(shell.text("inspect f.csv").contains("Gaps: 2001-02 to 2001-04"));

    for file in cases().keys().filter(|file| *file != "stray-quote.csv") {
        let found = shell.json(&format!("inspect @inputs/exports/{file}"));
        let has_problem = file == "long-format-two-keys.csv";
        assert_eq!(
            (found["problems"] != json!([]), found["dates"] == json!([])),
            (has_problem, has_problem),
            "{file}: {found}"
        );
    }
}

#[test]
fn the_axis_of_a_few_days_of_hours_has_different_labels() {
    let shell = Shell::new();
    shell.text(&line("hour-column.csv", "--plot p.svg"));
    let plot = shell.read("p.svg");
    let labels: Vec<&str> = plot.split('>').filter(|part| part.starts_with("2023-")).collect();
    assert!(labels.len() >= 4 && labels.is_sorted_by(|a, b| a < b), "{labels:?}");
}
