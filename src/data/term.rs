//! Terms such as `abs(y).L1`: a function of a column, some rows back.

use super::Values;
use super::computed::{comes_from, with_inputs};
use super::table::{level_name, same_name};
use crate::error::Result;
use crate::limits;

/// A handle on a term that a model reads, given out by [`Layout`](crate::extend::Layout).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Column(pub(crate) usize);

impl Column {
    /// Its place in [`Design::terms`].
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

/// What a term does to each value of its column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Function {
    Identity,
    Absolute,
    Square,
    /// ln(1 + x), which suits the lag of a count.
    LogOfOnePlus,
}

/// What a term is to the model, which decides what happens where it is missing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TermRole {
    /// A modelled series. A row that lacks it has density 1.
    Response,
    /// A term on which the density depends. A row that lacks it has density 1, and no prediction.
    Regressor,
    /// A term whose missing values the emission deals with itself.
    Optional,
    /// A term that drives the transitions. A missing value inside the sample is an error.
    Covariate,
    /// The observed regime of a chain with this many regimes. Where it is missing, the regime is hidden.
    Regime(usize),
}

/// A function of one of the data's columns, `lag` rows back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Term {
    /// An index into [`Design::sources`].
    pub source: usize,
    pub function: Function,
    pub lag: usize,
    pub role: TermRole,
}

impl Term {
    pub fn apply(self, value: f64) -> f64 {
        match self.function {
            Function::Identity => value,
            Function::Absolute => value.abs(),
            Function::Square => value * value,
            // Below −1 it has no value, which must not pass for a missing one.
            Function::LogOfOnePlus if value < -1.0 => f64::NEG_INFINITY,
            Function::LogOfOnePlus => value.ln_1p(),
        }
    }
}

/// Everything that a model reads from the data.
#[derive(Debug, Clone, Default)]
pub(crate) struct Design {
    /// The names of the data's columns.
    pub sources: Vec<String>,
    pub terms: Vec<Term>,
    /// The leading rows on which the likelihood is conditional.
    pub presample: usize,
    /// How many of those rows have a regime that the densities depend on.
    pub lagged_regimes: usize,
    /// The rows after the presample that update the filter, and are left out of the likelihood's sum.
    pub left_out: usize,
    /// Whether a row enters the likelihood with only some of the modelled series.
    pub takes_partial_rows: bool,
    /// The sources whose values are restricted.
    pub restrictions: Vec<(usize, Values)>,
}

impl Design {
    /// Reads `a`, `a.L2`, `abs(a).L1` or `sq(a)`, and adds `a` to the sources.
    pub fn parse(&mut self, text: &str, role: TermRole) -> Result<Term> {
        let (unlagged, lag) = split_lag(text.trim());
        limits::check("lags", lag, limits::LAGS, "use a shorter lag")?;
        let (name, function) = split_function(unlagged);
        Ok(Term { source: self.source(name), function, lag, role })
    }

    /// The index of a column among the sources. It is added if it is new.
    pub fn source(&mut self, name: &str) -> usize {
        if let Some(index) = self.sources.iter().position(|known| same_name(known, name)) {
            return index;
        }
        self.sources.push(name.trim().into());
        self.sources.len() - 1
    }

    /// Adds the sources that a simulation needs in order to compute a transform of a modelled series, such as `log(y)`.
    pub fn add_inputs_from_responses(&mut self) {
        for response in self.responses() {
            let series = self.sources[response].clone();
            for name in self.sources.clone().iter().filter(|name| comes_from(name, &series)) {
                for input in with_inputs(name).skip(1).take_while(|input| comes_from(input, &series)) {
                    self.source(&if same_name(input, &series) { level_name(&series) } else { input.into() });
                }
            }
        }
    }

    /// The handle on a term. It is added if it is new, and the presample grows to cover its lag.
    pub fn add(&mut self, term: Term) -> Column {
        if matches!(term.role, TermRole::Regressor | TermRole::Covariate) {
            self.presample = self.presample.max(term.lag);
        }
        if let Some(index) = self.terms.iter().position(|&known| known == term) {
            return Column(index);
        }
        self.terms.push(term);
        Column(self.terms.len() - 1)
    }

    /// The same term, `lag` rows further back.
    pub fn lagged(&mut self, column: Column, lag: usize, role: TermRole) -> Column {
        let term = self.terms[column.index()];
        self.add(Term { lag: term.lag + lag, role, ..term })
    }

    pub fn with_role(&self, role: TermRole) -> impl Iterator<Item = Column> + '_ {
        (0..self.terms.len()).filter(move |&index| self.terms[index].role == role).map(Column)
    }

    /// The sources of the modelled series, in the order of their equations.
    pub fn responses(&self) -> Vec<usize> {
        self.with_role(TermRole::Response).map(|column| self.terms[column.index()].source).collect()
    }

    /// Whether a row has the modelled series that it needs in order to enter the likelihood. `has` tells it of each.
    pub fn has_responses(&self, mut has: impl Iterator<Item = bool>) -> bool {
        if self.takes_partial_rows { has.any(|has| has) } else { has.all(|has| has) }
    }

    /// How many earlier rows the model needs in order to evaluate a row.
    pub fn longest_lag(&self) -> usize {
        self.terms.iter().map(|term| term.lag).fold(self.presample, usize::max)
    }

    /// A term as the user writes it.
    pub fn name(&self, column: Column) -> String {
        let term = self.terms[column.index()];
        let source = &self.sources[term.source];
        let body = match term.function {
            Function::Identity => source.clone(),
            Function::Absolute => format!("abs({source})"),
            Function::Square => format!("sq({source})"),
            Function::LogOfOnePlus => format!("log1p({source})"),
        };
        if term.lag == 0 { body } else { format!("{body}.L{}", term.lag) }
    }
}

/// Divides `a.L2` into `a` and 2. A lag too long for a `usize` becomes the largest, which the limit then refuses.
fn split_lag(text: &str) -> (&str, usize) {
    match text.rsplit_once(".L") {
        Some((unlagged, digits)) if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            (unlagged, digits.parse().unwrap_or(usize::MAX))
        }
        _ => (text, 0),
    }
}

/// Divides `abs(a)` into `a` and the function.
fn split_function(text: &str) -> (&str, Function) {
    let argument_of = |opening: &str| text.strip_prefix(opening)?.strip_suffix(')');
    if let Some(name) = argument_of("abs(") {
        (name, Function::Absolute)
    } else if let Some(name) = argument_of("sq(") {
        (name, Function::Square)
    } else if let Some(name) = argument_of("log1p(") {
        (name, Function::LogOfOnePlus)
    } else {
        (text, Function::Identity)
    }
}
