//! The rows to come, as far as they are known.

use super::ForecastOptions;
use crate::data::{Term, TermRole};
use crate::error::RowLabel;
use crate::error::{Error, Result};
use crate::fit::Fit;
use crate::scalar::Scalar;
use crate::simulate::{Cursor, Sources};
use std::sync::Arc;

pub(super) struct Horizon<'a> {
    pub fit: &'a Fit,
    pub options: &'a ForecastOptions,
    pub sources: Arc<Sources>,
    /// By step and source: the exogenous values, and NaN for the others.
    pub rows: Vec<Vec<f64>>,
    /// The filter after the last row.
    pub origin: Cursor<f64>,
    /// Whether the transitions to come are known without the series.
    pub is_chain_exogenous: bool,
}

pub(super) fn label(step: usize) -> impl Fn() -> RowLabel {
    move || RowLabel::ForecastStep(step + 1)
}

impl<'a> Horizon<'a> {
    pub fn new(fit: &'a Fit, options: &'a ForecastOptions) -> Result<Self> {
        let (design, sources, origin) =
            (fit.engine.core.design(), fit.engine.sources(), fit.engine.cursor_at_end(&fit.theta)?);
        let mut rows = vec![vec![f64::NAN; design.sources.len()]; options.steps];
        for &source in &sources.exogenous {
            let given = options.future.column(&design.sources[source]).unwrap_or_default();
            rows.iter_mut().zip(given).for_each(|(row, &value)| row[source] = value);
        }
        for term in design.terms.iter().filter(|term| matches!(term.role, TermRole::Regressor | TermRole::Covariate)) {
            let (name, needed) = (&design.sources[term.source], options.steps.saturating_sub(term.lag));
            if sources.exogenous.contains(&term.source) && rows[..needed].iter().any(|row| row[term.source].is_nan()) {
                let cause = format!("the forecast needs the next {needed} values of `{name}`");
                let remedy = crate::Remedy::new("give them with ").option("future");
                return Err(crate::ErrorDetails::data(cause)
                    .with_column(name)
                    .with_option("future")
                    .with_remedy(remedy)
                    .into_error());
            }
            if let Some(lag) =
                (term.lag.saturating_sub(options.steps)..term.lag).find(|&lag| origin.value(term.source, lag).is_nan())
            {
                let row = fit.data().label(fit.data_rows().last().map_or(0, |last| last.saturating_sub(lag)));
                return Err(Error::Data(format!(
                    "the forecast needs `{name}` at {row}, where it is missing; fill it in, or end the sample earlier"
                )));
            }
        }
        let is_endogenous = |term: &Term| term.role == TermRole::Covariate && !sources.exogenous.contains(&term.source);
        let is_chain_exogenous = !fit.engine.plan.chain.sees_filter && !design.terms.iter().any(is_endogenous);
        Ok(Self { fit, options, sources, rows, origin, is_chain_exogenous })
    }

    /// Moves a cursor onto a step, with the series unknown. Its terms are then staged.
    pub fn enter<D: Scalar>(&self, cursor: &mut Cursor<D>, step: usize) -> Result<()> {
        cursor.remember(&self.rows[step]);
        cursor.stage(&label(step))
    }
}
