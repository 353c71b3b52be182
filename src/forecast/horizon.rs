//! The rows to come, as far as they are known.

use super::options::ForecastOptions;
use crate::data::computed::with_inputs;
use crate::data::{Term, TermRole};
use crate::error::{ErrorDetails, Remedy, Result, RowLabel, ensure};
use crate::fit::Fit;
use crate::model::Compiled;
use crate::monitor::check_cancelled;
use crate::scalar::Scalar;
use crate::simulate::{Cursor, Sources};
use nalgebra::DMatrix;
use std::sync::Arc;

pub(super) struct Horizon<'a> {
    pub fit: &'a Fit,
    pub options: &'a ForecastOptions,
    pub sources: Arc<Sources>,
    /// By step and source: the exogenous values, and NaN for the others.
    pub rows: Vec<Vec<f64>>,
    /// The filter after the last row of the data.
    pub origin: Cursor<f64>,
    /// Whether the transition matrices to come are known without the series.
    pub is_chain_exogenous: bool,
    /// Free parameters to average over, by draw and parameter, in the place of the fit's.
    pub posterior_draws: Option<&'a DMatrix<f64>>,
}

/// Names a step in messages. Steps are counted from 0 here, and from 1 there.
pub(super) fn step_label(step: usize) -> impl Fn() -> RowLabel {
    move || RowLabel::ForecastStep(step + 1)
}

impl<'a> Horizon<'a> {
    /// The steps after the fit's last row.
    pub fn new(fit: &'a Fit, options: &'a ForecastOptions) -> Result<Self> {
        let design = fit.engine.core.design();
        let sources = fit.engine.sources();
        let mut rows = vec![vec![f64::NAN; design.sources.len()]; options.steps];
        if !sources.exogenous.is_empty() {
            let future = fit.forecast_covariates(&options.future, options.steps)?;
            for &source in &sources.exogenous {
                for (row, value) in
                    rows.iter_mut().zip(fit.future_column(&design.sources[source], &future, options.steps)?)
                {
                    row[source] = value;
                }
            }
        }
        Self::after(fit.engine.cursor_at_end(&fit.theta)?, rows, fit, options)
    }

    /// These steps, after whatever rows a cursor has filtered at the fit's estimates.
    pub fn after(origin: Cursor<f64>, rows: Vec<Vec<f64>>, fit: &'a Fit, options: &'a ForecastOptions) -> Result<Self> {
        let design = fit.engine.core.design();
        let sources = fit.engine.sources();
        let is_endogenous_covariate =
            |term: &Term| term.role == TermRole::Covariate && !sources.exogenous.contains(&term.source);
        let is_chain_exogenous =
            !fit.engine.plan.chain.sees_filter && !design.terms.iter().any(is_endogenous_covariate);

        let horizon = Self { fit, options, sources, rows, origin, is_chain_exogenous, posterior_draws: None };
        for term in &design.terms {
            if matches!(term.role, TermRole::Regressor | TermRole::Covariate) {
                horizon.check_future_values(term)?;
                horizon.check_past_values(term)?;
            }
        }
        Ok(horizon)
    }

    pub fn steps(&self) -> usize {
        self.rows.len()
    }

    pub fn regimes(&self) -> usize {
        self.fit.engine.plan.states.regimes
    }

    /// The filter after the last row of the data, at other free parameters than the estimates or on dual numbers.
    pub fn origin_at<D: Compiled>(&self, params: &[D]) -> Result<Cursor<D>> {
        let engine = &self.fit.engine;
        engine.cursor_at_end(&engine.parameters().expand(params))
    }

    /// Moves a cursor onto a step, with the series unknown, and stages its terms.
    pub fn enter<D: Scalar>(&self, cursor: &mut Cursor<D>, step: usize) -> Result<()> {
        check_cancelled()?;
        cursor.remember(&self.rows[step]);
        cursor.stage(&step_label(step))
    }

    fn source_name(&self, term: &Term) -> &str {
        &self.fit.engine.core.design().sources[term.source]
    }

    /// After its first `lag` steps, an exogenous term reads values that the user must give.
    fn check_future_values(&self, term: &Term) -> Result<()> {
        if !self.sources.exogenous.contains(&term.source) {
            return Ok(());
        }
        // For `log(m1)` the user gives `m1`, if the fit was given that.
        let source = self.source_name(term);
        let name = with_inputs(source).filter(|name| self.fit.past_values(name).is_some()).last().unwrap_or(source);
        let needed = self.steps().saturating_sub(term.lag);
        let values = if needed == 1 { "value".into() } else { format!("{needed} values") };
        ensure!(
            !self.rows[..needed].iter().any(|row| row[term.source].is_nan()),
            ErrorDetails::data(format!("the forecast needs the next {values} of `{name}`"))
                .with_column(name)
                .with_option("future")
                .with_remedy(Remedy::new("give them with ").option("future"))
        );
        Ok(())
    }

    /// On its first `lag` steps, a term reads the data: on step h, counted from 1, the row `lag` − h before the last.
    fn check_past_values(&self, term: &Term) -> Result<()> {
        for rows_back in term.lag.saturating_sub(self.steps())..term.lag {
            if self.origin.value(term.source, rows_back).is_nan() {
                let name = self.source_name(term);
                let last_row = self.fit.data_rows().last().copied().unwrap_or(0);
                let row = self.fit.data().row_label(last_row.saturating_sub(rows_back));
                return Err(ErrorDetails::data(format!("the forecast needs `{name}` at {row}, where it is missing"))
                    .with_column(name)
                    .with_row(row)
                    .with_remedy("fill it in, or end the sample earlier")
                    .into_error());
            }
        }
        Ok(())
    }
}
