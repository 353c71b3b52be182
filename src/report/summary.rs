//! The printed summary of a fit, section by section.

use super::json::{self, SpelledWarning};
use super::parameters::parameter_rows;
use super::section::{self, Section};
use super::{labels, long_run};
use crate::error::{LibrarySpelling, Spelling, quoted};
use crate::estimate::Covariance;
use crate::fit::{Estimate, Fit, Test, TransitionSummary};
use crate::text::{self, TextTable, number};
use std::fmt;

const LJUNG_BOX_LAGS: usize = 6;
/// The level of the parameters' intervals, which the headings "[2.5%" and "97.5%]" state.
const LEVEL: f64 = 0.95;
/// The summary has the long-run moments only where they take little time: up to this many parameters, and equations to solve.
const MOST_PARAMETERS_FOR_MOMENTS: usize = 400;
const MOST_UNKNOWNS: usize = 320;

impl fmt::Display for Fit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut sections = estimates(self);
        sections.extend(warnings(self, &LibrarySpelling));
        out.write_str(&section::as_text(&sections))
    }
}

/// Every section but the warnings.
pub(super) fn estimates(fit: &Fit) -> Vec<Section> {
    let mut sections = vec![Section::Lines(heading(fit)), Section::Table(parameters(fit))];
    for (chain_index, chain) in fit.engine.plan.chains.iter().enumerate() {
        if chain.regimes > 1
            && let Ok(summary) = fit.transitions(chain.name)
        {
            sections.push(Section::Table(transitions(fit, chain_index, &summary)));
            let eigenvalues = fit.eigenvalues(chain.name).unwrap_or_default();
            let stays = fit.baseline_transitions(chain.name).ok().flatten().as_deref().map(long_run::stays);
            sections.extend(long_run::chain_sections(fit, chain.name, &eigenvalues, stays.as_deref()));
        }
    }
    sections.extend(moments(fit).map(Section::Table));
    if fit.engine.plan.chain.sees_filter
        && let Ok(exponent) = fit.lyapunov_exponent()
    {
        let verdict = if exponent < 0.0 { "contracts" } else { "does NOT contract" };
        sections.push(Section::Lines(format!("The filter {verdict}: its Lyapunov exponent is {exponent:.4}.\n")));
    }
    let mut errors = TextTable::new(["One-step errors", "mean squared", "root of that", "mean absolute"]);
    let mut names = fit.responses().into_iter();
    let tests = fit.residual_tests_visiting(LJUNG_BOX_LAGS, &mut |predictions| {
        let mean_square = predictions.mean_squared_error();
        let cells = [mean_square, mean_square.sqrt(), predictions.mean_absolute_error()];
        errors.add_row(names.next().unwrap_or_default(), cells.map(number));
    });
    if let Ok(tests) = tests {
        sections.push(Section::Table(errors));
        sections.push(Section::Table(residuals(fit, &tests)));
    }
    sections
}

/// A section for each warning.
pub(super) fn warnings(fit: &Fit, spelling: &dyn Spelling) -> Vec<Section> {
    json::fit_warnings(fit, spelling).iter().map(SpelledWarning::section).collect()
}

fn heading(fit: &Fit) -> String {
    let mut criteria = format!("Log-likelihood {:.4}", fit.loglik());
    // The criteria allow for estimating the parameters on these rows.
    if !fit.is_from_earlier_fit() {
        let aicc = fit.aicc().map_or("-".into(), |aicc| format!("{aicc:.2}"));
        criteria += &format!("   AIC {:.2}   AICc {aicc}   BIC {:.2}", fit.aic(), fit.bic());
    }
    format!("{}\n{}\n{criteria}\n{}\n", title(fit), sample(fit), estimation(fit))
}

fn title(fit: &Fit) -> String {
    let series: Vec<String> = fit.responses().iter().map(|name| labels::series(fit, name)).collect();
    let sizes: Vec<String> = fit.engine.plan.chains.iter().map(|chain| chain.regimes.to_string()).collect();
    let noun = if sizes == ["1"] { "regime" } else { "regimes" };
    let mut phrases = vec![format!("{} {noun}", sizes.join(" x "))];
    phrases.extend(fit.engine.core.describe());
    format!("Markov-switching model of {}: {}", series.join(", "), phrases.join(", "))
}

fn sample(fit: &Fit) -> String {
    let rows = fit.data_rows();
    let sequences = fit.engine.sample.sequences.len();
    let label = |row: Option<&usize>| row.map_or(String::new(), |&row| fit.data().label(row));
    let span = if sequences > 1 {
        format!("{sequences} sequences")
    } else {
        format!("{} to {}", label(rows.first()), label(rows.last()))
    };
    let mut line = format!("Sample: {span}, {} observations", fit.nobs());
    let observed = fit.engine.sample.nobs();
    if observed > fit.nobs() {
        line += &format!(", after {} left out", observed - fit.nobs());
    }
    if rows.len() > observed {
        line += &format!(", {} rows missing", rows.len() - observed);
    }
    if let Some(labels) = fit.data().sequence_labels() {
        line += &format!("\n{}", text::wrap(&format!("By {}: {}", labels.name, quoted(&labels.values))));
    }
    line
}

/// Where the parameters and their standard errors come from.
fn estimation(fit: &Fit) -> String {
    let source = match fit.covariance_kind() {
        Covariance::Hessian => "the exact Hessian",
        Covariance::Opg => "the outer product of the scores",
        Covariance::Sandwich => "the sandwich",
    };
    if fit.is_from_earlier_fit() {
        let doubt = if fit.converged() { "" } else { ", which was NOT at a maximum" };
        format!("Filtered only: the parameters and their standard errors are those of an earlier fit{doubt}.")
    } else if fit.starts() == 0 {
        let verdict = if fit.converged() { "a maximum" } else { "NOT a maximum" };
        format!("At given parameters, with no search; they are {verdict}. Standard errors from {source}.")
    } else {
        format!("{}. Standard errors from {source}.", end_of_search(fit))
    }
}

fn end_of_search(fit: &Fit) -> String {
    let mut line = String::from(if fit.converged() { "Converged" } else { "NOT converged" });
    if !fit.em_trace().is_empty() {
        line += &format!(" after {} EM iterations", fit.em_trace().len() - 1);
    }
    if fit.starts() > 1 {
        line += &format!("; {} of {} starts reached this optimum", fit.starts_at_optimum(), fit.starts());
    }
    line
}

fn parameters(fit: &Fit) -> TextTable {
    let mut table = TextTable::new(["", "estimate", "std. error", "z", "P>|z|", "[2.5%", "97.5%]"]);
    for (name, row) in fit.names().iter().zip(parameter_rows(fit, LEVEL).unwrap_or_default()) {
        let mut cells = vec![number(row.estimate), row.std_error.map_or("-".into(), number)];
        if let Some(interval) = row.interval {
            cells.push(row.z.map_or(String::new(), |z| format!("{z:.2}")));
            cells.push(row.p_value().map_or(String::new(), |p_value| format!("{p_value:.3}")));
            cells.extend([number(interval.lower), number(interval.upper)]);
        }
        table.add_row(name, cells);
    }
    table
}

fn transitions(fit: &Fit, chain_index: usize, summary: &TransitionSummary) -> TextTable {
    let chain = &fit.engine.plan.chains[chain_index];
    let mut title = if fit.chains().len() > 1 { format!("Chain {}", chain.name) } else { "Transitions".into() };
    if summary.is_averaged {
        title += " (sample mean)";
    }
    let mut table =
        TextTable::new([title].into_iter().chain((0..chain.regimes).map(|regime| format!("regime {regime}"))));
    for (history, moves) in summary.matrix.iter().enumerate() {
        if chain.ages > 1 {
            let (regime, age) = (history / chain.ages, history % chain.ages + 1);
            let or_more = if age == chain.ages { "+" } else { "" };
            table.add_row(format!("from {regime} at age {age}{or_more}"), with_std_errors(moves, 4));
            continue;
        }
        // The digits of a history in base K are its regimes, with the latest as the lowest digit.
        let regime_at_lag = |lag: usize| history / chain.regimes.pow(lag as u32) % chain.regimes;
        let past: Vec<String> = (0..chain.order).map(|lag| regime_at_lag(lag).to_string()).collect();
        table.add_row(format!("from {}", past.join(",")), with_std_errors(moves, 4));
    }
    if let Some(ergodic) = &summary.ergodic {
        table.add_row("ergodic probability", with_std_errors(ergodic, 4));
    }
    table.add_row("expected duration", with_std_errors(&summary.durations, 2));
    table
}

fn with_std_errors(estimates: &[Estimate], decimals: usize) -> Vec<String> {
    estimates.iter().map(|estimate| labels::with_std_error(estimate, decimals)).collect()
}

/// The means, the variances and the first autocorrelations, and a single series' skewness and kurtosis.
fn moments(fit: &Fit) -> Option<TextTable> {
    if fit.params().len() > MOST_PARAMETERS_FOR_MOMENTS {
        return None;
    }
    let mut moments = fit.moments_within(1, MOST_UNKNOWNS).ok()?;
    for process in moments.by_regime.iter_mut().chain([&mut moments.overall]) {
        for series in &mut process.series {
            series.correlations.clear();
        }
    }
    long_run::moments_table(fit, &moments)
}

/// `tests` run by series, then by kind of residual, and then through the three columns of the table.
fn residuals(fit: &Fit, tests: &[Test]) -> TextTable {
    let ljung_box = format!("Ljung-Box({LJUNG_BOX_LAGS})");
    let mut table = TextTable::new(["Residuals (p-values)", "Jarque-Bera", &ljung_box, "on squares"]);
    let p_value = |test: &Test| if test.p_value.is_nan() { "-".into() } else { format!("{:.3}", test.p_value) };
    let names = fit.responses();
    let rows = names.iter().flat_map(|name| [(name, "Rosenblatt"), (name, "generalised")]);
    for ((name, kind), row_tests) in rows.zip(tests.chunks(3)) {
        let label = if names.len() > 1 { format!("{name}: {kind}") } else { kind.into() };
        table.add_row(label, row_tests.iter().map(p_value));
    }
    table
}
