//! The written form of a model: its [`ModelBuilder`], in TOML or any other format of serde's.

use super::assembled::Model;
use super::builder::{FORMAT, ModelBuilder};
use crate::chain::Transitions;
use crate::emission::{Equation, IrsOrders, Variance};
use crate::error::{Error, ErrorDetails, ErrorKind, Result, ensure, with_error_details};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;
use toml::{Table, Value};

/// The format of a file that names none.
const FIRST_FORMAT: i64 = 1;
/// Some editors put this at the start of a file.
const BYTE_ORDER_MARK: char = '\u{feff}';

impl ModelBuilder {
    /// Reads a model file. It may leave `y` open, for [`ModelBuilder::series`] to set.
    ///
    /// ```
    /// let file = "y = 'growth'\nar = 4\nform = 'mean'";
    /// assert_eq!(regimes::ModelBuilder::from_toml(file)?.build()?.names()[4], "ar.L1");
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file is of a newer format, has an unknown key or value, or describes no valid model. The message
    /// gives the line.
    pub fn from_toml(text: &str) -> Result<Self> {
        let text = text.trim_start_matches(BYTE_ORDER_MARK);
        // The format is checked first, since a newer one may have keys that this version does not know.
        let table: Table = toml::from_str(text).map_err(|error| unreadable(&error, text))?;
        check_format(table.get("format").and_then(Value::as_integer).unwrap_or(FIRST_FORMAT))?;
        let description: Self = toml::from_str(text).map_err(|error| unreadable(&error, text))?;
        match with_error_details(|| description.check()) {
            Ok(()) => Ok(description),
            // `into_error` gives the error the form that the caller has asked for.
            Err(Error::Detailed(details)) => Err(with_line(*details, text).into_error()),
            Err(error) => Err(error),
        }
    }

    /// The model file that [`ModelBuilder::from_toml`] reads back as this description. It holds the version of the
    /// format, and whatever differs from the defaults.
    ///
    /// ```
    /// let file = regimes::Model::builder("growth").regimes(2).ar(4).to_toml()?;
    /// assert_eq!(file, "format = 1\ny = [\"growth\"]\nar = 4\n");
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a whole number in it is too large for TOML.
    pub fn to_toml(&self) -> Result<String> {
        let mut table = table_of(self)?;
        // A table writes its keys in alphabetical order, and a reader looks for these two first.
        let mut heading = Table::new();
        for key in ["format", "y"] {
            if let Some(value) = table.remove(key) {
                heading.insert(key.into(), value);
            }
        }
        remove_defaults(&mut table, &table_of(&Self::default())?);
        let defaults_by_section = [
            ("variance", table_of(&Variance::default())?),
            ("irs", table_of(&IrsOrders::default())?),
            ("p", table_of(&Transitions::default())?),
            ("q", table_of(&Transitions::default())?),
        ];
        for (key, defaults) in defaults_by_section {
            if let Some(Value::Table(section)) = table.get_mut(key) {
                remove_defaults(section, &defaults);
            }
        }
        if let Some(Value::Array(equations)) = table.get_mut("equation") {
            let mut defaults = table_of(&Equation::new(""))?;
            defaults.remove("y");
            for equation in equations.iter_mut().filter_map(Value::as_table_mut) {
                remove_defaults(equation, &defaults);
            }
        }
        Ok(toml::to_string(&heading).map_err(unwritable)? + &toml::to_string(&table).map_err(unwritable)?)
    }

    /// Checks a description that may leave its series open.
    ///
    /// # Errors
    /// If it is of a newer format, and as [`ModelBuilder::build`].
    pub fn check(&self) -> Result<()> {
        /// This stands for an open `y`. A control character cannot coincide with a regressor or a covariate.
        const PLACEHOLDER_NAME: &str = "\u{1}";
        check_format(self.format.into())?;
        let named = if self.responses().is_empty() { self.clone().series([PLACEHOLDER_NAME]) } else { self.clone() };
        named.build_without_data().map(|_| ())
    }
}

impl Model {
    /// Reads a model file and assembles the model.
    ///
    /// # Errors
    /// As [`ModelBuilder::from_toml`].
    pub fn from_toml(text: &str) -> Result<Self> {
        ModelBuilder::from_toml(text)?.build()
    }
}

/// A model is written as its [description](Model::description). It is an error if it has none.
impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self.description() {
            Some(description) => description.serialize(serializer),
            None => Err(serde::ser::Error::custom("a model from `Model::new` has no description to write")),
        }
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let description = ModelBuilder::deserialize(deserializer)?;
        check_format(description.format.into()).map_err(serde::de::Error::custom)?;
        description.build().map_err(serde::de::Error::custom)
    }
}

fn check_format(format: i64) -> Result<()> {
    ensure!(
        (FIRST_FORMAT..=i64::from(FORMAT)).contains(&format),
        ErrorDetails::new(
            ErrorKind::Format,
            format!("the model file has format {format}, but this version reads only up to {FORMAT}")
        )
        .with_option("format")
        .with_value(format as f64)
        .with_remedy("upgrade regimes")
    );
    Ok(())
}

fn unreadable(error: &toml::de::Error, text: &str) -> Error {
    let offset = error.span().map_or(0, |span| span.start);
    let earlier_lines = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let details = ErrorDetails::new(ErrorKind::Format, error.message().trim()).on_line(earlier_lines + 1);
    let key = text.lines().nth(earlier_lines).and_then(|line| line.split_once('=')).map(|(key, _)| key.trim());
    match key.filter(|key| key.contains(']') && !key.contains(['"', '\''])) {
        Some(name) => {
            details.with_remedy(format!("put the parameter's name in quotation marks, as `\"{name}\"`")).into_error()
        }
        None => details.into_error(),
    }
}

/// Reads the table `fixed`. To TOML, an unquoted `ar.L1` is the key `L1` in a table `ar`, so nested names are joined again.
pub(super) fn fixed_values<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> std::result::Result<BTreeMap<String, f64>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a fixed parameter needs a number")]
    enum Entry {
        Value(f64),
        Nested(BTreeMap<String, Entry>),
    }

    let mut values = BTreeMap::new();
    let mut entries = Vec::from_iter(BTreeMap::<String, Entry>::deserialize(deserializer)?);
    while let Some((name, entry)) = entries.pop() {
        match entry {
            Entry::Nested(nested) => {
                entries.extend(nested.into_iter().map(|(key, entry)| (format!("{name}.{key}"), entry)))
            }
            Entry::Value(_) if values.contains_key(&name) => {
                return Err(serde::de::Error::custom(format!("`{name}` is fixed twice")));
            }
            Entry::Value(value) => _ = values.insert(name, value),
        }
    }
    Ok(values)
}

/// Adds to an error in the model the first line that names its option, or else its parameter or its column.
fn with_line(details: ErrorDetails, text: &str) -> ErrorDetails {
    if details.kind != ErrorKind::Model {
        return details;
    }
    let names = [&details.option, &details.parameter, &details.column];
    let line_index = names.into_iter().flatten().find_map(|name| text.lines().position(|line| mentions(line, name)));
    match line_index {
        Some(index) => details.on_line(index + 1),
        None => details,
    }
}

/// Whether a line has a name as its key or as a string, outside any comment.
fn mentions(line: &str, name: &str) -> bool {
    let content = line.split('#').next().unwrap_or(line).trim();
    let is_key = content.strip_prefix(name).is_some_and(|rest| rest.trim_start().starts_with('='));
    is_key || content.contains(&format!("\"{name}\"")) || content.contains(&format!("'{name}'"))
}

fn unwritable(error: toml::ser::Error) -> Error {
    ErrorDetails::new(ErrorKind::Format, error.to_string()).into_error()
}

fn table_of(value: &impl Serialize) -> Result<Table> {
    Table::try_from(value).map_err(unwritable)
}

fn remove_defaults(table: &mut Table, defaults: &Table) {
    table.retain(|key, value| defaults.get(key) != Some(value));
}
