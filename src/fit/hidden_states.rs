//! The hidden continuous states of a state-space model, with their bands.

use super::components::filter_histories;
use super::delta::Unidentified;
use super::interval::ConfidenceLevel;
use super::{Fit, Interval, nullable};
use crate::error::{ErrorDetails, Result, ensure};
use crate::parts::{StateElement, StateMoments};
use crate::scalar::drivers::FirstOrder;
use serde::{Deserialize, Serialize};

/// One element of the hidden state, on each of the fit's rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HiddenState {
    /// Such as `factor` or `cycle`.
    pub name: String,
    /// Given the rows so far.
    pub filtered: StateEstimates,
    /// Given all rows.
    pub smoothed: StateEstimates,
    /// For a rate of growth, such as a common factor, the running sum of its smoothed values.
    pub index: Option<Vec<f64>>,
}

/// A hidden state's mean on each row, with its uncertainty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StateEstimates {
    /// The means.
    #[serde(deserialize_with = "nullable::read")]
    pub values: Vec<f64>,
    /// The standard deviations of the state around them, with the parameters taken as known.
    #[serde(deserialize_with = "nullable::read")]
    pub std_devs: Vec<f64>,
    /// The roots of those variances plus the delta-method variances of the means.
    #[serde(deserialize_with = "nullable::read")]
    pub std_errors: Vec<f64>,
}

impl StateEstimates {
    /// A normal band from `std_errors`.
    ///
    /// # Errors
    /// If the level is not between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Vec<Interval>> {
        let z = ConfidenceLevel::new(level)?.critical_value;
        let around =
            |(value, std_error): (&f64, &f64)| Interval { lower: value - z * std_error, upper: value + z * std_error };
        Ok(self.values.iter().zip(&self.std_errors).map(around).collect())
    }
}

impl Fit {
    /// The filtered and smoothed hidden states of a state-space model.
    ///
    /// # Errors
    /// For a model without such states.
    pub fn hidden_states(&self) -> Result<Vec<HiddenState>> {
        let theta: Vec<FirstOrder> = self.theta.iter().map(|&value| FirstOrder::from(value)).collect();
        let [filtered, smoothed] = self.state_moments(&theta)?;
        let rows = filtered.means.len();
        let size = filtered.means.first().map_or(0, Vec::len);
        let mut elements = self.engine.core.emission().state_elements();
        if elements.is_empty() {
            elements = (0..size).map(|place| StateElement::new(format!("state[{place}]"), place)).collect();
        }
        let is_whole = |moments: &StateMoments<FirstOrder>| {
            let mut lengths = moments.means.iter().map(Vec::len).chain(moments.variances.iter().map(Vec::len));
            moments.means.len() == rows && moments.variances.len() == rows && lengths.all(|length| length == size)
        };
        ensure!(
            rows == self.engine.sample.reported()
                && is_whole(&filtered)
                && is_whole(&smoothed)
                && elements.iter().all(|element| element.place < size),
            Model,
            "the emission must give the moments of each of its state's elements on every row"
        );

        // The order is by element, then filtered before smoothed, then by row.
        let estimates = self.estimates_with(Unidentified::FlatDirections, &|theta| {
            let both = self.state_moments(theta)?;
            let rows = || both.iter().flat_map(|moments| &moments.means);
            Ok(elements.iter().flat_map(|element| rows().map(|means| means[element.place])).collect())
        })?;
        let mut estimates = estimates.into_iter();
        let mut states = Vec::new();
        for element in &elements {
            let [filtered, smoothed] = [&filtered, &smoothed].map(|moments| {
                let mut of_rows = StateEstimates { values: Vec::new(), std_devs: Vec::new(), std_errors: Vec::new() };
                for (variances, estimate) in moments.variances.iter().zip(&mut estimates) {
                    let std_dev = variances[element.place].sqrt();
                    of_rows.values.push(estimate.value);
                    of_rows.std_devs.push(std_dev);
                    of_rows.std_errors.push(std_dev.hypot(estimate.std_error.unwrap_or(0.0)));
                }
                of_rows
            });
            let index = element.is_growth.then(|| self.running_sums(smoothed.values.iter().copied(), |_| 0.0));
            states.push(HiddenState { name: element.name.clone(), filtered, smoothed, index });
        }
        Ok(states)
    }

    /// The filtered and the smoothed moments, through all the sequences.
    fn state_moments(&self, theta: &[FirstOrder]) -> Result<[StateMoments<FirstOrder>; 2]> {
        let mut all = [(); 2].map(|()| StateMoments::new(Vec::new(), Vec::new()));
        for history in filter_histories(&self.engine, &|| self.engine.parts(theta))? {
            let Some(both) = self.engine.core.chain_and_emission.state_moments(theta, &history) else {
                return Err(ErrorDetails::unsupported("only a state-space model has hidden states").into_error());
            };
            for (all, moments) in all.iter_mut().zip(both) {
                all.means.extend(moments.means);
                all.variances.extend(moments.variances);
            }
        }
        Ok(all)
    }
}
