//! Commands that take their model from a saved fit or a model file.

use crate::{Shell, near};

const EVAL: &str = "eval @data/hamilton_gnp.csv --params @formats/fit-1.json";

fn notes(shell: &Shell, line: &str) -> String {
    String::from_utf8(shell.command(line).output().unwrap().stderr).unwrap()
}

#[test]
fn eval_and_simulate_take_the_saved_model_or_say_how_theirs_differs() {
    let shell = Shell::new();
    // Hamilton's (1989) log-likelihood.
    near(&shell.json(EVAL)["loglik"], -181.26339, 1e-5);
    assert_eq!(notes(&shell, &format!("{EVAL} --y growth")), "");
    assert!(notes(&shell, &format!("{EVAL} --y growth --ar 4")).contains("differs in `form`"));
    let simulate = "simulate --params @formats/fit-1.json --n 5";
    assert_eq!(shell.text(simulate), shell.text(&format!("{simulate} --y growth --ar 4 --form mean")));
    assert_eq!(notes(&shell, &format!("{simulate} --ar 4 --form mean")), "");
}

#[test]
fn filter_claims_no_estimation() {
    let summary = Shell::new().text("filter @formats/fit-1.json @data/hamilton_gnp.csv");
    assert!(summary.contains("Filtered only") && !summary.contains("Converged"), "{summary}");
}

#[test]
fn a_model_file_keeps_its_transform_and_its_lags() {
    let shell = Shell::new();
    shell.write("diff.toml", "transform = 'diff'\nregimes = 1");
    assert!(shell.text("fit --model diff.toml").contains("realgdp (diff)"));
    shell.write("lags.toml", "y = 'growth'\nar = 2");
    let threshold = "threshold @data/hamilton_gnp.csv";
    assert_eq!(
        shell.text(&format!("{threshold} --model lags.toml")),
        shell.text(&format!("{threshold} --y growth --ar 2"))
    );
    for file in ["y = 'growth'\n\nlags = 2", "y = 'growth'\n\nswitching = ['varaince']", "y = 'growth'\n\nar = "] {
        shell.write("bad.toml", file);
        shell.fails("fit --model bad.toml", 1, &["bad.toml, line 3: "]);
    }
}

#[test]
fn a_fit_of_several_sequences_is_not_applied_to_one_in_silence() {
    let shell = Shell::new();
    let rows: Vec<String> = (0..60).map(|row| format!("{},{}", ["a", "b"][row / 30], f64::sin(row as f64))).collect();
    shell.write("panel.csv", format!("unit,y\n{}\n", rows.join("\n")));
    shell.text("fit panel.csv --y y --by unit --regimes 1 --ar 1 --save fit.json");
    for line in ["eval panel.csv --params fit.json", "filter fit.json panel.csv"] {
        assert!(notes(&shell, line).contains("one sequence, but the fit's were 2"), "{line}");
        assert_eq!(notes(&shell, &format!("{line} --by unit")), "");
    }
}

#[test]
fn results_of_two_chains_say_which_they_concern() {
    let shell = Shell::new();
    shell.write("two.toml", "y = 'realgdp'\ntransform = 'logdiff'\n[q]\nswitching = ['variance']");
    shell.text("fit @data/us_macro.csv --model two.toml --starts 8 --save fit.json");
    let forecast = shell.text("forecast fit.json --steps 2");
    assert!(forecast.contains("p 1, q 0"), "{forecast}");
    assert!(notes(&shell, "test independence fit.json").contains("chain p alone"));
}
