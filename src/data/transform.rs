//! Logarithms, differences and growth rates of a series.

use crate::error::{Error, ErrorDetails, Result};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// A change made to a series before it is modelled. The number is the span in rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Transform {
    /// ln yₜ, written `log`.
    Log,
    /// yₜ − yₜ₋ₙ, written `diff` or `diff:n`.
    Diff(usize),
    /// 100 ln(yₜ / yₜ₋ₙ), written `logdiff` or `logdiff:n`.
    LogDiff(usize),
    /// 100 (yₜ / yₜ₋ₙ − 1), written `pct` or `pct:n`.
    Percent(usize),
}

impl Transform {
    /// The rows that are lost at the start.
    pub fn span(self) -> usize {
        match self {
            Self::Log => 0,
            Self::Diff(span) | Self::LogDiff(span) | Self::Percent(span) => span,
        }
    }

    /// The transformed value, from today's level and the level `span` rows earlier.
    pub(crate) fn apply(self, level: f64, earlier: f64) -> f64 {
        match self {
            Self::Log => level.ln(),
            Self::Diff(_) => level - earlier,
            Self::LogDiff(_) => 100.0 * (level / earlier).ln(),
            Self::Percent(_) => 100.0 * (level / earlier - 1.0),
        }
    }

    /// The inverse of [`Transform::apply`].
    pub(crate) fn level(self, value: f64, earlier: f64) -> f64 {
        match self {
            Self::Log => value.exp(),
            Self::Diff(_) => earlier + value,
            Self::LogDiff(_) => earlier * (value / 100.0).exp(),
            Self::Percent(_) => earlier * (1.0 + value / 100.0),
        }
    }
}

impl fmt::Display for Transform {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Log => "log",
            Self::Diff(_) => "diff",
            Self::LogDiff(_) => "logdiff",
            Self::Percent(_) => "pct",
        })?;
        if self.span() > 1 { write!(out, ":{}", self.span()) } else { Ok(()) }
    }
}

impl FromStr for Transform {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text == "log" {
            return Ok(Self::Log);
        }
        let (name, span) = text.split_once(':').unwrap_or((text, "1"));
        match (name, span.parse()) {
            ("diff", Ok(span @ 1..)) => Ok(Self::Diff(span)),
            ("logdiff", Ok(span @ 1..)) => Ok(Self::LogDiff(span)),
            ("pct", Ok(span @ 1..)) => Ok(Self::Percent(span)),
            _ => Err(ErrorDetails::argument(format!("`{text}` is not a transform"))
                .with_option("transform")
                .with_remedy("write log, diff, logdiff or pct, or give a span as in logdiff:4")
                .into_error()),
        }
    }
}

impl TryFrom<String> for Transform {
    type Error = Error;
    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Transform> for String {
    fn from(transform: Transform) -> Self {
        transform.to_string()
    }
}
