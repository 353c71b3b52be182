//! Declarations of what a model reads: the terms of the data, and past regimes.

use super::Layout;
use crate::data::{Column, Function, Term, TermRole, Values};
use crate::error::Result;
use crate::limits;

impl Layout {
    /// Declares a series that the model explains.
    pub fn response(&mut self, name: &str) -> Column {
        let source = self.design.source(name);
        self.design.add(Term { source, function: Function::Identity, lag: 0, role: TermRole::Response })
    }

    /// Makes any other value of a modelled series an error that names its row.
    pub fn restrict(&mut self, response: Column, values: Values) {
        if let Some(term) = self.design.terms.get(response.index()) {
            self.design.restrictions.push((term.source, values));
        }
    }

    /// Lets a row enter the likelihood with only some of the modelled series. The emission must then ask
    /// [`Rows::is_missing`](crate::extend::Rows::is_missing) of each, as [`KimFilter`](crate::extend::KimFilter) does.
    pub fn take_partial_rows(&mut self) {
        self.design.takes_partial_rows = true;
    }

    /// Leaves the first rows after the presample out of the likelihood's sum. They still update the filter, and get probabilities.
    /// The emission must [see the filter](crate::extend::Profile::seeing_filter).
    ///
    /// # Errors
    /// If they are past the limit.
    pub fn leave_out(&mut self, rows: usize) -> Result<()> {
        limits::check("rows that are left out", rows, limits::ROWS, "leave out fewer")?;
        self.design.left_out = rows;
        Ok(())
    }

    /// Declares a term of the densities: `a`, `a.L1`, `abs(a).L1` or `sq(a).L1`.
    /// A row on which it is missing has density 1.
    ///
    /// # Errors
    /// If the lag is past the limit.
    pub fn regressor(&mut self, term: &str) -> Result<Column> {
        self.term(term, TermRole::Regressor)
    }

    /// Declares a term of the densities whose missing values the emission deals with itself, through
    /// [`Rows::is_missing`](crate::extend::Rows::is_missing). It costs no rows at the start.
    ///
    /// # Errors
    /// If the lag is past the limit.
    pub fn optional_term(&mut self, term: &str) -> Result<Column> {
        self.term(term, TermRole::Optional)
    }

    /// Makes the likelihood conditional on at least this many rows.
    ///
    /// # Errors
    /// If they are past the limit.
    pub fn presample(&mut self, rows: usize) -> Result<()> {
        limits::check("presample rows", rows, limits::ROWS, "use fewer")?;
        self.design.presample = self.design.presample.max(rows);
        Ok(())
    }

    /// Declares a term of the transitions, which may not be missing inside the sample.
    ///
    /// # Errors
    /// If the lag is past the limit.
    pub fn covariate(&mut self, term: &str) -> Result<Column> {
        self.term(term, TermRole::Covariate)
    }

    /// Lets the densities depend on the regimes of the last `lags` rows too.
    ///
    /// # Errors
    /// If that makes more states than the limit.
    pub fn remember(&mut self, lags: usize) -> Result<()> {
        self.check_states(lags, "use the intercept form, or fewer lags or regimes")?;
        self.design.lagged_regimes = self.design.lagged_regimes.max(lags);
        Ok(())
    }

    /// Refuses to let the states hold this many lagged regimes if they would be more than the limit.
    pub(crate) fn check_states(&self, lags: usize, advice: &'static str) -> Result<()> {
        limits::check("lags", lags, limits::LAGS, "use fewer")?;
        limits::check("states of the filter", self.regimes().saturating_pow(lags as u32 + 1), limits::STATES, advice)
    }

    fn term(&mut self, text: &str, role: TermRole) -> Result<Column> {
        let term = self.design.parse(text, role)?;
        Ok(self.design.add(term))
    }
}
