//! Trends and unobserved components.

use super::Fit;
use crate::emission::{Form, KimFilter, Kind, StateSpace};
use crate::error::{Error, Result, ensure};
use crate::filter::SmoothedRow;
use crate::model::{Engine, Likelihood};
use crate::parts::Chain;
use crate::scalar::{Scalar, dot};
use crate::{filter::Parts, limits};

/// The two parts of the IRS model's series, on each of the fit's rows and given all of them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Components {
    /// The random walk with drift: the series less the transitory part. NaN where the series is missing.
    pub permanent: Vec<f64>,
    /// The stationary ARMA part.
    pub transitory: Vec<f64>,
    /// The expected trend line: the first value, plus the drift and the expected mean of the permanent shocks so far.
    pub trend: Vec<f64>,
    /// The probability that each row's shock is permanent.
    pub permanent_shock: Vec<f64>,
}

/// The state's smoothed mean on each row. `parts` prepares the model.
fn smoothed_states<D: Scalar, S: StateSpace>(
    engine: &Engine,
    kim: &KimFilter<S>,
    theta: &[D],
    parts: &dyn Fn() -> Parts<D>,
) -> Result<Vec<Vec<D>>> {
    limits::check_cells(
        &[engine.sample.reported(), parts().densities.memory().len(), size_of::<D>() / 8],
        "use fewer rows",
    )?;
    let mut states = Vec::new();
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
        states.extend(kim.smooth(theta, &moments, &moves, &last));
    }
    Ok(states)
}

impl<C: Chain, S: StateSpace> Likelihood<C, KimFilter<S>> {
    /// Kim's smoother: the mean of the state on each row given all rows, on a scalar of your choice.
    ///
    /// # Errors
    /// As [`Likelihood::eval`].
    pub fn smoothed_states<D: Scalar>(&self, params: &[D]) -> Result<Vec<Vec<D>>> {
        let theta = self.engine.checked_theta(params)?;
        smoothed_states(&self.engine, &self.pair.1, &theta, &|| self.engine.parts_of(&*self.pair, &theta))
    }
}

impl Fit {
    /// The permanent and transitory parts of an IRS model's series.
    ///
    /// # Errors
    /// For any other model.
    pub fn components(&self) -> Result<Components> {
        let engine = &self.engine;
        let Some(Kind::Irs(kim)) = engine.core.builtin().map(|emission| &emission.0) else {
            return Err(Error::Unsupported(
                "only the IRS model has components; for a differenced series, take the Markov trend".into(),
            ));
        };
        let transitory: Vec<f64> = smoothed_states(engine, kim, &self.theta, &|| engine.parts(&self.theta))?
            .iter()
            .map(|state| state[0])
            .collect();
        let (levels, permanent_shock) =
            (self.data().column(&self.responses()[0])?, self.by_chain("p")?.smoothed.of_regime(1));
        let steps = permanent_shock
            .iter()
            .map(|chance| self.theta[kim.model.drift] + chance * self.theta[kim.model.shock_mean]);
        let permanent =
            self.data_rows().iter().zip(&transitory).map(|(&row, transitory)| levels[row] - transitory).collect();
        Ok(Components {
            permanent,
            transitory,
            trend: self.accumulated(steps, |first_row| levels[first_row - 1]),
            permanent_shock,
        })
    }

    /// Hamilton's Markov trend of a differenced series: the running sum, from 0, of the regimes' mean changes under
    /// the smoothed probabilities. In the intercept form a regime's mean change is `const`/(1 − Σ`ar`).
    ///
    /// # Errors
    /// Unless the model is a regression of one series on a constant and its own lags.
    pub fn markov_trend(&self) -> Result<Vec<f64>> {
        let terms = self
            .engine
            .core
            .builtin()
            .and_then(|emission| emission.regression())
            .map(|regression| regression.terms.as_slice());
        let Some([terms]) = terms else {
            return Err(Error::Unsupported("the Markov trend needs a regression of one series".into()));
        };
        ensure!(terms.regressors.is_empty(), Unsupported, "the Markov trend needs a model without regressors");
        let value = |slot: Option<usize>| slot.map_or(0.0, |slot| self.theta[slot]);
        let persistence = |regime: usize| {
            terms.lags.iter().filter(|_| terms.form == Form::Intercept).map(|lag| value(lag.1[regime])).sum::<f64>()
        };
        let means: Vec<f64> = terms
            .constant
            .iter()
            .enumerate()
            .map(|(regime, &slot)| value(slot) / (1.0 - persistence(regime)))
            .collect();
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
