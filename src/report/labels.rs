//! What the reports call series, regimes, levels and warnings.

use crate::error::Spelling;
use crate::fit::{Estimate, Fit, Probabilities, Warning};
use crate::forecast::Quantity;
use crate::text::{number, percent};
use std::ops::Range;

/// A series with its transform, such as "gdp (logdiff)".
pub(super) fn series(fit: &Fit, name: &str) -> String {
    match fit.data().transform_of(name) {
        Some(transform) => format!("{name} ({transform})"),
        None => name.into(),
    }
}

/// What is forecast of a series, such as "sum of gdp (logdiff)".
pub(super) fn quantity(fit: &Fit, name: &str, quantity: Quantity) -> String {
    match quantity {
        Quantity::Series => series(fit, name),
        Quantity::Level => name.into(),
        Quantity::Sum => format!("sum of {}", series(fit, name)),
    }
}

/// An estimate and its standard error, such as "0.7547 (0.0965)".
pub(super) fn with_std_error(estimate: &Estimate, decimals: usize) -> String {
    /// Only a number of this size is written with a fixed number of decimals.
    const FIXED: Range<f64> = 0.0..1e5;
    let digits = |value: f64| if FIXED.contains(&value.abs()) { format!("{value:.decimals$}") } else { number(value) };
    format!("{} ({})", digits(estimate.value), estimate.std_error.map_or("-".into(), digits))
}

/// The same for a quantity in any units, and "-" for one that does not exist.
pub(super) fn in_any_units(estimate: Option<Estimate>) -> String {
    estimate.map_or("-".into(), |estimate| {
        format!("{} ({})", number(estimate.value), estimate.std_error.map_or("-".into(), number))
    })
}

/// The headings of an interval's ends, such as "[2.5%" and "97.5%]".
pub(super) fn interval_ends(level: f64) -> [String; 2] {
    [format!("[{}", percent(0.5 - 0.5 * level)), format!("{}]", percent(0.5 + 0.5 * level))]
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
