//! The report of a backtest.

use super::agreement::Agreements;
use super::backtest_plot;
use super::figure::Figure;
use super::forecast::upper_tail_note;
use super::json::{self, SpelledWarning};
use super::options::ReportOptions;
use super::output::{Report, failure_note};
use super::section::{self, Section};
use super::sheet::Sheet;
use crate::backtest::{
    Accuracy, Backtest, CountedWarning, Origin, RiskCoverage, ScoredSeries, ScoredStep, SeriesAccuracy,
};
use crate::error::{Note, Result};
use crate::fit::Test;
use crate::text::{TextTable, number, percent, printable};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// What `regimes backtest` prints, writes and draws.
#[derive(Debug, Clone)]
pub struct BacktestReport {
    backtest: Backtest,
    agreements: Option<Agreements>,
    options: ReportOptions,
}

impl BacktestReport {
    /// The report of a backtest. With a reference in the options, it compares the probabilities in real time with that.
    ///
    /// # Errors
    /// If the options' reference, regime or threshold does not suit the backtest.
    pub fn new(backtest: Backtest, options: &ReportOptions) -> Result<Self> {
        let regimes = backtest.origins.first().map_or(0, |origin| origin.filtered.len());
        let options = options.checked_for(backtest.data.rows(), regimes)?;
        let rows: Vec<usize> = backtest.origins.iter().map(|origin| origin.row).collect();
        let path =
            |of: fn(&Origin) -> &[f64]| backtest.origins.iter().map(|origin| of(origin)[options.regime]).collect();
        let by_kind = [("filtered", path(|origin| &origin.filtered)), ("predicted", path(|origin| &origin.predicted))];
        Ok(Self { agreements: Agreements::new(&options, &backtest.data, &rows, by_kind)?, backtest, options })
    }

    /// Each series with its one-step mean, value at risk and hits; the regimes' probabilities in real time; and the running lead over
    /// the benchmark in the log score.
    pub fn figure(&self) -> Figure {
        backtest_plot::figure(&self.backtest, &self.options)
    }

    /// The histograms of the probability integral transform.
    pub fn pit_figure(&self) -> Figure {
        backtest_plot::histograms(&self.backtest)
    }

    /// Each origin and step, by origin.
    fn origins_and_steps(&self) -> impl Iterator<Item = (&Origin, usize)> {
        self.backtest.origins.iter().flat_map(|origin| (0..origin.steps.len()).map(move |step| (origin, step)))
    }

    /// The row of the data that each row of [`BacktestReport::forecasts`] is for.
    pub fn forecast_rows(&self) -> Vec<usize> {
        self.origins_and_steps().map(|(origin, step)| origin.row + step).collect()
    }

    /// A row for each origin and `step`, under the row that is forecast. It has `log_score`; each series' `actual`, `mean`, `crps` and
    /// `pit`, and `var_0.05` and `es_0.05` for each risk level; `benchmark_log_score` and `benchmark_mean`; and on step 1 `predicted_k`
    /// and `filtered_k`. With several series, their columns begin with their names.
    pub fn forecasts(&self) -> Sheet {
        let backtest = &self.backtest;
        let mut sheet = Sheet::of_rows(&backtest.data, &self.forecast_rows());
        let column = |value: &dyn Fn(&Origin, usize) -> Option<f64>| {
            self.origins_and_steps().map(|(origin, step)| value(origin, step).unwrap_or(f64::NAN)).collect()
        };
        let of_model =
            |value: &dyn Fn(&ScoredStep) -> f64| column(&|origin, step| origin.steps[step].as_ref().map(value));
        let of_benchmark = |value: &dyn Fn(&ScoredStep) -> f64| {
            column(&|origin, step| origin.benchmark.get(step)?.as_ref().map(value))
        };
        sheet.add("step", column(&|_, step| Some(step as f64 + 1.0)));
        sheet.add("log_score", of_model(&|step| step.log_score));
        if !backtest.benchmark.is_empty() {
            sheet.add("benchmark_log_score", of_benchmark(&|step| step.log_score));
        }
        for (series, name) in backtest.series.iter().enumerate() {
            let prefix = if backtest.series.len() > 1 { format!("{name}_") } else { String::new() };
            let mut add = |heading: &str, value: &dyn Fn(&ScoredSeries) -> f64| {
                sheet.add(format!("{prefix}{heading}"), of_model(&|step| value(&step.series[series])));
            };
            add("actual", &|row| row.actual);
            add("mean", &|row| row.mean);
            add("crps", &|row| row.crps);
            add("pit", &|row| row.pit);
            for (position, RiskCoverage { level, .. }) in backtest.risk[series].iter().enumerate() {
                add(&format!("var_{level}"), &|row| row.value_at_risk[position]);
                add(&format!("es_{level}"), &|row| row.expected_shortfall[position]);
            }
            if !backtest.benchmark.is_empty() {
                sheet.add(format!("{prefix}benchmark_mean"), of_benchmark(&|step| step.series[series].mean));
            }
        }
        for regime in 0..backtest.origins.first().map_or(0, |origin| origin.filtered.len()) {
            sheet.add(
                format!("predicted_{regime}"),
                column(&|origin, step| (step == 0).then_some(origin.predicted[regime])),
            );
            sheet.add(
                format!("filtered_{regime}"),
                column(&|origin, step| (step == 0).then_some(origin.filtered[regime])),
            );
        }
        sheet
    }

    fn warnings(&self) -> Vec<SpelledWarning> {
        let spelling = &*self.options.spelling;
        let counted = |CountedWarning { first, fits }: &CountedWarning| SpelledWarning {
            code: first.code.clone(),
            message: format!("in {fits} of the {} fits; in the first, {}", self.backtest.fits, first.spelled(spelling)),
        };
        let mut warnings: Vec<SpelledWarning> = self.backtest.warnings.iter().map(counted).collect();
        warnings.extend(json::warnings(self.backtest.tests().iter().find_map(Test::warning).as_slice(), spelling));
        warnings
    }

    fn heading(&self) -> String {
        let backtest = &self.backtest;
        let label = |origin: Option<&Origin>| origin.map_or(String::new(), |origin| backtest.data.label(origin.row));
        let (first, last) = (label(backtest.origins.first()), label(backtest.origins.last()));
        let count = backtest.fits.saturating_sub(backtest.failures.len());
        let fits = if count == 1 { "1 fit".into() } else { format!("{count} fits") };
        let mut text =
            format!("Backtest of {}: forecasts of {first} to {last}, from {fits}\n", backtest.series.join(", "));
        if !backtest.benchmark.is_empty() {
            text += "The benchmark has one regime. A higher log score is better, and a lower RMSE, MAE and CRPS.\n\
                     A negative Diebold-Mariano statistic favours the model.\n";
        }
        text
    }

    /// The log score is that of all the series together.
    fn accuracy_table(&self, series: usize) -> TextTable {
        let backtest = &self.backtest;
        let log_score = if backtest.series.len() > 1 { "joint log score" } else { "log score" };
        let mut table = TextTable::new([&backtest.series[series], "forecasts", log_score, "RMSE", "MAE", "CRPS"]);
        let cells = |accuracy: &Accuracy| {
            let SeriesAccuracy { rmse, mae, crps, .. } = accuracy.series[series];
            [accuracy.forecasts.to_string()].into_iter().chain([accuracy.log_score, rmse, mae, crps].map(number))
        };
        for (step, accuracy) in backtest.accuracy.iter().enumerate() {
            table.add_row(format!("step {}", step + 1), cells(accuracy));
            if let (Some(benchmark), Some([of_log_score, of_series @ ..])) =
                (backtest.benchmark.get(step), backtest.comparisons.get(step).map(Vec::as_slice))
            {
                table.add_row("  benchmark", cells(benchmark));
                let tests = [of_log_score].into_iter().chain(&of_series.as_chunks::<3>().0[series]);
                table.add_row("  Diebold-Mariano (p)", [String::new()].into_iter().chain(tests.map(test_cell)));
            }
        }
        table
    }

    fn histogram_table(&self, series: usize) -> TextTable {
        let bins = self.backtest.accuracy[0].series[series].pit_histogram.len();
        let ends = (1..=bins).map(|bin| format!("{:.1}", bin as f64 / bins as f64));
        let mut table = TextTable::new(["PIT up to".to_string()].into_iter().chain(ends));
        for (step, accuracy) in self.backtest.accuracy.iter().enumerate() {
            table.add_row(
                format!("step {}", step + 1),
                accuracy.series[series].pit_histogram.iter().map(usize::to_string),
            );
        }
        table
    }

    fn risk_table(&self, series: usize) -> TextTable {
        let by_level = &self.backtest.risk[series];
        let levels = by_level.iter().map(|coverage| percent(coverage.level));
        let mut table = TextTable::new(["Value at risk, one step ahead".to_string()].into_iter().chain(levels));
        let mut add_row =
            |label: &str, cell: &dyn Fn(&RiskCoverage) -> String| table.add_row(label, by_level.iter().map(cell));
        add_row("hits", &|coverage| coverage.hits.to_string());
        add_row("expected hits", &|coverage| format!("{:.1}", coverage.expected_hits));
        for (index, label) in ["Kupiec (p)", "Christoffersen (p)", "DQ (p)"].into_iter().enumerate() {
            add_row(label, &|coverage| test_cell(&coverage.tests[index]));
        }
        add_row("expected shortfall on the hits", &|coverage| number(coverage.expected_shortfall));
        add_row("mean of the hits", &|coverage| number(coverage.actual_shortfall));
        add_row("Du-Escanciano (p)", &|coverage| test_cell(&coverage.tests[3]));
        table
    }
}

/// Such as "7.53 (0.006)".
fn test_cell(test: &Test) -> String {
    if test.p_value.is_nan() { "-".into() } else { format!("{:.2} ({:.3})", test.statistic, test.p_value) }
}

impl Report for BacktestReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut sections = vec![Section::Lines(self.heading())];
        for series in 0..self.backtest.series.len() {
            sections.extend([self.accuracy_table(series), self.histogram_table(series)].map(Section::Table));
            if !self.backtest.risk[series].is_empty() {
                sections.push(Section::Table(self.risk_table(series)));
            }
        }
        sections.extend(self.agreements.iter().flat_map(|agreements| agreements.sections(&self.backtest.data)));
        sections.extend(self.warnings().iter().map(SpelledWarning::section));
        out.write_all(printable(&section::as_text(&sections)).as_bytes())
    }

    fn notes(&self) -> Vec<Note> {
        let backtest = &self.backtest;
        let mut notes: Vec<Note> = self.agreements.iter().filter_map(Agreements::note).collect();
        notes.extend(backtest.risk[0].iter().filter_map(|coverage| upper_tail_note(coverage.level)));
        let unscored = backtest.origins.len().saturating_sub(backtest.accuracy[0].forecasts);
        if unscored > 0 {
            notes.push(Note::new(format!(
                "{unscored} rows are not scored: they lack the series, or a value that their forecast needs"
            )));
        }
        notes
    }

    fn failures(&self) -> Vec<Note> {
        let Backtest { failures, fits, data, .. } = &self.backtest;
        let note = |(row, error): &(usize, _)| {
            let count = failures.len();
            failure_note(
                &format!("{count} of the {fits} fits gave no forecasts, the first for {} because", data.label(*row)),
                error,
            )
        };
        failures.first().map(note).into_iter().collect()
    }
}

/// By step, and within that by series if there are several.
fn accuracy_json(by_step: &[Accuracy]) -> Value {
    let of_series = |value: fn(&SeriesAccuracy) -> Value| -> Value {
        by_step.iter().map(|accuracy| json::by_series(accuracy.series.iter().map(value))).collect()
    };
    json!({
        "forecasts": by_step.iter().map(|accuracy| accuracy.forecasts).collect::<Value>(),
        "log_score": by_step.iter().map(|accuracy| accuracy.log_score).collect::<Value>(),
        "rmse": of_series(|series| json!(series.rmse)),
        "mae": of_series(|series| json!(series.mae)),
        "crps": of_series(|series| json!(series.crps)),
        "pit_histogram": of_series(|series| json!(series.pit_histogram)),
    })
}

impl Serialize for BacktestReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let backtest = &self.backtest;
        let by_level = |value: fn(&RiskCoverage) -> Value| -> Value {
            let of_level =
                |position: usize| json::by_series(backtest.risk.iter().map(|of_series| value(&of_series[position])));
            (0..backtest.risk[0].len()).map(of_level).collect()
        };
        let mut object = accuracy_json(&backtest.accuracy);
        object["series"] = json!(backtest.series);
        object["benchmark"] =
            if backtest.benchmark.is_empty() { Value::Null } else { accuracy_json(&backtest.benchmark) };
        object["risk_levels"] = backtest.risk[0].iter().map(|coverage| coverage.level).collect();
        object["hits"] = by_level(|coverage| json!(coverage.hits));
        object["expected_hits"] = backtest.risk[0].iter().map(|coverage| coverage.expected_hits).collect();
        object["expected_shortfall"] = by_level(|coverage| json!(coverage.expected_shortfall));
        object["actual_shortfall"] = by_level(|coverage| json!(coverage.actual_shortfall));
        object["tests"] = backtest.tests().iter().map(json::test).collect();
        object["reference"] = json!(self.agreements.as_ref().map(|agreements| agreements.json(&backtest.data)));
        object["fits"] = json!(backtest.fits);
        object["failed_fits"] = json!(backtest.failures.len());
        object["warnings"] = json!(self.warnings());
        object.serialize(serializer)
    }
}
