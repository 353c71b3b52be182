//! What a backtest gives.

use super::accuracy::{Accuracy, comparisons};
use super::labels::number_alike;
use super::risk::RiskCoverage;
use super::windows::{Origin, WindowForecasts, Windows};
use crate::data::Data;
use crate::error::{Error, ErrorDetails, Result, ensure};
use crate::fit::{Test, Warning};
use crate::forecast::{ScoredSeries, ScoredStep};
use crate::study::Outcomes;
use serde::{Deserialize, Serialize};

/// The forecasts of a model out of sample, and how good they were.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Backtest {
    /// The modelled series.
    pub series: Vec<String>,
    /// The data, after their transform. Rows count among these.
    pub data: Data,
    /// The forecasts, in order of time.
    pub origins: Vec<Origin>,
    /// By step.
    pub accuracy: Vec<Accuracy>,
    /// The same of the model with one regime, on the same rows. It is empty if the model has one regime itself, or is your own
    /// and [names](crate::Model::nesting) no such model.
    pub benchmark: Vec<Accuracy>,
    /// By step, the Diebold–Mariano tests against the benchmark: of the log score, and then for each series of the squared error,
    /// the absolute error and the CRPS. A negative statistic favours the model.
    pub comparisons: Vec<Vec<Test>>,
    /// By series and risk level.
    pub risk: Vec<Vec<RiskCoverage>>,
    /// The number of estimates, with those that failed.
    pub fits: usize,
    /// The warnings of the model's fits, one for each code.
    pub warnings: Vec<CountedWarning>,
    /// The estimates that failed, each by the first row that it would have forecast. Their rows have no forecasts.
    pub failures: Vec<(usize, Error)>,
}

/// A warning that some of many fits have.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CountedWarning {
    /// That of the first such fit.
    pub first: Warning,
    /// The number of fits that have its code.
    pub fits: usize,
}

impl Backtest {
    pub(super) fn of(windows: &Windows<'_>, outcomes: Outcomes<WindowForecasts>) -> Result<Self> {
        let failures: Vec<(usize, Error)> =
            outcomes.failures.into_iter().map(|(window, error)| (windows.origins(window).start, error)).collect();
        if let ([], [(_, error), ..]) = (outcomes.successes.as_slice(), failures.as_slice()) {
            let mut details = error.details();
            details.cause = format!("no window could be fitted and forecast, the first because {}", details.cause);
            return Err(details.into_error());
        }
        let mut backtest = Self {
            series: windows.core.responses(),
            data: windows.data.clone(),
            origins: Vec::new(),
            accuracy: Vec::new(),
            benchmark: Vec::new(),
            comparisons: Vec::new(),
            risk: Vec::new(),
            fits: windows.count(),
            warnings: Vec::new(),
            failures,
        };
        let mut by_window: Vec<WindowForecasts> = Vec::new();
        for (_, mut window) in outcomes.successes {
            if let Some(earlier) = by_window.last() {
                number_alike(earlier, &mut window);
            }
            by_window.push(window);
        }
        for window in by_window {
            backtest.origins.extend(window.origins);
            backtest.count_warnings(window.warnings);
        }
        backtest.summarise(windows)?;
        Ok(backtest)
    }

    fn count_warnings(&mut self, mut of_one_fit: Vec<Warning>) {
        of_one_fit.sort_by(|a, b| a.code.cmp(&b.code));
        of_one_fit.dedup_by(|a, b| a.code == b.code);
        for warning in of_one_fit {
            match self.warnings.iter_mut().find(|counted| counted.first.code == warning.code) {
                Some(counted) => counted.fits += 1,
                None => self.warnings.push(CountedWarning { first: warning, fits: 1 }),
            }
        }
    }

    fn summarise(&mut self, windows: &Windows<'_>) -> Result<()> {
        let count = self.series.len();
        let prefixes: Vec<String> =
            self.series.iter().map(|name| if count > 1 { format!("{name}: ") } else { String::new() }).collect();
        for step in 0..windows.options.steps {
            let (model, benchmark) = scored_on_step(&self.origins, step);
            self.accuracy.push(Accuracy::of(&model, count));
            if windows.benchmark.is_some() {
                self.benchmark.push(Accuracy::of(&benchmark, count));
                self.comparisons.push(comparisons(&model, &benchmark, step + 1, &prefixes));
            }
        }
        let (first_steps, _) = scored_on_step(&self.origins, 0);
        ensure!(
            !first_steps.is_empty(),
            ErrorDetails::data("every row to forecast lacks the series or a value that its forecast needs")
        );
        for (series, prefix) in prefixes.iter().enumerate() {
            let forecasts: Vec<&ScoredSeries> = first_steps.iter().map(|step| &step.series[series]).collect();
            let levels = windows.options.risk.iter().enumerate();
            self.risk
                .push(levels.map(|(position, &level)| RiskCoverage::of(&forecasts, position, level, prefix)).collect());
        }
        Ok(())
    }

    /// All the tests: those of the risk levels, and then the comparisons.
    pub fn tests(&self) -> Vec<Test> {
        let of_risk = self.risk.iter().flatten().flat_map(|coverage| &coverage.tests);
        of_risk.chain(self.comparisons.iter().flatten()).cloned().collect()
    }
}

/// The model's forecasts of one step, and the benchmark's if there is one. Only the origins from which both have one count.
fn scored_on_step(origins: &[Origin], step: usize) -> (Vec<&ScoredStep>, Vec<&ScoredStep>) {
    let (mut model, mut benchmark) = (Vec::new(), Vec::new());
    for origin in origins {
        if let (Some(Some(ours)), theirs @ (None | Some(Some(_)))) =
            (origin.steps.get(step), origin.benchmark.get(step))
        {
            model.push(ours);
            benchmark.extend(theirs.into_iter().flatten());
        }
    }
    (model, benchmark)
}
