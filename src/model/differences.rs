//! The keys of the model file in which two descriptions differ.

use super::builder::ModelBuilder;
use crate::data::same_name;
use serde_json::{Value, json};

/// Keys that only decide which parameters and rows a model has. Two of their values, such as a default that is left out
/// and the same written out, mean the same if they give the same parameters and presample.
const KEYS_OF_SHAPE: [&str; 15] = [
    "ar",
    "constant",
    "x",
    "switching",
    "presample",
    "variance.arch",
    "variance.garch",
    "p.kind",
    "p.x",
    "p.order",
    "q.kind",
    "q.x",
    "q.order",
    "q.regimes",
    "q.switching",
];
const SECTIONS: [&str; 4] = ["variance", "irs", "p", "q"];

impl ModelBuilder {
    /// The keys in which `other` describes another model, such as `form` or `p.link`. A series that it leaves open is
    /// no difference.
    pub(crate) fn keys_that_differ(&self, other: &Self) -> Vec<String> {
        let mut keys = Vec::new();
        let series = self.responses();
        let other_series = other.responses();
        let has_same_series =
            series.len() == other_series.len() && series.iter().zip(&other_series).all(|(a, b)| same_name(a, b));
        if !has_same_series && !other_series.is_empty() {
            keys.push("y".to_string());
        }
        let written = self.written(series.len());
        let other_written = other.written(if other_series.is_empty() { series.len() } else { other_series.len() });
        for key in keys_of(&written, &other_written) {
            let pointer = format!("/{}", key.replace('.', "/"));
            let other_value = other_written.pointer(&pointer);
            if key == "y" || written.pointer(&pointer) == other_value {
                continue;
            }
            let mut amended = written.clone();
            if let (Some(value), Some(other_value)) = (amended.pointer_mut(&pointer), other_value) {
                *value = other_value.clone();
            }
            if !KEYS_OF_SHAPE.contains(&key.as_str()) || shape(&amended) != shape(&written) {
                keys.push(key);
            }
        }
        keys
    }

    /// Every key with its value, and with the default link written out.
    fn written(&self, series: usize) -> Value {
        let mut description = self.clone();
        for chain in [Some(&mut description.p), description.q.as_mut()].into_iter().flatten() {
            if !chain.x.is_empty() {
                chain.link.get_or_insert_default();
            }
        }
        description.variance = self.variance.written_out();
        let mut written = json!(description);
        // A file has these keys only if they are set. The first makes no difference to a single series.
        written["diagonal"] = json!(self.diagonal && series > 1);
        written["ma"] = json!(self.ma);
        written["family"] = json!(self.family);
        written["left_out"] = json!(self.left_out);
        written["state_space"] = json!(self.state_space);
        written["transforms"] = json!(self.transforms);
        for (key, chain) in [("p", Some(&self.p)), ("q", self.q.as_ref())] {
            if let Some(chain) = chain {
                written[key]["ages"] = json!(chain.ages);
                written[key]["full"] = json!(chain.full);
            }
        }
        written
    }
}

/// The keys of two written descriptions. A section that both have is replaced by its own keys.
fn keys_of(written: &Value, other_written: &Value) -> Vec<String> {
    let mut keys = Vec::new();
    for (key, value) in written.as_object().into_iter().flatten() {
        match value.as_object() {
            Some(section) if SECTIONS.contains(&key.as_str()) && other_written[key].is_object() => {
                keys.extend(section.keys().map(|inner| format!("{key}.{inner}")));
            }
            _ => keys.push(key.clone()),
        }
    }
    keys
}

#[derive(PartialEq)]
struct Shape {
    /// In alphabetical order.
    names: Vec<String>,
    presample: usize,
}

/// `None` if the description gives no model.
fn shape(written: &Value) -> Option<Shape> {
    let model = serde_json::from_value::<ModelBuilder>(written.clone()).ok()?.build().ok()?;
    let mut names = model.names().to_vec();
    names.sort();
    Some(Shape { names, presample: model.core.design().presample })
}
