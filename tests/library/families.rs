//! A model of every family and of the combinations that users ask for, with random parameters and data.

use crate::common::*;
use proptest::test_runner::{Config, FileFailurePersistence, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use regimes::{Data, Fit, FitOptions, Model, ModelBuilder, SimulationOptions};
use std::ops::Range;

/// The name and model file of each family that is not a reference case.
const COMBINATIONS: [(&str, &str); 16] = [
    ("score, mean form", "y='y'\nar=1\nform='mean'\n[p]\nkind='score'"),
    ("score, unit scaling", "y='y'\nerrors='student'\n[p]\nkind='score'\nscaling='unit'\nfloor=[0.01,0.05]"),
    ("covariates, VAR", "y=['y','z']\nar=1\n[p]\nx=['x']"),
    ("covariates, three regimes", "y='y'\nregimes=3\n[p]\nx=['x']"),
    ("probit", "y='y'\n[p]\nx=['x','sq(x).L1']\nlink='probit'"),
    ("second order", "y='y'\n[p]\norder=2"),
    ("independent", "y='y'\nswitching=['const','variance']\n[p]\nindependent=true"),
    ("estimated start", "y='y'\nstart='estimated'"),
    ("observed chain", "y='y'\n[p]\ndepends_on_q=true\n[q]\nobserved='s'\nswitching=[]"),
    ("lags by regime", "y='y'\nar=[1,2]\nswitching=['const','ar']"),
    ("tied", "y='y'\nar=1\nswitching=['const','ar']\ntied=[['p[0->0]','p[1->1]']]\n[fixed]\n'ar.L1[0]'=0.3"),
    ("mean form, regressor", "y='y'\nar=1\nform='mean'\nx=['x']\nerrors='student'\nswitching=['const','x']"),
    ("leverage", "y='y'\nerrors='student'\nswitching=['const','variance']\n[variance]\nkind='parallel'\nleverage=true"),
    ("GARCH(2,2)", "y='y'\nconstant=false\n[variance]\nkind='parallel'\narch=2\ngarch=2\n[p]\nx=['x']"),
    ("SWARCH with a mean", "y='y'\nar=1\nswitching=['const','variance']\n[variance]\nkind='swarch'"),
    ("diagonal VAR", "y=['y','z']\nar=1\ndiagonal=true\nswitching=['const','variance']"),
];

/// The families are numbered: first the reference cases, and then the combinations.
pub const FAMILIES: usize = CASES.len() + COMBINATIONS.len();

/// The families whose fits take longest by far.
pub const SLOWEST: [&str; 3] = ["components-score", "score-three", "score-full"];

/// A family's name and model file.
pub fn family(index: usize) -> (&'static str, String) {
    if let Some(name) = CASES.get(index) {
        return (name, text(&format!("reference/{name}.toml")).replace("nodes = 200", ""));
    }
    let (name, file) = COMBINATIONS[index - CASES.len()];
    (name, file.into())
}

pub fn family_name(index: usize) -> &'static str {
    let (name, _) = family(index);
    name
}

/// The number of the family with this name.
pub fn family_index(name: &str) -> usize {
    (0..FAMILIES).find(|&index| family_name(index) == name).unwrap()
}

/// The families without the slowest, and without two whose models repeat others.
pub fn affordable() -> impl Iterator<Item = usize> {
    (0..FAMILIES).filter(|&index| {
        let name = family_name(index);
        !SLOWEST.contains(&name) && !["outlier", "gaps"].contains(&name)
    })
}

pub fn generator(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

/// Valid parameters, drawn uniformly.
pub fn random_params(model: &Model, seed: u64) -> Vec<f64> {
    let mut random = generator(seed);
    let has_three_regimes = model.names().iter().any(|name| name == "p[0->1]");
    let file = model.description().map(|description| description.to_toml().unwrap()).unwrap_or_default();
    let has_ged = file.contains("\"ged") || file.contains("skew-ged");
    let mut params = Vec::new();
    for name in model.names() {
        let range = if has_ged && name.starts_with("nu") { 0.8..3.0 } else { valid_range(name, has_three_regimes) };
        params.push(random.random_range(range));
    }
    params
}

/// A range of a parameter that is valid wherever the other parameters lie in theirs.
fn valid_range(name: &str, has_three_regimes: bool) -> Range<f64> {
    // The stem of `y:ar.L1[0]` is `ar`.
    let stem = name.rsplit(':').next().unwrap().split(['[', '.']).next().unwrap();
    let is_probability = !name.contains("].");
    match stem {
        // With three regimes, the two free probabilities of a row must add up to less than 1.
        "p" | "q" | "start" if is_probability && has_three_regimes => 0.03..0.48,
        "p" | "q" | "start" if is_probability => 0.03..0.97,
        "p" | "q" if name.ends_with(".a") => 0.01..0.3,
        "p" | "q" if name.ends_with(".b") => -0.5..0.9,
        "p" | "q" if name.ends_with(".omega") => -0.3..0.3,
        "p" | "q" if name.contains("].a.") || name.contains("].b.") => -0.05..0.05,
        "p" | "q" => -1.0..1.0,
        _ if name.ends_with(".sigma2") => 0.01..0.3,
        "sigma2" | "omega" | "scale" => 0.3..3.0,
        "cov" if !name.starts_with("cov.y.z") => 1.0..3.0,
        "cov" | "corr" => -0.8..0.8,
        "alpha" | "gamma" => 0.01..0.15,
        "beta" => 0.05..0.3,
        "nu" => 2.5..20.0,
        "xi" | "shape" => 0.5..2.0,
        "dispersion" | "loading" => 0.1..1.0,
        _ if name.contains(".L") => -0.4..0.4,
        _ => -1.5..1.5,
    }
}

/// Every column that some family reads. With `gaps`, an eighth of `y` is missing, away from the ends.
pub fn random_data(rows: usize, gaps: bool, seed: u64) -> Data {
    let mut random = generator(!seed);
    let mut uniform_column = |half_width: f64| {
        let mut values = Vec::new();
        for _ in 0..rows {
            values.push(random.random_range(-half_width..half_width));
        }
        values
    };
    let mut y = uniform_column(3.0);
    let gap_draws = uniform_column(1.0);
    let observed_regimes = uniform_column(1.0).into_iter().map(|draw| f64::from(draw > 0.0)).collect();
    let z = uniform_column(2.0);
    let x = uniform_column(1.7);
    let count = uniform_column(3.0).iter().map(|draw| (draw * draw).floor()).collect();
    let size = uniform_column(1.5).into_iter().map(f64::exp).collect();
    let flag = uniform_column(1.0).into_iter().map(|draw| f64::from(draw > 0.0)).collect();
    for row in 5..rows.saturating_sub(1) {
        if gaps && gap_draws[row] > 0.75 {
            y[row] = f64::NAN;
        }
    }
    let mut data = Data::new();
    for (name, values) in
        [("y", y), ("z", z), ("x", x), ("s", observed_regimes), ("count", count), ("size", size), ("flag", flag)]
    {
        data = data.with_column(name, values).unwrap();
    }
    data
}

/// A family's model, and parameters at which its regimes lie well apart.
pub fn model_and_truth(index: usize) -> (Model, Vec<f64>) {
    let (family_name, file) = family(index);
    let model = Model::from_toml(&file).unwrap();
    let is_reference_case = index < CASES.len();
    let mut truth = if is_reference_case { Case::quick(family_name).params } else { random_params(&model, 1) };
    for (name, value) in model.names().iter().zip(&mut truth) {
        *value = if is_reference_case { adjusted(family_name, name, *value) } else { separated(name, *value) };
    }
    (model, truth)
}

/// The true value of a reference case's parameter, from its value in the case.
fn adjusted(family_name: &str, name: &str, value: f64) -> f64 {
    let is_parallel_garch =
        family_name.starts_with("haas") || family_name.starts_with("gjr") || family_name.starts_with("tgarch");
    match name {
        // A fit puts the lower correlation first.
        _ if name.starts_with("corr") => -value,
        // Regimes that differ in their GARCH alone show only if they last, and differ much.
        "p[0->0]" if is_parallel_garch => 0.98,
        "p[1->0]" | "omega[0]" if is_parallel_garch => 0.02,
        // With weak dynamics, a short sample may take a regime's variance for constant, where ω and β are not identified.
        "gamma.L1[1]" if family_name.starts_with("tgarch") => 0.6,
        "p[0->0]" if family_name == "egarch" => 0.98,
        "p[1->0]" if family_name == "egarch" => 0.02,
        "omega[0]" if family_name == "egarch" => -0.4,
        _ => value,
    }
}

/// The true value of a combination's parameter: set where it makes the regimes distinct and lasting, and else as drawn.
fn separated(name: &str, drawn: f64) -> f64 {
    match name {
        "const[0]" | "y:const[0]" => -2.0,
        "const[1]" | "y:const[1]" => 1.5,
        "const[2]" => 5.0,
        "p[0->0]" | "q[0->0]" | "p[0,0->0]" | "p[0->0][0]" => 0.85,
        "p[1->0]" | "q[1->0]" | "p[1,1->0]" | "p[1->0][0]" => 0.15,
        "p[0->0].const" => 2.0,
        "p[1->0].const" => -2.0,
        "omega[0]" => 0.3,
        "omega[1]" => 3.0,
        "nu" => 7.0,
        _ => drawn,
    }
}

/// Data from a model, with random regressors and covariates.
pub fn draw_data(model: &Model, params: &[f64], rows: usize, seed: u64) -> Data {
    let options = SimulationOptions::new(rows).seed(seed).covariates(&random_data(rows, false, seed));
    model.simulate(params, &options).unwrap().data
}

/// A family's model, its true parameters, and data drawn at those.
pub fn simulated(index: usize, rows: usize, seed: u64) -> (Model, Vec<f64>, Data) {
    let (model, truth) = model_and_truth(index);
    let data = draw_data(&model, &truth, rows, seed);
    (model, truth, data)
}

/// A family's fit to its own data, started at the truth. The slowest have their chains fixed at the truth.
pub fn fit_from_truth(index: usize, (model, truth, data): (Model, Vec<f64>, Data)) -> Fit {
    let (family_name, file) = family(index);
    let mut builder = ModelBuilder::from_toml(&file).unwrap();
    for (name, &value) in model.names().iter().zip(&truth) {
        if SLOWEST.contains(&family_name) && name.contains("->") {
            builder = builder.fix(name, value);
        }
    }
    let restricted = builder.build().unwrap();
    let start = restricted.params(model.names().iter().zip(truth)).unwrap();
    restricted.fit_with(&data, &FitOptions::new().start(start)).unwrap_or_else(|error| panic!("{family_name}: {error}"))
}

/// Proptest's settings: the same cases on every run, unless `PROPTEST_RNG_SEED` or `PROPTEST_CASES` asks for others.
pub fn cases(count: u32) -> Config {
    let mut config = Config::default();
    if std::env::var("PROPTEST_CASES").is_err() {
        config.cases = count;
    }
    if std::env::var("PROPTEST_RNG_SEED").is_err() {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config.failure_persistence = Some(Box::new(FileFailurePersistence::Direct("proptest-regressions/library.txt")));
    config
}
