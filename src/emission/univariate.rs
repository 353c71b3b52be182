//! One series: a linear mean, a constant or recursive variance, and normal or Student t errors.

use super::VarianceKind;
use super::errors::{ErrorDistribution, Variances};
use super::least_squares::{Regression, Spread};
use super::mean::Residuals;
use super::volatility::{Recursion, Volatility};
use crate::data::{Rows, Sample, stats};
use crate::error::Result;
use crate::params::{RegimeParameter, Units};
use crate::parts::{Densities, Gradient, Guess, Predictive, Profile, Setting, Step};
use crate::scalar::{Scalar, scratch, vectorised};
use std::sync::Arc;

/// The parameters of a variance, by joint regime. A constant variance has only its `level`.
#[derive(Debug, Clone)]
pub(super) struct VarianceFamilies {
    pub level: RegimeParameter,
    pub scale: Option<RegimeParameter>,
    pub alpha: Vec<RegimeParameter>,
    pub gamma: Vec<RegimeParameter>,
    pub beta: Vec<RegimeParameter>,
}

#[derive(Debug)]
pub(crate) struct Univariate {
    pub regression: Regression,
    pub(super) families: VarianceFamilies,
    pub(super) volatility: Option<Volatility>,
    pub(super) nu: Option<RegimeParameter>,
}

impl Univariate {
    pub fn variance_kind(&self) -> VarianceKind {
        self.volatility.as_ref().map_or(VarianceKind::Constant, |volatility| volatility.kind)
    }

    pub fn is_normal(&self) -> bool {
        self.nu.is_none()
    }

    pub(super) fn profile(&self) -> Profile {
        match self.variance_kind() {
            VarianceKind::Gray => Profile::new().seeing_filter(),
            VarianceKind::Constant if self.regression.means[0].groups.len() == 1 => {
                Profile::new().with_gradient().constant()
            }
            _ => Profile::new().with_gradient(),
        }
    }

    pub(super) fn constants(&self, sample: &Sample) -> Vec<f64> {
        let response = self.regression.means[0].response;
        if self.variance_kind() == VarianceKind::Gray {
            vec![stats::variance(&sample.values(response))]
        } else {
            Vec::new()
        }
    }

    pub(super) fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let noise = self.regression.terms[0].units(sample, units)?;
        self.families.level.slots.iter().for_each(|&slot| units.set(slot, noise.calm_variance));
        Ok(())
    }

    pub(super) fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let VarianceFamilies { level, scale, alpha, gamma, beta } = &self.families;
        let covariances = self.regression.start(guess, theta);
        let variance = |family: &RegimeParameter, regime: usize| {
            Spread::pooled(&covariances, |other| family.slots[other] == family.slots[regime])[0]
        };
        // The distance from a unit root, and the shocks' share of the persistence, are even on a logarithmic scale.
        for regime in 0..level.slots.len() {
            let persistence =
                1.0 - if beta.is_empty() { guess.between(0.5, 0.95) } else { guess.between(-5.5, -0.7).exp() };
            let impact = if beta.is_empty() { 1.0 } else { guess.between(-4.5, -1.0).exp() };
            let leverage = if gamma.is_empty() { 0.0 } else { guess.between(0.1, 0.8) };
            for (families, share) in
                [(alpha, impact * (1.0 - leverage)), (gamma, 2.0 * impact * leverage), (beta, 1.0 - impact)]
            {
                families.iter().for_each(|lag| theta[lag.slots[regime]] = persistence * share / families.len() as f64);
            }
        }
        for regime in 0..level.slots.len() {
            let total =
                |families: &[RegimeParameter]| families.iter().map(|family| theta[family.slots[regime]]).sum::<f64>();
            let slack = (1.0 - total(alpha) - 0.5 * total(gamma) - total(beta)).max(0.003);
            let unit = scale.as_ref().map_or(variance(level, regime), |scale| variance(scale, 0));
            theta[level.slots[regime]] = unit * slack;
            scale.iter().for_each(|scale| theta[scale.slots[regime]] = variance(scale, regime) / unit);
        }
        self.nu.iter().flat_map(|nu| &nu.slots).for_each(|&slot| theta[slot] = guess.between(5.0, 15.0));
    }
}

/// A [`Univariate`] at given parameters.
#[derive(Debug, Clone)]
pub(super) struct Prepared<D> {
    model: Arc<Univariate>,
    theta: Vec<D>,
    residuals: Residuals<D>,
    recursion: Option<Recursion<D>>,
    /// By joint regime.
    distributions: Vec<ErrorDistribution<D>>,
    work: Vec<D>,
}

impl<D: Scalar> Prepared<D> {
    pub fn new(model: &Arc<Univariate>, theta: &[D], setting: &Setting<'_>) -> Self {
        let distribution = |regime: usize| {
            model
                .nu
                .as_ref()
                .map_or(ErrorDistribution::Normal, |nu| ErrorDistribution::student(theta[nu.slots[regime]]))
        };
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            residuals: Residuals::new(&model.regression.means[0], theta),
            recursion: model.volatility.as_ref().map(|volatility| Recursion::new(volatility, theta, setting)),
            distributions: (0..setting.states.regimes).map(distribution).collect(),
            work: Vec::new(),
        }
    }

    #[inline(always)]
    fn load(&mut self, rows: Rows<'_>) {
        self.residuals.load(&self.model.regression.means[0], rows);
        if let Some((recursion, volatility)) = self.recursion.as_mut().zip(self.model.volatility.as_ref()) {
            recursion.load(volatility, &self.theta, rows);
        }
    }

    #[inline(always)]
    fn variances(&self, regime: usize, state: usize) -> Variances<'_, D> {
        match self.recursion.as_ref().zip(self.model.volatility.as_ref()) {
            Some((recursion, volatility)) => Variances::ByRow(recursion.of(volatility, state)),
            None => Variances::Constant(self.theta[self.model.families.level.slots[regime]]),
        }
    }

    /// Each state with its regime.
    #[inline(always)]
    fn states(&self) -> impl Iterator<Item = (usize, usize)> + use<D> {
        let stride = self.model.regression.states.stride();
        (0..self.distributions.len())
            .flat_map(move |regime| (regime * stride..(regime + 1) * stride).map(move |state| (regime, state)))
    }
}

vectorised! {
    fn log_densities<D: Scalar>(this: &mut Prepared<D>, rows: Rows<'_>, out: &mut [D]) {
        this.load(rows);
        for ((regime, state), out) in this.states().zip(out.chunks_exact_mut(rows.count())) {
            let residuals = this.residuals.of(&this.model.regression.means[0], state);
            this.distributions[regime].log_densities(residuals, this.variances(regime, state), out);
        }
        if let Some((recursion, volatility)) = this.recursion.as_mut().zip(this.model.volatility.as_ref()) {
            recursion.advance(volatility);
        }
    }
}

vectorised! {
    fn add_gradient<D: Scalar>(this: &mut Prepared<D>, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let (model, mut work) = (Arc::clone(&this.model), std::mem::take(&mut this.work));
        let mean = &model.regression.means[0];
        let (in_residuals, in_variances) = scratch(&mut work, 2 * rows.count()).split_at_mut(rows.count());
        this.residuals.load(mean, rows);
        if let Some((recursion, volatility)) = this.recursion.as_mut().zip(model.volatility.as_ref()) {
            recursion.rewind(volatility, &this.theta, rows);
        }
        for ((regime, state), weights) in this.states().zip(weights.chunks_exact(rows.count())) {
            let (residuals, variances) = (this.residuals.of(mean, state), this.variances(regime, state));
            let slopes = this.distributions[regime].differentiate(residuals, variances, weights, in_residuals, in_variances);
            this.residuals.pull(mean, state, in_residuals, &this.theta, gradient);
            match this.recursion.as_mut().zip(model.volatility.as_ref()) {
                Some((recursion, volatility)) => recursion.pull(volatility, state, in_variances, &this.theta, gradient),
                None => gradient.add(model.families.level.slots[regime], slopes.variance),
            }
            model.nu.iter().for_each(|nu| gradient.add(nu.slots[regime], slopes.nu));
        }
        this.residuals.push_back(mean, rows, &this.theta, gradient);
        if let Some((recursion, volatility)) = this.recursion.as_mut().zip(model.volatility.as_ref()) {
            recursion.push_back(volatility, rows, &this.theta, gradient);
        }
        this.work = work;
    }
}

impl<D: Scalar> Densities<D> for Prepared<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        log_densities(self, rows, out);
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        let residual = |state: usize| {
            let (base, offset) = self.residuals.of(&self.model.regression.means[0], state);
            base[0] - offset
        };
        if let Some((recursion, volatility)) = self.recursion.as_mut().zip(self.model.volatility.as_ref()) {
            recursion.observe(volatility, step, residual);
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        self.load(row);
        for (regime, state) in self.states() {
            let mean = self.residuals.mean(&self.model.regression.means[0], state, row);
            let variance = match self.variances(regime, state) {
                Variances::Constant(variance) => variance,
                Variances::ByRow(variances) => variances[0],
            };
            match self.distributions[regime] {
                ErrorDistribution::Normal => out.push_normal([mean], [variance]),
                ErrorDistribution::Student { nu, .. } => out.push_student(mean, variance, nu),
            }
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        add_gradient(self, rows, weights, gradient);
    }

    fn memory(&mut self) -> &mut [D] {
        self.recursion.as_mut().map_or(&mut [], |recursion| &mut recursion.memory)
    }
}
