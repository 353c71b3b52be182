//! What the reports call series, regimes, levels and warnings.

use crate::error::Spelling;
use crate::fit::{Fit, Probabilities, Warning};

/// A series with its transform, such as "gdp (logdiff)".
pub(super) fn series(fit: &Fit, name: &str) -> String {
    match fit.data().transform_of(name) {
        Some(transform) => format!("{name} ({transform})"),
        None => name.into(),
    }
}

/// "regime 1", or with two chains "q regime 1".
pub(super) fn regime(fit: &Fit, chain: &str, regime: usize) -> String {
    if fit.chains().len() > 1 { format!("{chain} regime {regime}") } else { format!("regime {regime}") }
}

/// "regime 1", or with two chains "p 0, q 1".
pub(super) fn joint_regime(fit: &Fit, joint: usize) -> String {
    match &fit.engine.plan.chains[..] {
        [p, q] => format!("{} {}, {} {}", p.name, p.regime(joint), q.name, q.regime(joint)),
        _ => format!("regime {joint}"),
    }
}

/// The level of an interval in percent, to at most two decimals.
pub(super) fn interval_level(level: f64) -> String {
    format!("{}%", (level * 1e4).round() / 100.0)
}

/// Such as "Warning [outlier] `y` is 40 at row 3, …".
pub(super) fn warning(warning: &Warning, spelling: &dyn Spelling) -> String {
    format!("Warning [{}] {}", warning.code, warning.spelled(spelling))
}

/// The regime that is expected to hold the fewest rows. Where a report shows one regime, it shows this one.
pub(super) fn rarest_regime(probabilities: &Probabilities) -> usize {
    let expected_rows = |regime: usize| probabilities.values().map(|row| row[regime]).sum::<f64>();
    (0..probabilities.regimes()).min_by(|&a, &b| expected_rows(a).total_cmp(&expected_rows(b))).unwrap_or(0)
}

/// Of two regimes, one's probability is the complement of the other's, so only the rarer is shown.
pub(super) fn regimes_to_show(smoothed: &Probabilities) -> Vec<usize> {
    match smoothed.regimes() {
        1 => Vec::new(),
        2 => vec![rarest_regime(smoothed)],
        regimes => (0..regimes).collect(),
    }
}
