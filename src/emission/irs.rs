//! The innovation regime-switching model IRS(1;m,n) of Kuan, Huang and Tsay.
//!
//! Each shock v = `shock_mean` + ε goes to a random walk with drift in regime 1, and to a stationary ARMA(m,n)
//! component y⁰ in regime 0. The state holds y⁰ and its lags, the transitory shocks u, and the permanent shock.

use super::{IrsOrders, KimFilter, StateSpace, System};
use crate::data::{Column, Sample, TermRole, stats};
use crate::error::{Result, ensure};
use crate::limits;
use crate::params::{Block, ChainLayout, Domain, Layout, Regressor, Role, Slot, Units};
use crate::parts::{Decomposition, Guess, Runaway};
use crate::scalar::Scalar;

const MOST_LAGS: usize = 24;
/// The mean shock has run off if it is this many times the standard deviation of the series' changes.
const RUNAWAY: f64 = 3.0;

#[derive(Debug, Clone)]
pub(crate) struct Irs {
    response: Column,
    previous: Column,
    chain: ChainLayout,
    pub drift: Slot,
    pub shock_mean: Slot,
    variance: Vec<Slot>,
    ar: Vec<Slot>,
    ma: Vec<Slot>,
}

impl Irs {
    /// `variance_chain` is the chain that `sigma2` follows, if any.
    pub(super) fn declare(
        layout: &mut Layout,
        y: &str,
        orders: IrsOrders,
        variance_chain: Option<usize>,
    ) -> Result<KimFilter<Self>> {
        ensure!(layout.chains[0].regimes == 2, Model, "the IRS model has 2 regimes: transitory and permanent shocks");
        limits::check("lags of the IRS model", orders.ar.max(orders.ma), MOST_LAGS, "use fewer")?;
        let response = layout.response(y);
        let (drift, shock_mean) = (layout.common("drift", Domain::Real), layout.common("shock_mean", Domain::Real));
        let variance = layout.family("sigma2", Domain::Variance, variance_chain);
        layout.set_role(&variance.slots, Role::ErrorVariance);
        if variance_chain == Some(1) {
            layout.rank_by(&variance, &[]);
        }
        let mut lags = |stem: &str, count: usize| {
            (1..=count).map(|lag| layout.common(&format!("{stem}.L{lag}"), Domain::Real)).collect::<Vec<_>>()
        };
        let (ar, ma) = (lags("ar", orders.ar), lags("ma", orders.ma));
        layout.blocks.extend((!ar.is_empty()).then(|| Block::Stationary(ar.clone())));
        let (previous, chain) = (layout.design.lagged(response, 1, TermRole::Regressor), layout.chains[0].clone());
        KimFilter::new(
            layout,
            &[y],
            Self { response, previous, chain, drift, shock_mean, variance: variance.slots, ar, ma },
        )
    }

    pub fn changes(&self, sample: &Sample) -> Vec<f64> {
        sample
            .values(self.response)
            .iter()
            .zip(sample.values(self.previous))
            .map(|(now, before)| now - before)
            .collect()
    }
}

impl StateSpace for Irs {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        let levels = self.ar.len().max(2);
        let permanent = levels + self.ma.len();
        let mut system =
            System::new(permanent + 1, 1).regressor(0, self.previous, D::one()).offset(0, theta[self.drift]);
        system = system.loading(0, 0, D::one()).loading(0, 1, -D::one()).loading(0, permanent, D::one());
        for (j, &slot) in self.ar.iter().enumerate().chain((levels..).zip(&self.ma)) {
            system = system.transition(0, j, theta[slot]);
        }
        for i in (1..permanent).filter(|&i| i != levels) {
            system = system.transition(i, i - 1, D::one());
        }
        let targets = match (self.chain.regime(regime), self.ma.is_empty()) {
            (1, _) => vec![permanent],
            (_, true) => vec![0],
            (_, false) => vec![0, levels],
        };
        for (index, &i) in targets.iter().enumerate() {
            system = targets[..=index].iter().fold(system.drift(i, theta[self.shock_mean]), |system, &j| {
                system.shock(i, j, theta[self.variance[regime]])
            });
        }
        system
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let changes = self.changes(guess.sample);
        let spread = stats::variance(&changes).sqrt();
        let permanent = guess.regimes.iter().filter(|&&regime| self.chain.regime(regime) == 1).count() as f64
            / changes.len() as f64;
        theta[self.shock_mean] = spread * guess.between(-0.8, 0.8);
        theta[self.drift] = stats::mean(&changes) - permanent * theta[self.shock_mean];
        self.variance.iter().for_each(|&slot| theta[slot] = spread * spread * guess.between(0.4, 1.0));
        let partials: Vec<f64> = (0..self.ar.len())
            .map(|lag| if lag == 0 { guess.between(0.0, 0.9) } else { guess.between(-0.5, 0.3) / lag as f64 })
            .collect();
        self.ar
            .iter()
            .zip(crate::params::maps::autoregression(partials.into_iter()))
            .for_each(|(&slot, value)| theta[slot] = value);
        self.ma.iter().zip(1..).for_each(|(&slot, lag)| theta[slot] = guess.between(-0.4, 1.4) / f64::from(lag * lag));
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        let has_run_off = theta[self.shock_mean].abs() > RUNAWAY * stats::variance(&self.changes(sample)).sqrt();
        has_run_off.then(|| {
            let cause = "`drift` and `shock_mean` run off in opposite directions";
            Runaway::new([self.drift, self.shock_mean], cause, "use fewer lags, or fix `shock_mean`")
        })
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        Some(Decomposition::new(0, 1, theta[self.drift], theta[self.shock_mean]))
    }

    fn describe(&self) -> Vec<String> {
        vec![format!("IRS(1;{},{})", self.ar.len(), self.ma.len())]
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let changes = self.changes(sample);
        let spread = stats::robust_spread(&changes);
        let name = sample.name(self.response);
        ensure!(
            spread > 1e-10 * stats::mean(&changes).abs(),
            Data,
            "`{name}` is a straight line, so it has no shocks to model"
        );
        // Most shocks are permanent, so that the data pin down drift + shock_mean far better than either.
        let regressor = |slot: Slot, values: Vec<f64>| Regressor { values, slots: vec![Some(slot)] };
        let mostly = (0..changes.len()).map(|row| f64::from(row % 4 > 0)).collect();
        units.regression(
            vec![regressor(self.drift, vec![1.0; changes.len()]), regressor(self.shock_mean, mostly)],
            Some(changes),
            spread,
        );
        self.variance.iter().for_each(|&slot| units.set(slot, spread * spread));
        Ok(())
    }
}
