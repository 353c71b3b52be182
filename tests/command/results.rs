//! What each subcommand gives.

use crate::{HAMILTON, Shell, near};
use serde_json::{Value, json};

#[test]
fn fit_alone_models_the_embedded_gdp_as_the_readme_shows() {
    let (summary, readme) = (Shell::new().text("fit"), include_str!("../../README.md"));
    let shown = readme.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(shown.lines().count() > 5 && shown.lines().all(|line| summary.contains(line)), "{summary}");
}

#[test]
fn a_fit_is_saved_filtered_and_forecast() {
    let shell = Shell::new();
    let fit =
        shell.json(&format!("fit {HAMILTON} --save fit.json --probabilities p.csv --predictions e.csv --plot p.svg"));
    near(&fit["loglik"], -181.26339, 1e-5);
    near(&fit["std_errors"]["const[0]"], 0.26454, 1e-4);
    assert_eq!(
        [&fit["nobs"], &fit["converged"], &fit["warnings"], &fit["dates"][0]],
        [&json!(131), &json!(true), &json!([]), &json!("1952Q2")]
    );
    let again = shell.json("filter fit.json @data/hamilton_gnp.csv");
    for key in ["loglik", "dates", "predicted", "filtered", "smoothed", "filtered_se", "smoothed_se"] {
        assert!(!fit[key].is_null() && fit[key] == again[key], "{key}");
    }
    assert_eq!([shell.read("p.csv").lines().count(), shell.read("e.csv").lines().count()], [132; 2]);
    assert!(shell.read("p.svg").trim_end().ends_with("</svg>"));
    let forecast = shell.json("forecast fit.json --steps 200 --paths 200 --plot f.svg");
    near(&forecast["probabilities"][199][0], 0.09592 / (0.09592 + 0.24533), 1e-4);
    near(&forecast["mean"][199], (-0.35881 * 0.09592 + 1.16352 * 0.24533) / (0.09592 + 0.24533), 1e-4);
    assert!(
        forecast["variance"][0].is_f64()
            && forecast["quantiles"][0].as_array().unwrap().len() == 11
            && forecast["dates"][0] == "1985Q1"
    );
}

#[test]
fn eval_meets_a_reference_case() {
    let (shell, case) = (Shell::new(), serde_json::from_str::<Value>(include_str!("../reference/gray.json")).unwrap());
    let found =
        shell.json("eval @reference/series.csv --model @reference/gray.toml --params @reference/gray.json --jacobians");
    let ours = found["names"].as_array().unwrap().iter().position(|name| *name == case["names"][7]).unwrap();
    let (row, jacobian) = case["smoothed_jacobian"].as_object().unwrap().iter().next().unwrap();
    near(&found["loglik"], case["loglik"].as_f64().unwrap(), 1e-10);
    near(&found["hessian"][ours][ours], case["hessian"][7][7].as_f64().unwrap(), 1e-9);
    near(&found["smoothed_jacobian"][row.parse::<usize>().unwrap()][1][ours], jacobian[1][7].as_f64().unwrap(), 1e-10);
}

#[test]
fn a_simulation_is_read_back_from_standard_input() {
    let shell = Shell::new();
    let drawn = shell.text("simulate --model @reference/mean.toml --params @reference/mean.json --n 5000 --seed 3");
    assert!(drawn.starts_with("y,regime\n") && drawn.lines().count() == 5_001);
    shell.write("drawn.csv", drawn);
    let output = shell
        .command("fit - --y y --json")
        .stdin(std::fs::File::open(shell.0.path().join("drawn.csv")).unwrap())
        .output()
        .unwrap();
    let fit: Value = serde_json::from_slice(&output.stdout).unwrap();
    near(&fit["params"]["const[1]"], 1.1, 0.06);
    assert!(fit["dates"].is_null());
}

#[test]
fn a_transform_is_applied_once_and_only_to_the_rows_that_are_needed() {
    let shell = Shell::new();
    let model = "--model @reference/mean.toml --transform logdiff";
    shell.write("levels.csv", shell.text(&format!("simulate {model} --params @reference/mean.json --n 5000")));
    near(&shell.json(&format!("fit levels.csv {model}"))["params"]["sigma2"], 0.8, 0.07);
    for cut in ["--to 2005", "--from 2007"] {
        let [faulty, clean] = ["zero-price", "clean"]
            .map(|file| shell.json(&format!("fit @inputs/layouts/{file}.csv --transform logdiff {cut}")));
        assert!(faulty == clean && ["2001-02", "2007-01"].iter().any(|&date| clean["dates"][0] == date));
    }
}

#[test]
fn every_method_gives_the_same_on_any_threads() {
    let shell = Shell::new();
    let lines = [
        ("fit --method em --covariance sandwich", "/params/sigma2"),
        ("sample --draws 200 --burn-in 20", "/r_hat/sigma2"),
        ("test hansen --grid-shift 0.5:1.5:0.5 --grid-p 0.4:0.8:0.4 --draws 50", "/tests/4/p_value"),
        ("test bootstrap --draws 5", "/tests/0/statistic"),
        ("test independence", "/tests/2/p_value"),
        ("test restriction --that ar.L1=0", "/tests/1/p_value"),
        ("test break", "/date"),
        ("test residuals", "/tests/5/p_value"),
        ("test specification --draws 9", "/tests/5/p_value"),
        ("compare --max-regimes 2 --max-ar 1", ""),
        ("refit --first 130 --every 5", "/samples/1"),
    ];
    for (line, key) in lines {
        let [one, three] = [1, 3].map(|threads| shell.json(&format!("{line} {HAMILTON} --seed 5 --threads {threads}")));
        assert!(one == three && one.pointer(key).is_some_and(|found| !found.is_null()), "{line}");
        assert!(!shell.text(&format!("{line} {HAMILTON}")).contains("NaN"), "{line}");
    }
}

#[test]
fn every_layout_gives_the_clean_files_fit() {
    let shell = Shell::new();
    let named = "clean.csv dots-at-the-ends.csv newest-first.csv row-names.csv semicolons.csv titles-and-second-table.csv unicode-tabs.txt workbook.xlsx";
    for file in named
        .split(' ')
        .map(|file| format!("{file} --y price"))
        .chain(["no-header.csv".into(), "one-column.txt".into()])
    {
        let fit = shell.json(&format!("fit @inputs/layouts/{file} --transform logdiff"));
        near(&fit["loglik"], -214.0774, 1e-4);
        let ends = if file == "one-column.txt" { json!([null, null]) } else { json!(["2001-02", "2010-12"]) };
        assert_eq!(json!([fit["dates"][0], fit["dates"][118]]), ends, "{file}");
    }
    for (file, part) in [("typo", "line 42"), ("repeated-date", "2005-12"), ("zero-price", "2006-11")] {
        shell.fails(&format!("fit @inputs/layouts/{file}.csv --y price --transform logdiff"), 1, &[file, part]);
    }
}

#[test]
fn names_stay_plain_text() {
    let shell = Shell::new();
    shell.write("odd.csv", include_str!("../data/hamilton_gnp.csv").replace("growth", "=1+<b>&"));
    shell.write("p.json", shell.text("fit odd.csv --y =1+<b>& --plot p.svg --predictions e.csv --json"));
    assert!(shell.read("p.svg").contains("=1+&lt;b&gt;&amp;") && !shell.read("p.svg").contains("<b>"));
    for table in [shell.read("e.csv"), shell.text("simulate --y =1+<b>& --params p.json --n 2")] {
        assert!(table.contains("=1+<b>&") && !table.split([',', '\n']).any(|cell| cell.starts_with('=')));
    }
}

#[test]
fn the_flags_of_errors_families_and_hidden_states_meet_their_reference_cases() {
    let shell = Shell::new();
    let cases = [
        ("tgarch-skew-ged", "zero.csv --y y --no-constant --variance tgarch --errors skew-ged"),
        (
            "gjr-skew-student",
            "series.csv --y y --no-constant --variance gjr --errors skew-student --switching variance,nu,xi",
        ),
        ("egarch", "series.csv --y y --variance egarch"),
        ("negative-binomial", "families.csv --y count --family negative-binomial --x x --switching const,dispersion"),
        ("duration", "series.csv --y y --ages 5"),
        ("arma", "series.csv --y y --ar 1 --ma 1 --switching const,ar,variance"),
    ];
    for (name, flags) in cases {
        let path = format!("{}/tests/reference/{name}.json", env!("CARGO_MANIFEST_DIR"));
        let case: serde_json::Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        let found = shell.json(&format!("eval @reference/{flags} --params @reference/{name}.json"));
        near(&found["loglik"], case["loglik"].as_f64().unwrap(), 1e-10);
    }
    shell.text("fit @reference/series.csv --model @reference/lam.toml --states s.csv --plot p.svg --show states");
    assert!(
        shell.read("s.csv").contains("smoothed_cycle_upper") && shell.read("p.svg").contains("Hidden state: cycle")
    );
    shell.fails("fit @reference/series.csv --y y --states s.csv", 1, &["only a state-space model"]);
}
