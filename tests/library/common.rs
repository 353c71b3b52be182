//! What the tests share.

#[path = "../../examples/papers/csv.rs"]
mod clean_csv;

use regimes::{Data, Fit, Model};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// The path of a file under `tests/`.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(relative)
}

/// The text of a file under `tests/`.
pub fn text(relative: &str) -> String {
    std::fs::read_to_string(path(relative)).unwrap()
}

/// A clean CSV under `tests/`.
pub fn csv(relative: &str) -> Data {
    parse_csv(&text(relative))
}

pub fn parse_csv(text: &str) -> Data {
    clean_csv::parse_csv(text).unwrap()
}

/// Data with one column, `y`.
pub fn series(values: impl IntoIterator<Item = f64>) -> Data {
    Data::new().with_column("y", values.into_iter().collect::<Vec<_>>()).unwrap()
}

/// The names of the reference cases, each with a model file and its results in `tests/reference`.
pub const CASES: [&str; 43] = [
    "mean",
    "mean-variance",
    "outlier",
    "regression",
    "gaps",
    "hamilton",
    "three-regime-ar",
    "switching-ar",
    "switching-ar-lagged",
    "break",
    "covariate-ar",
    "components",
    "components-covariate",
    "components-score",
    "score",
    "score-floor",
    "score-three",
    "var",
    "state-dependent",
    "student",
    "cai",
    "swarch",
    "gray",
    "haas",
    "haas-student",
    "irs",
    "ged",
    "skew-student",
    "var-student",
    "egarch",
    "tgarch-skew-ged",
    "gjr-skew-student",
    "poisson",
    "negative-binomial",
    "gamma",
    "mixed",
    "var-mean",
    "duration",
    "score-full",
    "arma",
    "lam",
    "drifting",
    "factor",
];

/// A reference case: an independent 300-bit computation.
pub struct Case {
    pub model: Model,
    pub data: Data,
    pub params: Vec<f64>,
    pub json: Value,
}

impl Case {
    pub fn load(name: &str) -> Self {
        Self::with(name, |file| file)
    }

    /// With the default number of quadrature nodes.
    pub fn quick(name: &str) -> Self {
        Self::with(name, |file| file.replace("nodes = 200", ""))
    }

    /// With the text of the model file edited first.
    pub fn with(name: &str, edit: impl Fn(String) -> String) -> Self {
        let json: Value = serde_json::from_str(&text(&format!("reference/{name}.json"))).unwrap();
        let model = Model::from_toml(&edit(text(&format!("reference/{name}.toml")))).unwrap();
        let named = json["params"].as_object().unwrap();
        let params = model.params(named.iter().map(|(name, value)| (name, value.as_f64().unwrap()))).unwrap();
        let data = csv(&format!("reference/{}", json["data"].as_str().unwrap()));
        Self { model, data, params, json }
    }
}

/// The numbers of a JSON value, however deep its arrays go.
pub fn flat(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(items) => items.iter().flat_map(flat).collect(),
        None => vec![value.as_f64().unwrap()],
    }
}

/// Hamilton's (1989) model and data.
pub fn hamilton() -> (Model, Data) {
    (Model::builder("growth").ar(4).mean_form().build().unwrap(), csv("data/hamilton_gnp.csv"))
}

/// Name, estimate and standard error of Hamilton's model, as Stata's manual prints them.
pub const HAMILTON_ESTIMATES: [(&str, f64, f64); 9] = [
    ("p[0->0]", 0.75467, 0.09652),
    ("p[1->0]", 0.09592, 0.03774),
    ("const[0]", -0.35881, 0.26454),
    ("const[1]", 1.16352, 0.07452),
    ("sigma2", 0.59137, 0.10265),
    ("ar.L1", 0.01349, 0.11999),
    ("ar.L2", -0.05752, 0.13766),
    ("ar.L3", -0.24698, 0.10691),
    ("ar.L4", -0.21292, 0.11053),
];

/// The estimate of a parameter.
pub fn value(fit: &Fit, name: &str) -> f64 {
    fit.param(name).unwrap().value
}

/// The codes of a fit's warnings.
pub fn codes(fit: &Fit) -> Vec<&str> {
    fit.warnings().iter().map(|warning| warning.code.as_str()).collect()
}

/// The largest difference between two sequences of equal length; infinite if one has a NaN.
pub fn distance<'a>(a: impl IntoIterator<Item = &'a f64>, b: impl IntoIterator<Item = &'a f64>) -> f64 {
    let a: Vec<&f64> = a.into_iter().collect();
    let b: Vec<&f64> = b.into_iter().collect();
    assert_eq!(a.len(), b.len());
    let mut largest_gap: f64 = 0.0;
    for (a, b) in a.into_iter().zip(b) {
        let gap = (a - b).abs();
        if gap.is_nan() {
            return f64::INFINITY;
        }
        largest_gap = largest_gap.max(gap);
    }
    largest_gap
}

/// The largest absolute value.
pub fn largest<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| most.max(value.abs()))
}

#[track_caller]
pub fn close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

/// Asserts that a call fails, with a message that has each of these parts.
#[track_caller]
pub fn refuses<T>(result: regimes::Result<T>, parts: &[&str]) {
    let message = result.err().expect("an error").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}
