//! The tables that have a row for each of a fit's rows.

use super::options::ReportOptions;
use super::sheet::Sheet;
use crate::error::Result;
use crate::fit::Fit;
use nalgebra::DMatrix;

/// The rows under their dates or their numbers in the data, and with several sequences the number and label of each row's.
fn labelled_rows(fit: &Fit) -> Sheet {
    let rows = fit.data_rows();
    let mut sheet = Sheet::of_rows(fit.data(), &rows);
    let sequences = fit.data().sequences();
    if sequences.len() > 1 {
        let sequence_number = |&row: &usize| sequences.partition_point(|sequence| sequence.start <= row) as f64;
        sheet.add("sequence", rows.iter().map(sequence_number).collect());
    }
    sheet.sequence_labels = fit.sequence_labels();
    sheet
}

pub(super) fn probabilities(fit: &Fit, options: &ReportOptions) -> Result<Sheet> {
    let mut sheet = labelled_rows(fit);
    sheet.add_probabilities("predicted_", &fit.predicted(), options)?;
    sheet.add_probabilities("filtered_", &fit.filtered(), options)?;
    sheet.add_probabilities("smoothed_", &fit.smoothed(), options)?;
    if fit.chains().len() > 1 {
        for chain in fit.chains() {
            let of_chain = fit.by_chain(chain)?;
            sheet.add_probabilities(&format!("predicted_{chain}"), &of_chain.predicted, options)?;
            sheet.add_probabilities(&format!("filtered_{chain}"), &of_chain.filtered, options)?;
            sheet.add_probabilities(&format!("smoothed_{chain}"), &of_chain.smoothed, options)?;
        }
    }
    sheet.add("most_likely_path", fit.most_likely_path()?.into_iter().map(|regime| regime as f64).collect());
    Ok(sheet)
}

pub(super) fn transitions(fit: &Fit, options: &ReportOptions) -> Result<Sheet> {
    let mut sheet = labelled_rows(fit);
    for chain in fit.chains() {
        let path = fit.transition_path(chain)?;
        for (history, moves) in path.from.iter().enumerate() {
            sheet.add_probabilities(&format!("{chain}_{history}_to_"), moves, options)?;
        }
        sheet.add_probabilities(&format!("{chain}_ergodic_"), &path.ergodic, options)?;
    }
    Ok(sheet)
}

pub(super) fn predictions(fit: &Fit) -> Result<Sheet> {
    let mut sheet = labelled_rows(fit);
    let names = fit.responses();
    let rows = fit.data_rows();
    for name in &names {
        let predictions = fit.predictions(name)?;
        let values = fit.data().column(name)?;
        let prefix = if names.len() > 1 { format!("{name}_") } else { String::new() };
        sheet.add(name, rows.iter().map(|&row| values[row]).collect());
        sheet.add(format!("{prefix}mean"), predictions.mean);
        sheet.add(format!("{prefix}variance"), predictions.variance);
        sheet.add(format!("{prefix}residual"), predictions.residuals);
        sheet.add(format!("{prefix}generalised"), predictions.generalised);
        sheet.add(format!("{prefix}rosenblatt"), predictions.rosenblatt);
        for (regime, means) in predictions.regime_means.into_iter().enumerate() {
            sheet.add(format!("{prefix}mean_{regime}"), means);
        }
        for (regime, variances) in predictions.regime_variances.into_iter().enumerate() {
            sheet.add(format!("{prefix}variance_{regime}"), variances);
        }
    }
    // Only some models have these.
    if let Ok(components) = fit.components() {
        sheet.add("permanent", components.permanent);
        sheet.add("transitory", components.transitory);
        sheet.add("trend", components.trend);
        sheet.add("permanent_shock", components.permanent_shock);
    }
    if let Ok(trend) = fit.markov_trend() {
        sheet.add("markov_trend", trend);
    }
    Ok(sheet)
}

pub(super) fn scores(fit: &Fit) -> Result<Sheet> {
    let mut sheet = labelled_rows(fit);
    for (name, scores) in fit.names().iter().zip(fit.scores()?.column_iter()) {
        sheet.add(name, scores.iter().copied().collect());
    }
    Ok(sheet)
}

pub(super) fn pairwise(fit: &Fit) -> Result<Sheet> {
    let mut sheet = labelled_rows(fit);
    let (probabilities, std_errors) = (fit.pairwise()?, fit.pairwise_std_errors()?);
    let regimes = fit.smoothed().regimes();
    // No move leads into a row that begins the chain.
    let cells = |matrices: &[DMatrix<f64>], cell: (usize, usize)| {
        let on_row =
            |(matrix, pairs): (&DMatrix<f64>, &DMatrix<f64>)| if pairs.sum() > 0.0 { matrix[cell] } else { f64::NAN };
        matrices.iter().zip(&probabilities).map(on_row).collect()
    };
    for from in 0..regimes {
        for to in 0..regimes {
            sheet.add(format!("from_{from}_to_{to}"), cells(&probabilities, (from, to)));
            sheet.add(format!("from_{from}_to_{to}_se"), cells(&std_errors, (from, to)));
        }
    }
    Ok(sheet)
}

pub(super) fn hidden_states(fit: &Fit, level: f64) -> Result<Sheet> {
    let mut sheet = labelled_rows(fit);
    for state in fit.hidden_states()? {
        for (kind, estimates) in [("filtered", state.filtered), ("smoothed", state.smoothed)] {
            let name = format!("{kind}_{}", state.name);
            let intervals = estimates.intervals(level)?;
            sheet.add(&name, estimates.values);
            sheet.add(format!("{name}_sd"), estimates.std_devs);
            sheet.add(format!("{name}_se"), estimates.std_errors);
            sheet.add(format!("{name}_lower"), intervals.iter().map(|interval| interval.lower).collect());
            sheet.add(format!("{name}_upper"), intervals.iter().map(|interval| interval.upper).collect());
        }
        if let Some(index) = state.index {
            sheet.add(format!("{}_index", state.name), index);
        }
    }
    Ok(sheet)
}
