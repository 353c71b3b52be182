//! Running a backtest, here or divided among machines.

use super::options::BacktestOptions;
use super::result::Backtest;
use super::windows::{WindowForecasts, Windows};
use crate::data::Data;
use crate::error::Result;
use crate::job::{Job, gathered};
use crate::model::{Core, Model};
use crate::parts::{Chain, Emission};
use crate::study::Outcomes;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

impl<C: Chain, E: Emission> Model<C, E> {
    /// Estimates the model on growing or rolling windows, forecasts the rows after each, and scores the forecasts beside those of
    /// the model with one regime. Each window gets the search of [`Model::fit_with`], and its regimes are numbered as in the
    /// window before it.
    ///
    /// # Errors
    /// If a term would look ahead, the data are several sequences or too short, or no window can be fitted.
    pub fn backtest(&self, data: &Data, options: &BacktestOptions) -> Result<Backtest> {
        backtest(&self.core, data, options)
    }
}

fn backtest(core: &Arc<Core>, data: &Data, options: &BacktestOptions) -> Result<Backtest> {
    let windows = Windows::new(core, data, options)?;
    Backtest::of(&windows, windows.run(0..windows.count())?)
}

/// [`Model::backtest`], with a task for each estimate.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BacktestJob {
    model: Model,
    data: Data,
    options: BacktestOptions,
    tasks: usize,
}

impl BacktestJob {
    /// The job of a backtest.
    ///
    /// # Errors
    /// If a term would look ahead, or the data are several sequences or too short.
    pub fn new(model: &Model, data: &Data, options: &BacktestOptions) -> Result<Self> {
        let windows = Windows::new(&model.core, data, options)?;
        Ok(Self { model: model.clone(), tasks: windows.count(), data: windows.data, options: options.clone() })
    }

    fn windows(&self) -> Result<Windows<'_>> {
        Windows::new(&self.model.core, &self.data, &self.options)
    }
}

impl Job for BacktestJob {
    type Outcome = WindowForecasts;
    type Output = Backtest;

    fn tasks(&self) -> usize {
        self.tasks
    }

    fn run(&self, tasks: Range<usize>) -> Result<Outcomes<WindowForecasts>> {
        self.windows()?.run(tasks)
    }

    fn finish(&self, parts: Vec<Outcomes<WindowForecasts>>) -> Result<Backtest> {
        Backtest::of(&self.windows()?, gathered(parts, self.tasks)?)
    }
}
