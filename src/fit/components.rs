//! Trends and unobserved components.

use super::{Fit, nullable};
use crate::emission::{KimFilter, StateSpace};
use crate::error::{ErrorDetails, Result};
use crate::filter::{self, Parts, SmoothedRow, Stepper};
use crate::limits;
use crate::model::{Engine, Likelihood};
use crate::parts::{Chain, FilterHistory};
use crate::scalar::{Scalar, dot};
use serde::{Deserialize, Serialize};

/// The two parts of the IRS model's series, on each of the fit's rows and given all of them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Components {
    /// The random walk with drift: the series less the transitory part. NaN where the series is missing.
    #[serde(deserialize_with = "nullable::read")]
    pub permanent: Vec<f64>,
    /// The stationary ARMA part.
    #[serde(deserialize_with = "nullable::read")]
    pub transitory: Vec<f64>,
    /// The expected trend line: the first value, plus the drift and the expected mean of the permanent shocks so far.
    #[serde(deserialize_with = "nullable::read")]
    pub trend: Vec<f64>,
    /// The probability that each row's shock is permanent.
    #[serde(deserialize_with = "nullable::read")]
    pub permanent_shock: Vec<f64>,
}

/// What a smoother of hidden states needs to know of each sequence. `prepare` gives the model's parts for one pass.
pub(super) fn filter_histories<D: Scalar>(
    engine: &Engine,
    prepare: &dyn Fn() -> Parts<D>,
) -> Result<Vec<FilterHistory<D>>> {
    let numbers_per_scalar = size_of::<D>() / size_of::<f64>();
    let memory_size = prepare().densities.memory().len();
    limits::check_cells(&[engine.sample.reported(), memory_size, numbers_per_scalar], "use fewer rows")?;
    let mut histories = Vec::new();
    for sequence in &engine.sample.sequences {
        let mut memories = Vec::new();
        let mut stepper = Stepper::new(&engine.plan, prepare());
        for row in sequence.rows().blocks(1) {
            stepper.run(row, None).map_err(|failure| engine.explain(failure))?;
            if !row.is_warm_up() {
                memories.push(stepper.parts.densities.memory().to_vec());
            }
        }

        // The smoother visits the last row first.
        let (mut filtered, mut moves) = (Vec::new(), Vec::new());
        let mut last_probabilities = Vec::new();
        let mut record = |smoothed_row: &SmoothedRow<'_, D>| {
            if moves.is_empty() {
                last_probabilities.extend_from_slice(smoothed_row.smoothed);
            }
            if !smoothed_row.row.is_warm_up() {
                filtered.push(smoothed_row.filtered.to_vec());
                let mut pairs = vec![D::zero(); engine.plan.states.regimes.pow(2)];
                engine.plan.states.sum_by_regimes(smoothed_row.moves, &mut pairs);
                moves.push(pairs);
            }
        };
        filter::posterior(&engine.plan, prepare, sequence.rows(), true, &mut record)
            .map_err(|failure| engine.explain(failure))?;
        filtered.reverse();
        moves.reverse();
        histories.push(FilterHistory {
            memories,
            filtered,
            moves,
            last_probabilities,
            constants: engine.plan.constants.clone(),
            sequence: sequence.clone(),
        });
    }
    Ok(histories)
}

impl<C: Chain, S: StateSpace> Likelihood<C, KimFilter<S>> {
    /// The mean of the state on each row given all rows, on a scalar of your choice.
    ///
    /// # Errors
    /// As [`Likelihood::eval`].
    pub fn smoothed_states<D: Scalar>(&self, params: &[D]) -> Result<Vec<Vec<D>>> {
        let theta = self.engine.checked_theta(params)?;
        let kim_filter = &self.chain_and_emission.emission;
        let histories = filter_histories(&self.engine, &|| self.engine.parts_of(&*self.chain_and_emission, &theta))?;
        Ok(histories.iter().flat_map(|history| kim_filter.smooth(&theta, history)).collect())
    }
}

impl Fit {
    /// The mean of a state-space model's hidden state on each row, given all rows.
    ///
    /// # Errors
    /// For a model without such a state.
    pub fn smoothed_states(&self) -> Result<Vec<Vec<f64>>> {
        let mut states = Vec::new();
        for history in filter_histories(&self.engine, &|| self.engine.parts(&self.theta))? {
            let Some(smoothed) = self.engine.core.emission().smoothed_states(&self.theta, &history) else {
                let cause = "only a state-space model has hidden states to smooth";
                return Err(ErrorDetails::unsupported(cause).into_error());
            };
            states.extend(smoothed);
        }
        Ok(states)
    }

    /// The permanent and transitory parts of the series, in a model that
    /// [has them](crate::extend::Emission::decomposition), as the IRS model does.
    ///
    /// # Errors
    /// For any other model.
    pub fn components(&self) -> Result<Components> {
        let Some(decomposition) = self.engine.core.emission().decomposition(&self.theta) else {
            return Err(ErrorDetails::unsupported("this model has no permanent and transitory components")
                .with_remedy("for a differenced series, take the Markov trend")
                .into_error());
        };
        let transitory: Vec<f64> = self
            .smoothed_states()?
            .iter()
            .map(|state| state.get(decomposition.transitory_element).copied().unwrap_or(f64::NAN))
            .collect();
        let series = self.data().column(&self.responses()[0])?;
        let permanent =
            self.data_rows().iter().zip(&transitory).map(|(&row, transitory)| series[row] - transitory).collect();

        let permanent_shock = self.by_chain("p")?.smoothed.of_regime(decomposition.permanent_regime);
        let expected_changes =
            permanent_shock.iter().map(|probability| decomposition.drift + probability * decomposition.shock_mean);
        let trend = self.running_sums(expected_changes, |first_row| series[first_row.saturating_sub(1)]);
        Ok(Components { permanent, transitory, trend, permanent_shock })
    }

    /// Hamilton's Markov trend of a differenced series: the running sum, from 0, of the regimes' mean changes under
    /// the smoothed probabilities. In the intercept form a regime's mean change is `const`/(1 − Σ`ar`).
    ///
    /// # Errors
    /// Unless the model is a regression of one series on a constant and its own lags.
    pub fn markov_trend(&self) -> Result<Vec<f64>> {
        match self.engine.core.emission().long_run_means(&self.theta) {
            Some(means) if means.len() == self.engine.plan.states.regimes => {
                let smoothed = self.smoothed();
                let expected_changes = smoothed.values().map(|probabilities| dot(probabilities, &means));
                Ok(self.running_sums(expected_changes, |_| 0.0))
            }
            _ => {
                let cause = "the Markov trend needs a regression of one series, without regressors";
                Err(ErrorDetails::unsupported(cause).into_error())
            }
        }
    }

    /// The running sum of a change for each of the fit's rows. It begins again in each sequence, at `initial_level` of
    /// the row of the data that gets the sequence's first probabilities.
    pub(super) fn running_sums(
        &self,
        mut changes: impl Iterator<Item = f64>,
        initial_level: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let mut sums = Vec::new();
        for sequence in &self.engine.sample.sequences {
            let mut level = initial_level(sequence.origin + sequence.warm_up);
            for change in changes.by_ref().take(sequence.reported().count()) {
                level += change;
                sums.push(level);
            }
        }
        sums
    }
}
