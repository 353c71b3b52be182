//! The traits of an emission.

use super::{
    ConjugateDraw, Decomposition, Dynamics, Estimation, FilterHistory, ForecastOrigin, FutureTerm, Gradient, Guess,
    LinearEquation, MStep, MomentRecursion, Predictive, Prior, Profile, Runaway, Setting, StateElement, StateMoments,
    Step, StepAdjoints,
};
use crate::data::{Column, Rows, Sample};
use crate::error::Result;
use crate::params::Units;
use crate::scalar::Scalar;

/// The density of a row in each regime. Only `prepare` and `start` are needed: each other method says what happens
/// without it.
pub trait Emission: Send + Sync + 'static {
    /// The densities at the parameters θ, for one pass over one sequence.
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D>
    where
        Self: Sized;

    /// Writes starting values into this emission's slots of θ.
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]);

    /// What the filter may assume, and must provide. By default it assumes nothing.
    fn profile(&self) -> Profile {
        Profile::new()
    }

    /// Before a fit, sets the typical sizes of parameters that depend on the data's units. By default they are 1.
    ///
    /// # Errors
    /// If the parameters cannot be estimated on this sample.
    fn units(&self, _sample: &Sample, _units: &mut Units) -> Result<()> {
        Ok(())
    }

    /// Numbers taken from the estimation sample, such as a starting variance. A fit keeps them for new data,
    /// and [`Setting::constants`] hands them back.
    fn constants(&self, _sample: &Sample) -> Vec<f64> {
        Vec::new()
    }

    /// EM's M-step for this emission's parameters, in closed form. Without it EM takes Newton steps on dual numbers.
    fn m_step<'a>(&'a self, _estimation: Estimation<'a>) -> Option<MStep<'a>> {
        None
    }

    /// A draw of this emission's parameters given the regimes. Without it there is no Gibbs sampling.
    ///
    /// # Errors
    /// If the prior does not suit the emission.
    fn conjugate_draw<'a>(
        &'a self,
        _estimation: Estimation<'a>,
        _prior: &'a Prior,
    ) -> Result<Option<ConjugateDraw<'a>>> {
        Ok(None)
    }

    /// Whether some parameters have run off to infinity at θ. The search then prefers any other optimum.
    fn runaway(&self, _sample: &Sample, _theta: &[f64]) -> Option<Runaway> {
        None
    }

    /// A recursion for the exact means and variances of a forecast. Without it, those of later steps are simulated.
    fn moment_recursion<'a>(&'a self, _origin: &ForecastOrigin<'a>) -> Option<Box<dyn MomentRecursion + 'a>> {
        None
    }

    /// The dynamics in each joint regime, if they are linear. `term` tells which terms are lags of the series, and which are
    /// regressors. Without it there are no impulse responses and no long-run moments.
    fn dynamics<D: Scalar>(&self, _theta: &[D], _term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<D>>>
    where
        Self: Sized,
    {
        None
    }

    /// Each series' regression, if its mean is linear in some terms. Without it there is no test for a break.
    fn linear_equations(&self) -> Option<Vec<LinearEquation>> {
        None
    }

    /// The mean that a single series would settle at in each joint regime. Without it there is no Markov trend.
    fn long_run_means(&self, _theta: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The mean of a hidden continuous state on each row of one sequence, given all its rows.
    /// [`KimFilter`](crate::extend::KimFilter) has this.
    fn smoothed_states(&self, _theta: &[f64], _history: &FilterHistory<f64>) -> Option<Vec<Vec<f64>>> {
        None
    }

    /// The elements of that state that a fit reports. By default it reports all, as `state[0]`, `state[1]`, ….
    fn state_elements(&self) -> Vec<StateElement> {
        Vec::new()
    }

    /// That state's filtered moments, and then its smoothed ones. Without them a fit gives no bands for it.
    fn state_moments<D: Scalar>(&self, _theta: &[D], _history: &FilterHistory<D>) -> Option<[StateMoments<D>; 2]>
    where
        Self: Sized,
    {
        None
    }

    /// How a series splits into a permanent and a transitory part. Without it a fit has no components.
    fn decomposition(&self, _theta: &[f64]) -> Option<Decomposition> {
        None
    }

    /// Phrases for the title of a summary, such as "Student t errors".
    fn describe(&self) -> Vec<String> {
        Vec::new()
    }
}

/// An [`Emission`] at given parameters. It sees every row once, in order, and may carry state.
pub trait Densities<D: Scalar>: Clone + Send + Sync + 'static {
    /// Writes the log-density of row i in each state to `out[state * rows.count() + i]`.
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]);

    /// Sees the filter's result for a row, if the profile [asks for it](Profile::seeing_filter).
    fn observe(&mut self, _step: &Step<'_, D>) {}

    /// `observe`, in a pass that will be [reversed](Profile::with_adjoint). It appends what `reverse_observe` will need.
    fn observe_and_save(&mut self, step: &Step<'_, D>, _saved: &mut Vec<D>) {
        self.observe(step);
    }

    /// Takes the derivatives in the state that `observe` left back to the state before it, to θ, and to `adjoints`. The part
    /// keeps the derivatives in its state. `step.predictive` is empty. The rows come last first, each before its `add_gradient`.
    /// It is also called, with nothing saved, if only the chain sees the filter and that reads the predictive distribution.
    fn reverse_observe(
        &mut self,
        _step: &Step<'_, D>,
        _saved: &[D],
        _adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        gradient.left_out_by = Some("Densities");
    }

    /// Describes the distribution of the next row in each state, without moving on. Forecasts, residuals,
    /// simulation and scaled scores need it; they return an error if `out` is left alone.
    fn predictive(&mut self, _row: Rows<'_>, _out: &mut Predictive<D>) {}

    /// Adds the derivative of Σ `weights[c]`·`out[c]` over the log-densities of `rows`, if the profile
    /// [offers it](Profile::with_gradient). It gets the blocks of the forward pass again, last first.
    /// The weights are negative at times, if a part sees the filter. To offer it and leave this out is an error.
    fn add_gradient(&mut self, _rows: Rows<'_>, _weights: &[D], gradient: &mut Gradient<D>) {
        gradient.left_out_by = Some("Densities");
    }

    /// The state that is carried from row to row, for the check that the filter forgets its start.
    fn memory(&mut self) -> &mut [D] {
        &mut []
    }
}
