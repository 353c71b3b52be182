//! Trends and unobserved components.

use super::Fit;
use super::nullable;
use crate::emission::{KimFilter, StateSpace};
use crate::error::{ErrorDetails, Result};
use crate::filter::SmoothedRow;
use crate::model::{Engine, Likelihood};
use crate::parts::{Chain, FilterHistory};
use crate::scalar::{Scalar, dot};
use crate::{filter::Parts, limits};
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

/// What a smoother of hidden states needs to know of each sequence. `parts` prepares the model.
fn filter_histories<D: Scalar>(engine: &Engine, parts: &dyn Fn() -> Parts<D>) -> Result<Vec<FilterHistory<D>>> {
    limits::check_cells(
        &[engine.sample.reported(), parts().densities.memory().len(), size_of::<D>() / 8],
        "use fewer rows",
    )?;
    let mut histories = Vec::new();
    for sequence in &engine.sample.sequences {
        let (mut moments, mut moves, mut last) = (Vec::new(), Vec::new(), Vec::new());
        let mut filter = crate::filter::Stepper::new(&engine.plan, parts());
        for row in sequence.rows().blocks(1) {
            filter.run(row, None).map_err(|failure| engine.explain(failure))?;
            moments.extend((!row.is_warm_up()).then(|| filter.parts.densities.memory().to_vec()));
        }
        let mut keep = |posterior: &SmoothedRow<'_, D>| {
            last.extend(posterior.smoothed.iter().filter(|_| moves.is_empty()));
            moves.extend((!posterior.row.is_warm_up()).then(|| posterior.moves.to_vec()));
        };
        crate::filter::posterior(&engine.plan, parts, sequence.rows(), true, &mut keep)
            .map_err(|failure| engine.explain(failure))?;
        moves.reverse();
        histories.push(FilterHistory { memories: moments, moves, last_probabilities: last });
    }
    Ok(histories)
}

impl<C: Chain, S: StateSpace> Likelihood<C, KimFilter<S>> {
    /// Kim's smoother: the mean of the state on each row given all rows, on a scalar of your choice.
    ///
    /// # Errors
    /// As [`Likelihood::eval`].
    pub fn smoothed_states<D: Scalar>(&self, params: &[D]) -> Result<Vec<Vec<D>>> {
        let theta = self.engine.checked_theta(params)?;
        let histories = filter_histories(&self.engine, &|| self.engine.parts_of(&*self.pair, &theta))?;
        Ok(histories.iter().flat_map(|history| self.pair.emission.smooth(&theta, history)).collect())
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
                return Err(
                    ErrorDetails::unsupported("only a state-space model has hidden states to smooth").into_error()
                );
            };
            states.extend(smoothed);
        }
        Ok(states)
    }

    /// The permanent and transitory parts of the series, in a model that [has them](crate::extend::Emission::decomposition),
    /// as the IRS model does.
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
        let levels = self.data().column(&self.responses()[0])?;
        let permanent_shock = self.by_chain("p")?.smoothed.of_regime(decomposition.permanent_regime);
        let steps =
            permanent_shock.iter().map(|probability| decomposition.drift + probability * decomposition.shock_mean);
        let permanent =
            self.data_rows().iter().zip(&transitory).map(|(&row, transitory)| levels[row] - transitory).collect();
        Ok(Components {
            permanent,
            transitory,
            trend: self.accumulated(steps, |first_row| levels[first_row.saturating_sub(1)]),
            permanent_shock,
        })
    }

    /// Hamilton's Markov trend of a differenced series: the running sum, from 0, of the regimes' mean changes under
    /// the smoothed probabilities. In the intercept form a regime's mean change is `const`/(1 − Σ`ar`).
    ///
    /// # Errors
    /// Unless the model is a regression of one series on a constant and its own lags.
    pub fn markov_trend(&self) -> Result<Vec<f64>> {
        let means = self.engine.core.emission().long_run_means(&self.theta);
        let Some(means) = means.filter(|means| means.len() == self.engine.plan.states.regimes) else {
            return Err(ErrorDetails::unsupported(
                "the Markov trend needs a regression of one series, without regressors",
            )
            .into_error());
        };
        Ok(self.accumulated(self.smoothed().values().map(|row| dot(row, &means)), |_| 0.0))
    }

    /// The running sum of a step for each row. Each sequence begins at `origin` of its first row in the data.
    fn accumulated(&self, mut steps: impl Iterator<Item = f64>, origin: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = Vec::new();
        for sequence in &self.engine.sample.sequences {
            let mut level = origin(sequence.origin + sequence.warm_up);
            sums.extend(steps.by_ref().take(sequence.reported().count()).map(|step| (level += step, level).1));
        }
        sums
    }
}
