//! Terms such as `abs(y).L1`: a function of a column, some rows back.

use super::table::same_name;
use crate::error::Result;
use crate::limits;

/// A handle on a term that a model reads, given out by [`Layout`](crate::extend::Layout).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Column(pub(crate) usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Function {
    Identity,
    Absolute,
    Square,
}

/// What a missing value of a term does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TermRole {
    /// The modelled series: the row has density 1.
    Response,
    /// The row has density 1, and no prediction.
    Regressor,
    /// The emission deals with it.
    Optional,
    /// It drives the transitions: an error inside the sample.
    Covariate,
    /// It holds the observed regime of a chain of this many: that regime is then hidden.
    Regime(usize),
}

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
}

impl Design {
    /// Reads `a`, `a.L2`, `abs(a).L1` or `sq(a)`.
    pub fn parse(&mut self, text: &str, role: TermRole) -> Result<Term> {
        let text = text.trim();
        let lagged =
            text.rsplit_once(".L").filter(|(_, lag)| !lag.is_empty() && lag.bytes().all(|b| b.is_ascii_digit()));
        let (body, lag) = lagged.map_or((text, 0), |(body, lag)| (body, lag.parse().unwrap_or(usize::MAX)));
        limits::check("lags", lag, limits::LAGS, "use a shorter lag")?;
        let inside = |prefix: &str| body.strip_prefix(prefix)?.strip_suffix(')');
        let (name, function) = match (inside("abs("), inside("sq(")) {
            (Some(name), _) => (name, Function::Absolute),
            (_, Some(name)) => (name, Function::Square),
            _ => (body, Function::Identity),
        };
        Ok(Term { source: self.source(name), function, lag, role })
    }

    pub fn source(&mut self, name: &str) -> usize {
        self.sources.iter().position(|known| same_name(known, name)).unwrap_or_else(|| {
            self.sources.push(name.trim().into());
            self.sources.len() - 1
        })
    }

    pub fn add(&mut self, term: Term) -> Column {
        if matches!(term.role, TermRole::Regressor | TermRole::Covariate) {
            self.presample = self.presample.max(term.lag);
        }
        Column(self.terms.iter().position(|&known| known == term).unwrap_or_else(|| {
            self.terms.push(term);
            self.terms.len() - 1
        }))
    }

    /// The same term, `lag` rows further back.
    pub fn lagged(&mut self, column: Column, lag: usize, role: TermRole) -> Column {
        let term = self.terms[column.0];
        self.add(Term { lag: term.lag + lag, role, ..term })
    }

    pub fn with_role(&self, role: TermRole) -> impl Iterator<Item = Column> + '_ {
        (0..self.terms.len()).filter(move |&index| self.terms[index].role == role).map(Column)
    }

    /// The sources of the modelled series, in the order of their equations.
    pub fn responses(&self) -> Vec<usize> {
        self.with_role(TermRole::Response).map(|column| self.terms[column.0].source).collect()
    }

    pub fn longest_lag(&self) -> usize {
        self.terms.iter().map(|term| term.lag).fold(self.presample, usize::max)
    }

    /// A term as the user writes it.
    pub fn name(&self, column: Column) -> String {
        let term = self.terms[column.0];
        let source = &self.sources[term.source];
        let body = match term.function {
            Function::Identity => source.clone(),
            Function::Absolute => format!("abs({source})"),
            Function::Square => format!("sq({source})"),
        };
        if term.lag == 0 { body } else { format!("{body}.L{}", term.lag) }
    }
}
