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
