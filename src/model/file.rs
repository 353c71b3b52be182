//! The model file: a [`ModelBuilder`] in TOML.

use super::{FORMAT, Model, ModelBuilder};
use crate::error::{Error, Result, ensure};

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
        let text = text.trim_start_matches('\u{feff}');
        let unreadable = |error: toml::de::Error| {
            let line =
                error.span().map_or(1, |span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1);
            Error::Format(format!("line {line}: {}", error.message().trim()))
        };
        let table: toml::Table = toml::from_str(text).map_err(unreadable)?;
        let format = table.get("format").and_then(toml::Value::as_integer).unwrap_or(1);
        ensure!(
            (1..=i64::from(FORMAT)).contains(&format),
            Format,
            "the model file has format {format}, but this version reads only up to {FORMAT}; upgrade regimes"
        );
        let builder: Self = toml::from_str(text).map_err(unreadable)?;
        let complete = if builder.responses().is_empty() { builder.clone().series(["\u{1}"]) } else { builder.clone() };
        match complete.build() {
            Err(Error::Model(message)) => Err(Error::Model(with_line(message, text))),
            Err(error) => Err(error),
            Ok(_) => Ok(builder),
        }
    }

    /// The model file that [`ModelBuilder::from_toml`] reads back as this description.
    ///
    /// # Errors
    /// If a whole number in it is too large for TOML.
    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self).map_err(|error| Error::Format(error.to_string()))
    }
}

/// Adds the line of the first name that the message quotes, if the file has it.
fn with_line(message: String, text: &str) -> String {
    let has = |line: &str, name: &str| {
        let line = line.split('#').next().unwrap_or(line).trim();
        let is_key = line.strip_prefix(name).is_some_and(|rest| rest.trim_start().starts_with('='));
        is_key || line.contains(&format!("\"{name}\"")) || line.contains(&format!("'{name}'"))
    };
    match message.split('`').nth(1).and_then(|name| text.lines().position(|line| has(line, name))) {
        Some(index) => format!("line {}: {message}", index + 1),
        None => message,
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
