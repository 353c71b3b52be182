//! Estimating on each window, and forecasting from each row until the next estimate.
//!
//! A fit sees a copy of its window alone. The filter is then fed one row at a time, and a forecast is made before it gets the
//! next. So nothing but a column that is known in advance can reach a forecast from a later row.

use super::options::BacktestOptions;
use crate::data::computed::{Computed, with_inputs};
use crate::data::{Column, Data, Sample, TermRole, same_name};
use crate::error::{ErrorDetails, Remedy, Result, ensure, quoted};
use crate::estimate::matching::is_sorted_by_all_that_switches;
use crate::estimate::{FitOptions, ScaledLikelihood};
use crate::fit::{Fit, Warning, nullable};
use crate::forecast::{ScoredStep, score_steps};
use crate::model::{Core, Nested};
use crate::monitor::{Stage, check_cancelled, without_progress};
use crate::parallel;
use crate::scalar::random;
use crate::scope::WorkUnit;
use crate::simulate::{Cursor, Sources};
use crate::study::Outcomes;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// Copies of the filter on this many rows are held at once, and their forecasts are made in parallel.
const ORIGINS_AT_ONCE: usize = 128;
/// The regimes of two windows are matched on at most this many rows of each.
const MATCHED_ROWS: usize = 500;

/// The forecasts that were made just before one row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Origin {
    /// That row of the data, counted from 0. It is the first step.
    pub row: usize,
    /// By step, as far as the data go. `None` where the series, or a value that the forecast needs, is missing.
    pub steps: Vec<Option<ScoredStep>>,
    /// The same of the benchmark; empty without one.
    pub benchmark: Vec<Option<ScoredStep>>,
    /// The probabilities of chain p's regimes on that row, before it was seen.
    #[serde(deserialize_with = "nullable::read")]
    pub predicted: Vec<f64>,
    /// The same once it was seen, at the same estimates.
    #[serde(deserialize_with = "nullable::read")]
    pub filtered: Vec<f64>,
}

/// What one estimate gives: the outcome of a task of a [`BacktestJob`](super::BacktestJob).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WindowForecasts {
    pub(super) origins: Vec<Origin>,
    pub(super) warnings: Vec<Warning>,
    /// `None` if the numbers of the regimes mean the same in every fit.
    pub(super) recent: Option<RecentRegimes>,
}

/// The smoothed probabilities of chain p's regimes on the last rows of a window, by row and regime.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct RecentRegimes {
    pub first_row: usize,
    pub smoothed: Vec<Vec<f64>>,
}

impl RecentRegimes {
    /// The window begins at the row `start`.
    fn of(fit: &Fit, start: usize) -> Option<Self> {
        let regimes = fit.engine.plan.chains[0].regimes;
        if regimes == 1 || is_sorted_by_all_that_switches(fit.engine.core.layout(), 0) {
            return None;
        }
        // A model that tells its regimes apart has another likelihood once they are renumbered.
        let likelihood = ScaledLikelihood::new(fit.engine.clone()).ok()?;
        let rotated: Vec<usize> = (1..regimes).chain([0]).collect();
        likelihood.renumbered(&likelihood.coordinates.point_of(&fit.theta), 0, &rotated)?;
        let rows = fit.data_rows();
        let skipped = rows.len().saturating_sub(MATCHED_ROWS);
        let smoothed = fit.smoothed().values().skip(skipped).map(|joint| of_first_chain(fit, joint)).collect();
        Some(Self { first_row: start + rows[skipped], smoothed })
    }
}

/// A backtest that has been checked.
pub(super) struct Windows<'a> {
    pub core: &'a Arc<Core>,
    /// The model with one regime, if that is another model and is known.
    pub benchmark: Option<Arc<Core>>,
    /// Transformed. Every transform and computed column depends only on its own and earlier rows.
    pub data: Data,
    pub options: &'a BacktestOptions,
    /// The row after the last that has the series.
    end: usize,
}

impl<'a> Windows<'a> {
    pub fn new(core: &'a Arc<Core>, data: &Data, options: &'a BacktestOptions) -> Result<Self> {
        options.check()?;
        let data = core.transformed(data)?;
        let [span] = &Sample::spans(core.design(), &data)?[..] else {
            return Err(ErrorDetails::unsupported("a backtest takes one sequence at a time")
                .with_remedy(Remedy::new("choose one with ").option("where"))
                .into_error());
        };
        ensure!(
            options.first.saturating_add(options.steps) <= span.end,
            ErrorDetails::data(format!("the series ends at row {}, which leaves too few to forecast", span.end))
                .with_option("first")
                .with_value(options.first as f64)
                .with_remedy(Remedy::new("lower ").option("first").text(" or ").option("steps"))
        );
        core.design().check_rows(&data, span.clone())?;
        let benchmark = match core.plan.states.regimes {
            1 => None,
            // The IRS model has no form with one regime, and its null is a random walk.
            2 if core.nested(Nested::OneRegime)?.is_none() => core.nested(Nested::OneRegimeFewer)?,
            _ => core.nested(Nested::OneRegime)?,
        };
        let windows = Self { core, benchmark, end: span.end, data, options };
        windows.check_no_look_ahead()?;
        Ok(windows)
    }

    /// The number of estimates.
    pub fn count(&self) -> usize {
        (self.end - self.options.first).div_ceil(self.options.every)
    }

    /// The rows that one estimate forecasts first. It is made from those before them.
    pub fn origins(&self, window: usize) -> Range<usize> {
        let start = self.options.first + window * self.options.every;
        start..self.end.min(start.saturating_add(self.options.every))
    }

    fn is_known_in_advance(&self, source: &str) -> bool {
        with_inputs(source).any(|name| match Computed::of(name) {
            _ if self.options.known.iter().any(|known| same_name(known, name)) => true,
            Some(Computed::Trend) => self.data.has_counting_trend(),
            Some(Computed::Dummy(_)) => true,
            _ => false,
        })
    }

    /// On step h a term with a lag below h reads a row that has not come yet.
    fn check_no_look_ahead(&self) -> Result<()> {
        let design = self.core.design();
        let exogenous = &Sources::of(self.core, &|name| self.data.transform_of(name)).exogenous;
        let columns: Vec<&str> = exogenous.iter().flat_map(|&source| with_inputs(&design.sources[source])).collect();
        for name in &self.options.known {
            ensure!(
                columns.iter().any(|column| same_name(column, name)),
                ErrorDetails::argument(format!("`{name}` is not among the regressors and covariates"))
                    .with_option("known")
                    .with_remedy(if columns.is_empty() {
                        "there are none".into()
                    } else {
                        format!("they are {}", quoted(&columns))
                    })
            );
        }
        let steps = self.options.steps;
        for (index, term) in design.terms.iter().enumerate() {
            let source = &design.sources[term.source];
            let is_read = matches!(term.role, TermRole::Regressor | TermRole::Covariate | TermRole::Optional);
            ensure!(
                !is_read || !exogenous.contains(&term.source) || term.lag >= steps || self.is_known_in_advance(source),
                ErrorDetails::model(format!(
                    "`{}` would look ahead: it is not yet known when step {} is forecast",
                    design.name(Column(index)),
                    term.lag + 1
                ))
                .with_column(source)
                .with_remedy(
                    Remedy::new(format!("lag it by {steps} or more; or, to forecast given its actual values, say "))
                        .option_value("known", source)
                )
            );
        }
        Ok(())
    }

    pub fn run(&self, windows: Range<usize>) -> Result<Outcomes<WindowForecasts>> {
        let windows = windows.start..windows.end.min(self.count());
        let stage = Stage::begin(WorkUnit::Fits, windows.len());
        let results = parallel::map(windows.len(), |offset| {
            let result = without_progress(|| self.forecast_window(self.origins(windows.start + offset)));
            stage.advance(1);
            result
        });
        check_cancelled()?;
        Ok(Outcomes::of(windows.zip(results)))
    }

    fn forecast_window(&self, origins: Range<usize>) -> Result<WindowForecasts> {
        check_cancelled()?;
        let start = self.options.window.map_or(0, |rows| origins.start.saturating_sub(rows));
        let window = self.data.slice(start..origins.start);
        let fit = Fit::estimate(self.core, &window, &self.options.fit)?;
        let mut forecasts = self.forecast_from(&fit, start, origins.clone())?;
        if let Some(benchmark) = &self.benchmark {
            let benchmark_fit = Fit::estimate(benchmark, &window, &FitOptions::new().seed(self.options.seed))?;
            for (origin, of_benchmark) in
                forecasts.iter_mut().zip(self.forecast_from(&benchmark_fit, start, origins)?)
            {
                origin.benchmark = of_benchmark.steps;
            }
        }
        Ok(WindowForecasts {
            origins: forecasts,
            warnings: fit.warnings().to_vec(),
            recent: RecentRegimes::of(&fit, start),
        })
    }

    /// The forecasts of a fit to the window that begins at the row `start`.
    fn forecast_from(&self, fit: &Fit, start: usize, origins: Range<usize>) -> Result<Vec<Origin>> {
        let names = &fit.engine.core.design().sources;
        let columns = names.iter().map(|name| self.data.column(name)).collect::<Result<Vec<_>>>()?;
        let sources = fit.engine.sources();
        let is_known: Vec<bool> = (0..names.len())
            .map(|source| sources.exogenous.contains(&source) && self.is_known_in_advance(&names[source]))
            .collect();
        let filter_row = |cursor: &mut Cursor<f64>, row: usize| {
            cursor.remember(&columns.iter().map(|column| column[row]).collect::<Vec<_>>());
            cursor.stage(&|| self.data.row_label(row))?;
            cursor.step(&|| self.data.row_label(row))
        };
        let score = |cursor: &Cursor<f64>, origin: usize| {
            let rows = origin..self.end.min(origin + self.options.steps);
            let known_values = |row: usize| {
                columns
                    .iter()
                    .zip(&is_known)
                    .map(|(column, &is_known)| if is_known { column[row] } else { f64::NAN })
                    .collect()
            };
            let actuals: Vec<Vec<f64>> = rows
                .clone()
                .map(|row| sources.responses.iter().map(|&source| columns[source][row]).collect())
                .collect();
            let options = self.options.forecast_options().seed(random::derive(self.options.seed, origin as u64));
            score_steps(fit, &options, cursor.clone(), rows.map(known_values).collect(), &actuals)
        };

        // The fit ends with the last value of the series, which may come before the end of its window.
        let mut cursor = fit.engine.cursor_at_end(&fit.theta)?;
        for row in start + fit.data_rows().last().map_or(0, |last| last + 1)..origins.start {
            filter_row(&mut cursor, row)?;
        }
        let mut forecasts = Vec::with_capacity(origins.len());
        for first in origins.clone().step_by(ORIGINS_AT_ONCE) {
            let mut cursors = vec![cursor.clone()];
            for row in first..origins.end.min(first + ORIGINS_AT_ONCE) {
                filter_row(&mut cursor, row)?;
                cursors.push(cursor.clone());
            }
            forecasts.extend(parallel::try_map(cursors.len() - 1, |offset| {
                let after_row = &cursors[offset + 1].filter;
                Ok(Origin {
                    row: first + offset,
                    steps: score(&cursors[offset], first + offset)?,
                    benchmark: Vec::new(),
                    predicted: of_first_chain(fit, &after_row.by_regime(&after_row.predicted)),
                    filtered: of_first_chain(fit, &after_row.by_regime(&after_row.filtered)),
                })
            })?);
        }
        Ok(forecasts)
    }
}

/// The probabilities of chain p's regimes, from those of the joint ones.
fn of_first_chain(fit: &Fit, joint: &[f64]) -> Vec<f64> {
    let chain = &fit.engine.plan.chains[0];
    let mut probabilities = vec![0.0; chain.regimes];
    for (regime, probability) in joint.iter().enumerate() {
        probabilities[chain.regime(regime)] += probability;
    }
    probabilities
}
