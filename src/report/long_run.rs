//! What a fit implies for the long run, as text: each chain's eigenvalues and baseline, and the moments of the series.

use super::labels::{self, in_any_units, with_std_error};
use super::section::Section;
use crate::dynamics::{Moments, ProcessMoments, SeriesMoments};
use crate::fit::{Eigenvalue, Estimate, Fit};
use crate::text::{TextTable, wrap};

/// A line of a chain's eigenvalues, and a table of its baseline probabilities of staying if it has those.
pub(super) fn chain_sections(
    fit: &Fit,
    chain: &str,
    eigenvalues: &[Eigenvalue],
    stays: Option<&[Estimate]>,
) -> Vec<Section> {
    let of_chain = if fit.chains().len() > 1 { format!(" of chain {chain}") } else { String::new() };
    let mut sections = Vec::new();
    if let [_, others @ ..] = eigenvalues {
        let others: Vec<String> = others.iter().map(eigenvalue_text).collect();
        let of_mean = if stays.is_some() { " (of the sample's mean matrix)" } else { "" };
        sections
            .push(Section::Lines(wrap(&format!("Eigenvalues{of_chain}{of_mean}: 1, {}", others.join(", "))) + "\n"));
    }
    if let Some(stays) = stays {
        let cause = if fit.engine.plan.chain.sees_filter { "logits at omega/(1-b)" } else { "covariates at 0" };
        let regimes = (0..stays.len()).map(|regime| format!("regime {regime}"));
        let mut table = TextTable::new([format!("Baseline{of_chain} ({cause})")].into_iter().chain(regimes));
        table.add_row("probability of staying", stays.iter().map(|stay| with_std_error(stay, 4)));
        sections.push(Section::Table(table));
    }
    sections
}

fn eigenvalue_text(eigenvalue: &Eigenvalue) -> String {
    let Eigenvalue { real, imaginary, modulus } = eigenvalue;
    if imaginary.value == 0.0 {
        return with_std_error(real, 4);
    }
    format!("{:.4}{:+.4}i of modulus {}", real.value, imaginary.value, with_std_error(modulus, 4))
}

/// Each regime's probability of lasting, after it has held throughout, in a matrix by history and destination.
pub(super) fn stays(matrix: &[Vec<Estimate>]) -> Vec<Estimate> {
    let regimes = matrix[0].len();
    (0..regimes).map(|regime| matrix[regime * (matrix.len() - 1) / (regimes - 1).max(1)][regime]).collect()
}

/// A column for each regime, and one for the whole process. A row is left out if none of them has it.
pub(super) fn moments_table(fit: &Fit, moments: &Moments) -> Option<TextTable> {
    let mut headings = vec!["Long run".to_string()];
    let mut processes: Vec<&ProcessMoments> = Vec::new();
    if moments.by_regime.len() > 1 {
        headings.extend((0..moments.by_regime.len()).map(|regime| labels::joint_regime(fit, regime)));
        processes.extend(&moments.by_regime);
    }
    headings.push("whole process".into());
    processes.push(&moments.overall);
    if processes.iter().all(|process| process.is_stationary.is_none()) {
        return None;
    }

    let mut table = TextTable::new(headings);
    let names = fit.responses();
    for (series, name) in names.iter().enumerate() {
        let mut add_row = |label: String, moment: &dyn Fn(&SeriesMoments) -> Option<Estimate>| {
            let estimates: Vec<Option<Estimate>> =
                processes.iter().map(|process| moment(&process.series[series])).collect();
            if estimates.iter().any(Option::is_some) {
                let label = if names.len() > 1 { format!("{name}: {label}") } else { label };
                table.add_row(label, estimates.into_iter().map(in_any_units));
            }
        };
        add_row("mean".into(), &|moments| moments.mean);
        add_row("variance".into(), &|moments| moments.variance);
        add_row("skewness".into(), &|moments| moments.skewness);
        add_row("kurtosis".into(), &|moments| moments.kurtosis);
        for lag_index in 0..moments.overall.series[series].autocorrelations.len() {
            add_row(format!("autocorrelation {}", lag_index + 1), &|moments| moments.autocorrelations[lag_index]);
        }
        for (other, other_name) in names.iter().enumerate().take(moments.overall.series[series].correlations.len()) {
            add_row(format!("correlation with {other_name}"), &|moments| moments.correlations[other]);
        }
    }
    let verdict =
        |process: &&ProcessMoments| process.is_stationary.map_or("-", |is| if is { "yes" } else { "NO" }).to_string();
    let label = if fit.has_regressors() { "stationary, given the regressors" } else { "stationary" };
    table.add_row(label, processes.iter().map(verdict));
    Some(table)
}
