//! The options of all reports.

use crate::chronology::Reference;
use crate::error::{ErrorDetails, LibrarySpelling, Result, Spelling, ensure};
use crate::fit::{Interval, IntervalKind, Probabilities, check_level, check_threshold};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// A further panel in the figure of a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ExtraPanel {
    /// The filtered probabilities, with their bands.
    Filtered,
    /// The standard errors of the filtered and the smoothed probabilities.
    StdErrors,
    /// The [Markov trend](crate::Fit::markov_trend), beside the running sum of the series.
    Trend,
    /// The smoothed hidden states of a state-space model, with their bands.
    States,
}

/// How results are reported. Each report reads the options that concern it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReportOptions {
    pub(super) level: f64,
    pub(super) interval: IntervalKind,
    pub(super) threshold: f64,
    pub(super) quantiles: Option<Vec<f64>>,
    pub(super) risk: f64,
    pub(super) optima: bool,
    pub(super) reference: Option<Reference>,
    pub(super) regime: usize,
    pub(super) show: Vec<ExtraPanel>,
    #[serde(skip)]
    pub(super) spelling: Arc<dyn Spelling + Send + Sync>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self {
            level: 0.95,
            interval: IntervalKind::Logit,
            threshold: 0.5,
            quantiles: None,
            risk: 0.05,
            optima: false,
            reference: None,
            regime: 0,
            show: Vec::new(),
            spelling: Arc::new(LibrarySpelling),
        }
    }
}

impl ReportOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The level of the intervals, in place of 0.95.
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// The kind of interval for probabilities, in place of [`IntervalKind::Logit`].
    pub fn interval(self, interval: IntervalKind) -> Self {
        Self { interval, ..self }
    }

    /// The smoothed probability that marks a turning point, in place of 0.5.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// The levels of a forecast's quantiles. By default the JSON has eleven from 0.01 to 0.99, and the text five.
    pub fn quantiles(self, levels: impl Into<Vec<f64>>) -> Self {
        Self { quantiles: Some(levels.into()), ..self }
    }

    /// The probability of the lower tail for a forecast's value at risk and expected shortfall, in place of 0.05.
    pub fn risk(self, level: f64) -> Self {
        Self { risk: level, ..self }
    }

    /// Whether a fit's text and JSON list the [local optima](crate::Fit::optima) of its search.
    pub fn optima(self, optima: bool) -> Self {
        Self { optima, ..self }
    }

    /// A chronology with a value for each row of the data. Figures are shaded by it, and a regime's probabilities are compared
    /// with it.
    pub fn reference(self, reference: impl Into<Option<Reference>>) -> Self {
        Self { reference: reference.into(), ..self }
    }

    /// The regime of chain `p` that stands for the reference's state, in place of 0.
    pub fn regime(self, regime: usize) -> Self {
        Self { regime, ..self }
    }

    /// Further panels in the figure of a fit.
    pub fn show(self, panels: impl Into<Vec<ExtraPanel>>) -> Self {
        Self { show: panels.into(), ..self }
    }

    /// How warnings and errors in a report write the options that they name. This one is not serialised.
    pub fn spelling(self, spelling: impl Spelling + Send + Sync + 'static) -> Self {
        Self { spelling: Arc::new(spelling), ..self }
    }

    /// A copy for a report to keep, if every level lies between 0 and 1.
    pub(super) fn checked(&self) -> Result<Self> {
        check_threshold(self.threshold)?;
        for &level in [self.level, self.risk].iter().chain(self.quantiles.iter().flatten()) {
            check_level(level)?;
        }
        Ok(self.clone())
    }

    /// The same, if any reference also suits these rows of data and these regimes of chain `p`.
    pub(super) fn checked_for(&self, rows: usize, regimes: usize) -> Result<Self> {
        if let Some(reference) = &self.reference {
            reference.check_rows(rows)?;
        }
        ensure!(
            self.regime < regimes,
            ErrorDetails::argument(format!("there is no regime {}", self.regime))
                .with_option("regime")
                .with_remedy(format!("they run from 0 to {}", regimes.saturating_sub(1)))
        );
        self.checked()
    }

    /// A regime's interval on every row, of the chosen kind and level.
    pub(super) fn intervals(&self, probabilities: &Probabilities, regime: usize) -> Result<Vec<Interval>> {
        probabilities.intervals_by(self.interval, regime, self.level)
    }
}

impl fmt::Debug for ReportOptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ReportOptions")
            .field("level", &self.level)
            .field("interval", &self.interval)
            .field("threshold", &self.threshold)
            .field("quantiles", &self.quantiles)
            .field("risk", &self.risk)
            .field("optima", &self.optima)
            .finish_non_exhaustive()
    }
}
