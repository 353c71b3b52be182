//! From a path of a series to the path of its level, or of its running sum.

use super::options::Quantity;
use super::result::SeriesForecast;
use crate::data::{Transform, level_name};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::Fit;

pub(super) struct Accumulation {
    /// The transform that is undone. A running sum undoes a difference.
    transform: Option<Transform>,
    /// The levels that the first steps go on from, oldest first.
    latest_levels: Vec<f64>,
    /// The level on the fit's last row.
    pub last: f64,
}

impl Accumulation {
    /// One for each series, or none if the quantity is the series itself.
    pub fn of_all(fit: &Fit, quantity: Quantity) -> Result<Vec<Self>> {
        let names = fit.responses();
        let has_transform = names.iter().any(|name| fit.data().transform_of(name).is_some());
        let sum = |_| Self { transform: Some(Transform::Diff(1)), latest_levels: vec![0.0], last: 0.0 };
        match quantity {
            Quantity::Sum => Ok(names.iter().map(sum).collect()),
            Quantity::Level if has_transform => names.iter().map(|name| Self::of_level(fit, name)).collect(),
            Quantity::Level | Quantity::Series => Ok(Vec::new()),
        }
    }

    fn of_level(fit: &Fit, name: &str) -> Result<Self> {
        let transform = fit.data().transform_of(name);
        let span = transform.map_or(0, Transform::span);
        let Some(levels) = fit.past_values(&if span > 0 { level_name(name) } else { name.into() }) else {
            return Err(ErrorDetails::data(format!("the fit does not hold the levels of `{name}`"))
                .with_column(name)
                .with_remedy("filter the data file with it, or fit the model again, and save that")
                .into_error());
        };
        let latest_levels = levels[levels.len().saturating_sub(span)..].to_vec();
        ensure!(
            latest_levels.len() == span && !latest_levels.iter().any(|level| level.is_nan()),
            ErrorDetails::data(format!("the forecast needs the last {span} levels of `{name}`, and one is missing"))
                .with_column(name)
                .with_remedy("fill it in, or end the sample earlier")
        );
        let last = levels.last().copied().unwrap_or(f64::NAN);
        Ok(Self { transform, latest_levels, last: if transform == Some(Transform::Log) { last.exp() } else { last } })
    }

    /// Replaces the series' value on each step by the quantity's.
    pub fn apply<'a>(&self, path: impl Iterator<Item = &'a mut f64>) {
        let Some(transform) = self.transform else { return };
        let mut levels = self.latest_levels.clone();
        for (step, value) in path.enumerate() {
            *value = transform.level(*value, levels.get(step).copied().unwrap_or(f64::NAN));
            levels.push(*value);
        }
    }

    /// Whether the quantity is a constant plus a sum of the series' steps.
    pub fn is_additive(&self) -> bool {
        matches!(self.transform, None | Some(Transform::Diff(_)))
    }

    /// Replaces what is simulated of the quantity wherever it follows from the exact forecast of the series.
    pub fn use_exact(&self, of_series: &SeriesForecast, of_quantity: &mut SeriesForecast) {
        let Some(quantiles) = of_series.quantiles.first() else { return };
        let on_first_step = |&value: &f64| {
            let mut value = value;
            self.apply(std::iter::once(&mut value));
            value
        };
        // A rising function keeps quantiles. Only a percent change of a negative level is a falling one.
        if on_first_step(&1.0) > on_first_step(&0.0) {
            of_quantity.quantiles[0] = quantiles.iter().map(on_first_step).collect();
        }
        if self.is_additive() {
            let mut means = of_series.mean.clone();
            self.apply(means.iter_mut());
            of_quantity.mean[..means.len()].copy_from_slice(&means);
            of_quantity.variance[0] = of_series.variance[0];
            of_quantity.shortfalls[0] = of_series.shortfalls[0].iter().map(on_first_step).collect();
        }
    }
}
