//! Kim's filter and smoother, and the trends built on the probabilities.

use crate::common::*;
use crate::families::*;
use regimes::extend::{Domain, Guess, KimFilter, Layout, Slot, StateSpace, System};
use regimes::nalgebra::{DMatrix, DVector};
use regimes::{Model, Scalar, Transitions};

/// An AR(1) state, seen through noise.
struct Noisy([Slot; 3]);

impl StateSpace for Noisy {
    fn system<D: Scalar>(&self, theta: &[D], _: usize) -> System<D> {
        let [phi, shock, noise] = self.0.map(|slot| theta[slot]);
        let system = System::new(1, 1).transition(0, 0, phi).drift(0, D::from(0.3)).shock(0, 0, shock);
        system.loading(0, 0, D::from(2.0)).noise(0, 0, noise).initial(&[D::from(1.0)], &[D::from(0.5)])
    }

    fn start(&self, _: &mut Guess<'_>, theta: &mut [f64]) {
        self.0.iter().for_each(|&slot| theta[slot] = 0.5);
    }
}

/// A plain Kalman filter and Rauch–Tung–Striebel smoother: the log-likelihood and the smoothed means.
fn kalman(y: &[f64], phi: f64, shock: f64, noise: f64) -> (f64, Vec<f64>) {
    let (mut mean, mut variance, mut loglik, mut steps) = (1.0, 0.5, 0.0, Vec::new());
    for &y in y {
        (mean, variance) = (0.3 + phi * mean, phi * phi * variance + shock);
        let (predicted, error, total) = ((mean, variance), y - 2.0 * mean, 4.0 * variance + noise);
        if !y.is_nan() {
            loglik -= 0.5 * ((std::f64::consts::TAU * total).ln() + error * error / total);
            (mean, variance) = (mean + 2.0 * variance / total * error, variance * noise / total);
        }
        steps.push((predicted, (mean, variance)));
    }
    let mut smoothed = vec![mean; y.len()];
    for t in (0..y.len() - 1).rev() {
        let (filtered, next) = (steps[t].1, steps[t + 1].0);
        smoothed[t] = filtered.0 + phi * filtered.1 / next.1 * (smoothed[t + 1] - next.0);
    }
    (loglik, smoothed)
}

#[test]
fn with_one_regime_or_equal_ones_kims_filter_is_kalmans() {
    let data = random_data(40, true, 1);
    let (loglik, smoothed) = kalman(data.column("y").unwrap(), 0.7, 0.4, 1.1);
    for (regimes, moves) in [(1, &[][..]), (2, &[0.8, 0.3])] {
        let mut layout = Layout::new(regimes).unwrap();
        let chain = Transitions::constant().declare(&mut layout).unwrap();
        let slots = [("phi", Domain::Stable), ("shock", Domain::Variance), ("noise", Domain::Variance)];
        let system = Noisy(slots.map(|(name, domain)| layout.common(name, domain)));
        let emission = KimFilter::new(&mut layout, &["y"], system).unwrap();
        let likelihood = Model::new(layout, chain, emission).unwrap().likelihood(&data).unwrap();
        let params = [moves, &[0.7, 0.4, 1.1]].concat();
        close(likelihood.value(&params).unwrap(), loglik, 1e-11);
        assert!(distance(likelihood.smoothed_states(&params).unwrap().iter().flatten(), &smoothed) < 1e-10);
    }
}

#[test]
fn known_regimes_give_the_irs_components_away() {
    // With the regimes known, each change reveals its shock, and with it both parts.
    let data = random_data(200, false, 2);
    let (shocks, regimes) = (data.column("z").unwrap(), data.column("s").unwrap());
    let (mut permanent, mut transitory) = (vec![10.0], vec![0.0]);
    for t in 1..200 {
        permanent.push(permanent[t - 1] + 0.5 + regimes[t] * shocks[t]);
        transitory.push(0.6 * transitory[t - 1] + (1.0 - regimes[t]) * shocks[t]);
    }
    let data = data
        .clone()
        .with_column("y", permanent.iter().zip(&transitory).map(|(a, b)| a + b).collect::<Vec<_>>())
        .unwrap();
    let builder = Model::builder("y").irs(1, 0).transitions(Transitions::constant().observed("s"));
    let fit = builder.fix("drift", 0.5).fix("ar.L1", 0.6).build().unwrap().fit(&data).unwrap();
    let found = fit.components().unwrap();
    assert!(distance(&found.permanent, &permanent[1..]) < 1e-6 && distance(&found.transitory, &transitory[1..]) < 1e-6);
    assert!(distance(&found.permanent_shock, &regimes[1..]) < 1e-12);
    close(found.trend[198], 10.0 + 199.0 * 0.5 + value(&fit, "shock_mean") * regimes[1..].iter().sum::<f64>(), 1e-9);
}

#[test]
fn the_markov_trend_adds_up_the_expected_means() {
    let (model, data) = hamilton();
    let fit = model.fit(&data).unwrap();
    let smoothed = DMatrix::from_row_iterator(131, 2, fit.smoothed().values().flatten().copied());
    let means = smoothed * DVector::from_column_slice(&fit.params()[2..4]);
    [0, 60, 130]
        .into_iter()
        .for_each(|row| close(fit.markov_trend().unwrap()[row], means.rows(0, row + 1).sum(), 1e-10));
}
