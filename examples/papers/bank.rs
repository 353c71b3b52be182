//! How often a default fit reaches the best known optimum, on real series whose likelihoods have many.

use crate::Result;
use crate::statistics::{median, share};
use regimes::read::{ReadOptions, read_path};
use regimes::{FitOptions, ModelBuilder, RowSelection};
use std::path::Path;
use std::time::Instant;

/// Each set has a line for each problem: the data file, the best known penalised log-likelihood of a sound optimum, and the lines
/// of the model file, with `; ` between them. The search's constants were chosen on the first set, and never on the second.
const SETS: [(&str, &str); 2] = [("tuning", include_str!("bank.txt")), ("held-out", include_str!("bank_held_out.txt"))];
/// Penalised log-likelihoods that differ by less than this count as the same.
const TOLERANCE: f64 = 0.05;

const CONSTANT: &str = "constant transitions";
const COVARIATES_TWO_REGIMES: &str = "covariates and two regimes";
const COVARIATES_THREE_REGIMES: &str = "covariates and three regimes";
const SCORE: &str = "score-driven transitions";

/// One default fit.
struct Run {
    /// By how much its penalised log-likelihood is below the best known.
    shortfall: f64,
    is_sound: bool,
    /// Whether it has the warning `few-starts` or `many-optima`.
    is_in_doubt: bool,
    warns_of_separation: bool,
    seconds: f64,
}

impl Run {
    /// A fit above the best known is a miss too. Either it is below a nested model that its search did not find, or the bank is
    /// out of date.
    fn is_best(&self) -> bool {
        self.is_sound && self.shortfall.abs() < TOLERANCE
    }
}

pub fn run(folder: &Path, seeds: usize) -> Result<()> {
    for (set, lines) in SETS {
        for kind in [CONSTANT, COVARIATES_TWO_REGIMES, COVARIATES_THREE_REGIMES, SCORE] {
            let lines = lines.lines().filter(|line| kind_of_problem(line) == kind);
            let problems = lines.map(|line| fit_problem(folder, line, seeds)).collect::<Result<Vec<_>>>()?;
            println!("\n{} problems of the {set} set with {kind}, {seeds} seeds", problems.len());
            print_rates(&problems);
        }
    }
    Ok(())
}

fn kind_of_problem(line: &str) -> &'static str {
    if line.contains("p.kind='score'") {
        SCORE
    } else if !line.contains("p.x=") {
        CONSTANT
    } else if line.contains("regimes=") {
        COVARIATES_THREE_REGIMES
    } else {
        COVARIATES_TWO_REGIMES
    }
}

fn print_rates(problems: &[Vec<Run>]) {
    let runs = || problems.iter().flatten();
    let seeds_agree = |runs: &Vec<Run>| runs.iter().all(|run| (run.shortfall - runs[0].shortfall).abs() < TOLERANCE);
    for (title, share) in [
        ("fits at the best known optimum", share(runs().map(Run::is_best))),
        ("fits within 1 of it", share(runs().map(|run| run.is_sound && run.shortfall < 1.0))),
        ("fits at a sound optimum", share(runs().map(|run| run.is_sound))),
        ("problems on which all seeds agree", share(problems.iter().map(seeds_agree))),
        ("in doubt among the best", share(runs().filter(|run| run.is_best()).map(|run| run.is_in_doubt))),
        ("in doubt among the rest", share(runs().filter(|run| !run.is_best()).map(|run| run.is_in_doubt))),
        ("`separation` among all", share(runs().map(|run| run.warns_of_separation))),
    ] {
        // A share of no fits is NaN.
        if share.is_finite() {
            println!("{title:36}{:6.1}%", 100.0 * share);
        }
    }
    let seconds: Vec<f64> = runs().map(|run| run.seconds).collect();
    let longest = seconds.iter().copied().fold(0.0, f64::max);
    println!("seconds for a fit: median {:.2}, longest {longest:.2}\n", median(seconds));
}

fn fit_problem(folder: &Path, line: &str, seeds: usize) -> Result<Vec<Run>> {
    let [file, best_known, model_file] = line.splitn(3, "; ").collect::<Vec<_>>()[..] else {
        return Err(format!("`{line}` is no problem of the bank").into());
    };
    let best_known: f64 = best_known.parse()?;
    let builder = ModelBuilder::from_toml(&model_file.replace("; ", "\n"))?;
    let loaded =
        read_path(folder.join(file), &ReadOptions::new())?.load(builder, &RowSelection::new(), &mut Vec::new())?;
    let mut runs = Vec::new();
    for seed in 0..seeds as u64 {
        let began = Instant::now();
        let fit = loaded.model.fit_with(&loaded.data, &FitOptions::new().seed(seed))?;
        let optimum = &fit.optima()[0];
        runs.push(Run {
            shortfall: best_known - (optimum.loglik - optimum.penalty),
            is_sound: optimum.flaw.is_none(),
            is_in_doubt: fit.warnings().iter().any(|warning| ["few-starts", "many-optima"].contains(&&*warning.code)),
            warns_of_separation: fit.warnings().iter().any(|warning| warning.code == "separation"),
            seconds: began.elapsed().as_secs_f64(),
        });
    }
    if !runs.iter().all(Run::is_best) {
        let shortfalls: Vec<String> = runs.iter().map(|run| format!("{:.3}", run.shortfall)).collect();
        println!("{line}\n    below it by {}", shortfalls.join(", "));
    }
    Ok(runs)
}
