//! A model of every family and of the combinations that users ask for, with random parameters and data.

use crate::common::*;
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use regimes::{Data, Fit, FitOptions, Model, ModelBuilder, SimulationOptions};

const COMBINATIONS: [(&str, &str); 15] = [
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
];

pub const FAMILIES: usize = CASES.len() + COMBINATIONS.len();

/// A family's name and model file.
pub fn family(index: usize) -> (&'static str, String) {
    match CASES.get(index) {
        Some(name) => (name, text(&format!("reference/{name}.toml")).replace("nodes = 200", "")),
        None => (COMBINATIONS[index - CASES.len()].0, COMBINATIONS[index - CASES.len()].1.into()),
    }
}

/// Without the two slowest, and two that repeat others.
pub fn affordable() -> impl Iterator<Item = usize> {
    (0..FAMILIES).filter(|&index| !["components-score", "score-three", "outlier", "gaps"].contains(&family(index).0))
}

pub fn generator(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

/// Valid parameters, by what their names say about their domains.
pub fn random_params(model: &Model, seed: u64) -> Vec<f64> {
    let mut random = generator(seed);
    let is_crowded = model.names().iter().any(|name| name == "p[0->1]");
    let range = |name: &str| match name.rsplit(':').next().unwrap().split(['[', '.']).next().unwrap() {
        "p" | "q" | "start" if !name.contains("].") => 0.03..if is_crowded { 0.48 } else { 0.97 },
        "p" | "q" if name.ends_with(".a") => 0.01..0.3,
        "p" | "q" if name.ends_with(".b") => -0.5..0.9,
        "p" | "q" if name.ends_with(".omega") => -0.3..0.3,
        "p" | "q" => -1.0..1.0,
        "sigma2" | "omega" | "scale" => 0.3..3.0,
        "cov" if !name.starts_with("cov.y.z") => 1.0..3.0,
        "cov" | "corr" => -0.8..0.8,
        "alpha" | "gamma" => 0.01..0.15,
        "beta" => 0.05..0.3,
        "nu" => 2.5..20.0,
        _ if name.contains(".L") => -0.4..0.4,
        _ => -1.5..1.5,
    };
    model.names().iter().map(|name| random.random_range(range(name))).collect()
}

/// Every column that some family reads. With `gaps`, an eighth of `y` is missing, away from the ends.
pub fn random_data(rows: usize, gaps: bool, seed: u64) -> Data {
    let mut random = generator(!seed);
    let mut column = |reach: f64| (0..rows).map(|_| random.random_range(-reach..reach)).collect::<Vec<f64>>();
    let (mut y, holes) = (column(3.0), column(1.0));
    (5..rows.saturating_sub(1)).filter(|&row| gaps && holes[row] > 0.75).for_each(|row| y[row] = f64::NAN);
    let regimes: Vec<f64> = column(1.0).into_iter().map(|value| f64::from(value > 0.0)).collect();
    let columns = [("y", y), ("z", column(2.0)), ("x", column(1.7)), ("s", regimes)];
    columns.into_iter().fold(Data::new(), |data, (name, values)| data.with_column(name, values).unwrap())
}

/// A family's model, parameters whose regimes lie well apart, and data drawn at those.
pub fn simulated(index: usize, rows: usize, seed: u64) -> (Model, Vec<f64>, Data) {
    let (name, file) = family(index);
    let model = Model::from_toml(&file).unwrap();
    let distinct = |(name, drawn): (&String, f64)| match name.as_str() {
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
    };
    let adjusted = |(own, value): (&String, f64)| match own.as_str() {
        // A fit puts the lower correlation first.
        _ if own.starts_with("corr") => -value,
        // Regimes that differ in their GARCH alone show only if they last, and differ much.
        "p[0->0]" if name.starts_with("haas") => 0.98,
        "p[1->0]" | "omega[0]" if name.starts_with("haas") => 0.02,
        _ => value,
    };
    let params: Vec<f64> = match index < CASES.len() {
        true => model.names().iter().zip(Case::quick(name).params).map(adjusted).collect(),
        false => model.names().iter().zip(random_params(&model, 1)).map(distinct).collect(),
    };
    let options = SimulationOptions::new(rows).seed(seed).covariates(&random_data(rows, false, seed));
    let data = model.simulate(&params, &options).unwrap().data;
    (model, params, data)
}

/// A family's fit to its own data, from the truth. The two dearest hold their chains at the truth.
pub fn climbed(index: usize, (model, truth, data): (Model, Vec<f64>, Data)) -> Fit {
    let (name, file) = family(index);
    let (named, is_dear) = (model.names().iter().zip(truth), ["score-three", "components-score"].contains(&name));
    let held = named.clone().filter(|own| is_dear && own.0.contains("->"));
    let model =
        held.fold(ModelBuilder::from_toml(&file).unwrap(), |builder, own| builder.fix(own.0, own.1)).build().unwrap();
    let options = FitOptions::new().start(model.params(named).unwrap());
    model.fit_with(&data, &options).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// The same cases on every run, unless `PROPTEST_RNG_SEED` or `PROPTEST_CASES` asks for others.
pub fn cases(count: u32) -> Config {
    let (usual, is_set) = (Config::default(), |name| std::env::var(name).is_ok());
    Config {
        cases: if is_set("PROPTEST_CASES") { usual.cases } else { count },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { usual.rng_seed } else { RngSeed::Fixed(1) },
        failure_persistence: Some(Box::new(proptest::test_runner::FileFailurePersistence::Direct(
            "proptest-regressions/library.txt",
        ))),
        ..usual
    }
}
