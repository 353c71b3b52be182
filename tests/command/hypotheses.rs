//! Tests of a saved fit, and the flags of `compare`.

use crate::Shell;

const DATA: &str = "@data/hamilton_gnp.csv --y growth";

#[test]
fn every_test_takes_a_saved_fit_whatever_its_name() {
    let shell = Shell::new();
    let fit = shell.json(&format!("fit {DATA} --starts 2 --save fit.csv"));
    for test in ["residuals", "independence", "restriction --that const[0]^-1=-3", "specification --draws 0"] {
        let from_data = shell.json(&format!("test {test} {DATA} --starts 2"));
        assert_eq!(shell.json(&format!("test {test} fit.csv")), from_data);
    }
    for test in ["break", "hansen --grid-shift 1 --grid-p 0.8 --draws 9"] {
        assert_eq!(shell.json(&format!("test {test} fit.csv")), shell.json(&format!("test {test} {DATA}")));
    }
    assert_eq!(shell.json("test bootstrap fit.csv --draws 1")["loglik"], fit["loglik"]);

    shell.text("test residuals fit.csv --y growth --regimes 2 --switching const --form intercept");
    for flags in ["--ar 1", "--form mean", "--y other", "--transform diff", "--from 1960", "--covariance opg"] {
        shell.fails(&format!("test residuals fit.csv {flags}"), 2, &["saved fit"]);
    }
    shell.write("cut", &shell.read("fit.csv")[..200]);
    shell.fails("test residuals cut", 1, &["cut", "cut off"]);
}

#[test]
fn compare_takes_switching_lags_and_starts() {
    let table =
        Shell::new().json(&format!("compare {DATA} --switching const,ar --max-regimes 2 --max-ar 1 --starts 1"));
    let counts: Vec<_> = table["models"].as_array().unwrap().iter().map(|model| &model["parameters"]).collect();
    assert_eq!(counts, [2, 3, 5, 7]);
}
