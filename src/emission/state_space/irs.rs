//! The innovation regime-switching model IRS(1;m,n) of Kuan, Huang and Tsay.
//!
//! Each shock v = `shock_mean` + ε goes to a random walk with drift in regime 1, and to a stationary ARMA(m,n)
//! component y⁰ in regime 0. So yₜ = yₜ₋₁ + `drift` + y⁰ₜ − y⁰ₜ₋₁ + today's permanent shock.
//!
//! The state holds y⁰ₜ and its lags, then the last n transitory shocks uₜ, uₜ₋₁, …, and last the permanent shock.

use super::lags::draw_autoregression;
use super::model::StateSpace;
use super::system::System;
use crate::data::{Column, Sample, TermRole, stats};
use crate::emission::spec::IrsOrders;
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;
use crate::params::{ChainLayout, Domain, Layout, Regressor, Role, Slot, Units};
use crate::parts::{Decomposition, Guess, Runaway, StateElement};
use crate::scalar::Scalar;

const MOST_LAGS: usize = 24;
/// The regime of chain `p` whose shocks are permanent.
const PERMANENT_REGIME: usize = 1;
/// The place of y⁰ₜ in the state. y⁰ₜ₋₁ comes next.
const TRANSITORY: usize = 0;
/// The mean shock has run off if it is this many times the standard deviation of the series' changes.
const RUNAWAY: f64 = 3.0;
/// Changes whose spread is below this share of their mean differ only by rounding.
const ROUNDING: f64 = 1e-10;

#[derive(Debug, Clone)]
pub(crate) struct Irs {
    response: Column,
    lagged_response: Column,
    /// Chain `p`, which says where a shock goes.
    chain: ChainLayout,
    drift: Slot,
    shock_mean: Slot,
    /// By joint regime.
    variance: Vec<Slot>,
    ar: Vec<Slot>,
    ma: Vec<Slot>,
}

impl Irs {
    /// `variance_chain` is the index of the chain that `sigma2` follows, if any.
    pub fn declare(layout: &mut Layout, y: &str, orders: IrsOrders, variance_chain: Option<usize>) -> Result<Self> {
        let chain = layout.chains[0].clone();
        ensure!(
            chain.regimes == 2,
            ErrorDetails::model("the IRS model has 2 regimes: transitory and permanent shocks")
                .with_option("regimes")
                .with_value(chain.regimes as f64)
        );
        limits::check("lags of the IRS model", orders.ar.max(orders.ma), MOST_LAGS, "use fewer")?;
        let response = layout.response(y);
        let drift = layout.common("drift", Domain::Real);
        let shock_mean = layout.common("shock_mean", Domain::Real);
        let variance = layout.regime_parameter("sigma2", Domain::Variance, variance_chain);
        layout.set_role(&variance.slots, Role::ErrorVariance);
        // The model itself tells the regimes of `p` apart, so only those of `q` are put in order.
        if variance_chain == Some(1) {
            layout.rank_by(&variance, &[]);
        }
        let ar = declare_lags(layout, "ar", orders.ar);
        let ma = declare_lags(layout, "ma", orders.ma);
        if !ar.is_empty() {
            layout.stationary(&ar)?;
            layout.relax_block(&ar);
        }
        let lagged_response = layout.design.lagged(response, 1, TermRole::Regressor);
        Ok(Self { response, lagged_response, chain, drift, shock_mean, variance: variance.slots, ar, ma })
    }

    /// yₜ − yₜ₋₁.
    fn changes(&self, sample: &Sample) -> Vec<f64> {
        let previous_values = sample.values(self.lagged_response);
        sample.values(self.response).iter().zip(previous_values).map(|(value, previous)| value - previous).collect()
    }

    fn has_permanent_shocks(&self, regime: usize) -> bool {
        self.chain.regime(regime) == PERMANENT_REGIME
    }
}

/// Declares `stem.L1`, `stem.L2`, …, which all regimes share.
fn declare_lags(layout: &mut Layout, stem: &str, count: usize) -> Vec<Slot> {
    let mut slots = Vec::new();
    for lag in 1..=count {
        slots.push(layout.common(&format!("{stem}.L{lag}"), Domain::Real));
    }
    slots
}

impl StateSpace for Irs {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        // Places in the state. It holds at least two values of y⁰, since their difference is observed.
        let transitory_shock = self.ar.len().max(2);
        let permanent_shock = transitory_shock + self.ma.len();

        let mut system = System::new(permanent_shock + 1, 1)
            .regressor(0, self.lagged_response, D::one())
            .offset(0, theta[self.drift])
            .loading(0, TRANSITORY, D::one())
            .loading(0, TRANSITORY + 1, -D::one())
            .loading(0, permanent_shock, D::one());

        let values_at = |slots: &[Slot]| slots.iter().map(|&slot| theta[slot]).collect();
        system = system
            .depending(TRANSITORY, TRANSITORY, values_at(&self.ar))
            .depending(TRANSITORY, transitory_shock, values_at(&self.ma))
            .lagging(TRANSITORY..transitory_shock)
            .lagging(transitory_shock..permanent_shock);

        // One shock enters all these places, so their covariances equal its variance.
        let shocked_places: &[usize] = if self.has_permanent_shocks(regime) {
            &[permanent_shock]
        } else if self.ma.is_empty() {
            &[TRANSITORY]
        } else {
            &[TRANSITORY, transitory_shock]
        };
        for (index, &place) in shocked_places.iter().enumerate() {
            system = system.drift(place, theta[self.shock_mean]);
            for &other_place in &shocked_places[..=index] {
                system = system.shock(place, other_place, theta[self.variance[regime]]);
            }
        }
        system
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let changes = self.changes(guess.sample());
        let std_dev = stats::variance(&changes).sqrt();
        let permanent_rows = guess.regimes().iter().filter(|&&regime| self.has_permanent_shocks(regime)).count();
        let permanent_share = permanent_rows as f64 / changes.len() as f64;
        // The mean change is the drift plus the permanent shocks' share of `shock_mean`.
        theta[self.shock_mean] = std_dev * guess.between(-0.8, 0.8);
        theta[self.drift] = stats::mean(&changes) - permanent_share * theta[self.shock_mean];
        for &slot in &self.variance {
            theta[slot] = std_dev * std_dev * guess.between(0.4, 1.0);
        }
        for (&slot, coefficient) in self.ar.iter().zip(draw_autoregression(self.ar.len(), guess)) {
            theta[slot] = coefficient;
        }
        for (lag_index, &slot) in self.ma.iter().enumerate() {
            theta[slot] = guess.between(-0.4, 1.4) / (lag_index + 1).pow(2) as f64;
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let changes = self.changes(sample);
        let spread = stats::robust_spread(&changes);
        let name = sample.name(self.response);
        ensure!(
            spread > ROUNDING * stats::mean(&changes).abs(),
            ErrorDetails::data(format!("`{name}` is a straight line, so it has no shocks to model")).with_column(name)
        );
        // Most shocks are permanent, so the data determine drift + shock_mean far better than either. The two get the
        // units of a regression on a constant and on a dummy that is 1 on three rows in four.
        let dummy = (0..changes.len()).map(|row| f64::from(row % 4 > 0)).collect();
        let regressors = vec![
            Regressor { values: vec![1.0; changes.len()], slots: vec![Some(self.drift)] },
            Regressor { values: dummy, slots: vec![Some(self.shock_mean)] },
        ];
        units.regression(regressors, Some(changes), spread);
        for &slot in &self.variance {
            units.set(slot, spread * spread);
        }
        Ok(())
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        let has_run_off = theta[self.shock_mean].abs() > RUNAWAY * stats::variance(&self.changes(sample)).sqrt();
        if !has_run_off {
            return None;
        }
        let cause = "`drift` and `shock_mean` run off in opposite directions";
        Some(Runaway::new([self.drift, self.shock_mean], cause, "use fewer lags, or fix `shock_mean`"))
    }

    fn state_elements(&self) -> Vec<StateElement> {
        vec![StateElement::new("transitory", TRANSITORY)]
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        Some(Decomposition::new(TRANSITORY, PERMANENT_REGIME, theta[self.drift], theta[self.shock_mean]))
    }

    fn describe(&self) -> Vec<String> {
        vec![format!("IRS(1;{},{})", self.ar.len(), self.ma.len())]
    }
}
