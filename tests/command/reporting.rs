//! From a fit to a report: many columns, derived quantities, tables, scores and saved posteriors.

use crate::{HAMILTON, Shell, near};

#[test]
fn each_column_gets_its_own_fit_and_a_failure_stops_no_other() {
    let shell = Shell::new();
    let fit = "fit @data/us_macro.csv --transform logdiff";
    let fits = &shell.json(&format!("{fit} --each realint,realgdp,absent --save {{}}.json"))["fits"];
    assert_eq!(fits["realgdp"], shell.json(&format!("{fit} --y realgdp")));
    assert!(fits["realint"]["error"].as_str().unwrap().contains("no logarithm") && fits["absent"]["error"].is_string());
    assert!(shell.read("realgdp.json").starts_with("{\"format\""));
    shell.fails(&format!("{fit} --each realint,absent"), 1, &["no column has a fit"]);
    shell.fails(&format!("{fit} --each realgdp,cpi --save one.json"), 2, &["{}"]);
}

/// The estimates and standard errors are those that Stata's manual prints.
#[test]
fn derived_quantities_and_tables_have_the_published_figures() {
    let shell = Shell::new();
    shell.text(&format!("fit {HAMILTON} --save a_1.json"));
    let derived = &shell.json("derive a_1.json --that 1/p[0->1] --that -abs(ar.L3) --level 0.9")["derived"];
    near(&derived[0]["value"], 1.0 / (1.0 - 0.75467), 1e-4);
    near(&derived[0]["std_error"], 0.09652 / (1.0f64 - 0.75467).powi(2), 1e-4);
    near(&derived[1]["interval"][1], -0.24698 + 1.644854 * 0.10691, 1e-4);
    shell.fails("derive a_1.json --that beta", 2, &["--that", "const[0]"]);

    shell.text("fit @data/hamilton_gnp.csv --y growth --regimes 1 --save b.json");
    let markdown = shell.text("table a_1.json b.json --stars");
    assert!(
        markdown.starts_with("|  | a\\_1 | b |\n")
            && markdown.contains("| ar.L3 | -0.247\\*\\* |  |\n|  | (0.107) |  |\n")
    );
    let latex = shell.text("table a_1.json b.json --format latex --digits 2 --names A&B,C");
    assert!(latex.contains(" & A\\&B & C \\\\") && latex.contains("p[0$\\to$0] & $0.75$ &  \\\\\n & $(0.10)$ &  \\\\"));
    assert!(shell.text("table a_1.json b.json --format csv").contains("\nObservations,131,,135,\n"));
}

#[test]
fn scores_add_up_to_the_gradient_and_pairs_to_the_smoothed_probabilities() {
    let shell = Shell::new();
    let fit = shell.json(&format!("fit {HAMILTON} --scores scores.csv --pairwise pairs.csv"));
    let numbers = |name: &str| -> Vec<Vec<f64>> {
        shell
            .read(name)
            .lines()
            .skip(1)
            .map(|line| line.split(',').skip(1).map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
            .collect()
    };
    let (scores, pairs) = (numbers("scores.csv"), numbers("pairs.csv"));
    assert!(scores.iter().map(|row| row[2]).sum::<f64>().abs() < 1e-5 && scores[0][2].abs() > 0.1);
    // The lags' regimes come before the first row. Without lags, no move leads into it.
    near(&fit["smoothed"][0][0], pairs[0][0] + pairs[0][4], 1e-12);
    shell.text("fit @data/hamilton_gnp.csv --y growth --pairwise first.csv");
    assert!(numbers("first.csv")[0][0].is_nan());
    // Each pair is followed by its standard error.
    near(&fit["smoothed"][50][0], pairs[50][0] + pairs[50][4], 1e-12);
    near(&fit["smoothed"][49][0], pairs[50][0] + pairs[50][2], 1e-12);
}

#[test]
fn a_saved_posterior_of_format_1_forecasts() {
    let shell = Shell::new();
    let saved: serde_json::Value = serde_json::from_str(include_str!("../formats/posterior-1.json")).unwrap();
    // With one regime and no lags, each draw's forecast is its constant.
    let forecast = shell.json("forecast @formats/posterior-1.json --steps 1");
    near(&forecast["mean"][0], saved["posterior"]["mean"][0].as_f64().unwrap(), 1e-12);
    shell.write("newer.json", saved.to_string().replace("\"posterior_format\":1", "\"posterior_format\":9"));
    shell.fails("forecast newer.json --steps 1", 1, &["format 9", "upgrade"]);
    shell.fails("moments @formats/posterior-1.json", 1, &["saved posterior"]);
}
